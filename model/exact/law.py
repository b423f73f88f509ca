"""The closed form: latency under uniformly random arrivals, from gaps, trips and the hardware's tail."""

import math
from functools import lru_cache

import numpy as np

from slotproof.model.arrays import Floats, Ints
from slotproof.model.clock import SYMBOLS, TICKS_PER_MS
from slotproof.model.exact.air_times import AirTimes
from slotproof.model.radio.mode import Mode
from slotproof.model.stats.delay_sum import DelaySum
from slotproof.model.targets import Metric

# Exact ties count as met.
TIE = 1e-12
_MOST_TABULATED = 1 << 22


class Law:
    """Turns `AirTimes` into figures, one for each configuration."""

    standard_error = 0.0

    def __init__(self, ends: DelaySum, slot_ms: float) -> None:
        self.ends, self.slot_ms, self.symbol_ms = ends, slot_ms, slot_ms / SYMBOLS
        self._tables: dict[float, Floats] = {}

    def figure(self, air: AirTimes, metric: Metric) -> Floats:
        match metric.kind:
            case "late":
                return self.late(air, metric.at)
            case "missed":
                return air.lost + (1 - air.lost) * self.late(air, metric.at)
            case "quantile" | "needed":
                return self.quantile(air, level_of(air, metric))
        return {"mean": self.mean, "min": self.least, "max": self.most}[metric.kind](air)

    def mean(self, air: AirTimes) -> Floats:
        symbols = air.average(air.gap * (2 * air.trip + air.gap)) / 2
        return symbols * self.symbol_ms + self.ends.mean

    def least(self, air: AirTimes) -> Floats:
        return np.minimum.reduceat(air.trip, air.start) * self.symbol_ms + self.ends.low

    def most(self, air: AirTimes) -> Floats:
        return np.maximum.reduceat(air.trip + air.gap, air.start) * self.symbol_ms + self.ends.high

    def late(self, air: AirTimes, bound_ms: float) -> Floats:
        """P(latency > bound)."""
        # Beyond this every packet is late, so longer trips need no entry of their own.
        hopeless = max(0, math.ceil((bound_ms - self.ends.low) / self.symbol_ms)) + SYMBOLS
        trip = np.minimum(air.trip, hopeless)
        reach = trip + air.gap
        needed = int(reach.max(initial=0)) + 1
        if needed > _MOST_TABULATED:
            return self.late_at(air, np.full(len(air.count), bound_ms))
        table = self._tables.get(bound_ms)
        if table is None or len(table) < needed:
            if len(self._tables) > 64:
                self._tables.clear()
            table = self._tables[bound_ms] = self._tabulate(bound_ms, -(-2 * needed // SYMBOLS) * SYMBOLS)
        return air.average(table[reach] - table[trip]) / self.symbol_ms

    def _tabulate(self, bound_ms: float, count: int) -> Floats:
        return self.ends.excess(bound_ms - self.symbol_ms * np.arange(count))

    def late_at(self, air: AirTimes, bounds_ms: Floats) -> Floats:
        """`late`, with a bound for each configuration."""
        slack = np.repeat(bounds_ms, air.count) - air.trip * self.symbol_ms
        beyond = self.ends.excess(slack - air.gap * self.symbol_ms) - self.ends.excess(slack)
        return air.average(beyond) / self.symbol_ms

    def quantile(self, air: AirTimes, level: Floats) -> Floats:
        """With a level for each configuration. One above 1 is never reached."""
        low = self.least(air)
        high = np.maximum.reduceat(air.trip + air.gap, air.start) * self.symbol_ms + self.ends.bulk_high
        known = level > 1 + TIE
        high[known] = math.inf
        if math.isfinite(self.ends.high):
            every_packet = ~known & (level >= 1 - TIE / 2)
            high[every_packet] = self.most(air)[every_packet]
            known |= every_packet
        while (~known & (high - low > 1e-10 + 1e-14 * high)).any():
            middle = np.where(known, low, (low + high) / 2)
            enough = ~known & (self.late_at(air, middle) <= np.maximum(1 - level, 0) + TIE)
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return high


def level_of(air: AirTimes, metric: Metric) -> Floats:
    """For each configuration, the share of the packets that arrive which must be in time."""
    arriving = np.maximum(1 - air.lost, 1e-300) if metric.kind == "needed" else 1.0
    level: Floats = np.full(len(air.count), metric.at) / arriving
    return level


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

    def mean(self, air: AirTimes) -> Floats:
        return super().mean(air) + self._bias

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
