import numpy as np
import pytest
from site_floors import CORNERS, PLAIN, room

from deployplan.placement import proof
from deployplan.scenario.site_settings import CheckSettings
from deployplan.site import outage
from deployplan.site.network import Site
from deployplan.stats.sequential import SequentialTest

GOOD = np.array(CORNERS, dtype=float)
HOPELESS = np.array(CORNERS[:2], dtype=float)


def site(**fields):
    return Site(room(10, 8), CheckSettings.from_fields(PLAIN | fields), 3)


@pytest.mark.parametrize("confidence", [0.9, 0.999])
def test_all_the_layouts_tried_share_one_risk(monkeypatch, confidence):
    risks = []

    def counted(sampler, schedule):
        risks.extend(look.risk for look in schedule)
        return SequentialTest(sampler, schedule)

    monkeypatch.setattr(outage, "SequentialTest", counted)
    _, found = proof.first_proved(site(confidence=confidence), [HOPELESS] * 7)
    assert found.status == "not_met"
    assert 0.9 * (1 - confidence) < sum(risks) <= 1 - confidence


def test_a_fallback_is_returned_only_if_its_own_points_prove_it_too(monkeypatch):
    """No point misses. 7e-5 is within a check's limit, 1 - (1/200)^(1/n), and not a fallback's."""
    monkeypatch.setattr("deployplan.site.assessment.check_totals", lambda network: [100_000])
    assert proof.first_proved(site(max_outage=7e-5), [GOOD])[1].status == "met"
    assert proof.first_proved(site(max_outage=7e-5), [HOPELESS, GOOD])[1].status == "not_met"
    assert proof.first_proved(site(max_outage=9e-5), [HOPELESS, GOOD])[1].status == "met"
