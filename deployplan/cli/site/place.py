"""`deployplan site place`."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

import deployplan as dp
from deployplan.cli.delivery import deliver, exit_code, progress_bar
from deployplan.cli.options import (
    FILE,
    given_fields,
)
from deployplan.cli.reading import (
    warnings_told,
)
from deployplan.cli.site.options import (
    LAYOUT_TYPES,
    SurviveLossCommand,
    check_early,
    required_floor,
    site_options,
)
from deployplan.scenario.reading_options import LAYOUT_FIELDS
from deployplan.scenario.site_settings import (
    PLACE_FIELDS,
    PlaceSettings,
)

# With one of these outputs, the terminal need not list the anchors.
_COORDINATE_TYPES = (".csv", ".xlsx", *LAYOUT_TYPES)

_EXAMPLES = """\b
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


@click.command(
    "place", cls=SurviveLossCommand, epilog=_EXAMPLES, short_help="Find where to mount anchors."
)
@click.option(
    "--existing", type=FILE, metavar="FILE", help="Anchors that are there already, and stay."
)
@click.option(
    "--mount-points", type=FILE, metavar="FILE", help="The only points where new anchors may go."
)
@site_options(PLACE_FIELDS)
def command(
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

    fields = given_fields(flags, PLACE_FIELDS)
    options = given_fields(flags, LAYOUT_FIELDS)
    check_early(PlaceSettings, fields, flags)
    floor = required_floor(flags, outputs, [existing, mount_points])
    with warnings_told(floor):
        for name, path in (("existing", existing), ("mount_points", mount_points)):
            fields[name] = path and dp.read_layout(path, floor, **options)
        with progress_bar("Placing") as progress:
            result = dp.place_anchors(floor, at=flags["at"], progress=progress, **fields)
    saved = any(path.suffix.lower() in _COORDINATE_TYPES for path in outputs)
    deliver(placement_output(result, brief=saved), style, outputs)
    sys.exit(exit_code([result.status]))
