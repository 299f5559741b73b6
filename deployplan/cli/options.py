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


def field_options(fields: Iterable[Field]) -> Callable[[Command], Command]:
    """One flag for each field; the command gets its text, or None, under the field's name."""

    def decorate(command: Command) -> Command:
        for field in reversed(list(fields)):
            aliases = [f"--{name.replace('_', '-')}" for name in field.aliases if _is_flag(name)]
            option = click.option(
                field.flag, *aliases, field.name, metavar=_metavar(field), help=_help(field)
            )
            command = option(command)
        return command

    return decorate


def given_fields(flags: Mapping[str, object], fields: Sequence[Field]) -> dict[str, Any]:
    """The checked values of those flags that were given."""
    return parse_fields({field.name: flags.get(field.name) for field in fields}, fields)


def output_options(extra_types: str = "") -> Callable[[Command], Command]:
    """`--format` and `-o`, which reach the command as `style` and `outputs`."""

    def decorate(command: Command) -> Command:
        command = click.option(
            "-o",
            "--output",
            "outputs",
            type=FILE,
            multiple=True,
            metavar="FILE",
            help=f"Also write a file, chosen by extension: {extra_types}xlsx, csv, json, html, "
            "png, svg or pdf. May be repeated.",
        )(command)
        return click.option(
            "--format",
            "style",
            type=click.Choice(["text", "json", "csv"], case_sensitive=False),
            default="text",
            help="What to print. Default: text.",
        )(command)

    return decorate


def _is_flag(alias: str) -> bool:
    return alias.isascii() and alias.islower() and len(alias) > 1


def _metavar(field: Field) -> str:
    if field.choices:
        return f"[{'|'.join(field.choices)}]"
    return "TEXT" if field.dimension is None else _METAVARS.get(field.dimension, "NUMBER")


def _help(field: Field) -> str:
    if field.default is None:
        return f"{field.help} Example: {field.example}." if field.example else field.help
    default = f"{field.default:g}" if isinstance(field.default, float) else field.default
    return f"{field.help} Default: {f'{default} {field.unit}'.strip()}."
