"""Timetables for many frames at once: from any slot, how long until each channel comes next."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Bools, Ints, ranges, starts_of
from slotproof.model.clock import SYMBOLS
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.frame import Pattern, Special
from slotproof.model.radio.mode import Mode
from slotproof.model.radio.stack import Stack, acknowledged, grant_pairs, unasked_grants

_NOWHERE = 1 << 40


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


class _StackFrame(NamedTuple):
    to_grant: Ints
    beyond_k2: Ints
    granted: Bools
    acknowledged: Bools
    unasked: tuple[int, list[int]]


@lru_cache(maxsize=1 << 15)
def _stack_frame(stack: Stack, pattern: Pattern, k2: int, slots_per_frame: int, *channels: bytes) -> _StackFrame:
    """`channels` says for each slot whether it has PDCCH, PUSCH and any uplink symbol."""
    pdcch, pusch, has_uplink = (list(map(bool, each)) for each in channels)
    size = len(pdcch)
    to_grant, beyond_k2, granted = (
        np.zeros(size, dtype=np.int64),
        np.zeros(size, dtype=np.int64),
        np.zeros(size, dtype=bool),
    )
    if pairs := grant_pairs(stack, pattern, pdcch, pusch, k2):
        grants, offsets = np.array(pairs).T
        granted[(grants + offsets) % size] = True
        waits = (grants - np.arange(size)[:, None]) % size
        # The grant whose PUSCH comes first; of two such, the earlier grant.
        best = np.argmin((waits + offsets) * size + waits, axis=1)
        to_grant[:], beyond_k2[:] = waits[np.arange(size), best], offsets[best] - k2
    unasked = unasked_grants(stack, pattern, granted.tolist(), slots_per_frame)
    return _StackFrame(to_grant, beyond_k2, granted, np.array(acknowledged(stack, has_uplink, k2)), unasked)


class Timetable:
    """Frames laid end to end. A *place* is an index into that row: `base[frame] + slot % size[frame]`."""

    def __init__(self, mode: Mode, patterns: Sequence[Pattern], symbols: Symbols) -> None:
        self.mode, self.patterns, self.symbols = mode, patterns, symbols
        kinds = b"".join(pattern.kinds(len(symbols.special)) for pattern in patterns)
        uses = np.array(mode.uses(symbols.special, symbols.pdcch_symbols), dtype=np.int64)
        columns = np.ascontiguousarray(uses[np.frombuffer(kinds, dtype=np.uint8)].T)
        self.size: Ints = np.array([len(pattern.letters) for pattern in patterns], dtype=np.int64)
        self.base = starts_of(self.size)
        self.pdcch: Bools = columns[0] > 0
        self.pdsch_end: Ints = columns[1]
        self.dl_bytes: Ints = columns[2]
        self.ul_bytes: Ints = columns[3]
        self.initial_bytes: Ints = columns[4]
        self.usable: Bools = symbols.pucch_start >= columns[5] if mode.grant_based else self.ul_bytes > 0
        self.to_grant = self.waits(self.pdcch)
        # Slots by which a grant's PUSCH lies beyond k2, in a stack's own timetable.
        self.beyond_k2: Ints = np.zeros(len(kinds), dtype=np.int64)
        self.unasked: list[tuple[int, list[int]]] = []
        if mode.stack.lists_k2 and mode.grant_based:
            for frame in range(len(patterns)):
                self._follow_stack(frame, columns[5] < SYMBOLS)

    def _follow_stack(self, frame: int, has_uplink: Bools) -> None:
        here = slice(self.base[frame], self.base[frame] + self.size[frame])
        channels = (each.tobytes() for each in (self.pdcch[here], self.ul_bytes[here] > 0, has_uplink[here]))
        own = _stack_frame(self.mode.stack, self.patterns[frame], self.symbols.k2, self.mode.slots_per_frame, *channels)
        self.to_grant[here], self.beyond_k2[here] = own.to_grant, own.beyond_k2
        self.ul_bytes[here] *= own.granted
        self.dl_bytes[here] *= own.acknowledged
        if self.mode.stack.grants_unasked:
            self.unasked.append(own.unasked)

    def waits(self, carries: Bools) -> Ints:
        """Slots from each place to the next that `carries` a channel; 0 in a frame with none."""
        places = np.arange(len(carries))
        following = np.minimum.accumulate(np.where(carries, places, _NOWHERE)[::-1])[::-1]
        end = np.repeat(self.base + self.size, self.size)
        first = np.repeat(following[self.base], self.size)
        wrapped = np.where(first < end, first + np.repeat(self.size, self.size), places)
        return np.where(following < end, following, wrapped) - places

    def per_frame(self, values: Ints | Bools) -> Ints:
        return np.add.reduceat(values.astype(np.int64), self.base)

    @cached_property
    def to_pusch(self) -> Ints:
        return self.waits(self.ul_bytes > 0)

    @cached_property
    def to_pdsch(self) -> Ints:
        return self.waits(self.dl_bytes > 0)

    @cached_property
    def grants_uplink(self) -> Bools:
        """For each frame, whether an SR can be answered."""
        return (self.per_frame(self.pdcch) > 0) & (self.per_frame(self.ul_bytes) > 0)

    def fits_uplink(self, size: int) -> bool:
        """Whether a packet fits its first uplink allocation, wherever that falls."""
        sizes = self.initial_bytes if self.mode.grant_based else self.ul_bytes
        return bool(((sizes == 0) | (sizes >= size)).all())

    @cached_property
    def downlink_occasions(self) -> "Occasions":
        """The PDSCH slots of each frame."""
        frames = np.repeat(np.arange(len(self.size)), self.size)
        places = np.flatnonzero(self.dl_bytes)
        owner = frames[places]
        return Occasions(self, np.arange(len(self.size)), self.size, owner, places - self.base[owner])

    def uplink_occasions(self, frame: Ints, period: Ints, offset: Ints) -> "Occasions":
        """The usable SR or CG slots of each family, in one hyperperiod."""
        size = self.size[frame]
        turns = size // np.gcd(size, period)
        owner = np.repeat(np.arange(len(frame)), turns)
        slot: Ints = (offset % period)[owner] + period[owner] * ranges(np.zeros_like(turns), turns)
        keep = self.usable[self.base[frame][owner] + slot % size[owner]]
        if self.mode.grant_based:
            keep &= self.grants_uplink[frame][owner]
        asked = Occasions(self, frame, turns * period, owner[keep], slot[keep])
        return _with_unasked(asked) if self.unasked else asked


class Occasions:
    """For each family (a frame with a period and an offset), the slots at which waiting packets set off."""

    def __init__(self, timetable: Timetable, frame: Ints, cycle: Ints, owner: Ints, slot: Ints) -> None:
        self.timetable, self.frame, self.cycle, self.slot = timetable, frame, cycle, slot
        self.count: Ints = np.bincount(owner, minlength=len(frame))
        self.start = starts_of(self.count)
        self.gap: Ints = np.diff(slot, prepend=0)
        some = self.count > 0
        first = self.start[some]
        self.gap[first] = slot[first] + cycle[some] - slot[first + self.count[some] - 1]
        self.size: Ints = timetable.size[frame][owner]
        self.base: Ints = timetable.base[frame][owner]
        # With grants that need no SR: the slots from each occasion to the next SR, and to the next such grant.
        self.to_sr: Ints | None = None
        self.to_unasked: Ints | None = None


def _with_unasked(asked: Occasions) -> Occasions:
    cycles, slots, to_sr, to_unasked = [], [], [], []
    for family, frame in enumerate(asked.frame.tolist()):
        own_cycle, (other_cycle, grants) = int(asked.cycle[family]), asked.timetable.unasked[frame]
        cycle = int(np.lcm(own_cycle, other_cycle))
        own = asked.slot[asked.start[family] : asked.start[family] + asked.count[family]]
        # Two cycles, so that every slot of the first has a next one.
        srs = np.add.outer(np.arange(0, 2 * cycle, own_cycle), own).ravel()
        free = np.add.outer(np.arange(0, 2 * cycle, other_cycle), np.array(grants, dtype=np.int64)).ravel()
        both = np.union1d(srs[srs < cycle], free[free < cycle]) if len(own) else own
        cycles.append(cycle)
        slots.append(both)
        to_sr.append(srs[np.searchsorted(srs, both)] - both)
        to_unasked.append(free[np.searchsorted(free, both)] - both)
    owner = np.repeat(np.arange(len(slots)), [len(each) for each in slots])
    merged = Occasions(asked.timetable, asked.frame, np.array(cycles), owner, np.concatenate(slots))
    merged.to_sr, merged.to_unasked = np.concatenate(to_sr), np.concatenate(to_unasked)
    return merged
