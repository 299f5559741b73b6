"""From links to misses: the radio, the information matrix, the solver and the criteria."""
