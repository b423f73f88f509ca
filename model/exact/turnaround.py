"""In a round trip, how many TTIs after the end of the PUSCH the reply is ready.

The turnaround may have no end, so each figure gets a finite list that is as good for it as the whole law.
That rests on two facts: a later reply never arrives sooner, and one a frame later arrives a frame later.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Floats, Ints
from slotproof.model.exact.air_times import Unlisted
from slotproof.model.radio.mode import Mode
from slotproof.model.stats.delay_sum import DelaySum, in_ticks
from slotproof.model.stats.tolerance import Tolerance
from slotproof.model.targets import Metric

# TTIs listed one by one; fewer where each costs a sum over many measured values.
_MOST_TTIS, _FEWEST_TTIS, _MOST_TERMS = 1 << 18, 1 << 11, 1 << 29
# Centuries: later than any bound, and its symbols still fit 64 bits with ease.
_NEVER = 1 << 40
_NEGLIGIBLE = 1e-16


class Turnarounds(NamedTuple):
    # In rising order.
    ttis: Ints
    chance: Floats
    unlisted: Unlisted


def least_turnaround(mode: Mode) -> int:
    """Below it lies less than 1e-17."""
    delay = mode.turnaround()
    return _ends(delay, mode.tti_ticks)[0] if delay.random else math.ceil(delay.constant / mode.tti_ms)


def turnarounds(mode: Mode, metric: Metric, lost: float, frames: Ints, longest: int = 0) -> Turnarounds:
    """For a figure of configurations with these frame lengths, which lose no more than `lost`.

    A quantile needs `longest`: the most TTIs from ready to the end of the reply, with no turnaround.
    """
    delay, tti, kind = mode.turnaround(), mode.tti_ticks, metric.kind
    if kind in ("min", "lost") or not delay.random:
        return Turnarounds(np.array([least_turnaround(mode)]), np.ones(1), Unlisted())
    if kind == "max":
        return Turnarounds(np.array([_ends(delay, tti)[1]]), np.ones(1), Unlisted(endless=math.isinf(delay.high)))
    if kind == "mean":
        return _folded(delay, tti, math.lcm(*set(frames.tolist())), int(frames.max()), mode.tti_symbols)
    if metric.is_share:
        return _until(delay, tti, math.ceil(metric.at / mode.tti_ms))
    # The quantile is no later than if the turnaround and the ends each had half of the misses to themselves.
    level = 1 - max(1 - metric.of_arrivals(lost).at, 1e-13) / 2
    hardware_ms = _quantile(delay, level) + _quantile(mode.ends("RTT"), level)
    horizon = math.ceil(hardware_ms / mode.tti_ms) + longest + int(frames.max()) + 1
    # Rounded up, so that few lists serve all configurations.
    return _until(delay, tti, 1 << horizon.bit_length())


def all_turnarounds(mode: Mode, metric: Metric, longest_cycle: int) -> Turnarounds:
    """The same where chance or DRX has a part in the reply, so that neither fact can shorten the list."""
    delay = mode.turnaround()
    if metric.kind in ("min", "max") or not delay.random:
        return turnarounds(mode, metric, 0.0, np.array([longest_cycle]))
    if metric.kind == "mean":
        return _folded(delay, mode.tti_ticks, _NEVER, longest_cycle, mode.tti_symbols)
    return _until(delay, mode.tti_ticks, _NEVER)


@lru_cache(maxsize=256)
def _quantile(delay: DelaySum, level: float) -> float:
    return delay.quantile(level)


@lru_cache(maxsize=256)
def _ends(delay: DelaySum, tti: int) -> tuple[int, int]:
    """The first and the last TTI of the bulk."""
    low, high = (float(in_ticks(ms)) for ms in (delay.bulk_low, delay.bulk_high))
    first = -(-low // tti) if delay.reaches_low else low // tti + 1
    return int(first), int(min(-(-high // tti), _NEVER))


def _affordable(delay: DelaySum) -> int:
    return min(max(_MOST_TERMS // delay.cost, _FEWEST_TTIS), _MOST_TTIS)


def _later_than(delay: DelaySum, tti: int, ttis: Ints) -> Floats:
    """The chance of a longer turnaround than each, until that is negligible."""
    later = np.zeros(0)
    while len(later) < len(ttis) and later.min(initial=1) >= _NEGLIGIBLE:
        more = ttis[len(later) : 2 * len(later) + 256]
        later = np.append(later, delay.above_ticks(more.astype(np.float64) * tti))
    return np.minimum.accumulate(later[: int((later >= _NEGLIGIBLE).sum()) + 1])


@lru_cache(maxsize=64)
def _until(delay: DelaySum, tti: int, horizon: int) -> Turnarounds:
    """Each TTI up to `horizon`. All later replies are late alike, and count as the latest."""
    first, last = _ends(delay, tti)
    count, most = max(min(horizon + 1, last) - first, 0), _affordable(delay)
    steps = np.arange(min(count, most))
    if count > most:
        # The far TTIs go in ever wider groups, at the price of a larger tolerance.
        far = np.rint(np.geomspace(most // 2, count - 1, most // 2)).astype(np.int64)
        steps = np.union1d(steps[: most // 2], far)
    later = _later_than(delay, tti, first + steps)
    ends = first + steps[: len(later)]
    widths, chance = np.diff(ends, prepend=first - 1), -np.diff(later, prepend=1.0, append=0.0)
    cut_short = later[-1:] if len(later) < len(steps) else np.zeros(0)
    grouped = Tolerance.covering(np.append(later, 0 * cut_short), np.append(chance[:-1] * (widths > 1), cut_short))
    # The last TTI stays however unlikely it is: it gives the maximum.
    keep = np.append(chance[:-1] > 0, True)
    unlisted = Unlisted(grouped + delay.tolerance, endless=math.isinf(delay.high))
    return Turnarounds(np.append(ends - widths // 2, last)[keep], chance[keep], unlisted)


@lru_cache(maxsize=16)
def _one_by_one(delay: DelaySum, tti: int) -> tuple[Floats, float, float]:
    """The chance of a longer turnaround than each TTI from the first on; the mean in TTIs; and an error.

    The error, times the TTIs of a frame and two more, bounds that of a mean round trip.
    """
    first, last = _ends(delay, tti)
    later = _later_than(delay, tti, np.arange(first, min(last + 1, first + _affordable(delay))))
    mean, rest = first + math.fsum(later[:-1]), float(later[-1])
    if rest:
        # Summed over whole TTIs, the rest of the tail exceeds its integral by at most `rest`.
        listed = delay.between_ticks(np.zeros(1), np.array([float(tti) * (first + len(later) - 1)]))[0]
        mean += float(in_ticks(delay.mean) - listed) / tti + rest / 2
    return later, mean, float(delay.tolerance.errors(later).sum()) + rest


@lru_cache(maxsize=64)
def _folded(delay: DelaySum, tti: int, cycle: int, longest_frame: int, tti_symbols: int) -> Turnarounds:
    """For the mean: each reply at its place in a cycle that all frames divide. The whole cycles are added after."""
    first, (later, mean, error) = _ends(delay, tti)[0], _one_by_one(delay, tti)
    place = np.arange(len(later)) % min(cycle, len(later))
    chance = np.bincount(place, -np.diff(later, prepend=1.0)).astype(np.float64)
    chance += later[-1] / len(chance)
    ttis = first + np.flatnonzero(chance)
    chance = chance[chance > 0]
    shift = mean - first - float(chance @ (ttis - first))
    unlisted = Unlisted(mean=shift * tti_symbols, mean_error=error * (longest_frame + 2) * tti_symbols)
    return Turnarounds(ttis, chance, unlisted)
