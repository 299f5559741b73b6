"""The public functions, which take paths and text with units as the commands do."""
