"""The one error that users' input can cause."""

import contextlib
import difflib
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

_Any = TypeVar("_Any")

# The most characters of a user's value that a message repeats.
_MAX_QUOTED = 60


class Problem(NamedTuple):
    """One thing wrong with the input; `field` lets a table point at the cell."""

    message: str
    field: str | None = None


class InputError(ValueError):
    """Input that cannot be used. The message gives the field, the value and the remedy."""

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.problems = [Problem(message, field)]

    @classmethod
    def of(cls, problems: Sequence[Problem]) -> "InputError":
        """Report several problems together, so that one run shows them all."""
        error = cls("\n".join(problem.message for problem in problems))
        error.problems = list(problems)
        return error

    def within(self, place: str) -> "InputError":
        """The same problems, prefixed with the file or table they were found in."""
        return InputError.of([Problem(f"{place}: {p.message}", p.field) for p in self.problems])


def closest(word: str, words: Iterable[str], cutoff: float = 0.7) -> str | None:
    """The one of `words` that `word` is most likely a misspelling of."""
    matches = difflib.get_close_matches(word[:80].lower(), list(words), n=1, cutoff=cutoff)
    return matches[0] if matches else None


def quoted(value: object) -> str:
    """A user's value, short and printable enough to stand in a message."""
    # Python refuses to write out a very long integer, and 200 bits already fill the quotation.
    if isinstance(value, int) and value.bit_length() > 200:
        return "a huge number"
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= _MAX_QUOTED else f"{text[: _MAX_QUOTED - 4]}..."


def known(value: _Any | None) -> _Any:
    """A value that its type allows to be missing, where the caller knows that it is not."""
    assert value is not None
    return value


@contextlib.contextmanager
def naming(place: object) -> Iterator[None]:
    """Begin every error with the file or feature that it is in, once."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(str(place)):
            raise error from None
        raise error.within(str(place)) from None
