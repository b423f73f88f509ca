"""Sums of random times against quadrature and counting, and the tolerance against the error really made."""

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from scipy import special

from slotproof.model.clock import TICKS_PER_MS
from slotproof.model.stats.delay_sum import DelaySum, in_ticks
from slotproof.model.stats.distributions import Empirical, Lognormal, Normal, Uniform
from slotproof.model.stats.tolerance import Tolerance, limits

LEVELS = (0.05, 0.5, 0.9, 0.9999, 1 - 1e-9)
NODES, WEIGHTS = np.polynomial.legendre.leggauss(24)


def tail(law, y):
    if isinstance(law, Normal):
        return np.where(y < 0, 1.0, special.ndtr((law.centre - y) / law.sd))
    if isinstance(law, Lognormal):
        return special.ndtr(-np.log(np.maximum(y - law.shift, 1e-300) / law.median) / law.sigma)
    return np.clip((law.high - y) / (law.high - law.low), 0, 1)


def landmarks(law):
    z = np.linspace(-9, 9, 37)
    if isinstance(law, Normal):
        return np.append(0, np.maximum(law.centre + law.sd * z, 0))
    if isinstance(law, Lognormal):
        return law.shift + law.median * np.exp(law.sigma * z)
    return np.array([law.low, law.high])


def density(law, x):
    if isinstance(law, Uniform):
        return np.full_like(x, 1 / (law.high - law.low))
    if isinstance(law, Normal):
        z, scale = (x - law.centre) / law.sd, law.sd
    else:
        z, scale = np.log((x - law.shift) / law.median) / law.sigma, law.sigma * (x - law.shift)
    return np.exp(-z * z / 2) / scale / math.sqrt(2 * math.pi)


def panels(edges):
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (NODES + 1)).ravel(), (half * WEIGHTS).ravel()


def by_quadrature(laws, y):
    """Gauss-Legendre panels over the first law, cut wherever it or the rest changes quickly."""
    first, *rest = laws
    own, theirs = landmarks(first), landmarks(rest[0])
    if len(rest) == 2:
        theirs = np.add.outer(landmarks(rest[1]), theirs).ravel()
    x, weights = panels(np.unique(np.clip(np.append(own, y - theirs), own[0], own[-1])))
    at_zero = special.ndtr(-first.centre / first.sd) if isinstance(first, Normal) else 0
    x, weights = np.append(x, 0), np.append(weights * density(first, x), at_zero)
    return math.fsum(weights * (tail(rest[0], y - x) if len(rest) == 1 else [by_quadrature(rest, y - t) for t in x]))


def measured(count, decimals, seed=0):
    values = np.random.default_rng(seed).lognormal(0, 0.5, count).round(decimals)
    return Empirical(tuple(np.sort(np.append(values, 3000)).tolist()))


def within_tolerance(total, y, truth, slack=2e-15):
    """`slack` is for the rounding of the reference."""
    ours = float(total.above(np.array([y]))[0])
    return abs(ours - truth) <= total.tolerance.error(ours) + slack * truth


@pytest.mark.parametrize(
    "laws",
    [
        (Normal(1.464, 0.175), Lognormal(0.13, 0.4, 0.27)),
        (Lognormal(0.5, 1.5, 0), Lognormal(1, 1.5, 0)),
        (Lognormal(1, 2, 0), Lognormal(1, 2, 0)),
        (Lognormal(2, 0.01, 0), Lognormal(0.1, 2, 0)),
        (Normal(0, 1), Normal(0.3, 0.2)),
        (Normal(0.1, 5), Lognormal(0.01, 0.3, 0)),
        (Normal(3, 0.01), Lognormal(1, 1.2, 0)),
        (Uniform(5, 60), Uniform(0, 0.01)),
        (Uniform(0, 0.001), Lognormal(1, 2, 0)),
        (Uniform(1, 300), Normal(0.1, 0.2)),
        (Normal(0.2, 0.3), Lognormal(1, 1.2, 0), Uniform(1, 2)),
    ],
    ids=str,
)
def test_the_tail_of_a_sum_is_within_its_tolerance_and_that_is_tiny(laws):
    total = DelaySum(laws)
    for level in LEVELS if len(laws) == 2 else (0.5, 1 - 1e-9):
        y = total.quantile(level)
        truth = by_quadrature(laws, y)
        assert truth == pytest.approx(1 - level, rel=1e-5)
        assert within_tolerance(total, y, truth)
        assert total.tolerance.error(truth) < 5e-13


def test_four_normal_times_add_to_a_normal_one():
    total = DelaySum((Normal(10, 1), Normal(3, 0.01), Normal(3, 0.01), Normal(5, 0.5), Fraction(1, 3)))
    for z in (-3, 0, 1, 4, 6):
        assert within_tolerance(total, 21 + 1 / 3 + z * math.sqrt(1.2502), special.ndtr(-z), slack=1e-13)
    assert total.tolerance.error(0.5) < 1e-12
    assert total.tolerance.error(1e-9) < 1e-13


@pytest.mark.parametrize("other", [Lognormal(0.13, 0.4, 0.27), Normal(0, 0.01), Uniform(0, 0.002)], ids=str)
def test_every_measured_value_counts_beside_a_continuous_time(other):
    law = measured(5000, 6)
    total, values = DelaySum((law, other)), np.array(law.values)
    for y in (0.50000005, 1.30000005, 4.00000005, 3000.0004):
        assert within_tolerance(total, y, tail(other, (in_ticks(y) - law.ticks) / TICKS_PER_MS).mean())
    cuts = np.unique(np.clip(np.add.outer(values, landmarks(other)[:2]), 2, 2.5))
    x, weights = panels(np.union1d(cuts[:: 1 + 1000 * isinstance(other, Lognormal)], np.linspace(2, 2.5, 40)))
    near = values[(values > 2 - landmarks(other)[-1]) & (values < 2.5)]
    area = (sum(weights @ tail(other, x - value) for value in near) + 0.5 * (values >= 2.5).sum()) / len(values)
    ours = total.between_ticks(in_ticks(np.array([2.0])), in_ticks(np.array([2.5])))[0] / TICKS_PER_MS
    assert ours == pytest.approx(area, rel=1e-9)
    p99 = total.quantile(0.99)
    assert tail(other, p99 + 1e-5 - values).mean() <= 0.01 <= tail(other, p99 - 1e-5 - values).mean()


def pairs_above(law, y_ticks):
    return (len(law.ticks) - np.searchsorted(law.ticks, y_ticks - law.ticks, side="right")).sum() / len(law.ticks) ** 2


@pytest.mark.parametrize(("count", "decimals"), [(300, 6), (20_000, 3), (5000, 6)])
def test_two_measured_times_are_exact_on_and_beside_a_sum_that_occurs(count, decimals):
    law = measured(count, decimals)
    total = DelaySum((law, law))
    for index in (0, count // 2, count - 1, count):
        for y in 2 * law.ticks[index] + np.array([-1, 0, 1]):
            assert total.above_ticks(np.array([float(y)]))[0] == pytest.approx(pairs_above(law, y), abs=1e-15)
    assert total.tolerance.error(0.5) < 1e-12


def test_sums_too_many_to_list_are_bracketed():
    law, few = measured(1100, 6), Uniform(0, 0.1)
    total, sums = DelaySum((law, law, few)), np.add.outer(law.values, law.values).ravel()
    for y in (1.0, 2.0, 6.0, 3001.0):
        assert within_tolerance(total, y, tail(few, y - sums).mean())
    assert 1e-9 < total.tolerance.error(0.5) < 1e-3


def test_an_outlier_costs_the_area_near_the_other_values_no_digits():
    total = DelaySum((Empirical((0.1, 0.2, 3_600_000.0)),))
    edges = in_ticks(np.array([0.09, 0.11, 0.21, 0.22]))
    areas = [total.between_ticks(np.array([a]), np.array([b]))[0] / TICKS_PER_MS for a, b in pairwise(edges)]
    assert areas == pytest.approx([0.01 * 5 / 3, 0.09 * 2 / 3 + 0.01 / 3, 0.01 / 3], rel=1e-14)


def test_a_tolerance_is_tight_in_the_tail_and_covers_mixtures():
    tolerance = Tolerance.covering(np.array([1e-9, 0.5]), np.array([1e-13, 1e-5]))
    assert 1e-13 <= tolerance.error(1e-9) < 2e-13
    assert tolerance.error(0.25) >= 0.5e-5
    sure, possible = limits(tolerance, 0.5)
    assert (sure, possible) == pytest.approx((0.5 - 1e-5, 0.5 + 1e-5), abs=1e-12)
    assert limits(Tolerance(), 0.5) == (0.5, 0.5)
