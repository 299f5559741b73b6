"""`deployplan site check` and `deployplan site place`."""

import itertools
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import click

import deployplan as dp
from deployplan.cli.delivery import deliver, exit_code, progress_bar
from deployplan.cli.options import (
    FILE,
    Command,
    field_options,
    given_fields,
    output_options,
    stacked,
)
from deployplan.cli.reading import (
    plan_options,
    read_beside_log,
    read_floor,
    survey_options,
    warnings_told,
)
from deployplan.core.errors import InputError, known
from deployplan.scenario.field import Field
from deployplan.scenario.reading_options import LAYOUT_FIELDS
from deployplan.scenario.site_settings import (
    CHECK_FIELDS,
    PLACE_FIELDS,
    SITE_FIELDS,
    VERIFY_FIELDS,
    CheckSettings,
    PlaceSettings,
    SiteSettings,
    VerifySettings,
)

_SITE = ".site.geojson"
_LAYOUT_TYPES = (".geojson", ".dxf")
_COORDINATE_TYPES = (".csv", ".xlsx", *_LAYOUT_TYPES)

_SHOW_EXAMPLES = """\b
Examples:
  How is this drawing read?
    deployplan site show office.dxf -o office.png
  A printed plan, converted:
    deployplan site show plan.pdf --page 2 --scale 1:100 -o plan.geojson
  A picture, on which two pixels are 20.1 m apart:
    deployplan site show scan.png --scale 259,1427,2624,1625=20.1m -o draft.html

\b
Exit code: 2 for bad input, or a reading that other commands would stop at; otherwise 0."""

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

_VERIFY_EXAMPLES = """\b
Examples:
  Does the installed system meet the contract, and was the prediction right?
    deployplan site verify hall.geojson --layout anchors.csv --ranges walk.csv \\
        --radio radio.toml --accuracy 30cm --max-outage 5% -o report.html
  DWM1001 shell output, which lists its own anchors, from two spots:
    deployplan site verify --ranges a.txt --tag-position 3,3,1 \\
        --ranges b.txt --tag-position 6,2,1 --radio uwb-indoor

\b
Exit code: 1 when the target is not met or is undecided, 2 for bad input, and otherwise 0."""


class _SiteCommand(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """`--survive-loss` takes the next word as its value only if that is a number."""
        spelled = [
            f"{word}=1" if word == "--survive-loss" and not re.fullmatch(r"[\d.]+", after) else word
            for word, after in itertools.pairwise([*args, ""])
        ]
        return super().parse_args(ctx, spelled)


@click.group("site", short_help="Show a floor plan, and place, check or verify anchors.")
def command() -> None:
    """Check a layout of anchors on a floor plan, find one, or verify one as installed.

    A plan is GeoJSON, IMDF, DXF, PDF, SVG, IFC, a picture, a ROS map's YAML, or a plain rectangle
    given as --room 40x25. A site file also holds anchors and settings, which flags override.
    """


command.command_class = _SiteCommand


_PLAN: Callable[[Any], Any] = stacked(
    click.argument("plan", type=FILE, required=False),
    click.option(
        "--room",
        metavar="WxD",
        help="A plain rectangle in place of PLAN: 40x25, 120x80ft or, with its south-west "
        "corner off the origin, 8x9@-4,-4.5.",
    ),
)


def _site_options(fields: Sequence[Field]) -> Callable[[Command], Command]:
    """The plan, how to read it and its layouts, and the command's own fields."""
    return stacked(
        _PLAN,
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


@command.command("show", epilog=_SHOW_EXAMPLES, short_help="Draw and convert a plan as it is read.")
@_PLAN
@plan_options()
@click.option(
    "--layout", type=FILE, metavar="FILE", help="Anchors to draw, and to save in a site file."
)
@field_options(LAYOUT_FIELDS)
@field_options(SITE_FIELDS, hidden=True)
@output_options("geojson (the native plan), site.geojson (a site file), ")
def show(layout: Path | None, style: str, outputs: Sequence[Path], **flags: Any) -> None:
    """Give a plan's size, unit, floor area and layers, and draw the reading over its source.

    It needs no layout and no radio. A site file that it writes also keeps any field of the other
    site commands that is given here.
    """
    from deployplan.api.sites import with_contents
    from deployplan.report.site.plan_reading import reading_output

    floor = _read_floor(flags, outputs, [layout], ask=False)
    with warnings_told(floor):
        floor = with_contents(
            floor, layout, given_fields(flags, LAYOUT_FIELDS), given_fields(flags, SITE_FIELDS)
        )
    result = dp.show_site(floor)
    deliver(reading_output(result), style, outputs)
    if result.questions:
        raise InputError(f"{' '.join(result.questions)} Or take it as it is with --accept.")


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

    PLAN is a floor plan or a site file. With --max-outage the layout gets a verdict.
    """
    from deployplan.api.sites import read_compared
    from deployplan.report.site.check import check_output

    fields = given_fields(flags, CHECK_FIELDS)
    _check_early(CheckSettings, fields, flags)
    floor, results = _read_floor(flags, outputs, layouts), []
    with warnings_told(floor):
        compared = read_compared(layouts, floor, **given_fields(flags, LAYOUT_FIELDS))
        if not (compared := compared or list(filter(None, [floor.source.anchors]))):
            raise InputError("Give the anchors with --layout FILE, or find some with `site place`.")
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

    PLAN is a floor plan or a site file. The layout is proved on random points that the
    search never saw. Ctrl-C ends the search and reports the best layout so far. The csv, xlsx,
    geojson and dxf outputs hold the layout in the plan's coordinates.
    """
    from deployplan.report.site.placement import placement_output

    fields, options = given_fields(flags, PLACE_FIELDS), given_fields(flags, LAYOUT_FIELDS)
    _check_early(PlaceSettings, fields, flags)
    floor = _read_floor(flags, outputs, [existing, mount_points])
    with warnings_told(floor):
        for name, path in (("existing", existing), ("mount_points", mount_points)):
            fields[name] = path and dp.read_layout(path, floor, **options)
        with progress_bar("Placing") as progress:
            result = dp.place_anchors(floor, at=flags["at"], progress=progress, **fields)
    saved = any(path.suffix.lower() in _COORDINATE_TYPES for path in outputs)
    deliver(placement_output(result, brief=saved), style, outputs)
    sys.exit(exit_code([result.status]))


@command.command("verify", epilog=_VERIFY_EXAMPLES, short_help="Test an installed system.")
@_PLAN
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
def verify(ranges: Sequence[Path], style: str, outputs: Sequence[Path], **flags: Any) -> None:
    """Compare the fixes measured on a walk around the site with those predicted.

    With no PLAN the floor is open. With --accuracy and --max-outage the system gets a verdict.
    Anchors that seem misplaced, swapped or badly calibrated are named, with the likely correction.
    """
    if not ranges:
        raise InputError("Give the measured ranges with --ranges FILE.")

    from deployplan.report.site.verification import verification_output

    fields = given_fields(flags, VERIFY_FIELDS)
    _check_early(VerifySettings, fields, flags)
    floor = read_floor(flags, outputs, [*ranges, flags["layout"], flags["points"]], [_SITE])
    with warnings_told(floor):
        result = dp.verify_site(floor, ranges=ranges, **read_beside_log(flags, floor), **fields)
    deliver(verification_output(result), style, outputs)
    sys.exit(exit_code([result.status]))


def _check_early(
    kind: type[SiteSettings], fields: Mapping[str, Any], flags: Mapping[str, Any]
) -> None:
    """A slip should not wait for a large plan to be read; but a site file may fill the gaps."""
    if flags["plan"] is None or flags["plan"].suffix.lower() not in (".geojson", ".json"):
        kind.from_fields(fields)


def _read_floor(
    flags: Mapping[str, Any],
    outputs: Sequence[Path],
    layouts: Sequence[Path | None],
    ask: bool = True,
) -> "dp.Floor":
    if flags["plan"] is None and flags["room"] is None:
        raise InputError("Give either a PLAN file or --room, such as --room 40x25.")
    return known(read_floor(flags, outputs, layouts, _LAYOUT_TYPES if ask else [".geojson"], ask))


def _check_comparable(outputs: Sequence[Path]) -> None:
    for path in outputs:
        if path.suffix.lower() in _LAYOUT_TYPES:
            raise InputError(f"{path} can hold one layout, and several are given. Write xlsx.")
