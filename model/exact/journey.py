"""The vectorised journey of isolated packets: wait, then catch the next occasion of a timetable."""

from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np

from slotproof.model.arrays import Bools, Floats, Ints, ranges
from slotproof.model.clock import SYMBOLS
from slotproof.model.exact.air_times import AirTimes, least_lost
from slotproof.model.exact.chain import Chain, Knobs, chain, knobs_of
from slotproof.model.exact.occasions import Occasions, downlink_occasions, uplink_occasions
from slotproof.model.exact.timetable import Symbols, Timetable
from slotproof.model.exact.turnaround import turnarounds
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.throughput import configured_mbps, counts_of, frame_mbps
from slotproof.model.targets import Metric

if TYPE_CHECKING:
    from slotproof.model.exact.large import LargePackets

# A large packet's latency is not monotonic in the knobs, but these two bounds on it are.
Outlook = Literal["exact", "at-best", "at-worst"]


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
        return uplink_occasions(self.timetable, self.frame, self.period, self.offset)

    @cached_property
    def downlink(self) -> Occasions:
        return downlink_occasions(self.timetable)

    def serves(self, direction: str) -> Bools:
        """For each family, whether packets ever arrive. Only a waived rule can make this false."""
        served = np.ones(len(self.frame), dtype=bool)
        if direction != "DL":
            served &= self.uplink.count > 0
        if direction != "UL":
            served &= self.downlink.count[self.frame] > 0
        return served

    def capacity_mbps(self, direction: str) -> Floats:
        """For each family, the peak throughput of the uplink or the downlink."""
        mode, patterns, symbols = self.mode, self.timetable.patterns, self.timetable.symbols
        if direction == "UL" and not mode.grant_based:
            counts = np.array([counts_of(mode, pattern) for pattern in patterns])
            return configured_mbps(mode, counts[self.frame], symbols.special, self.period, self.offset)
        settings = (symbols.special, symbols.pdcch_symbols, symbols.k2)
        return np.array([frame_mbps(mode, pattern, *settings, direction) for pattern in patterns])[self.frame]

    def occasions(self, direction: str, family: Ints) -> tuple[Occasions, Ints]:
        """The occasions that count in a direction, and each family's row in them."""
        return (self.downlink, self.frame[family]) if direction == "DL" else (self.uplink, family)

    def cost(self, metric: Metric, family: Ints) -> Ints:
        """About how many entries `air_times` makes for each family."""
        occasions, row = self.occasions(metric.direction, family)
        if metric.direction != "RTT":
            return occasions.count[row]
        turns = turnarounds(self.mode, metric, least_lost(self.mode, "RTT"), self.timetable.size)
        return occasions.count[row] * len(turns.slots)

    def of_cell(self, metric: Metric, cell: Cell) -> AirTimes:
        """For the journey that `of` made from this cell."""
        return self.air_times(metric, np.array([0]), Knobs(*np.array([knobs_of(cell)]).T))

    def air_times(self, metric: Metric, family: Ints, knobs: Knobs[Ints], outlook: Outlook = "exact") -> AirTimes:
        """For each of some families, with its own knobs. Those of a round trip are good for this metric only."""
        direction = metric.direction
        occasions, row = self.occasions(direction, family)
        count, lost = occasions.count[row], least_lost(self.mode, direction)
        which = ranges(occasions.start[row], count)
        slot, base, size = occasions.slot[which], occasions.base[which], occasions.size[which]
        gap, cycle = occasions.gap[which] * SYMBOLS, occasions.cycle[row] * SYMBOLS
        delays = chain(self.mode, knobs, self.timetable.symbols.pdcch_symbols)
        if direction == "DL":
            # The lead shifts every packet alike, so the PDSCH slots can stand for all slot starts.
            ahead = delays.ready_to_pdsch.repeat(count)
            return AirTimes(count, gap, self._downlink_end(slot, base, size) + (ahead - slot) * SYMBOLS, cycle, lost)
        if not self.mode.grant_based:
            last = slot if self.fits_uplink else self._configured_grants_end[which]
        elif self.fits_uplink:
            last = self._first_pusch(which, slot, base, size, count, delays)
        else:
            last = self._large.last_slots(family, delays, outlook)
        if direction == "UL":
            return AirTimes(count, gap, (last + 1 - slot) * SYMBOLS, cycle, lost)
        at_once = last + 1 + delays.ready_to_pdsch.repeat(count)
        longest = 0
        if metric.kind in ("quantile", "needed"):
            longest = int((self._downlink_end(at_once, base, size) + gap - slot * SYMBOLS).max()) // SYMBOLS + 1
        turns = turnarounds(self.mode, metric, lost, self.timetable.size, longest)
        earliest = at_once[:, None] + turns.slots
        trip = self._downlink_end(earliest, base[:, None], size[:, None]) - slot[:, None] * SYMBOLS
        weight = np.tile(turns.chance, len(slot)) if len(turns.slots) > 1 else None
        each = len(turns.slots)
        return AirTimes(count * each, gap.repeat(each), trip.ravel(), cycle, lost, weight, turns.unlisted)

    def _first_pusch(self, which: Ints, slot: Ints, base: Ints, size: Ints, count: Ints, delays: Chain[Ints]) -> Ints:
        to_sr, to_unasked = self.uplink.to_sr, self.uplink.to_unasked
        sr = slot if to_sr is None else slot + to_sr[which]
        earliest = sr + delays.sr_to_grant.repeat(count)
        answer = self.timetable.granted(earliest, delays.grant_to_data.repeat(count), base, size)
        return answer if to_unasked is None else np.minimum(answer, slot + to_unasked[which])

    @cached_property
    def _large(self) -> "LargePackets":
        from slotproof.model.exact.large import LargePackets  # numba takes a while to import

        return LargePackets(self.uplink, self.size)

    @cached_property
    def _configured_bytes(self) -> Ints:
        occasions = self.uplink
        return self.timetable.ul_bytes[occasions.base + occasions.slot % occasions.size]

    @cached_property
    def _configured_grants_end(self) -> Ints:
        return self.uplink.drained(self._configured_bytes, self.size)

    @cached_property
    def _downlink_symbols(self) -> Ints:
        """For each place, the symbols from its start until a packet that may go from there is through."""
        table, occasions = self.timetable, self.downlink
        places = occasions.base + occasions.slot
        last = occasions.drained(table.dl_bytes[places], self.size)
        symbols = np.zeros(len(table.dl_bytes), dtype=np.int64)
        symbols[places] = (last - occasions.slot) * SYMBOLS + table.pdsch_end[occasions.base + last % occasions.size]
        base, size = np.repeat(table.base, table.size), np.repeat(table.size, table.size)
        position: Ints = np.arange(len(symbols)) - base
        return table.to_pdsch * SYMBOLS + symbols[base + (position + table.to_pdsch) % size]

    def _downlink_end(self, earliest: Ints, base: Ints, size: Ints) -> Ints:
        """In symbols, for a packet that may go from slot `earliest` on."""
        return earliest * SYMBOLS + self._downlink_symbols[base + earliest % size]
