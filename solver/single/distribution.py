"""One configuration's latency as a function: the share of packets within any bound, and the bound for any share."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from slotproof.model.arrays import Floats
from slotproof.model.sampled.replications import arrived
from slotproof.model.targets import Metric
from slotproof.solver.single.rows import reliability_of
from slotproof.solver.single.scorer import Scorer
from slotproof.specs.syntax import limits
from slotproof.specs.syntax.errors import InputError, shown


def numbers(value: object, name: str) -> Floats:
    """A number, or any sequence of them. Text, truth values and time spans would convert silently, so they may not."""
    try:
        found = np.asarray(value)
        if found.dtype.kind in "iuf" or (found.dtype.kind == "O" and not any(isinstance(x, str) for x in found.flat)):
            found = found.astype(np.float64)
    except (TypeError, ValueError):
        found = np.asarray(None)
    if found.dtype != np.float64 or value is None:
        raise InputError(f"{name} is {shown(value)}. Allowed: a number, or a sequence of numbers.")
    if np.isnan(found).any():
        raise InputError(f"{name} {'holds' if found.ndim else 'is'} NaN. Allowed: numbers.")
    return found


def shaped_like(given: object, found: Floats) -> Any:
    """A float for a number, a Series with the same index for a Series, and else an array."""
    if type(given).__name__ == "Series":
        import pandas

        return pandas.Series(found, index=given.index) if isinstance(given, pandas.Series) else found
    return found if found.ndim else float(found)


def _each(values: Floats, figure: Callable[[float], float]) -> Floats:
    distinct, which = np.unique(values, return_inverse=True)
    return np.array([figure(value) for value in distinct.tolist()], dtype=np.float64)[which].reshape(values.shape)


def _reaching(start_ms: float, reached: Callable[[float], bool]) -> float:
    """The first bound from here on, in the nine decimals that times have, at which a level is reached."""
    if math.isinf(start_ms) or reached(start_ms):
        return start_ms
    if not reached(math.inf):
        return math.inf

    def after(steps: int) -> float:
        return round(start_ms + steps * 1e-9, 9)

    most = 1
    while not reached(after(most)):
        most *= 2
    short = most // 2
    while most - short > 1:
        middle = (short + most) // 2
        short, most = (short, middle) if reached(after(middle)) else (middle, most)
    return after(most)


class Distribution:
    """Of all packets, among which a lost one is never in time; or, with `of_arrivals`, of those that arrive."""

    def __init__(self, scorer: Scorer, direction: str, of_arrivals: bool) -> None:
        self.scorer, self.direction, self.of_arrivals = scorer, direction, of_arrivals

    def _missed(self) -> Callable[[float], float]:
        scorer, direction = self.scorer, self.direction
        if not scorer.steady(direction):
            return lambda _: 1.0
        lost = 0.0 if self.of_arrivals else scorer(Metric(direction, "lost"))
        if scorer.samples and not scorer.law(direction):
            # Sorted once, where the scorer would go through all samples for each bound.
            seen = arrived(scorer.latencies_ms(direction))
            count = max(len(seen), 1)
            return lambda ms: lost + (1 - lost) * (1 - int(seen.searchsorted(ms + 1e-9, side="right")) / count)

        def missed(ms: float) -> float:
            if ms < 0 or ms > limits.SPAN_MS:
                return 1.0 if ms < 0 else lost
            return scorer(Metric(direction, "late" if self.of_arrivals else "missed", ms))

        return missed

    def cdf(self, bounds_ms: Floats) -> Floats:
        missed = self._missed()
        return _each(bounds_ms, lambda ms: reliability_of(missed(ms)))

    def _quantile(self, level: float) -> float:
        scorer, direction = self.scorer, self.direction
        if level == 0:
            return scorer(Metric(direction, "min"))
        if level == 1:
            all_arrive = self.of_arrivals or not scorer(Metric(direction, "lost"))
            return scorer(Metric(direction, "max")) if all_arrive else math.inf
        return scorer(Metric(direction, "quantile" if self.of_arrivals else "needed", level))

    def quantile(self, levels: Floats) -> Floats:
        if len(wrong := levels[(levels < 0) | (levels > 1)]):
            hint = f" For {wrong[0]:.12g}%, write {wrong[0] / 100:.12g}." if 1 < wrong[0] <= 100 else ""
            raise InputError(f"quantile: q is {wrong[0]:.12g}. Allowed: a share from 0 to 1.{hint}")
        missed = self._missed()

        def least(level: float) -> float:
            # Rounding may leave the figure just short of where `cdf` reaches the level.
            return _reaching(round(self._quantile(level), 9), lambda ms: reliability_of(missed(ms)) >= level)

        return _each(levels, least)
