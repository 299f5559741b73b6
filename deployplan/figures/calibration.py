"""A fitted radio over the measurements."""

from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure

from deployplan.figures import style
from deployplan.model.arrays import Floats
from deployplan.model.calibration.links import Links

_MOST_DOTS = 1500


def calibration_figure(
    clear: Links,
    blocked: Links | None,
    bins: Sequence[Mapping[str, float]],
    fitted: tuple[Floats, Floats, Floats],
    bias_corrected: bool,
) -> Figure:
    """`fitted` holds distances, and the bias and the noise at each."""
    figure, (left, right) = style.new_figure(1, 2, (9.5, 4.2))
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
    distance, bias, noise = fitted
    for axes, name, line in ((left, "bias", bias), (right, "noise", noise)):
        centres, values = [each["distance"] for each in bins], [100 * each[name] for each in bins]
        axes.plot(centres, values, "o", color=style.INK, label="Binned links")
        axes.plot(distance, 100 * line, color=style.VERMILION, label=f"Fitted {name}")
        axes.set_xlabel("True distance (m)")
        axes.legend(frameon=False, fontsize=9)
    left.set_title("Bias", loc="left", fontsize=11)
    left.set_ylabel("Measured − true (cm)")
    title = (
        "Noise, once the bias is corrected" if bias_corrected else "Noise, with the bias left in"
    )
    right.set_title(title, loc="left", fontsize=11)
    right.set(ylabel="RMS error (cm)", ylim=(0, right.get_ylim()[1] * 1.25))
    return figure
