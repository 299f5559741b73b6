"""How the surrogate's outage compares with that of simulated fixes, on this very floor."""

import math

# The share of its weight that the evidence so far keeps when more comes: layouts change as they go.
_KEPT = 0.5
# With fewer simulated misses than this, the ratio is not used.
_LEAST_MISSES = 200
# From one good layout to the next the ratio differs by about this share, beside its sampling error.
_SCATTER = 0.04


class Correction:
    """The misses that simulations found, and those that the surrogate expected of them."""

    def __init__(self) -> None:
        self._found = 0.0
        self._expected = 0.0

    def add(self, simulated: float, surrogate: float, samples: int) -> None:
        """One layout's outage by each."""
        self._found = _KEPT * self._found + simulated * samples
        self._expected = _KEPT * self._expected + surrogate * samples

    @property
    def is_known(self) -> bool:
        return self._found >= _LEAST_MISSES and self._expected > 0

    @property
    def ratio(self) -> float:
        """The true outage over the surrogate's; 1 until that is known."""
        return self._found / self._expected if self.is_known else 1.0

    @property
    def error(self) -> float:
        """The standard error of a corrected outage, as a share of it."""
        return math.sqrt(_SCATTER**2 + 1 / self._found)
