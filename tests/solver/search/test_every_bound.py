"""Spaces in which a shortcut is only just true, against brute force at every bound that splits them."""

import math

import pytest
from brute import brute_feasible, brute_valid, plain

import slotproof
from slotproof.model.targets import Metric
from slotproof.specs.load import load

FDD = "FR1, 15 kHz, FDD, ideal, sr_offset 0, pucch_symbols 1"
SPACES = {
    "the lead counts twice for a large packet, and a late PUCCH once": (
        f"{FDD}, 3000 B, gnb_control 0.1 ms, sr_period 8, pucch_start 0 or 13, lead 0..2, k2 1, pdcch_symbols 1"
    ),
    "a longer PDCCH delays only the full grant": (
        f"{FDD}, 3000 B, ue_grant_large 40 symbols, sr_period 8, pucch_start 0, lead 0, k2 1..2, pdcch_symbols 1..3"
    ),
    "initial grants fill their slots, so the optimistic bound is reached": (
        f"{FDD}, 1000 B, ul_slot_bytes 500, sr_period 1..2, pucch_start 0, lead 0..1, k2 1..3, pdcch_symbols 1"
    ),
    "a larger k2 spreads two grants over two slots": (
        "FR1, 15 kHz, DDUU, ideal, 1000 B, sr_period 1, pucch_start 0, pucch_symbols 1, lead 0..2, k2 1..2"
    ),
}


@pytest.mark.parametrize("space", SPACES.values(), ids=SPACES)
def test_the_count_at_each_mean_is_brute_forces(space):
    spec = load([space])
    means = [plain(spec, cell, Metric("UL", "mean")) for cell in brute_valid(spec)]
    bounds = sorted({math.ceil(round(mean * 1000, 3)) / 1000 for mean in means})
    assert len(bounds) > 1
    for bound in bounds:
        found = slotproof.solve(space, f"mean UL <= {bound} ms")
        assert found.counts.feasible == sum(mean <= bound + 1e-9 for mean in means), bound
        assert found.best[0].latency["UL"].mean_ms == pytest.approx(min(means))
    assert slotproof.optimize(space, "minimize mean UL", limit=1).objective_ms == pytest.approx(min(means))


def test_a_wide_space_counts_as_its_parts_do():
    # With hundreds of families the search carries what it knows from one pair of PUCCH and lead to the next.
    question = "RTT <= 25 ms at 90%, FR1, 30 kHz, period_slots 20, no special slot, pucch_symbols 1, pdcch_symbols 1"
    whole, early, late = (
        slotproof.solve(question, f"grant-based, k2 1..4, pucch_start {starts}").counts
        for starts in ("0 or 13", "0", "13")
    )
    assert 0 < whole.feasible == early.feasible + late.feasible < whole.valid


def test_the_third_period_can_be_the_best():
    # Periods of 2 and 4 meet the U slot every 10 and 20 slots. One of 5 waits 2.5 on average, and sends for 1.
    found = slotproof.optimize("minimize mean UL, FR1, 15 kHz, DDDDU, ideal, cg_period 2 or 4 or 5", limit=1)
    assert (found.best[0].cell["cg_period"], found.objective_ms) == (5, 3.5)


def test_in_a_sweep_a_shorter_bound_at_a_lower_reliability_is_not_the_stricter():
    space = f"{FDD}, sr_period 1..8, pucch_start 0, lead 0..1, k2 1..2, pdcch_symbols 1"
    rows = slotproof.sweep(f"UL, {space}", bounds="7ms,8ms", reliabilities="50,99").rows
    for row in rows:
        spec = load([space, f"UL <= {row['bound_ms']} ms at {row['reliability']}"])
        assert row["feasible"] == len(brute_feasible(spec, brute_valid(spec)))
    counts = {(row["bound_ms"], row["reliability"]): row["feasible"] for row in rows}
    assert counts[7, 0.5] > counts[8, 0.99]


def test_frames_that_share_an_uplink_keep_their_own_downlink():
    space = (
        "FR1, 30 kHz, DSUU, special_slot 2:8:4 or 6:4:4 or 8:2:4 or 4:2:8, 900 B, sr_period 2, sr_offset 0, "
        "pucch_start 7 or 13, pucch_symbols 1, pdcch_symbols 1, lead 0..1, k2 1..2"
    )
    spec = load([space])
    means = [[plain(spec, cell, Metric(way, "mean")) for way in ("UL", "DL")] for cell in brute_valid(spec)]
    bounds = {tuple(math.ceil(round(mean * 1000, 3)) / 1000 for mean in pair) for pair in means}
    assert len({down for _, down in bounds}) > 3
    for up, down in sorted(bounds)[::2]:
        found = slotproof.solve(space, f"mean UL <= {up} ms, mean DL <= {down} ms")
        assert found.counts.feasible == sum(ul <= up + 1e-9 and dl <= down + 1e-9 for ul, dl in means), (up, down)
