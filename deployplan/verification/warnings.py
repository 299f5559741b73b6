"""What a reader must know before trusting a verification."""

from collections.abc import Iterator

import numpy as np
import shapely
from scipy.spatial import KDTree

from deployplan.core.arrays import Bools
from deployplan.core.words import chance, length, listed
from deployplan.geometry.sampling import UniformPoints
from deployplan.stats.status import MET
from deployplan.survey.paths import Paths
from deployplan.survey.suspects import MIN_PLACES
from deployplan.verification.result import Verification

# Where warnings start: lower limits would cry wolf, and higher ones pass a real weakness.
_OFF_THE_PLAN, _UNSURVEYED, _MISHEARD, _TOO_GOOD = 0.05, 0.25, 0.15, 4
# Floor this share of the plan's diagonal from every place has not been surveyed.
_NEAR_A_PLACE = 0.12
_LONGEST_LIST = 6


def warnings_about(result: Verification, paths: Paths, judged: Bools) -> Iterator[str]:
    """`judged` marks the anchors that were heard at enough places to be suspected."""
    yield from _about_places(result)
    yield from _about_anchors(result, paths, judged)
    yield from _about_errors(result)


def _about_places(result: Verification) -> Iterator[str]:
    if not result.has_plan:
        return
    floor, xy = result.floor, np.array([(place.x, place.y) for place in result.by_place])
    off = ~shapely.dwithin(floor.area, shapely.points(xy), result.settings.place_size)
    if off.mean() > _OFF_THE_PLAN:
        yield (
            f"{chance(float(off.mean()), 2)} of the places are outside the plan. Check that the "
            "log has the plan's origin and units."
        )
    spots = UniformPoints(floor.served).draw(2000, np.random.default_rng(0))
    reach = _NEAR_A_PLACE * float(np.hypot(*np.ptp(spots, axis=0)))
    far = float(np.mean(KDTree(xy).query(spots)[0] > reach))
    if result.status == MET and far > _UNSURVEYED:
        yield (
            f"{chance(far, 2)} of the floor is over {length(reach, 2)} from every place. The "
            "verdict holds only where the survey went."
        )


def _about_anchors(result: Verification, paths: Paths, judged: Bools) -> Iterator[str]:
    records, heard = result.by_anchor, result.anchors_heard
    silent = [each.id for each in records if not each.readings and each.predicted_heard]
    if silent:
        yield f"Never heard, though in range: {_some(silent)}. Check their power and their ids."
    if buried := [each.id for each, b in zip(records, paths.snapped.buried, strict=True) if b]:
        yield (
            f"Inside a wall or outside the plan, so predicted never to be heard: {_some(buried)}. "
            "Check their coordinates."
        )
    if unjudged := [e.id for e, j in zip(records, judged, strict=True) if e.readings and not j]:
        yield (
            f"Not checked for faults: {_some(unjudged)}. That takes three anchors, each heard at "
            f"{MIN_PLACES} places."
        )
    if heard.not_predicted > _MISHEARD * heard.measured:
        yield (
            f"{chance(heard.not_predicted / heard.measured, 2)} of the readings are from anchors "
            "predicted to be blocked or out of range. Calibrate with --layout and --plan."
        )


def _about_errors(result: Verification) -> Iterator[str]:
    if result.measured is None or result.ratio is None:
        return
    if result.ratio["median"].value > _TOO_GOOD:
        yield (
            "The measured errors are far below the predicted ones. Check that the log's positions "
            "were surveyed, and are not the system's own estimates."
        )
    excess = [
        each.range_error - each.predicted_range_error
        for each in result.by_anchor
        if each.range_error is not None and each.predicted_range_error is not None
    ]
    offset, radio = float(np.median(excess)), result.settings.radio_model
    common = abs(offset) > 3 * float(np.std(excess)) / len(excess) ** 0.5
    if common and abs(offset) > radio.variance(1.0) ** 0.5 and result.settings.ranging == "twr":
        yield (
            f"Ranges read {length(abs(offset), 2)} {'longer' if offset > 0 else 'shorter'} than "
            "the radio predicts, on all anchors. Readings are taken as they are: correct them, or "
            "calibrate with --keep-bias."
        )


def _some(ids: list[str]) -> str:
    rest = len(ids) - _LONGEST_LIST
    return listed([*ids[:_LONGEST_LIST], f"{rest:,} more"] if rest > 1 else ids)
