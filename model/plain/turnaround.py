"""In a round trip, how many TTIs after the end of the PUSCH the reply is ready."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Floats, Ints
from slotproof.model.clock import TICKS_PER_MS
from slotproof.model.plain.chain import tti_ms
from slotproof.model.radio.mode import Mode
from slotproof.model.stats.delay_sum import DelaySum, in_ticks, sum_of


class Turnarounds(NamedTuple):
    """The first TTIs, one by one. The last of them also stands for all later ones."""

    ttis: Ints
    chance: Floats
    # The chance of a later one than each.
    later: Floats


@lru_cache(maxsize=256)
def turnaround(mode: Mode) -> DelaySum:
    """Up to the server, and back until the gNB has the reply. Each way draws its own wired time."""
    times = mode.times
    return sum_of(times.gnb_receive, times.wired, times.wired, times.gnb_prepare)


def tti_ticks(mode: Mode) -> float:
    return float(tti_ms(mode) * TICKS_PER_MS)


def ttis_for(mode: Mode, ms: float) -> int:
    return math.ceil(float(in_ticks(ms)) / tti_ticks(mode))


@lru_cache(maxsize=256)
def turnarounds(mode: Mode, most: int) -> Turnarounds:
    """No more than `most` of them."""
    total = turnaround(mode)
    if not total.random:
        return Turnarounds(np.array([math.ceil(total.constant / tti_ms(mode))]), np.ones(1), np.zeros(1))
    first, last = ttis_for(mode, total.bulk_low), ttis_for(mode, total.bulk_high)
    ttis = np.arange(first, min(last + 1, first + most))
    later = np.minimum.accumulate(total.above_ticks(ttis.astype(np.float64) * tti_ticks(mode)))
    return Turnarounds(ttis, -np.diff(later[:-1], prepend=1.0, append=0.0), later)


def unlisted_ttis(mode: Mode, listed: Turnarounds) -> float:
    """How far the turnaround reaches past the last TTI listed, on average."""
    total, end = turnaround(mode), np.array([listed.ttis[-1] * tti_ticks(mode)])
    up_to_end = float(total.between_ticks(np.zeros(1), end)[0])
    return max(total.mean * TICKS_PER_MS - up_to_end, 0) / tti_ticks(mode) if listed.later[-1] else 0.0
