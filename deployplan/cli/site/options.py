"""What the site commands share: the plan, its flags, and early checks."""

import itertools
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import click

import deployplan as dp
from deployplan.cli.options import (
    FILE,
    Command,
    field_options,
    output_options,
    stacked,
)
from deployplan.cli.reading import (
    plan_options,
    read_floor,
)
from deployplan.core.errors import InputError, known
from deployplan.scenario.field import Field
from deployplan.scenario.reading_options import LAYOUT_FIELDS
from deployplan.scenario.site_settings import (
    SiteSettings,
)

LAYOUT_TYPES = (".geojson", ".dxf")


class SurviveLossCommand(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """`--survive-loss` takes the next word as its value only if that is a number."""
        spelled = [
            f"{word}=1" if word == "--survive-loss" and not re.fullmatch(r"[\d.]+", after) else word
            for word, after in itertools.pairwise([*args, ""])
        ]
        return super().parse_args(ctx, spelled)


plan_or_room: Callable[[Any], Any] = stacked(
    click.argument("plan", type=FILE, required=False),
    click.option(
        "--room",
        metavar="WxD",
        help="A plain rectangle in place of PLAN: 40x25, 120x80ft or, with its south-west "
        "corner off the origin, 8x9@-4,-4.5.",
    ),
)


def site_options(fields: Sequence[Field]) -> Callable[[Command], Command]:
    """The plan, how to read it and its layouts, and the command's own fields."""
    return stacked(
        plan_or_room,
        click.option(
            "--at",
            multiple=True,
            metavar="X,Y",
            help="Also give the error at this point, in the plan's coordinates. May be repeated.",
        ),
        field_options(field for field in fields if field.name != "survive_loss"),
        click.option(
            "--survive-loss",
            metavar="[0|1]",
            help="The target must still be met after any one anchor fails.",
        ),
        plan_options(),
        field_options(LAYOUT_FIELDS),
        output_options("site.geojson (a site file), geojson, dxf, "),
    )


def check_early(
    kind: type[SiteSettings], fields: Mapping[str, Any], flags: Mapping[str, Any]
) -> None:
    """A slip should not wait for a large plan to be read; but a site file may fill the gaps."""
    if flags["plan"] is None or flags["plan"].suffix.lower() not in (".geojson", ".json"):
        kind.from_fields(fields)


def required_floor(
    flags: Mapping[str, Any],
    outputs: Sequence[Path],
    layouts: Sequence[Path | None],
    ask: bool = True,
) -> "dp.Floor":
    if flags["plan"] is None and flags["room"] is None:
        raise InputError("Give either a PLAN file or --room, such as --room 40x25.")
    # A reading that is only shown has no layout to write as a drawing.
    output_types = LAYOUT_TYPES if ask else [".geojson"]
    return known(read_floor(flags, outputs, layouts, output_types, ask))
