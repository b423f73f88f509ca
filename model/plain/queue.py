"""Packets that wait for each other, byte by byte and TTI by TTI: the plain twin of the compiled queues."""

import math
from collections import Counter, deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from slotproof.model.plain.walk import Walk
from slotproof.model.radio.cell import Cell

# A number from 0 to 1, for a UE's place in the list, a stream, and how many that UE has drawn from it.
Luck = Callable[[int, int, int], float]
_BLOCKS, _SRS = 0, 1


class Sender(NamedTuple):
    """One UE's packets in one way."""

    ready: Sequence[int]
    sizes: Sequence[int]
    priority: int = 1
    # Among all flows' UEs.
    number: int = 0
    # Those of its requests, which keep it awake for the replies.
    puschs: Sequence[int] = ()


def with_own_offset(cell: Cell, number: int) -> Cell:
    """The cell as the UE with this number has it."""
    if not (cell.mode.grant_based and (resources := cell.mode.link.sr_resources)):
        return cell
    offsets = ((cell.offset + later) % cell.period for later in range(cell.period))
    landing = [own for own in (replace(cell, offset=offset) for offset in offsets) if Walk(own).serves("UL")]
    return landing[number // resources % len(landing)]


class Ue:
    def __init__(self, cell: Cell, way: str, sender: Sender, luck: Callable[[int, int], float]) -> None:
        self.walk, self.way, self.sender, self.luck = Walk(with_own_offset(cell, sender.number)), way, sender, luck
        ahead = self.walk.chain.ready_to_pdsch if way == "DL" else 0
        self.coming = deque(zip((tti + ahead for tti in sender.ready), enumerate(sender.sizes)))
        # Each byte is the number of its packet.
        self.buffer = deque[int]()
        # For each packet the TTI in which it is delivered or given up; for each block, its first and last TTI.
        self.done, self.lost, self.sent, self.arrivals = Counter[int](), set[int](), list[int](), list[int]()
        self.initial, self.reported, self.owed = dict[int, int](), Counter[int](), 0
        self.ask_from, self.ask_until, self.srs = 0, -1.0, 0

    def enter(self, tti: int) -> None:
        while self.coming and self.coming[0][0] <= tti:
            if not self.buffer:
                self.ask_from, self.ask_until = tti, math.inf
            packet, size = self.coming.popleft()[1]
            self.buffer.extend([packet] * size)

    def send(self, tti: int, room: int) -> None:
        harq, copies = self.walk.mode.harq(self.way), self.walk.copies(self.way, tti)
        luck = self.luck(_BLOCKS, len(self.sent))
        failures = sum(luck < math.prod(map(harq.bler_of, range(count + 1))) for count in range(len(copies)))
        self.sent.append(tti)
        self.arrivals.append(copies[min(failures, len(copies) - 1)])
        for packet in {self.buffer.popleft() for _ in range(min(room, len(self.buffer)))}:
            waited = self.arrivals if self.walk.mode.link.in_order else self.arrivals[-1:]
            self.done[packet] = max(self.done[packet], *waited)
            self.lost |= {packet} if failures == len(copies) else set()

    def listens(self, tti: int) -> bool:
        drx, length = self.walk.mode.drx, self.walk.mode.tti_ms
        if self.way == "UL" or not drx or self.walk.is_on(tti) or self.buffer[0] in self.done:
            return True
        return any(0 <= (tti - each - 1) * length < drx.inactivity_ms for each in (*self.sent, *self.sender.puschs))

    def _initial_bytes(self, tti: int) -> int:
        return self.walk.cell.uses[tti % self.walk.frame].initial_bytes

    def granted(self, tti: int, room: int) -> int:
        """Take its turn with so many bytes left. Returns those that it was given."""
        walk = self.walk
        if self.buffer and walk.is_unasked(tti):
            self.initial[tti] = self._initial_bytes(tti)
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
            if not (first and self.luck(_SRS, self.srs) < walk.mode.sr_miss):
                grant, data = walk.answer_to_sr(tti)
                self.initial[data], self.ask_until = self._initial_bytes(data), min(self.ask_until, grant)
        return given


def run(cell: Cell, way: str, senders: Sequence[Sender], luck: Luck = lambda *which: 1.0) -> list[Ue]:
    """Until every packet has been sent."""
    walk, mode = Walk(cell), cell.mode
    ues = [Ue(cell, way, sender, partial(luck, place)) for place, sender in enumerate(senders)]
    levels = [deque(ue for ue in ues if ue.sender.priority == own) for own in sorted({x.priority for x in senders})]
    asks, tti = way == "UL" and mode.grant_based, 0
    carries = walk.is_pdsch if way == "DL" else walk.is_pusch if asks else walk.is_occasion
    while any(ue.coming or ue.buffer for ue in ues):
        use = cell.uses[tti % walk.frame]
        room = (use.dl_bytes if way == "DL" else use.ul_bytes) * carries(tti)
        places = (mode.link.ues_per_slot if asks or way == "DL" else None) or len(ues)
        for in_turn in levels:
            places_before = places
            for ue in in_turn:
                ue.enter(tti)
                blocks, own_room = len(ue.sent), room if places or not ue.buffer else 0
                if asks:
                    room -= ue.granted(tti, own_room)
                elif (given := min(own_room, len(ue.buffer))) and ue.listens(tti):
                    ue.send(tti, given)
                    room -= given
                places -= len(ue.sent) - blocks
            in_turn.rotate(-(places < places_before))
        tti += 1
    return ues
