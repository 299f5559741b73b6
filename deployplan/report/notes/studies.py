"""The notes of tables of plans, sweeps, curves and searches."""
