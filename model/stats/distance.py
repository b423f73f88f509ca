"""How far apart two latency distributions are."""

import numpy as np

from slotproof.model.arrays import Floats


def wasserstein(first: Floats, second: Floats, low: float = 0.0, high: float = 1.0) -> float:
    """The mean gap between two sorted samples' quantiles, over the levels from `low` to `high`."""
    steps = np.concatenate([np.arange(len(each) + 1) / len(each) for each in (first, second)])
    levels = np.sort(np.clip(steps, low, high), kind="stable")
    middles = (levels[:-1] + levels[1:]) / 2
    ours, theirs = (each[np.minimum((middles * len(each)).astype(np.int64), len(each) - 1)] for each in (first, second))
    return float(np.abs(ours - theirs) @ np.diff(levels)) / (high - low)


def normalized(measured: Floats, predicted: Floats) -> float | None:
    """The distance from the 5th to the 95th percentile, over the range that both samples span there."""
    ends = np.array([np.quantile(each, (0.05, 0.95)) for each in (measured, predicted)])
    span = float(np.ptp(ends))
    return wasserstein(measured, predicted, 0.05, 0.95) / span if span else None
