"""Solving for the quantity left out: Theorem 1 proposes and simulation decides."""
