"""The largest gap: a connected patch of floor that is not served, at any height, after any loss.

The floor is cut into cells. A cell is not served if a tag at its centre misses with a chance of
over a third, which is about what the bound allows at its threshold. Where misses are random, each
cell is sampled until it is clear which side of that it is on, or until it cannot matter.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from scipy import sparse

from deployplan.core.arrays import Bools, Ints
from deployplan.site.network import Network, Stream
from deployplan.site.outcomes import Losses, Outcomes, observe
from deployplan.site.patches import joined_cells, middle_of, patch_sizes
from deployplan.site.positioning import Detail
from deployplan.site.raster import Raster
from deployplan.site.records import Gap
from deployplan.site.workload import cost_of_point
from deployplan.stats.intervals import decisive_counts
from deployplan.stats.sequential import Estimate, Look, SequentialTest, settled

MISS_CHANCE = 1 / 3

# Where nothing is random, each cell is tried once. These trade exactness against time: the cells
# over the floor, over an area of max_gap, and at most; and the links of all the cells.
_CELLS = 40_000
_CELLS_IN_MAX_GAP = 600
_MOST_CELLS = 400_000
_MOST_LINKS = 1e7
# A floor that fills less of its bounds than one part in so many gets fewer cells, to save memory.
_MOST_SPREAD = 25

# Where misses are random: the tags tried in a cell by each look, and the work of one look.
_REPEATS = (32, 128, 512, 2048)
PROOF_WORK = 1e8
# The cells over the floor at least, and over an area of max_gap as far as the work allows.
_LEAST_SAMPLED_CELLS = 1000
_SAMPLED_CELLS_IN_MAX_GAP = 400
# With fewer cells in max_gap no verdict is likely, so for these the work may be overrun tenfold.
_LEAST_CELLS_IN_MAX_GAP = 12
_OVERRUN = 10
# Tags that show how often chance alone makes a miss, and about the risk that one cell is given.
_PILOT_TAGS = 1000
_USUAL_RISK = 1e-5

# With no max_gap the gap is only described, so it is sampled far less: the same, and the chance
# allowed that one cell is put on the wrong side.
_ROUGH_REPEATS = (4, 16, 64)
_ROUGH_WORK = 1e6
_ROUGH_RISK = 0.2

# A patch of k cells is taken to be right within √k cells along its edge; one that is too small to
# show at all may cover a few.
_UNSEEN_CELLS = 3


class Patch(NamedTuple):
    """Some `cells`, at the `level` of this number, with an anchor `lost` or none."""

    cells: Ints
    level: int
    lost: int | None


_NO_PATCH = Patch(np.empty(0, dtype=int), 0, None)


class CellCounts:
    """The tags tried in each cell at one height, and how many of them missed."""

    def __init__(self, cells: int, anchors: int) -> None:
        self.tried = np.zeros(cells, dtype=int)
        self._missed = np.zeros(cells, dtype=int)
        # What the loss of each anchor, a column, adds to that.
        self._added = sparse.csc_array((cells, anchors), dtype=int)

    def add(self, cell: Ints, tags: Outcomes) -> None:
        """Count tags, each in its `cell`."""
        self.tried += np.bincount(cell, minlength=len(self.tried))
        self._missed += np.bincount(cell[tags.missed], minlength=len(self.tried))
        losses = Losses.joined(tags.losses)
        entries = (tags.misses_added(losses), (cell[losses.tag], losses.anchor))
        self._added = self._added + sparse.csc_array(entries, self._added.shape)

    def most_missed(self) -> Ints:
        """In whichever case is the worst for each cell."""
        entries = self._added.tocoo()
        most = self._missed.copy()
        np.maximum.at(most, entries.row, self._missed[entries.row] + entries.data)
        return most

    def cases(self) -> Iterator[tuple[int | None, Ints]]:
        """The misses with no anchor lost, and after each loss that changes them."""
        yield None, self._missed
        starts = self._added.indptr
        for lost in np.flatnonzero(np.diff(starts)).tolist():
            own = slice(starts[lost], starts[lost + 1])
            missed = self._missed.copy()
            missed[self._added.indices[own]] += self._added.data[own]
            yield lost, missed


class GapSampler:
    """Estimates the largest gap's area [m²]. A look's `samples` are the tags tried in one cell.

    The lower limit is the largest patch of cells that surely are not served, and the upper one
    that of cells that may not be. A later look tries only the doubtful cells of patches that may
    be larger than `limit`, as many of them as `work` pays for.
    """

    def __init__(
        self,
        network: Network,
        raster: Raster,
        rng: np.random.Generator | None,
        limit: float | None,
        work: float,
    ) -> None:
        self._network = network
        self._raster = raster
        self._rng = rng
        self._limit = limit
        self._affordable_tags = work / _cost_of_tag(network)
        self._heights = network.site.tag_heights.levels
        self._counts = [CellCounts(len(raster.xy), len(network)) for _ in self._heights]
        self._doubtful = np.ones((len(self._heights), len(raster.xy)), dtype=bool)
        self._likely = _NO_PATCH
        self._has_looked = False

    def look(self, look: Look) -> Estimate:
        if self._has_looked:
            self._keep_to_work(look.samples)
        self._has_looked = True
        for level in range(len(self._heights)):
            self._sample(level, look.samples)
        sure, self._likely, possible = self._largest_patches(look.risk)
        fewest = sure - math.sqrt(sure)
        most = min(possible + math.sqrt(possible) + _UNSEEN_CELLS, len(self._raster.xy))
        likely = len(self._likely.cells)
        return Estimate(self._area(fewest), self._area(likely), self._area(most), look.samples)

    def gap(self, ids: Sequence[str]) -> Gap:
        """The likeliest largest gap at the last look, among anchors with these `ids`."""
        cells, level, lost = self._likely
        if not len(cells):
            return Gap(area=0.0, x=None, y=None, shape=shapely.Polygon())
        x, y = middle_of(self._raster.xy[cells]).round(3).tolist()
        return Gap(
            area=self._area(len(cells)),
            x=x,
            y=y,
            tag_height=self._heights[level],
            lost_anchor=None if lost is None else ids[lost],
            shape=self._raster.outline(np.isin(np.arange(len(self._raster.xy)), cells)),
        )

    def _area(self, cells: float) -> float:
        return self._network.site.floor.served.area * cells / len(self._raster.xy)

    def _keep_to_work(self, repeats: int) -> None:
        """Of too many doubtful cells, keep those that seem not served, around the likeliest gap."""
        level, cell = self._doubtful.nonzero()
        most = int(self._affordable_tags / repeats)
        if len(cell) <= most:
            return
        xy = self._raster.xy
        centre = middle_of(xy[self._likely.cells if len(self._likely.cells) else cell])
        distance = np.linalg.norm(xy[cell] - centre, axis=1)
        seems_served = np.array([c.most_missed() <= MISS_CHANCE * c.tried for c in self._counts])
        order = np.lexsort((distance, level != self._likely.level, seems_served[level, cell]))
        dropped = order[most:]
        self._doubtful[level[dropped], cell[dropped]] = False

    def _sample(self, level: int, repeats: int) -> None:
        """Bring the doubtful cells up to so many tags."""
        counts = self._counts[level]
        doubtful = np.flatnonzero(self._doubtful[level])
        cells = doubtful.repeat(repeats - counts.tried[doubtful])
        losses = bool(self._network.site.settings.survive_loss)
        centres = self._raster.at_height(self._heights[level])
        for start in range(0, len(cells), self._network.batch):
            some = cells[start : start + self._network.batch]
            outcomes = observe(
                self._network, centres[some], self._rng, Detail.MISSES, losses=losses
            )
            counts.add(some, outcomes)

    def _largest_patches(self, risk: float) -> tuple[int, Patch, int]:
        """The size of the largest sure patch, the likeliest patch, and the largest possible size.

        It also marks the cells that the next look should try.
        """
        sure = 0
        likely = _NO_PATCH
        possible = 0
        too_many = (self._limit or 0) / self._area(1)
        for level, counts in enumerate(self._counts):
            served_to, unserved_from = self._decisive_misses(counts.tried, risk)
            ever_possible = counts.most_missed() > served_to
            pairs = joined_cells(self._network.site.floor, self._raster, ever_possible)
            self._doubtful[level] = False
            for lost, missed in counts.cases():
                is_possible = missed > served_to
                is_sure = missed >= unserved_from
                in_doubt = is_possible & ~is_sure
                if np.count_nonzero(is_possible) <= sure:
                    continue
                cells, size = _largest_patch(is_possible, pairs)
                possible = max(possible, len(cells))
                if in_doubt.any():
                    sure_cells, sure_size = _largest_patch(is_sure, pairs)
                    sure = max(sure, len(sure_cells))
                    # Among thousands of cells, a few lone ones seem sure by chance.
                    in_doubt |= is_sure & (sure_size <= _UNSEEN_CELLS)
                    matters = size + np.sqrt(size) + _UNSEEN_CELLS > too_many
                    self._doubtful[level] |= in_doubt & matters
                    cells, _ = _largest_patch(missed > MISS_CHANCE * counts.tried, pairs)
                else:
                    sure = max(sure, len(cells))
                if len(cells) > len(likely.cells):
                    likely = Patch(cells, level, lost)
        return sure, likely, possible

    def _decisive_misses(self, tried: Ints, risk: float) -> tuple[Ints, Ints]:
        """The most misses that show each cell to be served, and the fewest that show it is not."""
        if self._rng is None:
            return np.zeros_like(tried), np.ones_like(tried)
        sizes, which = np.unique(tried, return_inverse=True)
        counts = np.array([decisive_counts(size, MISS_CHANCE, risk) for size in sizes.tolist()])
        return counts[which, 0], counts[which, 1]


def _largest_patch(missed: Bools, pairs: Ints) -> tuple[Ints, Ints]:
    """Its cells; and for every cell, the size of its own patch."""
    patch, size = patch_sizes(missed, pairs)
    return np.flatnonzero(missed & (patch == patch[size.argmax()])), size


@dataclass(frozen=True)
class GapTest:
    """The largest gap's area [m²], and the sampler that can say where it is."""

    estimate: Estimate
    sampled: GapSampler


def tested_gap(
    network: Network, rng: np.random.Generator, risk: float, work: float = PROOF_WORK
) -> GapTest:
    """Sample until it is certain whether the gap is within `max_gap`, or the `work` is spent.

    A gap that is too large passes only if a cell of its first `max_gap` is wrongly taken to be
    served. So the risk is shared among that many cells, and among the looks.
    """
    limit = network.site.settings.max_gap or math.inf
    gaps_in_floor = network.site.floor.served.area / limit
    if not _is_random(network):
        wanted = min(max(_CELLS, _CELLS_IN_MAX_GAP * gaps_in_floor), _MOST_CELLS)
        return _tried_once(network, min(wanted, _MOST_LINKS / network.load))
    affordable = _cells_within(work, network, _usual_repeats(network))
    wanted = max(_SAMPLED_CELLS_IN_MAX_GAP * gaps_in_floor, _LEAST_SAMPLED_CELLS)
    needed = min(_LEAST_CELLS_IN_MAX_GAP * gaps_in_floor, _OVERRUN * affordable)
    raster = _raster(network, min(max(min(wanted, affordable), needed), _MOST_CELLS))
    cells_in_gap = len(raster.xy) / max(gaps_in_floor, 1)
    cell_risk = risk / (len(_REPEATS) * (cells_in_gap + 1))
    sampler = GapSampler(network, raster, rng, limit, work)
    test = SequentialTest(sampler, [Look(repeats, cell_risk) for repeats in _REPEATS])
    return GapTest(test.until(settled(limit)), sampler)


def _usual_repeats(network: Network) -> int:
    """The look by which most cells will be settled. Misses by chance make that a later one.

    There must be so few cells that all of them can be given this many tries.
    """
    rng = network.site.random(Stream.GAPS, 1)
    xy = network.site.uniform.draw(_PILOT_TAGS, rng)
    as_planned = observe(network, xy, detail=Detail.MISSES).missed
    by_chance = observe(network, xy, rng, Detail.MISSES).missed[~as_planned]
    chance = by_chance.mean() if len(by_chance) else MISS_CHANCE
    for repeats in _REPEATS[:-2]:
        expected = repeats * chance
        if expected + math.sqrt(expected) <= decisive_counts(repeats, MISS_CHANCE, _USUAL_RISK)[0]:
            return repeats
    return _REPEATS[-2]


def rough_gap(network: Network) -> GapTest:
    """An estimate that promises nothing, for a site with no `max_gap`."""
    if not _is_random(network):
        cells = min(_CELLS, _MOST_LINKS / network.load)
        return _tried_once(network, cells / len(network.site.tag_heights.levels))
    raster = _raster(network, _cells_within(_ROUGH_WORK, network, _ROUGH_REPEATS[0]))
    sampler = GapSampler(network, raster, network.site.random(Stream.GAPS), None, _ROUGH_WORK)
    test = SequentialTest(sampler, [Look(repeats, _ROUGH_RISK) for repeats in _ROUGH_REPEATS])
    return GapTest(test.until(lambda _: False), sampler)


def _tried_once(network: Network, cells: float) -> GapTest:
    sampler = GapSampler(network, _raster(network, cells), None, None, 0)
    return GapTest(sampler.look(Look(samples=1, risk=0)), sampler)


def _is_random(network: Network) -> bool:
    """Whether a tag at one place may miss one time and not the next."""
    settings = network.site.settings
    return settings.judges_fixes or settings.link_availability < 1 or settings.mount_tolerance > 0


def _cost_of_tag(network: Network) -> int:
    settings = network.site.settings
    return cost_of_point(network, settings.judges_fixes, bool(settings.survive_loss))


def _cells_within(work: float, network: Network, repeats: int) -> float:
    return work / (repeats * _cost_of_tag(network) * len(network.site.tag_heights.levels))


def _raster(network: Network, cells: float) -> Raster:
    """With about so many cells on the served floor, and at least one."""
    served = network.site.floor.served
    over_bounds = cells * min(served.envelope.area / served.area, _MOST_SPREAD)
    while not len((raster := Raster.over(served, over_bounds)).xy):
        over_bounds = 4 * max(over_bounds, 1)
    return raster
