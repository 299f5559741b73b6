"""Theorem 1 and the approximations it is compared with. Nothing here is sampled."""
