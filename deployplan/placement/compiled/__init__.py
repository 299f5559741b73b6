"""The search's inner loops, compiled by numba. They steer it, and no verdict rests on them."""
