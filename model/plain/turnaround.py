"""In a round trip, how many slots after the end of the PUSCH the reply is ready."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Floats, Ints
from slotproof.model.clock import TICKS_PER_MS
from slotproof.model.plain.chain import slot_ms
from slotproof.model.radio.mode import Mode
from slotproof.model.stats.delay_sum import DelaySum, in_ticks, sum_of


class Turnarounds(NamedTuple):
    """The first slots, one by one. The last of them also stands for all later ones."""

    slots: Ints
    chance: Floats
    # The chance of a later one than each.
    later: Floats


@lru_cache(maxsize=256)
def turnaround(mode: Mode) -> DelaySum:
    """Up to the server, and back until the gNB has the reply. Each way draws its own wired time."""
    times = mode.times
    return sum_of(times.gnb_receive, times.wired, times.wired, times.gnb_prepare)


def slot_ticks(mode: Mode) -> float:
    return 15 * TICKS_PER_MS / mode.scs_khz


def slots_for(mode: Mode, ms: float) -> int:
    return math.ceil(float(in_ticks(ms)) / slot_ticks(mode))


@lru_cache(maxsize=256)
def turnarounds(mode: Mode, most: int) -> Turnarounds:
    """No more than `most` of them."""
    total = turnaround(mode)
    if not total.random:
        return Turnarounds(np.array([math.ceil(total.constant / slot_ms(mode))]), np.ones(1), np.zeros(1))
    first, last = slots_for(mode, total.bulk_low), slots_for(mode, total.bulk_high)
    slots = np.arange(first, min(last + 1, first + most))
    later = np.minimum.accumulate(total.above_ticks(slots.astype(np.float64) * slot_ticks(mode)))
    return Turnarounds(slots, -np.diff(later[:-1], prepend=1.0, append=0.0), later)


def unlisted_slots(mode: Mode, listed: Turnarounds) -> float:
    """How far the turnaround reaches past the last slot listed, on average."""
    total, end = turnaround(mode), np.array([listed.slots[-1] * slot_ticks(mode)])
    up_to_end = float(total.between_ticks(np.zeros(1), end)[0])
    return max(total.mean * TICKS_PER_MS - up_to_end, 0) / slot_ticks(mode) if listed.later[-1] else 0.0
