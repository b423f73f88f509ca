"""A tail redrawn in parabolas, for the many look-ups of a search for a quantile. No verdict rests on it."""

from typing import Protocol

import numpy as np

from slotproof.model.arrays import Floats
from slotproof.model.stats.curve import Curve

_RELATIVE, _ABSOLUTE = 1e-9, 1e-15
_MOST_CELLS = 1 << 14


class Tail(Protocol):
    def above(self, y: Floats) -> Floats: ...

    def between(self, start: Floats, end: Floats) -> Floats: ...


def sketch(tail: Tail, knots: Floats) -> Curve:
    """Each parabola has the tail's own ends and area. Cells are halved, the worst first, until the middles agree."""
    start, end = knots[:-1], knots[1:]
    starts: list[Floats] = []
    series: list[Floats] = []
    cells = len(start)
    while len(start):
        middle = (start + end) / 2
        quarter = (start + middle) / 2
        first, last = tail.above(start), tail.above(np.nextafter(end, -np.inf))
        level, slope = (first + last) / 2, (last - first) / 2
        # On [-1, 1], T2 − 1 is 0 at both ends and −4/3 on average.
        bend = np.where(first == last, 0, 0.75 * (level - tail.between(start, end) / (end - start)))
        misses = np.maximum(
            np.abs(level - 2 * bend - tail.above(middle)), np.abs(level - slope / 2 - 1.5 * bend - tail.above(quarter))
        )
        misses = np.where(end - start > 1e-12 * end + 0.01, misses / (_RELATIVE * np.abs(last) + _ABSOLUTE), 0)
        # Half of the room at most, so that some is left for the steepest places.
        worst = np.argsort(-misses * (first - last), kind="stable")
        split = np.zeros(len(start), dtype=bool)
        split[worst[misses[worst] > 1][: max(_MOST_CELLS - cells, 0) // 2]] = True
        starts.append(start[~split])
        series.append(np.array([level - bend, slope, bend])[:, ~split])
        start, end = np.append(start[split], middle[split]), np.append(middle[split], end[split])
        cells += int(split.sum())
    start = np.concatenate(starts)
    order = np.argsort(start)
    return Curve(np.append(start[order], knots[-1]), np.ascontiguousarray(np.concatenate(series, axis=1)[:, order]))
