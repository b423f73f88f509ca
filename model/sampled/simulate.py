"""Monte Carlo: packets through one configuration, isolated or queued."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from slotproof.model.arrays import Floats, Ints
from slotproof.model.clock import TICKS_PER_MS, TICKS_PER_NS, ticks
from slotproof.model.exact.chain import chain_of
from slotproof.model.exact.journey import Journey
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.harq import ways_of
from slotproof.model.radio.mode import Mode
from slotproof.model.sampled.backlog import gap_spread
from slotproof.model.sampled.crowd import Flight, Load, fly
from slotproof.model.stats.delay_sum import DelaySum
from slotproof.model.targets import Metric
from slotproof.model.traffic import Traffic

if TYPE_CHECKING:
    from slotproof.model.queues.air import Air

# The family of a journey that has one.
_ONLY = np.array([0])
# It has many divisors, so that every place in the common period of some flows is as likely.
_MOST_LAPS = 720_720
# Rivals go on for so long after a flow's last packet.
_RIVALS_LAST_MS = 100
_HOUR_TICKS = 3_600_000 * TICKS_PER_MS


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
    # Those of its rivals. Each run then begins after so many hyperperiods, where stated phases have drifted apart.
    beside: tuple["Packets", ...] = ()
    laps: Ints | None = None
    # The part of its phase that is in `arrival` and `ready`.
    later: Ints | int = 0

    @staticmethod
    def draw(mode: Mode, traffic: Traffic, direction: str, runs: int, count: int, seed: int) -> "Packets":
        if not (others := _beside(traffic, direction)):
            return Packets._of_one_flow(mode, traffic, direction, runs, count, seed)
        rng = np.random.default_rng([seed, 5])
        laps = np.zeros(runs, dtype=np.int64) if traffic.finite else rng.integers(_MOST_LAPS, size=runs)

        def drawn(flow: Traffic, way: str, count: int) -> "Packets":
            own_rng = np.random.default_rng([seed, 6, flow.first_ue])
            found = Packets._of_one_flow(mode, flow, way, runs, count, int(own_rng.integers(1 << 60)))
            # Against other flows, the phase within its own interval counts too.
            gap = int(flow.gap_ms * TICKS_PER_MS) if flow.phase_ms is None else 0
            later = own_rng.integers(gap + 1, size=(runs, 1, 1))
            return replace(found, arrival=found.arrival + later, ready=found.ready + later, laps=laps, later=later)

        own = drawn(traffic, direction, count)
        span_ms = own.ready.max() / TICKS_PER_MS + _RIVALS_LAST_MS + 2 * max(flow.gap_ms for flow, _ in others)
        beside = (drawn(x, way, count if x is traffic else packets_to_span(x, span_ms)) for x, way in others)
        return replace(own, beside=tuple(beside))

    @staticmethod
    def _of_one_flow(mode: Mode, traffic: Traffic, direction: str, runs: int, count: int, seed: int) -> "Packets":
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


def _beside(traffic: Traffic, direction: str) -> list[tuple[Traffic, str]]:
    """The other packets that can delay these, by flow and direction."""
    rivals = traffic.rivals
    if direction == "UL":
        return [(each, "UL") for each in rivals if "UL" in each.ways]
    found = [(each, "RTT" if each.echo else "DL") for each in rivals if "DL" in each.ways]
    if direction == "RTT" or any(each.echo for each in rivals):
        found += [(each, "UL") for each in rivals if "UL" in each.ways and not each.echo]
        found += [(traffic, "UL")] if direction == "DL" and "UL" in traffic.ways else []
    return found


def packets_to_span(traffic: Traffic, span_ms: float) -> int:
    """From each UE, so that they all but surely last so long."""
    count = span_ms / traffic.gap_ms + 2 if traffic.gap_ms else 1
    return traffic.run_length or math.ceil(count + 6 * gap_spread(traffic) * (math.sqrt(count) + gap_spread(traffic)))


def crowd_size(traffic: Traffic, direction: str) -> float:
    """How many packets are simulated for each one of this flow."""
    beside = [each for each, _ in _beside(traffic, direction)]
    fastest_ms = min((each.gap_ms for each in (traffic, *beside) if each.gap_ms), default=0)
    ues = traffic.ues + sum(each.ues for each in beside)
    return max(ues * traffic.gap_ms / (traffic.ues * fastest_ms), 1) if beside and fastest_ms else 1


def _load(packets: Packets, ready: Ints) -> Load:
    return Load(packets.traffic, packets.direction, ready, packets.sizes, packets.turnaround)


class Simulator:
    def __init__(self, cell: Cell, size: int = 1) -> None:
        self.cell, self.mode = cell, cell.mode
        self.journey = Journey.of(cell, size)
        self.table, self.chain = self.journey.timetable, chain_of(cell)
        self._ends: dict[str, Ints] = {}
        self._capacities: dict[str, float] = {}

    def serves(self, direction: str) -> bool:
        return bool(self.journey.serves(direction)[0])

    def cycle(self, direction: str) -> int:
        """The hyperperiod, in TTIs."""
        return int(self.journey.occasions(direction, _ONLY)[0].cycle[0])

    def capacity_mbps(self, direction: str) -> float:
        """The peak throughput: what the queues can drain."""
        if direction not in self._capacities:
            self._capacities[direction] = min(float(self.journey.capacity_mbps(way)[0]) for way in ways_of(direction))
        return self._capacities[direction]

    def load(self, traffic: Traffic, direction: str) -> float:
        """The share of the capacity that a flow and its rivals need."""
        return max(traffic.level_mbps(way) / self.capacity_mbps(way) for way in ways_of(direction))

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
            return fly(
                self._air,
                [_load(packets, ready), *(self._beside(packets, x, shift) for x in packets.beside)],
                packets.luck,
            )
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
        if packets.laps is not None:
            return self._stated_phases(traffic, packets.laps)
        origin = traffic.trace.origin_ns * TICKS_PER_NS if traffic.trace and traffic.kind == "trace" else 0
        return np.full((len(packets.phase), 1, 1), (ticks(Fraction(traffic.phase_ms)) + origin) % cycle)

    def _stated_phases(self, traffic: Traffic, laps: Ints) -> Ints:
        """Among other flows, which all count from one start."""
        assert traffic.phase_ms is not None
        origin = traffic.trace.origin_ns * TICKS_PER_NS if traffic.trace and traffic.kind == "trace" else 0
        if traffic.kind != "periodic" or traffic.finite:
            start = ticks(traffic.phase_ms) + origin
            # Times of day, or before 0, keep only their place in the frame, so that the flows still meet.
            start = start if 0 <= start < _HOUR_TICKS else start % (self.cycle("RTT") * self.mode.tti_ticks)
            return np.full((len(laps), 1, 1), start)
        lap_ms = self.cycle("RTT") * self.mode.tti_ms
        starts = [ticks((traffic.phase_ms - lap * lap_ms) % traffic.interval_ms) for lap in laps.tolist()]
        return np.array(starts)[:, None, None]

    def _beside(self, own: Packets, other: Packets, own_shift: Ints) -> Load:
        shift = own_shift if other.traffic is own.traffic else self.phases(other)
        return _load(other, -(-(other.ready + shift) // self.mode.tti_ticks))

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
        apart, sizes = ready.reshape(-1, 1, 1), np.array(packets.sizes).reshape(-1, 1, 1)
        load = Load(replace(packets.traffic, ues=1), packets.direction, apart, sizes, turnaround)
        return fly(self._air, [load], packets.luck, alone=True).rearranged(lambda x: x.reshape(ready.shape))
