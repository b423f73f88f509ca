"""Queues with block errors, missed SRs and DRX, against a queue that goes through every TTI."""

import math
import random
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from air_draws import served_cell
from helpers import seeds

import slotproof
from slotproof.model.clock import TICKS_PER_MS
from slotproof.model.plain import queue
from slotproof.model.plain.walk import Walk
from slotproof.model.queues.blocks import BLOCKS, uniform
from slotproof.model.sampled.simulate import Packets, Simulator
from slotproof.model.traffic import Trace, Traffic


def run(walk, way, seed, ready, sizes, puschs):
    """`ready`, `sizes` and `puschs` have a list for each UE. Only the luck is shared with the compiled queues."""
    senders = [queue.Sender(ready[n], sizes[n], number=n, puschs=puschs[n]) for n in range(len(ready))]
    return queue.run(walk.cell, way, senders, partial(uniform, 2 * seed + (way == "DL")))


def plain_latencies(cell, direction, seed, ready, sizes, count):
    """In symbols from each packet's TTI, with NaN for one that is lost."""
    walk, way = Walk(cell), "DL" if direction == "DL" else "UL"
    ues = run(walk, way, seed, [ready] * count, [sizes] * count, [[]] * count)
    ends = [[math.nan if n in ue.lost else walk.end_of(way, ue.done[n]) for n in range(len(sizes))] for ue in ues]
    if direction == "RTT":
        # The server answers the requests that arrive, as they are delivered.
        orders = [sorted(set(range(len(sizes))) - ue.lost, key=lambda n, ue=ue: (ue.done[n], n)) for ue in ues]
        replies = [[ue.done[n] + 1 for n in order] for ue, order in zip(ues, orders)]
        puschs = [ue.sent * cell.mode.grant_based for ue in ues]
        answered = run(walk, "DL", seed, replies, [[sizes[n] for n in order] for order in orders], puschs)
        for own, order, ue in zip(ends, orders, answered):
            for reply, packet in enumerate(order):
                own[packet] = math.nan if reply in ue.lost else walk.end_of("DL", ue.done[reply])
    return np.array(ends) - np.array(ready) * cell.mode.tti_symbols


@seeds(20)
def test_each_packet_of_several_ues_has_the_fate_that_the_plain_queue_gives_it(seed):
    rng = random.Random(seed)
    _, cell = served_cell(rng)
    link = replace(cell.mode.link, in_order=rng.random() < 0.6, propagation=None, sr_miss=rng.choice([0, 0.3]))
    times = replace(
        cell.mode.times, **dict.fromkeys(("ue_prepare", "ue_receive", "gnb_prepare", "gnb_receive"), Fraction(0))
    )
    cell = replace(cell, mode=replace(cell.mode, link=link, times=times))
    count, slots = rng.randint(1, 3), sorted(rng.randrange(80) for _ in range(12))
    sizes = [rng.choice([10, 90, 500]) for _ in slots]
    trace = Trace(np.array([int(slot * cell.mode.slot_ms * 10**6) for slot in slots]), np.array(sizes))
    traffic, ready = (
        Traffic("trace", phase_ms=Fraction(0), trace=trace, ues=count),
        np.array(slots) * cell.mode.ttis_per_slot,
    )
    for direction in ("UL", "DL", "RTT"):
        packets = Packets.draw(cell.mode, traffic, direction, 1, len(sizes), seed)
        symbols = Simulator(cell).latencies_ms(packets)[0] * TICKS_PER_MS / (cell.mode.slot_ticks / 14)
        expected = plain_latencies(cell, direction, packets.luck, ready.tolist(), sizes, count)
        np.testing.assert_allclose(symbols, expected, atol=1e-6)


def test_the_luck_is_uniform_and_unrelated_between_senders_and_blocks():
    luck = np.array([[uniform(7, sender, BLOCKS, count) for count in range(100)] for sender in range(200)])
    assert np.histogram(luck, 10, (0, 1))[0] == pytest.approx([2000] * 10, abs=200)
    for first, second in ((luck[1:], luck[:-1]), (luck[:, 1:], luck[:, :-1])):
        assert abs(np.corrcoef(first.ravel(), second.ravel())[0, 1]) < 0.03


@pytest.mark.parametrize(("in_order", "late"), [(False, 0.1), (True, 1 - 0.9**3)])
def test_a_packet_waits_for_the_blocks_before_it(in_order, late):
    # One block in each slot, and a second copy 3 slots later: a failure holds up the next two packets.
    arrivals = {"kind": "periodic", "interval": "0.5 ms", "phase": "0 ms"}
    spec = {"traffic": {"size": 100, "arrivals": arrivals}, "link": {"bler": [0.1, 0], "in_order": in_order}}
    cell = "FR1, FDD, 30 kHz, ideal, cg_period 1, lead 0"
    found = slotproof.predict(
        spec, cell, f"UL <= 0.5 ms at {98 - 100 * late:.1f}%, UL <= 0.5 ms at {102 - 100 * late:.1f}%"
    )
    assert found.requirements[0].reliability == pytest.approx(1 - late, abs=0.005)
    assert ([each.met for each in found.requirements], found.undecided) == ([True, False], ())


def test_lost_packets_count_against_a_target_and_have_no_latency():
    spec = {"traffic": {"size": 1500, "ues": 2, "arrivals": {"kind": "periodic", "interval": "2.5 ms"}}}
    cell = "FR1, FDD, 30 kHz, cg_period 1, ul_slot_bytes 2000, BLER 30%, 2 transmissions"
    found = slotproof.predict(spec, cell, "UL <= 50 ms at 89%, mean UL <= 9 ms")
    # One UE has a block of its own, and the other has two.
    assert found.latency["UL"].lost == pytest.approx((0.09 + 1 - 0.91**2) / 2, abs=1e-3)
    assert ([each.met for each in found.requirements], found.undecided) == ([False, True], ())
    assert np.mean([row[-1] is None for row in found.packets]) == pytest.approx(0.131, abs=0.01)
    assert not found.cautions
    assert "over half" in slotproof.predict(spec, cell, "ul_slot_bytes 1000").cautions[0]


def test_each_phase_of_periodic_traffic_shows_the_tail_of_its_retransmissions():
    spec = {"traffic": {"arrivals": {"kind": "periodic", "interval": "100 ms"}}}
    found = slotproof.predict(spec, "FR1, FDD, 30 kHz, ideal, cg_period 1, lead 0, BLER 5%", samples=50_000)
    # One packet in 8,000 needs its fourth round, 4.5 ms after the first.
    assert found.phases["UL"]["best"]["max_ms"] == 5
