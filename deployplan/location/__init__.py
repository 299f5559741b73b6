"""The fixes of a range log, by the solver that a plan assumes."""
