"""Monte Carlo: packets through one configuration, isolated or queued."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from slotproof.model.arrays import Bools, Floats, Ints
from slotproof.model.clock import TICKS_PER_MS, TICKS_PER_NS, ticks
from slotproof.model.exact.chain import chain_of
from slotproof.model.exact.journey import Journey
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.mode import Mode
from slotproof.model.stats.delay_sum import DelaySum
from slotproof.model.targets import Metric
from slotproof.model.traffic import Traffic

if TYPE_CHECKING:
    from slotproof.model.queues.air import Air, Sent

# The family of a journey that has one.
_ONLY = np.array([0])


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
    # Decides which blocks fail and which SRs are missed.
    luck: int = 0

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
        after, luck = times(mode.after(direction), 2), int(np.random.default_rng([seed, 4]).integers(1 << 60))
        return Packets(traffic, direction, arrival, sizes, ready, after, turnaround, phase, luck)


class Flight(NamedTuple):
    """For each packet."""

    # The tick at which it ends on the air.
    end: Ints
    lost: Bools | bool = False
    # The logarithm of the chance that as many blocks as it had all arrive.
    log_kept: Floats | float = 0.0

    def rearranged(self, change: Callable[[Any], Any]) -> "Flight":
        fields: list[Any] = [change(each) if np.ndim(each) else each for each in self]
        return Flight(*fields)


class Simulator:
    def __init__(self, cell: Cell, size: int = 1) -> None:
        self.cell, self.mode = cell, cell.mode
        self.journey = Journey.of(cell, size)
        self.table, self.chain = self.journey.timetable, chain_of(cell)
        self._ends: dict[str, Ints] = {}

    def serves(self, direction: str) -> bool:
        return bool(self.journey.serves(direction)[0])

    def cycle(self, direction: str) -> int:
        """The hyperperiod, in TTIs."""
        return int(self.journey.occasions(direction, _ONLY)[0].cycle[0])

    def capacity_mbps(self, direction: str) -> float:
        """The peak throughput: what the queues can drain."""
        if direction == "RTT":
            return min(self.capacity_mbps("UL"), self.capacity_mbps("DL"))
        return float(self.journey.capacity_mbps(direction)[0])

    def latencies_ms(self, packets: Packets, phase: Ints | None = None, alone: bool = False) -> Floats:
        """Each packet's latency; NaN if a block of it is lost. `phase`, in ticks for each run, replaces the traffic's.

        `alone` says that the packets have the simulator's size and never meet, so that no queue is needed.
        """
        shift = self.phases(packets) if phase is None else phase[:, None, None]
        flight = self._flight(packets, shift, alone)
        latencies = (flight.end + packets.after - shift - packets.arrival) / TICKS_PER_MS
        return latencies if flight.lost is False else np.where(flight.lost, np.nan, latencies)

    def blocks_lost(self, packets: Packets) -> float:
        """The share of such packets that lose a block. It goes by their numbers of blocks, so a rare loss shows too."""
        return float(np.mean(-np.expm1(self._flight(packets, self.phases(packets), False).log_kept)))

    def _flight(self, packets: Packets, shift: Ints, alone: bool) -> Flight:
        mode, tti, direction = self.mode, self.mode.tti_ticks, packets.direction
        ready = (packets.ready + (shift + tti - 1)) // tti
        if not (alone or packets.traffic.isolated):
            return self._queued(packets, ready, alone=False)
        if mode.is_chancy(direction) or mode.keeps_awake(direction):
            return self._each_alone(packets, ready)
        end = self._looked_up("DL" if direction == "DL" else "UL", ready)
        return Flight(
            end if packets.turnaround is None else self._looked_up("DL", -(-(end + packets.turnaround) // tti))
        )

    def phases(self, packets: Packets) -> Ints:
        traffic, cycle = packets.traffic, self.cycle(packets.direction) * self.mode.tti_ticks
        if traffic.isolated:
            return (packets.phase * cycle).astype(np.int64)
        if traffic.phase_ms is None:
            return (packets.phase * cycle).astype(np.int64)[:, None, None]
        origin = traffic.trace.origin_ns * TICKS_PER_NS if traffic.trace and traffic.kind == "trace" else 0
        return np.full((len(packets.phase), 1, 1), (ticks(Fraction(traffic.phase_ms)) + origin) % cycle)

    def _looked_up(self, way: str, ready: Ints) -> Ints:
        """The tick at which each packet ends on the air, where nothing but its ready TTI decides that."""
        mode = self.mode
        if way not in self._ends:
            occasions, _ = self.journey.occasions(way, _ONLY)
            trip = self.journey.of_cell(Metric(way, "mean"), self.cell).trip
            # A downlink trip includes the lead, which passes before the wait for a PDSCH.
            ttis = np.arange(occasions.cycle[0]) + (self.chain.ready_to_pdsch if way == "DL" else 0)
            turns, caught = np.divmod(occasions.number(_ONLY, ttis), len(trip))
            wait = turns * len(ttis) + occasions.tti[caught] - ttis
            self._ends[way] = (wait * mode.tti_symbols + trip[caught]) * (mode.tti_ticks // mode.tti_symbols)
        ends = self._ends[way]
        # numpy divides by a constant several times faster than it takes the remainder.
        return ready * mode.tti_ticks + ends.take(ready - ready // len(ends) * len(ends))

    @cached_property
    def _air(self) -> "Air":
        from slotproof.model.queues.air import Air  # numba takes a while to import

        return Air(self.journey, self.chain)

    def _each_alone(self, packets: Packets, ready: Ints) -> Flight:
        """Each packet as a run of its own."""
        turnaround = None if packets.turnaround is None else packets.turnaround.reshape(-1, 1, 1)
        apart = replace(packets, sizes=np.array(packets.sizes).reshape(-1, 1, 1), turnaround=turnaround)
        return self._queued(apart, ready.reshape(-1, 1, 1), alone=True).rearranged(lambda x: x.reshape(ready.shape))

    def _flown(self, way: str, sent: "Sent") -> Flight:
        if sent.lost is None or sent.blocks is None:
            return Flight(sent.end)
        return Flight(sent.end, sent.lost, sent.blocks.astype(np.float64) * math.log1p(-self.mode.harq(way).lost))

    def _queued(self, packets: Packets, ready: Ints, alone: bool) -> Flight:
        if packets.direction == "DL":
            return self._flown("DL", self._air.down(ready, packets.sizes, packets.luck))
        sent = self._air.up(ready, packets.sizes, packets.luck, alone, for_reply=packets.turnaround is not None)
        request = self._flown("UL", sent)
        if packets.turnaround is None:
            return request
        # A request that is lost gets a reply of no bytes.
        ready = -(-(request.end + np.where(request.lost, 0, packets.turnaround)) // self.mode.tti_ticks)
        sizes = np.where(request.lost, 0, packets.sizes)

        def replied(ready: Ints, sizes: Ints) -> Flight:
            down = self._air.down(np.maximum.accumulate(ready, axis=2), sizes, packets.luck, sent.puschs)
            return self._flown("DL", down)

        if self.mode.link.in_order:
            reply = replied(ready, sizes)
        else:
            # The server takes requests as they are delivered.
            order = np.argsort(request.end, axis=2, kind="stable")
            reply = replied(np.take_along_axis(ready, order, 2), np.take_along_axis(sizes, order, 2))
            reply = reply.rearranged(lambda x: np.take_along_axis(x, np.argsort(order, axis=2), 2))
        return Flight(reply.end, request.lost | reply.lost, request.log_kept + reply.log_kept)
