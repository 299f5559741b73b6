"""Fields, units and validation: what users state, turned into checked values."""
