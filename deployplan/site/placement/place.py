"""The fewest anchors that meet the target, or the best that a given number can do."""

from collections.abc import Sequence

from deployplan.core.progress import Progress, no_progress
from deployplan.site.floor import Floor
from deployplan.site.layout import Layout
from deployplan.site.result import Placement
from deployplan.site.settings import PlaceSettings


def place(
    floor: Floor,
    settings: PlaceSettings,
    existing: Layout | None = None,
    mount_points: Layout | None = None,
    at: Sequence[tuple[float, float]] = (),
    progress: Progress = no_progress,
) -> Placement:
    """Search for a layout and prove it. New anchors are rounded to a millimetre.

    `existing` anchors stay where they are. Ctrl-C ends the search as the time limit does: the
    best layout so far is returned, with `stopped` set.
    """
    raise NotImplementedError
