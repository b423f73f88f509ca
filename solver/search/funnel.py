"""The Monte Carlo stages of a minimisation: the same packets through many classes at once."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Bools, Floats
from slotproof.model.clock import SYMBOLS, TICKS_PER_MS
from slotproof.model.exact.air_times import AirTimes
from slotproof.model.radio.mode import Mode
from slotproof.model.targets import Metric
from slotproof.solver.space.families import Classes, Families

COARSE_PACKETS, FINE_PACKETS = 128, 2048
TOP_SHARE = 0.1
_DEVIATIONS = 3
_AT_ONCE = 1 << 18


class Estimates(NamedTuple):
    """Each with the ends of its interval."""

    value: Floats
    low: Floats
    high: Floats


@lru_cache(maxsize=16)
def _draws(mode: Mode, direction: str, packets: int, seed: int) -> tuple[Floats, Floats]:
    """Each packet's place in the hyperperiod, in order, and its hardware time."""
    rng = np.random.default_rng([seed, packets])
    return np.sort(rng.random(packets)), mode.ends(direction).draw_ticks(rng, packets) / TICKS_PER_MS


def _latencies(air: AirTimes, places: Floats, symbol_ms: float) -> Floats:
    """On the air, shaped (classes, packets)."""
    widths = air.gap * (1.0 if air.weight is None else air.weight)
    ends = np.cumsum(widths)
    last = air.start + air.count - 1
    begin = ends[air.start] - widths[air.start]
    moments = begin[:, None] + places * (ends[last] - begin)[:, None]
    caught = np.minimum(np.searchsorted(ends, moments, side="right"), last[:, None])
    wait = np.clip((ends[caught] - moments) / np.maximum(widths[caught], 1e-300), 0, 1) * air.gap[caught]
    return np.asarray((wait + air.trip[caught]) * symbol_ms)


def _estimate(latencies: Floats, metric: Metric) -> Floats:
    """A row for each class, with the fields of `Estimates`."""
    count = latencies.shape[1]
    if metric.kind == "mean":
        mean, error = latencies.mean(axis=1), _DEVIATIONS * latencies.std(axis=1) / math.sqrt(count)
        return np.column_stack([mean, mean - error, mean + error])
    level = {"min": 0.0, "max": 1.0}.get(metric.kind, min(metric.at, 1.0))
    error = _DEVIATIONS * math.sqrt(count * level * (1 - level)) + _DEVIATIONS
    ranks = np.clip(np.array([0, -error, error]) + level * count, 0, count - 1).astype(np.int64)
    return np.sort(latencies, axis=1)[:, ranks]


def survivors(estimates: Estimates, top_share: float) -> Bools:
    """The best share, and whatever the samples cannot rule out."""
    kept: Bools = estimates.low <= estimates.high.min(initial=np.inf)
    kept[np.argsort(estimates.value, kind="stable")[: math.ceil(top_share * len(kept))]] = True
    return kept


def sift(
    families: Families, metric: Metric, classes: Classes, packets: int, seed: int, coarse: bool
) -> tuple[Bools, Floats]:
    """Which classes go on to the next stage, and the estimate for each."""
    places, hardware = _draws(families.mode, metric.direction, packets, seed)
    symbol_ms, at_once = float(families.mode.slot_ms) / SYMBOLS, _AT_ONCE // packets

    def estimate(air: AirTimes) -> Floats:
        return _estimate(_latencies(air, places, symbol_ms) + hardware, metric)

    parts = [np.zeros((0, len(Estimates._fields)))]
    for start in range(0, len(classes.family), at_once):
        parts.append(families.each(metric, classes.only(slice(start, start + at_once)), estimate))
    estimates = Estimates(*np.concatenate(parts).T)
    return survivors(estimates, TOP_SHARE if coarse else 0), estimates.value
