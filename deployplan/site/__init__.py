"""Real floors: visibility, coverage of a layout, and placement."""
