"""The installed system's outage, on the whole floor and in each zone, and its verdict in words."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import shapely

from deployplan.core.arrays import Floats, Ints
from deployplan.core.errors import InputError, known, quoted
from deployplan.core.words import chance, counted
from deployplan.geometry.floor import Floor, merged
from deployplan.scenario.site_settings import VerifySettings
from deployplan.stats.status import NOT_MET, UNDECIDED, worst_verdict
from deployplan.survey.fix_errors import FixErrors
from deployplan.survey.readings import means
from deployplan.verification.result import ZoneVerdict
from deployplan.verification.verdict import MOST_PLACES, Judged, judge, shares_missed


@dataclass(frozen=True)
class Outage:
    """`shares` are each place's measured one. With no accuracy there is nothing here."""

    shares: Floats | None = None
    floor: Judged | None = None
    predicted: float | None = None
    zones: tuple[ZoneVerdict, ...] = ()

    @staticmethod
    def of(
        floor: Floor, settings: VerifySettings, errors: FixErrors, xy: Floats, place: Ints
    ) -> "Outage":
        """Places in an excluded zone do not count."""
        if settings.accuracy is None:
            return Outage()
        accuracy, by_fixes = (
            floor.accuracy_at(xy, settings.accuracy),
            settings.judges_fixes,
        )
        shares, predicted = (
            shares_missed(each, accuracy, place, by_fixes)
            for each in errors.against(accuracy, settings.vertical_accuracy)
        )
        centres = means(xy, place)
        served = ~shapely.contains_xy(merged(z.shape for z in floor.zones if z.excluded), centres)
        if not served.any():
            raise InputError("Every place of the survey is in an excluded zone. Survey the rest.")
        zones = []
        for number, (zone, shape) in enumerate(floor.zone_shapes, 1):
            target = zone.max_outage or settings.max_outage
            if shape.intersection(floor.served).area:
                own = shares[served & shapely.intersects_xy(shape, centres)]
                estimate, status, more = judge(own, target, settings.confidence)
                verdict = ZoneVerdict(
                    name=zone.name or f"zone {number}",
                    accuracy=zone.accuracy or settings.accuracy,
                    max_outage=target,
                    status=status,
                    places=len(own),
                    p_out=estimate.p if len(own) else None,
                    p_out_low=estimate.low,
                    p_out_high=estimate.high,
                    more_places=more,
                )
                zones.append(verdict)
        whole = judge(shares[served], settings.max_outage, settings.confidence)
        return Outage(shares, whole, float(predicted[served].mean()), tuple(zones))

    def fields(self) -> dict[str, Any]:
        """Its part of a `Verification`."""
        estimate, status, more = self.floor or (None, None, None)
        verdicts = [each for each in (status, *(zone.status for zone in self.zones)) if each]
        return {
            "status": worst_verdict(verdicts) if verdicts else None,
            "p_out": estimate and estimate.p,
            "p_out_low": estimate and estimate.low,
            "p_out_high": estimate and estimate.high,
            "predicted_p_out": self.predicted,
            "more_places": more,
            "zones": self.zones,
            "message": " ".join(self._sentences()) or None,
        }

    def _sentences(self) -> Iterator[str]:
        if self.floor is None or self.floor.status is None:
            yield "Give accuracy and max_outage for a verdict."
        elif self.floor.status == UNDECIDED and all(z.status != NOT_MET for z in self.zones):
            places = counted(self.floor.estimate.samples, "place")
            yield (
                f"The survey has {places}, and fixes at one place are not independent: "
                f"{_more(self.floor.more_places)}."
            )
        for zone in self.zones:
            name = f"Zone {quoted(zone.name)}"
            if zone.status == NOT_MET:
                yield f"{name} misses its target, with an outage of {chance(known(zone.p_out))}."
            elif zone.status == UNDECIDED:
                yield f"{name} has {counted(zone.places, 'place')}: {_more(zone.more_places)}."


def _more(places: int | None) -> str:
    if places is None:
        return f"even {MOST_PLACES:,} places like these would not tell it from the target"
    return f"about {counted(places, 'more place')} would settle it, if they fare alike"
