"""The sums over a point's links, from which its error follows, and how they are stored.

The mathematics is that of `ranging.information`, for x, y, z and a clock offset. J is the
information matrix. Where links are biased, M is the covariance of the weighted ranges' sum and c is
its mean, so that a fix's mean square is J⁻¹ (M + c cᵀ) J⁻¹. Lengths are in units of the accuracy,
so that the mean squared error is 1 at the target.
"""

import math
from typing import NamedTuple

from deployplan.core.jit import inlined, single
from deployplan.placement.compiled.arithmetic import Triple, clipped, exp2, log2, times
from deployplan.placement.compiled.memory import CLEAR, LANES, Singles

# Keeps a divisor from being zero.
TINY = 1e-12
# Limits on one link's terms. With larger ones, taking a link away again would leave rounding
# errors as large as the other links, in single precision.
_MAX_INFORMATION = 1e3
_MAX_INFLATION = 1e3
_MAX_BIAS = 100.0
# However much a solver discounts a link, it keeps this share of its weight.
_LEAST_SLOPE = 0.02


class Features(NamedTuple):
    """What a job needs of the model. Each is True or None.

    Those are different types, so each combination is compiled apart, without what it lacks.
    """

    tdoa: bool | None
    biased: bool | None
    judges_fixes: bool | None
    # The solver discounts obstructed readings, as its `Influence` says.
    discounts: bool | None
    solves_height: bool | None
    # The path loss exponent is not 2, so the variance takes a power to work out.
    general_exponent: bool | None
    # A fix uses only the nearest anchors.
    capped: bool | None

    @property
    def stored_triples(self) -> int:
        """How many of the `Sums`, from the first, need room."""
        if self.biased:
            return 10
        if self.solves_height:
            return 5
        return 4 if self.judges_fixes else 3

    @property
    def link_cost(self) -> float:
        """The work of one link, against that of a job with none of these."""
        extras = (
            (self.tdoa, 0.3),
            (self.biased, 0.6),
            (self.judges_fixes, 1.0),
            (self.discounts, 0.2),
            (self.solves_height, 0.3),
        )
        return 1 + sum(extra for needed, extra in extras if needed)


class Influence(NamedTuple):
    """Three parabolas in t, the constant first, which hold up to `last_t`: see `influence.py`."""

    slope: Triple
    offset: Triple
    variance: Triple
    last_t: float


class Parameters(NamedTuple):
    """The radio and the target, in metres and in single precision."""

    floor_variance: float
    variance_at_1m: float
    # Half of the path loss exponent.
    half_exponent: float
    range_bias: float
    obstruction_delay: float
    # The mean delay of a metre of clutter.
    clutter_delay: float
    # The delay of one step in a footprint's code.
    delay_step: float
    link_availability: float
    anchors_needed: float
    highest_tag: float
    # Turns the misfit of a mirrored fix into units of the ranges' variance [1/m²].
    mirror_scale: float
    # A fix misses as often as a Gaussian one with this many times its mean square.
    tail_factor: float
    # Those of the present `Softness`.
    sharpness: float
    shaping: float
    influence: Influence


class Sums(NamedTuple):
    """In triples, which are stored in this order. Those that few jobs need come last."""

    # J's xx, xy and yy.
    plane: Triple
    # The anchors heard; J's clock-clock entry; the anchors no higher than the tags.
    totals: Triple
    # J's entries between the clock and x, y and z.
    clock: Triple
    # The weighted x and y of the anchors, and their weight. They locate a mirror image.
    centroid: Triple
    # J's xz, yz and zz.
    height: Triple
    # M's xx, xy and yy.
    noise_plane: Triple
    # c's x, y and z.
    bias: Triple
    # M's clock-clock entry; c's clock entry; nothing.
    noise_totals: Triple
    # M's entries between the clock and x, y and z.
    noise_clock: Triple
    # M's xz, yz and zz.
    noise_height: Triple


@inlined
def no_sums() -> Sums:
    none = (single(0), single(0), single(0))
    return Sums(none, none, none, none, none, none, none, none, none, none)


@inlined
def link_terms(
    features: Features,
    parameters: Parameters,
    link: Triple,
    anchor_height: float,
    code: float,
    squared_accuracy: float,
    count: float,
) -> Sums:
    """What `count` of this link add to a point's sums. A count of -1 takes it away."""
    zero = single(0)
    one = single(1)
    x, y, z = link
    is_low = (features.solves_height is not None) & (anchor_height <= parameters.highest_tag)
    squared = x * x + y * y + z * z + single(TINY)
    variance = _variance(features, parameters, squared)
    variance = max(variance, squared_accuracy * single(1 / _MAX_INFORMATION))
    distance = math.sqrt(squared)
    delay = parameters.clutter_delay * distance + parameters.delay_step * (code - single(CLEAR))
    slope, inflation, bias = _response(features, parameters, delay, variance)
    inflation = min(inflation, single(_MAX_INFLATION))
    bias = clipped(bias / math.sqrt(squared_accuracy), single(-_MAX_BIAS), single(_MAX_BIAS))
    # Dividing by the squared length makes a unit vector of each of two factors of `link`.
    weight = count * slope * squared_accuracy / (variance * squared)
    if features.solves_height is None:
        z = zero
    plane = times((x * x, x * y, y * y), weight)
    height = times((x, y, z), z * weight)
    clock = times((x, y, z), weight * distance)
    information = weight * squared
    centroid = times((x, y, one), weight)
    return Sums(
        plane=plane,
        totals=(
            count,
            information if features.tdoa is not None else zero,
            count if is_low else zero,
        ),
        clock=clock,
        centroid=centroid,
        height=height,
        noise_plane=times(plane, inflation),
        bias=times(clock, bias),
        noise_totals=(information * inflation, information * bias, zero),
        noise_clock=times(clock, inflation),
        noise_height=times(height, inflation),
    )


@inlined
def _response(features: Features, parameters: Parameters, delay: float, variance: float) -> Triple:
    """The share of its weight that a link keeps, its variance over that, and its bias [m]."""
    one = single(1)
    if features.discounts is None:
        # An obstructed range's variance is larger by 2 · obstruction_delay · delay.
        inflation = one + single(2) * parameters.obstruction_delay * delay / variance
        return one, inflation, parameters.range_bias + delay
    influence = parameters.influence
    # An unheard link has a negative delay, which must not reach a pole.
    t = min(abs(delay) / (abs(delay) + parameters.obstruction_delay), influence.last_t)
    slope = max(_parabola(influence.slope, t), single(_LEAST_SLOPE))
    inflation = max(_parabola(influence.variance, t) / slope, one)
    return slope, inflation, _parabola(influence.offset, t) * math.sqrt(variance) / slope


@inlined
def _parabola(coefficients: Triple, t: float) -> float:
    return coefficients[0] + t * (coefficients[1] + t * coefficients[2])


@inlined
def _variance(features: Features, parameters: Parameters, squared: float) -> float:
    """σ² = noise_floor² + sigma_1m² · dⁿ [m²], from d²."""
    growth = squared
    if features.general_exponent is not None:
        growth = exp2(parameters.half_exponent * log2(squared))
    return parameters.floor_variance + parameters.variance_at_1m * growth


@inlined
def plus_stored(features: Features, sums: Sums, row: Singles, lane: int) -> Sums:
    """`sums` and those that a block's `row` has for one point. What a job lacks is zero."""
    tdoa = features.tdoa is not None
    biased = features.biased is not None
    height = features.solves_height is not None
    return Sums(
        _plus_stored(sums.plane, row, 0, lane, True),
        _plus_stored(sums.totals, row, 1, lane, True),
        _plus_stored(sums.clock, row, 2, lane, tdoa),
        _plus_stored(sums.centroid, row, 3, lane, features.judges_fixes is not None),
        _plus_stored(sums.height, row, 4, lane, height),
        _plus_stored(sums.noise_plane, row, 5, lane, biased),
        _plus_stored(sums.bias, row, 6, lane, biased),
        _plus_stored(sums.noise_totals, row, 7, lane, biased & tdoa),
        _plus_stored(sums.noise_clock, row, 8, lane, biased & tdoa),
        _plus_stored(sums.noise_height, row, 9, lane, biased & height),
    )


@inlined
def store(features: Features, sums: Sums, row: Singles, lane: int) -> None:
    tdoa = features.tdoa is not None
    biased = features.biased is not None
    height = features.solves_height is not None
    _store(sums.plane, row, 0, lane, True)
    _store(sums.totals, row, 1, lane, True)
    _store(sums.clock, row, 2, lane, tdoa)
    _store(sums.centroid, row, 3, lane, features.judges_fixes is not None)
    _store(sums.height, row, 4, lane, height)
    _store(sums.noise_plane, row, 5, lane, biased)
    _store(sums.bias, row, 6, lane, biased)
    _store(sums.noise_totals, row, 7, lane, biased & tdoa)
    _store(sums.noise_clock, row, 8, lane, biased & tdoa)
    _store(sums.noise_height, row, 9, lane, biased & height)


@inlined
def _plus_stored(triple: Triple, row: Singles, number: int, lane: int, needed: bool) -> Triple:
    if not needed:
        return single(0), single(0), single(0)
    at = 3 * LANES * number + lane
    return triple[0] + row[at], triple[1] + row[at + LANES], triple[2] + row[at + 2 * LANES]


@inlined
def _store(triple: Triple, row: Singles, number: int, lane: int, needed: bool) -> None:
    if needed:
        at = 3 * LANES * number + lane
        row[at] = triple[0]
        row[at + LANES] = triple[1]
        row[at + 2 * LANES] = triple[2]
