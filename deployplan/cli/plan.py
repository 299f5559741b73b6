"""`deployplan plan`."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

import deployplan as dp
from deployplan.cli.delivery import (
    EXIT_INTERRUPTED,
    check_outputs,
    deliver,
    exit_code,
    progress_bar,
    tell,
)
from deployplan.cli.options import FILE, field_options, given_fields, output_options
from deployplan.cli.parallel import parallel, parallel_options
from deployplan.core.errors import InputError
from deployplan.scenario.fields import FIELDS
from deployplan.scenario.radios import radio_file
from deployplan.stats.status import INTERRUPTED, INVALID

_EXAMPLES = """\b
Examples:
  How many anchors?
    deployplan plan --accuracy 10cm --max-outage 1% --d-max 30m --sigma-1m 1cm
  How far may they be?
    deployplan plan --anchors 8 --accuracy 10cm --max-outage 1% --sigma-1m 1cm
  Is this design good enough?
    deployplan plan --anchors 8 --d-max 25m --accuracy 15cm --max-outage 1% --radio uwb-indoor
  A spreadsheet of sites, one a row:
    deployplan template sites.xlsx
    deployplan plan sites.xlsx -o results.xlsx

\b
Exit code: 0 when every result is met, 1 when one is not, 2 for bad input or a bad row."""

_ERRORS_SHOWN = 20


@click.command(
    "plan", epilog=_EXAMPLES, short_help="Solve or check a scenario, or a table of them."
)
@click.argument("file", type=FILE, required=False)
@field_options(FIELDS)
@click.option("--sheet", metavar="NAME", help="The workbook's sheet, by name or number from 1.")
@parallel_options
@output_options()
def command(
    file: Path | None,
    sheet: str | None,
    workers: int | None,
    scheduler: str | None,
    style: str,
    outputs: Sequence[Path],
    **flags: str | None,
) -> None:
    """Solve for anchors, d_max, accuracy or max_outage: whichever is left out.

    Give all four to check a design. FILE is a TOML scenario, or a table with one scenario a row
    (xlsx, xls, ods, CSV, TSV or JSON). Flags override the file, in every row.
    """
    overrides = given_fields(flags, FIELDS)
    if file is None and not overrides:
        raise InputError("Give a scenario as flags or as a file. See `deployplan plan --help`.")
    check_outputs(outputs, [file])

    from deployplan.api.plans import read_rows
    from deployplan.report.portfolio import plans_output

    rows, notes = read_rows(file, overrides, sheet)
    check_outputs(outputs, map(radio_file, {row.radio for row in rows}))
    plans, partial = _plan(rows, workers, scheduler)
    try:
        deliver(plans_output(plans, notes, brief=_saves_every_row(outputs)), style, outputs)
    finally:
        _tell_trouble(plans, partial)
    sys.exit(EXIT_INTERRUPTED if partial else exit_code(plan.status for plan in plans))


def _saves_every_row(outputs: Sequence[Path]) -> bool:
    kinds = {path.suffix.lower() for path in outputs}
    # A page shares the terminal's table, and must list every row.
    return bool(kinds & {".xlsx", ".csv", ".json"}) and ".html" not in kinds


def _plan(
    rows: Sequence["dp.Scenario"], workers: int | None, scheduler: str | None
) -> tuple["dp.Plans", bool]:
    """The plans, and whether Ctrl-C cut them short."""
    try:
        with parallel(workers, scheduler) as how:
            if len(rows) == 1:
                return dp.plan_many(rows, **how), False
            with progress_bar("Planning") as progress:
                return dp.plan_many(rows, progress=progress, **how), False
    except KeyboardInterrupt as stop:
        partial: Any = getattr(stop, "partial", ())
        # With nothing to keep, an earlier result is not overwritten.
        if all(plan.status in (INTERRUPTED, INVALID) for plan in partial):
            raise
        return partial, True


def _tell_trouble(plans: "dp.Plans", partial: bool) -> None:
    errors = [plan.message for plan in plans if plan.status == INVALID]
    for message in errors[:_ERRORS_SHOWN]:
        tell(f"Error: {message}")
    if len(errors) > _ERRORS_SHOWN:
        tell(
            f"Error: {len(errors) - _ERRORS_SHOWN:,} more rows are invalid; -o writes every cause."
        )
    if partial:
        left = [plan.status for plan in plans].count(INTERRUPTED)
        tell(f"Interrupted: the results are partial. {left:,} of {len(plans):,} were not planned.")
