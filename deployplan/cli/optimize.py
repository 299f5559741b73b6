"""`deployplan optimize`."""

import sys
from collections.abc import Sequence
from pathlib import Path

import click

import deployplan as dp
from deployplan.cli.delivery import check_outputs, deliver, exit_code, progress_bar, tell
from deployplan.cli.options import FILE, field_options, given_fields, output_options
from deployplan.cli.parallel import parallel, parallel_options
from deployplan.core.errors import InputError
from deployplan.core.words import without_password
from deployplan.core.writing import check_writable, file_of
from deployplan.scenario.catalogue import PROBLEM_FIELDS
from deployplan.scenario.radios import radio_file

_EXAMPLES = """\b
Examples:
  deployplan optimize scenarios/optimize/catalogue.toml -o front.html
  deployplan optimize scenarios/optimize/catalogue.toml --budget 30000 --study search.json

\b
FILE is TOML, with one [[radios]] table for each radio on offer:
  area = "20000 m2"
  max_outage = "1%"
  [limits]
  accuracy = "20 cm"
  [[radios]]
  name = "Standard"
  noise_floor = "10 cm"
  max_range = "30 m"
  anchor_price = 250"""


@click.command("optimize", epilog=_EXAMPLES, short_help="Choose among a catalogue of radios.")
@click.argument("file", type=FILE)
@field_options(PROBLEM_FIELDS)
@click.option(
    "--study",
    metavar="FILE|URL",
    help="Save the search here, and resume it from here: a JSON file, or an Optuna storage URL "
    "such as sqlite:///search.db.",
)
@parallel_options
@output_options()
def command(
    file: Path,
    study: str | None,
    workers: int | None,
    scheduler: str | None,
    style: str,
    outputs: Sequence[Path],
    **flags: str | None,
) -> None:
    """Find the designs that no other beats in cost, accuracy and anchors per fix.

    Recommends the cheapest one within the limits. Flags override the file.
    """
    from deployplan.api.studies import read_problem

    problem = read_problem(file, given_fields(flags, PROBLEM_FIELDS))
    radio_files = {radio_file(option.scenario.radio, file.parent) for option in problem.options}
    inputs = [file, *filter(None, radio_files)]
    check_outputs(outputs, inputs)
    if study is not None and (path := file_of(study)):
        check_writable(path, inputs)
        if path.resolve() in (output.resolve() for output in outputs):
            raise InputError(f"{path} is both the study and an output. Give each its own name.")

    from deployplan.report.optimize import front_output

    try:
        with parallel(workers, scheduler) as how, progress_bar("Searching") as progress:
            front = dp.optimize(problem, study=study, progress=progress, **how)
    except KeyboardInterrupt:
        if study is not None:
            tell(
                f"The search so far is in {without_password(study)}; "
                "run the same command to resume it."
            )
        raise
    deliver(front_output(front), style, outputs)
    sys.exit(exit_code([front.status]))
