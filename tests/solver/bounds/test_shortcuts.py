"""For each shortcut, a spec on which it is false. `shortcuts` must refuse it there."""

from dataclasses import replace

import pytest
from brute import plain
from helpers import cell_for

import slotproof
from slotproof.model.targets import Metric
from slotproof.solver.bounds.shortcuts import shortcuts
from slotproof.specs.load import load

FDD = "FR1, FDD, 30 kHz, ideal, pdcch_symbols 1"
SLOW_GRANTS = f"{FDD}, sr_period 1, k2 8, lead 4, pucch_start 0, pucch_symbols 1"
OAI_GRANTS_EACH_FRAME = {"stack": {"name": "oai", "inactivity_frames": 0}}
OAI = "FR1, 30 kHz, ideal, DDDSU, 6:4:4, sr_period 10, sr_offset 3, k2 2, lead 4"


def periodic(interval, **more):
    return {"traffic": {"size": 100, "arrivals": {"kind": "periodic", "interval": interval, **more}}}


def allowed(*sources, direction="UL"):
    return shortcuts(cell_for(*sources).mode, load(sources).traffic, direction)


def uplink(*sources):
    return slotproof.predict(*sources).latency["UL"]


def test_isolated_small_packets_allow_every_shortcut():
    assert all(vars(allowed(SLOW_GRANTS)).values())


def test_a_queued_packet_rides_an_earlier_grant_and_beats_an_isolated_one():
    busy, alone = uplink(SLOW_GRANTS, periodic("3 ms")), uplink(SLOW_GRANTS)
    assert busy.mean_ms < alone.min_ms
    found = allowed(SLOW_GRANTS, periodic("3 ms"))
    assert (found.small_packet_bound, found.needs_own_grant, found.period_bound) == (False, False, False)


def test_a_fixed_phase_beats_the_wait_of_a_random_one():
    cell, on_time = f"{FDD}, cg_period 10, cg_offset 0", periodic("5 ms", phase="0 ms")
    # One slot on the air, against that and half a period.
    assert (uplink(cell, on_time).mean_ms, uplink(cell).mean_ms) == (0.5, 3)
    assert (allowed(cell, on_time).small_packet_bound, allowed(cell, on_time).period_bound) == (False, False)
    assert allowed(cell, periodic("5 ms")).small_packet_bound


def test_a_fixed_phase_tells_offsets_apart():
    on_time = periodic("5 ms", phase="0 ms")
    assert [uplink(f"{FDD}, cg_period 10, cg_offset {n}", on_time).mean_ms for n in (0, 1)] == [0.5, 1]
    assert not allowed(f"{FDD}, cg_period 10", on_time).offset_classes


def test_unasked_grants_skip_the_request_and_its_period():
    # The wait for an SR alone would take 2.5 ms on average.
    assert uplink(OAI, OAI_GRANTS_EACH_FRAME).mean_ms < 2.5
    found = allowed(OAI, OAI_GRANTS_EACH_FRAME)
    assert (found.needs_own_grant, found.period_bound) == (False, False)


def test_unasked_grants_tell_offsets_apart():
    sources = (OAI, {"stack": {"name": "oai", "inactivity_frames": 1}})
    spec, cell = load(sources), replace(cell_for(*sources), period=20)
    first, second = (plain(spec, replace(cell, offset=offset), Metric("UL", "mean")) for offset in (3, 13))
    assert first != pytest.approx(second)
    assert not allowed(*sources).offset_classes


def test_under_a_stacks_own_timetable_a_larger_k2_can_be_faster():
    cell = "n78, 30 kHz, ideal, oai, 15D1S4U, 10:2:2, sr_period 20, lead 1"
    # Its k1 list starts at k2, so a larger k2 lets earlier DL slots reach the uplink with their feedback.
    short, long = (slotproof.predict(cell, f"k2 {k2}").latency["DL"].mean_ms for k2 in (2, 4))
    assert long < short
    assert not allowed(cell, direction="DL").monotonic
