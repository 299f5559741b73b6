"""`deployplan site check`."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

import deployplan as dp
from deployplan.cli.delivery import deliver, exit_code, progress_bar
from deployplan.cli.options import (
    FILE,
    given_fields,
)
from deployplan.cli.reading import (
    warnings_told,
)
from deployplan.cli.site.options import (
    LAYOUT_TYPES,
    SurviveLossCommand,
    check_early,
    required_floor,
    site_options,
)
from deployplan.core.errors import InputError
from deployplan.scenario.reading_options import LAYOUT_FIELDS
from deployplan.scenario.site_settings import (
    CHECK_FIELDS,
    CheckSettings,
)

_EXAMPLES = """\b
Examples:
  Will these anchors do?
    deployplan site check hall.geojson --layout anchors.csv --radio uwb-indoor \\
        --max-range 40m --accuracy 30cm --max-outage 5% -o report.html
  Which of two layouts is better, and what is the error at the dock?
    deployplan site check --room 40x25 --layout a.csv --layout b.csv --at 38,3 \\
        --noise-floor 10cm --accuracy 20cm
  A CAD drawing, judged by where single fixes land:
    deployplan site check office.dxf --walls 'A-WALL*' --layout anchors.xlsx \\
        --radio uwb-indoor --accuracy 50cm --max-outage 5% --criterion error

\b
Exit code: 1 when a layout does not meet the target, 2 for bad input, and otherwise 0."""


@click.command(
    "check",
    cls=SurviveLossCommand,
    epilog=_EXAMPLES,
    short_help="Judge a layout, or compare several.",
)
@click.option(
    "--layout",
    "layouts",
    type=FILE,
    multiple=True,
    metavar="FILE",
    help="The anchors: a table with id, x, y and z, GeoJSON, DXF or YAML. Repeat it to compare.",
)
@site_options(CHECK_FIELDS)
def command(layouts: Sequence[Path], style: str, outputs: Sequence[Path], **flags: Any) -> None:
    """Find the share of a floor on which a layout misses the accuracy, and why.

    PLAN is a floor plan or a site file. With --max-outage the layout gets a verdict.
    """
    from deployplan.api.reading import read_compared
    from deployplan.report.site.check import check_output

    fields = given_fields(flags, CHECK_FIELDS)
    check_early(CheckSettings, fields, flags)
    floor = required_floor(flags, outputs, layouts)
    results = []
    with warnings_told(floor):
        compared = read_compared(layouts, floor, **given_fields(flags, LAYOUT_FIELDS))
        if not compared and floor.source.anchors:
            compared = [floor.source.anchors]
        if not compared:
            raise InputError("Give the anchors with --layout FILE, or find some with `site place`.")
        if len(compared) > 1:
            _check_comparable(outputs)
            fields.pop("name", None)
        for layout in compared:
            with progress_bar("Checking") as progress:
                results.append(
                    dp.check_site(floor, layout, at=flags["at"], progress=progress, **fields)
                )
    deliver(check_output(results), style, outputs)
    sys.exit(exit_code(result.status for result in results))


def _check_comparable(outputs: Sequence[Path]) -> None:
    for path in outputs:
        if path.suffix.lower() in LAYOUT_TYPES:
            raise InputError(f"{path} can hold one layout, and several are given. Write xlsx.")
