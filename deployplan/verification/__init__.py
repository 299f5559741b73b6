"""Holding an installed system against its prediction and its contract."""
