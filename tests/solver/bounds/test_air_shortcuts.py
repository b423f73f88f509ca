"""For each shortcut that HARQ, sub-slots, DRX or pre-scheduling breaks, a spec on which it is false."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import cell_for

import slotproof
from slotproof.model.exact.chain import Knobs, knobs_of
from slotproof.model.exact.journey import Journey
from slotproof.model.exact.law import law_of
from slotproof.model.plain.law import plain_law
from slotproof.model.targets import Metric
from slotproof.solver.bounds.shortcuts import shortcuts
from slotproof.specs.load import load

FDD = "FR1, FDD, 30 kHz, ideal, pdcch_symbols 1"
ASKS = "sr_period 1, pucch_start 0, pucch_symbols 1"
DRX = "DRX 40 ms on 2 ms inactivity 2 ms"


def allowed(*sources, direction="UL"):
    return shortcuts(cell_for(*sources).mode, load(sources).traffic, direction)


def walked(*sources, metric="max UL"):
    """By the plain walk, which takes no shortcut."""
    kind, direction = metric.split()
    law = plain_law(cell_for(*sources), direction, load(sources).traffic.bytes)
    return law.estimate(Metric(direction, kind)).value


def count(*sources):
    return sum(row["feasible"] for row in slotproof.sweep(*sources).rows)


def test_with_a_bler_heard_and_the_lead_are_separate_knobs():
    cell = f"{FDD}, gnb_control 0.25 ms, sr_period 1, pucch_symbols 1, k2 1, BLER 10%, 2 transmissions"
    # heard + lead is 2 in both. The retransmission pays the lead again, but not heard.
    assert (walked(cell, "pucch_start 12, lead 0"), walked(cell, "pucch_start 0, lead 1")) == (5, 5.5)
    assert not allowed(cell).one_round
    assert count(cell, "UL <= 5 ms at 99%, pucch_start 0 or 12, lead 0..1") == 2


def test_with_a_bler_the_lead_is_no_mere_shift_of_the_downlink():
    cell = f"{FDD}, cg_period 1, BLER 10%, 3 transmissions"
    assert walked(cell, "lead 1", metric="max DL") - walked(cell, "lead 0", metric="max DL") == 3 * 0.5
    assert not allowed(cell, direction="DL").one_round


def test_with_a_bler_the_lead_and_the_pdcch_bear_on_a_configured_grant():
    cell = "FR1, FDD, 30 kHz, ideal, ue_grant 12 symbols, cg_period 1, BLER 10%, 2 transmissions"
    # The retransmission's grant needs 13 symbols with the short PDCCH, and 15 with the long one.
    cells = ("pdcch_symbols 1, lead 0", "pdcch_symbols 3, lead 0", "pdcch_symbols 1, lead 1")
    assert [walked(cell, each) for each in cells] == [2.5, 3, 3]
    assert count(cell, "UL <= 2.5 ms at 99%, pdcch_symbols 1 or 3, lead 0..1") == 1


def test_with_a_bler_uplink_symbols_bear_on_the_downlink():
    cell = "FR1, 30 kHz, ideal, SUUU, cg_period 1, pdcch_symbols 1, lead 2, BLER 10%, 2 transmissions"
    # One uplink symbol lets the NACK go in the PDSCH's own slot, in time for the next frame.
    assert (walked(cell, "10:3:1", metric="max DL"), walked(cell, "10:4:0", metric="max DL")) == pytest.approx(
        (5.5 + 5 / 14, 7.5 + 5 / 14)
    )
    assert count(cell, "DL <= 6 ms at 99%, 10:3:1, 10:4:0") == 1


def test_a_journey_with_fewer_blocks_is_no_worst_case():
    # A slow full grant sends 1000 B in two blocks. The real packet rides several initial grants: sooner, but riskier.
    sources = (f"{FDD}, {ASKS}, k2 8, lead 4, BLER 10%, no HARQ, initial_grant 200, 1000 B",)
    cell, missed = cell_for(*sources), Metric("UL", "missed", 100)
    assert walked(*sources, metric="lost UL") == pytest.approx(1 - 0.9**5)
    assert walked(*sources, "sr_prohibit 64 ms", metric="lost UL") == pytest.approx(1 - 0.9**2)
    worst = Journey.of(cell, 1000).air_times(missed, np.array([0]), Knobs(*np.array([knobs_of(cell)]).T), "at-worst")
    assert law_of(cell.mode, "UL").figure(worst, missed)[0] >= 1 - 0.9**5 - 1e-12
    assert count(*sources, "UL <= 100 ms at 70%") == 0


def test_with_sub_slots_the_tti_of_the_pucch_belongs_to_the_timetable():
    cell = "FR1, 30 kHz, ideal, DSUU, 10:2:2, 7-symbol TTI, sr_period 4, sr_offset 3, pucch_symbols 1, k2 0, lead 0"
    cell += ", pdcch_symbols 1"
    # Both have the same `heard`, but the later SR waits one TTI less for the next PDCCH.
    assert (walked(cell, "pucch_start 0"), walked(cell, "pucch_start 7")) == (3.5, 3.25)
    assert count(cell, "UL <= 3.3 ms at 100%, pucch_start 0 or 7") == 1


def test_with_drx_an_isolated_packet_is_no_bound_for_a_steady_flow():
    cell, flow = f"{FDD}, cg_period 1, lead 0, DRX 40 ms", {"arrivals": {"kind": "periodic", "interval": "2 ms"}}
    # 4 ms awake leave 36 ms, and one slot each to start, to schedule and to send.
    assert walked(cell, metric="max DL") == 37.5
    assert not allowed(cell, {"traffic": flow}, direction="DL").sleep_is_fixed
    assert slotproof.solve(cell, {"traffic": flow}, "DL <= 1.6 ms at 99%").status == "feasible"


def test_with_drx_a_grant_based_round_trip_is_not_monotonic():
    cell = "FR1, 30 kHz, ideal, DDSUU, 10:2:2, sr_period 10, sr_offset 4, pucch_start 0, pucch_symbols 1, lead 0"
    cell += ", pdcch_symbols 1, DRX 40 ms on 2 ms inactivity 1 ms"
    # A later PUSCH keeps the UE awake until the next PDSCH, and an earlier one does not.
    assert walked(cell, "k2 1", metric="max RTT") > 30 > walked(cell, "k2 3", metric="max RTT")
    assert not allowed(cell, direction="RTT").sleep_is_fixed
    found = slotproof.solve(cell, "RTT <= 30 ms at 100%, k2 1 or 3")
    assert [row.cell["k2"] for row in found.best] == [3]


def test_with_drx_a_large_request_can_beat_a_small_one():
    cell = "FR1, 30 kHz, ideal, DDSUU, 10:2:2, sr_period 10, sr_offset 4, pucch_start 0, pucch_symbols 1, lead 0, k2 1"
    cell += ", pdcch_symbols 1, DRX 40 ms on 2 ms inactivity 1 ms, initial_grant 100, ul_slot_bytes 1000"
    assert walked(cell, metric="max RTT") > 30 > walked(cell, "2000 B", metric="max RTT")
    assert count(cell, "RTT <= 30 ms at 100%, 2000 B") == 1


@pytest.mark.parametrize(
    ("cell", "metric", "beat"),
    [
        (f"{FDD}, cg_period 80, lead 0, {DRX}", "mean RTT", 80),
        (f"{FDD}, sr_period 80, pucch_start 0, pucch_symbols 1, k2 1, lead 0, pre-scheduling 20 ms", "mean UL", 40),
    ],
)
def test_a_second_cycle_tells_offsets_apart(cell, metric, beat):
    kind, direction = metric.split()
    means = [
        plain_law(replace(cell_for(cell), offset=offset), direction, 1).estimate(Metric(direction, kind)).value
        for offset in range(80)
    ]
    assert max(means) > min(means) + 1
    assert allowed(cell, direction=direction).beat_slots == beat
    bound = round(sorted(means)[30] + 0.0001, 4)
    assert slotproof.solve(cell, f"{metric} <= {bound} ms").counts.feasible == sum(mean <= bound for mean in means)


def test_pre_scheduling_skips_the_request_and_its_period():
    cell = f"{FDD}, sr_period 80, sr_offset 0, pucch_start 0, pucch_symbols 1, k2 8, lead 4, pre-scheduling 1 ms"
    assert walked(cell) == 1.5
    assert (allowed(cell).needs_own_grant, allowed(cell).period_bound) == (False, False)
    assert count(cell, "UL <= 1.5 ms at 100%") == 1
