"""The least that retransmissions add, in a frame where no copy waits for its channel."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Floats, Ints
from slotproof.model.exact.air_times import AirTimes, least_lost
from slotproof.model.exact.chain import Chain, pdsch_to_nack
from slotproof.model.radio.harq import ways_of
from slotproof.model.radio.mode import Mode


class Retried(NamedTuple):
    """For a packet that arrives: the symbols that it may lose, in rising order, and the chance of each."""

    symbols: Ints
    chance: Floats


def _ttis(mode: Mode, way: str, delays: Chain[int], pdsch_symbols: int) -> Ints:
    """From a block's first copy to each."""
    harq = mode.harq(way)
    answer = delays.grant_to_data if way == "UL" else pdsch_to_nack(mode, pdsch_symbols, mode.link.k1)
    rounds, within = np.divmod(np.arange(len(harq.chances)), harq.repetitions)
    ttis: Ints = rounds * (harq.repetitions - 1 + delays.failure_to_retry + answer) + within
    return ttis


@lru_cache(maxsize=1024)
def retried(mode: Mode, direction: str, delays: Chain[int], pdsch_symbols: int) -> Retried:
    ttis, chance = np.zeros(1, dtype=np.int64), np.ones(1)
    for way in ways_of(direction):
        ttis, which = np.unique(np.add.outer(ttis, _ttis(mode, way, delays, pdsch_symbols)), return_inverse=True)
        chance = np.bincount(which.ravel(), np.outer(chance, mode.harq(way).chances).ravel()).astype(np.float64)
    return Retried(ttis * mode.tti_symbols, chance)


def one_occasion(mode: Mode, direction: str, periods: Ints, trip: int, retries: Retried) -> AirTimes:
    """For each period, a configuration with a single occasion in it. Times are in symbols."""
    each, count = len(retries.symbols), len(periods)
    trips, weight = np.tile(trip + retries.symbols, count), np.tile(retries.chance, count) if each > 1 else None
    return AirTimes(np.full(count, each), periods.repeat(each), trips, periods, least_lost(mode, direction), weight)
