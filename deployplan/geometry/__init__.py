"""Floors and layouts: what can be seen from where, and points spread over a region."""
