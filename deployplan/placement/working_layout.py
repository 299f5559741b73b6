"""A layout under construction, which can say quickly what any one change is worth."""

from collections.abc import Sequence

import numpy as np

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.placement.footprints import Footprint, TrainingSet
from deployplan.placement.point_sums import CappedPointSums, PointSums
from deployplan.placement.surrogate import Singles, Softness
from deployplan.scenario.fields import MAX_ANCHORS

# The overhead of one call, in links evaluated.
_CALL_COST = 5_000
# Slots read one sequence of coin tosses from offsets up to this: memory against independence.
_COIN_SHIFT = 50_000
# How fast a point in outage gains weight: higher fills empty rooms sooner, and settles worse.
_NEGLECT_RATE = 0.1


class WorkingLayout:
    """Anchors in numbered slots, the first `fixed` of which may not move.

    Chance is built into the points: at each, a slot's link is up or down, and with
    `survive_loss` one slot is dead, most often one whose loss hurts most. `refresh` draws anew.
    """

    def __init__(
        self, training: TrainingSet, xyz: Floats, fixed: int, rng: np.random.Generator
    ) -> None:
        self.training, self.fixed, self.rng = training, fixed, rng
        self.anchors = {
            slot: training.footprint(tuple(row), keep=False)
            for slot, row in enumerate(xyz.tolist())
        }
        self._xyz = np.full((MAX_ANCHORS + 1, 3), np.inf)
        self._xyz[: len(xyz)] = xyz
        self._slots = len(xyz)
        self._fragility = np.zeros(len(self._xyz))
        availability = training.settings.link_availability
        self._coins = rng.random(len(training) + _COIN_SHIFT) < availability
        self._dead: Ints | None = None
        self._neglect = np.zeros(len(training), dtype=np.float32)
        self.refresh(Softness(3, 0.3))

    def __len__(self) -> int:
        return len(self.anchors)

    @property
    def xyz(self) -> Floats:
        return self._xyz[sorted(self.anchors)]

    @property
    def occupied(self) -> Floats:
        """Every slot's position, infinite where it is empty."""
        return self._xyz[: self._slots]

    @property
    def movable(self) -> list[int]:
        return [slot for slot in self.anchors if slot >= self.fixed]

    def free_slot(self) -> int:
        return self._slots if len(self) == self._slots else int(self.occupied[:, 0].argmax())

    def refresh(self, softness: Softness, urgency: float = 0.0) -> None:
        """Sum again from nothing, which also clears rounding errors.

        With `urgency`, points that have long been in outage weigh up to that much more. It takes
        several anchors to serve an empty room, and without this no first one would ever move in.
        """
        self.softness = softness
        self._weight = self.training.weight
        if urgency > 0:
            missed = self.training.surrogate.missed(self._heard.sums)
            self._neglect += _NEGLECT_RATE * (missed - self._neglect)
            self._weight = self._weight * (1 + urgency * self._neglect)
        self._shifts = self.rng.integers(_COIN_SHIFT, size=len(self._xyz))
        self._dead = None
        self._resum()
        if self.training.settings.survive_loss and self.anchors:
            self._dead = self._draw_failures()
            self._resum()

    def put(self, slot: int, anchor: Footprint) -> None:
        self._xyz[slot], self.anchors[slot] = anchor.xyz, anchor
        self._slots = max(self._slots, slot + 1)
        points, terms, distance = self._live(slot, anchor)
        self._heard.add(slot, points, terms, distance)
        self._revalue(points)

    def take(self, slot: int) -> Footprint:
        anchor, self._xyz[slot] = self.anchors.pop(slot), np.inf
        points, terms, _ = self._live(slot, anchor)
        self._heard.remove(slot, points, terms)
        self._revalue(points)
        return anchor

    def gains(self, slot: int, options: Sequence[Footprint]) -> Floats:
        """What each option would add in the empty `slot`, as a share of the floor."""
        surrogate, heard = self.training.surrogate, self._heard
        points = np.concatenate([option.points for option in options], dtype=np.intp)
        sums = surrogate.terms(np.concatenate([option.links for option in options], axis=1))
        for row, kept in zip(sums, heard.kept, strict=True):
            row += kept.take(points, mode="wrap")
        change = surrogate.soft(sums, self.softness) - self._score.take(points, mode="wrap")
        change *= self._weight.take(points, mode="wrap")
        if (up := self._up(slot, points)) is not None:
            change *= up
        if heard.reach is not None:
            change *= np.concatenate([o.distance for o in options]) < heard.reach.take(points)
        self._charge(len(points))
        sizes = np.array([len(option.points) for option in options])
        totals = np.add.reduceat(np.append(change, change.dtype.type(0)), np.cumsum(sizes) - sizes)
        return np.where(sizes > 0, totals, 0).astype(float)

    def use_of(self, slot: int) -> float:
        """What would be lost with this anchor."""
        anchor = self.take(slot)
        use = float(self.gains(slot, [anchor])[0])
        self.put(slot, anchor)
        return use

    def misses(self) -> Singles:
        """Each point's part in the outage."""
        self._charge(len(self.training))
        return self.training.surrogate.missed(self._heard.sums) * self.training.weight

    def outage(self) -> float:
        """The largest of the floor's and its zones'."""
        training = self.training
        return float((np.bincount(training.part, self.misses()) / training.part_weight).max())

    def mean_outage(self) -> float:
        """Over the floor and its zones together: one hopeless zone does not hide the rest."""
        return float(self.misses().sum())

    def shortfall(self) -> float:
        """Like the outage, but it falls too as points in outage get nearer to being served."""
        return float(
            (self.misses() * (1 - self.training.surrogate.headway(self._heard.sums))).sum()
        )

    def _resum(self) -> None:
        training = self.training
        size = training.surrogate.size, len(training)
        self._heard = CappedPointSums(*size, training.cap) if training.cap else PointSums(*size)
        for slot, anchor in self.anchors.items():
            self._heard.add(slot, *self._live(slot, anchor))
            self._charge(len(anchor.points))
        self._score = training.surrogate.soft(self._heard.sums, self.softness)

    def _draw_failures(self) -> Ints:
        slots = np.array(list(self.anchors))
        harm = np.array([self.use_of(slot) for slot in slots.tolist()]).clip(1e-12)
        # Fragility builds up slowly, or the search would chase one weak spot after another.
        latest = (harm / harm.max()) ** 8
        self._fragility[slots] += 0.3 * (latest / latest.sum() - self._fragility[slots])
        shares = np.cumsum(self._fragility[slots])
        evenly = (self.rng.random() + np.arange(len(self.training)) * 0.6180339887) % 1
        return np.asarray(slots[shares.searchsorted(evenly * shares[-1])])

    def _up(self, slot: int, points: Ints) -> Bools | None:
        up = None
        if self.training.settings.link_availability < 1:
            up = self._coins[self._shifts[slot] :].take(points)
        if self._dead is not None:
            alive = self._dead.take(points) != slot
            up = alive if up is None else up & alive
        return up

    def _live(self, slot: int, anchor: Footprint) -> tuple[Ints, Singles, Singles | None]:
        points, links, distance = anchor.points.astype(np.intp), anchor.links, anchor.distance
        if (up := self._up(slot, points)) is not None:
            points, links = points[up], links.compress(up, axis=1)
            distance = None if distance is None else distance[up]
        return points, self.training.surrogate.terms(links), distance

    def _revalue(self, points: Ints) -> None:
        sums = self._heard.sums.take(points, axis=1)
        self._score[points] = self.training.surrogate.soft(sums, self.softness)
        self._charge(len(points) * (25 if self.training.cap else 2))

    def _charge(self, links: int) -> None:
        self.training.effort.spend((_CALL_COST + links) * self.training.surrogate.size / 4)
