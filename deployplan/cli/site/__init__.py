"""`deployplan site`."""

import click

from deployplan.cli.site import check, place, show, verify


@click.group("site", short_help="Show a floor plan, and place, check or verify anchors.")
def command() -> None:
    """Check a layout of anchors on a floor plan, find one, or verify one as installed.

    A plan is GeoJSON, IMDF, DXF, PDF, SVG, IFC, a picture, a ROS map's YAML, or a plain rectangle
    given as --room 40x25. A site file also holds anchors and settings, which flags override.
    """


for _module in (show, check, place, verify):
    command.add_command(_module.command)
