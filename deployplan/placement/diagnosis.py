"""Which parts of the floor keep a layout from its target, and why."""

import numpy as np
from scipy import ndimage

from deployplan.core.arrays import Floats, Ints
from deployplan.core.notes import Note
from deployplan.geometry.point_index import PointIndex
from deployplan.placement.result import Blame
from deployplan.ranging.criteria import (
    CAUSES,
    MIRRORED,
    OBSTRUCTION,
    POOR_GEOMETRY,
    SERVED,
    TOO_FEW,
)
from deployplan.site.network import Network, Stream
from deployplan.site.outcomes import observe
from deployplan.site.patches import middle_of
from deployplan.site.raster import Raster
from deployplan.site.workload import affordable, cost_of_point

# Parts that are reported.
_MAX_PARTS = 10
# A part that does this much less harm than the worst is not worth a line.
_SPECK = 0.01
# Cells over the floor, and the most links evaluated on them: sharp outlines, against time.
_CELLS = 80_000
_WORK = 3e7
# Draws in each cell where outage is a matter of chance: a steady rate, against time.
_REPEATS = 32


def diagnose(network: Network, spots: Floats) -> tuple[Blame, ...]:
    """The largest connected parts in outage. `spots` are where anchors were allowed."""
    site = network.site
    raster, causes = _causes_by_cell(network)
    rate = (causes != SERVED).mean(axis=0)
    in_outage = rate > min(site.settings.max_outage or 0, 0.5)
    labels = ndimage.label(raster.image(in_outage, False))[0]
    part_of_cell = labels[raster.inside].astype(int)
    parts = []
    for part in _most_harmful(part_of_cell, rate):
        cells = part_of_cell == part
        shape = raster.outline(cells).intersection(site.floor.served)
        # The commonest cause, leaving out the first, which is SERVED.
        cause = int(np.bincount(causes[:, cells].ravel())[1:].argmax()) + 1
        typical = (causes[:, cells] == cause).any(axis=0)
        xy = middle_of(raster.xy[cells][typical])
        x, y = xy.round(3).tolist()
        blame = Blame(
            x=x,
            y=y,
            area=shape.area,
            share=shape.area / site.floor.served.area,
            cause=CAUSES[cause - 1],
            reason=str(_reason(network, spots, xy, cause, float(rate[cells].mean()))),
            shape=shape,
        )
        parts.append(blame)
    return tuple(sorted(parts, key=lambda part: -part.area))


def _causes_by_cell(network: Network) -> tuple[Raster, Ints]:
    """Cells over the floor, and their causes of outage, with a row for each draw."""
    site = network.site
    fixes = site.settings.judges_fixes
    repeats = _REPEATS if fixes or site.settings.link_availability < 1 else 1
    cost = repeats * cost_of_point(network, fixes=fixes, losses=False)
    raster = Raster.over(site.floor.served, affordable(_CELLS, _WORK, cost))
    tags = observe(network, np.tile(raster.xy, (repeats, 1)), site.random(Stream.DETAILS, 3))
    return raster, tags.cause.reshape(repeats, len(raster.xy))


def _most_harmful(part_of_cell: Ints, rate: Floats) -> Ints:
    """The parts with the most outage. They are numbered from 1, as 0 is the rest of the floor."""
    harm = np.bincount(part_of_cell, rate, minlength=1)[1:]
    largest = np.argsort(-harm, kind="stable")[:_MAX_PARTS]
    return np.asarray(largest[harm[largest] >= _SPECK * harm.max(initial=0)] + 1)


def _reason(network: Network, spots: Floats, xy: Floats, cause: int, rate: float) -> Note:
    """Why a tag at `xy` is in outage, in a part with this commonest `cause` and mean `rate`."""
    settings = network.site.settings
    here = observe(network, xy[None])
    heard = int(here.heard[0])
    needed = settings.anchors_needed
    if heard < needed:
        ranging = settings.ranging
        places = _spots_in_sight(network, spots, xy)
        if places >= needed:
            return Note("blame_too_few_heard", heard=heard, ranging=ranging, needed=needed)
        return Note(
            "blame_too_few_mounts", heard=heard, ranging=ranging, needed=needed, places=places
        )
    if here.cause[0] == TOO_FEW:
        return Note("blame_too_few_for_height", heard=heard)
    if cause == TOO_FEW:
        return Note("blame_links_down", heard=heard)
    if cause == MIRRORED:
        return Note("blame_anchors_in_line", heard=heard)
    if cause == OBSTRUCTION:
        return Note("blame_obstructions", heard=heard)

    vertical = float(here.vertical[0])
    limit = settings.vertical_accuracy or np.inf
    if vertical > limit:
        return Note("blame_anchors_too_level", heard=heard, bound=vertical, accuracy=limit)
    bound = float(here.bound[0])
    accuracy = float(here.accuracy[0])
    if cause != POOR_GEOMETRY or bound <= accuracy:
        return Note("blame_missed_fixes", heard=heard, share=rate, accuracy=accuracy)
    # The bound of n anchors spread evenly around a tag is 2σ / √n, and no layout does better.
    best = 2 * settings.noise_floor / np.sqrt(min(heard, settings.anchors_per_fix or heard))
    if best > accuracy:
        return Note("blame_noise_floor", heard=heard, bound=bound, accuracy=accuracy, best=best)
    return Note("blame_geometry", heard=heard, bound=bound, accuracy=accuracy)


def _spots_in_sight(network: Network, spots: Floats, xy: Floats) -> int:
    view = network.site.propagation.tag_view(xy, float(np.median(spots[:, 2])))
    return len(view.seen(PointIndex(spots[:, :2])))
