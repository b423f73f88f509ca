"""The distance between two samples."""

import numpy as np
import pytest
from scipy import stats

from slotproof.model.stats.distance import wasserstein


def test_the_wasserstein_distance_is_scipys():
    rng = np.random.default_rng(0)
    first, second = np.sort(rng.normal(5, 1, 300)), np.sort(rng.exponential(4, 1001))
    assert wasserstein(first, second) == pytest.approx(stats.wasserstein_distance(first, second))
