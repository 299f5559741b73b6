"""A radio fitted to measured ranges, with what a planner must know about the fit."""

import dataclasses
import math

import numpy as np

from deployplan.calibration.crossings import Crossings
from deployplan.calibration.link_errors import LinkErrors
from deployplan.calibration.obstructed import fit_obstructed
from deployplan.calibration.range_log import RangeLog
from deployplan.calibration.resampling import intervals_of
from deployplan.calibration.result import Calibration
from deployplan.calibration.robust import WILD_SIGMAS, Fit, fit_kept, fit_ranges
from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.core.errors import InputError
from deployplan.core.words import chance, counted, length
from deployplan.ranging.radio import Radio

# With fewer links, or a farthest one nearer than this many times the nearest, a floor cannot be
# told from growth.
MIN_LINKS = 8
MIN_SPAN = 1.5
# Where warnings start: lower limits would cry wolf, and higher ones pass a doubtful fit.
_FEW_LINKS = 20
_MANY_WILD = 0.02
_MOST_BINS = 12
_FAR = 300


def calibrate_ranges(ranges: RangeLog, keep_bias: bool = False) -> Calibration:
    """Fit noise and, if the data show them, obstructions. `keep_bias` keeps it as `range_bias`."""
    return describe_fit(
        ranges, *best_fit_of(ranges, Crossings.none(len(ranges.true)), keep_bias), keep_bias
    )


def describe_fit(
    ranges: RangeLog, fit: Fit, line: Fit, used: Bools, keep_bias: bool
) -> Calibration:
    """The result of what `best_fit_of` returns."""
    error = ranges.measured - ranges.true
    distance, error, link = ranges.true[used], error[used], ranges.link[used]
    links, radio = fit.links, fit.radio
    _require_plausible(radio, distance, ranges.unit_doubt)
    intervals = intervals_of(fit)
    if keep_bias:
        intervals["range_bias"] = intervals["bias_offset"]
        intervals |= {k: v for k, v in intervals_of(line).items() if k.startswith("bias")}

    def rms_error(of: LinkErrors) -> float:
        bias = 0.0 if keep_bias else fit.bias.at(of.distance)
        return _root_mean(of.mean_square(bias, 0 if keep_bias else fit.bias.parameters))

    blocked = _blocked_links(ranges)
    repeated = links.readings > 1
    unbiased = links.scatter[repeated] * links.readings[repeated] / (links.readings[repeated] - 1)
    unblocked = ~ranges.blocked[used] & ~fit.wild
    result = Calibration(
        noise_floor=radio.noise_floor,
        sigma_1m=radio.sigma_1m,
        path_loss_exponent=radio.path_loss_exponent,
        calibrated_from=float(distance[~fit.wild].min()),
        calibrated_to=float(distance[~fit.wild].max()),
        range_bias=fit.bias.offset if keep_bias else 0.0,
        obstruction_delay=radio.obstruction_delay or None,
        clutter_distance=radio.clutter_distance,
        wall_delay=radio.wall_delay,
        material_delays=",".join(f"{k}={d:.4g}" for k, d in radio.material_delays) or None,
        bias_offset=line.bias.offset,
        bias_slope=line.bias.slope,
        bias_corrected=not keep_bias,
        predicted_error=_root_mean(fit.mean_square(radio)),
        intervals=intervals,
        links=len(links),
        readings=distance.size,
        not_heard=ranges.not_heard,
        rms_error=rms_error(links),
        repeat_scatter=_root_mean(unbiased) if repeated.mean() > 0.5 else None,
        wild_readings=int(fit.wild.sum()),
        worst_wild_error=max(error[fit.wild].tolist(), key=abs, default=None),
        rms_error_with_wild=rms_error(LinkErrors.of(distance, error, link)),
        blocked=None if blocked is None else _describe_blocked(blocked, line, keep_bias),
        bins=_bins(fit),
        warnings=ranges.warnings,
        link_errors=(
            LinkErrors.of(distance[unblocked], error[unblocked], link[unblocked]),
            blocked,
        ),
    )
    return dataclasses.replace(result, warnings=(*result.warnings, *_warnings(result)))


def best_fit_of(ranges: RangeLog, crossings: Crossings, keep_bias: bool) -> tuple[Fit, Fit, Bools]:
    """The fit; one whose bias may slope even if it is kept; and the readings that they are of."""
    distance, link, error = ranges.true, ranges.link, ranges.measured - ranges.true
    everything = np.ones(len(error), dtype=bool)
    _require_enough(distance, link)
    used = (
        everything
        if shortfall(distance[~ranges.blocked], link[~ranges.blocked])
        else ~ranges.blocked
    )
    readings = distance[used], error[used], link[used]
    line = fit_ranges(*readings)
    _require_enough(line.links.distance, np.arange(len(line.links)))
    require_noise(line)
    clear = fit_kept(*readings, line.wild, sloped=False) if keep_bias else line
    # Against a bias that may slope, so that a slope alone is never taken for obstructions.
    if obstructed := fit_obstructed(
        distance, error, link, crossings, line, not keep_bias, not used.all()
    ):
        return obstructed, obstructed, everything
    _require_enough(distance[~ranges.blocked], link[~ranges.blocked], " in line of sight")
    return clear, line, used


def require_noise(fit: Fit) -> None:
    if float(fit.radio.variance(fit.links.distance.max())) ** 0.5 < 1e-8:
        raise InputError("The measured distances have no noise to fit. Check the columns chosen.")


def _require_plausible(radio: Radio, distance: Floats, doubt: float) -> None:
    typical = float(np.median(distance))
    noise = math.sqrt(radio.variance(typical))
    if noise > doubt or (noise > doubt / 4 and typical > _FAR):
        raise InputError(
            f"The noise comes to {length(noise, 3)} at a typical distance of {length(typical, 3)}, "
            "which suggests a wrong unit. State it in the headers or with --unit, such as mm; "
            "if they really are metres, give --unit m.",
            "unit",
        )


def _root_mean(squares: Floats) -> float:
    return math.sqrt(float(squares.mean()))


def _require_enough(distance: Floats, link: Ints, where: str = "") -> None:
    if problem := shortfall(distance, link, where):
        raise InputError(problem)


def shortfall(distance: Floats, link: Ints, where: str = "") -> str | None:
    links = np.unique(link).size
    if links < MIN_LINKS:
        return (
            f"Too few links to fit: {counted(links, 'usable link')}{where}, and it takes "
            f"{MIN_LINKS}. Repeated readings of one link do not count; measure at more places."
        )
    nearest, farthest = float(distance.min()), float(distance.max())
    if farthest < MIN_SPAN * nearest:
        return (
            f"Too short a span of distance to fit: {length(nearest)} to {length(farthest)}. "
            f"Measure out to at least {MIN_SPAN:g} times the nearest distance, and ideally "
            "over the whole range you will plan for."
        )
    return None


def _blocked_links(ranges: RangeLog) -> LinkErrors | None:
    at = ranges.blocked
    if not at.any():
        return None
    return LinkErrors.of(ranges.true[at], ranges.measured[at] - ranges.true[at], ranges.link[at])


def _describe_blocked(links: LinkErrors, fit: Fit, keep_bias: bool) -> dict[str, float]:
    """Judged by the clear links' bias, as a system that cannot tell them apart would."""
    bias = fit.bias.at(links.distance)
    return {
        "links": len(links),
        "readings": int(links.readings.sum()),
        "extra_bias": float(np.mean(links.offset - bias)),
        "rms_error": _root_mean(links.mean_square(0.0 if keep_bias else bias)),
    }


def _bins(fit: Fit) -> tuple[dict[str, float], ...]:
    """Groups of links at neighbouring distances; links at one distance stay together."""
    links, radio = fit.links, fit.radio
    delay = radio.clutter_delay(links.distance) + fit.crossings.delay(radio)
    mean = fit.bias.at(links.distance) + delay
    mean_square = links.mean_square(mean, fit.bias.parameters)
    variance = fit.mean_square(radio) - delay**2
    count = min(max(len(links) // 8, 3), _MOST_BINS)
    cuts = np.quantile(links.distance, np.arange(1, count) / count, method="lower")
    number = np.searchsorted(cuts, links.distance)
    return tuple(
        {
            "distance": float(links.distance[members].mean()),
            "links": int(members.sum()),
            "bias": float(links.offset[members].mean()),
            "fitted_bias": float(mean[members].mean()),
            "noise": _root_mean(mean_square[members]),
            "fitted_noise": _root_mean(variance[members]),
        }
        for members in (number == each for each in np.unique(number))
    )


def _warnings(result: Calibration) -> list[str]:
    warnings = []
    if result.blocked is not None and result.obstruction_delay is None:
        warnings.append(
            f"{counted(result.blocked['links'], 'blocked link')} left out of the fit, being too "
            "few or too like the clear ones to fit obstructions to. If your site has many, "
            "measure more of them."
        )
    share = result.wild_readings / result.readings
    if share > _MANY_WILD:
        warnings.append(
            f"{chance(share, 2)} of the readings lie over {WILD_SIGMAS} sigma out, which is more "
            "than a few. The fit describes the rest, so your system must reject such readings."
        )
    if result.links < _FEW_LINKS:
        warnings.append(
            f"With only {result.links} links the fit is rough. Measure more, or plan with the "
            "upper end of the interval."
        )
    return warnings
