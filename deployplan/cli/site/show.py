"""`deployplan site show`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

import deployplan as dp
from deployplan.cli.delivery import deliver
from deployplan.cli.options import (
    FILE,
    field_options,
    given_fields,
    output_options,
)
from deployplan.cli.reading import (
    plan_options,
    warnings_told,
)
from deployplan.cli.site.options import SurviveLossCommand, plan_or_room, required_floor
from deployplan.core.errors import InputError
from deployplan.scenario.reading_options import LAYOUT_FIELDS
from deployplan.scenario.site_settings import (
    SITE_FIELDS,
)

_EXAMPLES = """\b
Examples:
  How is this drawing read?
    deployplan site show office.dxf -o office.png
  A printed plan, converted:
    deployplan site show plan.pdf --page 2 --scale 1:100 -o plan.geojson
  A picture, on which two pixels are 20.1 m apart:
    deployplan site show scan.png --scale 259,1427,2624,1625=20.1m -o draft.html

\b
Exit code: 2 for bad input, or a reading that other commands would stop at; otherwise 0."""


@click.command(
    "show",
    cls=SurviveLossCommand,
    epilog=_EXAMPLES,
    short_help="Draw and convert a plan as it is read.",
)
@plan_or_room
@plan_options()
@click.option(
    "--layout", type=FILE, metavar="FILE", help="Anchors to draw, and to save in a site file."
)
@field_options(LAYOUT_FIELDS)
@field_options(SITE_FIELDS, hidden=True)
@output_options("geojson (the native plan), site.geojson (a site file), ")
def command(layout: Path | None, style: str, outputs: Sequence[Path], **flags: Any) -> None:
    """Give a plan's size, unit, floor area and layers, and draw the reading over its source.

    It needs no layout and no radio. A site file that it writes also keeps any field of the other
    site commands that is given here.
    """
    from deployplan.api.reading import with_contents
    from deployplan.report.site.plan_reading import reading_output

    floor = required_floor(flags, outputs, [layout], ask=False)
    with warnings_told(floor):
        floor = with_contents(
            floor, layout, given_fields(flags, LAYOUT_FIELDS), given_fields(flags, SITE_FIELDS)
        )
    result = dp.show_site(floor)
    deliver(reading_output(result), style, outputs)
    if result.questions:
        raise InputError(f"{' '.join(result.questions)} Or take it as it is with --accept.")
