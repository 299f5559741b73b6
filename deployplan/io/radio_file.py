"""Writing a calibrated radio as the TOML file that `radio` reads."""

import json

from deployplan.calibration.result import Calibration
from deployplan.core.version import FORMAT_VERSION, __version__
from deployplan.core.words import printable


def radio_toml(calibration: Calibration) -> str:
    """The text of the radio file, with its lengths in metres."""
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
    if calibration.ranging == "tdoa":
        holds += "\n# For TDoA only: two-way ranges may also have a bias and a common_noise."
    unknown_range = [
        "# These readings do not show where the radio stops working; state that if you know it.",
        f"# max_range = {calibration.calibrated_to:.4g}",
    ]
    lines = [
        f"# A radio calibrated by deployplan {__version__}. Lengths are in metres.",
        holds,
        f"format_version = {FORMAT_VERSION}",
        *(f"{name} = {_toml(value)}" for name, value in calibration.radio_fields().items()),
        *(unknown_range if calibration.max_range is None else []),
        "",
        "# For the record: planning does not read this table.",
        "[calibration]",
        f"bias_corrected = {str(calibration.bias_corrected).lower()}",
        *(f"{name} = {value:.7g}" for name, value in evidence.items()),
    ]
    return "\n".join(lines) + "\n"


def _toml(value: float | str) -> str:
    if isinstance(value, str):
        return json.dumps(printable(value), ensure_ascii=False)
    return f"{value:.6g}"
