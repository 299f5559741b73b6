"""The installed system's outage, and a finding for each requirement."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import shapely
from shapely.geometry.base import BaseGeometry

from deployplan.core.arrays import Floats
from deployplan.core.errors import InputError, known
from deployplan.core.notes import Note
from deployplan.geometry.floor import Floor, Zone
from deployplan.scenario.site_settings import VerifySettings
from deployplan.site.requirements import Finding, Requirement, requirements_of
from deployplan.stats.sequential import Estimate
from deployplan.stats.status import NOT_ASSESSED, NOT_MET, UNDECIDED
from deployplan.survey.fix_errors import FixErrors
from deployplan.verification.places import Places
from deployplan.verification.result import ZoneVerdict
from deployplan.verification.verdict import (
    MOST_PLACES,
    estimate_of,
    more_places_needed,
    shares_missed,
)


@dataclass(frozen=True, kw_only=True)
class Outage:
    """`shares` are each place's measured one, and `estimate` is the whole floor's.

    With no accuracy there are only the `findings`, of which none is assessed.
    """

    findings: tuple[Finding, ...]
    notes: tuple[Note, ...]
    shares: Floats | None = None
    estimate: Estimate | None = None
    predicted: float | None = None
    more_places: int | None = None
    zones: tuple[ZoneVerdict, ...] = ()


def measure_outage(
    floor: Floor, settings: VerifySettings, fixes: Floats, errors: FixErrors, places: Places
) -> Outage:
    """The requirements include those of a site file that `settings` have no field for."""
    whole, *others = requirements_of(floor, {**floor.source.settings, **settings.stated()})
    if settings.accuracy is None:
        findings = tuple(map(_unjudged, [whole, *others]))
        return Outage(findings=findings, notes=(Note("survey_has_no_target"),))
    _require_judged(places)

    accuracy = floor.accuracy_at(fixes[:, :2], settings.accuracy)
    measured, predicted = errors.against(accuracy, settings.vertical_accuracy)
    shares = shares_missed(measured, accuracy, places, settings.judges_fixes)
    predicted_shares = shares_missed(predicted, accuracy, places, settings.judges_fixes)
    estimate = estimate_of(shares[places.judged], settings.confidence)
    of_floor = whole.found(estimate)
    more_places = _more_places(of_floor, shares[places.judged], settings)

    found = [of_floor]
    zones = []
    zone_shapes = iter(floor.zone_shapes)
    for requirement in others:
        if requirement.kind == "zone":
            zone, shape = next(zone_shapes)
            if shape.intersection(floor.served).area:
                finding, verdict = _judge_zone(requirement, zone, shape, shares, places, settings)
                zones.append(verdict)
            else:
                finding = requirement.not_assessed("no_floor")
        elif requirement.kind == "height":
            finding = _judge_height(requirement, errors, places, settings)
        else:
            finding = requirement.not_assessed("not_surveyed")
        found.append(finding)
    return Outage(
        findings=tuple(found),
        notes=tuple(_notes(of_floor, estimate.samples, more_places, zones)),
        shares=shares,
        estimate=estimate,
        predicted=float(predicted_shares[places.judged].mean()),
        more_places=more_places,
        zones=tuple(zones),
    )


def _unjudged(requirement: Requirement) -> Finding:
    """The finding where there is no accuracy to hold fixes against."""
    needs_only_a_target = requirement.kind in ("floor", "zone")
    return requirement.not_assessed("no_target" if needs_only_a_target else "not_surveyed")


def _require_judged(places: Places) -> None:
    if not places.on_floor.any():
        x, y, _ = places.xyz[0]
        raise InputError(
            f"No place of the survey is on the floor: all are outside the plan or inside its walls "
            f"and obstacles, such as ({x:g}, {y:g}) m. Check that the log has the plan's origin "
            "and units."
        )
    if not places.judged.any():
        where = "in an excluded zone" + ("" if places.on_floor.all() else " or off the floor")
        raise InputError(f"Every place of the survey is {where}. Survey the rest.")


def _judge_zone(
    requirement: Requirement,
    zone: Zone,
    shape: BaseGeometry,
    shares: Floats,
    places: Places,
    settings: VerifySettings,
) -> tuple[Finding, ZoneVerdict]:
    own = shares[places.judged & shapely.intersects_xy(shape, places.xyz[:, :2])]
    estimate = estimate_of(own, settings.confidence)
    finding = requirement.found(estimate)
    verdict = ZoneVerdict(
        name=known(requirement.name),
        accuracy=zone.accuracy or known(settings.accuracy),
        max_outage=requirement.limit,
        status=None if finding.status == NOT_ASSESSED else finding.status,
        places=len(own),
        p_out=estimate.p if len(own) else None,
        p_out_low=estimate.low,
        p_out_high=estimate.high,
        more_places=_more_places(finding, own, settings),
    )
    return finding, verdict


def _judge_height(
    requirement: Requirement, errors: FixErrors, places: Places, settings: VerifySettings
) -> Finding:
    if errors.vertical is None or settings.vertical_accuracy is None:
        return requirement.not_assessed("not_surveyed")
    shares = shares_missed(
        errors.vertical.measured, settings.vertical_accuracy, places, settings.judges_fixes
    )
    return requirement.found(estimate_of(shares[places.judged], settings.confidence))


def _more_places(finding: Finding, shares: Floats, settings: VerifySettings) -> int | None:
    if finding.status != UNDECIDED:
        return None
    return more_places_needed(shares, known(finding.limit), settings.confidence)


def _notes(
    of_floor: Finding, places: int, more_places: int | None, zones: Sequence[ZoneVerdict]
) -> Iterator[Note]:
    if of_floor.status == NOT_ASSESSED:
        yield Note("survey_has_no_target")
    elif of_floor.status == UNDECIDED and all(zone.status != NOT_MET for zone in zones):
        yield Note("survey_too_small", places=places, more=more_places, most=MOST_PLACES)
    for zone in zones:
        if zone.status == NOT_MET:
            yield Note("surveyed_zone_misses", name=zone.name, p_out=zone.p_out)
        elif zone.status == UNDECIDED:
            yield Note(
                "zone_survey_too_small",
                name=zone.name,
                places=zone.places,
                more=zone.more_places,
                most=MOST_PLACES,
            )
