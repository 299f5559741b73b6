"""Checking a layout: against testing each link with shapely, and on ten times the floor.

    python benchmarks/site_check.py [--repeats 3]

The floor has 50 anchors and 1,000 wall segments, and is checked at 100,000 points; the large one
has ten times as many of each. The baseline only tests lines of sight, for links in range, in one
vectorised query of an STRtree. Times are CPU seconds, the best of the repeats. Exits 1 if any
point disagrees.
"""

import argparse
import sys
import time
from collections.abc import Callable

import numpy as np
import shapely

from deployplan.core.arrays import Floats, Ints
from deployplan.geometry.floor import Barrier, Floor
from deployplan.geometry.layout import Layout
from deployplan.scenario.site_settings import CheckSettings
from deployplan.site.check import check_layout
from deployplan.site.network import Network, Site
from deployplan.site.outcomes import observe

RANGE = 40.0
RISE = 3.0
SETTINGS = CheckSettings.from_fields(
    {"noise_floor": 0.1, "sigma_1m": 0.004, "max_range": RANGE, "accuracy": 0.3}
)


def scene(scale: int) -> tuple[Floor, Floats, Floats]:
    """A floor strewn with short walls, its anchors, and points to check."""
    rng = np.random.default_rng(scale)
    size = np.array([120, 60]) * scale**0.5
    starts = rng.uniform(0, size, (1000 * scale, 2))
    walls = shapely.linestrings(np.stack([starts, starts + rng.normal(0, 0.6, starts.shape)], 1))
    floor = Floor(shapely.box(0, 0, *size), tuple(map(Barrier, np.asarray(walls))))
    anchors = rng.uniform(0, size, (50 * scale, 2))
    heights = np.full(len(anchors), SETTINGS.tag_height + RISE)
    return floor, np.column_stack([anchors, heights]), rng.uniform(0, size, (100_000 * scale, 2))


def heard_by_deployplan(floor: Floor, anchors: Floats, points: Floats) -> Ints:
    """From the bare plan to each point's error bound."""
    return observe(Network(Site(floor, SETTINGS, anchors[0, 2]), anchors), points).heard


def heard_by_shapely(floor: Floor, anchors: Floats, points: Floats) -> Ints:
    tree = shapely.STRtree([wall.shape for wall in floor.walls])
    heard = np.zeros(len(points), dtype=int)
    for anchor in anchors[:, :2]:
        near = np.flatnonzero(((points - anchor) ** 2).sum(axis=1) + RISE**2 <= RANGE**2)
        ends = np.stack(np.broadcast_arrays(points[near], anchor), axis=1)
        blocked = tree.query(np.asarray(shapely.linestrings(ends)), "intersects")[0]
        heard[np.delete(near, blocked)] += 1
    return heard


def timed(job: Callable[[], object], repeats: int) -> tuple[float, object]:
    best, answer = np.inf, None
    for _ in range(repeats):
        start = time.process_time()
        answer = job()
        best = min(best, time.process_time() - start)
    return best, answer


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args().repeats
    small, large = scene(1), scene(10)
    layout = Layout(tuple(map(str, range(len(small[1])))), small[1])
    ours, heard = timed(lambda: heard_by_deployplan(*small), repeats)
    whole, _ = timed(lambda: check_layout(small[0], layout, SETTINGS), repeats)
    tenfold, heard_on_large = timed(lambda: heard_by_deployplan(*large), repeats)
    baseline, expected = timed(lambda: heard_by_shapely(*small), 1)
    differing = int(np.sum(np.asarray(heard) != np.asarray(expected)))
    growth, links = tenfold / ours, np.asarray(heard_on_large).sum() / np.asarray(heard).sum()
    print(f"shapely, each link: {baseline:.1f} s; points that disagree with it: {differing}")
    print(f"100,000 points: {ours:.2f} s, {baseline / ours:.0f}× shapely's speed")
    print(f"the whole check: {whole:.2f} s, {baseline / whole:.0f}× shapely's speed")
    # Fewer of the large floor's anchors have their range cut short by its edge.
    print(f"ten times the floor, {links:.1f}× the links: {growth:.1f}× the time")
    return int(differing > 0)


if __name__ == "__main__":
    sys.exit(main())
