"""The notes of a plan on the ring."""
