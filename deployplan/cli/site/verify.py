"""`deployplan site verify`."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

import deployplan as dp
from deployplan.cli.delivery import deliver, exit_code
from deployplan.cli.options import (
    FILE,
    field_options,
    given_fields,
    output_options,
)
from deployplan.cli.reading import (
    read_beside_log,
    read_floor,
    survey_options,
    warnings_told,
)
from deployplan.cli.site.options import check_early, plan_or_room
from deployplan.core.errors import InputError
from deployplan.scenario.site_settings import (
    VERIFY_FIELDS,
    VerifySettings,
)

_SITE = ".site.geojson"

_EXAMPLES = """\b
Examples:
  Does the installed system meet the contract, and was the prediction right?
    deployplan site verify hall.geojson --layout anchors.csv --ranges walk.csv \\
        --radio radio.toml --accuracy 30cm --max-outage 5% -o report.html
  DWM1001 shell output, which lists its own anchors, from two spots:
    deployplan site verify --ranges a.txt --tag-position 3,3,1 \\
        --ranges b.txt --tag-position 6,2,1 --radio uwb-indoor

\b
Exit code: 1 when the target is not met or is undecided, 2 for bad input, and otherwise 0."""


@click.command("verify", epilog=_EXAMPLES, short_help="Test an installed system.")
@plan_or_room
@click.option(
    "--ranges",
    type=FILE,
    multiple=True,
    metavar="FILE",
    help="The ranges measured at known positions. May be repeated.",
)
@field_options(VERIFY_FIELDS)
@survey_options()
@output_options("site.geojson (a site file), ")
def command(ranges: Sequence[Path], style: str, outputs: Sequence[Path], **flags: Any) -> None:
    """Compare the fixes measured on a walk around the site with those predicted.

    With no PLAN the floor is open. With --accuracy and --max-outage the system gets a verdict.
    Anchors that seem misplaced, swapped or badly calibrated are named, with the likely correction.
    """
    if not ranges:
        raise InputError("Give the measured ranges with --ranges FILE.")

    from deployplan.report.site.verification import verification_output

    fields = given_fields(flags, VERIFY_FIELDS)
    check_early(VerifySettings, fields, flags)
    floor = read_floor(flags, outputs, [*ranges, flags["layout"], flags["points"]], [_SITE])
    with warnings_told(floor):
        result = dp.verify_site(floor, ranges=ranges, **read_beside_log(flags, floor), **fields)
    deliver(verification_output(result), style, outputs)
    sys.exit(exit_code([result.status]))
