"""Writing any result to a file, as `-o` does."""

import importlib
import os
from pathlib import Path

from deployplan.core.errors import InputError
from deployplan.core.writing import check_writable
from deployplan.report.output import Output

# Each kind of result's report, and whether that takes a list. Named rather than imported, so that
# saving a plan does not load the libraries that floor plans need.
_REPORTS = {
    "Plan": ("portfolio", "plans_output", True),
    "Plans": ("portfolio", "plans_output", False),
    "Tradeoff": ("tradeoff", "tradeoff_output", False),
    "Front": ("optimize", "front_output", False),
    "Curves": ("curves", "curves_output", False),
    "Calibration": ("calibration", "calibration_output", False),
    "SiteCheck": ("site_check", "check_output", True),
    "Placement": ("site_place", "placement_output", False),
}


def save(result: object, path: str | os.PathLike[str]) -> None:
    """Write a result, whole or not at all, in the format that the extension names.

    Every result can be xlsx, csv, json, html, png, svg or pdf. A calibration can also be a radio
    file (toml), and a layout geojson or dxf.
    """
    kind = type(result).__name__
    if kind not in _REPORTS:
        raise InputError(f"A {kind} cannot be saved. Give the result of a deployplan function.")
    module, function, takes_list = _REPORTS[kind]
    report = getattr(importlib.import_module(f"deployplan.report.{module}"), function)
    output: Output = report([result] if takes_list else result)
    check_writable(Path(path))
    output.save(Path(path))
