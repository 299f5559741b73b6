"""`deployplan calibrate`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

import deployplan as dp
from deployplan.cli.delivery import deliver
from deployplan.cli.options import FILE, output_options
from deployplan.cli.reading import read_beside_log, read_floor, survey_options, warnings_told

_EXAMPLES = """\b
Examples:
  deployplan calibrate scenarios/ranges/survey.csv -o radio.toml -o fit.png
  deployplan plan --radio radio.toml --accuracy 10cm --max-outage 1% --d-max 30m
  deployplan calibrate log.xlsx --true-column Tape --measured-column Distance --unit mm
  deployplan calibrate walk.csv --layout anchors.csv --plan hall.dxf --keep-bias -o radio.toml
  deployplan calibrate les.txt --tag-position 3,3,1"""


@click.command("calibrate", epilog=_EXAMPLES, short_help="Fit a radio to measured ranges.")
@click.argument("ranges", type=FILE, nargs=-1, required=True)
@click.option(
    "--keep-bias", is_flag=True, help="Save the bias as range_bias: it will not be corrected."
)
@click.option("--plan", type=FILE, metavar="FILE", help="A floor plan whose walls links cross.")
@click.option(
    "--ranging",
    metavar="twr|tdoa",
    help="Give tdoa if each fix's readings have an unknown offset. Default: twr.",
)
@survey_options()
@output_options("toml (the radio file), ")
def command(
    ranges: Sequence[Path], keep_bias: bool, style: str, outputs: Sequence[Path], **flags: Any
) -> None:
    """Fit a radio's noise and obstructions to measured ranges.

    RANGES is a table of true and measured distances; or, with --layout, a log of the tag's
    positions with one reading a row or one column an anchor; or DWM1001 shell output. By default
    the noise is what is left once the bias is corrected.
    """
    floor = read_floor(flags, outputs, [*ranges, flags["layout"], flags["points"]], [".toml"])

    from deployplan.report.calibration import calibration_output

    with warnings_told(floor):
        beside = read_beside_log(flags, floor)
        result = dp.calibrate(
            ranges, plan=floor, keep_bias=keep_bias, ranging=flags["ranging"], **beside
        )
    deliver(calibration_output(result), style, outputs)
