"""Packets one by one and slot by slot, as docs/model.md tells it. Only the channels come from the plain walk."""

import math
from collections import Counter, deque
from fractions import Fraction

import numpy as np

from slotproof.model.clock import SYMBOLS, TICKS_PER_MS, ticks
from slotproof.model.plain.walk import Walk
from slotproof.model.stats.distributions import Lognormal, Normal, Uniform

# The hardware times before the first wait, in the turnaround, and after the last symbol on the air.
TIMES = {
    "UL": (["ue_prepare"], [], ["gnb_receive", "wired"]),
    "DL": (["wired", "gnb_prepare"], [], ["ue_receive"]),
    "RTT": (["ue_prepare"], ["gnb_receive", "wired", "wired", "gnb_prepare"], ["ue_receive"]),
}


def _drawn_ticks(rng, law, shape):
    if isinstance(law, Fraction):
        return ticks(law)
    if isinstance(law, Normal):
        ms = np.maximum(rng.normal(law.centre, law.sd, shape), 0)
    elif isinstance(law, Lognormal):
        ms = law.shift + rng.lognormal(math.log(law.median), law.sigma, shape)
    else:
        ms = rng.uniform(law.low, law.high, shape) if isinstance(law, Uniform) else rng.choice(law.values, shape)
    return np.rint(ms * TICKS_PER_MS).astype(np.int64)


class _Ue:
    def __init__(self, ready, sizes):
        self.coming, self.buffer, self.queued, self.last_slots = deque(zip(ready, sizes)), deque(), 0, []
        # Bytes granted for each later slot, and those whose slot has come.
        self.initial, self.reported, self.owed = {}, Counter(), 0
        self.ask_from, self.ask_until = 0, -1

    def enter(self, slot):
        while self.coming and self.coming[0][0] <= slot:
            if not self.buffer:
                self.ask_from, self.ask_until = slot, math.inf
            self.buffer.append(self.coming.popleft()[1])
            self.queued += self.buffer[-1]

    def send(self, slot, room):
        self.queued -= min(room, self.queued)
        while self.buffer and self.buffer[0] <= room:
            room -= self.buffer.popleft()
            self.last_slots.append(slot)
        if self.buffer:
            self.buffer[0] -= room

    @property
    def promised(self):
        return self.owed + sum(self.initial.values()) + sum(self.reported.values())


class PlainCell:
    def __init__(self, cell):
        self.cell, self.walk, self.slot_ticks = cell, Walk(cell), ticks(cell.mode.slot_ms)
        self.cycle_ticks = self.walk.hyperperiod * self.slot_ticks
        slots = range(self.walk.hyperperiod)
        self.rooms = {way: [self._room(way, slot) for slot in slots] for way in ("UL", "DL")}

    def is_random(self, way):
        laws = (getattr(self.cell.mode.times, name) for names in TIMES[way] for name in names)
        return not all(isinstance(law, Fraction) for law in laws)

    def _use(self, slot):
        return self.cell.uses[slot % len(self.cell.uses)]

    def _room(self, way, slot):
        if way == "DL":
            return self._use(slot).dl_bytes if self.walk.is_pdsch(slot) else 0
        carries = self.walk.is_pusch if self.cell.mode.grant_based else self.walk.is_occasion
        return self._use(slot).ul_bytes if carries(slot) else 0

    def bytes_per_ms(self, way):
        if way == "RTT":
            return min(self.bytes_per_ms("UL"), self.bytes_per_ms("DL"))
        return sum(self.rooms[way]) * TICKS_PER_MS / self.cycle_ticks

    def _granted_slot(self, slot, room, in_turn):
        walk, carried, is_pusch = self.walk, False, room > 0
        for ue in in_turn:
            if is_pusch:
                if ue.buffer and walk.is_unasked(slot):
                    ue.initial[slot] = self._use(slot).initial_bytes
                ue.owed += ue.initial.pop(slot, 0) + ue.reported.pop(slot, 0)
                if given := min(ue.owed, room):
                    carried |= bool(ue.buffer)
                    room, ue.owed, ue.ask_until = room - given, ue.owed - given, -1
                    ue.send(slot, given)
                    if (more := ue.queued - ue.promised) > 0:
                        ue.reported[walk.answer_to_report(slot)] += more
            if ue.ask_from <= slot <= ue.ask_until and walk.is_occasion(slot):
                grant, data = walk.answer_to_sr(slot)
                ue.initial[data] = self._use(data).initial_bytes
                ue.ask_from, ue.ask_until = slot + walk.chain.sr_to_sr, min(ue.ask_until, grant)
        return carried

    def _open_slot(self, slot, room, in_turn):
        left = room
        for ue in in_turn:
            given = min(ue.queued, left)
            ue.send(slot, given)
            left -= given
        return left != room

    def _queued(self, way, ready, sizes):
        """Each packet's end on the air, in symbols. Arrays are shaped (UEs, packets)."""
        ready = ready + (self.walk.chain.ready_to_pdsch if way == "DL" else 0)
        ues = [_Ue(*own) for own in zip(ready.tolist(), sizes.tolist())]
        serve = self._granted_slot if way == "UL" and self.cell.mode.grant_based else self._open_slot
        slot, in_turn, rooms = 0, deque(ues), self.rooms[way]
        while True:
            if not any(ue.buffer or ue.initial or ue.reported or ue.owed for ue in ues):
                if not any(ue.coming for ue in ues):
                    break
                slot = min(ue.coming[0][0] for ue in ues if ue.coming)
            while not (room := rooms[slot % len(rooms)]) and not self.walk.is_occasion(slot):
                slot += 1
            for ue in ues:
                ue.enter(slot)
            if serve(slot, room, in_turn):
                in_turn.rotate(-1)
            slot += 1
        last = np.array([ue.last_slots for ue in ues])
        ends = np.array([use.pdsch_end if way == "DL" else SYMBOLS for use in self.cell.uses])
        return last * SYMBOLS + ends[last % len(ends)]

    def _alone(self, way, ready, sizes):
        send = self.walk.downlink if way == "DL" else self.walk.uplink
        cycles, places = np.divmod(ready, self.walk.hyperperiod)
        ends = np.array([send(slot, int(sizes.flat[0])).end for slot in range(self.walk.hyperperiod)])
        return cycles * self.walk.hyperperiod * SYMBOLS + ends[places]

    def latencies_ms(self, rng, way, arrival, sizes, alone=False):
        """Of one run. `arrival` is in ticks from slot 0, and it and `sizes` are shaped (UEs, packets)."""
        times, zero = self.cell.mode.times, np.zeros_like(arrival)
        before, turnaround, after = (
            sum((_drawn_ticks(rng, getattr(times, name), arrival.shape) for name in names), zero)
            for names in TIMES[way]
        )

        def on_air(leg, ready):
            slots = -(-ready // self.slot_ticks)
            # No packet is ready before an earlier one.
            ends = (
                self._alone(leg, slots, sizes) if alone else self._queued(leg, np.maximum.accumulate(slots, 1), sizes)
            )
            return ends * (self.slot_ticks // SYMBOLS)

        if not alone:
            # Packets that arrive together share one draw.
            for ue, packet in np.argwhere(np.diff(arrival) == 0):
                before[ue, packet + 1] = before[ue, packet]
        end = on_air("DL" if way == "DL" else "UL", arrival + before)
        if way == "RTT":
            end = on_air("DL", end + turnaround)
        return (end + after - arrival) / TICKS_PER_MS
