"""Writing a calibrated radio as the TOML file that `radio` reads."""

from deployplan.calibration.calibrate import Calibration
from deployplan.core.version import FORMAT_VERSION, __version__


def radio_toml(calibration: Calibration) -> str:
    """Lengths are in metres."""
    evidence = {
        "bias_offset": calibration.bias_offset,
        "bias_slope": calibration.bias_slope,
        "links": calibration.links,
        "readings": calibration.readings,
    }
    holds = (
        "# The figures hold for corrected ranges: measured - bias_offset - bias_slope * d, with d\n"
        "# the range held between calibrated_from and calibrated_to."
        if calibration.bias_corrected
        else "# The figures include the bias, so ranges need no correction."
    )
    lines = [
        f"# A radio calibrated by deployplan {__version__}. Lengths are in metres.",
        holds,
        f"format_version = {FORMAT_VERSION}",
        *(f"{name} = {value:.6g}" for name, value in calibration.radio_fields().items()),
        "# Readings do not show where a radio stops working; state that here if you know it.",
        f"# max_range = {calibration.calibrated_to:.4g}",
        "",
        "# For the record: planning does not read this table.",
        "[calibration]",
        f"bias_corrected = {str(calibration.bias_corrected).lower()}",
        *(f"{name} = {value:.7g}" for name, value in evidence.items()),
    ]
    return "\n".join(lines) + "\n"
