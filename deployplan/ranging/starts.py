"""Where a solver starts: closed-form guesses, on both sides of the anchors.

Measured from the anchors' weighted centre, the squared range to an anchor at a is linear in the
position p but for one term that all the anchors share:

    range² - |a|² = |p|² - 2 a·p

So a regression on a gives p along the line or plane in which the anchors lie, and the mean gives
|p|², from which comes the distance off it. The side is unknown, so both are tried, in random order.
"""

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.ranging.readings import Readings
from deployplan.ranging.symmetric import Symmetric2, Symmetric3, column_dot, outer_sums

# Ridges, as shares of the anchors' scatter, that let anchors in a line or a plane be regressed on.
_PLANAR_RIDGE = 1e-9
_SPATIAL_RIDGE = 1e-6
# The least squared distance of a start from that line or plane, as a share of the scatter. On it
# the loss has a saddle, which a solver would not leave.
_LEAST_OFF_LINE = 1e-4
_LEAST_OFF_PLANE = 1e-3
# Rounds of inverse iteration for the plane's normal. A start needs it only roughly.
_NORMAL_ROUNDS = 4
# A guess at the clock offset is kept within this many times the anchors' spread.
_FARTHEST_OFFSET = 100


def planar_starts(readings: Readings, rng: np.random.Generator) -> list[Floats]:
    """Two starts, or four under TDoA, each with rows x and y."""
    centre = np.array([readings.mean(readings.x), readings.mean(readings.y)])
    x = readings.x - centre[0]
    y = readings.y - centre[1]
    scatter = Symmetric2(readings.mean(x * x), readings.mean(x * y), readings.mean(y * y))
    angle = np.arctan2(2 * scatter.xy, scatter.xx - scatter.yy) / 2
    axis = np.array([np.cos(angle), np.sin(angle)])
    normal = np.array([-axis[1], axis[0]]) * rng.choice([-1, 1], readings.tag_count)

    def regress(values: Floats) -> Floats:
        moments = [readings.mean(x * values), readings.mean(y * values)]
        return scatter.solve(moments, _PLANAR_RIDGE)

    measured = _without_mean_offset(readings)
    squares = measured**2 - readings.z**2 - x * x - y * y
    mean_square = readings.mean(squares)
    guess = regress(-squares / 2)
    if readings.tdoa:
        drift = regress(measured)
        aside = normal * np.sqrt(scatter.trace)
        roots = [guess + drift * offset for offset in _clock_offsets(guess, drift, mean_square)]
        return [centre + start for start in (aside, -aside, *roots)]
    along = column_dot(guess, axis)
    across = np.sqrt(np.maximum(mean_square - along**2, _LEAST_OFF_LINE * scatter.trace))
    return _either_side(centre + along * axis, across * normal)


def spatial_starts(readings: Readings, rng: np.random.Generator) -> list[Floats]:
    """Two starts, or four under TDoA, each with rows x, y and z. The first two are the best."""
    anchors = (readings.x, readings.y, readings.z)
    centre = np.array([readings.mean(axis) for axis in anchors])
    arms = [axis - middle for axis, middle in zip(anchors, centre, strict=True)]
    share = readings.weight / readings.weight.sum(axis=0)
    weighted_arms = [share * arm for arm in arms]
    scatter = Symmetric3._make(outer_sums(weighted_arms, arms))
    size = scatter.trace + 1e-12
    inverse_scatter = scatter.inverse(_SPATIAL_RIDGE * size)
    normal = _thinnest_direction(inverse_scatter, rng)

    def regress_in_plane(values: Floats) -> Floats:
        found = inverse_scatter.times([column_dot(arm, values) for arm in weighted_arms])
        return found - normal * column_dot(found, normal)

    measured = _without_mean_offset(readings)
    squares = measured**2 - arms[0] ** 2 - arms[1] ** 2 - arms[2] ** 2
    mean_square = readings.mean(squares)
    guess = regress_in_plane(-squares / 2)
    if readings.tdoa:
        # The offset is guessed as though the tag were in the plane. The larger root is the tag's
        # mean distance from the anchors.
        drift = regress_in_plane(measured)
        offset = np.maximum(*_clock_offsets(guess, drift, mean_square))
        guess = guess + drift * offset.clip(0, _FARTHEST_OFFSET * np.sqrt(size))
        aside = normal * np.sqrt(size) / 3
        return [*_either_side(centre + guess, aside), *_either_side(centre, aside)]
    across = np.sqrt(np.maximum(mean_square - column_dot(guess, guess), _LEAST_OFF_PLANE * size))
    return _either_side(centre + guess, across * normal)


def _without_mean_offset(readings: Readings) -> Floats:
    """The ranges; under TDoA less their mean, so that a large clock offset costs no digits."""
    if readings.tdoa:
        return readings.measured - readings.mean(readings.measured)
    return readings.measured


def _either_side(middle: Floats, aside: Floats) -> list[Floats]:
    return [middle + aside, middle - aside]


def _thinnest_direction(inverse_scatter: Symmetric3, rng: np.random.Generator) -> Floats:
    """The unit vector along which the anchors scatter least, with a random sign."""
    direction = rng.standard_normal((3, len(inverse_scatter.xx)))
    for _ in range(_NORMAL_ROUNDS):
        direction = inverse_scatter.times(direction)
        direction /= np.sqrt(column_dot(direction, direction)) + 1e-300
    return direction


def _clock_offsets(guess: Floats, drift: Floats, mean_square: Floats) -> tuple[Floats, Floats]:
    """Both roots t of |guess + t · drift|² - t² = `mean_square` (Bancroft, 1985)."""
    a = column_dot(drift, drift) - 1
    a = np.where(np.abs(a) < 1e-9, 1e-9, a)
    half_b = column_dot(guess, drift)
    c = column_dot(guess, guess) - mean_square
    root = np.sqrt(np.maximum(half_b**2 - a * c, 0))
    return (root - half_b) / a, (-root - half_b) / a
