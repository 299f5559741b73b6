"""Many plans at once: tables, sweeps, curves and the design search."""
