"""Sampled verdicts on one configuration whose true latency is known, at and near the bound."""

import math

import pytest

import slotproof
from slotproof.solver.single.sequential import log_risk_of

CELL = "FR1, 15 kHz, FDD, ideal, cg_period 1, lead 0, pdcch_symbols 1"
LIGHT = {"traffic": {"size": 10, "arrivals": {"kind": "poisson", "interval": "10 ms"}}}


@pytest.mark.parametrize(
    ("question", "status"),
    [
        ("mean UL <= 1.45 ms", "infeasible"),
        ("mean UL <= 1.5 ms", "undecided"),
        ("mean UL <= 1.55 ms", "feasible"),
        ("mean UL <= 1.5 ms, DL <= 9 ms at 90%", "undecided"),
        ("UL <= 9 ms at 90%, mean DL <= 2.5 ms", "undecided"),
    ],
)
def test_samples_settle_a_mean_only_where_it_clears_the_bound(question, status):
    # Half a slot of waiting and one on the air. The downlink is scheduled one more ahead.
    assert slotproof.solve(LIGHT, CELL, question, method="monte-carlo", samples=40_000).status == status


def test_traffic_that_exactly_fills_the_link_and_the_bound_is_feasible():
    traffic = {"size": 1000, "arrivals": {"kind": "periodic", "interval": "1 ms", "phase": "0 ms"}}
    found = slotproof.solve({"traffic": traffic}, f"UL <= 1 ms at 99%, {CELL}, ul_slot_bytes 1000")
    assert (found.status, found.counts.feasible) == ("feasible", 1)


@pytest.mark.parametrize("verdicts", [1, 1000, 10**9])
def test_all_verdicts_share_the_risk(verdicts):
    # Each has up to 16 looks, and can be wrong on either side.
    assert verdicts * 16 * 2 * math.exp(-log_risk_of(verdicts)) == pytest.approx(0.01)
