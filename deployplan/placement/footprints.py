"""The search's own points on the floor, and which of them hear an anchor at each position."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.geometry.point_index import expand_ranges
from deployplan.placement.compiled import memory
from deployplan.placement.compiled.memory import CLEAR, LANES, Footprints, Pool, Singles
from deployplan.placement.compiled.tracing import Scene, scratch_for, trace
from deployplan.placement.effort import WorkCounter
from deployplan.placement.site_model import SiteModel
from deployplan.site.patches import joined_pairs

# The multiples of this, less their whole parts, fill the range from 0 to 1 most evenly.
GOLDEN_FRACTION = 0.6180339887

# The most entries and positions traced in one call: overhead, against memory and a prompt stop.
_ENTRIES_AT_ONCE = 40_000
_POSITIONS_AT_ONCE = 256
# A block's circle is this much wider than its points, to allow for single precision [m].
_CIRCLE_MARGIN = 1e-3
# The work of listing one link, in links evaluated.
_LISTING_COST = 10
# Points of a lattice are neighbours within this many of its pitches, which takes in the diagonals.
_NEIGHBOUR_PITCHES = 1.5


class PointBlocks:
    """Points as the kernels take them, in blocks along strips of the floor.

    `order` has each one's row as it was given. The last block is filled up with copies, which
    are not `real`.
    """

    def __init__(self, model: SiteModel, scene: Scene, xyz: Floats, strip_width: float) -> None:
        self.model = model
        self._scene = scene
        self.order = _along_strips(xyz[:, :2], strip_width)
        self.real = np.arange(len(self.order)) < len(xyz)
        self.xyz = xyz[self.order]
        self.xy = self.xyz[:, :2]

        middle_x, x = _from_block_middles(self.xy[:, 0])
        middle_y, y = _from_block_middles(self.xy[:, 1])
        radius = np.sqrt((x * x + y * y).max(axis=1)) + _CIRCLE_MARGIN
        self.circles = np.column_stack([middle_x, middle_y, radius])
        self.points: Singles = np.zeros((len(x), memory.ROW_LENGTH), dtype=np.float32)
        set_field(self.points, memory.X, x)
        set_field(self.points, memory.Y, y)
        set_field(self.points, memory.Z, self.xyz[:, 2])

    def __len__(self) -> int:
        return len(self.xy)

    def footprints(self, xyz: Floats, counter: WorkCounter) -> Footprints:
        """Which of the points hear an anchor at each of these positions."""
        viewpoints = np.array(self.model.viewpoints(xyz), dtype=float)
        scratch = scratch_for(self._scene)
        capacity = _ENTRIES_AT_ONCE + 2 * len(self.points)
        parts: list[Footprints] = []
        done = 0
        while done < len(xyz) or not parts:
            out = _blank_footprints(viewpoints[done : done + _POSITIONS_AT_ONCE], capacity)
            count, work = trace(self._scene, self.points, self.circles, out, scratch)
            starts = out.starts[: count + 1]
            end = starts[-1]
            positions = xyz[done : done + count]
            parts.append(Footprints(positions, starts, out.blocks[:end], out.codes[:end]))
            done += count
            counter.spend(work)
        return concatenated(parts)

    def links(self, xyz: Floats, counter: WorkCounter) -> tuple[Ints, Ints, Bools]:
        """Each link's row in `xyz`, its point's row as first given, and whether it is clear."""
        found = self.footprints(xyz, counter)
        real = self.real.reshape(-1, LANES)[found.blocks]
        entry, lane = np.logical_and(found.codes, real).nonzero()
        counter.spend(_LISTING_COST * len(entry))
        position = np.arange(len(xyz)).repeat(np.diff(found.starts))[entry]
        point = self.order[found.blocks[entry] * LANES + lane]
        return position, point, found.codes[entry, lane] == CLEAR


class TrainingSet(PointBlocks):
    """Weighted points that stand for the floor while searching. No proof uses them.

    The first `even` of `xy` are spread evenly over the floor. `region` numbers what each stands
    for: 0 is the whole floor, and the rest are its zones. A region's outage counts `strictness`
    times, which puts all of them on the floor's target.
    """

    def __init__(
        self,
        model: SiteModel,
        xy: Floats,
        even: int,
        weight: Floats,
        region: Ints,
        strictness: Sequence[float],
    ) -> None:
        site = model.site
        tags = site.tag_heights
        self.area_each = site.floor.served.area / even
        heights = tags.low + 2 * tags.spread * (np.arange(len(xy)) * GOLDEN_FRACTION % 1)
        # Strips of this width make square blocks.
        strip_width = math.sqrt(LANES * self.area_each)
        super().__init__(model, model.scene, np.column_stack([xy, heights]), strip_width)

        self._is_even = self.real & (self.order < even)
        self.region = region[self.order]
        shares = np.where(self.real, weight[self.order] / weight.sum(), 0)
        self.weight: Singles = shares.astype(np.float32)
        self.region_weight = np.bincount(self.region, self.weight) / strictness

        squared_accuracy = site.accuracy_at(self.xy) ** 2
        vertical_accuracy = site.settings.vertical_accuracy or math.inf
        set_field(self.points, memory.SQUARED_ACCURACY, squared_accuracy)
        set_field(self.points, memory.VERTICAL_SCALE, squared_accuracy / vertical_accuracy**2)
        set_field(self.points, memory.WEIGHT, self.weight)
        set_field(self.points, memory.LOST_SLOT, memory.EMPTY)
        set_field(self.points, memory.SQUARED_REACH, memory.ANY_DISTANCE)

    @cached_property
    def neighbours(self) -> Ints:
        """Pairs of the even points that are side by side, with no wall between."""
        rows = np.flatnonzero(self._is_even)
        reach = _NEIGHBOUR_PITCHES * self.area_each**0.5
        pairs = KDTree(self.xy[rows]).query_pairs(reach, output_type="ndarray")
        return joined_pairs(self.model.site.floor, self.xy, rows[pairs])


def field_of(points: Singles, field: int) -> Singles:
    """One of the fields of `memory`, with a value for each point."""
    return points[:, field : field + LANES].ravel()


def set_field(points: Singles, field: int, values: object) -> None:
    """`values` is one for each point, or one for all."""
    each = np.asarray(values)
    points[:, field : field + LANES] = each.reshape(-1, LANES) if each.ndim else each


def concatenated(parts: Sequence[Footprints]) -> Footprints:
    xyz, starts, blocks, codes = zip(*parts, strict=True)
    sizes = np.concatenate([[0], *map(np.diff, starts)])
    return Footprints(np.vstack(xyz), sizes.cumsum(), np.concatenate(blocks), np.vstack(codes))


def pool_of(shared: Footprints, own: Footprints) -> Pool:
    """The `shared` ones go first, and their codes are not copied."""
    return Pool(
        xyz=np.vstack([shared.xyz, own.xyz]),
        starts=np.append(shared.starts, shared.starts[-1] + own.starts[1:]),
        blocks=np.concatenate([shared.blocks, own.blocks]),
        shared_codes=shared.codes,
        own_codes=own.codes,
    )


def selected(pool: Pool, spots: Ints) -> Footprints:
    sizes = np.diff(pool.starts)[spots]
    entries = expand_ranges(pool.starts[spots], sizes)
    shared = len(pool.shared_codes)
    is_shared = entries < shared
    codes = np.empty((len(entries), LANES), np.uint16)
    codes[is_shared] = pool.shared_codes.take(entries[is_shared], 0)
    codes[~is_shared] = pool.own_codes.take(entries[~is_shared] - shared, 0)
    return Footprints(pool.xyz[spots], np.append(0, sizes.cumsum()), pool.blocks[entries], codes)


def _blank_footprints(xyz: Floats, entries: int) -> Footprints:
    return Footprints(
        xyz=xyz,
        starts=np.zeros(len(xyz) + 1, np.int64),
        blocks=np.empty(entries, np.int32),
        codes=np.empty((entries, LANES), np.uint16),
    )


NO_FOOTPRINTS = _blank_footprints(np.empty((0, 3)), 0)


def _from_block_middles(coordinate: Floats) -> tuple[Floats, Floats]:
    """Along one axis: each block's middle, and a row of its points' distances from that."""
    rows = coordinate.reshape(-1, LANES)
    middle = (rows.min(axis=1) + rows.max(axis=1)) / 2
    return middle, rows - middle[:, None]


def _along_strips(xy: Floats, strip_width: float) -> Ints:
    """An order that runs to and fro along strips, its last point repeated to fill a block."""
    x, y = (xy - xy.min(axis=0)).T
    strip = y // strip_width
    length = x.max() + 1
    along = np.where(strip % 2 == 1, length - 1 - x, x)
    order = np.argsort(strip * length + along)
    return np.pad(order, (0, -len(xy) % LANES), mode="edge")
