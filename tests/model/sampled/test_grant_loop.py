"""Dense traffic that leaves its SRs for a slower loop of reports and grants, long after the start."""

import math
from fractions import Fraction

import pytest
from known import runs_of
from scipy.stats import poisson

import slotproof
from slotproof.model.sampled.grant_loop import overflow, silence
from slotproof.model.sampled.run_length import RunLength
from slotproof.model.traffic import Traffic

# A report is answered 10 slots of 1 ms later. In that loop a packet waits 5 ms for a report, 10 for the grant and
# 1 on the air: 16 ms. While SRs serve, it takes 11.
CELL = "FR1, 15 kHz, FDD, ideal, sr_offset 0, pucch_start 0, pucch_symbols 1, k2 4, lead 4, pdcch_symbols 1"
POISSON = Traffic("poisson", size=32, interval_ms=Fraction(1))


def spec(sr_period, size, interval):
    return (
        CELL,
        f"sr_period {sr_period}",
        {"traffic": {"size": size, "arrivals": {"kind": "poisson", "interval": interval}}},
    )


def test_the_chance_of_silence():
    assert silence(POISSON, 10) == pytest.approx(math.exp(-10), rel=0.01)


@pytest.mark.parametrize("ms", [4, 10, 16])
def test_the_chance_of_an_overflow_lies_between_its_bounds(ms):
    # 512 B hold the first packet and 15 more.
    least, most = overflow(POISSON, ms, 512)
    truth = poisson.sf(15, ms)
    assert 0.5 * truth - 0.01 <= least <= truth <= most <= 100 * truth


@pytest.mark.parametrize("slow", [(10, 16, "1 ms"), (1, 200, "0.5 ms")], ids=["a rare overflow", "loops thin out"])
def test_runs_that_end_before_the_grants_settle_grant_no_target_that_is_missed_later(slow):
    late = runs_of(*spec(*slow)).latencies_ms(RunLength(800_000, 20_000), 0, 4).mean()
    assert late > 15
    found = slotproof.predict(*spec(*slow), "mean UL <= 14.9 ms, UL <= 15 ms at 55%, mean UL <= 30 ms", samples=200_000)
    assert found.latency["UL"].mean_ms < 14.5
    assert found.undecided == ("mean UL ≤ 14.9 ms", "UL ≤ 15 ms at 55%")
    assert found.requirements[2].met
    assert "far too low" in found.notes[-1]


def test_where_it_can_the_warm_up_outlasts_the_settling():
    runs = runs_of(*spec(10, 32, "2 ms"))
    settled = runs.latencies_ms(RunLength(50_000, 100_000), 0, 8).mean()
    assert runs.latencies_ms(RunLength(100, 300), 0, 300).mean() < settled - 1
    assert runs.spread(800_000).mean() == pytest.approx(settled, abs=0.3)


@pytest.mark.parametrize(("size", "mean_ms"), [(2, 11), (600, 16)], ids=["never in the loop", "in it at once"])
def test_grants_that_settle_at_once_cost_no_verdict(size, mean_ms):
    found = slotproof.predict(*spec(10, size, "0.5 ms"), f"mean UL <= {mean_ms + 1} ms", "ul_slot_bytes 20000")
    assert found.latency["UL"].mean_ms == pytest.approx(mean_ms, abs=0.5)
    assert found.requirements[0].met
    assert not found.undecided
