"""What a reader must know before trusting a verification."""

import itertools
from collections.abc import Iterator

import numpy as np
import shapely
from scipy.spatial import KDTree

from deployplan.core.arrays import Bools
from deployplan.core.errors import known
from deployplan.core.notes import Caveat
from deployplan.geometry.sampling import UniformPoints
from deployplan.scenario.radios import extrapolation
from deployplan.site.requirements import left_out
from deployplan.stats.status import MET
from deployplan.survey.readings import Survey
from deployplan.survey.suspects import MIN_PLACES
from deployplan.verification.places import Places, is_on_floor
from deployplan.verification.result import Verification

# With each of these limits, a lower one would warn of sound surveys, and a higher one would pass a
# real weakness. A larger share of the places outside the plan suggests another origin or unit.
_MOST_OUTSIDE = 0.05
# The share of the floor that may be far from every place.
_MOST_UNSURVEYED = 0.25
# Far is over this share of the floor's diagonal.
_FAR_FROM_A_PLACE = 0.12
# The share of the readings that may come from anchors that should not be heard.
_MOST_UNPREDICTED = 0.15
# How many times the measured median error the predicted one may be.
_MOST_OVERPREDICTED = 4
# An offset of the ranges is common to the anchors at this many standard errors.
_STANDARD_ERRORS = 3
# Points that measure the unsurveyed share of the floor, to about 1%.
_FLOOR_SAMPLES = 2000
# The quantile of the links' lengths that stands for the longest, so that a few do not decide.
_LONGEST_LINKS = 0.99


def caveats_about(
    result: Verification, survey: Survey, places: Places, buried: Bools, checked: Bools
) -> Iterator[Caveat]:
    """`buried` marks anchors that see nothing, and `checked` those that were checked for faults."""
    yield from left_out(result.findings)
    yield from _about_omissions(result, survey)
    if result.has_plan:
        yield from _about_places_off_the_floor(result, survey, places)
        yield from _about_coverage(result, places)
    yield from _about_anchors(result, buried, checked)
    yield from _about_errors(result)
    longest = float(np.quantile(survey.true, _LONGEST_LINKS))
    yield from extrapolation(result.settings.calibrated_to, longest)


def _about_omissions(result: Verification, survey: Survey) -> Iterator[Caveat]:
    omissions = survey.omissions
    if omissions.points:
        yield Caveat("points_without_rows", names=omissions.points)
    if omissions.skipped_numbers and result.status == MET:
        yield Caveat("fix_numbers_skipped", skipped=omissions.skipped_numbers, fixes=result.fixes)


def _about_places_off_the_floor(
    result: Verification, survey: Survey, places: Places
) -> Iterator[Caveat]:
    floor = result.floor
    off_floor = places.xyz[~places.on_floor, :2]
    if len(off_floor) and result.p_out is not None:
        names: tuple[str, ...] = ()
        if survey.points is not None:
            points_off = ~is_on_floor(floor, survey.points.xyz)
            names = tuple(itertools.compress(survey.points.ids, points_off))
        yield Caveat("places_off_the_floor", off=len(off_floor), places=len(places), names=names)
    outside = ~shapely.dwithin(floor.area, shapely.points(off_floor), result.settings.place_size)
    share = int(outside.sum()) / len(places)
    if share > _MOST_OUTSIDE:
        yield Caveat("places_outside_the_plan", share=share)


def _about_coverage(result: Verification, places: Places) -> Iterator[Caveat]:
    if result.status != MET:
        return
    samples = UniformPoints(result.floor.served).draw(_FLOOR_SAMPLES, np.random.default_rng(0))
    far = _FAR_FROM_A_PLACE * float(np.hypot(*np.ptp(samples, axis=0)))
    to_nearest_place, _ = KDTree(places.xyz[places.judged, :2]).query(samples)
    share = float(np.mean(to_nearest_place > far))
    if share > _MOST_UNSURVEYED:
        yield Caveat("floor_far_from_survey", share=share, distance=far)


def _about_anchors(result: Verification, buried: Bools, checked: Bools) -> Iterator[Caveat]:
    anchors = result.by_anchor
    if silent := [each.id for each in anchors if each.predicted_heard and not each.readings]:
        yield Caveat("anchors_never_heard", ids=silent)
    if buried.any():
        ids = list(itertools.compress(result.layout.ids, buried))
        yield Caveat("surveyed_anchors_buried", ids=ids)
    if unchecked := [each.id for each in itertools.compress(anchors, ~checked) if each.readings]:
        yield Caveat("anchors_not_checked", ids=unchecked, places=MIN_PLACES)
    heard = result.anchors_heard
    if heard.not_predicted > _MOST_UNPREDICTED * heard.measured:
        yield Caveat("readings_not_predicted", share=heard.not_predicted / heard.measured)


def _about_errors(result: Verification) -> Iterator[Caveat]:
    if result.ratio is None:
        return
    if result.ratio["median"].value > _MOST_OVERPREDICTED:
        yield Caveat("errors_far_below_prediction")
    excess = [
        known(each.range_error) - known(each.predicted_range_error)
        for each in result.by_anchor
        if each.readings
    ]
    offset = float(np.median(excess))
    standard_error = float(np.std(excess)) / len(excess) ** 0.5
    noise = result.settings.radio_model.variance(1.0) ** 0.5
    # Time differences cancel an offset that all anchors share.
    matters = result.settings.ranging == "twr" and abs(offset) > noise
    if matters and abs(offset) > _STANDARD_ERRORS * standard_error:
        yield Caveat("ranges_share_an_offset", offset=offset)
