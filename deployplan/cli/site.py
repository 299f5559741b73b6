"""`deployplan site check` and `deployplan site place`."""

import contextlib
import itertools
import re
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import click

import deployplan as dp
from deployplan.cli.delivery import check_outputs, deliver, exit_code, progress_bar, tell
from deployplan.cli.options import (
    FILE,
    Command,
    field_options,
    given_fields,
    output_options,
    stacked,
)
from deployplan.core.errors import InputError
from deployplan.scenario.field import Field
from deployplan.scenario.radios import radio_file
from deployplan.scenario.reading_options import LAYOUT_FIELDS, PLAN_FIELDS
from deployplan.scenario.site_settings import (
    CHECK_FIELDS,
    PLACE_FIELDS,
    CheckSettings,
    PlaceSettings,
)

_LAYOUT_TYPES = (".geojson", ".dxf")
_COORDINATE_TYPES = (".csv", ".xlsx", *_LAYOUT_TYPES)
_NAME_LISTS = ("walls", "obstacles", "outline", "materials")

_CHECK_EXAMPLES = """\b
Examples:
  Will these anchors do?
    deployplan site check hall.geojson --layout anchors.csv --radio uwb-indoor \\
        --max-range 40m --accuracy 30cm --max-outage 5% -o report.html
  Which of two layouts is better, and what is the error at the dock?
    deployplan site check --room 40x25 --layout a.csv --layout b.csv --at 38,3 \\
        --noise-floor 10cm --accuracy 20cm
  A CAD drawing, judged by where single fixes land:
    deployplan site check office.dxf --walls 'A-WALL*' --layout anchors.xlsx \\
        --radio uwb-indoor --accuracy 50cm --max-outage 5% --criterion error

\b
Exit code: 1 when a layout does not meet the target, 2 for bad input, and otherwise 0."""

_PLACE_EXAMPLES = """\b
Examples:
  As few anchors as can be found, as a table and as a drawing:
    deployplan site place office.dxf --radio uwb-indoor --max-range 30m \\
        --accuracy 30cm --max-outage 5% -o layout.csv -o layout.dxf -o report.html
  The best that six can do, on the walls:
    deployplan site place --room 40x25 --anchors 6 --mount walls \\
        --radio uwb-indoor --accuracy 20cm
  Where to add two to the eight that are there:
    deployplan site place map.yaml --existing eight.csv --anchors 10 \\
        --radio uwb-indoor --accuracy 30cm

\b
Exit code: 0 when the target is met, 1 when it is not, 2 for bad input."""


class _SiteCommand(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """`--survive-loss` takes the next word as its value only if that is a number."""
        spelled = [
            f"{word}=1" if word == "--survive-loss" and not re.fullmatch(r"[\d.]+", after) else word
            for word, after in itertools.pairwise([*args, ""])
        ]
        return super().parse_args(ctx, spelled)


@click.group("site", short_help="Check or place anchors on a floor plan.")
def command() -> None:
    """Check a layout of anchors on a floor plan, or find one.

    A plan is GeoJSON, DXF, a ROS map's YAML, or a plain rectangle given as --room 40x25.
    """


command.command_class = _SiteCommand


def _site_options(fields: Sequence[Field]) -> Callable[[Command], Command]:
    """The plan, how to read it and its layouts, and the command's own fields."""
    name_lists = [field for field in PLAN_FIELDS if field.name in _NAME_LISTS]
    return stacked(
        click.argument("plan", type=FILE, required=False),
        click.option(
            "--room",
            metavar="WxD",
            help="A plain rectangle in place of PLAN: 40x25, 120x80ft or, with its south-west "
            "corner off the origin, 8x9@-4,-4.5.",
        ),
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
        click.option(
            "--zones",
            type=FILE,
            metavar="FILE",
            help="GeoJSON in the plan's coordinates that adds zones, keep-outs and obstacles.",
        ),
        *(
            click.option(f"--{f.name}", multiple=True, metavar="NAMES", help=f.help)
            for f in name_lists
        ),
        field_options(field for field in PLAN_FIELDS if field not in name_lists),
        field_options(LAYOUT_FIELDS),
        output_options("geojson, dxf, "),
    )


@command.command("check", epilog=_CHECK_EXAMPLES, short_help="Judge a layout, or compare several.")
@click.option(
    "--layout",
    "layouts",
    type=FILE,
    multiple=True,
    metavar="FILE",
    help="The anchors: a table with id, x, y and z, GeoJSON, DXF or YAML. Repeat it to compare.",
)
@_site_options(CHECK_FIELDS)
def check(layouts: Sequence[Path], style: str, outputs: Sequence[Path], **flags: Any) -> None:
    """Find the share of a floor on which a layout misses the accuracy, and why.

    PLAN is GeoJSON, DXF or a ROS map's YAML. With --max-outage the layout gets a verdict.
    """
    if not layouts:
        raise InputError("Give the anchors with --layout FILE, or find some with `site place`.")

    from deployplan.api.sites import read_compared
    from deployplan.report.site.check import check_output

    fields = given_fields(flags, CHECK_FIELDS)
    CheckSettings.from_fields(fields)  # A slip here should not wait for a large plan to be read.
    floor, results = _read_floor(flags, outputs, layouts), []
    with _with_warnings_of(floor):
        compared = read_compared(layouts, floor, **given_fields(flags, LAYOUT_FIELDS))
        if len(compared) > 1:
            _check_comparable(outputs)
            fields.pop("name", None)
        for layout in compared:
            with progress_bar("Checking") as progress:
                results.append(
                    dp.check_site(floor, layout, at=flags["at"], progress=progress, **fields)
                )
    deliver(check_output(results), style, outputs)
    sys.exit(exit_code(result.status for result in results))


@command.command("place", epilog=_PLACE_EXAMPLES, short_help="Find where to mount anchors.")
@click.option(
    "--existing", type=FILE, metavar="FILE", help="Anchors that are there already, and stay."
)
@click.option(
    "--mount-points", type=FILE, metavar="FILE", help="The only points where new anchors may go."
)
@_site_options(PLACE_FIELDS)
def place(
    existing: Path | None,
    mount_points: Path | None,
    style: str,
    outputs: Sequence[Path],
    **flags: Any,
) -> None:
    """Search for as few anchors as will meet the target, or for where --anchors N do best.

    PLAN is GeoJSON, DXF or a ROS map's YAML. The layout is proved on random points that the
    search never saw. Ctrl-C ends the search and reports the best layout so far. The csv, xlsx,
    geojson and dxf outputs hold the layout in the plan's coordinates.
    """
    from deployplan.report.site.placement import placement_output

    fields, options = given_fields(flags, PLACE_FIELDS), given_fields(flags, LAYOUT_FIELDS)
    PlaceSettings.from_fields(fields)
    floor = _read_floor(flags, outputs, [existing, mount_points])
    with _with_warnings_of(floor):
        for name, path in (("existing", existing), ("mount_points", mount_points)):
            fields[name] = path and dp.read_layout(path, floor, **options)
        with progress_bar("Placing") as progress:
            result = dp.place_anchors(floor, at=flags["at"], progress=progress, **fields)
    saved = any(path.suffix.lower() in _COORDINATE_TYPES for path in outputs)
    deliver(placement_output(result, brief=saved), style, outputs)
    sys.exit(exit_code([result.status]))


def _read_floor(
    flags: Mapping[str, Any], outputs: Sequence[Path], layouts: Sequence[Path | None]
) -> "dp.Floor":
    """The floor, once no output would replace anything that is read."""
    plan, room, zones = flags["plan"], flags["room"], flags["zones"]
    if (plan is None) == (room is None):
        raise InputError("Give either a PLAN file or --room, such as --room 40x25.")
    radio = radio_file(flags["radio"] and flags["radio"].strip())
    check_outputs(outputs, [plan, zones, radio, *layouts], _LAYOUT_TYPES)
    names = {name: ",".join(flags[name]) for name in _NAME_LISTS}
    floor = dp.read_floor(plan, room=room, **given_fields({**flags, **names}, PLAN_FIELDS))
    check_outputs(outputs, floor.sources, _LAYOUT_TYPES)
    for_all = [item for item in names["materials"].split(",") if "=" not in item]
    with _with_warnings_of(floor):
        return dp.read_floor(floor, zones=zones, materials=for_all)


@contextlib.contextmanager
def _with_warnings_of(floor: "dp.Floor") -> Iterator[None]:
    """What was assumed about the plan may be the very reason that something does not fit it."""
    try:
        yield
    except InputError:
        for warning in floor.warnings:
            tell(f"Warning: {warning}")
        raise


def _check_comparable(outputs: Sequence[Path]) -> None:
    for path in outputs:
        if path.suffix.lower() in _LAYOUT_TYPES:
            raise InputError(f"{path} can hold one layout, and several are given. Write xlsx.")
