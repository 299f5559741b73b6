"""How far a fit would differ with other links: intervals by resampling them."""

import math

import numpy as np
from scipy import special

from deployplan.calibration.bias import Bias
from deployplan.calibration.likelihood import field_of
from deployplan.calibration.noise import gaussian_dispersion
from deployplan.calibration.robust import Fit
from deployplan.ranging.radio import Radio

_LEVEL = 0.95
# More resamples steady the intervals, and larger ones only take time.
_RESAMPLES, _MOST_LINKS = 100, 2000
_FIRST = ("noise_floor", "sigma_1m", "path_loss_exponent", "bias_offset", "bias_slope")
_ON_A_LINE = ("bias_offset", "bias_slope", "path_loss_exponent")


def intervals_of(fit: Fit) -> dict[str, tuple[float, float]]:
    """At 95%, for each fitted field and for the `predicted_error`.

    Each is Student's interval with the resamples' spread, on a log scale if it is a size.
    """
    links, rng = len(fit.links), np.random.default_rng(0)
    # Tables keep their columns' order, whichever model was chosen.
    fitted = sorted(
        fit.fitted, key=lambda name: _FIRST.index(name) if name in _FIRST else len(_FIRST)
    )
    size, names = min(links, _MOST_LINKS), (*fitted, "predicted_error")
    some = slice(None, None, -(-links // _MOST_LINKS))

    def figures(bias: Bias, radio: Radio) -> list[float]:
        values = vars(radio) | {"bias_offset": bias.offset, "bias_slope": bias.slope}
        values |= {field_of(kind): delay for kind, delay in radio.material_delays}
        values["predicted_error"] = math.sqrt(fit.mean_square(radio, some).mean())
        return [values[n] if n in _ON_A_LINE else math.log(max(values[n], 1e-300)) for n in names]

    draws = [figures(*fit.refit(rng.integers(links, size=size))) for _ in range(_RESAMPLES)]
    degrees = max(links - len(fit.fitted), 1)
    spread = np.std(draws, axis=0, ddof=1) * math.sqrt(size / degrees)
    # A few links that happen to be quiet also look alike, so noise is never surer than theory says.
    least = math.sqrt(gaussian_dispersion(fit.links, fit.radio) / (4 * links))
    spread = np.maximum(spread, [0 if name in _ON_A_LINE else least for name in names])
    margins = (special.stdtrit(degrees, (1 + _LEVEL) / 2) * spread).tolist()
    intervals = {}
    for name, centre, margin in zip(names, figures(fit.bias, fit.radio), margins, strict=True):
        if name in _ON_A_LINE:
            lowest = 0.0 if name == "path_loss_exponent" else -math.inf
            intervals[name] = max(centre - margin, lowest), centre + margin
        else:
            intervals[name] = math.exp(centre - min(margin, 30)), math.exp(centre + min(margin, 30))
    if fit.radio.obstruction_delay:
        # However doubtful the obstructions, the noise remains.
        low, high = intervals["predicted_error"]
        intervals["predicted_error"] = max(low, intervals["noise_floor"][0]), high
    return intervals
