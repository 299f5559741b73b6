"""`deployplan locate`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

import deployplan as dp
from deployplan.cli.delivery import deliver
from deployplan.cli.options import FILE, field_options, given_fields, output_options
from deployplan.cli.reading import log_options, read_beside_log, read_floor, warnings_told
from deployplan.scenario.site_settings import LOCATE_FIELDS

_EXAMPLES = """\b
Examples:
  deployplan locate walk.csv --layout anchors.csv --radio radio.toml --solver likelihood
  deployplan locate walk.csv --plan hall.site.geojson -o fixes.csv -o fixes.png
  deployplan locate les.txt --radio uwb-indoor --solver robust --tag-height 1.2m"""


@click.command("locate", epilog=_EXAMPLES, short_help="Solve the fixes of a range log.")
@click.argument("ranges", type=FILE, nargs=-1, required=True)
@click.option(
    "--plan",
    type=FILE,
    metavar="FILE",
    help="A floor plan; or a site file, which also gives the anchors, the radio and the solver.",
)
@field_options(LOCATE_FIELDS)
@log_options()
@output_options()
def command(ranges: Sequence[Path], style: str, outputs: Sequence[Path], **flags: Any) -> None:
    """Solve each fix of a log, by the same routine that plans and checks assume.

    RANGES has one reading a row or one column an anchor, or is DWM1001 shell output. It need not
    say where the tag was. Each fix comes with its residual, and the anchors that were discounted.
    """
    fields = given_fields(flags, LOCATE_FIELDS)
    floor = read_floor(flags, outputs, [*ranges, flags["layout"]], [])

    from deployplan.report.location import fixes_output

    with warnings_told(floor):
        result = dp.locate(ranges, plan=floor, **read_beside_log(flags, floor), **fields)
    deliver(fixes_output(result), style, outputs)
