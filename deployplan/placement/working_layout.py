"""A layout under construction, which can say quickly what any one change is worth."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from deployplan.core.arrays import Floats, Ints
from deployplan.core.jit import single
from deployplan.placement.compiled import memory
from deployplan.placement.compiled.memory import EMPTY, LANES, Singles
from deployplan.placement.compiled.moves import LayoutArrays, Moves, make_moves
from deployplan.placement.effort import WorkCounter
from deployplan.placement.footprints import (
    GOLDEN_FRACTION,
    NO_FOOTPRINTS,
    TrainingSet,
    field_of,
    pool_of,
    selected,
    set_field,
)
from deployplan.placement.mount_rule import MountRule
from deployplan.placement.proposals import Proposals
from deployplan.site.patches import patches_of

# The overhead of one call of the kernel, in links evaluated.
_CALL_COST = 30_000
# The work of finding the patches in outage, for each point.
_PATCH_COST = 100

# How fast a point in outage gains weight: higher fills empty rooms sooner, and settles worse.
_NEGLECT_RATE = 0.1
# A patch gains weight from this share of max_gap, as the points give its area only roughly.
_SHARE_OF_MAX_GAP = 0.8
# What a point gains in weight each time it is in such a patch.
_GAP_WEIGHT = 1.0
# The share of that which it keeps each time: higher keeps a closed gap from opening again.
_GAP_WEIGHT_KEPT = 0.97
# The area of a patch beyond max_gap counts as this many times as much outage.
_OVERSIZE_PENALTY = 2

# Which anchor is lost follows this power of the harm: higher attends only to the very worst loss.
_HARM_POWER = 8
# How fast it follows: at once, the search would chase one weak spot after another.
_FRAGILITY_RATE = 0.3
# A slot's seed is large, so that its product with a point's has a fraction unlike other slots'.
_LINK_SEED_RANGE = (50, 1000)


@dataclass(frozen=True)
class Softness:
    """`sharpness` is the slope of the step at the target; `shaping` rewards getting nearer it."""

    sharpness: float
    shaping: float

    def towards(self, other: "Softness", stage: float) -> "Softness":
        """This far on a geometric path to the other."""
        return Softness(
            self.sharpness * (other.sharpness / self.sharpness) ** stage,
            self.shaping * (other.shaping / self.shaping) ** stage,
        )


# Soft enough that an anchor's use shows at points that are far from the target.
_FIRST_SOFTNESS = Softness(sharpness=3, shaping=0.3)


@dataclass(frozen=True)
class SearchSpace:
    """The points that layouts are scored on, and where their anchors may go.

    With no `proposals`, anchors can only be nudged, by steps in proportion to the `pitch` [m].
    """

    training: TrainingSet
    rule: MountRule
    pitch: float = 0.0
    proposals: Proposals | None = None


class WorkingLayout:
    """Anchors in numbered slots, the first `fixed` of which may not move.

    `pool` has the footprints of the positions on offer, and `spots` has each slot's among them.

    Chance is built into the points: at each, a slot's link is up or down, and with
    `survive_loss` one slot is lost, most often one whose loss hurts most. `refresh` draws anew.
    """

    def __init__(
        self,
        space: SearchSpace,
        xyz: Floats,
        fixed: int,
        rng: np.random.Generator,
        counter: WorkCounter,
        accuracy_factor: float = 1.0,
    ) -> None:
        self.space = space
        self.training = space.training
        self.model = space.training.model
        self.fixed = fixed
        self.rng = rng
        self.counter = counter
        self._settings = self.model.settings

        # The proposals go first, so that their numbers in the pool are their own.
        proposals = space.proposals
        shared = NO_FOOTPRINTS if proposals is None else proposals.footprints
        self.pool = pool_of(shared, self.training.footprints(xyz, counter))
        self.spots = len(shared.xyz) + np.arange(len(xyz))
        self._nearest_proposals = np.arange(len(shared.xyz))
        if proposals is not None:
            self._nearest_proposals = np.append(self._nearest_proposals, proposals.nearest(xyz))

        # `LayoutArrays` says what these hold.
        features = self.model.features
        self._points = self.training.points.copy()
        squared_accuracy = accuracy_factor**2 * self._field(memory.SQUARED_ACCURACY)
        set_field(self._points, memory.SQUARED_ACCURACY, squared_accuracy)
        blocks = len(self._points)
        self._sums = np.zeros((blocks, 3 * LANES * features.stored_triples), dtype=np.float32)
        self._retained_sums = self._sums.copy() if features.capped else self._sums
        self._link_seeds = np.ones(len(xyz), np.float32)
        self._entries = np.zeros((len(xyz), blocks if features.capped else 0), dtype=np.int32)
        self._nearest = np.zeros((self.model.cap + 1, LANES), dtype=np.float32)

        # For each slot, the share of the points at which it is the one that is lost.
        self._fragility = np.zeros(len(xyz))
        # For each point, how much it has lately been in outage, and its weight for being in a gap.
        self._neglect = np.zeros(len(self.training), dtype=np.float32)
        self._gap_weight = np.zeros(len(self.training), dtype=np.float32)
        if self._settings.link_availability < 1:
            set_field(self._points, memory.LINK_SEED, rng.random(len(self.training)))
        self.refresh(_FIRST_SOFTNESS)

    def __len__(self) -> int:
        return int(np.count_nonzero(self.spots != EMPTY))

    @property
    def xyz(self) -> Floats:
        return np.asarray(self.pool.xyz[self.spots[self.spots != EMPTY]])

    @property
    def movable(self) -> Ints:
        """The slots that have an anchor which may move."""
        return self.fixed + np.flatnonzero(self.spots[self.fixed :] != EMPTY)

    def rows(self, slots: Ints) -> Ints:
        """Where these anchors are in `xyz`."""
        return np.flatnonzero(self.spots != EMPTY).searchsorted(slots)

    def nearest_proposals(self, slots: Ints) -> Ints:
        """The proposals' spots at these anchors, or nearest them."""
        return self._nearest_proposals[self.spots[slots]]

    def free_slots(self, count: int) -> Ints:
        """So many empty slots, which are added if there are too few."""
        missing = count - int(np.count_nonzero(self.spots == EMPTY))
        if missing > 0:
            self.spots = np.append(self.spots, np.full(missing, EMPTY))
            self._link_seeds = np.append(self._link_seeds, self._draw_link_seeds(missing))
            self._fragility = np.append(self._fragility, np.zeros(missing))
            self._entries = np.pad(self._entries, ((0, missing), (0, 0)), constant_values=EMPTY)
        return np.flatnonzero(self.spots == EMPTY)[:count]

    def offer(self, xyz: Floats) -> Ints:
        """Put these positions in the pool, in place of all that no anchor is on, as spots."""
        used = self.spots != EMPTY
        in_use = selected(self.pool, self.spots[used])
        self.pool = pool_of(in_use, self.training.footprints(xyz, self.counter))
        self.spots[used] = np.arange(len(in_use.xyz))
        return np.arange(len(in_use.xyz), len(self.pool.xyz))

    def refresh(self, softness: Softness, urgency: float = 0.0) -> None:
        """Sum again from nothing, which also clears rounding errors.

        With `urgency`, points that have long been in outage weigh up to that much more. It takes
        several anchors to serve an empty room, and without this no first one would ever move in.
        """
        self._parameters = self.model.parameters._replace(
            sharpness=single(softness.sharpness), shaping=single(softness.shaping)
        )
        if urgency > 0:
            self._neglect += _NEGLECT_RATE * (self._field(memory.MISS_CHANCE) - self._neglect)
        self._set_weights(urgency)
        if self._settings.link_availability < 1:
            self._link_seeds = self._draw_link_seeds(len(self.spots))
        if self._settings.survive_loss and len(self):
            set_field(self._points, memory.LOST_SLOT, EMPTY)
            self._sum_afresh()
            set_field(self._points, memory.LOST_SLOT, self._draw_lost_slots())
        self._sum_afresh()

    def weigh_gaps(self) -> None:
        """Make patches that max_gap forbids weigh more, for as long as they last."""
        if self._settings.max_gap:
            in_gap = self._patch_areas() > _SHARE_OF_MAX_GAP * self._settings.max_gap
            self._gap_weight *= _GAP_WEIGHT_KEPT
            self._gap_weight[in_gap] += _GAP_WEIGHT
            self._set_weights(urgency=0)

    def move(self, slots: Ints, options: Ints, worth: Floats | None = None) -> None:
        """Move each slot in turn to the best in its row of `options`, or leave it where it is.

        `worth` is added to the gains, which are shares of the floor. Its column 0 is for staying.
        """
        self._make_moves(slots, np.column_stack([self.spots[slots], options]), worth)

    def remove(self, slots: Ints) -> None:
        self._make_moves(slots, np.full((len(slots), 1), EMPTY))

    def exchange(self, slots: Ints, options: Sequence[Floats], worth: Floats) -> tuple[int, Ints]:
        """Put the best of some sets of positions in place of these anchors.

        `worth` is added to their gains, and the spacing is the caller's to test. Returns the number
        of the set that was chosen, and its slots.
        """
        sizes = [len(xyz) for xyz in options]
        spots = np.split(self.offer(np.vstack(options)), np.cumsum(sizes)[:-1])
        more = self.free_slots(max(max(sizes) - len(slots), 0))
        self.remove(slots)
        slots = np.concatenate([slots, more])
        # Each set is put in, one anchor at a time, and taken out again.
        trial_slots = np.concatenate([np.tile(slots[:size], 2) for size in sizes])
        trials = np.concatenate([np.append(own, np.full(len(own), EMPTY)) for own in spots])
        gains = self._make_moves(trial_slots, trials[:, None])[:, 0]
        option_of_trial = np.arange(len(sizes)).repeat(2 * np.array(sizes))
        best = int((worth + np.bincount(option_of_trial, gains, len(sizes))).argmax())
        self._make_moves(slots[: sizes[best]], spots[best][:, None])
        return best, slots[: sizes[best]]

    def usefulness(self, slots: Ints) -> Floats:
        """The score that would be lost with each of these anchors."""
        return self._make_moves(slots, self.spots[slots, None])[:, 0]

    def misses(self) -> Singles:
        """Each point's part in the outage."""
        return self._field(memory.MISS_CHANCE) * self.training.weight

    def urgent_misses(self) -> Singles:
        """As `misses`, with the weight that neglect and gaps have added."""
        return self._field(memory.MISS_CHANCE) * self._field(memory.WEIGHT)

    def outages(self) -> Floats:
        """The floor's and its zones', each on the floor's scale."""
        return np.bincount(self.training.region, self.misses()) / self.training.region_weight

    def outage(self) -> float:
        """The largest of those; and above the target while any patch is larger than max_gap."""
        outage = float(self.outages().max())
        max_gap = self._settings.max_gap
        if not max_gap:
            return outage
        areas = self._patch_areas()
        if areas.max() <= max_gap:
            return outage
        oversize = (1 - max_gap / areas[areas > max_gap]).sum() * self.training.area_each
        penalty = float(_OVERSIZE_PENALTY * oversize / self.model.site.floor.served.area)
        return max(outage, self._settings.max_outage or 0) + penalty

    def mean_outage(self) -> float:
        """Over the floor and its zones together: one hopeless zone does not hide the rest."""
        return float(self.misses().sum())

    def shortfall(self) -> float:
        """Like the outage, but it falls too as points in outage get nearer to being served."""
        return float((self.misses() * (1 - self._field(memory.PARTIAL_SCORE))).sum())

    def _field(self, field: int) -> Singles:
        return field_of(self._points, field)

    def _patch_areas(self) -> Floats:
        """For each point, the area of the patch in outage that it is in, or 0 [m²]."""
        missed = self._field(memory.BOUND_MISSES) > 0
        patch = patches_of(missed, self.training.neighbours)
        self.counter.spend(_PATCH_COST * len(missed))
        return np.where(missed, np.bincount(patch)[patch] * self.training.area_each, 0.0)

    def _set_weights(self, urgency: float) -> None:
        extra = urgency * self._neglect + self._gap_weight
        set_field(self._points, memory.WEIGHT, self.training.weight * (1 + extra))

    def _draw_link_seeds(self, count: int) -> Singles:
        return self.rng.uniform(*_LINK_SEED_RANGE, count).astype(np.float32)

    def _draw_lost_slots(self) -> Ints:
        """For each point the slot that is lost there, each slot's share being its fragility."""
        slots = np.flatnonzero(self.spots != EMPTY)
        harm = self.usefulness(slots).clip(1e-12)
        latest = (harm / harm.max()) ** _HARM_POWER
        self._fragility[slots] += _FRAGILITY_RATE * (latest / latest.sum() - self._fragility[slots])
        shares = np.cumsum(self._fragility[slots])
        evenly = (self.rng.random() + np.arange(len(self.training)) * GOLDEN_FRACTION) % 1
        return np.asarray(slots[shares.searchsorted(evenly * shares[-1])])

    def _sum_afresh(self) -> None:
        self._sums[:] = 0
        self._entries[:] = EMPTY
        self._make_moves(np.empty(0, int), np.empty((0, 1), int), afresh=True)

    def _make_moves(
        self, slots: Ints, options: Ints, worth: Floats | None = None, afresh: bool = False
    ) -> Floats:
        """Returns what each option was worth, with its gain."""
        arrays = LayoutArrays(
            points=self._points,
            circles=self.training.circles,
            sums=self._sums,
            retained_sums=self._retained_sums,
            spots=self.spots,
            link_seeds=self._link_seeds,
            entries=self._entries,
            nearest=self._nearest,
        )
        spacing = self.space.rule.spacing
        positions = self.pool.xyz[options.ravel()]
        # Fresh, contiguous arrays: the kernel would be compiled again for any other kind.
        moves = Moves(
            slots=np.array(slots),
            options=np.ascontiguousarray(options),
            worth=np.zeros(options.shape) if worth is None else np.array(worth),
            spacings=spacing.at(positions).reshape(options.shape),
            walls=spacing.walls,
        )
        features = self.model.features
        blocks = make_moves(features, self._parameters, arrays, self.pool, moves, afresh)
        self.counter.spend(_CALL_COST + blocks * LANES * features.link_cost)
        return moves.worth
