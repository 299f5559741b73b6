"""Matplotlib drawings: arrays and labels in, a figure out."""
