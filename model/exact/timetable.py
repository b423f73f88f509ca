"""Timetables for many frames at once: from any TTI, how long until each channel comes next."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Bools, Ints, starts_of
from slotproof.model.clock import SYMBOLS
from slotproof.model.exact.chain import pdsch_to_nack
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.frame import Pattern, Special
from slotproof.model.radio.guard import idle_symbols, idled_payloads
from slotproof.model.radio.mode import Mode
from slotproof.model.radio.stack import Stack, acknowledged, grant_pairs, listed_k1s, unasked_grants
from slotproof.model.radio.uses import SlotUse

_NOWHERE = 1 << 40
# Tables that translate a byte to one of its bits.
_BITS = [bytes(byte >> bit & 1 for byte in range(256)) for bit in range(3)]


@dataclass(frozen=True)
class Symbols:
    """The settings that decide what a slot carries. `k2` matters only to a stack that lists it."""

    special: Special
    pdcch_symbols: int
    pucch_start: int
    k2: int

    @staticmethod
    def of(cell: Cell) -> "Symbols":
        return Symbols(cell.special, cell.pdcch_symbols, cell.pucch_start, cell.k2)


class Unasked(NamedTuple):
    """The PUSCHs that an idle UE is given without an SR."""

    cycle: int
    ttis: tuple[int, ...]


class Grants(NamedTuple):
    """The uplink's side of a timetable, for the compiled loops."""

    to_grant: Ints
    beyond_k2: Ints
    to_pusch: Ints
    initial_bytes: Ints
    ul_bytes: Ints


class Retries(NamedTuple):
    """One direction's waits between the copies of a block. A step that it lacks has zeros."""

    to_nack: Ints
    to_grant: Ints
    beyond_k2: Ints
    to_copy: Ints


class _StackFrame(NamedTuple):
    # Rows of `to_grant` and `beyond_k2`, whether a slot is ever granted, and whether its PDSCH is acknowledged.
    by_slot: Ints
    k1s: list[int]
    unasked: Unasked


@lru_cache(maxsize=256)
def _stack_frames(stack: Stack, k2: int, slots_per_frame: int) -> Callable[[Pattern, bytes], _StackFrame]:
    return lru_cache(maxsize=1 << 10)(partial(_stack_frame, stack, k2, slots_per_frame))


def _stack_frame(stack: Stack, k2: int, slots_per_frame: int, pattern: Pattern, channels: bytes) -> _StackFrame:
    """`channels` has three bits for each slot: whether it has PDCCH, PUSCH and any uplink symbol."""
    pdcch, pusch, has_uplink = map(channels.translate, _BITS)
    size = len(pdcch)
    to_grant, beyond_k2, granted = [0] * size, [0] * size, [False] * size
    # The grant whose PUSCH comes first; of two such, the earlier grant. One sweep back through two frames finds it.
    offsets: dict[int, int] = {}
    for grant, offset in sorted(grant_pairs(stack, pattern, pdcch, pusch, k2), reverse=True):
        granted[(grant + offset) % size], offsets[grant] = True, offset
    data, best = _NOWHERE, 0
    for slot in reversed(range(2 * size if offsets else 0)):
        if (own := offsets.get(slot % size)) is not None and slot + own <= data:
            data, best = slot + own, slot
        if slot < size:
            to_grant[slot], beyond_k2[slot] = best - slot, data - best - k2
    cycle, ttis = unasked_grants(stack, pattern, granted, slots_per_frame)
    answered, k1s = acknowledged(stack, pdcch, has_uplink, k2), listed_k1s(stack, pdcch, has_uplink, k2)
    return _StackFrame(
        np.array([to_grant, beyond_k2, granted, answered], dtype=np.int64), k1s, Unasked(cycle, tuple(ttis))
    )


@lru_cache(maxsize=1 << 11)
def _prescheduled(to_pusch: bytes, ttis: int, grants: int, own: Unasked) -> Unasked:
    """A stack's own grants, and the first PUSCH at or after each multiple of `ttis` / `grants` TTIs."""
    waits = np.frombuffer(to_pusch, dtype=np.int64)
    cycle = math.lcm(len(waits), ttis, own.cycle)
    due = -(-np.arange(cycle // ttis * grants) * ttis // grants)
    given = set(((due + waits[due % len(waits)]) % cycle).tolist())
    others = (start + tti for tti in own.ttis for start in range(0, cycle, own.cycle))
    return Unasked(cycle, tuple(sorted(given.union(others))))


class Timetable:
    """Frames laid end to end. A *place* is an index into that row: `base[frame] + tti % size[frame]`."""

    def __init__(self, mode: Mode, patterns: Sequence[Pattern], symbols: Symbols) -> None:
        self.mode, self.patterns, self.symbols = mode, patterns, symbols
        kinds = np.frombuffer(b"".join(pattern.kinds(len(symbols.special)) for pattern in patterns), dtype=np.uint8)
        by_kind = np.array(mode.tti_uses(symbols.special, symbols.pdcch_symbols), dtype=np.int64)
        by_tti = by_kind.transpose(2, 0, 1).take(kinds, axis=1).reshape(len(SlotUse._fields), -1)
        use: dict[str, Ints] = dict(zip(SlotUse._fields, by_tti))
        self.size: Ints = np.array([len(each.letters) * mode.ttis_per_slot for each in patterns], dtype=np.int64)
        self.base = starts_of(self.size)
        self.pdcch: Bools = use["pdcch"] > 0
        self.pdsch_end, self.dl_bytes = use["pdsch_end"], use["dl_bytes"]
        self.ul_bytes, self.initial_bytes = use["ul_bytes"], use["initial_bytes"]
        for base, pattern in zip(self.base, patterns) if idle_symbols(mode) else ():
            for tti, payload in idled_payloads(mode, pattern, symbols.pdcch_symbols).items():
                self.dl_bytes[base + tti] = payload
        self.has_uplink: Bools = use["pucch_from"] < SYMBOLS
        # Whether an SR or a configured grant that falls on a place can be used.
        start = symbols.pucch_start % mode.tti_symbols if mode.sub_slots else symbols.pucch_start
        self.usable: Bools = start >= use["pucch_from"] if mode.grant_based else self.ul_bytes > 0
        self.to_grant: Ints = self.waits(self.pdcch)
        # Slots by which a grant's PUSCH lies beyond k2, in a stack's own timetable.
        self.beyond_k2: Ints = np.zeros(len(self.pdcch), dtype=np.int64)
        self.unasked: list[Unasked] = []
        # For each frame, a stack's own list.
        self._k1s: list[list[int]] = []
        if mode.follows_stack:
            self._follow_stack()
        if every_ms := mode.prescheduling_ms:
            own = self.unasked or [Unasked(1, ())] * len(patterns)
            every, by_frame = every_ms / mode.tti_ms, np.split(self.to_pusch, self.base[1:])
            self.unasked = [
                _prescheduled(waits.tobytes(), *every.as_integer_ratio(), x) for waits, x in zip(by_frame, own)
            ]

    def _follow_stack(self) -> None:
        stack, k2, slots_per_frame = self.mode.stack, self.symbols.k2, self.mode.slots_per_frame
        channels = (self.pdcch + 2 * (self.ul_bytes > 0) + 4 * self.has_uplink).astype(np.uint8).tobytes()
        frames = _stack_frames(stack, k2, slots_per_frame)
        own = [
            frames(pattern, channels[base : base + size])
            for pattern, base, size in zip(self.patterns, self.base.tolist(), self.size.tolist())
        ]
        self.to_grant, self.beyond_k2, granted, answered = np.concatenate([each.by_slot for each in own], axis=1)
        self.ul_bytes *= granted
        self.dl_bytes *= answered
        self._k1s = [each.k1s for each in own]
        self.unasked = [each.unasked for each in own] if stack.grants_unasked else []

    def waits(self, carries: Bools) -> Ints:
        """TTIs from each place to the next that `carries` a channel; 0 in a frame with none."""
        places = np.arange(len(carries))
        following = np.minimum.accumulate(np.where(carries, places, _NOWHERE)[::-1])[::-1]
        end, first = self.base + self.size, following[self.base]
        # After a frame's last comes its first again.
        again = np.where(first < end, first + self.size, -1).repeat(self.size)
        return np.maximum(np.where(following < end.repeat(self.size), following, again) - places, 0)

    def ahead(self, values: Ints, ttis: Ints) -> Ints:
        """For each place, the value so many TTIs later."""
        base, size = np.repeat(self.base, self.size), np.repeat(self.size, self.size)
        position: Ints = np.arange(len(values)) - base
        return values[base + (position + ttis) % size]

    def per_frame(self, values: Ints | Bools) -> Ints:
        return np.add.reduceat(values.astype(np.int64), self.base)

    @cached_property
    def to_pusch(self) -> Ints:
        return self.waits(self.ul_bytes > 0)

    @cached_property
    def to_pdsch(self) -> Ints:
        return self.waits(self.dl_bytes > 0)

    @cached_property
    def grants(self) -> Grants:
        return Grants(self.to_grant, self.beyond_k2, self.to_pusch, self.initial_bytes, self.ul_bytes)

    @cached_property
    def grants_uplink(self) -> Bools:
        """For each frame, whether an SR can be answered."""
        return (self.per_frame(self.pdcch) > 0) & (self.per_frame(self.ul_bytes) > 0)

    @cached_property
    def _retries(self) -> dict[str, Retries]:
        mode, none = self.mode, np.zeros_like(self.to_grant)
        k1 = max(mode.link.k1, mode.stack.least_k1(self.symbols.k2) if mode.follows_stack else 0)
        able = pdsch_to_nack(mode, self.pdsch_end, k1)
        to_nack = able + self.ahead(self.waits(self.has_uplink), able)
        to_nack = self._listed_nacks(able, to_nack) if self._k1s else to_nack
        uplink = Retries(none, self.to_grant, self.beyond_k2, self.to_pusch)
        return {"UL": uplink, "DL": Retries(to_nack, none, none, self.to_pdsch)}

    def _listed_nacks(self, able: Ints, otherwise: Ints) -> Ints:
        """The least listed k1 that reaches the uplink once the UE is able. `otherwise` holds where none does."""
        found = otherwise
        for rank in reversed(range(max(map(len, self._k1s)))):
            k1 = np.repeat([own[rank] if rank < len(own) else -1 for own in self._k1s], self.size)
            wait = self.mode.koffset_slots + k1
            reaches = self.ahead(self.has_uplink.astype(np.int64), wait) > 0
            found = np.where((k1 >= 0) & (wait >= able) & reaches, wait, found)
        # Feedback comes in the order of its PDSCHs (TS 38.214 5.1). The search's bounds rest on that too.
        of_pdschs = np.where(self.dl_bytes > 0, found, 0)
        for back in range(1, max(max(own, default=0) for own in self._k1s) + 1):
            found = np.maximum(found, self.ahead(of_pdschs, np.array(-back)) - back)
        return found

    def retries(self, way: str) -> Retries:
        return self._retries[way]

    def can_retry(self, way: str) -> Bools:
        """For each frame, whether it has the grant or the feedback that a second round needs."""
        return self.per_frame(self.pdcch if way == "UL" else self.has_uplink) > 0

    def granted(self, earliest: Ints, k2: Ints, base: Ints, size: Ints) -> Ints:
        """The PUSCH of a grant sent no sooner than `earliest`."""
        place = base + earliest % size
        data: Ints = earliest + self.to_grant[place] + k2
        if self.mode.follows_stack:
            data += self.beyond_k2[place]
        data += self.to_pusch[base + data % size]
        return data
