"""Everything that decides an outage probability."""

from dataclasses import dataclass

from deployplan.ranging.criteria import BOUND, Criterion
from deployplan.ring.annulus import Ring
from deployplan.ring.heard import Heard


@dataclass(frozen=True)
class Design:
    """Anchors on a ring, judged against `accuracy` metres by the `bound` or `error` criterion."""

    ring: Ring
    heard: Heard
    accuracy: float
    criterion: Criterion = BOUND

    @property
    def threshold(self) -> float:
        """The squared accuracy, in units of the weakest link's variance."""
        return self.accuracy**2 * self.ring.unit
