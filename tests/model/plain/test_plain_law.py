"""The plain law's error bounds, on a round trip whose turnaround has a long tail."""

import math
from fractions import Fraction

import pytest
from helpers import cell_for
from scipy.stats import lognorm

from slotproof.model.plain.law import FINE, plain_law
from slotproof.model.targets import Metric, Requirement
from slotproof.solver.verify.asks import Met, ask_of

# Slots of 1 ms. A round trip is a wait of up to a slot, a slot up, the turnaround rounded up, and two slots down.
CELL = "FR1, 15 kHz, FDD, cg_period 1, lead 0"
TURNAROUND = lognorm(s=2, scale=100)


@pytest.fixture(scope="module")
def law():
    hardware = {"base": "ideal", "gnb_receive": {"dist": "lognormal", "median": "100 ms", "sigma": 2}}
    return plain_law(cell_for({"hardware": hardware}, CELL), "RTT", 1)


@pytest.mark.parametrize("bound_ms", [50, 20_000])
def test_no_turnaround_is_cut_off(law, bound_ms):
    rough, fine = (law.estimate(Metric("RTT", "missed", bound_ms), listed) for listed in (16, FINE))
    late = TURNAROUND.sf(bound_ms - 4)
    assert abs(rough.value - late) <= rough.error
    assert abs(fine.value - late) <= fine.error + 1e-15 < 1e-6


def test_the_mean_and_the_maximum_cover_the_whole_tail(law):
    mean = law.estimate(Metric("RTT", "mean"), FINE)
    assert mean.value == pytest.approx(0.5 + 3 + TURNAROUND.mean() + 0.5, abs=2e-3)
    assert mean.error < 0.01
    assert law.estimate(Metric("RTT", "max")).value == math.inf


def test_it_says_so_where_its_bounds_cannot_tell(law):
    def met(bound_ms, reliability):
        return ask_of(Requirement("RTT", Fraction(bound_ms), Fraction(reliability))).met_by(law)

    # The truth at 20 s is 99.597 %. Beyond 131 s, where the list of turnarounds ends, lie 0.017 %.
    assert (met(20_000, "0.9959"), met(20_000, "0.9960")) == (Met.YES, Met.NO)
    assert met(500_000, "0.9999") == Met.PERHAPS
