"""Footprints from lines of sight, by the rules of `Propagation`, which the tests hold them to."""

import math
from typing import NamedTuple

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.geometry.visibility import BLOCKED, BOTTOM, DELAY, LOSS, SOLID, TOP
from deployplan.placement.compiled.jit import (
    LANES,
    Footprints,
    Singles,
    X,
    Y,
    Z,
    inlined,
    kernel,
    single,
)
from deployplan.placement.compiled.surrogate import exp2

# The columns of a segment near a viewpoint end with its distance.
_DISTANCE = 9
COLUMNS = 10
# A block's links: where each starts and ends, from the spot, and what it has met on the way.
_FROM_X, _FROM_Y, _TO_X, _TO_Y, _RISE, _DELAY, _LOSS = range(0, 7 * LANES, LANES)
SCRATCH = 7 * LANES
# Places within the mount tolerance that stand for all; each point sees the anchor at one of them.
OFFSETS = 8 * LANES
# Segments are taken in this many rings around the viewpoint, so that near walls spare the far ones.
RINGS = 16


class Scene(NamedTuple):
    """The `table` of `Sightlines` and its `fences`, and the mount tolerance as `radius` [m].

    Nothing is heard beyond `reach` [m], which losses shorten only if the radio is `limited`.
    """

    table: Floats
    fences: Floats
    radius: float
    reach: float
    limited: bool
    delay_step: float


class Scratch(NamedTuple):
    found: Singles
    near: Singles
    rings: np.ndarray
    offsets: Singles
    links: Singles


@kernel
def trace(
    scene: Scene, points: Singles, circles: Floats, out: Footprints, scratch: Scratch
) -> tuple[int, int]:
    """Fill `out` for as many of its positions as there is room for. Returns those, and the work.

    `circles` has the middle and the radius of each block of `points`.
    """
    entries = work = 0
    for spot in range(len(out.xyz)):
        if entries + len(points) > len(out.blocks):
            return spot, work
        x, y, z = out.xyz[spot, 0], out.xyz[spot, 1], single(out.xyz[spot, 2])
        if scene.radius > 0:
            _draw_offsets(scene, x, y, z, scratch)
        segments = _gather(scene.table, x, y, scene.reach + scene.radius, scratch)
        work += len(scene.table) + len(points) + 8 * segments
        for block in range(len(points)):
            east, north, size = circles[block, 0] - x, circles[block, 1] - y, circles[block, 2]
            if east * east + north * north > (scene.reach + scene.radius + size) ** 2:
                continue
            _aim(points, block, single(east), single(north), z, scratch.offsets, scratch.links)
            work += 2 * LANES + _cross(scratch, segments, east, north, z, size + scene.radius)
            if _encode(scene, scratch.links, out.codes, entries):
                out.blocks[entries] = block
                entries += 1
        out.starts[spot + 1] = entries
    return len(out.xyz), work


@inlined
def _gather(table: Floats, x: float, y: float, reach: float, scratch: Scratch) -> int:
    """Put the segments within reach in `near`, ring by ring and from (x, y), and count them."""
    found, near, rings = scratch.found, scratch.near, scratch.rings
    count = 0
    for ring in range(RINGS + 2):
        rings[ring] = 0
    for row in range(len(table)):
        x0, y0, x1, y1 = table[row, 0] - x, table[row, 1] - y, table[row, 2] - x, table[row, 3] - y
        if max(min(x0, x1), min(y0, y1), -max(x0, x1), -max(y0, y1)) > reach:
            continue
        dx, dy = x1 - x0, y1 - y0
        along = min(max(-(x0 * dx + y0 * dy) / (dx * dx + dy * dy + 1e-30), 0.0), 1.0)
        distance = math.sqrt((x0 + along * dx) ** 2 + (y0 + along * dy) ** 2)
        if distance < reach:
            ring = int(RINGS * distance / reach)
            found[count, 0], found[count, 1], found[count, 2], found[count, 3] = x0, y0, x1, y1
            for column in range(BOTTOM, _DISTANCE):
                found[count, column] = table[row, column]
            found[count, _DISTANCE] = ring
            rings[ring + 1] += 1
            count += 1
    for ring in range(RINGS + 1):
        rings[ring + 1] += rings[ring]
    for row in range(count):
        ring = int(found[row, _DISTANCE])
        for column in range(_DISTANCE):
            near[rings[ring], column] = found[row, column]
        near[rings[ring], _DISTANCE] = ring * reach / RINGS
        rings[ring] += 1
    return count


@inlined
def _draw_offsets(scene: Scene, x: float, y: float, z: float, scratch: Scratch) -> None:
    """Evenly over the part of the disc that the spot can see.

    They turn slowly with the spot: anchors far apart err independently, and neighbouring spots
    alike, so that the search cannot choose a spot for its luck.
    """
    fences, near, kept = _gather(scene.fences, x, y, scene.radius, scratch), scratch.near, 0
    cos, sin = math.cos(0.53 * x + 0.37 * y), math.sin(0.53 * x + 0.37 * y)
    for attempt in range(12 * OFFSETS):
        cos, sin = -0.73736888 * cos - 0.67549029 * sin, 0.67549029 * cos - 0.73736888 * sin
        turns = 0.5 + 0.75487767 * attempt
        apart = scene.radius * math.sqrt(turns - math.floor(turns)) * (attempt < 11 * OFFSETS)
        east, north, beyond = single(apart * cos), single(apart * sin), False
        for row in range(fences):
            met = _meeting(near[row, 0], near[row, 1], near[row, 2], near[row, 3], east, north)[0]
            beyond |= met & (near[row, BOTTOM] < z) & (z < near[row, TOP])
        if not beyond:
            scratch.offsets[kept], scratch.offsets[OFFSETS + kept] = east, north
            kept += 1
            if kept == OFFSETS:
                break


@inlined
def _aim(
    points: Singles,
    block: int,
    east: float,
    north: float,
    z: float,
    offsets: Singles,
    links: Singles,
) -> None:
    row, own = points[block], offsets[(block * LANES) & (OFFSETS - 1) :]
    for lane in range(LANES):
        links[_FROM_X + lane], links[_FROM_Y + lane] = own[lane], own[OFFSETS + lane]
        links[_TO_X + lane] = east + row[X + lane] - own[lane]
        links[_TO_Y + lane] = north + row[Y + lane] - own[OFFSETS + lane]
        links[_RISE + lane] = row[Z + lane] - z
        links[_DELAY + lane] = links[_LOSS + lane] = 0


@inlined
def _cross(
    scratch: Scratch, segments: int, east: float, north: float, z: float, wide: float
) -> int:
    """Add up what a block's links cross. They stay within `wide` of the line to its middle."""
    near, links = scratch.near, scratch.links
    distance = math.sqrt(east * east + north * north) + 1e-9
    ux, uy, work = single(east / distance), single(north / distance), 0
    for row in range(segments):
        if near[row, _DISTANCE] > distance + wide:
            break
        work += 2
        x0, y0, x1, y1 = near[row, 0], near[row, 1], near[row, 2], near[row, 3]
        one, other = ux * y0 - uy * x0, ux * y1 - uy * x1
        behind = -max(ux * x0 + uy * y0, ux * x1 + uy * y1)
        if max(min(one, other), -max(one, other), behind) > wide:
            continue
        bottom, top, thin = near[row, BOTTOM], near[row, TOP], near[row, SOLID] == 0
        delay, loss, alive = near[row, DELAY], near[row, LOSS], single(0)
        for lane in range(LANES):
            x, y, rise = links[_FROM_X + lane], links[_FROM_Y + lane], links[_RISE + lane]
            met, along, way_out = _meeting(
                x0 - x, y0 - y, x1 - x, y1 - y, links[_TO_X + lane], links[_TO_Y + lane]
            )
            height = z + along * rise
            met &= (bottom < height) & (height < top) & (thin | (way_out == (rise < single(0))))
            links[_DELAY + lane] += delay if met else single(0)
            links[_LOSS + lane] += loss if met else single(0)
            alive += single(1) if links[_LOSS + lane] < single(BLOCKED) else single(0)
        work += LANES
        if alive == 0:
            break
    return work


@inlined
def _meeting(
    x0: float, y0: float, x1: float, y1: float, x: float, y: float
) -> tuple[bool, float, bool]:
    """Whether a link from the origin to (x, y) meets a segment; where; and if on its way out."""
    zero = single(0)
    one, other, turn = x * y0 - y * x0, x * y1 - y * x1, x0 * y1 - y0 * x1
    between = (one > zero) != (other > zero)
    along = turn / (other - one if between else single(1))
    return between & (along > zero) & (along < single(1)), along, turn > zero


@inlined
def _encode(scene: Scene, links: Singles, codes: np.ndarray, entry: int) -> bool:
    squared, steps = single(scene.reach**2), single(1 / scene.delay_step)
    halvings = single(-math.log2(10) / 10 if scene.limited else 0.0)
    row, total = codes[entry], single(0)
    for lane in range(LANES):
        x, y, z, loss = (
            links[_TO_X + lane],
            links[_TO_Y + lane],
            links[_RISE + lane],
            links[_LOSS + lane],
        )
        heard = (loss < single(BLOCKED)) & (
            x * x + y * y + z * z <= squared * exp2(halvings * loss)
        )
        code = min(links[_DELAY + lane] * steps + single(1.5), single(65_535))
        code = code if heard else single(0)
        row[lane] = np.int32(code)
        total += code
    return total > 0
