"""Which parts of the floor keep a layout from its target, and why."""

import numpy as np
from scipy import ndimage

from deployplan.core.arrays import Floats
from deployplan.core.words import chance, counted, length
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

_MAX_PARTS = 10
# A part that does this much less harm than the worst is not worth a line.
_SPECK = 0.01
# The sharpness of the parts' outlines, and of chance outages in them, against time.
_CELLS = 80_000
_WORK = 3e7
_REPEATS = 32


def diagnose(network: Network, spots: Floats) -> tuple[Blame, ...]:
    """The largest connected parts in outage. `spots` are where anchors were allowed."""
    site, settings = network.site, network.site.settings
    by_error = site.criterion.judges_fixes
    repeats = _REPEATS if by_error or settings.link_availability < 1 else 1
    cost = repeats * cost_of_point(network, by_error, False)
    raster = Raster.over(site.floor.served, affordable(_CELLS, _WORK, cost))
    tags = observe(network, np.tile(raster.xy, (repeats, 1)), site.random(Stream.DETAILS, 3))
    causes = tags.cause.reshape(repeats, len(raster.xy))
    rate = (causes != SERVED).mean(axis=0)
    labels = ndimage.label(raster.image(rate > min(settings.max_outage or 0, 0.5), False))[0]
    label = labels[raster.inside]
    harm = np.bincount(label, rate, minlength=1)[1:]
    parts = []
    largest = np.argsort(-harm, kind="stable")[:_MAX_PARTS]
    for part in largest[harm[largest] >= _SPECK * harm.max(initial=0)] + 1:
        cells = label == part
        shape = raster.outline(cells).intersection(site.floor.served)
        cause = int(np.bincount(causes[:, cells].ravel())[1:].argmax()) + 1
        typical = (causes[:, cells] == cause).any(axis=0)
        xy = middle_of(raster.xy[cells][typical])
        reason = _reason(network, spots, xy, cause, float(rate[cells].mean()))
        x, y = xy.round(3).tolist()
        share = shape.area / site.floor.served.area
        named = CAUSES[cause - 1]
        parts.append(
            Blame(x=x, y=y, area=shape.area, share=share, cause=named, reason=reason, shape=shape)
        )
    return tuple(sorted(parts, key=lambda part: -part.area))


def _reason(network: Network, spots: Floats, xy: Floats, cause: int, rate: float) -> str:
    settings = network.site.settings
    here = observe(network, xy[None])
    heard, bound, accuracy = int(here.heard[0]), float(here.bound[0]), float(here.accuracy[0])
    hears = f"A tag here hears {counted(heard, 'anchor')}"
    if heard < settings.anchors_needed:
        need = f"{hears}, and {settings.ranging} needs {settings.anchors_needed}"
        allowed = _spots_in_sight(network, spots, xy)
        if allowed >= settings.anchors_needed:
            return f"{need}."
        few = f"only {counted(allowed, 'place')}" if allowed else "no place"
        return f"{need}; it has {few} in sight and in range where an anchor may be mounted."
    if here.cause[0] == TOO_FEW:
        return f"{hears}, and with some no higher than the tags, a fix in space needs one more."
    if cause == TOO_FEW:
        return f"{hears}, too few to spare those whose links are down."
    if cause == MIRRORED:
        return f"{hears}, so nearly in a line that fixes land on the mirror image."
    if cause == OBSTRUCTION:
        return f"{hears}, and would be served if obstructions did not make their ranges read long."
    if (upright := float(here.vertical[0])) > (settings.vertical_accuracy or np.inf):
        return (
            f"{hears}, for a vertical bound of {length(upright, 3)} against "
            f"{length(settings.vertical_accuracy or 0)}: they are too nearly level with it."
        )
    if cause != POOR_GEOMETRY or bound <= accuracy:
        return f"{hears}, and {chance(rate)} of its fixes miss {length(accuracy)}."
    best = 2 * settings.noise_floor / np.sqrt(min(heard, settings.anchors_per_fix or heard))
    why = (
        f"the radio's noise floor allows no better than {length(best, 3)} from so many"
        if best > accuracy
        else "they are too far, too steeply above or too much in one direction"
    )
    return f"{hears}, for a bound of {length(bound, 3)} against {length(accuracy)}: {why}."


def _spots_in_sight(network: Network, spots: Floats, xy: Floats) -> int:
    view = network.site.propagation.tag_view(xy, float(np.median(spots[:, 2])))
    return len(view.seen(PointIndex(spots[:, :2])))
