"""Occasions: the TTIs at which waiting packets set off, for many families at once.

A *family* is a frame with an SR or CG period and offset. Each has its own cycle, after which everything repeats.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from slotproof.model.arrays import Bools, Ints, ranges, starts_of
from slotproof.model.clock import ticks
from slotproof.model.exact.timetable import Timetable
from slotproof.model.radio.drx import Drx
from slotproof.model.radio.lemma import landing_offsets


@dataclass(frozen=True)
class Occasions:
    timetable: Timetable
    # For each family.
    frame: Ints
    cycle: Ints
    # For each occasion, sorted by family and TTI.
    family: Ints
    tti: Ints
    # Where some grants need no SR: the TTIs from each occasion to the next SR, and to the next such grant.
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
        """TTIs since the occasion before."""
        gap, some = self.tti.copy(), self.count > 0
        gap[1:] -= self.tti[:-1]
        first = self.start[some]
        last = first + self.count[some] - 1
        gap[first] = self.tti[first] + self.cycle[some] - self.tti[last]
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
        return starts_of(self.cycle)[self.family] + self.tti

    def number(self, family: Ints, tti: Ints) -> Ints:
        """Of the first occasion at or after each TTI, counting from TTI 0 through all cycles."""
        turns, within = np.divmod(tti, self.cycle[family])
        index = np.searchsorted(self.keys, starts_of(self.cycle)[family] + within)
        number: Ints = turns * self.count[family] + index - self.start[family]
        return number

    def numbered(self, family: Ints, number: Ints) -> Ints:
        """The TTI of the occasion with each such number."""
        turns, within = np.divmod(number, self.count[family])
        tti: Ints = turns * self.cycle[family] + self.tti[self.start[family] + within]
        return tti

    def next(self, family: Ints, tti: Ints) -> Ints:
        """The first occasion at or after each TTI."""
        return self.numbered(family, self.number(family, tti))

    def next_sr(self, family: Ints, tti: Ints) -> Ints:
        number = self.number(family, tti)
        found = self.numbered(family, number)
        return found if self.to_sr is None else found + self.to_sr[self.start[family] + number % self.count[family]]

    def repeated(self, cycle: Ints) -> "Occasions":
        """The same occasions over longer cycles, each a multiple of its family's own."""
        count = self.count * (cycle // self.cycle)
        family = np.repeat(np.arange(len(count)), count)
        turn, number = np.divmod(ranges(np.zeros_like(count), count), self.count[family])
        own = self.start[family] + number
        tti = np.asarray(self.tti[own] + turn * self.cycle[family], dtype=np.int64)
        waits = (None if each is None else each[own] for each in (self.to_sr, self.to_unasked))
        return Occasions(self.timetable, self.frame, cycle, family, tti, *waits)

    def drained(self, carried: Ints, size: int) -> Ints:
        """From each occasion, the TTI in which `size` bytes are through if every occasion carries its share."""
        totals = np.append(0, np.cumsum(carried))
        start, count = self.start[self.family], self.count[self.family]
        per_cycle = totals[start + count] - totals[start]
        cycles, rest = np.divmod(totals[:-1] - totals[start] + size - 1, per_cycle)
        last = np.searchsorted(totals, totals[start] + rest, side="right") - 1
        ttis: Ints = self.tti[last] + cycles * self.cycle[self.family]
        return ttis


def channel_occasions(timetable: Timetable, carries: Ints | Bools) -> Occasions:
    """The places that carry a channel, with each frame as a family."""
    frames = np.arange(len(timetable.size))
    places = np.flatnonzero(carries)
    frame = np.repeat(frames, timetable.size)[places]
    return Occasions(timetable, frames, timetable.size, frame, places - timetable.base[frame])


def on_duration(pdschs: Occasions, drx: Drx) -> Occasions:
    """Those that start while a UE listens of its own accord."""
    mode = pdschs.timetable.mode
    every = pdschs.repeated(np.lcm(pdschs.cycle, drx.cycle_ttis(mode.tti_ms)))
    times = [ticks(each) for each in (mode.tti_ms, drx.offset_ms, drx.cycle_ms, drx.on_duration_ms)]
    # In the largest unit that they share, so that long cycles fit 64 bits.
    tti, offset, cycle, on = (each // math.gcd(*times) for each in times)
    awake = (every.tti * tti - offset) % cycle < on
    return replace(every, family=every.family[awake], tti=every.tti[awake])


def sr_offsets(timetable: Timetable, frame: int, period: int, offset: int, ues: Ints) -> Ints:
    """The SR offsets of the UEs with these numbers. Each offset that lands in the uplink takes `link.sr_resources`."""
    mode = timetable.mode
    if not (mode.grant_based and mode.link.sr_resources) or mode.every_tti:
        return np.full(len(ues), offset)
    first, size, per_slot = timetable.base[frame], timetable.size[frame], mode.ttis_per_slot
    usable = timetable.usable[first + mode.occasion_tti(timetable.symbols.pucch_start) : first + size : per_slot]
    offsets = landing_offsets(len(usable), np.flatnonzero(usable).tolist(), period, offset) or [offset]
    return np.array(offsets)[ues // mode.link.sr_resources % len(offsets)]


def uplink_occasions(timetable: Timetable, frame: Ints, period: Ints, offset: Ints) -> Occasions:
    """The usable SRs or configured grants of each family, and the grants that need no SR."""
    mode, size = timetable.mode, timetable.size[frame]
    period = period * mode.period_ttis
    offset = offset * mode.period_ttis + mode.occasion_tti(timetable.symbols.pucch_start)
    turns = size // np.gcd(size, period)
    family = np.repeat(np.arange(len(frame)), turns)
    tti: Ints = (offset % period)[family] + period[family] * ranges(np.zeros_like(turns), turns)
    usable = timetable.usable[timetable.base[frame][family] + tti % size[family]]
    if mode.grant_based:
        usable &= timetable.grants_uplink[frame][family]
    asked = Occasions(timetable, frame, turns * period, family[usable], tti[usable])
    return _with_unasked(asked) if timetable.unasked else asked


def _with_unasked(asked: Occasions) -> Occasions:
    timetable, frame = asked.timetable, asked.frame
    counts = np.array([len(each.ttis) for each in timetable.unasked])
    ttis = np.array([tti for each in timetable.unasked for tti in each.ttis], dtype=np.int64)
    # A family whose SRs are never sent counts as not served.
    count = counts[frame] * (asked.count > 0)
    family = np.repeat(np.arange(len(frame)), count)
    own_cycle = np.array([each.cycle for each in timetable.unasked])[frame]
    unasked = Occasions(timetable, frame, own_cycle, family, ttis[ranges(starts_of(counts)[frame], count)])

    cycle = np.lcm(asked.cycle, unasked.cycle)
    starts, kinds = starts_of(cycle), [asked.repeated(cycle), unasked.repeated(cycle)]
    keys = np.sort(np.concatenate([each.keys for each in kinds]), kind="stable")
    keys = keys[np.diff(keys, prepend=-1) > 0]
    family = np.searchsorted(starts, keys, side="right") - 1
    tti = keys - starts[family]
    return Occasions(timetable, frame, cycle, family, tti, *(_waits(each, keys, family, tti) for each in kinds))


def _waits(occasions: Occasions, keys: Ints, family: Ints, tti: Ints) -> Ints:
    """To the next occasion, from TTIs within the first cycle whose `keys` are known."""
    index, first = np.searchsorted(occasions.keys, keys), occasions.start[family]
    wraps = index == first + occasions.count[family]
    waits: Ints = occasions.tti[np.where(wraps, first, index)] + wraps * occasions.cycle[family] - tti
    return waits
