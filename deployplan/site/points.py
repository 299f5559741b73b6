"""The error at points that the user names."""

from collections.abc import Sequence

import numpy as np

from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError, quoted
from deployplan.core.notes import Caveat
from deployplan.geometry.layout import MAX_COORDINATE
from deployplan.geometry.snapping import Snapped
from deployplan.ranging.criteria import CAUSES, SERVED, TOO_FEW
from deployplan.ranging.links import Links
from deployplan.site.network import Network, Stream
from deployplan.site.outcomes import Outcomes, record
from deployplan.site.positioning import Detail
from deployplan.site.records import PointCheck
from deployplan.site.workload import affordable, cost_of_point

MAX_AT_POINTS = 1000
# Simulated at each point, within the work: about 1% on their RMS error, against time.
_FIXES = 4000
_WORK = 1e7


def checked_points(at: Sequence[tuple[float, float]]) -> Floats:
    """The `at` points as an array of shape (n, 2)."""
    try:
        xy = np.array(at, dtype=float).reshape(len(at), 2)
    except (TypeError, ValueError):
        xy = np.full((1, 2), np.nan)
    if not (np.abs(xy) <= MAX_COORDINATE).all():
        raise InputError(f"at: {quoted(at)} is not a list of points. Give x and y for each.", "at")
    if len(xy) > MAX_AT_POINTS:
        raise InputError(
            f"at: {len(xy):,} points are over the limit of {MAX_AT_POINTS:,}. Use the heat map.",
            "at",
        )
    return xy


def check_points(network: Network, xy: Floats) -> tuple[tuple[PointCheck, ...], list[Caveat]]:
    """Each point's result, and caveats about those that no tag can stand at."""
    if not len(xy):
        return (), []
    site = network.site
    snapped = site.snap(np.column_stack([xy, np.full(len(xy), site.tag_heights.middle)]))
    heard = {
        int(tag): (links, column)
        for links in network.usable(xy, viewpoints=snapped.viewpoint[:, :2]).by_tag()
        for column, tag in enumerate(links.tags)
        if not snapped.buried[tag]
    }
    repeats = affordable(_FIXES, _WORK / len(xy), cost_of_point(network, True, False))
    points = tuple(
        _check_point(network, xy[row], heard.get(row), repeats) for row in range(len(xy))
    )
    return points, _caveats(xy, snapped)


def _check_point(
    network: Network, xy: Floats, heard: tuple[Links, int] | None, repeats: int
) -> PointCheck:
    site = network.site
    out = Outcomes.unheard(site, np.tile(xy, (repeats, 1)))
    code = TOO_FEW
    if heard is not None:
        links, column = heard
        record(site, links.repeated(column, 1), out)
        code = int(out.cause[0])
        copies = links.repeated(column, repeats)
        record(site, copies, out, site.random(Stream.DETAILS, 1), Detail.FIXES)
    return PointCheck(
        x=float(xy[0]),
        y=float(xy[1]),
        anchors_heard=int(out.heard[0]),
        error_bound=float(out.bound[0]),
        vertical_error_bound=float(out.vertical[0]),
        vertical_bound=float(out.vertical[0]),
        accuracy=float(out.accuracy[0]),
        cause=None if code == SERVED else CAUSES[code - 1],
        fix_error=float(np.sqrt(np.mean(out.fix_error**2))),
        fix_p_out=float(np.mean(out.fix_missed(site.settings.vertical_accuracy))),
        mirrored_share=float(out.mirrored.mean()),
    )


def _caveats(xy: Floats, snapped: Snapped) -> list[Caveat]:
    caveats = []
    for row in np.flatnonzero(snapped.buried | snapped.two_sided):
        x, y = xy[row].tolist()
        if snapped.two_sided[row]:
            caveats.append(Caveat("point_on_wall", x=x, y=y))
        else:
            caveats.append(Caveat("point_buried", x=x, y=y, outside=bool(snapped.outside[row])))
    return caveats
