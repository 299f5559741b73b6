"""Footprints from lines of sight, by the rules of `Propagation`, which the tests hold them to.

Within a function, x and y are measured from the anchor's spot. Work is counted in links evaluated.
"""

import math
from typing import NamedTuple

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.core.jit import inlined, kernel, single
from deployplan.geometry.visibility import BLOCKED, BOTTOM, DELAY, LOSS, SOLID, TOP
from deployplan.placement.compiled.arithmetic import clipped, exp2
from deployplan.placement.compiled.memory import CLEAR, LANES, Footprints, Singles, X, Y, Z

# A segment near the spot has the columns of the scene's table, and then this one: at first its
# ring, and once sorted the distance at which that ring begins.
_RING = LOSS + 1
# Segments are taken in this many rings around the spot, so that near walls spare the far ones.
_RINGS = 16

# The fields of a block's links: where each starts, its extent, and what it has met on the way.
_START_X = 0 * LANES
_START_Y = 1 * LANES
_EXTENT_X = 2 * LANES
_EXTENT_Y = 3 * LANES
_RISE = 4 * LANES
_DELAY = 5 * LANES
_LOSS = 6 * LANES
_LINKS_LENGTH = 7 * LANES

# Places within the mount tolerance that stand for all; each point sees the anchor at one of them.
# It must be a power of two.
_OFFSETS = 8 * LANES
# Places tried. If walls rule out too many of them, the spot itself stands for the rest.
_ATTEMPTS = 11 * _OFFSETS
# Each place is the golden angle on from the last, and its squared radius is on by the inverse of
# the plastic number. Both sequences fill their range evenly, however early they are cut off.
_COS_GOLDEN_ANGLE = -0.73736888
_SIN_GOLDEN_ANGLE = 0.67549029
_RADIUS_STEP = 0.75487767
# How fast the places turn as the spot moves [rad/m]. Any two unrelated small numbers would do.
_TURN_WITH_X = 0.53
_TURN_WITH_Y = 0.37

# The largest code that a footprint can hold.
_MAX_CODE = 65_535


class Scene(NamedTuple):
    """The `table` of `Sightlines`, and the `fences` that a displaced anchor cannot cross.

    Nothing is heard beyond `reach`, which losses shorten only if the radio is `range_limited`.
    Lengths are in metres.
    """

    table: Floats
    fences: Floats
    mount_tolerance: float
    reach: float
    range_limited: bool
    delay_step: float


class Scratch(NamedTuple):
    """Room to work in, since a kernel cannot allocate any."""

    # The segments within reach: as they were found, and by ring.
    unsorted: Singles
    near: Singles
    ring_starts: np.ndarray
    # The x of each of the anchor's places, and then the y of each.
    offsets: Singles
    links: Singles


def scratch_for(scene: Scene) -> Scratch:
    segments = (len(scene.fences), _RING + 1)
    return Scratch(
        unsorted=np.empty(segments, np.float32),
        near=np.empty(segments, np.float32),
        ring_starts=np.empty(_RINGS + 2, np.int64),
        offsets=np.zeros(2 * _OFFSETS, np.float32),
        links=np.empty(_LINKS_LENGTH, np.float32),
    )


@kernel
def trace(
    scene: Scene, points: Singles, circles: Floats, out: Footprints, scratch: Scratch
) -> tuple[int, int]:
    """Fill `out` for as many of its positions as there is room for. Returns those, and the work.

    `circles` has the middle and the radius of each block of `points`.
    """
    entries = 0
    work = 0
    tolerance = scene.mount_tolerance
    for spot in range(len(out.xyz)):
        if entries + len(points) > len(out.blocks):
            return spot, work
        x = out.xyz[spot, 0]
        y = out.xyz[spot, 1]
        z = single(out.xyz[spot, 2])
        if tolerance > 0:
            _draw_offsets(scene, x, y, z, scratch)
        segments = _gather(scene.table, x, y, scene.reach + tolerance, scratch)
        work += len(scene.table) + len(points) + 8 * segments
        for block in range(len(points)):
            east = circles[block, 0] - x
            north = circles[block, 1] - y
            radius = circles[block, 2]
            if east * east + north * north > (scene.reach + tolerance + radius) ** 2:
                continue
            _aim(points, block, single(east), single(north), z, scratch)
            work += 2 * LANES + _cross(scratch, segments, east, north, z, radius + tolerance)
            if _encode(scene, scratch.links, out.codes[entries]):
                out.blocks[entries] = block
                entries += 1
        out.starts[spot + 1] = entries
    return len(out.xyz), work


@inlined
def _gather(table: Floats, x: float, y: float, reach: float, scratch: Scratch) -> int:
    """Put the segments within reach of (x, y) in `scratch.near`, ring by ring, and count them."""
    found = scratch.unsorted
    count = 0
    for row in range(len(table)):
        x0 = table[row, 0] - x
        y0 = table[row, 1] - y
        x1 = table[row, 2] - x
        y1 = table[row, 3] - y
        # Its bounding box rules out most segments.
        if max(min(x0, x1), min(y0, y1), -max(x0, x1), -max(y0, y1)) > reach:
            continue
        distance = _distance_to_segment(x0, y0, x1, y1)
        if distance < reach:
            found[count, 0] = x0
            found[count, 1] = y0
            found[count, 2] = x1
            found[count, 3] = y1
            for column in range(BOTTOM, _RING):
                found[count, column] = table[row, column]
            found[count, _RING] = int(_RINGS * distance / reach)
            count += 1
    _sort_by_ring(scratch, count, reach)
    return count


@inlined
def _distance_to_segment(x0: float, y0: float, x1: float, y1: float) -> float:
    dx = x1 - x0
    dy = y1 - y0
    along = clipped(-(x0 * dx + y0 * dy) / (dx * dx + dy * dy + 1e-30), 0.0, 1.0)
    return math.sqrt((x0 + along * dx) ** 2 + (y0 + along * dy) ** 2)


@inlined
def _sort_by_ring(scratch: Scratch, count: int, reach: float) -> None:
    """A counting sort of the first `count` segments, from `unsorted` into `near`."""
    found = scratch.unsorted
    starts = scratch.ring_starts
    for ring in range(_RINGS + 2):
        starts[ring] = 0
    for row in range(count):
        starts[int(found[row, _RING]) + 1] += 1
    for ring in range(_RINGS + 1):
        starts[ring + 1] += starts[ring]
    for row in range(count):
        ring = int(found[row, _RING])
        for column in range(_RING):
            scratch.near[starts[ring], column] = found[row, column]
        scratch.near[starts[ring], _RING] = ring * reach / _RINGS
        starts[ring] += 1


@inlined
def _draw_offsets(scene: Scene, x: float, y: float, z: float, scratch: Scratch) -> None:
    """Spread the anchor's places evenly over the part of the tolerance that the spot can see.

    They turn slowly with the spot: anchors far apart err independently, and neighbouring spots
    alike, so that the search cannot choose a spot for its luck.
    """
    fences = _gather(scene.fences, x, y, scene.mount_tolerance, scratch)
    angle = _TURN_WITH_X * x + _TURN_WITH_Y * y
    cos = math.cos(angle)
    sin = math.sin(angle)
    kept = 0
    for attempt in range(_ATTEMPTS + _OFFSETS):
        cos, sin = _turned_by_golden_angle(cos, sin)
        share = 0.5 + _RADIUS_STEP * attempt
        radius = scene.mount_tolerance * math.sqrt(share - math.floor(share))
        if attempt >= _ATTEMPTS:
            radius = 0.0
        east = single(radius * cos)
        north = single(radius * sin)
        if not _is_fenced_off(scratch.near, fences, east, north, z):
            scratch.offsets[kept] = east
            scratch.offsets[_OFFSETS + kept] = north
            kept += 1
            if kept == _OFFSETS:
                break


@inlined
def _turned_by_golden_angle(x: float, y: float) -> tuple[float, float]:
    return (
        _COS_GOLDEN_ANGLE * x - _SIN_GOLDEN_ANGLE * y,
        _SIN_GOLDEN_ANGLE * x + _COS_GOLDEN_ANGLE * y,
    )


@inlined
def _is_fenced_off(near: Singles, fences: int, east: float, north: float, z: float) -> bool:
    fenced_off = False
    for row in range(fences):
        meets = _meeting(near[row, 0], near[row, 1], near[row, 2], near[row, 3], east, north)[0]
        fenced_off |= meets & (near[row, BOTTOM] < z) & (z < near[row, TOP])
    return fenced_off


@inlined
def _aim(
    points: Singles, block: int, east: float, north: float, z: float, scratch: Scratch
) -> None:
    """Lay a link from one of the anchor's places to each point of the block at (east, north)."""
    row = points[block]
    links = scratch.links
    offsets = scratch.offsets[(block * LANES) & (_OFFSETS - 1) :]
    for lane in range(LANES):
        start_x = offsets[lane]
        start_y = offsets[_OFFSETS + lane]
        links[_START_X + lane] = start_x
        links[_START_Y + lane] = start_y
        links[_EXTENT_X + lane] = east + row[X + lane] - start_x
        links[_EXTENT_Y + lane] = north + row[Y + lane] - start_y
        links[_RISE + lane] = row[Z + lane] - z
        links[_DELAY + lane] = 0
        links[_LOSS + lane] = 0


@inlined
def _cross(
    scratch: Scratch, segments: int, east: float, north: float, z: float, margin: float
) -> int:
    """Add up what a block's links cross, and return the work.

    The links stay within `margin` of the line to the block's middle, at (east, north).
    """
    near = scratch.near
    distance = math.sqrt(east * east + north * north) + 1e-9
    unit_x = single(east / distance)
    unit_y = single(north / distance)
    work = 0
    for row in range(segments):
        if near[row, _RING] > distance + margin:
            break
        work += 2
        if _clearance(near, row, unit_x, unit_y) > margin:
            continue
        work += LANES
        if not _cross_segment(near, row, scratch.links, z):
            break
    return work


@inlined
def _clearance(near: Singles, row: int, unit_x: float, unit_y: float) -> float:
    """How far a whole segment lies to the left of a ray from the spot, to its right, or behind."""
    x0, y0, x1, y1 = _ends(near, row)
    left_of_first = unit_x * y0 - unit_y * x0
    left_of_second = unit_x * y1 - unit_y * x1
    behind = -max(unit_x * x0 + unit_y * y0, unit_x * x1 + unit_y * y1)
    return max(min(left_of_first, left_of_second), -max(left_of_first, left_of_second), behind)


@inlined
def _cross_segment(near: Singles, row: int, links: Singles, z: float) -> bool:
    """Add a segment's delay and loss to the links that meet it. False once all are blocked."""
    zero = single(0)
    x0, y0, x1, y1 = _ends(near, row)
    bottom = near[row, BOTTOM]
    top = near[row, TOP]
    thin = near[row, SOLID] == 0
    delay = near[row, DELAY]
    loss = near[row, LOSS]
    unblocked = zero
    for lane in range(LANES):
        x = links[_START_X + lane]
        y = links[_START_Y + lane]
        rise = links[_RISE + lane]
        meets, along, leaving = _meeting(
            x0 - x, y0 - y, x1 - x, y1 - y, links[_EXTENT_X + lane], links[_EXTENT_Y + lane]
        )
        height = z + along * rise
        # A solid counts once, at the face where the link is lower.
        counts = thin | (leaving == (rise < zero))
        meets &= (bottom < height) & (height < top) & counts
        links[_DELAY + lane] += delay if meets else zero
        links[_LOSS + lane] += loss if meets else zero
        unblocked += single(1) if links[_LOSS + lane] < single(BLOCKED) else zero
    return unblocked != 0


@inlined
def _ends(near: Singles, row: int) -> tuple[float, float, float, float]:
    return near[row, 0], near[row, 1], near[row, 2], near[row, 3]


@inlined
def _meeting(
    x0: float, y0: float, x1: float, y1: float, x: float, y: float
) -> tuple[bool, float, bool]:
    """Whether a link from the origin to (x, y) meets a segment, and at what share of its length.

    The last value is whether the link then leaves the solid that the segment bounds.
    """
    zero = single(0)
    side_of_first = x * y0 - y * x0
    side_of_second = x * y1 - y * x1
    turn = x0 * y1 - y0 * x1
    straddles = (side_of_first > zero) != (side_of_second > zero)
    along = turn / (side_of_second - side_of_first if straddles else single(1))
    return straddles & (along > zero) & (along < single(1)), along, turn > zero


@inlined
def _encode(scene: Scene, links: Singles, codes: np.ndarray) -> bool:
    """Write the `codes` of a block's links. Returns whether any of them is heard."""
    squared_reach = single(scene.reach**2)
    steps_a_metre = single(1 / scene.delay_step)
    # A loss of L dB leaves 10^(-L / 10) of the squared reach.
    doublings_a_db = single(-math.log2(10) / 10 if scene.range_limited else 0.0)
    total = single(0)
    for lane in range(LANES):
        x = links[_EXTENT_X + lane]
        y = links[_EXTENT_Y + lane]
        z = links[_RISE + lane]
        loss = links[_LOSS + lane]
        in_range = x * x + y * y + z * z <= squared_reach * exp2(doublings_a_db * loss)
        heard = (loss < single(BLOCKED)) & in_range
        # The half rounds to the nearest step.
        code = min(links[_DELAY + lane] * steps_a_metre + single(CLEAR + 0.5), single(_MAX_CODE))
        code = code if heard else single(0)
        codes[lane] = np.int32(code)
        total += code
    return total > 0
