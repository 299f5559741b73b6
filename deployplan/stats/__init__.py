"""Confidence intervals, the sequential test, and the verdicts it gives."""
