import csv
import math
from fractions import Fraction

import numpy as np
import pytest
from helpers import ROOT
from scipy import integrate, stats

from slotproof.model.radio.link import transport_block_bits
from slotproof.model.stats.confidence import thresholds
from slotproof.model.stats.delay_sum import sum_of
from slotproof.model.stats.distance import wasserstein
from slotproof.model.stats.distributions import Empirical, Lognormal, Normal, Uniform


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (Normal(1.0, 0.6), stats.norm(1.0, 0.6)),
        (Lognormal(0.13, 0.4, 0.27), stats.lognorm(0.4, 0.27, 0.13)),
        (Uniform(1.0, 2.0), stats.uniform(1.0, 1.0)),
    ],
)
def test_the_excess_is_the_integral_of_the_tail(ours, theirs):
    for y in (0.0, 0.4, 1.2, 1.9):
        expected = integrate.quad(theirs.sf, y, 12, points=[2], epsabs=0)[0]
        assert ours.excess(np.array([y]))[0] == pytest.approx(expected, rel=1e-6)


def test_a_sum_keeps_its_relative_accuracy_far_in_the_tail():
    total, exact = sum_of(Normal(3.0, 0.3), Normal(5.0, 0.4), Fraction(1)), stats.norm(9.0, 0.5)
    for chance in (1e-2, 1e-5, 1e-9):
        assert total.above(np.array([exact.isf(chance)]))[0] == pytest.approx(chance, rel=1e-3)


def test_measured_times_add_atom_by_atom():
    total = sum_of(Empirical((1.0, 2.0)), Empirical((0.1, 0.3)))
    assert total.above(np.array([1.1, 1.3, 2.1, 2.3])).tolist() == [0.75, 0.5, 0.25, 0.0]


def test_transport_block_sizes():
    rows = list(csv.DictReader((ROOT / "tests/cases/tbs_cases.csv").read_text().splitlines()))
    assert len(rows) > 10
    for row in rows:
        names = (
            "mcs_table",
            "mcs_index",
            "n_prb",
            "n_symbols",
            "dmrs_re_per_prb",
            "overhead_re_per_prb",
            "layers",
            "tbs_bits",
        )
        table, mcs, prbs, symbols, dmrs, overhead, layers, bits = (int(row[name]) for name in names)
        assert transport_block_bits(table, mcs, prbs, 12 * symbols - dmrs - overhead, layers) == bits


@pytest.mark.parametrize(("most", "samples"), [(1e-4, 10**6), (0.01, 5000), (0.5, 200)])
def test_the_thresholds_keep_their_risk(most, samples):
    low, high = thresholds(most, samples, math.log(1000))
    assert 0 < low < most < high
    assert stats.binom.cdf(low * samples, samples, most) < 1e-3
    assert stats.binom.sf(high * samples, samples, most) < 1e-3


def test_the_wasserstein_distance_is_scipys():
    rng = np.random.default_rng(0)
    first, second = np.sort(rng.normal(5, 1, 300)), np.sort(rng.exponential(4, 1001))
    assert wasserstein(first, second) == pytest.approx(stats.wasserstein_distance(first, second))
