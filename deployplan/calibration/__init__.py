"""Fitting a radio to measured ranges."""
