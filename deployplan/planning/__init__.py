"""Planning on the ring model: single plans, sweeps, design search, curves and calibration."""
