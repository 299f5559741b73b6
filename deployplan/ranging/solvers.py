"""The solvers that a plan may assume, and all that other packages need to know of each.

Imports no numerical library, so that the fields can list them.
"""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Solver:
    """How a tag turns ranges into a fix."""

    name: str
    label: str
    # Whether a fix is, to first order, linear in the ranges' errors. Only then does the error
    # bound describe it, and do Gaussian ranges give a Gaussian fix.
    is_linear: bool
    # The share of what obstructions add to a least-squares fix's mean square that this one keeps.
    # It is rough, and only steers searches.
    obstruction_share: float = 1.0
    # The solver to suggest where obstructions decide the answer.
    stronger: "Solver | None" = None


ROBUST = Solver(
    name="robust", label="Robust (Huber's loss)", is_linear=False, obstruction_share=0.35
)
LEAST_SQUARES = Solver(name="least_squares", label="Least squares", is_linear=True, stronger=ROBUST)

SOLVERS: Mapping[str, Solver] = {solver.name: solver for solver in (LEAST_SQUARES, ROBUST)}
