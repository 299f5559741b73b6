"""What an engine has to say beside its figures: a code and its values, for `report` to word."""

from dataclasses import dataclass
from typing import Any, Self


@dataclass(frozen=True, init=False)
class Note:
    """A fact that explains an answer. A result's `message` is its notes in words.

    `code` names a function of `report/notes`, and `values` are that function's arguments.
    """

    code: str
    values: dict[str, Any]

    def __init__(self, code: str, /, **values: Any) -> None:
        object.__setattr__(self, "code", code)
        object.__setattr__(self, "values", values)

    def __hash__(self) -> int:
        return hash(self.code)

    def __str__(self) -> str:
        # An import that points upward, so that every sentence can stand in one package.
        from deployplan.report.notes import worded

        return worded(self)

    @classmethod
    def verbatim(cls, text: str) -> Self:
        """A sentence that no engine wrote: a reader's about a user's file, or a saved result's."""
        return cls("verbatim", text=text)


class Caveat(Note):
    """A fact that limits the trust in an answer. A result's `warnings` are its caveats in words."""
