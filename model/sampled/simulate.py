"""Monte Carlo: packets through one configuration, isolated or queued."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from slotproof.model.arrays import Floats, Ints
from slotproof.model.clock import SYMBOLS, TICKS_PER_MS, TICKS_PER_NS, ticks
from slotproof.model.exact.chain import chain_of
from slotproof.model.exact.journey import Journey
from slotproof.model.exact.occasions import Occasions
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.mode import Mode
from slotproof.model.stats.delay_sum import DelaySum
from slotproof.model.targets import Metric
from slotproof.model.traffic import Traffic


@dataclass(frozen=True)
class Packets:
    """The random numbers of some runs, drawn once so that every configuration can meet the same ones.

    Arrays are shaped (runs, UEs, packets), and times are in ticks.
    """

    traffic: Traffic
    direction: str
    arrival: Ints
    sizes: Ints
    ready: Ints
    after: Ints
    turnaround: Ints | None
    # For each run, its phase as a fraction of the hyperperiod.
    phase: Floats

    @staticmethod
    def draw(mode: Mode, traffic: Traffic, direction: str, runs: int, count: int, seed: int) -> "Packets":
        shape = (runs, 1 if traffic.isolated else traffic.ues, count)
        rng = np.random.default_rng(seed)

        def times(delay: DelaySum, stream: int) -> Ints:
            if not delay.random:
                return np.broadcast_to(np.int64(ticks(delay.constant)), shape)
            # A stream for each, so that a change to one time leaves the others' draws alone.
            return delay.draw_ticks(np.random.default_rng([seed, stream]), runs * shape[1] * count).reshape(shape)

        phase = rng.random(runs)
        before = times(mode.before(direction), 1)
        if traffic.isolated:
            arrival, sizes = np.zeros(shape, dtype=np.int64), np.broadcast_to(np.int64(traffic.bytes), shape)
            ready, phase = before, rng.random(shape)
        else:
            arrival, sizes = traffic.draw(rng, runs, count)
            # Packets that arrive together share one draw, and none is ready before an earlier one.
            first_of_burst = np.diff(arrival, axis=2, prepend=-1) > 0
            ready = np.maximum.accumulate(np.where(first_of_burst, arrival + before, 0), axis=2)
            sizes = np.array(sizes)
        turnaround = times(mode.turnaround(), 3) if direction == "RTT" else None
        return Packets(traffic, direction, arrival, sizes, ready, times(mode.after(direction), 2), turnaround, phase)


def _waits(slots: Ints, cycle: int) -> Ints:
    """From each slot of a cycle to the next of `slots`."""
    every = np.arange(cycle)
    waits: Ints = np.append(slots, slots[0] + cycle)[np.searchsorted(slots, every)] - every
    return waits


class Simulator:
    def __init__(self, cell: Cell, size: int = 1) -> None:
        self.cell, self.mode = cell, cell.mode
        self.journey = Journey.of(cell, size)
        self.table, self.chain = self.journey.timetable, chain_of(cell)
        self._ends: dict[str, Ints] = {}

    def serves(self, direction: str) -> bool:
        return bool(self.journey.serves(direction)[0])

    def cycle(self, direction: str) -> int:
        """The hyperperiod, in slots."""
        return int(self.table.size[0] if direction == "DL" else self.journey.uplink.cycle[0])

    def capacity_mbps(self, direction: str) -> float:
        """The peak throughput: what the queues can drain."""
        if direction == "RTT":
            return min(self.capacity_mbps("UL"), self.capacity_mbps("DL"))
        return float(self.journey.capacity_mbps(direction)[0])

    def latencies_ms(self, packets: Packets, phase: Ints | None = None, alone: bool = False) -> Floats:
        """Each packet's latency. `phase`, in ticks for each run, replaces the traffic's own.

        `alone` says that the packets have the simulator's size and never meet, so that no queue is needed.
        """
        slot, direction = self.mode.slot_ticks, packets.direction
        shift = self.phases(packets) if phase is None else phase[:, None, None]
        ready = (packets.ready + (shift + slot - 1)) // slot
        send = self._isolated if alone or packets.traffic.isolated else self._queued
        end = send("DL" if direction == "DL" else "UL", ready, packets.sizes)
        if packets.turnaround is not None:
            reply = (end + packets.turnaround + slot - 1) // slot
            if not packets.traffic.isolated:
                reply = np.maximum.accumulate(reply, axis=2)
            end = send("DL", reply, packets.sizes)
        return (end + packets.after - shift - packets.arrival) / TICKS_PER_MS

    def phases(self, packets: Packets) -> Ints:
        traffic, cycle = packets.traffic, self.cycle(packets.direction) * self.mode.slot_ticks
        if traffic.isolated:
            return (packets.phase * cycle).astype(np.int64)
        if traffic.phase_ms is None:
            return (packets.phase * cycle).astype(np.int64)[:, None, None]
        origin = traffic.trace.origin_ns * TICKS_PER_NS if traffic.trace and traffic.kind == "trace" else 0
        return np.full((len(packets.phase), 1, 1), (ticks(Fraction(traffic.phase_ms)) + origin) % cycle)

    def _isolated(self, direction: str, ready: Ints, sizes: Ints) -> Ints:
        """The tick at which each packet's data ends on the air."""
        if direction not in self._ends:
            occasions = self.journey.downlink if direction == "DL" else self.journey.uplink
            trip = self.journey.of_cell(Metric(direction, "mean"), self.cell).trip
            cycle = self.cycle(direction)
            # A downlink trip includes the lead, which passes before the wait for a PDSCH slot.
            slots = np.arange(cycle) + (self.chain.ready_to_pdsch if direction == "DL" else 0)
            wait = _waits(occasions.slot, cycle)[slots % cycle]
            caught = np.searchsorted(occasions.slot, (slots + wait) % cycle)
            self._ends[direction] = (wait * SYMBOLS + trip[caught]) * self.mode.slot_ticks // SYMBOLS
        ends = self._ends[direction]
        # numpy divides by a constant several times faster than it takes the remainder.
        return ready * self.mode.slot_ticks + ends.take(ready - ready // len(ends) * len(ends))

    def _queued(self, direction: str, ready: Ints, sizes: Ints) -> Ints:
        from slotproof.model.sampled import queues  # numba takes a while to import

        mode, table = self.mode, self.table
        if direction == "DL":
            last = queues.open_queue(ready + self.chain.ready_to_pdsch, sizes, table.to_pdsch, table.dl_bytes)
            symbols = last * SYMBOLS + table.pdsch_end[last % len(table.pdsch_end)]
            return symbols * (mode.slot_ticks // SYMBOLS)
        if not mode.grant_based:
            return (queues.open_queue(ready, sizes, self._uplink_waits[0], table.ul_bytes) + 1) * mode.slot_ticks
        last = queues.granted_queue(ready, sizes, *self._uplink_waits, table.grants, self.chain)
        return (last + 1) * mode.slot_ticks

    @cached_property
    def _uplink_waits(self) -> tuple[Ints, Ints]:
        """From each slot to the next SR or configured grant, and to the next grant that needs no SR."""
        occasions: Occasions = self.journey.uplink
        cycle = self.cycle("UL")
        if occasions.to_sr is None or occasions.to_unasked is None:
            return _waits(occasions.slot, cycle), np.zeros(0, dtype=np.int64)
        slots = occasions.slot
        return _waits(slots[occasions.to_sr == 0], cycle), _waits(slots[occasions.to_unasked == 0], cycle)
