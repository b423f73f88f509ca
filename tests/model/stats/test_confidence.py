"""The thresholds of a sampled verdict."""

import math

import numpy as np
import pytest
from scipy import stats

from slotproof.model.stats.confidence import effective_samples, thresholds


@pytest.mark.parametrize(("most", "samples"), [(1e-4, 10**6), (0.01, 5000), (0.5, 200)])
def test_the_thresholds_keep_their_risk(most, samples):
    low, high = thresholds(most, samples, math.log(1000))
    assert 0 < low < most < high
    assert stats.binom.cdf(low * samples, samples, most) < 1e-3
    assert stats.binom.sf(high * samples, samples, most) < 1e-3


def test_a_run_counts_as_one_packet_at_least_and_as_all_its_packets_at_most():
    run_means = np.tile([-1.0, 1.0], 5000)
    # Packets with a variance of v, whose runs' means have a variance of 1, tell as much as v independent ones.
    found = [effective_samples(run_means, variance, 50, math.log(100)) / 10_000 for variance in (0.5, 10, 1000)]
    assert found == pytest.approx([1, 10, 50], rel=0.01)
