"""Independent replications of one configuration's traffic, and the random numbers that configurations share."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from slotproof.model.arrays import Floats, Ints
from slotproof.model.clock import TICKS_PER_MS, ticks
from slotproof.model.radio.mode import Mode
from slotproof.model.sampled.backlog import Backlog
from slotproof.model.sampled.orbit import follow, orbit_packets
from slotproof.model.sampled.phases import lattice, persistence
from slotproof.model.sampled.run_length import (
    RunLength,
    Service,
    covers_lattice,
    lengths,
    level_backlog,
    service_of,
    shocks_in,
    unsettled_ms,
)
from slotproof.model.sampled.shocks import Shocks
from slotproof.model.sampled.simulate import Packets, Simulator, crowd_size
from slotproof.model.targets import Metric
from slotproof.model.traffic import Traffic

_BATCH_PACKETS = 250_000
_LOSS_PACKETS = 50_000
# Phases are tried in steps that print exactly, so that a spec can state them.
_PHASE_TICKS = TICKS_PER_MS // 10_000
# Up to here, following a run until it repeats costs no more than sampling it.
_CHEAP_ORBIT_PACKETS = 50_000
# Printed figures rest on this many of the queue's memories, which gives about 5 %, within the limit.
_FIGURE_MEMORIES, _MOST_FIGURE_PACKETS = 400, 6_000_000


@dataclass(frozen=True)
class Replications:
    simulator: Simulator
    traffic: Traffic
    direction: str
    seed: int
    # The least share of late packets that is asked about.
    rarest: float = 0.01

    @property
    def mode(self) -> Mode:
        return self.simulator.mode

    @cached_property
    def service(self) -> Service:
        return service_of(self.simulator, self.traffic, self.direction)

    @cached_property
    def lengths(self) -> tuple[RunLength, ...]:
        """Ever longer runs. The last is the one to use; the others are cheaper, and show too little latency."""
        return lengths(self.mode, self.traffic, self.direction, self.service, self.rarest)

    @property
    def length(self) -> RunLength:
        return self.lengths[-1]

    @property
    def unsettled_ms(self) -> float:
        return unsettled_ms(self.traffic, self.service, self.length.warm_up)

    def counted(self, length: RunLength) -> int:
        """Counted packets in one run, from all UEs."""
        return length.counted * (1 if self.traffic.isolated else self.traffic.ues)

    @cached_property
    def shocks(self) -> Shocks:
        return shocks_in(self.mode, self.traffic, self.direction, self.service)

    @cached_property
    def backlog(self) -> Backlog:
        return level_backlog(self.traffic, self.service.load)

    @cached_property
    def queue_cluster(self) -> float:
        """How many packets may be late together because they share a backlog."""
        return max(min(self.backlog.memory, self.counted(self.length)), 1.0)

    @cached_property
    def phase_cluster(self) -> float:
        """The same because they share a phase."""
        if covers_lattice(self.traffic, self.service):
            return 1.0
        return min(persistence(self.traffic, self.service.cycle_ms), self.counted(self.length))

    @cached_property
    def _phases(self) -> int | None:
        return lattice(self.traffic, self.service.cycle_ms)

    @cached_property
    def certain_cost(self) -> float:
        """The packets that give the answer with no sampling; infinite if anything is random, or they are too many."""
        mode, traffic = self.mode, self.traffic
        random = mode.ends(self.direction).random or (self.direction == "RTT" and mode.turnaround().random)
        random = random or mode.is_chancy(self.direction) or traffic.collides_by_chance
        if random or traffic.phase_ms is None or traffic.fluctuates or traffic.kind == "empirical":
            return math.inf
        if traffic.finite:
            return 0
        return orbit_packets(traffic, self.service, self._phases) if self._phases else math.inf

    @property
    def certain(self) -> bool:
        """Whether one run is the answer, and the best way to it."""
        # Packets can ride on each other's grants for ever, which a run that starts at another phase need not show.
        return self.certain_cost <= _CHEAP_ORBIT_PACKETS or (self.service.granted and self.certain_cost < math.inf)

    @cached_property
    def only_run(self) -> Floats:
        """The latencies where `certain_cost` is finite, shaped as `follow` gives them."""
        if self.traffic.finite or not self._phases:
            return self.latencies_ms(self.length, 0, 1)
        return follow(self.simulator, self.traffic, self.direction, self.service, self._phases)

    @cached_property
    def needed_samples(self) -> float:
        """Packets enough for figures that a long backlog or a rare stall does not distort."""
        if self.certain:
            return 0
        usual_ms = self.service.start_ms
        stalls = max(self.shocks.samples(usual_ms, 0.01), self.shocks.samples(None, usual_ms))
        # A finite run is its own answer, however long its backlog lasts.
        return max(stalls, 0 if self.traffic.finite else _FIGURE_MEMORIES * self.backlog.memory)

    def figure_samples(self) -> int:
        return int(min(self.needed_samples, _MOST_FIGURE_PACKETS / self.crowd))

    @cached_property
    def crowd(self) -> float:
        return crowd_size(self.traffic, self.direction)

    def batches(self, length: RunLength, total_runs: int) -> Iterator[tuple[int, int]]:
        """Growing batches that add up to `total_runs`, as (number, runs)."""
        most = max(int(_BATCH_PACKETS / (length.total * self.traffic.ues * self.crowd)), 1)
        runs, number = min(max(2000 // self.counted(length), 8), most), 0
        while total_runs > 0:
            yield number, min(runs, total_runs)
            total_runs, runs, number = total_runs - runs, min(3 * runs, most), number + 1

    def _starts(self, places: Floats) -> Ints | None:
        """Each run's phase in ticks, from a number in [0, 1). None stands for the traffic's own."""
        traffic, cycle = self.traffic, ticks(self.service.cycle_ms)
        stated = traffic.phase_ms is not None and (
            traffic.finite or traffic.rivals or covers_lattice(traffic, self.service)
        )
        if traffic.isolated or stated:
            return None
        # Endless arrivals leave a stated phase, and spend as long at each one that they can reach.
        if traffic.phase_ms is None or not self._phases:
            return (places * cycle).astype(np.int64)
        return ticks(traffic.phase_ms) % cycle + (places * self._phases).astype(np.int64) * (cycle // self._phases)

    def _packets(self, length: RunLength, number: int, runs: int) -> Packets:
        draw = _drawn if runs * length.total * self.traffic.ues * self.crowd <= _BATCH_PACKETS else _drawn.__wrapped__
        return draw(self.mode, self.traffic, self.direction, (self.seed, number), runs, length.total)

    def _counted_ms(self, length: RunLength, packets: Packets, places: Floats) -> Floats:
        latencies = self.simulator.latencies_ms(packets, self._starts(places))
        return latencies[:, :, length.warm_up : length.warm_up + length.counted]

    def latencies_ms(self, length: RunLength, number: int, runs: int) -> Floats:
        """Of the counted packets of one batch, shaped (runs, UEs, packets)."""
        packets = self._packets(length, number, runs)
        return self._counted_ms(length, packets, packets.phase)

    def spread(self, samples: int) -> Floats:
        """The same for about so many packets, with the phases spread evenly: the best estimate of the law."""
        if self.certain:
            return self.only_run
        length, counted = self.length, self.counted(self.length)
        total_runs, parts, done = max(math.ceil(samples / counted), 4 if counted < 1e6 else 1), [], 0
        for number, runs in self.batches(length, total_runs):
            packets = self._packets(length, number, runs)
            places = packets.phase if self.traffic.isolated else (done + np.arange(runs) + packets.phase) / total_runs
            parts.append(self._counted_ms(length, packets, places))
            done += runs
        return np.concatenate(parts)

    @cached_property
    def lost(self) -> float:
        """The share of the packets that never arrive."""
        loss, length = self.mode.link.loss, self.lengths[0]
        if not self.mode.errs(self.direction):
            return loss
        runs = math.ceil(_LOSS_PACKETS / (length.total * self.traffic.ues * self.crowd))
        return loss + (1 - loss) * self.simulator.blocks_lost(self._packets(length, 0, runs))

    def by_phase(self, brief: bool = False) -> tuple[Floats, Floats]:
        """For periodic traffic: phases in ms, and the latencies at each, shaped (phases, packets).

        `brief` runs will do where nothing is random.
        """
        simulator, warm_up = self.simulator, self.lengths[0].warm_up
        slot, cycle = self.mode.tti_ticks, simulator.cycle(self.direction)
        # Latency jumps where a packet just misses a slot, so try both sides of each boundary.
        edges = np.unique(np.linspace(0, cycle - 1, min(cycle, 320)).astype(np.int64)) * slot
        edges -= ticks(self.mode.before(self.direction).constant)
        edges -= edges % _PHASE_TICKS
        steps = [
            0,
            _PHASE_TICKS,
            *(slot * eighth // 8 // _PHASE_TICKS * _PHASE_TICKS for eighth in range(1, 8) if cycle <= 80),
        ]
        phases = np.unique(np.add.outer(edges, steps) % (cycle * slot))
        lap = (self.traffic.step_ms / self.service.cycle_ms).denominator
        counted = max(min((100_000 if brief else 2_000_000) // (len(phases) * self.traffic.ues), 400), 1)
        count = warm_up + (max(counted - counted % lap, lap) if lap <= 400 else counted)
        one = Packets.draw(self.mode, self.traffic, self.direction, 1, self.traffic.packets or count, self.seed)
        latencies = [simulator.latencies_ms(one, phases[i : i + 1])[0, :, warm_up:] for i in range(len(phases))]
        return phases / TICKS_PER_MS, np.array(latencies).reshape(len(phases), -1)

    def at_phase(self, phase_ms: float, samples: int) -> Floats:
        """Where blocks fail, the short run that `by_phase` gives each phase can rank them, but shows no tail."""
        length, start, parts = self.length, round(phase_ms * TICKS_PER_MS), []
        for number, runs in self.batches(length, math.ceil(samples / self.counted(length))):
            latencies = self.simulator.latencies_ms(self._packets(length, number, runs), np.full(runs, start))
            parts.append(latencies[:, :, length.warm_up : length.warm_up + length.counted].ravel())
        return np.concatenate(parts)


@lru_cache(maxsize=32)
def _drawn(mode: Mode, traffic: Traffic, direction: str, batch: tuple[int, int], runs: int, count: int) -> Packets:
    seed = int(np.random.SeedSequence(list(batch)).generate_state(1)[0])
    return Packets.draw(mode, traffic, direction, runs, count, seed)


def figure(latencies_ms: Floats, metric: Metric, axis: int | None = None) -> Floats:
    """A figure of the packets that arrive. The others are NaN."""
    if (lost := np.isnan(latencies_ms)).any():
        if axis is not None:
            return np.apply_along_axis(figure, axis, latencies_ms, metric)
        if lost.all():
            return np.asarray(metric.worst)
        latencies_ms = latencies_ms[~lost]
    kind, at = metric.kind, metric.at
    value: Any
    if kind == "quantile":
        value = np.quantile(latencies_ms, min(at, 1), axis=axis, method="inverted_cdf") + (math.inf if at > 1 else 0)
    elif kind == "late":
        value = np.mean(latencies_ms > at + 1e-9, axis=axis)
    else:
        value = getattr(latencies_ms, kind)(axis=axis)
    return np.asarray(value, dtype=np.float64)


def arrived(latencies_ms: Floats) -> Floats:
    """Those of the packets that arrive, sorted."""
    return np.sort(latencies_ms[~np.isnan(latencies_ms)])
