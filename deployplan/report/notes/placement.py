"""The notes of a placement."""
