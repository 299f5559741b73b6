"""A fit as a `Calibration`: the radio's fields, and what a planner must know about them."""

import dataclasses
import math

import numpy as np

from deployplan.calibration.bias import Bias
from deployplan.calibration.fit import ChosenFit, Fit
from deployplan.calibration.link_errors import LinkErrors
from deployplan.calibration.range_log import RangeLog
from deployplan.calibration.resampling import intervals_of
from deployplan.calibration.result import Calibration
from deployplan.calibration.robust import WILD_SIGMAS
from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError
from deployplan.core.notes import Caveat
from deployplan.core.words import length
from deployplan.ranging.radio import Radio

# Where caveats start: stricter limits would be ignored, and looser ones pass a doubtful fit.
_FEW_LINKS = 20
_MANY_WILD_SHARE = 0.02
# Fewer wild readings still matter if they multiply the RMS error by this much.
_TELLING_WILD = 1.5
# Bins of distance: more show the trend in more detail, and each is noisier.
_LINKS_PER_BIN = 8
_FEWEST_BINS = 3
_MOST_BINS = 12
# Metres. Links are seldom longer, so beyond this a quarter as much noise suggests a wrong unit.
_SUSPICIOUS_DISTANCE = 300


def summarise(
    ranges: RangeLog, chosen: ChosenFit, keep_bias: bool, tdoa: bool = False
) -> Calibration:
    """With `keep_bias`, errors are those of a system that does not subtract the bias.

    `ranges` are less what the readings of each fix share. Under TDoA that takes in any bias.
    """
    fit = chosen.fit
    bias_fit = chosen.bias_fit
    used = chosen.used
    radio = chosen.radio
    keep_offset = keep_bias and not tdoa
    errors = ranges.errors.take(used)
    _require_plausible(radio, errors.distance, ranges.unit_doubt)

    def rms_error(links: LinkErrors) -> float:
        about_bias = links.mean_square(fit.bias.at(links.distance), fit.bias.parameters)
        own = links.mean_square(0.0) if keep_offset else about_bias
        return _root_mean(own + radio.common_noise**2)

    fitted_distances = errors.distance[~fit.wild]
    clear = errors.take(~ranges.blocked[used] & ~fit.wild).by_link()
    blocked = ranges.errors.take(ranges.blocked).by_link() if ranges.blocked.any() else None
    material_delays = ",".join(f"{name}={delay:.4g}" for name, delay in radio.material_delays)
    result = Calibration(
        noise_floor=radio.noise_floor,
        sigma_1m=radio.sigma_1m,
        path_loss_exponent=radio.path_loss_exponent,
        calibrated_from=float(fitted_distances.min()),
        calibrated_to=float(fitted_distances.max()),
        range_bias=fit.bias.offset if keep_offset else 0.0,
        obstruction_delay=radio.obstruction_delay or None,
        clutter_distance=radio.clutter_distance,
        wall_delay=radio.wall_delay,
        material_delays=material_delays or None,
        common_noise=radio.common_noise or None,
        outlier_share=radio.outlier_share or None,
        outlier_size=radio.outlier_size if radio.outlier_share else None,
        ranging="tdoa" if tdoa else "twr",
        bias_offset=0.0 if tdoa else bias_fit.bias.offset,
        bias_slope=bias_fit.bias.slope,
        bias_corrected=not keep_bias,
        predicted_error=_root_mean(fit.mean_square(radio)),
        intervals=_intervals(chosen, keep_bias, tdoa),
        links=len(fit.links),
        readings=errors.distance.size,
        not_heard=ranges.not_heard,
        rms_error=rms_error(fit.links),
        repeat_scatter=_repeat_scatter(fit.links),
        wild_readings=int(fit.wild.sum()),
        worst_wild_error=max(errors.error[fit.wild].tolist(), key=abs, default=None),
        rms_error_with_wild=rms_error(errors.by_link()),
        blocked=None if blocked is None else _blocked_figures(blocked, bias_fit.bias, keep_offset),
        bins=_bins(fit),
        link_errors=(clear, blocked),
    )
    notes = (*map(Caveat.verbatim, ranges.warnings), *_caveats(result))
    return dataclasses.replace(result, notes=notes)


def _require_plausible(radio: Radio, distance: Floats, unit_doubt: float) -> None:
    """Refuse a fit whose noise is likelier to come of a wrong unit than to be true."""
    typical = float(np.median(distance))
    noise = math.sqrt(radio.variance(typical))
    most_noise = unit_doubt / 4 if typical > _SUSPICIOUS_DISTANCE else unit_doubt
    if noise > most_noise:
        raise InputError(
            f"The noise comes to {length(noise, 3)} at a typical distance of {length(typical, 3)}, "
            "which suggests a wrong unit. State it in the headers or with --unit, such as mm; "
            "if they really are metres, give --unit m.",
            "unit",
        )


def _root_mean(squares: Floats) -> float:
    return math.sqrt(float(squares.mean()))


def _intervals(chosen: ChosenFit, keep_bias: bool, tdoa: bool) -> dict[str, tuple[float, float]]:
    intervals = intervals_of(chosen.fit)
    if keep_bias:
        intervals["range_bias"] = intervals["bias_offset"]
        of_bias_fit = intervals_of(chosen.bias_fit)
        intervals |= {name: of_bias_fit[name] for name in of_bias_fit if name.startswith("bias")}
    if common := chosen.fields.get("common_noise"):
        low, high = np.hypot(intervals["predicted_error"], common.interval).tolist()
        intervals["predicted_error"] = (low, high)
        # The mean of the shared errors is in the bias, and is √2 times as doubtful as their size.
        doubt = 1.96 * 2**0.5 * common.log_error * common.value
        for name in intervals.keys() & {"bias_offset", "range_bias"}:
            low, high = intervals[name]
            margin = math.hypot((high - low) / 2, doubt)
            intervals[name] = ((low + high) / 2 - margin, (low + high) / 2 + margin)
    unknown = ("bias_offset", "range_bias") if tdoa else ()
    intervals |= {name: each.interval for name, each in chosen.fields.items()}
    return {name: limits for name, limits in intervals.items() if name not in unknown}


def _repeat_scatter(links: LinkErrors) -> float | None:
    """The standard deviation among one link's readings, if most links were read more than once."""
    repeated = links.take(np.flatnonzero(links.readings > 1))
    if len(repeated) <= len(links) / 2:
        return None
    return _root_mean(repeated.scatter * repeated.readings / (repeated.readings - 1))


def _blocked_figures(blocked: LinkErrors, bias: Bias, keep_bias: bool) -> dict[str, float]:
    """Judged by the clear links' bias, as a system that cannot tell them apart would."""
    expected = bias.at(blocked.distance)
    return {
        "links": len(blocked),
        "readings": int(blocked.readings.sum()),
        "extra_bias": float(np.mean(blocked.offset - expected)),
        "rms_error": _root_mean(blocked.mean_square(0.0 if keep_bias else expected)),
    }


def _bins(fit: Fit) -> tuple[dict[str, float], ...]:
    """Groups of links at neighbouring distances; links at one distance stay together."""
    links = fit.links
    delay = fit.radio.clutter_delay(links.distance) + fit.crossings.delay(fit.radio)
    fitted_mean = fit.bias.at(links.distance) + delay
    fitted_variance = fit.mean_square(fit.radio) - delay**2
    variance = links.mean_square(fitted_mean, fit.bias.parameters)
    count = min(max(len(links) // _LINKS_PER_BIN, _FEWEST_BINS), _MOST_BINS)
    edges = np.quantile(links.distance, np.arange(1, count) / count, method="lower")
    bin_of_link = np.searchsorted(edges, links.distance)
    return tuple(
        {
            "distance": float(links.distance[members].mean()),
            "links": int(members.sum()),
            "bias": float(links.offset[members].mean()),
            "fitted_bias": float(fitted_mean[members].mean()),
            "noise": _root_mean(variance[members]),
            "fitted_noise": _root_mean(fitted_variance[members]),
        }
        for members in (bin_of_link == number for number in np.unique(bin_of_link))
    )


def _caveats(result: Calibration) -> list[Caveat]:
    caveats = []
    if result.blocked is not None and result.obstruction_delay is None:
        caveats.append(Caveat("blocked_links_left_out", links=result.blocked["links"]))
    wild_share = result.wild_readings / result.readings
    matter = result.rms_error_with_wild > _TELLING_WILD * result.rms_error
    if result.outlier_share is None and (wild_share > _MANY_WILD_SHARE or matter):
        caveats.append(Caveat("wild_readings_not_in_radio", share=wild_share, sigmas=WILD_SIGMAS))
    if result.ranging == "tdoa":
        caveats.append(Caveat("radio_is_for_tdoa_only"))
    if result.links < _FEW_LINKS:
        caveats.append(Caveat("few_links_fitted", links=result.links))
    return caveats
