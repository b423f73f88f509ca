"""Random times and their sums."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import integrate, stats

from slotproof.model.stats.delay_sum import sum_of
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
        assert sum_of(ours).excess(np.array([y]))[0] == pytest.approx(expected, rel=1e-6)


def test_a_sum_keeps_its_relative_accuracy_far_in_the_tail():
    total, exact = sum_of(Normal(3.0, 0.3), Normal(5.0, 0.4), Fraction(1)), stats.norm(9.0, 0.5)
    for chance in (1e-2, 1e-5, 1e-9):
        assert total.above(np.array([exact.isf(chance)]))[0] == pytest.approx(chance, rel=1e-3)


def test_measured_times_add_atom_by_atom():
    total = sum_of(Empirical((1.0, 2.0)), Empirical((0.1, 0.3)))
    assert total.above(np.array([1.1, 1.3, 2.1, 2.3])).tolist() == [0.75, 0.5, 0.25, 0.0]
