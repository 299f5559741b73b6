"""Layouts: anchors read from and written to files, in a plan's own coordinates."""
