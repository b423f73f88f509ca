"""The closed form: latency under uniformly random arrivals, from gaps, trips and the hardware's tail."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Floats, Ints
from slotproof.model.clock import SYMBOLS, TICKS_PER_MS
from slotproof.model.exact.air_times import AirTimes
from slotproof.model.radio.mode import Mode
from slotproof.model.stats.delay_sum import DelaySum, in_ticks
from slotproof.model.stats.tolerance import Tolerance, limits
from slotproof.model.targets import Metric, Requirement

# Exact ties count as met.
TIE = 1e-12
_MOST_TABULATED = 1 << 22
# Of a figure: far more than rounding can do to it.
_MARGIN = 1e-7
# In a shorter table, rounding costs a difference less than 1e-14 of its value.
_SHORT_TABLE = 1 << 10
# Bounds tried at once in the search for a quantile, where there are so few entries that calls cost more.
_MOST_TRIES, _FEW_ENTRIES = 31, 1024


class _Table(NamedTuple):
    """For each number of symbols k, the integral of the hardware's tail from bound − k to the bound, in ticks."""

    areas: Floats
    # What rounding took from each, if that matters.
    rounded_off: Floats | None = None


class Budget(NamedTuple):
    """A requirement, for a loop that adds up the costs of a configuration's occasions.

    One costs the area from its trip, or from `hopeless`, to that and its gap. For a mean there is no table of areas,
    and it costs the integral of the time itself.
    """

    areas: Floats
    rounded_off: Floats
    hopeless: int
    # As `Law.limits`, for each symbol of the cycle, and far enough apart that the order of a sum cannot matter.
    sure: float
    possible: float


class Law:
    """Turns `AirTimes` into figures, one for each configuration."""

    standard_error = 0.0

    def __init__(self, ends: DelaySum, slot_ms: float) -> None:
        self.ends, self.symbol_ms = ends, slot_ms / SYMBOLS
        self.symbol_ticks = float(in_ticks(self.symbol_ms))
        self._tables: dict[float, _Table] = {}

    def limits(self, air: AirTimes, requirement: Requirement) -> tuple[float, float]:
        """A figure up to the first surely meets the requirement, and one beyond the second surely does not."""
        most = requirement.most
        if requirement.reliability is None:
            error = air.unlisted.mean_error * self.symbol_ms
            return most - error, most + error
        # Loss only scales the error down, and the tolerance is concave, so it holds for the share missed as well.
        return limits(self.ends.tolerance + air.unlisted.tolerance, most)

    def figure(self, air: AirTimes, metric: Metric) -> Floats:
        match metric.kind:
            case "late":
                return self.late(air, metric.at)
            case "lost":
                return air.lost + np.zeros(len(air.count))
            case "missed":
                return air.lost + (1 - air.lost) * self.late(air, metric.at)
            case "quantile" | "needed":
                return self.quantile(air, level_of(air, metric))
        return {"mean": self.mean, "min": self.least, "max": self.most}[metric.kind](air)

    def mean(self, air: AirTimes) -> Floats:
        symbols = air.average(air.gap * (2 * air.trip + air.gap)) / 2 + air.unlisted.mean
        return symbols * self.symbol_ms + self.ends.mean

    def least(self, air: AirTimes) -> Floats:
        return np.minimum.reduceat(air.trip, air.start) * self.symbol_ms + self.ends.low

    def most(self, air: AirTimes) -> Floats:
        beyond_ms = math.inf if air.unlisted.endless else self.ends.high
        return np.maximum.reduceat(air.trip + air.gap, air.start) * self.symbol_ms + beyond_ms

    def late(self, air: AirTimes, bound_ms: float) -> Floats:
        """P(latency > bound)."""
        trip = np.minimum(air.trip, self._hopeless(bound_ms))
        reach = trip + air.gap
        needed = int(reach.max(initial=0)) + 1
        if needed > _MOST_TABULATED:
            slack = in_ticks(bound_ms) - air.trip * self.symbol_ticks
            return air.average(self.ends.between_ticks(slack - air.gap * self.symbol_ticks, slack)) / self.symbol_ticks
        table = self._table(bound_ms, needed)
        areas = table.areas[reach] - table.areas[trip]
        if table.rounded_off is not None and needed > _SHORT_TABLE:
            areas += table.rounded_off[reach] - table.rounded_off[trip]
        return air.average(areas) / self.symbol_ticks

    def budget(self, requirement: Requirement, lost: float, longest_gap: int) -> Budget | None:
        """For journeys with no unlisted part. None if its table would be too long."""
        if requirement.reliability is None:
            most = (requirement.most - self.ends.mean) / self.symbol_ms
            margin = _MARGIN * requirement.most / self.symbol_ms
            return Budget(np.zeros(0), np.zeros(0), 0, most - margin, most + margin)
        bound_ms = float(requirement.bound_ms)
        hopeless = self._hopeless(bound_ms)
        if hopeless + longest_gap >= _MOST_TABULATED or lost >= 1:
            return None
        areas, rounded_off = self._table(bound_ms, hopeless + longest_gap + 1)
        sure, possible = limits(self.ends.tolerance + Tolerance(), requirement.most)
        margin, scale = _MARGIN * requirement.most, self.symbol_ticks / (1 - lost)
        sure, possible = (sure - lost - margin) * scale, (possible - lost + margin) * scale
        return Budget(areas, np.zeros(len(areas)) if rounded_off is None else rounded_off, hopeless, sure, possible)

    def _hopeless(self, bound_ms: float) -> int:
        """From this trip on every packet is late, so longer ones need no entry of their own."""
        return max(0, math.ceil((bound_ms - self.ends.low) / self.symbol_ms)) + SYMBOLS

    def _table(self, bound_ms: float, needed: int) -> _Table:
        table = self._tables.get(bound_ms)
        if table is None or len(table.areas) < needed:
            if len(self._tables) > 64:
                self._tables.clear()
            table = self._tables[bound_ms] = self._tabulate(bound_ms, -(-2 * needed // SYMBOLS) * SYMBOLS)
        return table

    def _tabulate(self, bound_ms: float, count: int) -> _Table:
        slack = in_ticks(bound_ms) - self.symbol_ticks * np.arange(count)
        steps = np.append(0.0, self.ends.between_ticks(slack[1:], slack[:-1]))
        areas = np.cumsum(steps)
        return _Table(areas, np.cumsum(steps - np.diff(areas, prepend=0.0)) if self.ends.random else None)

    def _sketched_late(self, air: AirTimes, bounds_ms: Floats) -> Floats:
        """`late`, for each row of bounds, which has one for each configuration."""
        slack = np.repeat(bounds_ms * TICKS_PER_MS, air.count, axis=1) - air.trip * self.symbol_ticks
        # On whole 1024ths of a tick, taking off the gap loses nothing.
        slack = np.rint(slack * 1024) / 1024
        areas = self.ends.sketched_between_ticks((slack - air.gap * self.symbol_ticks).ravel(), slack.ravel())
        return air.average(areas.reshape(slack.shape)) / self.symbol_ticks

    def quantile(self, air: AirTimes, level: Floats) -> Floats:
        """With a level for each configuration. One above 1 is never reached."""
        low = self.least(air)
        high = np.maximum.reduceat(air.trip + air.gap, air.start) * self.symbol_ms + self.ends.bulk_high
        never = level > 1 + TIE
        every_packet = (level >= 1 - TIE / 2) & np.isfinite(self.most(air))
        low = np.where(never | every_packet, high, low)
        tries, each = min(max(_FEW_ENTRIES // max(len(air.gap), 1), 1), _MOST_TRIES), np.arange(len(low))
        while (high - low > 1e-10 + 1e-14 * high).any():
            bounds = np.linspace(low, high, tries + 2)
            short = (self._sketched_late(air, bounds[1:-1]) > np.maximum(1 - level, 0) + TIE).sum(axis=0)
            low, high = bounds[short, each], bounds[short + 1, each]
        return np.where(never, math.inf, high)


def level_of(air: AirTimes, metric: Metric) -> Floats:
    """For each configuration, the share of the packets that arrive which must be in time."""
    arriving = np.maximum(1 - air.lost, 1e-300) if metric.kind == "needed" else 1.0
    level: Floats = np.full(len(air.count), metric.at) / arriving
    return level


class SampledLaw(Law):
    """The same figures from samples of the arrival's place in its TTI and of every hardware time.

    Each sample is tried in every TTI of the hyperperiod, so it yields a value in [0, 1] for every
    class at once, and all classes see the same random numbers.
    """

    def __init__(self, ends: DelaySum, slot_ms: float, samples: int, seed: int, tti_symbols: int = SYMBOLS) -> None:
        super().__init__(ends, slot_ms)
        self._tti_symbols, self._tti_ms = tti_symbols, slot_ms / (SYMBOLS // tti_symbols)
        rng = np.random.default_rng([seed, samples])
        self._draws = np.sort(ends.draw_ticks(rng, samples) / TICKS_PER_MS + self._tti_ms * rng.random(samples))
        self._bias = float(self._draws.mean()) - self._tti_ms / 2 - ends.mean
        self.standard_error = float(self._draws.std()) / math.sqrt(samples)

    def mean(self, air: AirTimes) -> Floats:
        return super().mean(air) + self._bias

    def _tabulate(self, bound_ms: float, count: int) -> _Table:
        slack = bound_ms + self._tti_ms - self.symbol_ms * np.arange(count)
        above: Ints = len(self._draws) - np.searchsorted(self._draws, slack, side="right")
        sums = np.cumsum(above.reshape(-1, self._tti_symbols), axis=0, dtype=np.float64)
        return _Table(sums.ravel() * (self._tti_symbols * self.symbol_ticks / len(self._draws)))


def law_of(mode: Mode, direction: str, samples: int = 0, seed: int = 0) -> Law:
    """The exact law, or with `samples` its estimate."""
    return _law(mode.ends(direction), 15 / mode.scs_khz, samples, seed, mode.tti_symbols if samples else SYMBOLS)


@lru_cache(maxsize=48)
def _law(ends: DelaySum, slot_ms: float, samples: int, seed: int, tti_symbols: int) -> Law:
    return SampledLaw(ends, slot_ms, samples, seed, tti_symbols) if samples else Law(ends, slot_ms)
