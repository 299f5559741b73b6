"""`deployplan curves`."""

from collections.abc import Sequence
from pathlib import Path

import click

import deployplan as dp
from deployplan.cli.delivery import check_outputs, deliver, progress_bar
from deployplan.cli.options import FILE, field_options, given_fields, output_options
from deployplan.cli.varying import check_radio_files, varied_fields, vary_option
from deployplan.scenario.fields import FIELDS

_EXAMPLES = """\b
Examples:
  deployplan curves --anchors 8 --d-max 30m --sigma-1m 1cm -o curves.png
  deployplan curves --radio paper --d-max 10 --vary anchors=4,8,16 -o curves.html
  deployplan curves --paper -o paper.pdf"""


@click.command("curves", epilog=_EXAMPLES, short_help="Compare Theorem 1 with simulation.")
@click.argument("file", type=FILE, required=False)
@click.option("--paper", is_flag=True, help="Redraw the paper's results.")
@vary_option
@field_options(FIELDS)
@output_options()
def command(
    file: Path | None,
    paper: bool,
    vary: Sequence[str],
    style: str,
    outputs: Sequence[Path],
    **flags: str | None,
) -> None:
    """Draw the share of positions whose error bound exceeds each value.

    Shows simulation, Theorem 1 and the GDOP models, each with its KS distance from simulation.
    Give anchors, d_max and a radio; or a target, and the design is planned first.
    """
    overrides = given_fields(flags, FIELDS)
    varied = varied_fields(vary)
    check_outputs(outputs, [file])

    from deployplan.report.curves import curves_output

    check_radio_files(outputs, file, overrides, varied)
    with progress_bar("Simulating") as progress:
        result = dp.curves(file, vary=varied, paper=paper, progress=progress, **overrides)
    deliver(curves_output(result), style, outputs)
