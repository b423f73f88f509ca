"""Queues with block errors, missed SRs and DRX, against a queue that goes through every TTI."""

import math
import random
from collections import Counter, deque
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from air_draws import served_cell
from helpers import seeds

import slotproof
from slotproof.model.clock import TICKS_PER_MS
from slotproof.model.plain.walk import Walk
from slotproof.model.queues.blocks import BLOCKS, SRS, uniform
from slotproof.model.sampled.simulate import Packets, Simulator
from slotproof.model.traffic import Trace, Traffic


class Ue:
    """Only its luck is shared with the compiled queues."""

    def __init__(self, walk, way, seed, number, ready, sizes):
        self.walk, self.way, self.luck = walk, way, lambda *which: uniform(2 * seed + (way == "DL"), number, *which)
        # Each byte is the number of its packet.
        self.coming, self.buffer = deque(zip(ready, enumerate(sizes))), deque()
        self.done, self.lost, self.sent, self.arrivals = Counter(), set(), [], []
        self.initial, self.reported, self.owed, self.ask_from, self.ask_until, self.srs = {}, Counter(), 0, 0, -1, 0

    def enter(self, tti):
        while self.coming and self.coming[0][0] <= tti:
            if not self.buffer:
                self.ask_from, self.ask_until = tti, math.inf
            packet, size = self.coming.popleft()[1]
            self.buffer.extend([packet] * size)

    def send(self, tti, room):
        harq, copies = self.walk.mode.harq(self.way), self.walk.copies(self.way, tti)
        luck = self.luck(BLOCKS, len(self.sent))
        failures = sum(luck < math.prod(map(harq.bler_of, range(count + 1))) for count in range(len(copies)))
        self.sent.append(tti)
        self.arrivals.append(copies[min(failures, len(copies) - 1)])
        for packet in {self.buffer.popleft() for _ in range(min(room, len(self.buffer)))}:
            waited = self.arrivals if self.walk.mode.link.in_order else self.arrivals[-1:]
            self.done[packet] = max(self.done[packet], *waited)
            self.lost |= {packet} if failures == len(copies) else set()

    def listens(self, tti, puschs):
        drx, length = self.walk.mode.drx, self.walk.mode.tti_ms
        timer = drx and any(0 <= (tti - each - 1) * length < drx.inactivity_ms for each in (*self.sent, *puschs))
        return self.way == "UL" or self.walk.is_on(tti) or timer or (self.buffer and self.buffer[0] in self.done)

    def granted(self, tti, room):
        walk, use = self.walk, lambda at: self.walk.cell.uses[at % self.walk.frame]
        if self.buffer and walk.is_unasked(tti):
            self.initial[tti] = use(tti).initial_bytes
        self.owed += self.initial.pop(tti, 0) + self.reported.pop(tti, 0)
        if given := min(self.owed, room):
            self.owed, self.ask_until = self.owed - given, -1
            if self.buffer:
                self.send(tti, given)
                more = len(self.buffer) - self.owed - sum(self.initial.values()) - sum(self.reported.values())
                self.reported[walk.answer_to_report(self.arrivals[-1])] += max(more, 0)
        if self.ask_from <= tti <= self.ask_until and walk.is_occasion(tti):
            self.ask_from, first = tti + walk.chain.sr_to_sr, self.ask_until == math.inf
            self.srs += first
            if not (first and self.luck(SRS, self.srs) < walk.mode.sr_miss):
                grant, data = walk.answer_to_sr(tti)
                self.initial[data], self.ask_until = use(data).initial_bytes, min(self.ask_until, grant)
        return given


def run(walk, way, seed, ready, sizes, puschs):
    """`ready`, `sizes` and `puschs` have a list for each UE."""
    ahead = walk.chain.ready_to_pdsch if way == "DL" else 0
    ues = [Ue(walk, way, seed, n, [tti + ahead for tti in own], sizes[n]) for n, own in enumerate(ready)]
    asks, in_turn, tti = way == "UL" and walk.mode.grant_based, deque(range(len(ues))), 0
    carries = walk.is_pdsch if way == "DL" else walk.is_pusch if asks else walk.is_occasion
    while any(ue.coming or ue.buffer for ue in ues):
        use, blocks = walk.cell.uses[tti % walk.frame], sum(len(ue.sent) for ue in ues)
        room = (use.dl_bytes if way == "DL" else use.ul_bytes) * carries(tti)
        for number in in_turn:
            (ue := ues[number]).enter(tti)
            if asks:
                room -= ue.granted(tti, room)
            elif (given := min(room, len(ue.buffer))) and ue.listens(tti, puschs[number]):
                ue.send(tti, given)
                room -= given
        in_turn.rotate(-(sum(len(ue.sent) for ue in ues) > blocks))
        tti += 1
    return ues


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
