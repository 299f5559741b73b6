"""The outage of a layout on a floor, its causes, and warnings about it."""
