"""A fitted radio over the measurements."""

import numpy as np
from matplotlib.figure import Figure

from deployplan.calibration.calibrate import Calibration
from deployplan.ranging.radio import Radio
from deployplan.report.figures import style

_MOST_DOTS = 1500


def figure(result: Calibration) -> Figure:
    """The fitted bias and noise over the binned data."""
    (clear, blocked), bins = result.link_errors, result.bins
    drawing, (left, right) = style.new_figure(1, 2, (9.5, 4.2))
    for links, label, colour, marker in (
        (clear, "Line-of-sight links", style.SKY, "."),
        (blocked, "Blocked links", style.ORANGE, "x"),
    ):
        if links is not None:
            some = slice(None, None, -(-len(links) // _MOST_DOTS))
            left.plot(
                links.distance[some],
                100 * links.offset[some],
                marker,
                color=colour,
                markersize=3.5,
                alpha=0.6,
                label=label,
            )
    distance = np.linspace(result.calibrated_from, result.calibrated_to, 100)
    bias = result.bias_offset + result.bias_slope * distance
    radio = Radio(result.sigma_1m, result.noise_floor, result.path_loss_exponent)
    noise = np.sqrt(radio.variance(distance))
    for axes, name, line in ((left, "bias", bias), (right, "noise", noise)):
        centres, values = [each["distance"] for each in bins], [100 * each[name] for each in bins]
        axes.plot(centres, values, "o", color=style.INK, label="Binned links")
        axes.plot(distance, 100 * line, color=style.VERMILION, label=f"Fitted {name}")
        axes.set_xlabel("True distance (m)")
        axes.legend(frameon=False, fontsize=9)
    left.set_title("Bias", loc="left", fontsize=11)
    left.set_ylabel("Measured − true (cm)")
    title = (
        "Noise, once the bias is corrected"
        if result.bias_corrected
        else "Noise, with the bias left in"
    )
    right.set_title(title, loc="left", fontsize=11)
    right.set(ylabel="RMS error (cm)", ylim=(0, right.get_ylim()[1] * 1.25))
    return drawing
