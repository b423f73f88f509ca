"""The closed form against the slot walk and against sampling."""

import math
import random

import pytest
from draws import small_cell
from helpers import seeds

import slotproof
from slotproof.model.clock import SYMBOLS
from slotproof.model.exact.journey import Journey
from slotproof.model.plain.law import plain_figure, walked
from slotproof.model.plain.walk import Walk
from slotproof.model.targets import Metric
from slotproof.solver.single.scorer import Scorer
from slotproof.specs.load import load


@seeds(20)
def test_the_fast_journey_is_the_slot_walk(seed):
    rng = random.Random(seed)
    source, cell = small_cell(rng)
    size, walk = rng.choice([1, 200, 900, 5000]), Walk(cell)
    air = Journey.of(cell, size).of_cell(Metric("UL", "mean"), cell)
    slow = [(gap * SYMBOLS, walk.uplink(slot, size).end - slot * SYMBOLS) for slot, gap in walk.occasions("UL")]
    assert list(zip(air.gap.tolist(), air.trip.tolist())) == slow
    scorer = Scorer(load([source, {"traffic": {"size": size}}]), cell, 0)
    for way in ("UL", "DL", "RTT"):
        mean = Metric(way, "mean")
        for metric in (mean, Metric(way, "late", scorer(mean))):
            assert scorer(metric) == pytest.approx(plain_figure(cell.mode, metric, walked(cell, way, size)), abs=1e-9)


@seeds(8)
def test_monte_carlo_agrees_with_the_closed_form(seed):
    source, cell = small_cell(random.Random(100 + seed))
    spec = load([source])
    exact, sampled = Scorer(spec, cell, 0), Scorer(spec, cell, seed, 100_000)
    for way in ("UL", "DL", "RTT"):
        spread = sampled.latencies_ms(way).std() / math.sqrt(100_000)
        assert sampled(Metric(way, "mean")) == pytest.approx(exact(Metric(way, "mean")), abs=5 * spread)
        late = Metric(way, "late", exact(Metric(way, "quantile", 0.9)))
        assert sampled(late) == pytest.approx(0.1, abs=0.005)


def test_a_longer_lead_can_finish_a_large_packet_sooner():
    spec = {
        "cell": {"duplex": "fdd", "scs_khz": 30, "sr_period": 4, "pucch_start": 0, "k2": 4},
        "link": {"ul_slot_bytes": 2000},
        "traffic": {"size": "1000 B"},
    }
    means = [slotproof.predict(spec, f"lead {lead}").latency["UL"].mean_ms for lead in (0, 2)]
    assert means == pytest.approx([8.18, 7.68], abs=0.005)
    best = slotproof.optimize(spec, "minimize mean UL, FR1, lead 0..3, pucch_symbols 1, pdcch_symbols 1, sr_offset 0")
    assert (best.objective_ms, best.funnel.after_fixing) == (pytest.approx(7.68, abs=0.005), None)


def test_decimal_times_do_not_slip_into_the_next_slot():
    # The reply is ready 0.1 + 0.2 + 0.2 = 0.5 ms after the PUSCH: exactly on a boundary.
    times = {"base": "ideal", "gnb_receive": "0.1 ms", "wired": "0.1 ms", "gnb_prepare": "0.2 ms"}
    found = slotproof.predict({"hardware": times}, "RTT, FDD, 30 kHz, cg_period 1, lead 0")
    assert found.latency["RTT"].min_ms == 2.0
