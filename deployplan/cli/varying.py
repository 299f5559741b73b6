"""`--vary FIELD=VALUES`."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from deployplan.cli.delivery import check_outputs
from deployplan.core.errors import InputError, quoted
from deployplan.scenario.radios import radio_file

vary_option = click.option(
    "--vary",
    multiple=True,
    metavar="FIELD=VALUES",
    help="A range FROM:TO:COUNT (accuracy=5cm:50cm:10; add :log for equal ratios) or a list "
    "(max_outage=10%,1%). Repeat it to try every combination.",
)


def varied_fields(flags: Sequence[str]) -> dict[str, str]:
    """The text of each varied field's values."""
    varied: dict[str, str] = {}
    for flag in flags:
        name, equals, values = (part.strip() for part in flag.partition("="))
        if not equals:
            raise InputError(
                f"--vary {quoted(flag)} has no '='. Write --vary accuracy=5cm:50cm:10."
            )
        if name in varied:
            raise InputError(f"--vary {quoted(name)} is given twice. Put its values in one list.")
        varied[name] = values
    return varied


def check_radio_files(
    outputs: Sequence[Path],
    file: Path | None,
    overrides: Mapping[str, Any],
    varied: Mapping[str, str],
) -> None:
    """Radio files are inputs too, which no output may overwrite."""

    from deployplan.api.plans import radios_named

    listed = [name.strip() for name in re.split("[,;]", varied.get("radio", ""))]
    check_outputs(outputs, map(radio_file, [*radios_named(file, overrides), *listed]))
