"""`deployplan calibrate`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

import deployplan as dp
from deployplan.cli.delivery import check_outputs, deliver
from deployplan.cli.options import FILE, output_options

_EXAMPLES = """\b
Examples:
  deployplan calibrate scenarios/ranges/survey.csv -o radio.toml -o fit.png
  deployplan plan --radio radio.toml --accuracy 10cm --max-outage 1% --d-max 30m
  deployplan calibrate log.xlsx --true-column Tape --measured-column Distance --unit mm"""


@click.command("calibrate", epilog=_EXAMPLES, short_help="Fit a radio to measured ranges.")
@click.argument("ranges", type=FILE)
@click.option("--true-column", metavar="HEADER", help="The column of true distances.")
@click.option("--measured-column", metavar="HEADER", help="That of the radio's readings.")
@click.option("--link-column", metavar="HEADER", help="That of link ids.")
@click.option("--nlos-column", metavar="HEADER", help="A column that is 1 if a link is blocked.")
@click.option("--los-column", metavar="HEADER", help="A column that is 1 in line of sight.")
@click.option(
    "--unit", default="", metavar="UNIT", help="Of distances that state none. Default: m."
)
@click.option("--sheet", metavar="NAME", help="The workbook's sheet, by name or number from 1.")
@click.option(
    "--keep-bias", is_flag=True, help="Save the bias as range_bias: it will not be corrected."
)
@output_options("toml (the radio file), ")
def command(ranges: Path, style: str, outputs: Sequence[Path], **options: Any) -> None:
    """Fit a radio's noise and obstructions to a table of true and measured distances.

    RANGES has one reading a row, in columns such as true_m and measured_m, and optionally link
    and nlos. By default the noise is what is left once the bias is corrected.
    """
    check_outputs(outputs, [ranges], [".toml"])

    from deployplan.report.calibration import calibration_output

    deliver(calibration_output(dp.calibrate(ranges, **options)), style, outputs)
