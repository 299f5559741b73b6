"""Placing anchors in straight, evenly spaced lines along a building's own axes."""
