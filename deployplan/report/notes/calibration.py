"""The notes of a calibration."""
