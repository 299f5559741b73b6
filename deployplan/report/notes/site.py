"""The notes of a site check."""
