"""Flags made from field declarations, and the output flags that every command has."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import click

from deployplan.scenario import units
from deployplan.scenario.field import Field, parse_fields

Command = TypeVar("Command", bound=Callable[..., Any])

# Existence is checked where a file is read, so the API and the commands say the same thing.
FILE = click.Path(path_type=Path, readable=False)

_METAVARS = {
    units.LENGTH: "LENGTH",
    units.AREA: "AREA",
    units.PROBABILITY: "SHARE",
    units.FREQUENCY: "FREQUENCY",
    units.DECIBEL: "DB",
    units.SECONDS: "TIME",
}


def stacked(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    """Several click decorators as one, listed in this order in the help."""

    def decorate(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def field_options(fields: Iterable[Field], hidden: bool = False) -> Callable[[Command], Command]:
    """One flag for each field; the command gets its text, or None, under the field's name."""

    def option(field: Field) -> Callable[[Any], Any]:
        return click.option(
            *_flags(field), field.name, metavar=_metavar(field), help=_help(field), hidden=hidden
        )

    return stacked(*map(option, fields))


def given_fields(flags: Mapping[str, object], fields: Sequence[Field]) -> dict[str, Any]:
    """The checked values of those flags that were given."""
    return parse_fields({field.name: flags.get(field.name) for field in fields}, fields)


def output_options(extra_types: str = "") -> Callable[[Command], Command]:
    """`--format` and `-o`, which reach the command as `style` and `outputs`."""
    styles = click.Choice(["text", "json", "csv"], case_sensitive=False)
    files = (
        f"Also write a file, chosen by extension: {extra_types}xlsx, csv, json, html, png, svg or "
        "pdf. May be repeated."
    )
    return stacked(
        click.option(
            "--format", "style", type=styles, default="text", help="What to print. Default: text."
        ),
        click.option(
            "-o", "--output", "outputs", type=FILE, multiple=True, metavar="FILE", help=files
        ),
    )


def _flags(field: Field) -> list[str]:
    """Aliases that are symbols or single letters are for tables alone."""
    aliases = [
        name for name in field.aliases if name.isascii() and name.islower() and len(name) > 1
    ]
    return [f"--{name.replace('_', '-')}" for name in (field.name, *aliases)]


def _metavar(field: Field) -> str:
    if field.choices:
        return f"[{'|'.join(field.choices)}]"
    return "TEXT" if field.dimension is None else _METAVARS.get(field.dimension, "NUMBER")


def _help(field: Field) -> str:
    if field.default is None:
        return f"{field.help} Example: {field.example}." if field.example else field.help
    default = f"{field.default:g}" if isinstance(field.default, float) else field.default
    with_unit = f"{default} {field.unit}".strip()
    return f"{field.help} Default: {with_unit}."
