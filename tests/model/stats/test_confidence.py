"""The thresholds of a sampled verdict."""

import math

import pytest
from scipy import stats

from slotproof.model.stats.confidence import thresholds


@pytest.mark.parametrize(("most", "samples"), [(1e-4, 10**6), (0.01, 5000), (0.5, 200)])
def test_the_thresholds_keep_their_risk(most, samples):
    low, high = thresholds(most, samples, math.log(1000))
    assert 0 < low < most < high
    assert stats.binom.cdf(low * samples, samples, most) < 1e-3
    assert stats.binom.sf(high * samples, samples, most) < 1e-3
