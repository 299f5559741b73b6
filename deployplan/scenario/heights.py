"""A height that may also be a range, `0.5m:3m`, or a list, `0.3m,3m`."""

from typing import NamedTuple

# Heights that stand for a range when anchors are placed: finer choice, against time.
_LEVELS = 5


class Heights(NamedTuple):
    """In metres, rising. A range has its two ends."""

    values: tuple[float, ...]
    is_range: bool = False

    @staticmethod
    def of(value: float | str) -> "Heights":
        """From a field's value: a number, or the text that `text` gave."""
        if not isinstance(value, str):
            return Heights((value,))
        parts = value.replace(":", ",").split(",")
        values = tuple(float(part.removesuffix("m")) for part in parts)
        return Heights(values, is_range=":" in value)

    @property
    def text(self) -> str:
        return (":" if self.is_range else ",").join(f"{value:.12g}m" for value in self.values)

    @property
    def low(self) -> float:
        return self.values[0]

    @property
    def high(self) -> float:
        return self.values[-1]

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2

    @property
    def spread(self) -> float:
        """How far either end is from the middle."""
        return (self.high - self.low) / 2

    @property
    def levels(self) -> tuple[float, ...]:
        """The heights to choose from: those listed, or even steps through the range."""
        if not self.is_range:
            return self.values
        steps = (self.low + 2 * self.spread * k / (_LEVELS - 1) for k in range(1, _LEVELS - 1))
        return tuple(sorted({self.low, *(round(step, 3) for step in steps), self.high}))
