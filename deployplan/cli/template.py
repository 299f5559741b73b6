"""`deployplan template`."""

import shlex
from pathlib import Path

import click

from deployplan.cli.options import FILE
from deployplan.core.words import printable

_EXAMPLES = """\b
Examples:
  deployplan template sites.xlsx
  deployplan plan sites.xlsx -o results.xlsx
  deployplan template hall.toml"""


@click.command("template", epilog=_EXAMPLES, short_help="Write a workbook, CSV or TOML to fill in.")
@click.argument("file", type=FILE)
@click.option("--force", is_flag=True, help="Replace FILE if it exists.")
def command(file: Path, force: bool) -> None:
    """Write example scenarios to fill in; they run as they are.

    FILE's extension chooses the form: xlsx (with drop-downs and a help sheet), csv or toml.
    """
    from deployplan.api.saving import write_template

    write_template(file, force)
    click.echo(printable(f"Wrote {file}. Fill it in, then run:"))
    click.echo(printable(f"  deployplan plan {shlex.quote(str(file))}"))
