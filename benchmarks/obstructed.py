"""Obstructed links against line of sight: plans, and a check through walls.

    python benchmarks/obstructed.py [plans] [check]

A plan's time is that of the whole command, and its baseline the line-of-sight example, run just
before and just after it. The check's baseline finds each link's crossings with shapely, for a
twentieth of the points.
"""

import dataclasses
import subprocess
import sys
import time

import numpy as np
import shapely
import site_check

from deployplan.geometry.layout import Layout
from deployplan.site.check import check_layout
from deployplan.site.network import Network, Site
from deployplan.site.outcomes import observe

CLEAR = "--accuracy 10cm --max-outage 1% --d-max 30m --sigma-1m 1cm"
HALL = "--radio uwb-cluttered --d-min 2m --d-max 25m"
FIXES, ROBUST = "--criterion error", "--criterion error --solver robust"
PLANS = [
    "--accuracy 40cm --max-outage 1% --area 12000m2",
    f"--accuracy 60cm --max-outage 1% {FIXES}",
    f"--accuracy 60cm --max-outage 1% {FIXES} --area 12000m2",
    f"--accuracy 30cm --max-outage 1% {FIXES}",
    f"--accuracy 60cm --max-outage 1% {ROBUST}",
    f"--accuracy 30cm --max-outage 1% {ROBUST}",
    "--accuracy 60cm --max-outage 1e-6",
    f"--accuracy 1m --max-outage 1e-5 {FIXES}",
    f"--accuracy 1m --max-outage 1e-5 {ROBUST}",
]
THROUGH = {"obstruction_delay": 0.21, "wall_delay": 0.21, "wall_loss_db": 3.7}


def timed(work):
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def command(flags):
    arguments = [sys.executable, "-m", "deployplan", "plan", *flags.split()]
    return timed(lambda: subprocess.check_output(arguments, text=True).split()[0])


def plans():
    before, _ = command(CLEAR)
    for flags in PLANS:
        seconds, anchors = command(f"{HALL} {flags}")
        after, _ = command(CLEAR)
        print(f"{flags}: {anchors} anchors, {seconds:.1f} s, {2 * seconds / (before + after):.1f}×")
        before = after


def check():
    floor, anchors, xy = site_check.scene(1)
    settings = dataclasses.replace(site_check.SETTINGS, **THROUGH)
    top, some = anchors[:, 2].max(), xy[: len(xy) // 20]
    ours, found = timed(lambda: observe(Network(Site(floor, settings, top), anchors), xy))
    layout = Layout(tuple(map(str, range(len(anchors)))), anchors)
    whole, _ = timed(lambda: check_layout(floor, layout, settings))

    def heard_by_shapely():
        tree, heard = (
            shapely.STRtree([wall.shape for wall in floor.walls]),
            np.zeros(len(some), int),
        )
        for anchor in anchors:
            distance = np.hypot(np.hypot(*(some - anchor[:2]).T), anchor[2] - settings.tag_height)
            near = (distance <= settings.max_range).nonzero()[0]
            ends = np.stack([some[near], np.tile(anchor[:2], (len(near), 1))], axis=1)
            crossed = np.bincount(
                tree.query(shapely.linestrings(ends), "intersects")[0], None, len(near)
            )
            heard[near] += distance[near] <= settings.max_range * 10 ** (-3.7 * crossed / 20)
        return heard

    baseline, heard = timed(heard_by_shapely)
    print(f"{len(xy):,} points: {ours:.2f} s, {20 * baseline / ours:.0f}× shapely's speed")
    print(f"the whole check: {whole:.2f} s; {(heard != found.heard[: len(some)]).sum()} disagree")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("plans", "check"):
        {"plans": plans, "check": check}[part]()
