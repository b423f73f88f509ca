"""The bounds on long frames and on rare unasked grants, against the walk through every configuration."""

import numpy as np
import pytest
from brute import brute_valid

from slotproof.model.exact.chain import knobs_of
from slotproof.model.exact.law import law_of
from slotproof.model.plain.law import plain_law
from slotproof.model.targets import Metric
from slotproof.solver.bounds.period import DownlinkBound, FrameBound, UnaskedBound
from slotproof.solver.verify.fastest import fastest, granted_at_once
from slotproof.specs.load import load

ONE = "FR1, 30 kHz, grant-based, lead 1, pucch_start 13, pucch_symbols 1, pdcch_symbols 1"
FRAMES = "TDD, period_slots 5, dl_slots 0..4, special_slot none or 10:2:2 or 0:2:12"
BOUNDS_MS = np.arange(0.5, 12, 0.37).tolist()


def late_by_bound(bound, direction):
    found = []

    def passes(air):
        found.extend(float(law_of(bound.mode, direction).late(air, ms)[0]) for ms in BOUNDS_MS)
        return np.ones(1, dtype=bool)

    bound.allows(direction, passes)
    return np.array(found)


def late(law, direction):
    return np.array([law.estimate(Metric(direction, "missed", ms)).value for ms in BOUNDS_MS])


@pytest.mark.parametrize("direction", ["UL", "RTT"])
def test_no_packet_beats_the_wait_for_the_next_frame(direction):
    spec = load([f"{ONE}, {FRAMES}, sr_period 1 or 4, sr_offset 0..1, k2 1..2"])
    (scope,) = spec.scopes()
    packet = fastest(spec, scope)
    for cell in brute_valid(spec):
        truth = late(plain_law(cell, direction, 1), direction)
        searched = late_by_bound(FrameBound(cell.mode, spec.traffic, [5], knobs_of(cell), 0), direction)
        verified = late(granted_at_once(packet, cell.k2).law(direction, gap=5), direction)
        assert (searched <= truth + 1e-9).all() and (verified <= truth + 1e-9).all(), cell
        assert searched[6] > 0.5 and verified[6] > 0.5


@pytest.mark.parametrize("more", ["900 B", "7-symbol TTI", "BLER 10%", "oai, k2 2"])
def test_no_downlink_packet_beats_the_wait_through_the_uplink(more):
    spec = load([f"{ONE}, {FRAMES} or 4:2:8, sr_period 10, sr_offset 4, k2 1", more])
    cells = list(brute_valid(spec))
    assert cells
    for cell in cells:
        length, _, ul_slots = (np.array([count]) for count in cell.pattern.counts)
        bound = late_by_bound(DownlinkBound(cell.mode, spec.traffic, length, ul_slots, knobs_of(cell)), "DL")
        assert (bound <= late(plain_law(cell, "DL", spec.traffic.bytes), "DL") + 1e-9).all(), cell
        assert bound[2] >= (ul_slots - 1) / 5


@pytest.mark.parametrize(
    ("space", "direction"),
    [
        (f"oai, {FRAMES}, sr_period 10, sr_offset 0..4, k2 1 or 6", "UL"),
        ("oai, period_slots 20, dl_slots 18, special_slot 0:2:12, sr_period 20, sr_offset 18, k2 1..3", "UL"),
        ("FDD, pre-scheduling 5 ms, sr_period 1 or 4 or 40, sr_offset 0..3, k2 1 or 20", "UL"),
        ("FDD, pre-scheduling 5 ms, sr_period 8, sr_offset 0..1, k2 1 or 4", "RTT"),
    ],
)
def test_rare_unasked_grants_help_few_packets(space, direction):
    spec = load([f"{ONE}, {space}"])
    cells = list(brute_valid(spec))
    assert cells
    for cell in cells:
        bound = late_by_bound(UnaskedBound(cell.mode, spec.traffic, [cell.period], knobs_of(cell)), direction)
        assert (bound <= late(plain_law(cell, direction, 1), direction) + 1e-9).all(), cell
        assert bound[2] > 0.5
