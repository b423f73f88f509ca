"""A sampled p99 may sit on a step of the law, as at a BLER of 1 %. Chance then decides on which side it falls."""

import math
from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Floats
from slotproof.model.sampled.replications import arrived
from slotproof.model.targets import Metric
from slotproof.solver.single.scorer import Scorer

LEVEL = 0.99
# Standard errors, for about 99.9 % confidence.
_DEVIATIONS = 3.3
# A gap between two samples is a step if it takes up so much of the interval, and of the figure itself.
_OF_INTERVAL, _OF_FIGURE = 0.25, 0.01


class Step(NamedTuple):
    """The interval in which the p99 lies."""

    low_ms: float
    high_ms: float


def step_in(latencies_ms: Floats) -> Step | None:
    """For samples shaped (runs, ...), where a lost packet is NaN."""
    if not (count := len(seen := arrived(latencies_ms))):
        return None

    def place(level: float) -> int:
        return min(max(math.ceil(level * count) - 1, 0), count - 1)

    p99_ms, runs = seen[place(LEVEL)], len(latencies_ms)
    # Late packets come in clusters, which shows in how much the runs differ.
    late = (latencies_ms.reshape(runs, -1) > p99_ms + 1e-9).sum(axis=1)
    error = max(math.sqrt(LEVEL * (1 - LEVEL) * count), math.sqrt(runs * late.var(ddof=1)) if runs > 1 else 0) / count
    near = seen[place(LEVEL - _DEVIATIONS * error) : place(LEVEL + _DEVIATIONS * error) + 1]
    if np.diff(near).max(initial=0) <= max(_OF_INTERVAL * (near[-1] - near[0]), _OF_FIGURE * p99_ms):
        return None
    return Step(float(near[0]), float(near[-1]))


def p99_step(scorer: Scorer, direction: str) -> Step | None:
    """None also where nothing is left to chance."""
    if not scorer.samples or not scorer.steady(direction) or scorer.law(direction):
        return None
    return None if scorer.replications(direction).certain else step_in(scorer.latencies_ms(direction))


def cautious_p99_ms(scorer: Scorer, metric: Metric) -> float:
    """For a table, which has no room for an interval: on a step, the interval's top."""
    step = p99_step(scorer.of_flow(metric.flow), metric.direction)
    return step.high_ms if step else scorer(metric)
