"""An isolated packet's journey, TTI by TTI: the plain twin of the vectorised journey."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from slotproof.model.plain.chain import chain_of, koffset, per_slot, tti_ms, ttis_to_answer
from slotproof.model.plain.channels import channels_by_kind
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.stack import acknowledged, grant_pairs, listed_k1s, unasked_grants


class Steps(NamedTuple):
    """The TTIs in which things happen. `sr` and `grant` are None where no request was needed."""

    sr: int | None
    grant: int | None
    # The first copy of each block.
    blocks: list[int]
    # Where the last of those ends, in symbols from the start of TTI 0.
    end: int

    @property
    def first(self) -> int:
        return self.blocks[0]

    @property
    def last(self) -> int:
        return self.blocks[-1]


def _next(carries: Callable[[int], object], tti: int) -> int:
    while not carries(tti):
        tti += 1
    return tti


class Walk:
    """`awake` sets DRX aside."""

    def __init__(self, cell: Cell, awake: bool = False) -> None:
        self.cell, self.mode, self.chain = cell, cell.mode, chain_of(cell)
        mode, self.drx = cell.mode, None if awake else cell.mode.drx
        by_kind = channels_by_kind(mode.stack.name, cell.special, cell.pdcch_symbols, mode.tti_symbols)
        self._ttis = ttis = [tti for kind in cell.pattern.kinds(len(cell.special)) for tti in by_kind[kind]]
        self.frame = len(ttis)
        self._pdcch = [tti.pdcch for tti in ttis]
        self._pusch = [tti.pusch for tti in ttis]
        self._pdsch = [tti.pdsch_end > 0 for tti in ttis]
        self._usable = [tti.holds_pucch(cell.pucch_start) for tti in ttis] if mode.grant_based else self._pusch
        self._period, self._offset = self._period_and_offset()
        self._k1, self._listed_k1s = mode.link.k1, list[int]()
        self._pairs: list[tuple[int, int]] | None = None
        self._cycle, self._unasked = 1, set[int]()
        self._copies: dict[tuple[str, int], list[int]] = {}
        if mode.follows_stack:
            self._follow_the_stack()
        if mode.prescheduling_ms and any(self._pusch):
            self._preschedule()
        self.hyperperiod = math.lcm(self.frame, self._period, self._cycle)

    def _period_and_offset(self) -> tuple[int, int]:
        """In TTIs."""
        cell, count = self.cell, per_slot(self.mode)
        if self.mode.every_tti or count == 1:
            return cell.period, cell.offset
        within = cell.pucch_start // self.mode.tti_symbols if self.mode.grant_based else count - 1
        return cell.period * count, cell.offset * count + within

    def _follow_the_stack(self) -> None:
        """Keep only the slots that the stack's own timetable uses, and add the grants that it gives unasked."""
        cell, stack = self.cell, self.mode.stack
        self._pairs = grant_pairs(stack, cell.pattern, self._pdcch, self._pusch, cell.k2)
        granted = {(grant + offset) % self.frame for grant, offset in self._pairs}
        self._pusch = [slot in granted for slot in range(self.frame)]
        ul_symbols = [slot.ul_symbols for slot in self._ttis]
        self._listed_k1s = listed_k1s(stack, self._pdcch, ul_symbols, cell.k2)
        answered = acknowledged(stack, self._pdcch, ul_symbols, cell.k2)
        self._pdsch = [can and ack for can, ack in zip(self._pdsch, answered)]
        self._cycle, unasked = unasked_grants(stack, cell.pattern, self._pusch, self.mode.slots_per_frame)
        self._unasked, self._k1 = set(unasked), max(self._k1, stack.least_k1(cell.k2))

    def _preschedule(self) -> None:
        assert self.mode.prescheduling_ms
        every = self.mode.prescheduling_ms / tti_ms(self.mode)
        cycle = math.lcm(self._cycle, self.frame, every.numerator)
        given = {start + tti for start in range(0, cycle, self._cycle) for tti in self._unasked}
        given |= {_next(self.is_pusch, math.ceil(count * every)) % cycle for count in range(int(cycle / every))}
        self._cycle, self._unasked = cycle, given

    @cached_property
    def downlink_cycle(self) -> int:
        return math.lcm(self.frame, (self.drx.cycle_ms / tti_ms(self.mode)).numerator if self.drx else 1)

    def cycle(self, direction: str) -> int:
        return math.lcm(1 if direction == "DL" else self.hyperperiod, 1 if direction == "UL" else self.downlink_cycle)

    def serves(self, direction: str) -> bool:
        """Whether packets arrive. Only a waived rule or DRX can make this false."""
        return (direction == "DL" or self._serves_uplink()) and (direction == "UL" or self._serves_downlink())

    def _serves_uplink(self) -> bool:
        due = range(self._offset, self._offset + self.frame * self._period, self._period)
        needs_grants = self.mode.grant_based or self.mode.harq("UL").retries
        return any(map(self.is_occasion, due)) and (not needs_grants or (any(self._pdcch) and any(self._pusch)))

    def _serves_downlink(self) -> bool:
        can_answer = not self.mode.harq("DL").retries or any(tti.ul_symbols for tti in self._ttis)
        return can_answer and any(map(self._is_heard_when_idle, range(self.downlink_cycle)))

    def is_occasion(self, tti: int) -> bool:
        return (tti - self._offset) % self._period == 0 and self._usable[tti % self.frame]

    def is_unasked(self, tti: int) -> bool:
        return tti % self._cycle in self._unasked

    def is_pusch(self, tti: int) -> bool:
        return self._pusch[tti % self.frame]

    def is_pdsch(self, tti: int) -> bool:
        return self._pdsch[tti % self.frame]

    def is_on(self, tti: int) -> bool:
        """Whether an idle UE listens."""
        return self.drx is None or self._on[tti % len(self._on)]

    @cached_property
    def _on(self) -> list[bool]:
        assert self.drx
        length = tti_ms(self.mode)
        return [self.drx.on(tti, length) for tti in range((self.drx.cycle_ms / length).numerator)]

    def _is_heard_when_idle(self, tti: int) -> bool:
        return self.is_pdsch(tti) and self.is_on(tti)

    def awake_until(self, last_pusch: int) -> int:
        """The first TTI in which the timer that a request has started no longer keeps the UE awake."""
        if not (self.drx and self.mode.grant_based):
            return 0
        return last_pusch + 1 + math.ceil(self.drx.inactivity_ms / tti_ms(self.mode))

    def granted(self, earliest: int, least_k2: int) -> tuple[int, int]:
        """The TTIs of a grant sent no sooner than `earliest`, and of its PUSCH."""
        if self._pairs is None:
            grant = _next(lambda tti: self._pdcch[tti % self.frame], earliest)
            return grant, _next(self.is_pusch, grant + least_k2)
        # A stack takes the entry of its timetable that gives the earliest PUSCH.
        entries = ((earliest + (slot - earliest) % self.frame, offset) for slot, offset in self._pairs)
        data, grant = min((slot + offset, slot) for slot, offset in entries)
        return grant, _next(self.is_pusch, max(data + koffset(self.mode), grant + least_k2))

    def answer_to_sr(self, sr: int) -> tuple[int, int]:
        return self.granted(sr + self.chain.sr_to_grant, self.chain.grant_to_data)

    def answer_to_report(self, pusch: int) -> int:
        return self.granted(pusch + self.chain.report_to_grant, self.chain.grant_to_full)[1]

    def nack(self, pdsch: int) -> int:
        """Feedback comes in the order of its PDSCHs (TS 38.214 5.1), which a list of k1 may upset."""
        earlier = filter(self.is_pdsch, range(pdsch - max(self._listed_k1s, default=0), pdsch))
        return max(map(self._own_nack, (pdsch, *earlier)))

    def _own_nack(self, pdsch: int) -> int:
        able = pdsch + ttis_to_answer(self.mode, self._ttis[pdsch % self.frame].pdsch_end, self._k1)
        for k1 in self._listed_k1s:
            listed = pdsch + koffset(self.mode) + k1
            if listed >= able and self._ttis[listed % self.frame].ul_symbols:
                return listed
        # With no list, or a UE too slow for all of it.
        return _next(lambda tti: self._ttis[tti % self.frame].ul_symbols, able)

    def _next_copy(self, way: str, last: int, new_round: bool) -> int:
        if not new_round:
            return _next(self.is_pusch if way == "UL" else self.is_pdsch, last + 1)
        if way == "UL":
            return self.granted(last + self.chain.failure_to_retry, self.chain.grant_to_data)[1]
        return _next(self.is_pdsch, self.nack(last) + self.chain.failure_to_retry)

    def copies(self, way: str, first: int) -> list[int]:
        """The TTI of each copy that a block may need."""
        harq, place = self.mode.harq(way), first % self.frame
        if (way, place) not in self._copies:
            ttis = self._copies[way, place] = [place]
            while len(ttis) < len(harq.chances):
                ttis.append(self._next_copy(way, ttis[-1], len(ttis) % harq.repetitions == 0))
        return [first - place + tti for tti in self._copies[way, place]]

    def end_of(self, way: str, tti: int) -> int:
        """In symbols from the start of TTI 0."""
        length = self.mode.tti_symbols
        return tti * length + (length if way == "UL" else self._ttis[tti % self.frame].pdsch_end)

    def uplink(self, ready: int, size: int = 1, missed_srs: float = 0, first_copy: int = 0) -> Steps:
        """A packet that is ready at the start of a TTI, and whose first block arrives with this copy."""
        if self.mode.grant_based:
            return self._grant_based(ready, size, missed_srs, first_copy)
        blocks = self._filled(self.is_occasion, self._ul_bytes, _next(self.is_occasion, ready), size)
        return Steps(None, None, blocks, self.end_of("UL", blocks[-1]))

    @staticmethod
    def _filled(carries: Callable[[int], object], bytes_in: Callable[[int], int], first: int, size: int) -> list[int]:
        blocks, left = [first], size - bytes_in(first)
        while left > 0:
            blocks.append(_next(carries, blocks[-1] + 1))
            left -= bytes_in(blocks[-1])
        return blocks

    def _sr_after(self, sr: int) -> int:
        return _next(self.is_occasion, sr + max(self.chain.sr_to_sr, 1))

    def _grant_based(self, ready: int, size: int, missed_srs: float, first_copy: int) -> Steps:
        unasked = _next(self.is_unasked, ready) if self._unasked else math.inf
        sr = _next(self.is_occasion, ready)
        while missed_srs > 0 and sr < unasked:
            sr, missed_srs = self._sr_after(sr), missed_srs - 1
        grant, asked = self.answer_to_sr(sr)
        blocks = [first := int(min(asked, unasked))]
        if size > self._initial_bytes(first):
            # The UE asks until its grant comes, or until it sends.
            earned = self.initial_grants(sr, min(grant + 1, first))
            blocks = self._blocks(first, self.answer_to_report(self.copies("UL", first)[first_copy]), size, earned)
        end = self.end_of("UL", blocks[-1])
        return Steps(None, None, blocks, end) if first < asked else Steps(sr, grant, blocks, end)

    def initial_grants(self, sr: int, stop: int) -> set[int]:
        """The PUSCHs that this SR and the later ones before TTI `stop` earn."""
        earned = set()
        while sr < stop:
            earned.add(self.answer_to_sr(sr)[1])
            sr = self._sr_after(sr)
        return earned

    def _blocks(self, first: int, full: int, size: int, initial_grants: set[int]) -> list[int]:
        """Until the buffer report is answered in TTI `full`, only initial grants carry any bytes."""
        blocks, tti, left = [], first, size
        while left > 0:
            if tti >= full and self.is_pusch(tti):
                blocks.append(tti)
                left -= self._ul_bytes(tti)
            elif tti in initial_grants or self.is_unasked(tti):
                blocks.append(tti)
                left -= self._initial_bytes(tti)
            tti += 1
        return blocks

    def first_pdsch(self, ready: int, awake_until: float = 0) -> int:
        earliest = ready + self.chain.ready_to_pdsch
        return _next(lambda tti: self.is_pdsch(tti) and (tti < awake_until or self.is_on(tti)), earliest)

    def downlink(self, ready: int, size: int = 1, awake_until: float = 0) -> Steps:
        return self.from_pdsch(self.first_pdsch(ready, awake_until), size)

    def from_pdsch(self, first: int, size: int) -> Steps:
        blocks = self._filled(self.is_pdsch, self._dl_bytes, first, size)
        return Steps(None, None, blocks, self.end_of("DL", blocks[-1]))

    # Only sizes come from `Cell.uses`. Whether a TTI has a channel is decided here, and then it holds a byte.
    def _ul_bytes(self, tti: int) -> int:
        return self.cell.uses[tti % self.frame].ul_bytes or 1

    def _initial_bytes(self, tti: int) -> int:
        return self.cell.uses[tti % self.frame].initial_bytes or 1

    def _dl_bytes(self, tti: int) -> int:
        return self.cell.uses[tti % self.frame].dl_bytes or 1

    def occasions(self, direction: str) -> list[tuple[int, int]]:
        """Each TTI of a cycle at which waiting packets set off, with the TTIs since the one before."""
        cycle = self.cycle(direction)
        if direction == "DL":
            heard = filter(self._is_heard_when_idle, range(cycle))
            ttis = sorted((tti - self.chain.ready_to_pdsch) % cycle for tti in heard)
        else:
            periodic = range(self._offset % self._period, cycle, self._period)
            unasked = (start + tti for start in range(0, cycle, self._cycle) for tti in self._unasked)
            ttis = sorted({*filter(self.is_occasion, periodic), *(unasked if self._unasked else ())})
        return [(tti, tti - before) for before, tti in zip([ttis[-1] - cycle, *ttis], ttis)]
