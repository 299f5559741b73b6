"""The flags that say how to read plans, layouts and range logs, and reading what they name."""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import click

import deployplan as dp
from deployplan.cli.delivery import check_outputs, tell
from deployplan.cli.options import FILE, Command, field_options, given_fields, stacked
from deployplan.core.errors import InputError
from deployplan.scenario.radios import radio_file
from deployplan.scenario.reading_options import LAYOUT_FIELDS, LOG_FIELDS, PLAN_FIELDS

_NAME_LISTS = ("walls", "obstacles", "outline", "materials")
# With a log, --sheet is the log's.
_BESIDE_A_LOG = tuple(field for field in LAYOUT_FIELDS if field.name != "sheet")


def plan_options() -> Callable[[Command], Command]:
    name_lists = [field for field in PLAN_FIELDS if field.name in _NAME_LISTS]
    return stacked(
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
        click.option(
            "--accept", is_flag=True, help="Take a plan's reading as it is, however doubtful."
        ),
    )


def log_options() -> Callable[[Command], Command]:
    """The anchors of a log, and how to read the log, those and a plan."""
    return stacked(
        click.option("--layout", type=FILE, metavar="FILE", help="The anchors' ids and positions."),
        field_options(LOG_FIELDS),
        field_options(_BESIDE_A_LOG),
        plan_options(),
    )


def survey_options() -> Callable[[Command], Command]:
    """Those, and the ways to say where the tag truly was."""
    return stacked(
        click.option(
            "--points",
            type=FILE,
            metavar="FILE",
            help="The surveyed points that the log names: a table with id, x, y and z.",
        ),
        click.option(
            "--tag-position",
            "--tag",
            "tag_position",
            multiple=True,
            metavar="X,Y,Z",
            help="Where the tag truly stood, for a log that does not say. Give one for each log.",
        ),
        log_options(),
    )


def read_floor(
    flags: Mapping[str, Any],
    outputs: Sequence[Path],
    inputs: Sequence[Path | None],
    output_types: Sequence[str],
    ask: bool = True,
) -> "dp.Floor | None":
    """The floor if one is named, once no output would replace anything that is read."""
    plan = flags["plan"]
    room = flags.get("room")
    zones = flags["zones"]
    if plan is not None and room is not None:
        raise InputError("Give either a PLAN file or --room, such as --room 40x25.")
    radio = radio_file((flags.get("radio") or "").strip() or None)
    check_outputs(outputs, [plan, zones, radio, *inputs], output_types)
    names = {name: ",".join(flags[name]) for name in _NAME_LISTS}
    options = given_fields({**flags, **names}, PLAN_FIELDS)
    if plan is None and room is None:
        idle = [*options, "zones"] if zones else list(options)
        if idle:
            remedy = "Did you mean --unit?" if idle[0] == "units" else "Give one, or leave it out."
            raise InputError(f"--{idle[0]} is about a plan, and there is none. {remedy}")
        return None

    from deployplan.api.reading import open_floor, settled

    floor = open_floor(plan, room, **options)
    check_outputs(outputs, floor.sources, output_types)
    # A material that names no layer is for the overlay's barriers too.
    for_all = [item for item in names["materials"].split(",") if "=" not in item]
    with warnings_told(floor):
        floor = open_floor(floor, zones=zones, materials=for_all)
        return settled(floor, flags["accept"]) if ask or flags["accept"] else floor


def read_beside_log(flags: Mapping[str, Any], floor: "dp.Floor | None") -> dict[str, Any]:
    """The keywords that `log_options` stand for, and `survey_options` if they were offered."""
    options = given_fields(flags, _BESIDE_A_LOG)
    layout = flags["layout"] and dp.read_layout(flags["layout"], floor, **options)
    keywords = given_fields(flags, LOG_FIELDS) | {"layout": layout}
    if flags.get("points"):
        units = {name: value for name, value in options.items() if name == "layout_units"}
        keywords["points"] = dp.read_layout(flags["points"], floor, **units)
    if flags.get("tag_position"):
        keywords["tag_position"] = flags["tag_position"]
    return keywords


@contextlib.contextmanager
def warnings_told(floor: "dp.Floor | None") -> Iterator[None]:
    """What was assumed about the plan may be the very reason that something does not fit it."""
    try:
        yield
    except InputError:
        for warning in floor.warnings if floor else ():
            tell(f"Warning: {warning}")
        raise
