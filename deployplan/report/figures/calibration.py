"""A fitted radio over the measurements."""

import numpy as np
from matplotlib.figure import Figure

from deployplan.calibration.result import Calibration
from deployplan.report.figures import style
from deployplan.scenario.site_settings import CheckSettings

_MOST_DOTS = 1500


def figure(result: Calibration) -> Figure:
    """The fitted bias and noise over the binned data."""
    (clear, blocked) = result.link_errors
    bins = result.bins
    drawing, (left, right) = style.new_figure(1, 2, (9.5, 4.2))
    for links, label, colour, marker in (
        (clear, "Links" if blocked is None else "Line-of-sight links", style.SKY, "."),
        (blocked, "Blocked links", style.ORANGE, "x"),
    ):
        if links:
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
    radio = CheckSettings.from_fields({**result.radio_fields(), "accuracy": 1}).radio_model
    line = result.bias_offset + result.bias_slope * distance if result.bias_corrected else 0
    mean = radio.range_bias + radio.clutter_delay(distance)
    bias = line + mean
    noise = np.sqrt(radio.mean_square(distance) - mean**2)
    if result.wall_delay or result.material_delays:
        # What walls add depends on the links measured, so it is known only bin by bin.
        distance, bias, noise = (
            np.array([each[key] for each in bins])
            for key in ("distance", "fitted_bias", "fitted_noise")
        )
    for axes, name, line in ((left, "bias", bias), (right, "noise", noise)):
        centres = [each["distance"] for each in bins]
        values = [100 * each[name] for each in bins]
        axes.plot(centres, values, "o", color=style.INK, label="Binned links")
        axes.plot(distance, 100 * line, color=style.VERMILION, label=f"Fitted {name}")
        axes.set_xlabel("True distance (m)")
        axes.legend(frameon=False, fontsize=9)
    obstructions = ", with obstructions" if result.obstruction_delay else ""
    left.set_title(f"Bias{obstructions}", loc="left", fontsize=11)
    left.set_ylabel("Measured − true (cm)")
    right.set_title(f"Scatter about that{obstructions}", loc="left", fontsize=11)
    right.set(ylabel="RMS error (cm)", ylim=(0, right.get_ylim()[1] * 1.25))
    return drawing
