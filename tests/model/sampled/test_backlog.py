"""A queue's memory and depth, against formulas and a Markov chain."""

import math
from fractions import Fraction

import numpy as np
import pytest
from known import queues

from slotproof.model.sampled.backlog import backlog, gap_spread
from slotproof.model.traffic import Trace, Traffic

POISSON = Traffic("poisson", interval_ms=Fraction(1))


@pytest.mark.parametrize("load", [0.3, 0.9, 0.99])
def test_the_memory_of_poisson_arrivals(load):
    # E[exp(s·(load − gap))] = exp(s·load) / (1 + s), whose least value is load · exp(1 − load).
    assert backlog(POISSON, load).memory == pytest.approx(-1 / (math.log(load) + 1 - load), rel=1e-3)


def test_the_memory_of_two_sizes():
    # A packet adds 2/3 of a gap with chance 1/4, and else takes as much away. The least value is 2·√(1/4 · 3/4).
    traffic = Traffic("empirical", trace=Trace(np.arange(5) * 10**6, np.array([9, 100, 100, 100, 500])))
    assert backlog(traffic, 2 / 3).memory == pytest.approx(-1 / math.log(math.sqrt(3) / 2), rel=1e-3)
    # Below a load of 0.4 even the large packet is gone before the next one comes.
    assert backlog(traffic, 0.39) == (0, 0)


def test_the_depth_is_that_of_the_true_tail():
    late = queues.poisson(0.9).late
    traffic = Traffic("poisson", interval_ms=Fraction(5, 9))
    assert backlog(traffic, 0.9).depth_ms == pytest.approx(10 / math.log(late(10) / late(20)), rel=0.1)


def test_at_capacity_only_even_arrivals_forget():
    assert backlog(POISSON, 1).memory == math.inf
    assert backlog(Traffic("periodic", interval_ms=Fraction(1)), 1).memory == 0


def test_the_spread_of_gaps():
    assert gap_spread(POISSON) == pytest.approx(1, rel=1e-3)
    assert gap_spread(Traffic("gaussian", interval_ms=Fraction(10), sd_ms=Fraction(1))) == pytest.approx(0.1)
