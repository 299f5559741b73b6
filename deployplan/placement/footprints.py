"""The search's own points on the floor, and which of them hear an anchor at each position."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.geometry.point_index import expand_ranges
from deployplan.geometry.visibility import DELAY
from deployplan.placement.compiled import jit, tracing
from deployplan.placement.compiled.jit import LANES, Footprints, Singles
from deployplan.placement.compiled.moves import FAR
from deployplan.placement.compiled.surrogate import Kind, Law
from deployplan.placement.effort import Tally
from deployplan.scenario.site_settings import PlaceSettings
from deployplan.site.network import Site
from deployplan.site.patches import joined_pairs

# Links past the nearest sixteen add little, so a higher cap is searched as none.
MAX_MODELLED_CAP = 16
# Delays are rounded to this many steps in the worst barrier's, and a footprint holds 65,534 steps.
_DELAY_STEPS = 1000
# The viewpoint of a buried anchor.
NOWHERE = 1e12
# Entries and positions traced in one call: overhead, against memory and a prompt stop.
_ENTRIES, _POSITIONS = 40_000, 256


class Model:
    """A site as the kernels take it. `given` are the user's positions, which may be in a wall."""

    def __init__(self, site: Site, settings: PlaceSettings, given: Floats) -> None:
        self.site, self.settings, radio = site, settings, site.propagation.radio
        snapped = site.snap(given)
        viewpoints = np.where(snapped.buried[:, None], NOWHERE, snapped.viewpoint)
        moved = (viewpoints != given).any(axis=1)
        self._viewpoints = dict(
            zip(map(tuple, given[moved].tolist()), viewpoints[moved], strict=True)
        )
        cap = settings.anchors_per_fix or 0
        self.cap = cap if cap <= MAX_MODELLED_CAP else 0
        table = np.ascontiguousarray(site.propagation.sight.table)
        step = (table[:, DELAY].max(initial=0) or 1) / _DELAY_STEPS
        tallest = max(
            given[:, 2].max(initial=0), settings.anchor_heights.high, site.tag_heights.high
        )
        unlimited = site.propagation.sight.diameter + tallest
        self.scene = tracing.Scene(
            table,
            np.ascontiguousarray(site.propagation.fences) if settings.mount_tolerance else table,
            float(settings.mount_tolerance),
            float(radio.max_range or unlimited),
            radio.max_range is not None,
            float(step),
        )
        curved = radio.sigma_1m and radio.path_loss_exponent != 2
        traits = site.tdoa, site.biased, site.criterion.judges_fixes, site.spatial, curved, self.cap
        self.kind = Kind(*(True if trait else None for trait in traits))
        law = Law(
            floor_variance=radio.noise_floor**2,
            variance_at_1m=radio.sigma_1m**2,
            half_exponent=radio.path_loss_exponent / 2,
            range_bias=radio.range_bias,
            obstruction_delay=radio.obstruction_delay,
            clutter_delay=radio.clutter_delay(1.0),
            delay_step=step,
            excess=site.criterion.solver.obstruction_share,
            availability=settings.link_availability,
            needed=settings.anchors_needed,
            highest_tag=site.tag_heights.high,
            # Under tdoa the clock offset absorbs part of the difference between two solutions.
            mirror_scale=(0.5 if site.tdoa else 1) / settings.accuracy**2,
            sharpness=1,
            shaping=0,
        )
        self.law = Law(*map(jit.single, law))

    def viewpoints(self, xyz: Floats) -> Floats:
        if not self._viewpoints:
            return xyz
        return np.array([self._viewpoints.get(tuple(row), row) for row in xyz.tolist()]).reshape(
            -1, 3
        )


class PointBlocks:
    """Points as the kernels take them, in strips this wide. `order` has each one's row in `xyz`."""

    def __init__(self, model: Model, scene: tracing.Scene, xyz: Floats, strip: float) -> None:
        self.model, self._scene = model, scene
        self.order = _in_blocks(xyz[:, :2], strip)
        self.real = np.arange(len(self.order)) < len(xyz)
        self.xyz = xyz[self.order]
        self.xy = self.xyz[:, :2]
        x, y = (axis.reshape(-1, LANES) for axis in self.xy.T)
        middle = [(axis.min(axis=1) + axis.max(axis=1)) / 2 for axis in (x, y)]
        x, y = x - middle[0][:, None], y - middle[1][:, None]
        self.circles = np.column_stack([*middle, np.sqrt((x * x + y * y).max(axis=1)) + 1e-3])
        self.points: Singles = np.zeros((len(x), jit.FIELDS * LANES), dtype=np.float32)
        for field, values in ((jit.X, x), (jit.Y, y), (jit.Z, self.xyz[:, 2])):
            set_field(self.points, field, values)

    def __len__(self) -> int:
        return len(self.xy)

    def footprints(self, xyz: Floats, tally: Tally) -> Footprints:
        scene, viewpoints = self._scene, np.array(self.model.viewpoints(xyz), dtype=float)
        segments = (len(scene.fences), tracing.COLUMNS)
        scratch = tracing.Scratch(
            np.empty(segments, np.float32),
            np.empty(segments, np.float32),
            np.empty(tracing.RINGS + 2, np.int64),
            np.zeros(2 * tracing.OFFSETS, np.float32),
            np.empty(tracing.SCRATCH, np.float32),
        )
        parts: list[Footprints] = []
        room, done = _ENTRIES + 2 * len(self.points), 0
        while done < len(xyz) or not parts:
            some = viewpoints[done : done + _POSITIONS]
            starts, blocks = np.zeros(len(some) + 1, np.int64), np.empty(room, np.int32)
            out = Footprints(some, starts, blocks, np.empty((room, LANES), np.uint16))
            count, work = tracing.trace(scene, self.points, self.circles, out, scratch)
            own, end = xyz[done : done + count], starts[count]
            parts.append(Footprints(own, starts[: count + 1], blocks[:end], out.codes[:end]))
            done += count
            tally.spend(work)
        return joined(parts)

    def links(self, xyz: Floats, tally: Tally) -> tuple[Ints, Ints, Bools]:
        """Each link's row in `xyz`, its point's row as first given, and whether it is clear."""
        found = self.footprints(xyz, tally)
        entry, lane = (found.codes * self.real.reshape(-1, LANES)[found.blocks]).nonzero()
        tally.spend(10 * len(entry))
        source = np.arange(len(xyz)).repeat(np.diff(found.starts))[entry]
        return source, self.order[found.blocks[entry] * LANES + lane], found.codes[entry, lane] == 1


class TrainingSet(PointBlocks):
    """Weighted points that stand for the floor while searching. No proof uses them.

    The first `even` of `xy` are spread evenly over the floor. `part` numbers what each stands for:
    0 is the whole floor, and the rest are its zones. A part's outage counts `strictness` times,
    which puts all of them on the floor's target.
    """

    def __init__(
        self,
        model: Model,
        xy: Floats,
        even: int,
        weight: Floats,
        part: Ints,
        strictness: Sequence[float],
    ) -> None:
        site, tags = model.site, model.site.tag_heights
        self.area_each = site.floor.served.area / even
        heights = tags.low + 2 * tags.spread * (np.arange(len(xy)) * 0.6180339887 % 1)
        strip = math.sqrt(LANES * self.area_each)
        super().__init__(model, model.scene, np.column_stack([xy, heights]), strip)
        self.part, self._even = part[self.order], self.real & (self.order < even)
        self.weight: Singles = (self.real * weight[self.order] / weight.sum()).astype(np.float32)
        self.part_weight = np.bincount(self.part, self.weight) / strictness
        scale = site.accuracy_at(self.xy) ** 2
        vertical = scale / (site.settings.vertical_accuracy or math.inf) ** 2
        fields = {jit.SCALE: scale, jit.VERTICAL: vertical, jit.WEIGHT: self.weight}
        for field, values in (*fields.items(), (jit.DEAD, -1), (jit.REACH, FAR / 2)):
            set_field(self.points, field, values)

    @cached_property
    def neighbours(self) -> Ints:
        """Pairs of the even points that are side by side, with no wall between."""
        rows = np.flatnonzero(self._even)
        pairs = KDTree(self.xy[rows]).query_pairs(1.5 * self.area_each**0.5, output_type="ndarray")
        return joined_pairs(self.model.site.floor, self.xy, rows[pairs])


def field_of(points: Singles, field: int) -> Singles:
    return points[:, field : field + LANES].ravel()


def set_field(points: Singles, field: int, values: object) -> None:
    each = np.asarray(values)
    points[:, field : field + LANES] = each.reshape(-1, LANES) if each.ndim else each


def joined(parts: Sequence[Footprints]) -> Footprints:
    xyz, starts, blocks, codes = zip(*parts, strict=True)
    sizes = np.concatenate([[0], *map(np.diff, starts)])
    return Footprints(np.vstack(xyz), sizes.cumsum(), np.concatenate(blocks), np.vstack(codes))


def taken(pool: Footprints, spots: Ints) -> Footprints:
    sizes = np.diff(pool.starts)[spots]
    entries, starts = expand_ranges(pool.starts[spots], sizes), np.append(0, sizes.cumsum())
    return Footprints(pool.xyz[spots], starts, pool.blocks[entries], pool.codes.take(entries, 0))


def _in_blocks(xy: Floats, side: float) -> Ints:
    """An order that runs to and fro along strips, its last point repeated to fill a block."""
    x, y = (xy - xy.min(axis=0)).T
    strip, width = y // side, x.max() + 1
    order = np.argsort(strip * width + np.where(strip % 2, width - 1 - x, x))
    return np.pad(order, (0, -len(xy) % LANES), mode="edge")
