"""`deployplan tradeoff`."""

import sys
from collections.abc import Sequence
from pathlib import Path

import click

import deployplan as dp
from deployplan.cli.delivery import check_outputs, deliver, exit_code, progress_bar
from deployplan.cli.options import FILE, field_options, given_fields, output_options
from deployplan.cli.parallel import parallel, parallel_options
from deployplan.cli.varying import check_radio_files, varied_fields, vary_option
from deployplan.scenario.fields import FIELDS

_EXAMPLES = """\b
Examples:
  What does the next step in each direction cost?
    deployplan tradeoff scenarios/warehouse.toml -o tradeoff.html
  Accuracy against reliability:
    deployplan tradeoff --d-max 30m --sigma-1m 1cm \\
        --vary accuracy=5cm:50cm:10 --vary max_outage=10%,1%,0.1% -o sweep.png"""


@click.command(
    "tradeoff", epilog=_EXAMPLES, short_help="See what more accuracy or reliability costs."
)
@click.argument("file", type=FILE, required=False)
@vary_option
@field_options(FIELDS)
@parallel_options
@output_options()
def command(
    file: Path | None,
    vary: Sequence[str],
    workers: int | None,
    scheduler: str | None,
    style: str,
    outputs: Sequence[Path],
    **flags: str | None,
) -> None:
    """Plan a scenario across ranges of its fields, proving every point by simulation.

    With no --vary, shows anchors against accuracy, outage and d_max around the scenario.
    """
    overrides = given_fields(flags, FIELDS)
    varied = varied_fields(vary)
    check_outputs(outputs, [file])

    from deployplan.report.tradeoff import tradeoff_output

    check_radio_files(outputs, file, overrides, varied)
    with parallel(workers, scheduler) as how, progress_bar("Planning") as progress:
        result = dp.tradeoff(file, vary=varied, progress=progress, **how, **overrides)
    deliver(tradeoff_output(result), style, outputs)
    sys.exit(exit_code(plan.status for plan in result))
