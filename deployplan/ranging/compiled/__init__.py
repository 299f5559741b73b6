"""The solver's routine for one fix, compiled by numba. It is imported only when it is needed."""
