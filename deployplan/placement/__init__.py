"""Choosing where anchors go."""
