"""What is known of each configuration without the solver, as intervals that hold the true figures."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from brute import plain
from fuzz.packets import PlainCell

from slotproof.model.clock import TICKS_PER_MS, TICKS_PER_NS, ticks
from slotproof.model.targets import Metric

# An interval spans so many standard errors, so that a long hunt raises few false alarms.
_ERRORS = 6
_PACKETS, _ALONE_PACKETS, _RUNS, _LOCKED_RUNS = 4000, 20_000, 32, 120
_WARM_UP_PACKETS, _WARM_UP_MS = 30, 100
# Loads that benchmarks/coverage.py tries instead.
_NEAR_CAPACITY = (0.7, 1.1)


@dataclass
class Sample:
    # Shaped (runs, UEs, packets), with the runs in order of phase.
    ms: np.ndarray
    # The share of the packets that may be unlike any that were seen.
    unseen: float

    def _around(self, values, scale):
        by_run = values.mean(axis=(1, 2))
        # Phases are spread evenly, so the error shows in how neighbours differ.
        error = math.sqrt((np.diff(by_run) ** 2).sum() / 2) / len(by_run)
        width = _ERRORS * error + self.unseen * scale
        return by_run.mean() - width, by_run.mean() + width

    def _quantile(self, level):
        """From the last latency that surely too many packets reach, to the first that surely few enough exceed."""
        levels = np.linspace(0, 1, 101) if self.unseen else [level]
        tried = np.unique(np.quantile(self.ms, levels, method="inverted_cdf"))
        low = [ms for ms in tried if self._around(self.ms > ms - 1e-9, 1)[0] > 1 - level]
        high = [ms for ms in tried if self._around(self.ms > ms + 1e-9, 1)[1] <= 1 - level + 1e-12]
        return max(low, default=0.0), min(high, default=math.inf)

    def interval(self, metric):
        if metric.kind == "mean":
            return self._around(self.ms, np.ptp(self.ms))
        if metric.kind == "late":
            return self._around(self.ms > metric.at + 1e-9, 1)
        if metric.kind == "quantile":
            return self._quantile(metric.at)
        seen = float(getattr(self.ms, metric.kind)())
        return (seen, seen) if not self.unseen else (0, seen) if metric.kind == "min" else (seen, math.inf)


def _arrivals(rng, traffic, count):
    """Ticks from the traffic's time 0, and sizes, each shaped (UEs, packets)."""
    shape, trace, interval = (traffic.ues, count), traffic.trace, ticks(traffic.interval_ms)
    sizes = np.full(shape, traffic.bytes)
    if traffic.kind == "trace":
        return np.broadcast_to((trace.origin_ns + trace.times_ns) * TICKS_PER_NS, shape), np.resize(trace.sizes, shape)
    if traffic.kind == "periodic":
        return np.broadcast_to(np.arange(count) * interval, shape), sizes
    if traffic.kind == "empirical":
        rows = rng.integers(1, len(trace.sizes), shape)
        gaps, sizes = (trace.times_ns[rows] - trace.times_ns[rows - 1]) * TICKS_PER_NS, trace.sizes[rows]
    elif traffic.kind == "poisson":
        gaps = rng.exponential(interval, shape)
    else:
        gaps = np.maximum(rng.normal(interval, ticks(traffic.sd_ms), shape), 0)
    return np.cumsum(gaps.astype(np.int64), axis=1), sizes


class Truth:
    def __init__(self, spec, seed):
        self.spec, self.traffic, self.seed = spec, spec.traffic, seed
        self.plain_cell, self.sample = cache(PlainCell), cache(self._sample)
        self._exact = cache(lambda cell, metric: plain(spec, cell, metric))
        if not (self.traffic.isolated or self.traffic.finite):
            times, sizes = _arrivals(np.random.default_rng(0), self.traffic, 20_000)
            self.gap_ms = np.diff(times).mean() / TICKS_PER_MS
            self.bytes_per_ms = self.traffic.ues * sizes.mean() / self.gap_ms

    def load(self, cell, way):
        """Of endless traffic, as a share of the capacity. It is estimated, to a few per cent."""
        plain_cell = self.plain_cell(cell)
        if self.traffic.isolated or self.traffic.finite or not plain_cell.walk.serves(way):
            return 0
        return self.bytes_per_ms / plain_cell.bytes_per_ms(way)

    def settles(self, cell, way):
        """Whether the plain runs are long enough to forget their start."""
        walk, traffic = self.plain_cell(cell).walk, self.traffic
        if _NEAR_CAPACITY[0] < self.load(cell, way) < _NEAR_CAPACITY[1]:
            return False
        if traffic.finite or not traffic.fluctuates or way == "DL" or not (cell.mode.grant_based and walk.serves(way)):
            return True
        # Under dense traffic the grants can take thousands of packets to settle.
        return walk.answer_to_report(0) * cell.mode.slot_ms < 2 * self.gap_ms

    def _sample(self, cell, way):
        """None where there is no latency to speak of."""
        rng, plain_cell = np.random.default_rng(self.seed), self.plain_cell(cell)
        if not plain_cell.walk.serves(way) or self.load(cell, way) > 1:
            return None
        if not self.traffic.isolated:
            return (self._finite if self.traffic.finite else self._endless)(rng, plain_cell, way)
        arrival = rng.integers(plain_cell.cycle_ticks, size=(1, _ALONE_PACKETS))
        ms = plain_cell.latencies_ms(rng, way, arrival, np.full(arrival.shape, self.traffic.bytes), alone=True)
        return Sample(ms.reshape(100, 1, -1), 15 / ms.size)

    def _runs(self, rng, plain_cell, way, runs, count, step):
        """Runs from the stated phase plus any multiple of `step` ticks. With a step of 0, from that phase alone."""
        cycle, found = plain_cell.cycle_ticks, []
        step = math.gcd(step, cycle)
        for run in range(runs):
            start = (
                ticks(self.traffic.phase_ms or 0) % cycle + int((run + rng.random()) / runs * (cycle // step)) * step
            )
            times, sizes = _arrivals(rng, self.traffic, count)
            found.append(plain_cell.latencies_ms(rng, way, start + times, sizes))
        return np.array(found)

    def _finite(self, rng, plain_cell, way):
        traffic, stated = self.traffic, self.traffic.phase_ms is not None
        if stated and traffic.kind in ("trace", "periodic") and not plain_cell.is_random(way):
            return Sample(self._runs(rng, plain_cell, way, 1, traffic.run_length, 0), 0)
        ms = self._runs(rng, plain_cell, way, _LOCKED_RUNS, traffic.run_length, 0 if stated else 1)
        return Sample(ms, 5 / _LOCKED_RUNS)

    def _endless(self, rng, plain_cell, way):
        traffic, stated = self.traffic, self.traffic.phase_ms is not None
        warm_up = max(_WARM_UP_PACKETS, math.ceil(_WARM_UP_MS / self.gap_ms))
        runs, counted, step = _RUNS, _PACKETS // _RUNS // traffic.ues, 1
        unseen = 40 / _PACKETS
        if traffic.kind == "empirical" and stated:
            step = int(np.gcd.reduce(np.diff(traffic.trace.times_ns))) * TICKS_PER_NS
        elif traffic.kind == "periodic" and stated:
            runs, step = (_RUNS if plain_cell.is_random(way) else 1), 0
            lap = plain_cell.cycle_ticks // math.gcd(plain_cell.cycle_ticks, ticks(traffic.interval_ms))
            counted = lap * math.ceil(_PACKETS / runs / traffic.ues / lap)
            # Latencies can take several laps to repeat, and then every run ends at the same point of that period.
            unseen += 4 / counted
        elif traffic.kind == "periodic":
            runs, counted, unseen = _LOCKED_RUNS, 12, 5 / _LOCKED_RUNS
        # Other UEs must still be sending while the last counted packet waits.
        cool_down = 0 if traffic.ues == 1 else 12 if traffic.kind == "periodic" else warm_up
        ms = self._runs(rng, plain_cell, way, runs, warm_up + counted + cool_down, step)
        return Sample(ms[:, :, warm_up : warm_up + counted], unseen)

    def sampled(self, cell, metric):
        """An interval for a figure of the packets that arrive, from the simulation alone."""
        sample = self.sample(cell, metric.direction)
        return sample.interval(metric) if sample else (metric.worst, metric.worst)

    def interval(self, cell, metric):
        """The narrowest that is known."""
        if not self.traffic.isolated:
            return self.sampled(cell, metric)
        value = self._exact(cell, metric)
        return (metric.worst,) * 2 if value is None else (value, value)

    def meets(self, cell, requirements):
        """None if the simulation cannot tell."""
        verdicts = set()
        for each in requirements:
            if each.reliability is None:
                metric, most = Metric(each.direction, "mean"), float(each.bound_ms) + 1e-9
            else:
                metric = Metric(each.direction, "late", float(each.bound_ms))
                most = 1 - (float(each.reliability) - 1e-12) / (1 - self.spec.link.loss)
            low, high = self.interval(cell, metric)
            if low > most:
                return False
            verdicts.add(high <= most)
        return None if False in verdicts else True
