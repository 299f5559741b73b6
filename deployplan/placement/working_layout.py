"""A layout under construction, which can say quickly what any one change is worth."""

from dataclasses import dataclass

import numpy as np

from deployplan.core.arrays import Floats, Ints
from deployplan.placement.compiled import jit
from deployplan.placement.compiled.jit import LANES, Singles
from deployplan.placement.compiled.moves import EMPTY, Board, Turns, play
from deployplan.placement.effort import Tally
from deployplan.placement.footprints import TrainingSet, field_of, joined, set_field, taken
from deployplan.placement.mounts import Mounts
from deployplan.placement.proposals import Proposals
from deployplan.site.patches import patches_of

# The overhead of one call, in links evaluated.
_CALL_COST = 30_000
# How fast a point in outage gains weight: higher fills empty rooms sooner, and settles worse.
_NEGLECT_RATE = 0.1
# A patch is pressed on from this share of max_gap, as the points give its area only roughly.
_OF_MAX_GAP = 0.8
# What a point gains in weight each time it is in such a patch, and the share that it then keeps.
_PRESSURE, _PRESSURE_KEPT = 1.0, 0.97


@dataclass(frozen=True)
class Softness:
    """`sharpness` is the slope of the step at the target; `shaping` rewards getting nearer it."""

    sharpness: float
    shaping: float


@dataclass(frozen=True)
class Ground:
    """What layouts are worked on. With no `proposals`, anchors can only be nudged."""

    training: TrainingSet
    mounts: Mounts
    pitch: float
    proposals: Proposals | None = None


class WorkingLayout:
    """Anchors in numbered slots, the first `fixed` of which may not move.

    Chance is built into the points: at each, a slot's link is up or down, and with
    `survive_loss` one slot is dead, most often one whose loss hurts most. `refresh` draws anew.
    """

    def __init__(
        self, ground: Ground, xyz: Floats, fixed: int, rng: np.random.Generator, tally: Tally
    ) -> None:
        self.ground, self.fixed, self.rng, self.tally = ground, fixed, rng, tally
        self.training = training = ground.training
        self._model, self._settings = training.model, training.model.settings
        self.pool = training.footprints(xyz, tally)
        self.spots = self._homes = np.arange(len(xyz))
        if (proposals := ground.proposals) is not None:
            self.pool = joined([proposals.footprints, self.pool])
            self.spots = self.spots + len(proposals.spots)
            self._homes = np.append(np.arange(len(proposals.spots)), proposals.nearest(xyz))
        self._points, kind = training.points.copy(), self._model.kind
        self._sums = np.zeros((len(self._points), 3 * LANES * kind.triples), dtype=np.float32)
        self._kept = self._sums.copy() if kind.capped else self._sums
        self._nearest = np.zeros((self._model.cap + 1, LANES), dtype=np.float32)
        self._entries = np.zeros((len(xyz), len(self._points) * bool(kind.capped)), dtype=np.int32)
        self._coins, self._fragility = np.ones(len(xyz), np.float32), np.zeros(len(xyz))
        self._neglect, self._pressure = np.zeros((2, len(training)), dtype=np.float32)
        if self._settings.link_availability < 1:
            set_field(self._points, jit.COIN, rng.random(len(training)))
        self.refresh(Softness(3, 0.3))

    def __len__(self) -> int:
        return int((self.spots != EMPTY).sum())

    @property
    def xyz(self) -> Floats:
        return np.asarray(self.pool.xyz[self.spots[self.spots != EMPTY]])

    @property
    def movable(self) -> Ints:
        return self.fixed + np.flatnonzero(self.spots[self.fixed :] != EMPTY)

    def rows(self, slots: Ints) -> Ints:
        """Where these anchors are in `xyz`."""
        return np.asarray(np.cumsum(self.spots != EMPTY)[slots] - 1)

    def homes(self, slots: Ints) -> Ints:
        """The proposals' spots at these anchors, or nearest them."""
        return self._homes[self.spots[slots]]

    def free_slot(self) -> Ints:
        if EMPTY not in self.spots:
            self.spots = np.append(self.spots, EMPTY)
            self._coins = np.append(self._coins, self._tossed(1))
            self._fragility = np.append(self._fragility, 0)
            self._entries = np.pad(self._entries, ((0, 1), (0, 0)), constant_values=EMPTY)
        return np.flatnonzero(self.spots == EMPTY)[:1]

    def offer(self, xyz: Floats) -> Ints:
        """Footprints at these positions, in place of all that no anchor is on."""
        used = self.spots != EMPTY
        own = taken(self.pool, self.spots[used])
        self.pool = joined([own, self.training.footprints(xyz, self.tally)])
        self.spots[used] = np.arange(len(own.xyz))
        return np.arange(len(own.xyz), len(self.pool.xyz))

    def refresh(self, softness: Softness, urgency: float = 0.0) -> None:
        """Sum again from nothing, which also clears rounding errors.

        With `urgency`, points that have long been in outage weigh up to that much more. It takes
        several anchors to serve an empty room, and without this no first one would ever move in.
        """
        sharpness, shaping = jit.single(softness.sharpness), jit.single(softness.shaping)
        self._law = self._model.law._replace(sharpness=sharpness, shaping=shaping)
        if urgency > 0:
            self._neglect += _NEGLECT_RATE * (field_of(self._points, jit.MISSED) - self._neglect)
        self._weigh(urgency)
        if self._settings.link_availability < 1:
            self._coins = self._tossed(len(self.spots))
        if self._settings.survive_loss and len(self):
            set_field(self._points, jit.DEAD, -1)
            self._resum()
            set_field(self._points, jit.DEAD, self._draw_failures())
        self._resum()

    def press_on_gaps(self) -> None:
        """Make patches that max_gap forbids weigh more, for as long as they last."""
        if self._settings.max_gap:
            self._pressure *= _PRESSURE_KEPT
            self._pressure += _PRESSURE * (
                self._patch_areas() > _OF_MAX_GAP * self._settings.max_gap
            )
            self._weigh(0)

    def move(self, slots: Ints, options: Ints, worth: Floats | None = None) -> Floats:
        """Move each slot in turn to the best in its row of `options`, or leave it where it is.

        `worth` is added to the gains, which are shares of the floor, and the sums are returned.
        Both have a first column for staying.
        """
        return self._play(slots, np.column_stack([self.spots[slots], options]), worth)

    def remove(self, slots: Ints) -> None:
        self._play(slots, np.full((len(slots), 1), EMPTY))

    def uses(self, slots: Ints) -> Floats:
        """What would be lost with each of these anchors."""
        return self._play(slots, self.spots[slots, None])[:, 0]

    def misses(self) -> Singles:
        """Each point's part in the outage."""
        return field_of(self._points, jit.MISSED) * self.training.weight

    def wants(self) -> Singles:
        """As `misses`, by the weights that now steer."""
        return field_of(self._points, jit.MISSED) * field_of(self._points, jit.WEIGHT)

    def outages(self) -> Floats:
        """The floor's and its zones', each on the floor's scale."""
        return np.bincount(self.training.part, self.misses()) / self.training.part_weight

    def outage(self) -> float:
        """The largest of those; and above the target while any patch is larger than max_gap."""
        outage, limit = float(self.outages().max()), self._settings.max_gap
        if not limit or (areas := self._patch_areas()).max() <= limit:
            return outage
        oversize = (1 - limit / areas[areas > limit]).sum() * self.training.area_each
        floor = self._model.site.floor.served.area
        return max(outage, self._settings.max_outage or 0) + float(2 * oversize / floor)

    def mean_outage(self) -> float:
        """Over the floor and its zones together: one hopeless zone does not hide the rest."""
        return float(self.misses().sum())

    def shortfall(self) -> float:
        """Like the outage, but it falls too as points in outage get nearer to being served."""
        return float((self.misses() * (1 - field_of(self._points, jit.HEADWAY))).sum())

    def _patch_areas(self) -> Floats:
        """For each point, that of the patch in outage that it is in."""
        short = field_of(self._points, jit.SHORT) > 0
        patch = patches_of(short, self.training.neighbours)
        self.tally.spend(100 * len(short))
        return np.asarray(np.bincount(patch)[patch] * short * self.training.area_each)

    def _weigh(self, urgency: float) -> None:
        extra = urgency * self._neglect + self._pressure
        set_field(self._points, jit.WEIGHT, self.training.weight * (1 + extra))

    def _tossed(self, slots: int) -> Singles:
        return self.rng.uniform(50, 1000, slots).astype(np.float32)

    def _resum(self) -> None:
        self._sums[:], self._entries[:] = 0, EMPTY
        self._play(np.empty(0, int), np.empty((0, 1), int), afresh=True)

    def _draw_failures(self) -> Ints:
        slots = np.flatnonzero(self.spots != EMPTY)
        harm = self.uses(slots).clip(1e-12)
        # Fragility builds up slowly, or the search would chase one weak spot after another.
        latest = (harm / harm.max()) ** 8
        self._fragility[slots] += 0.3 * (latest / latest.sum() - self._fragility[slots])
        shares = np.cumsum(self._fragility[slots])
        evenly = (self.rng.random() + np.arange(len(self.training)) * 0.6180339887) % 1
        return np.asarray(slots[shares.searchsorted(evenly * shares[-1])])

    def _play(
        self, slots: Ints, options: Ints, worth: Floats | None = None, afresh: bool = False
    ) -> Floats:
        worth = np.zeros(options.shape) if worth is None else np.array(worth)
        board = Board(
            self._points,
            self.training.circles,
            self._sums,
            self._kept,
            self.spots,
            self._coins,
            self._entries,
            self._nearest,
        )
        spacing, kind = (
            (float(self._settings.min_spacing), self.ground.mounts.size),
            self._model.kind,
        )
        turns = Turns(np.array(slots), np.ascontiguousarray(options), worth, *spacing)
        blocks = play(kind, self._law, board, self.pool, turns, afresh)
        self.tally.spend(_CALL_COST + blocks * LANES * kind.cost)
        return worth
