"""Judging a layout on a floor."""

from collections.abc import Sequence

from deployplan.core.progress import Progress, no_progress
from deployplan.site.floor import Floor
from deployplan.site.layout import Layout
from deployplan.site.result import SiteCheck
from deployplan.site.settings import CheckSettings


def check_layout(
    floor: Floor,
    layout: Layout,
    settings: CheckSettings,
    at: Sequence[tuple[float, float]] = (),
    progress: Progress = no_progress,
) -> SiteCheck:
    """The outage of `layout`, its causes and warnings, and the error at each `at` point."""
    raise NotImplementedError
