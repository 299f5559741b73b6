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
    # Whether its loss comes from the radio's own law of errors. Such a loss has several minima,
    # so its fixes have to be solved in full even on the ring.
    knows_errors: bool = False
    # The share of what obstructions add to a least-squares fix's mean square that this one keeps.
    # It is rough, and only steers searches.
    obstruction_share: float = 1.0
    # The solver to suggest where obstructions decide the answer.
    stronger: "Solver | None" = None
    # The kind of system that runs it.
    stands_for: str


LIKELIHOOD = Solver(
    name="likelihood",
    label="Maximum likelihood, by the radio's own law of errors",
    is_linear=False,
    knows_errors=True,
    obstruction_share=0.2,
    stands_for="an engine tuned to the site",
)
ROBUST = Solver(
    name="robust",
    label="Robust (Huber's loss)",
    is_linear=False,
    obstruction_share=0.35,
    stronger=LIKELIHOOD,
    stands_for="an engine that discounts outliers",
)
LEAST_SQUARES = Solver(
    name="least_squares",
    label="Least squares",
    is_linear=True,
    stronger=ROBUST,
    stands_for="simple firmware",
)

# The weakest first.
SOLVERS: Mapping[str, Solver] = {each.name: each for each in (LEAST_SQUARES, ROBUST, LIKELIHOOD)}
