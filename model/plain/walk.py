"""An isolated packet's journey, slot by slot: the plain twin of the vectorised journey."""

import math
from collections.abc import Callable
from typing import NamedTuple

from slotproof.model.clock import SYMBOLS
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.stack import acknowledged, grant_pairs, unasked_grants


class Steps(NamedTuple):
    """The slots in which things happen. `sr` and `grant` are None where no request was needed."""

    sr: int | None
    grant: int | None
    first: int
    last: int
    # The end of the data on the air, in symbols from the start of slot 0.
    end: int


def _next(carries: Callable[[int], object], slot: int) -> int:
    while not carries(slot):
        slot += 1
    return slot


class Walk:
    def __init__(self, cell: Cell) -> None:
        self.cell, mode, uses = cell, cell.mode, cell.uses
        self._size = len(uses)
        self._usable = set(cell.usable)
        self._pdcch = [use.pdcch for use in uses]
        self._pusch = [use.ul_bytes > 0 for use in uses]
        self._pdsch = [use.dl_bytes > 0 for use in uses]
        self._pairs: list[tuple[int, int]] | None = None
        self._cycle, self._unasked = 1, list[int]()
        if mode.stack.lists_k2 and mode.grant_based:
            self._pairs = grant_pairs(mode.stack, cell.pattern, self._pdcch, self._pusch, cell.k2)
            granted = {(grant + offset) % self._size for grant, offset in self._pairs}
            self._pusch = [slot in granted for slot in range(self._size)]
            answered = acknowledged(mode.stack, [SYMBOLS - use.pucch_from for use in uses], cell.k2)
            self._pdsch = [can and ack for can, ack in zip(self._pdsch, answered)]
            self._cycle, self._unasked = unasked_grants(mode.stack, cell.pattern, self._pusch, mode.slots_per_frame)
        self.hyperperiod = math.lcm(cell.hyperperiod, self._cycle)
        self._delay = cell.heard + cell.lead_slots + 1

    def serves(self, direction: str) -> bool:
        """Whether a packet ever arrives. Only a waived rule can make this false."""
        cell = self.cell
        asks = any(map(self.is_occasion, range(cell.offset, cell.offset + cell.hyperperiod, cell.period)))
        uplink = asks and (not cell.mode.grant_based or (any(self._pdcch) and any(self._pusch)))
        return (direction == "DL" or uplink) and (direction == "UL" or any(self._pdsch))

    def is_occasion(self, slot: int) -> bool:
        return (slot - self.cell.offset) % self.cell.period == 0 and slot % self._size in self._usable

    def is_unasked(self, slot: int) -> bool:
        return slot % self._cycle in self._unasked

    def is_pusch(self, slot: int) -> bool:
        return self._pusch[slot % self._size]

    def is_pdsch(self, slot: int) -> bool:
        return self._pdsch[slot % self._size]

    def granted(self, earliest: int, least_k2: int = 0) -> tuple[int, int]:
        """The slots of a grant sent no sooner than `earliest`, and of its PUSCH."""
        if self._pairs is None:
            grant = _next(lambda slot: self._pdcch[slot % self._size], earliest)
            data = grant + self.cell.k2
        else:
            sent = ((earliest + (slot - earliest) % self._size, offset) for slot, offset in self._pairs)
            data, grant = min((slot + offset, slot) for slot, offset in sent)
        return grant, _next(self.is_pusch, max(data, grant + least_k2))

    def answer_to_sr(self, sr: int) -> tuple[int, int]:
        return self.granted(sr + self._delay)

    def answer_to_report(self, pusch: int) -> int:
        cell, mode = self.cell, self.cell.mode
        earliest = pusch + mode.report_slots + cell.lead_slots
        return self.granted(earliest, mode.least_k2(cell.pdcch_symbols, large=True))[1]

    def uplink(self, ready: int, size: int = 1) -> Steps:
        """A packet that is ready at the start of slot `ready`."""
        cell, uses = self.cell, self.cell.uses
        sr = _next(self.is_occasion, ready)
        if not cell.mode.grant_based:
            last = sr
            while (size := size - uses[last % self._size].ul_bytes) > 0:
                last = _next(self.is_occasion, last + 1)
            return Steps(None, None, sr, last, (last + 1) * SYMBOLS)
        grant, asked = self.answer_to_sr(sr)
        first = last = min(asked, _next(self.is_unasked, ready)) if self._unasked else asked
        if size > uses[first % self._size].initial_bytes:
            initial, sent = set(), None
            for slot in range(sr, min(grant + 1, first)):
                if self.is_occasion(slot) and (sent is None or slot - sent >= cell.mode.prohibit_slots):
                    initial.add(self.answer_to_sr(slot)[1])
                    sent = slot
            full, last = self.answer_to_report(first), first - 1
            while size > 0:
                last += 1
                if last >= full and self.is_pusch(last):
                    size -= uses[last % self._size].ul_bytes
                elif last in initial or self.is_unasked(last):
                    size -= uses[last % self._size].initial_bytes
        if first < asked:
            return Steps(None, None, first, last, (last + 1) * SYMBOLS)
        return Steps(sr, grant, first, last, (last + 1) * SYMBOLS)

    def downlink(self, ready: int, size: int = 1) -> Steps:
        uses = self.cell.uses
        first = last = _next(self.is_pdsch, ready + self.cell.lead_slots + 1)
        while (size := size - uses[last % self._size].dl_bytes) > 0:
            last = _next(self.is_pdsch, last + 1)
        return Steps(None, None, first, last, last * SYMBOLS + uses[last % self._size].pdsch_end)

    def occasions(self, direction: str) -> list[tuple[int, int]]:
        """Each slot of a cycle at which waiting packets set off, with the slots since the one before."""
        if direction == "DL":
            return [(slot, 1) for slot in range(self._size)]
        cell = self.cell
        periodic = range(cell.offset % cell.period, self.hyperperiod, cell.period)
        unasked = (start + slot for start in range(0, self.hyperperiod, self._cycle) for slot in self._unasked)
        slots = sorted({*filter(self.is_occasion, periodic), *(unasked if self._unasked else ())})
        return [(slot, slot - before) for before, slot in zip([slots[-1] - self.hyperperiod, *slots], slots)]
