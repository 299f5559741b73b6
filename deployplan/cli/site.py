"""`deployplan site check` and `deployplan site place`."""

import contextlib
import dataclasses
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from deployplan.cli.delivery import check_outputs, deliver, exit_code, progress_bar, tell
from deployplan.cli.options import FILE, Command, field_options, given_fields, output_options
from deployplan.core.errors import InputError
from deployplan.files.floorplans.options import LAYOUT_FIELDS, PLAN_FIELDS, PlanOptions
from deployplan.scenario.field import Field
from deployplan.scenario.site_fields import CHECK_FIELDS, PLACE_FIELDS, SURVIVE_LOSS

if TYPE_CHECKING:
    from deployplan.site.floor import Floor
    from deployplan.site.layout import Layout

_LAYOUT_TYPES = (".geojson", ".dxf")
_COORDINATE_TYPES = (".csv", ".xlsx", *_LAYOUT_TYPES)
_NAME_LISTS = ("walls", "obstacles", "outline")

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
Exit code: 0 when every layout meets the target, 1 when one does not, 2 for bad input."""

_PLACE_EXAMPLES = """\b
Examples:
  The fewest anchors, as a table and as a drawing:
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


@click.group("site", short_help="Check or place anchors on a floor plan.")
def command() -> None:
    """Check a layout of anchors on a floor plan, or find one.

    A plan is GeoJSON, DXF, a ROS map's YAML, or a plain rectangle given as --room 40x25.
    """


def _site_options(fields: Sequence[Field]) -> Callable[[Command], Command]:
    """The plan, how to read it and its layouts, and the command's own fields."""
    name_lists = [field for field in PLAN_FIELDS if field.name in _NAME_LISTS]
    options = [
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
        field_options(field for field in fields if field is not SURVIVE_LOSS),
        click.option(
            SURVIVE_LOSS.flag,
            is_flag=False,
            flag_value="1",
            metavar="[0|1]",
            help="The target must still be met after any one anchor fails.",
        ),
        click.option(
            "--zones",
            type=FILE,
            metavar="FILE",
            help="GeoJSON in the plan's coordinates that adds zones, keep-outs and obstacles.",
        ),
        *(click.option(f.flag, multiple=True, metavar="NAMES", help=f.help) for f in name_lists),
        field_options(field for field in PLAN_FIELDS if field not in name_lists),
        field_options(LAYOUT_FIELDS),
        output_options("geojson, dxf, "),
    ]

    def decorate(function: Command) -> Command:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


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
@click.pass_context
def check(
    ctx: click.Context,
    /,
    layouts: Sequence[Path],
    style: str,
    outputs: Sequence[Path],
    **flags: Any,
) -> None:
    """Find the share of a floor on which a layout misses the accuracy, and why.

    PLAN is GeoJSON, DXF or a ROS map's YAML. With --max-outage the layout gets a verdict.
    """
    if not layouts:
        raise InputError("Give the anchors with --layout FILE, or find some with `site place`.")

    from deployplan.report.site_check import check_output
    from deployplan.site.check import check_layout
    from deployplan.site.settings import CheckSettings

    settings = CheckSettings.from_fields(given_fields(flags, CHECK_FIELDS))
    floor, points = _read_site(flags, outputs, layouts)
    with _with_warnings_of(floor):
        compared = _read_compared(layouts, floor, flags)
    if len(compared) > 1:
        _check_comparable(outputs)
        settings = dataclasses.replace(settings, name=None)
    results = []
    for layout in compared:
        with progress_bar("Checking") as progress:
            results.append(check_layout(floor, layout, settings, points, progress))
    deliver(check_output(results), style, outputs)
    ctx.exit(exit_code(result.status for result in results))


@command.command("place", epilog=_PLACE_EXAMPLES, short_help="Find where to mount anchors.")
@click.option(
    "--existing", type=FILE, metavar="FILE", help="Anchors that are there already, and stay."
)
@click.option(
    "--mount-points", type=FILE, metavar="FILE", help="The only points where new anchors may go."
)
@_site_options(PLACE_FIELDS)
@click.pass_context
def place(
    ctx: click.Context,
    /,
    existing: Path | None,
    mount_points: Path | None,
    style: str,
    outputs: Sequence[Path],
    **flags: Any,
) -> None:
    """Find the fewest anchors that meet the target, or the best that --anchors N can do.

    PLAN is GeoJSON, DXF or a ROS map's YAML. The layout is proved on random points that the
    search never saw. Ctrl-C ends the search and reports the best layout so far. The csv, xlsx,
    geojson and dxf outputs hold the layout in the plan's coordinates.
    """
    from deployplan.files.layouts.reader import LayoutOptions, read_one_layout
    from deployplan.report.site_place import placement_output
    from deployplan.site.placement.place import place as search
    from deployplan.site.settings import PlaceSettings

    settings = PlaceSettings.from_fields(given_fields(flags, PLACE_FIELDS))
    floor, points = _read_site(flags, outputs, [existing, mount_points])
    options = LayoutOptions(**given_fields(flags, LAYOUT_FIELDS))
    with _with_warnings_of(floor):
        kept, mounts = (
            read_one_layout(path, floor, options) if path else None
            for path in (existing, mount_points)
        )
        with progress_bar("Placing") as progress:
            result = search(floor, settings, kept, mounts, points, progress)
    saved = any(path.suffix.lower() in _COORDINATE_TYPES for path in outputs)
    deliver(placement_output(result, brief=saved), style, outputs)
    ctx.exit(exit_code([result.status]))


def _read_site(
    flags: Mapping[str, Any], outputs: Sequence[Path], layouts: Sequence[Path | None]
) -> tuple["Floor", list[tuple[float, float]]]:
    """The floor and the `--at` points, once no output would replace anything that is read."""
    from deployplan.api.sites import floor_and_points, read_floor
    from deployplan.files.floorplans.reader import read_plan
    from deployplan.scenario.radios import radio_file

    plan, room, zones = flags["plan"], flags["room"], flags["zones"]
    if (plan is None) == (room is None):
        raise InputError("Give either a PLAN file or --room, such as --room 40x25.")
    radio = radio_file(flags["radio"] and flags["radio"].strip())
    check_outputs(outputs, [plan, zones, radio, *layouts], _LAYOUT_TYPES)
    names = {name: ",".join(flags[name]) for name in _NAME_LISTS}
    options = given_fields({**flags, **names}, PLAN_FIELDS)
    if plan is None:
        floor = read_floor(room=room, **options)
    else:
        floor, sources = read_plan(plan, PlanOptions(**options))
        check_outputs(outputs, sources, _LAYOUT_TYPES)
    with _with_warnings_of(floor):
        return floor_and_points(read_floor(floor, zones=zones), flags["at"])


@contextlib.contextmanager
def _with_warnings_of(floor: "Floor") -> Iterator[None]:
    """What was assumed about the plan may be the very reason that something does not fit it."""
    try:
        yield
    except InputError:
        for warning in floor.warnings:
            tell(f"Warning: {warning}")
        raise


def _read_compared(
    paths: Sequence[Path], floor: "Floor", flags: Mapping[str, Any]
) -> list["Layout"]:
    """Every layout in the files, each under a name of its own."""
    from deployplan.files.layouts.reader import MAX_LAYOUTS, LayoutOptions, read_layouts

    options = LayoutOptions(**given_fields(flags, LAYOUT_FIELDS))
    found = [(path, layout) for path in paths for layout in read_layouts(path, floor, options)]
    if len(found) > MAX_LAYOUTS:
        raise InputError(f"{len(found)} layouts are over the limit of {MAX_LAYOUTS}. Give fewer.")
    uses = Counter(layout.name for _, layout in found)
    names = [
        str(layout.name)
        if uses[layout.name] == 1
        else f"{path}: {layout.name}".removesuffix(f": {path.stem}")
        for path, layout in found
    ]
    return [
        dataclasses.replace(layout, name=name if names.count(name) == 1 else f"{name} ({number})")
        for number, (name, (_, layout)) in enumerate(zip(names, found, strict=True), 1)
    ]


def _check_comparable(outputs: Sequence[Path]) -> None:
    for path in outputs:
        if path.suffix.lower() in _LAYOUT_TYPES:
            raise InputError(f"{path} can hold one layout, and several are given. Write xlsx.")
