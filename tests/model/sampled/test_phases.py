"""Which phases arrivals visit, and how long they stay."""

import math
from fractions import Fraction

import numpy as np
import pytest

from slotproof.model.sampled.phases import lattice, persistence
from slotproof.model.traffic import Trace, Traffic

CYCLE_MS = Fraction(5)


@pytest.mark.parametrize(("interval", "phases"), [("10", 1), ("2", 5), ("12.5", 2), ("10.00001", 500_000)])
def test_periodic_arrivals_visit_a_lattice_from_a_stated_phase(interval, phases):
    assert lattice(Traffic("periodic", interval_ms=Fraction(interval), phase_ms=Fraction(1)), CYCLE_MS) == phases
    assert lattice(Traffic("periodic", interval_ms=Fraction(interval)), CYCLE_MS) is None


def test_drawn_gaps_keep_to_their_common_step():
    trace = Trace(np.array([0, 1_500_000, 4_000_000]), np.ones(3, dtype=np.int64))
    assert lattice(Traffic("empirical", phase_ms=Fraction(0), trace=trace), CYCLE_MS) == 10
    assert lattice(Traffic("poisson", interval_ms=Fraction(1), phase_ms=Fraction(0)), CYCLE_MS) is None


@pytest.mark.parametrize("sd_ms", [0.01, 0.1, 1])
def test_gaussian_gaps_lose_their_phase_as_a_random_walk_does(sd_ms):
    # Each gap keeps k = exp(−(2π·sd / cycle)² / 2) of the first harmonic, and 1 + 2k + 2k² + … = (1 + k) / (1 − k).
    traffic = Traffic("gaussian", interval_ms=Fraction(10), sd_ms=Fraction(sd_ms))
    assert persistence(traffic, CYCLE_MS) == pytest.approx(1 / math.tanh((math.pi * sd_ms / 5) ** 2), rel=1e-3)


def test_poisson_arrivals_keep_no_phase_and_periodic_ones_keep_it_for_ever():
    assert persistence(Traffic("poisson", interval_ms=Fraction(10)), CYCLE_MS) == 1
    assert persistence(Traffic("periodic", interval_ms=Fraction(10)), CYCLE_MS) == math.inf


def test_a_trace_that_is_locked_to_the_frame_is_one_cluster():
    trace = Trace(np.arange(40) * 10**7, np.ones(40, dtype=np.int64))
    assert persistence(Traffic("trace", trace=trace, ues=3), CYCLE_MS) == pytest.approx(120)
