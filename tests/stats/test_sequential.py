import numpy as np
import pytest
from scipy import stats

from deployplan.stats.intervals import binomial_interval, share_of_risk
from deployplan.stats.sequential import Estimate, Look, SequentialTest, settled


class Coin:
    def __init__(self, chance, seed):
        self.chance, self.rng, self.samples, self.hits = chance, np.random.default_rng(seed), 0, 0

    def look(self, look):
        self.hits += self.rng.binomial(look.samples - self.samples, self.chance)
        self.samples = look.samples
        low, high = binomial_interval(self.hits, self.samples, look.risk)
        return Estimate(low, self.hits / self.samples, high, self.samples)


SCHEDULE = [Look(100 * 2**k, share_of_risk(0.1, k)) for k in range(12)]


@pytest.mark.parametrize("hits", [0, 7, 50])
def test_limits_against_scipy(hits):
    expected = stats.binomtest(hits, 50).proportion_ci(0.9, "exact")
    assert binomial_interval(hits, 50, 0.05) == pytest.approx(tuple(expected))


def test_stopping_at_a_verdict_keeps_the_risk():
    tests = [SequentialTest(Coin(0.20001, seed), SCHEDULE) for seed in range(1000)]
    wrong = sum(test.until(settled(0.2)).verdict(0.2) == "met" for test in tests)
    assert 30 < wrong <= 100


def test_a_second_question_gets_the_answer_it_would_get_alone():
    shared = SequentialTest(coin := Coin(0.2, 1), SCHEDULE)
    assert shared.until(settled(0.21)).samples == coin.samples > 1000
    assert shared.until(settled(0.5)) == SequentialTest(Coin(0.2, 1), SCHEDULE).until(settled(0.5))
    assert shared.until(lambda now: False, max_samples=300).samples == 400
