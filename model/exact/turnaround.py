"""In a round trip, how many slots after the end of the PUSCH the reply is ready."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Floats, Ints
from slotproof.model.radio.mode import Mode

_MOST_TURNAROUNDS = 4096


class Turnarounds(NamedTuple):
    # In rising order.
    slots: Ints
    chance: Floats


@lru_cache(maxsize=64)
def turnarounds(mode: Mode) -> Turnarounds:
    delay, slot_ms = mode.turnaround(), float(mode.slot_ms)
    if not delay.random:
        return Turnarounds(np.array([mode.slots(delay.constant)]), np.ones(1))
    least = int(delay.bulk_low / slot_ms)
    slots = np.arange(least, min(int(delay.bulk_high / slot_ms) + 2, least + _MOST_TURNAROUNDS))
    chance = -np.diff(delay.above(slots[:-1].astype(np.float64) * slot_ms), prepend=1.0, append=0.0)
    return Turnarounds(slots[chance > 1e-16], chance[chance > 1e-16])
