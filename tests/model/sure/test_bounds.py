"""The bounds against simulation: never crossed, and reached on the draws that are made for that."""

import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from flow_draws import carries, crowded_cell, several_flows
from helpers import cell_for, seeds

from slotproof.model.exact.law import law_of
from slotproof.model.sampled.replications import Replications
from slotproof.model.sampled.simulate import Simulator
from slotproof.model.sure.settle import Ask, Sure
from slotproof.model.targets import Metric
from slotproof.model.traffic import Trace, Traffic


def bounds_of(cell, flow, direction):
    return [x for x in Sure(cell, Simulator(cell).journey, Ask(flow, direction, ())).bounds if x.exists[0]]


def sampled(cell, flow, direction, samples=20_000):
    return Replications(Simulator(cell), flow, direction, 1).spread(samples)


def missed(latencies, bound_ms):
    """The share, and how far it may be from the truth, by how the runs differ."""
    by_run = (~(latencies <= bound_ms + 1e-9)).reshape(len(latencies), -1).mean(axis=1)
    return by_run.mean(), 5 * by_run.std() / np.sqrt(len(by_run)) + 12 / latencies.size


def hold(cell, flow, direction, bounds):
    latencies = sampled(cell, flow, direction)
    for ms in np.nanquantile(latencies, [0.02, 0.2, 0.5, 0.8, 0.95, 0.99, 0.999, 1]) - 1e-6:
        seen, error = missed(latencies, ms)
        for bound in bounds:
            share = bound.figure(Metric(direction, "missed", ms))[0]
            # A few runs may all have had the same luck with their phases.
            assert (share >= seen - error and share > 0) if bound.upper else share <= seen + error + 3 / len(latencies)


def other_arrivals(rng, flow):
    slower = flow.interval_ms * rng.choice([1, 3, 8])
    gaps_ns = np.array([rng.choice([0.3, 1, 1, 2]) * 1e6 * slower for _ in range(40)]).astype(int)
    trace = Trace(np.cumsum(gaps_ns), np.array([rng.choice([10, flow.size]) for _ in gaps_ns]))
    kinds = [{}] * 4 + [{"stagger": "random"}, {"phase_ms": Fraction(7, 10)}, {"kind": "poisson"}]
    kinds += [{"kind": "gaussian", "sd_ms": slower / 20}, {"kind": "empirical", "trace": trace}]
    return replace(flow, interval_ms=slower, **rng.choice(kinds))


@seeds(14)
def test_simulated_packets_lie_between_the_bounds(seed):
    rng = random.Random(seed)
    while True:
        cell, direction = crowded_cell(rng), rng.choice(["UL", "UL", "DL", "RTT"])
        flow = several_flows(rng, cell, rng.randint(1, 3))[0]
        flow = replace(other_arrivals(rng, flow), rivals=tuple(other_arrivals(rng, each) for each in flow.rivals))
        if carries(cell, flow) and (bounds := bounds_of(cell, flow, direction))[0].upper:
            return hold(cell, flow, direction, bounds)


@pytest.mark.parametrize("access", ["sr_period 10, k2 2", "cg_period 5, cg_offset 4"])
@pytest.mark.parametrize("direction", ["UL", "DL"])
def test_for_packets_that_never_meet_both_bounds_are_the_closed_form(access, direction):
    cell = cell_for(f"30 kHz, DDDSU, {access}, testbed, BLER 10%")
    upper, lower, *_ = bounds_of(cell, Traffic("periodic", 1, Fraction(200)), direction)
    for metric in (Metric(direction, "missed", ms) for ms in (4, 7, 11, 16, 25)):
        closed = law_of(cell.mode, direction).figure(Simulator(cell).journey.of_cell(metric, cell), metric)[0]
        assert lower.figure(metric)[0] == pytest.approx(closed, rel=1e-6)
        # The upper one counts a block that is given up as late, and again as lost.
        assert closed - 1e-12 <= upper.figure(metric)[0] <= closed + 1.1e-4


@pytest.mark.parametrize(
    ("access", "direction", "link"),
    [
        ("cg_period 1", "UL", {}),
        ("sr_period 4, k2 1", "UL", {"initial_grant": 100}),
        ("sr_period 4, k2 1", "UL", {"initial_grant": 100, "ues_per_slot": 4, "ul_slot_bytes": 9000}),
        ("cg_period 1", "DL", {"ues_per_slot": 4, "dl_slot_bytes": 9000}),
    ],
)
def test_the_last_packet_of_a_burst_reaches_both_bounds(access, direction, link):
    cell = cell_for(f"FDD, 30 kHz, {access}", {"link": {"ul_slot_bytes": 1000, "dl_slot_bytes": 1000} | link})
    flow = Traffic("periodic", 100, Fraction(20), ues=25)
    upper, lower, *_ = (each.figure(Metric(direction, "max"))[0] for each in bounds_of(cell, flow, direction))
    slowest = sampled(cell, flow, direction, 200_000).max()
    assert upper == pytest.approx(lower)
    assert upper - 0.02 < slowest <= upper


def test_ues_that_ask_at_different_offsets_do_not_crowd_each_other():
    link = {"ul_slot_bytes": 1000, "initial_grant": 100, "sr_resources": 10}
    cell, flow = (
        cell_for("FDD, 30 kHz, sr_period 4, k2 1", {"link": link}),
        Traffic("periodic", 100, Fraction(20), ues=40),
    )
    upper = bounds_of(cell, flow, "UL")[0].figure(Metric("UL", "max"))[0]
    assert upper - 0.02 < sampled(cell, flow, "UL", 200_000).max() <= upper


def test_a_rival_that_comes_just_before_reaches_the_upper_bound():
    cell = cell_for("FDD, 30 kHz, cg_period 1", {"link": {"ul_slot_bytes": 1000}})
    rival = Traffic("periodic", 2000, Fraction(10), ues=2, priority=0)
    flow = Traffic("periodic", 500, Fraction(10), first_ue=2, rivals=(rival,))
    upper = bounds_of(cell, flow, "UL")[0].figure(Metric("UL", "max"))[0]
    # A slot's wait, four slots of the rival, and its own.
    assert upper == pytest.approx(3 + cell.mode.ends("UL").mean)
    assert upper - 0.05 < sampled(cell, flow, "UL", 40_000).max() <= upper


def test_a_reply_meets_every_place_in_the_drx_cycle():
    cell = cell_for("FDD, 15 kHz, cg_period 4, DRX 10 ms on 1 ms inactivity 1 ms")
    flow = Traffic("periodic", 30, Fraction(50))
    upper = bounds_of(cell, flow, "RTT")[0].figure(Metric("RTT", "max"))[0]
    slowest = sampled(cell, flow, "RTT").max()
    assert slowest <= upper < slowest + 1.1
