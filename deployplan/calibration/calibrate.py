"""A radio fitted to measured ranges, with what a planner must know about the fit."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from deployplan.calibration.link_errors import LinkErrors
from deployplan.calibration.noise import fit_noise
from deployplan.calibration.robust import WILD_SIGMAS, Fit, fit_ranges
from deployplan.core.arrays import Bools, Floats, Ints
from deployplan.core.errors import InputError
from deployplan.core.result import Result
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
_FITTED = ("noise_floor", "sigma_1m", "path_loss_exponent", "calibrated_from", "calibrated_to")


@dataclass(frozen=True)
class RangeLog:
    """Readings in metres, each with its link's number and whether that link was blocked."""

    true: Floats
    measured: Floats
    link: Ints
    blocked: Bools
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Calibration(Result):
    """The radio's fields, and the evidence; docs/calibration.md describes each.

    Plan with it as `plan(**calibration.radio_fields(), ...)`, or save it as a radio file.
    `to_frame` has the measured and the fitted error, in bins of distance.
    """

    noise_floor: float
    sigma_1m: float
    path_loss_exponent: float
    calibrated_from: float
    calibrated_to: float
    bias_offset: float
    bias_slope: float
    bias_corrected: bool
    intervals: Mapping[str, tuple[float, float]]
    links: int
    readings: int
    rms_error: float
    repeat_scatter: float | None
    wild_readings: int
    worst_wild_error: float | None
    rms_error_with_wild: float
    blocked: Mapping[str, float] | None
    bins: tuple[Mapping[str, float], ...]
    warnings: tuple[str, ...]
    # For the figure: (distance, mean error) of each clear link and of each blocked one.
    link_errors: tuple[LinkErrors, LinkErrors | None] = field(repr=False, compare=False)

    def radio_fields(self) -> dict[str, float]:
        """The fields that state this radio in a scenario."""
        return {name: getattr(self, name) for name in _FITTED}

    def to_dict(self) -> dict[str, Any]:
        """The result as `--format json` prints it."""
        names = [item.name for item in dataclasses.fields(self) if item.compare]
        return {name: getattr(self, name) for name in names} | {
            "max_range": None,
            "intervals": {name: list(limits) for name, limits in self.intervals.items()},
            "bins": [dict(each) for each in self.bins],
            "warnings": list(self.warnings),
        }

    def to_row(self) -> dict[str, Any]:
        """The result as one flat row of a table."""
        row = self.to_dict()
        del row["bins"]
        for name, (low, high) in row.pop("intervals").items():
            row |= {f"{name}_low": low, f"{name}_high": high}
        row |= {f"blocked_{name}": value for name, value in (row.pop("blocked") or {}).items()}
        return row | {"warnings": " ".join(self.warnings) or None}

    def _frame_rows(self) -> list[dict[str, Any]]:
        return [dict(each) for each in self.bins]


def calibrate_ranges(ranges: RangeLog, keep_bias: bool = False) -> Calibration:
    """Fit the line-of-sight readings. With `keep_bias`, the bias counts as noise."""
    clear = ~ranges.blocked
    distance, link = ranges.true[clear], ranges.link[clear]
    error = ranges.measured[clear] - distance
    _require_enough(distance, link)
    fit = fit_ranges(distance, error, link)
    links, bias = fit.links, fit.bias
    _require_enough(links.distance, np.arange(len(links)))

    def mean_square(of: LinkErrors) -> Floats:
        return (
            of.mean_square(0.0)
            if keep_bias
            else of.mean_square(bias.at(of.distance), bias.parameters)
        )

    noise = fit_noise(links, mean_square(links)) if keep_bias else fit.corrected
    if max(noise.radio.noise_floor, float(noise.radio.variance(distance.max())) ** 0.5) < 1e-8:
        raise InputError("The measured distances have no noise to fit. Check the columns chosen.")
    intervals = noise.intervals | {
        "bias_offset": (bias.offset - bias.offset_margin, bias.offset + bias.offset_margin)
    }
    if bias.slope:
        intervals["bias_slope"] = (bias.slope - bias.slope_margin, bias.slope + bias.slope_margin)
    blocked = _blocked_links(ranges)
    repeated = links.readings > 1
    unbiased = links.scatter[repeated] * links.readings[repeated] / (links.readings[repeated] - 1)
    result = Calibration(
        noise_floor=noise.radio.noise_floor,
        sigma_1m=noise.radio.sigma_1m,
        path_loss_exponent=noise.radio.path_loss_exponent,
        calibrated_from=float(distance[~fit.wild].min()),
        calibrated_to=float(distance[~fit.wild].max()),
        bias_offset=bias.offset,
        bias_slope=bias.slope,
        bias_corrected=not keep_bias,
        intervals=intervals,
        links=len(links),
        readings=distance.size,
        rms_error=_root_mean(mean_square(links)),
        repeat_scatter=_root_mean(unbiased) if repeated.mean() > 0.5 else None,
        wild_readings=int(fit.wild.sum()),
        worst_wild_error=max(error[fit.wild].tolist(), key=abs, default=None),
        rms_error_with_wild=_root_mean(mean_square(LinkErrors.of(distance, error, link))),
        blocked=None if blocked is None else _describe_blocked(blocked, fit, keep_bias),
        bins=_bins(fit, mean_square(links), noise.radio),
        warnings=ranges.warnings,
        link_errors=(links, blocked),
    )
    return dataclasses.replace(result, warnings=(*result.warnings, *_warnings(result)))


def _root_mean(squares: Floats) -> float:
    return math.sqrt(float(squares.mean()))


def _require_enough(distance: Floats, link: Ints) -> None:
    links = np.unique(link).size
    if links < MIN_LINKS:
        raise InputError(
            f"Too few links to fit: {counted(links, 'usable link')} in line of sight, and it takes "
            f"{MIN_LINKS}. Repeated readings of one link do not count; measure at more places."
        )
    nearest, farthest = float(distance.min()), float(distance.max())
    if farthest < MIN_SPAN * nearest:
        raise InputError(
            f"Too short a span of distance to fit: {length(nearest)} to {length(farthest)}. "
            f"Measure out to at least {MIN_SPAN:g} times the nearest distance, and ideally "
            "over the whole range you will plan for."
        )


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


def _bins(fit: Fit, mean_square: Floats, radio: Radio) -> tuple[dict[str, float], ...]:
    """Groups of links at neighbouring distances; links at one distance stay together."""
    links = fit.links
    count = min(max(len(links) // 8, 3), _MOST_BINS)
    cuts = np.quantile(links.distance, np.arange(1, count) / count, method="lower")
    number = np.searchsorted(cuts, links.distance)
    return tuple(
        {
            "distance": float(links.distance[members].mean()),
            "links": int(members.sum()),
            "bias": float(links.offset[members].mean()),
            "fitted_bias": float(fit.bias.at(links.distance[members]).mean()),
            "noise": _root_mean(mean_square[members]),
            "fitted_noise": _root_mean(radio.variance(links.distance[members])),
        }
        for members in (number == each for each in np.unique(number))
    )


def _warnings(result: Calibration) -> list[str]:
    warnings = []
    if result.blocked is not None:
        warnings.append(
            f"{counted(result.blocked['links'], 'blocked link')} left out of the fit. A blocked "
            "link reads long by an amount that does not average away, so noise alone understates "
            "its error: plan for blocked links as lost, with link_availability."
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
