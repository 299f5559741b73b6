"""What a result can say of its target. Plain strings, so that results stay plain data."""

from typing import Final, Literal

Status = Literal[
    "met", "undecided", "not_met", "not_assessed", "infeasible", "invalid", "interrupted"
]

# The verdicts of a sequential test.
MET: Final = "met"
UNDECIDED: Final = "undecided"
NOT_MET: Final = "not_met"
# Of a requirement that a command cannot judge. It is never the status of a whole result.
NOT_ASSESSED: Final = "not_assessed"
# No design was found, the input was bad, or the run ended first.
INFEASIBLE: Final = "infeasible"
INVALID: Final = "invalid"
INTERRUPTED: Final = "interrupted"


def in_words(status: str) -> str:
    return status.replace("_", " ")
