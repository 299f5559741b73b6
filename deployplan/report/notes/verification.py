"""The notes of a verification."""
