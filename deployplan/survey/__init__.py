"""Ranges measured at known positions, as calibration and verification both take them."""
