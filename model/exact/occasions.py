"""Occasions: the slots at which waiting packets set off, for many families at once.

A *family* is a frame with an SR or CG period and offset. Each has its own cycle, after which everything repeats.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from slotproof.model.arrays import Ints, ranges, starts_of
from slotproof.model.exact.timetable import Timetable


@dataclass(frozen=True)
class Occasions:
    timetable: Timetable
    # For each family.
    frame: Ints
    cycle: Ints
    # For each occasion, sorted by family and slot.
    family: Ints
    slot: Ints
    # Where some grants need no SR: the slots from each occasion to the next SR, and to the next such grant.
    to_sr: Ints | None = None
    to_unasked: Ints | None = None

    @cached_property
    def count(self) -> Ints:
        return np.bincount(self.family, minlength=len(self.frame))

    @cached_property
    def start(self) -> Ints:
        return starts_of(self.count)

    @cached_property
    def gap(self) -> Ints:
        """Slots since the occasion before."""
        gap, some = np.diff(self.slot, prepend=0), self.count > 0
        first = self.start[some]
        last = first + self.count[some] - 1
        gap[first] = self.slot[first] + self.cycle[some] - self.slot[last]
        return gap

    @cached_property
    def base(self) -> Ints:
        """Where each occasion's frame begins in the timetable."""
        return self.timetable.base[self.frame][self.family]

    @cached_property
    def size(self) -> Ints:
        return self.timetable.size[self.frame][self.family]

    @cached_property
    def keys(self) -> Ints:
        """The occasions on one line, with the families' cycles laid end to end."""
        return starts_of(self.cycle)[self.family] + self.slot

    def following(self, family: Ints, slot: Ints) -> tuple[Ints, Ints]:
        """The first occasion at or after each slot: its index, and the slots until it."""
        cycle, start = self.cycle[family], self.start[family]
        within = slot % cycle
        index = np.searchsorted(self.keys, starts_of(self.cycle)[family] + within)
        index = np.where(index < start + self.count[family], index, start)
        return index, (self.slot[index] - within) % cycle

    def repeated(self, cycle: Ints) -> "Occasions":
        """The same occasions over longer cycles, each a multiple of its family's own."""
        count = self.count * (cycle // self.cycle)
        family = np.repeat(np.arange(len(count)), count)
        turn, number = np.divmod(ranges(np.zeros_like(count), count), self.count[family])
        slot = np.asarray(self.slot[self.start[family] + number] + turn * self.cycle[family], dtype=np.int64)
        return Occasions(self.timetable, self.frame, cycle, family, slot)

    def drained(self, carried: Ints, size: int) -> Ints:
        """From each occasion, the slot in which `size` bytes are through if every occasion carries its share."""
        totals = np.append(0, np.cumsum(carried))
        start, count = self.start[self.family], self.count[self.family]
        per_cycle = totals[start + count] - totals[start]
        cycles, rest = np.divmod(totals[:-1] - totals[start] + size - 1, per_cycle)
        last = np.searchsorted(totals, totals[start] + rest, side="right") - 1
        slots: Ints = self.slot[last] + cycles * self.cycle[self.family]
        return slots


def downlink_occasions(timetable: Timetable) -> Occasions:
    """The PDSCH slots, with each frame as a family."""
    frames = np.arange(len(timetable.size))
    places = np.flatnonzero(timetable.dl_bytes)
    frame = np.repeat(frames, timetable.size)[places]
    return Occasions(timetable, frames, timetable.size, frame, places - timetable.base[frame])


def uplink_occasions(timetable: Timetable, frame: Ints, period: Ints, offset: Ints) -> Occasions:
    """The usable SR or CG slots of each family, and the grants that need no SR."""
    size = timetable.size[frame]
    turns = size // np.gcd(size, period)
    family = np.repeat(np.arange(len(frame)), turns)
    slot: Ints = (offset % period)[family] + period[family] * ranges(np.zeros_like(turns), turns)
    usable = timetable.usable[timetable.base[frame][family] + slot % size[family]]
    if timetable.mode.grant_based:
        usable &= timetable.grants_uplink[frame][family]
    asked = Occasions(timetable, frame, turns * period, family[usable], slot[usable])
    return _with_unasked(asked) if timetable.unasked else asked


def _with_unasked(asked: Occasions) -> Occasions:
    timetable, frame = asked.timetable, asked.frame
    counts = np.array([len(each.slots) for each in timetable.unasked])
    slots = np.array([slot for each in timetable.unasked for slot in each.slots], dtype=np.int64)
    # A family whose SRs are never sent counts as not served.
    count = counts[frame] * (asked.count > 0)
    family = np.repeat(np.arange(len(frame)), count)
    own_cycle = np.array([each.cycle for each in timetable.unasked])[frame]
    unasked = Occasions(timetable, frame, own_cycle, family, slots[ranges(starts_of(counts)[frame], count)])

    cycle = np.lcm(asked.cycle, unasked.cycle)
    keys = np.sort(np.concatenate([asked.repeated(cycle).keys, unasked.repeated(cycle).keys]), kind="stable")
    keys = keys[np.diff(keys, prepend=-1) > 0]
    family = np.searchsorted(starts_of(cycle), keys, side="right") - 1
    both = Occasions(timetable, frame, cycle, family, keys - starts_of(cycle)[family])
    return replace(
        both, to_sr=asked.following(family, both.slot)[1], to_unasked=unasked.following(family, both.slot)[1]
    )
