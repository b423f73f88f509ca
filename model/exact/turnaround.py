"""In a round trip, how many slots after the end of the PUSCH the reply is ready.

The turnaround may have no end, so each figure gets a finite list that is as good for it as the whole law.
That rests on two facts: a later reply never arrives sooner, and one a frame later arrives a frame later.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Floats, Ints
from slotproof.model.clock import SYMBOLS
from slotproof.model.exact.air_times import Unlisted
from slotproof.model.radio.mode import Mode
from slotproof.model.stats.delay_sum import DelaySum, in_ticks
from slotproof.model.stats.tolerance import Tolerance
from slotproof.model.targets import Metric

# Slots listed one by one; fewer where each costs a sum over many measured values.
_MOST_SLOTS, _FEWEST_SLOTS, _MOST_TERMS = 1 << 18, 1 << 11, 1 << 29
# Centuries: later than any bound, and its symbols still fit 64 bits with ease.
_NEVER = 1 << 40
_NEGLIGIBLE = 1e-16


class Turnarounds(NamedTuple):
    # In rising order.
    slots: Ints
    chance: Floats
    unlisted: Unlisted


def least_turnaround(mode: Mode) -> int:
    """Below it lies less than 1e-17."""
    delay = mode.turnaround()
    return _ends(delay, mode.slot_ticks)[0] if delay.random else math.ceil(delay.constant / mode.slot_ms)


def turnarounds(mode: Mode, metric: Metric, lost: float, frames: Ints, longest: int = 0) -> Turnarounds:
    """For a figure of configurations with these frame lengths, which lose no more than `lost`.

    A quantile needs `longest`: the most slots from ready to the end of the reply, with no turnaround.
    """
    delay, slot, kind = mode.turnaround(), mode.slot_ticks, metric.kind
    if kind == "min" or not delay.random:
        return Turnarounds(np.array([least_turnaround(mode)]), np.ones(1), Unlisted())
    if kind == "max":
        return Turnarounds(np.array([_ends(delay, slot)[1]]), np.ones(1), Unlisted(endless=math.isinf(delay.high)))
    if kind == "mean":
        return _folded(delay, slot, math.lcm(*set(frames.tolist())), int(frames.max()))
    if metric.is_share:
        return _until(delay, slot, math.ceil(metric.at / mode.slot_ms))
    # The quantile is no later than if the turnaround and the ends each had half of the misses to themselves.
    level = 1 - max(1 - metric.of_arrivals(lost).at, 1e-13) / 2
    hardware_ms = _quantile(delay, level) + _quantile(mode.ends("RTT"), level)
    horizon = math.ceil(hardware_ms / mode.slot_ms) + longest + int(frames.max()) + 1
    # Rounded up, so that few lists serve all configurations.
    return _until(delay, slot, 1 << horizon.bit_length())


@lru_cache(maxsize=256)
def _quantile(delay: DelaySum, level: float) -> float:
    return delay.quantile(level)


@lru_cache(maxsize=256)
def _ends(delay: DelaySum, slot: int) -> tuple[int, int]:
    """The first and the last slot of the bulk."""
    low, high = (float(in_ticks(ms)) for ms in (delay.bulk_low, delay.bulk_high))
    first = -(-low // slot) if delay.reaches_low else low // slot + 1
    return int(first), int(min(-(-high // slot), _NEVER))


def _affordable(delay: DelaySum) -> int:
    return min(max(_MOST_TERMS // delay.cost, _FEWEST_SLOTS), _MOST_SLOTS)


def _later_than(delay: DelaySum, slot: int, slots: Ints) -> Floats:
    """The chance of a longer turnaround than each, until that is negligible."""
    later = np.zeros(0)
    while len(later) < len(slots) and later.min(initial=1) >= _NEGLIGIBLE:
        more = slots[len(later) : 2 * len(later) + 256]
        later = np.append(later, delay.above_ticks(more.astype(np.float64) * slot))
    return np.minimum.accumulate(later[: int((later >= _NEGLIGIBLE).sum()) + 1])


@lru_cache(maxsize=64)
def _until(delay: DelaySum, slot: int, horizon: int) -> Turnarounds:
    """Each slot up to `horizon`. All later replies are late alike, and count as the latest."""
    first, last = _ends(delay, slot)
    count, most = max(min(horizon + 1, last) - first, 0), _affordable(delay)
    steps = np.arange(min(count, most))
    if count > most:
        # The far slots go in ever wider groups, at the price of a larger tolerance.
        far = np.rint(np.geomspace(most // 2, count - 1, most // 2)).astype(np.int64)
        steps = np.union1d(steps[: most // 2], far)
    later = _later_than(delay, slot, first + steps)
    ends = first + steps[: len(later)]
    widths, chance = np.diff(ends, prepend=first - 1), -np.diff(later, prepend=1.0, append=0.0)
    cut_short = later[-1:] if len(later) < len(steps) else np.zeros(0)
    grouped = Tolerance.covering(np.append(later, 0 * cut_short), np.append(chance[:-1] * (widths > 1), cut_short))
    # The last slot stays however unlikely it is: it gives the maximum.
    keep = np.append(chance[:-1] > 0, True)
    unlisted = Unlisted(grouped + delay.tolerance, endless=math.isinf(delay.high))
    return Turnarounds(np.append(ends - widths // 2, last)[keep], chance[keep], unlisted)


@lru_cache(maxsize=16)
def _one_by_one(delay: DelaySum, slot: int) -> tuple[Floats, float, float]:
    """The chance of a longer turnaround than each slot from the first on; the mean in slots; and an error.

    The error, times the slots of a frame and two more, bounds that of a mean round trip.
    """
    first, last = _ends(delay, slot)
    later = _later_than(delay, slot, np.arange(first, min(last + 1, first + _affordable(delay))))
    mean, rest = first + math.fsum(later[:-1]), float(later[-1])
    if rest:
        # Summed over whole slots, the rest of the tail exceeds its integral by at most `rest`.
        listed = delay.between_ticks(np.zeros(1), np.array([float(slot) * (first + len(later) - 1)]))[0]
        mean += float(in_ticks(delay.mean) - listed) / slot + rest / 2
    return later, mean, float(delay.tolerance.errors(later).sum()) + rest


@lru_cache(maxsize=64)
def _folded(delay: DelaySum, slot: int, cycle: int, longest_frame: int) -> Turnarounds:
    """For the mean: each reply at its place in a cycle that all frames divide. The whole cycles are added after."""
    first, (later, mean, error) = _ends(delay, slot)[0], _one_by_one(delay, slot)
    place = np.arange(len(later)) % min(cycle, len(later))
    chance = np.bincount(place, -np.diff(later, prepend=1.0)).astype(np.float64)
    chance += later[-1] / len(chance)
    slots = first + np.flatnonzero(chance)
    chance = chance[chance > 0]
    shift = mean - first - float(chance @ (slots - first))
    unlisted = Unlisted(mean=shift * SYMBOLS, mean_error=error * (longest_frame + 2) * SYMBOLS)
    return Turnarounds(slots, chance, unlisted)
