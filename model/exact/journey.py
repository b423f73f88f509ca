"""The vectorised journey of isolated packets: wait, then catch the next occasion of a timetable."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from slotproof.model.arrays import Bools, Floats, Ints, ranges, starts_of
from slotproof.model.clock import SYMBOLS
from slotproof.model.exact.timetable import Occasions, Symbols, Timetable
from slotproof.model.radio.cell import Cell

# A large packet's latency is not monotonic in the knobs, but these two bounds on it are.
Outlook = Literal["exact", "at-best", "at-worst"]


class Knobs(NamedTuple):
    """The delays of the grant chain, one entry for each journey asked about."""

    heard: Ints
    lead: Ints
    k2: Ints


@dataclass(frozen=True)
class AirTimes:
    """For each journey asked about, its occasions: a run of `gap` and `pipe`, both in symbols."""

    count: Ints
    gap: Ints
    pipe: Ints
    cycle: Ints
    # The probability of each entry, where a random time in the middle makes one occasion several.
    weight: Floats | None = None

    @cached_property
    def start(self) -> Ints:
        return starts_of(self.count)

    def average(self, values: Floats | Ints) -> Floats:
        """Σ values / H, for each journey."""
        weighted = values if self.weight is None else values * self.weight
        return np.asarray(np.add.reduceat(weighted, self.start) / self.cycle, dtype=np.float64)


class Journey:
    """Packets of one size, through families that share a timetable."""

    def __init__(self, timetable: Timetable, frame: Ints, period: Ints, offset: Ints, size: int) -> None:
        self.timetable, self.mode, self.size = timetable, timetable.mode, size
        self.frame, self.period, self.offset = frame, period, offset
        self.fits_uplink = timetable.fits_uplink(size)

    @staticmethod
    def of(cell: Cell, size: int) -> "Journey":
        timetable = Timetable(cell.mode, [cell.pattern], Symbols.of(cell))
        return Journey(timetable, np.array([0]), np.array([cell.period]), np.array([cell.offset]), size)

    @cached_property
    def uplink(self) -> Occasions:
        return self.timetable.uplink_occasions(self.frame, self.period, self.offset)

    def serves(self, direction: str) -> Bools:
        """For each family, whether packets ever arrive. Only a waived rule can make this false."""
        served = np.ones(len(self.frame), dtype=bool)
        if direction != "DL":
            served &= self.uplink.count > 0
        if direction != "UL":
            served &= self.timetable.downlink_occasions.count[self.frame] > 0
        return served

    def capacity_mbps(self, direction: str) -> Floats:
        """For each family, the peak throughput of the uplink or the downlink."""
        table = self.timetable
        if direction == "UL" and not self.mode.grant_based:
            occasions = self.uplink
            totals = np.append(0, np.cumsum(self._configured_bytes))
            per_slot = (totals[occasions.start + occasions.count] - totals[occasions.start]) / occasions.cycle
        else:
            carried = table.per_frame(table.ul_bytes if direction == "UL" else table.dl_bytes)
            per_slot = (carried / table.size)[self.frame]
        return np.asarray(per_slot * 8 / float(self.mode.slot_ms) / 1000)

    def occasions(self, direction: str, family: Ints) -> tuple[Occasions, Ints]:
        """The occasions that count in a direction, and each family's row in them."""
        if direction == "DL":
            return self.timetable.downlink_occasions, self.frame[family]
        return self.uplink, family

    def cost(self, direction: str, family: Ints) -> Ints:
        """How many entries `pipes` makes for each family."""
        occasions, row = self.occasions(direction, family)
        return occasions.count[row] * (len(self.mode.turnaround_slots[0]) if direction == "RTT" else 1)

    def pipes(self, direction: str, family: Ints, knobs: Knobs, outlook: Outlook = "exact") -> AirTimes:
        occasions, row = self.occasions(direction, family)
        count = occasions.count[row]
        which = ranges(occasions.start[row], count)
        slot, base, size = occasions.slot[which], occasions.base[which], occasions.size[which]
        gap, cycle = occasions.gap[which] * SYMBOLS, occasions.cycle[row] * SYMBOLS
        lead = np.repeat(knobs.lead, count)
        if direction == "DL":
            # The lead shifts every packet alike, so the PDSCH slots can stand for all slot starts.
            return AirTimes(count, gap, self._downlink(slot, base, size) + (lead + 1 - slot) * SYMBOLS, cycle)
        each = Knobs(np.repeat(knobs.heard, count), lead, np.repeat(knobs.k2, count))
        if self.fits_uplink:
            last = self._small_uplink(which, slot, base, size, each)
        else:
            last = self._large_uplink(np.repeat(family, count), which, each, outlook)
        if direction == "UL":
            return AirTimes(count, gap, (last + 1 - slot) * SYMBOLS, cycle)
        turns, weights = self.mode.turnaround_slots
        earliest = (last + lead + 2)[:, None] + turns
        end = self._downlink(earliest, base[:, None], size[:, None]) - slot[:, None] * SYMBOLS
        weight = np.tile(weights, len(slot)) if len(turns) > 1 else None
        return AirTimes(count * len(turns), np.repeat(gap, len(turns)), end.ravel(), cycle, weight)

    def _small_uplink(self, which: Ints, slot: Ints, base: Ints, size: Ints, knobs: Knobs) -> Ints:
        if not self.mode.grant_based:
            return slot
        table, occasions = self.timetable, self.uplink
        now = slot + knobs.heard + knobs.lead + 1
        if occasions.to_sr is not None:
            now += occasions.to_sr[which]
        place = base + now % size
        now += table.to_grant[place] + knobs.k2
        if self.mode.stack.lists_k2:
            now += table.beyond_k2[place]
        now += table.to_pusch[base + now % size]
        return now if occasions.to_unasked is None else np.minimum(now, slot + occasions.to_unasked[which])

    def _large_uplink(self, family: Ints, which: Ints, knobs: Knobs, outlook: Outlook) -> Ints:
        from slotproof.model.exact import large  # numba takes a while to import

        table, occasions, mode = self.timetable, self.uplink, self.mode
        if not mode.grant_based:
            return self._configured_grants_end[which]
        nothing = np.zeros(0, dtype=np.int64)
        return large.last_slots(
            (family, which, *knobs),
            (occasions.start, occasions.count, occasions.cycle, occasions.slot, occasions.base, occasions.size),
            (
                nothing if occasions.to_sr is None else occasions.to_sr,
                nothing if occasions.to_unasked is None else occasions.to_unasked,
            ),
            (table.to_grant, table.beyond_k2, table.to_pusch, table.initial_bytes, self._uplink_totals),
            (
                self.size,
                mode.report_slots,
                mode.least_k2(table.symbols.pdcch_symbols, large=True),
                mode.prohibit_slots,
                ("exact", "at-best", "at-worst").index(outlook),
            ),
        )

    @cached_property
    def _uplink_totals(self) -> Ints:
        return np.append(0, np.cumsum(self.timetable.ul_bytes))

    @cached_property
    def _configured_bytes(self) -> Ints:
        occasions = self.uplink
        return self.timetable.ul_bytes[occasions.base + occasions.slot % occasions.size]

    @cached_property
    def _configured_grants_end(self) -> Ints:
        return _drain(self.uplink, self._configured_bytes, self.size)

    @cached_property
    def _downlink_end(self) -> Ints:
        """For each place, the symbols from its start until a packet that may go from there is through."""
        table = self.timetable
        occasions = table.downlink_occasions
        places = occasions.base + occasions.slot
        last = _drain(occasions, table.dl_bytes[places], self.size)
        end = np.zeros(len(table.dl_bytes), dtype=np.int64)
        end[places] = (last - occasions.slot) * SYMBOLS + table.pdsch_end[occasions.base + last % occasions.size]
        base, size = np.repeat(table.base, table.size), np.repeat(table.size, table.size)
        positions: Ints = np.arange(len(end)) - base
        first = base + (positions + table.to_pdsch) % size
        return table.to_pdsch * SYMBOLS + end[first]

    def _downlink(self, earliest: Ints, base: Ints, size: Ints) -> Ints:
        return earliest * SYMBOLS + self._downlink_end[base + earliest % size]


def _drain(occasions: Occasions, carried: Ints, size: int) -> Ints:
    """The slot in which `size` bytes are through, if each occasion from this one on carries its share."""
    totals = np.append(0, np.cumsum(carried))
    start, count = np.repeat(occasions.start, occasions.count), np.repeat(occasions.count, occasions.count)
    per_cycle = totals[start + count] - totals[start]
    cycles, rest = np.divmod(totals[:-1] - totals[start] + size - 1, per_cycle)
    last = np.searchsorted(totals, totals[start] + rest, side="right") - 1
    slots: Ints = occasions.slot[last] + cycles * np.repeat(occasions.cycle, occasions.count)
    return slots


def knobs_of(cell: Cell) -> Knobs:
    return Knobs(np.array([cell.heard]), np.array([cell.lead_slots]), np.array([cell.k2]))
