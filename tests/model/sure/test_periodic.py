"""The exact law of a periodic flow, against long runs from every phase and against the closed form."""

import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from flow_draws import NO_ERRORS, NO_TIMES, carries, changed, crowded_cell, periodic_flow
from helpers import cell_for, seeds

from slotproof.model.exact.law import law_of
from slotproof.model.sampled.simulate import Packets, Simulator
from slotproof.model.sure import periodic
from slotproof.model.sure.settle import Ask, Sure
from slotproof.model.targets import Metric
from slotproof.model.traffic import Traffic

KINDS = (("mean", 0), ("min", 0), ("max", 0), ("quantile", 0.7))


def sure_of(cell, flow, direction):
    return Sure(cell, Simulator(cell).journey, Ask(flow, direction, ()))


def test_a_long_batch_of_walks_ends_once_its_time_is_up(monkeypatch):
    flow = Traffic("periodic", 100, Fraction(10), ues=4)
    sure = sure_of(cell_for("30 kHz, DDDSU, sr_period 10"), flow, "UL")
    steps, periodic_law = sure._steps.repeat(2000, axis=0), sure._periodic
    monkeypatch.setattr(periodic, "_BUDGET", 100_000)
    assert periodic_law.walked(steps).known.all()
    with pytest.raises(periodic.OutOfTimeError):
        periodic_law.walked(steps, until=0)


def steady_run(cell, flow, direction, phase=None):
    """Each UE's latencies over a stretch of the compiled queues that is seen to repeat."""
    packets = Packets.draw(cell.mode, flow, direction, 1, 6000, 0)
    run = Simulator(cell).latencies_ms(packets, None if phase is None else np.array([phase]))[0, :, 1500:-100]
    first = run[:, :400]
    for period in np.flatnonzero(np.isclose(run[:, 1:2000], run[:, :1], atol=1e-6).all(axis=0)) + 1:
        if np.allclose(first, run[:, period : period + 400], atol=1e-6):
            return run[:, :period] if np.allclose(run[:, period:], run[:, :-period], atol=1e-6) else None
    return None


def drawn(seed):
    rng = random.Random(seed)
    while True:
        cell = changed(crowded_cell(rng), NO_TIMES | {"gnb_prepare": Fraction(3, 10)}, **NO_ERRORS)
        if carries(cell, flow := periodic_flow(rng, cell, first_ue=rng.randrange(3))):
            return rng, cell, flow


@seeds(12)
def test_at_a_stated_phase_each_ue_has_the_law_that_a_long_run_settles_to(seed):
    rng, cell, flow = drawn(seed)
    flow, compared = replace(flow, phase_ms=Fraction(rng.randrange(400), 40)), 0
    for direction in ("UL", "DL", "RTT"):
        run, laws = steady_run(cell, flow, direction), sure_of(cell, flow, direction).by_ue()
        for own, law in zip(run, laws) if run is not None and laws else ():
            found = [law.figure(Metric(direction, kind))[0] for kind in ("mean", "min", "max")]
            assert found == pytest.approx([own.mean(), own.min(), own.max()], abs=1e-6)
            compared += 1
    assert compared


@seeds(4)
def test_the_law_over_all_phases_is_the_mixture_of_their_long_runs(seed):
    rng, cell, flow = drawn(100 + seed)
    flow, direction = (
        replace(flow, interval_ms=cell.mode.slot_ms * 60 * flow.ues),
        rng.choice(["UL", "UL", "DL", "RTT"]),
    )
    simulator, law = Simulator(cell), sure_of(cell, flow, direction).law
    tti, before = cell.mode.tti_ticks, round(cell.mode.before(direction).constant * 112_000_000)
    # The middle of every TTI stands for all of it. The turns repeat within twelve packets.
    phases = (np.arange(simulator.cycle(direction)) * tti + tti // 2 - before) % (simulator.cycle(direction) * tti)
    laps = 12 * (flow.interval_ms / (simulator.cycle(direction) * cell.mode.tti_ms)).denominator
    packets = Packets.draw(cell.mode, flow, direction, len(phases), 30 + laps, 0)
    runs = simulator.latencies_ms(packets, phases)[:, :, 25:-5]
    half = float(cell.mode.tti_ms) / 2
    found = [law.figure(Metric(direction, kind))[0] for kind in ("mean", "min", "max")]
    assert found == pytest.approx([runs.mean(), runs.min() - half, runs.max() + half], abs=1e-6)


@pytest.mark.parametrize("direction", ["UL", "DL", "RTT"])
def test_packets_far_apart_have_the_closed_form(direction):
    cell = cell_for("30 kHz, DDDSU, sr_period 8, k2 2, lead 1", {"hardware": {"ue_receive": "0.3 ms"}})
    law = sure_of(cell, Traffic("periodic", 300, Fraction(1000, 3)), direction).law
    for metric in (Metric(direction, *kind) for kind in KINDS):
        closed = law_of(cell.mode, direction).figure(Simulator(cell, 300).journey.of_cell(metric, cell), metric)
        assert law.figure(metric) == pytest.approx(closed, abs=1e-8)


def test_grants_from_repeated_srs_serve_the_next_packet():
    cell = cell_for("FDD, 30 kHz, sr_period 1, k2 4, lead 3")
    law = sure_of(cell, Traffic("periodic", 32, Fraction(6)), "UL").law
    assert law.figure(Metric("UL", "mean"))[0] == pytest.approx(3.18, abs=0.005)
