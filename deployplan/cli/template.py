"""`deployplan template`."""

import shlex
from pathlib import Path

import click

from deployplan.cli.options import FILE
from deployplan.core.errors import InputError
from deployplan.core.words import listed, printable
from deployplan.core.writing import check_writable, write_whole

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
    from deployplan.files.template import TEMPLATES

    check_writable(file)
    if file.suffix.lower() not in TEMPLATES:
        kinds = listed(list(TEMPLATES), "or")
        raise InputError(f"{file}: the extension chooses the format. End the name in {kinds}.")
    if file.exists() and not force:
        raise InputError(f"{file} exists already. Use another name, or --force to replace it.")
    write_whole(file, TEMPLATES[file.suffix.lower()]())
    click.echo(printable(f"Wrote {file}. Fill it in, then run:"))
    click.echo(printable(f"  deployplan plan {shlex.quote(str(file))}"))
