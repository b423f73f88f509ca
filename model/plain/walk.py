"""An isolated packet's journey, slot by slot: the plain twin of the vectorised journey."""

import math
from collections.abc import Callable
from typing import NamedTuple

from slotproof.model.clock import SYMBOLS
from slotproof.model.plain.chain import chain_of
from slotproof.model.plain.channels import channels_by_kind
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
        self.cell, self.chain = cell, chain_of(cell)
        mode = cell.mode
        by_kind = channels_by_kind(mode.stack.name, cell.special, cell.pdcch_symbols)
        self._slots = slots = [by_kind[kind] for kind in cell.pattern.kinds(len(cell.special))]
        self._size = len(slots)
        self._pdcch = [slot.pdcch for slot in slots]
        self._pusch = [slot.pusch for slot in slots]
        self._pdsch = [slot.pdsch_end > 0 for slot in slots]
        self._usable = [slot.holds_pucch(cell.pucch_start) for slot in slots] if mode.grant_based else self._pusch
        self._pairs: list[tuple[int, int]] | None = None
        self._cycle, self._unasked = 1, list[int]()
        if mode.stack.lists_k2 and mode.grant_based:
            self._follow_the_stack()
        self.hyperperiod = math.lcm(self._size, cell.period, self._cycle)

    def _follow_the_stack(self) -> None:
        """Keep only the slots that the stack's own timetable uses, and add the grants that it gives unasked."""
        cell, stack = self.cell, self.cell.mode.stack
        self._pairs = grant_pairs(stack, cell.pattern, self._pdcch, self._pusch, cell.k2)
        granted = {(grant + offset) % self._size for grant, offset in self._pairs}
        self._pusch = [slot in granted for slot in range(self._size)]
        answered = acknowledged(stack, [slot.ul_symbols for slot in self._slots], cell.k2)
        self._pdsch = [can and ack for can, ack in zip(self._pdsch, answered)]
        self._cycle, self._unasked = unasked_grants(stack, cell.pattern, self._pusch, cell.mode.slots_per_frame)

    def serves(self, direction: str) -> bool:
        """Whether a packet ever arrives. Only a waived rule can make this false."""
        cell = self.cell
        asks = any(map(self.is_occasion, range(cell.offset, cell.offset + self._size * cell.period, cell.period)))
        uplink = asks and (not cell.mode.grant_based or (any(self._pdcch) and any(self._pusch)))
        return (direction == "DL" or uplink) and (direction == "UL" or any(self._pdsch))

    def is_occasion(self, slot: int) -> bool:
        return (slot - self.cell.offset) % self.cell.period == 0 and self._usable[slot % self._size]

    def is_unasked(self, slot: int) -> bool:
        return slot % self._cycle in self._unasked

    def is_pusch(self, slot: int) -> bool:
        return self._pusch[slot % self._size]

    def is_pdsch(self, slot: int) -> bool:
        return self._pdsch[slot % self._size]

    def granted(self, earliest: int, least_k2: int) -> tuple[int, int]:
        """The slots of a grant sent no sooner than `earliest`, and of its PUSCH."""
        if self._pairs is None:
            grant = _next(lambda slot: self._pdcch[slot % self._size], earliest)
            return grant, _next(self.is_pusch, grant + least_k2)
        # A stack takes the entry of its timetable that gives the earliest PUSCH.
        entries = ((earliest + (slot - earliest) % self._size, offset) for slot, offset in self._pairs)
        data, grant = min((slot + offset, slot) for slot, offset in entries)
        return grant, _next(self.is_pusch, max(data, grant + least_k2))

    def answer_to_sr(self, sr: int) -> tuple[int, int]:
        return self.granted(sr + self.chain.sr_to_grant, self.chain.grant_to_data)

    def answer_to_report(self, pusch: int) -> int:
        return self.granted(pusch + self.chain.report_to_grant, self.chain.grant_to_full)[1]

    def uplink(self, ready: int, size: int = 1) -> Steps:
        """A packet that is ready at the start of slot `ready`."""
        return self._grant_based(ready, size) if self.cell.mode.grant_based else self._grant_free(ready, size)

    def _grant_free(self, ready: int, size: int) -> Steps:
        first = last = _next(self.is_occasion, ready)
        left = size - self._ul_bytes(first)
        while left > 0:
            last = _next(self.is_occasion, last + 1)
            left -= self._ul_bytes(last)
        return Steps(None, None, first, last, (last + 1) * SYMBOLS)

    def _grant_based(self, ready: int, size: int) -> Steps:
        sr = _next(self.is_occasion, ready)
        grant, asked = self.answer_to_sr(sr)
        first = last = min(asked, _next(self.is_unasked, ready)) if self._unasked else asked
        if size > self._initial_bytes(first):
            # The UE asks until its grant comes, or until it sends.
            last = self._last_block(first, size, self.initial_grants(sr, min(grant + 1, first)))
        if first < asked:
            return Steps(None, None, first, last, (last + 1) * SYMBOLS)
        return Steps(sr, grant, first, last, (last + 1) * SYMBOLS)

    def initial_grants(self, first_sr: int, stop: int) -> set[int]:
        """The PUSCH slots that the SRs sent before slot `stop` earn."""
        earned, allowed = set(), first_sr
        for slot in range(first_sr, stop):
            if slot >= allowed and self.is_occasion(slot):
                earned.add(self.answer_to_sr(slot)[1])
                allowed = slot + self.chain.sr_to_sr
        return earned

    def _last_block(self, first: int, size: int, initial_grants: set[int]) -> int:
        """The slot that carries the last byte. Until the buffer report is answered, only initial grants carry any."""
        full, slot, left = self.answer_to_report(first), first - 1, size
        while left > 0:
            slot += 1
            if slot >= full and self.is_pusch(slot):
                left -= self._ul_bytes(slot)
            elif slot in initial_grants or self.is_unasked(slot):
                left -= self._initial_bytes(slot)
        return slot

    def downlink(self, ready: int, size: int = 1) -> Steps:
        first = last = _next(self.is_pdsch, ready + self.chain.ready_to_pdsch)
        left = size - self._dl_bytes(first)
        while left > 0:
            last = _next(self.is_pdsch, last + 1)
            left -= self._dl_bytes(last)
        return Steps(None, None, first, last, last * SYMBOLS + self._slots[last % self._size].pdsch_end)

    # Only sizes come from `Cell.uses`. Whether a slot has a channel is decided here, and then it holds a byte.
    def _ul_bytes(self, slot: int) -> int:
        return self.cell.uses[slot % self._size].ul_bytes or 1

    def _initial_bytes(self, slot: int) -> int:
        return self.cell.uses[slot % self._size].initial_bytes or 1

    def _dl_bytes(self, slot: int) -> int:
        return self.cell.uses[slot % self._size].dl_bytes or 1

    def occasions(self, direction: str) -> list[tuple[int, int]]:
        """Each slot of a cycle at which waiting packets set off, with the slots since the one before."""
        if direction == "DL":
            return [(slot, 1) for slot in range(self._size)]
        cell = self.cell
        periodic = range(cell.offset % cell.period, self.hyperperiod, cell.period)
        unasked = (start + slot for start in range(0, self.hyperperiod, self._cycle) for slot in self._unasked)
        slots = sorted({*filter(self.is_occasion, periodic), *(unasked if self._unasked else ())})
        return [(slot, slot - before) for before, slot in zip([slots[-1] - self.hyperperiod, *slots], slots)]
