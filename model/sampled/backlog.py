"""How long a queue remembers, and how deep it runs, from the law of its traffic's gaps and sizes."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Floats
from slotproof.model.traffic import Traffic


class Backlog(NamedTuple):
    # The packets, of all UEs together, over which the queue's state fades by a factor of e.
    memory: float
    # A wait is longer than x with a chance that falls about as exp(−x / depth_ms).
    depth_ms: float


class Steps(NamedTuple):
    """The law of one packet. Its gap and its size are each in units of their mean."""

    chance: Floats
    gap: Floats
    size: Floats


@lru_cache(maxsize=16)
def steps_of(traffic: Traffic) -> Steps:
    if trace := traffic.trace:
        gaps, sizes = trace.gaps_ns.astype(np.float64), trace.sizes[1:].astype(np.float64)
        # Rows within about 3 % of each other become one, so that a long trace costs no more than a short one.
        keys = np.rint(32 * np.log1p(gaps)) * 1024 + np.rint(32 * np.log1p(sizes))
        _, group, counts = np.unique(keys, return_inverse=True, return_counts=True)
        chance, gap = counts / len(keys), np.bincount(group, gaps) / counts
        size = np.bincount(group, sizes) / counts
    else:
        if traffic.kind == "poisson":
            gap = np.geomspace(1e-9, 40, 400)
            density = gap * np.exp(-gap)
        else:
            z = np.linspace(-8, 8, 401)
            gap, density = np.maximum(float(traffic.interval_ms) + float(traffic.sd_ms) * z, 0), np.exp(-z * z / 2)
        chance, size = density / density.sum(), np.ones(len(gap))
    return Steps(chance, gap / (chance @ gap), size / (chance @ size))


def gap_spread(traffic: Traffic) -> float:
    """The standard deviation of the gaps, over their mean."""
    if not traffic.fluctuates:
        return 0.0
    steps = steps_of(traffic)
    return math.sqrt(steps.chance @ (steps.gap - 1) ** 2)


@lru_cache(maxsize=256)
def backlog(traffic: Traffic, load: float) -> Backlog:
    """`load` is a share of the capacity.

    Each packet adds X, its time on the air less its gap. The queue forgets where it began as fast as the sum of
    the X turns negative for good, which is at Cramér's rate: the greatest −ln E[exp(sX)]. Near capacity the memory
    is 2·Var(X) / E[X]², and the rate also sees a rare huge size or gap, which a variance does not.
    """
    if not traffic.fluctuates:
        return Backlog(0.0, 0.0)
    if load >= 1:
        return Backlog(math.inf, 0.0)
    steps = steps_of(traffic)
    added = load * steps.size - steps.gap
    if added.max() <= 0:
        return Backlog(0.0, 0.0)
    low, high = 1e-15 / added.max(), 200 / added.max()
    for _ in range(24):
        tilt = math.sqrt(low * high)
        low, high = (tilt, high) if steps.chance @ (added * np.exp(tilt * added)) < 0 else (low, tilt)
    fall = -float(steps.chance @ np.expm1(low * added))
    memory = -1 / math.log1p(-min(fall, 1 - 1e-15)) if fall > 0 else math.inf
    return Backlog(memory, traffic.gap_ms / (2 * low * traffic.ues))
