"""How far a fit would differ with other links: intervals by resampling them."""

import math

import numpy as np
from scipy import special

from deployplan.calibration.bias import Bias
from deployplan.calibration.fit import Fit
from deployplan.calibration.likelihood import field_of
from deployplan.calibration.link_errors import thinned
from deployplan.calibration.noise import gaussian_dispersion
from deployplan.ranging.radio import Radio

_CONFIDENCE = 0.95
# More resamples steady the intervals, and take longer.
_RESAMPLES = 100
# A larger resample only takes time: the spread of a smaller one is scaled to the whole.
_MOST_LINKS = 2000
# Tables keep this order of columns, whichever model was chosen.
_FIRST_COLUMNS = ("noise_floor", "sigma_1m", "path_loss_exponent", "bias_offset", "bias_slope")
# The figures whose intervals are symmetric, each with its least possible value. The others are
# sizes, whose intervals are symmetric in the logarithm.
_LINEAR = {"bias_offset": -math.inf, "bias_slope": -math.inf, "path_loss_exponent": 0.0}
# A margin in a logarithm is cut off here, where it already says that nothing is known.
_WIDEST_LOG_MARGIN = 30


def intervals_of(fit: Fit) -> dict[str, tuple[float, float]]:
    """At 95%, for each fitted field and for the `predicted_error`.

    Each is Student's interval with the resamples' spread, on a log scale if it is a size.
    """
    names = (
        *(name for name in _FIRST_COLUMNS if name in fit.fitted),
        *(name for name in fit.fitted if name not in _FIRST_COLUMNS),
        "predicted_error",
    )
    centres = _figures(fit, names, fit.bias, fit.radio)
    intervals = {
        name: _interval(name, centre, margin)
        for name, centre, margin in zip(names, centres, _margins(fit, names), strict=True)
    }
    if fit.radio.obstruction_delay:
        # However doubtful the obstructions, the noise remains.
        least_noise, _ = intervals["noise_floor"]
        low, high = intervals["predicted_error"]
        intervals["predicted_error"] = (max(low, least_noise), high)
    return intervals


def _figures(fit: Fit, names: tuple[str, ...], bias: Bias, radio: Radio) -> list[float]:
    """The named figures of a bias and a radio, each on the scale of its interval."""
    mean_squares = fit.mean_square(radio, thinned(len(fit.links), _MOST_LINKS))
    values = {
        **vars(radio),
        **{field_of(kind): delay for kind, delay in radio.material_delays},
        "bias_offset": bias.offset,
        "bias_slope": bias.slope,
        "predicted_error": math.sqrt(mean_squares.mean()),
    }
    return [
        values[name] if name in _LINEAR else math.log(max(values[name], 1e-300)) for name in names
    ]


def _margins(fit: Fit, names: tuple[str, ...]) -> list[float]:
    """Half the width of each figure's interval."""
    links = len(fit.links)
    size = min(links, _MOST_LINKS)
    rng = np.random.default_rng(0)
    refits = (fit.refit(rng.integers(links, size=size)) for _ in range(_RESAMPLES))
    draws = [_figures(fit, names, bias, radio) for bias, radio in refits]
    degrees = max(links - len(fit.fitted), 1)
    spread = np.std(draws, axis=0, ddof=1) * math.sqrt(size / degrees)
    # A few links that happen to be quiet also look alike, so noise is never surer than theory says.
    least = math.sqrt(gaussian_dispersion(fit.links, fit.radio) / (4 * links))
    spread = np.maximum(spread, [0 if name in _LINEAR else least for name in names])
    margins: list[float] = (special.stdtrit(degrees, (1 + _CONFIDENCE) / 2) * spread).tolist()
    return margins


def _interval(name: str, centre: float, margin: float) -> tuple[float, float]:
    """In the figure's own unit."""
    if name in _LINEAR:
        return max(centre - margin, _LINEAR[name]), centre + margin
    margin = min(margin, _WIDEST_LOG_MARGIN)
    return math.exp(centre - margin), math.exp(centre + margin)
