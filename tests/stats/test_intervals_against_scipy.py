import pytest
from scipy import stats

from deployplan.stats.intervals import decisive_counts


@pytest.mark.parametrize("samples", [1, 4, 32, 512])
@pytest.mark.parametrize("risk", [0.2, 1e-4])
def test_decisive_counts_are_those_of_the_exact_binomial_test(samples, risk):
    def rejects(hits, side):
        return stats.binomtest(hits, samples, 1 / 3, alternative=side).pvalue <= risk

    counts = range(samples + 1)
    most_below = max((hits for hits in counts if rejects(hits, "less")), default=-1)
    fewest_above = min((hits for hits in counts if rejects(hits, "greater")), default=samples + 1)
    assert decisive_counts(samples, 1 / 3, risk) == (most_below, fewest_above)
