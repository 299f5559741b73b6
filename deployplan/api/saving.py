"""Results in every form, and templates to fill in."""

import importlib
import os
from pathlib import Path

from deployplan.core.errors import InputError
from deployplan.core.writing import check_writable, write_whole
from deployplan.report.output import Output, check_file_type

# Each kind of result's report, and whether that takes a list. Named rather than imported, so that
# saving a plan does not load the libraries that floor plans need.
_REPORTS = {
    "Plan": ("portfolio", "plans_output", True),
    "Plans": ("portfolio", "plans_output", False),
    "Tradeoff": ("tradeoff", "tradeoff_output", False),
    "Front": ("optimize", "front_output", False),
    "Curves": ("curves", "curves_output", False),
    "Calibration": ("calibration", "calibration_output", False),
    "Fixes": ("location", "fixes_output", False),
    "SiteCheck": ("site.check", "check_output", True),
    "Placement": ("site.placement", "placement_output", False),
    "PlanReading": ("site.plan_reading", "reading_output", False),
    "Verification": ("site.verification", "verification_output", False),
}


def save(result: object, path: str | os.PathLike[str]) -> None:
    """Write a result to a file, whole or not at all, as `-o` does.

    Args:
        result: What a deployplan function returned, other than a floor, layout or array.
        path: Its extension names the format: xlsx, csv, json, html, png, svg or pdf. A
            calibration can also be a radio file (toml), and a site's layout geojson or dxf.
            A name that ends in .site.geojson gets a site file.

    Example:
        >>> dp.save(dp.plan("scenarios/warehouse.toml"), "plan.html")
    """
    output = output_of(result)
    check_writable(Path(path))
    output.save(Path(path))


def output_of(result: object) -> Output:
    kind = type(result).__name__
    if kind not in _REPORTS:
        raise InputError(f"A {kind} cannot be saved. Give the result of a deployplan function.")
    module, function, takes_list = _REPORTS[kind]
    report = getattr(importlib.import_module(f"deployplan.report.{module}"), function)
    output: Output = report([result] if takes_list else result)
    return output


def write_template(path: Path, replace: bool) -> None:
    """Example scenarios, in the form that the extension names."""
    from deployplan.io.scenarios.template import TEMPLATES

    check_writable(path)
    check_file_type(path, list(TEMPLATES))
    if path.exists() and not replace:
        raise InputError(f"{path} exists already. Use another name, or --force to replace it.")
    write_whole(path, TEMPLATES[path.suffix.lower()]())
