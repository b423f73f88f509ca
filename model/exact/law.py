"""The closed form: latency under uniformly random arrivals, from gaps, pipes and the hardware's tail."""

import math
from functools import lru_cache

import numpy as np

from slotproof.model.arrays import Floats, Ints
from slotproof.model.clock import SYMBOLS, TICKS_PER_MS
from slotproof.model.exact.journey import AirTimes
from slotproof.model.radio.mode import Mode
from slotproof.model.stats.delay_sum import DelaySum
from slotproof.model.targets import Metric

# Exact ties count as met.
TIE = 1e-12
_MOST_TABULATED = 1 << 22


class Law:
    """Turns `AirTimes` into figures in ms, one for each journey. Loss is left to the caller."""

    standard_error = 0.0

    def __init__(self, ends: DelaySum, slot_ms: float) -> None:
        self.ends, self.slot_ms, self.symbol_ms = ends, slot_ms, slot_ms / SYMBOLS
        self._tables: dict[float, Floats] = {}

    def figure(self, pipes: AirTimes, metric: Metric) -> Floats:
        if metric.kind in ("late", "quantile"):
            return (self.late if metric.kind == "late" else self.quantile)(pipes, metric.at)
        return {"mean": self.mean, "min": self.least, "max": self.most}[metric.kind](pipes)

    def mean(self, pipes: AirTimes) -> Floats:
        symbols = pipes.average(pipes.gap * (2 * pipes.pipe + pipes.gap)) / 2
        return symbols * self.symbol_ms + self.ends.mean

    def least(self, pipes: AirTimes) -> Floats:
        return np.minimum.reduceat(pipes.pipe, pipes.start) * self.symbol_ms + self.ends.low

    def most(self, pipes: AirTimes) -> Floats:
        return np.maximum.reduceat(pipes.pipe + pipes.gap, pipes.start) * self.symbol_ms + self.ends.high

    def late(self, pipes: AirTimes, bound_ms: float) -> Floats:
        """P(latency > bound)."""
        # Beyond this every packet is late, so longer pipes need no entry of their own.
        hopeless = max(0, math.ceil((bound_ms - self.ends.low) / self.symbol_ms)) + SYMBOLS
        pipe = np.minimum(pipes.pipe, hopeless)
        reach = pipe + pipes.gap
        needed = int(reach.max(initial=0)) + 1
        if needed > _MOST_TABULATED:
            return self.late_at(pipes, np.full(len(pipes.count), bound_ms))
        table = self._tables.get(bound_ms)
        if table is None or len(table) < needed:
            if len(self._tables) > 64:
                self._tables.clear()
            table = self._tables[bound_ms] = self._tabulate(bound_ms, -(-2 * needed // SYMBOLS) * SYMBOLS)
        return pipes.average(table[reach] - table[pipe]) / self.symbol_ms

    def _tabulate(self, bound_ms: float, count: int) -> Floats:
        return self.ends.excess(bound_ms - self.symbol_ms * np.arange(count))

    def late_at(self, pipes: AirTimes, bounds_ms: Floats) -> Floats:
        """`late`, with a bound for each journey."""
        slack = np.repeat(bounds_ms, pipes.count) - pipes.pipe * self.symbol_ms
        beyond = self.ends.excess(slack - pipes.gap * self.symbol_ms) - self.ends.excess(slack)
        return pipes.average(beyond) / self.symbol_ms

    def quantile(self, pipes: AirTimes, q: float) -> Floats:
        if q > 1 + TIE:
            return np.full(len(pipes.count), math.inf)
        if q >= 1 - TIE / 2 and math.isfinite(self.ends.high):
            return self.most(pipes)
        low = self.least(pipes)
        high = np.maximum.reduceat(pipes.pipe + pipes.gap, pipes.start) * self.symbol_ms + self.ends.bulk_high
        while (high - low > 1e-10 + 1e-14 * high).any():
            middle = (low + high) / 2
            enough = self.late_at(pipes, middle) <= max(1 - q, 0) + TIE
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return high


class SampledLaw(Law):
    """The same figures from samples of the arrival's place in its slot and of every hardware time.

    Each sample is tried in every slot of the hyperperiod, so it yields a value in [0, 1] for every
    class at once, and all classes see the same random numbers.
    """

    def __init__(self, ends: DelaySum, slot_ms: float, samples: int, seed: int) -> None:
        super().__init__(ends, slot_ms)
        rng = np.random.default_rng([seed, samples])
        self._draws = np.sort(ends.draw_ticks(rng, samples) / TICKS_PER_MS + slot_ms * rng.random(samples))
        self._bias = float(self._draws.mean()) - slot_ms / 2 - ends.mean
        self.standard_error = float(self._draws.std()) / math.sqrt(samples)

    def mean(self, pipes: AirTimes) -> Floats:
        return super().mean(pipes) + self._bias

    def _tabulate(self, bound_ms: float, count: int) -> Floats:
        slack = bound_ms + self.slot_ms - self.symbol_ms * np.arange(count)
        above: Ints = len(self._draws) - np.searchsorted(self._draws, slack, side="right")
        sums = np.cumsum(above.reshape(-1, SYMBOLS), axis=0, dtype=np.float64)
        return sums.ravel() * (self.slot_ms / len(self._draws))


def law_of(mode: Mode, direction: str, samples: int = 0, seed: int = 0) -> Law:
    """The exact law, or with `samples` its estimate."""
    return _law(mode.ends(direction), 15 / mode.scs_khz, samples, seed)


@lru_cache(maxsize=48)
def _law(ends: DelaySum, slot_ms: float, samples: int, seed: int) -> Law:
    return SampledLaw(ends, slot_ms, samples, seed) if samples else Law(ends, slot_ms)
