"""Independent replications of queued traffic: how long a run is, and the random numbers that runs share."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from slotproof.model.arrays import Floats
from slotproof.model.clock import TICKS_PER_MS, ticks
from slotproof.model.radio.mode import Mode
from slotproof.model.sampled.simulate import Packets, Simulator
from slotproof.model.targets import Metric
from slotproof.model.traffic import Traffic

_BATCH_PACKETS = 250_000
# A queue that starts empty forgets it within about this long.
_WARM_UP_MS = 200
# Phases are tried in steps that print exactly, so that a spec can state them.
_PHASE_TICKS = TICKS_PER_MS // 10_000
_LONGEST_RUN_MS = 100 * 24 * 3_600_000


@dataclass(frozen=True)
class Replications:
    mode: Mode
    traffic: Traffic
    direction: str
    seed: int

    @property
    def warm_up(self) -> int:
        """Packets at the start of a run that are not counted."""
        traffic = self.traffic
        if traffic.finite or traffic.isolated:
            return 0
        return min(max(math.ceil(_WARM_UP_MS / traffic.gap_ms), 4), 2000)

    @property
    def length(self) -> int:
        """Packets from each UE in one run."""
        traffic = self.traffic
        if traffic.run_length or traffic.isolated:
            return traffic.run_length or 10_000
        if traffic.kind == "periodic" and traffic.phase_ms is None:
            # Its packets repeat one another, so many short runs tell more than a few long ones.
            return 2 * self.warm_up
        wanted = max((10_080 if traffic.kind == "periodic" else 2000) // traffic.ues, 2 * self.warm_up, 240)
        return self.warm_up + min(wanted, max(int(_LONGEST_RUN_MS / traffic.gap_ms), 1))

    @property
    def counted(self) -> int:
        """Counted packets in one run, from all UEs."""
        return (self.length - self.warm_up) * (1 if self.traffic.isolated else self.traffic.ues)

    @property
    def certain(self) -> bool:
        """Whether nothing is random, so that one run is the answer."""
        mode, traffic = self.mode, self.traffic
        random = mode.ends(self.direction).random or (self.direction == "RTT" and mode.turnaround().random)
        return traffic.phase_ms is not None and traffic.kind in ("periodic", "trace") and not random

    def batches(self, total_runs: int) -> Iterator[tuple[int, int]]:
        """Growing batches that add up to `total_runs`, as (number, runs)."""
        most = max(_BATCH_PACKETS // (self.length * self.traffic.ues), 1)
        runs, number = min(max(2000 // self.counted, 8), most), 0
        while total_runs > 0:
            yield number, min(runs, total_runs)
            total_runs, runs, number = total_runs - runs, min(3 * runs, most), number + 1

    def packets(self, number: int, runs: int) -> Packets:
        small = runs * self.length * self.traffic.ues <= _BATCH_PACKETS
        return (_drawn if small else _drawn.__wrapped__)(self, number, runs)

    def latencies_ms(self, simulator: Simulator, number: int, runs: int) -> Floats:
        """Of the counted packets of one batch, shaped (runs, UEs, packets)."""
        return simulator.latencies_ms(self.packets(number, runs))[:, :, self.warm_up :]

    def spread(self, simulator: Simulator, total_runs: int) -> Floats:
        """As `latencies_ms` over several batches, with the phases spread evenly: the best estimate of the law."""
        parts, done, cycle = [], 0, simulator.cycle(self.direction) * self.mode.slot_ticks
        for number, runs in self.batches(total_runs):
            packets, phase = self.packets(number, runs), None
            if self.traffic.phase_ms is None and not self.traffic.isolated:
                phase = ((done + np.arange(runs) + packets.phase) / total_runs * cycle).astype(np.int64)
            parts.append(simulator.latencies_ms(packets, phase)[:, :, self.warm_up :])
            done += runs
        return np.concatenate(parts)

    def by_phase(self, simulator: Simulator) -> tuple[Floats, Floats]:
        """For periodic traffic: phases in ms, and the latencies at each, shaped (phases, packets)."""
        slot, cycle = self.mode.slot_ticks, simulator.cycle(self.direction)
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
        count = self.warm_up + max(min(2_000_000 // (len(phases) * self.traffic.ues), 400), 1)
        one = Packets.draw(self.mode, self.traffic, self.direction, 1, self.traffic.packets or count, self.seed)
        latencies = [simulator.latencies_ms(one, phases[i : i + 1])[0, :, self.warm_up :] for i in range(len(phases))]
        return phases / TICKS_PER_MS, np.array(latencies).reshape(len(phases), -1)


@lru_cache(maxsize=32)
def _drawn(runs: Replications, number: int, count: int) -> Packets:
    seed = int(np.random.SeedSequence([runs.seed, number]).generate_state(1)[0])
    return Packets.draw(runs.mode, runs.traffic, runs.direction, count, runs.length, seed)


def figure(latencies_ms: Floats, metric: Metric, axis: int | None = None) -> Floats:
    """A figure of the packets that arrive."""
    kind, at = metric.kind, metric.at
    value: Any
    if kind == "quantile":
        value = np.quantile(latencies_ms, min(at, 1), axis=axis, method="inverted_cdf") + (math.inf if at > 1 else 0)
    elif kind == "late":
        value = np.mean(latencies_ms > at + 1e-9, axis=axis)
    else:
        value = getattr(latencies_ms, kind)(axis=axis)
    return np.asarray(value, dtype=np.float64)
