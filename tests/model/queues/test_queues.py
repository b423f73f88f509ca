"""Packets that wait for each other."""

import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from draws import small_cell
from helpers import WORKED, seeds

import slotproof
from slotproof.model.clock import SYMBOLS, TICKS_PER_MS
from slotproof.model.plain.walk import Walk
from slotproof.model.sampled.simulate import Packets, Simulator
from slotproof.model.traffic import Trace, Traffic


def ends(cell, way, ready_slots, sizes, ues=1):
    """For each UE and packet, the symbol at which it ends on the air."""
    mode = cell.mode
    times = np.array([int(slot * mode.slot_ms * 10**6) for slot in ready_slots])
    traffic = Traffic("trace", phase_ms=Fraction(0), trace=Trace(times, np.array(sizes)), ues=ues)
    packets = Packets.draw(mode, traffic, way, 1, len(sizes), 0)
    finished = Simulator(cell).latencies_ms(packets)[0] + packets.arrival[0] / TICKS_PER_MS
    return np.rint(finished / float(mode.slot_ms) * SYMBOLS).astype(int)


def ideal_cell(seed):
    rng = random.Random(seed)
    return rng, small_cell(rng, hardware={"base": "ideal", "gnb_control": "0.2 ms"})[1]


@seeds(20)
def test_far_apart_packets_are_isolated_and_a_burst_ends_as_one_packet(seed):
    rng, cell = ideal_cell(seed)
    walk = Walk(cell)
    slots, sizes = (
        [n * 80_000 + rng.randrange(200) for n in range(8)],
        [rng.choice([1, 90, 700, 4000]) for _ in range(8)],
    )
    for way, alone in (("UL", walk.uplink), ("DL", walk.downlink)):
        assert ends(cell, way, slots, sizes)[0].tolist() == [alone(slot, size).end for slot, size in zip(slots, sizes)]
        assert ends(cell, way, [slots[0]] * 8, sizes)[0, -1] == alone(slots[0], sum(sizes)).end


@seeds(10)
def test_no_byte_is_lost_doubled_or_reordered_and_no_slot_is_overfull(seed):
    rng, cell = ideal_cell(500 + seed)
    ues, slots = rng.randint(1, 4), sorted(rng.randrange(40) for _ in range(12))
    sizes = [rng.choice([30, 400, 2500]) for _ in slots]
    # One packet for each byte shows the slot in which every byte goes.
    ready = np.repeat(slots, sizes)
    for way in ("UL", "DL"):
        by_byte = ends(cell, way, ready.tolist(), [1] * len(ready), ues)
        assert (np.diff(by_byte) >= 0).all()
        assert (by_byte > ready * SYMBOLS).all()
        assert (by_byte[:, np.cumsum(sizes) - 1] == ends(cell, way, slots, sizes, ues)).all()
        for slot, carried in Counter(((by_byte.ravel() - 1) // SYMBOLS).tolist()).items():
            use = cell.uses[slot % len(cell.uses)]
            assert carried <= (use.ul_bytes if way == "UL" else use.dl_bytes)


@pytest.mark.parametrize("access", ["sr_period 2", "cg_period 1"])
def test_equal_ues_get_equal_shares(access):
    traffic = {"ues": 4, "size": "3000 B", "packets": 400, "arrivals": {"kind": "periodic", "interval": "1 ms"}}
    found = slotproof.predict({"traffic": traffic}, f"FDD, 30 kHz, {access}")
    means = [ue["UL"].mean_ms for ue in found.ues]
    assert max(means) == pytest.approx(min(means), rel=0.01)
    assert found.overloaded["UL"]["load_mbps"] == 96


def test_round_robin_by_hand():
    spec = {"hardware": "ideal", "link": {"ul_slot_bytes": 1000}}
    cell = slotproof.predict(spec, "FDD, 15 kHz, cg_period 1").row._config
    # Slot 0: UE 0 takes all. Slot 1: UE 1. Slot 2: UE 0's last 500, then UE 1's.
    assert (ends(cell, "UL", [0], [1500], ues=2) // SYMBOLS).tolist() == [[3], [3]]
    assert (ends(cell, "UL", [0], [600], ues=2) // SYMBOLS).tolist() == [[1], [2]]


def test_periodic_traffic_locks_to_the_frame():
    arrivals = {"kind": "periodic", "interval": "100 ms"}
    spec = {"cell": WORKED, "hardware": "ideal", "traffic": {"arrivals": arrivals}}
    found = slotproof.predict(spec)
    best, worst = found.phases["UL"].values()
    assert (best["mean_ms"], worst["mean_ms"]) == pytest.approx((3, 8), abs=1e-3)
    assert found.latency["UL"].mean_ms == pytest.approx(5.5, abs=0.01)
    for phase_ms, latency in ((0.2, 4.8), (best["phase_ms"], best["mean_ms"]), (worst["phase_ms"], worst["mean_ms"])):
        fixed = slotproof.predict(spec, {"traffic": {"arrivals": arrivals | {"phase": f"{phase_ms} ms"}}}).latency["UL"]
        assert (fixed.min_ms, fixed.max_ms) == pytest.approx((latency, latency))


@pytest.mark.parametrize("arrivals", [{"kind": "poisson"}, {"kind": "gaussian", "sd": "100 ms"}])
def test_light_traffic_gives_the_closed_form(arrivals):
    spec = {"cell": WORKED, "hardware": "testbed", "requirements": "RTT <= 14 ms at 50%"}
    light = slotproof.predict(spec, {"traffic": {"arrivals": arrivals | {"interval": "10 s"}}})
    for way, exact in slotproof.predict(spec).latency.items():
        assert (light.latency[way].mean_ms, light.latency[way].p99_ms) == pytest.approx(
            (exact.mean_ms, exact.p99_ms), abs=0.03
        )


def test_endless_overload_has_no_latency():
    found = slotproof.predict(
        {"cell": WORKED, "traffic": {"size": "9 kB", "arrivals": {"kind": "poisson", "interval": "1 ms"}}}
    )
    assert found.latency["UL"].mean_ms is None
    assert found.overloaded["UL"]["load_mbps"] == 72
