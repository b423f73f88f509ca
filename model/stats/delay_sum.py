"""The law of a sum of independent hardware times, accurate in the far tail."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np

from slotproof.model.arrays import Floats, Ints
from slotproof.model.clock import TICKS_PER_MS, ticks
from slotproof.model.stats.distributions import Delay, Distribution, Empirical

_NODES = 4000
_GRID = 24_000
_COARSE_NODES = 256
_MOST_ATOMS = 250_000


def _width(law: Distribution) -> float:
    return law.bulk[1] - law.bulk[0]


def _masses(law: Distribution, step: float) -> Floats:
    """The law on a grid from the low end of its bulk, with its mean kept."""
    nodes = law.bulk[0] + step * np.arange(-1, math.ceil(_width(law) / step) + 2)
    masses: Floats = np.diff(law.excess(nodes), 2) / step
    return masses


def _merge_measured(laws: list[Distribution]) -> list[Distribution]:
    """Add measured laws atom by atom while that is cheap: a grid would blur their steps."""
    measured = [law for law in laws if isinstance(law, Empirical)]
    if len(measured) < 2 or math.prod(len(law.values) for law in measured) > _MOST_ATOMS:
        return laws
    sums = np.zeros(1)
    for law in measured:
        sums = np.add.outer(sums, law.values).ravel()
    return [Empirical(tuple(np.sort(sums).tolist())), *(x for x in laws if not isinstance(x, Empirical))]


class DelaySum:
    """N, the sum of some times. The widest stays analytic; the others go on a fine grid.

    The convolution is direct, a sum of positive terms, which keeps the tail's relative accuracy.
    """

    def __init__(self, parts: tuple[Delay, ...]) -> None:
        self.parts = parts
        self.constant = sum((part for part in parts if isinstance(part, Fraction)), Fraction(0))
        self._drawn = [part for part in parts if not isinstance(part, Fraction)]
        self._laws = sorted(_merge_measured(self._drawn), key=_width, reverse=True)
        self._shift = float(self.constant)
        self.random = bool(self._laws)
        self.mean = self._shift + sum(law.mean for law in self._laws)
        self.low = self._shift + sum(law.support[0] for law in self._laws)
        self.high = self._shift + sum(law.support[1] for law in self._laws)
        self.bulk_low = self._shift + sum(law.bulk[0] for law in self._laws)
        self.bulk_high = self._shift + sum(law.bulk[1] for law in self._laws)

    def excess(self, y: Floats) -> Floats:
        """L(y) = E[max(N − y, 0)]."""
        if not self._laws:
            return np.maximum(self._shift - y, 0)
        if len(self._laws) == 1:
            return self._laws[0].excess(y - self._shift)
        inside = self._look_up(y, self._excess_table, self._laws[0].excess)
        return np.where(y <= self.bulk_low, self.mean - y, inside)

    def above(self, y: Floats) -> Floats:
        """P(N > y)."""
        if not self._laws:
            return (self._shift > y + 1e-12).astype(np.float64)
        if len(self._laws) == 1:
            return self._laws[0].above(y - self._shift)
        inside = self._look_up(y, self._above_table, self._laws[0].above)
        return np.where(y < self.bulk_low, 1.0, inside)

    def quantile(self, q: float) -> float:
        if q >= 1:
            return self.high
        low, high = self.low, self.bulk_high
        for _ in range(80):
            middle = (low + high) / 2
            low, high = (low, middle) if self.above(np.array([middle]))[0] <= 1 - q else (middle, high)
        return high

    def draw_ticks(self, rng: np.random.Generator, count: int) -> Ints:
        total = np.full(count, ticks(self.constant))
        for law in self._drawn:
            total += np.rint(law.draw(rng, count) * TICKS_PER_MS).astype(np.int64)
        return total

    def _others(self, nodes: int) -> tuple[Floats, Floats]:
        """Everything but the widest law, as points and their masses."""
        step = sum(_width(law) for law in self._laws[1:]) / nodes
        masses = np.ones(1)
        for law in self._laws[1:]:
            masses = np.convolve(masses, _masses(law, step))
        first = self.bulk_low - self._laws[0].bulk[0]
        return first + step * np.arange(len(masses)), masses / masses.sum()

    def _tabulate(self, widest: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
        points, masses = self._others(_NODES)
        step = points[1] - points[0]
        count = min(math.ceil((self.bulk_high - self.bulk_low) / step) + 2, _GRID)
        kernel = widest(self._laws[0].bulk[0] + step * np.arange(1 - len(masses), count))
        return self.bulk_low + step * np.arange(count), np.convolve(kernel, masses, mode="valid")

    @cached_property
    def _excess_table(self) -> tuple[Floats, Floats]:
        return self._tabulate(self._laws[0].excess)

    @cached_property
    def _above_table(self) -> tuple[Floats, Floats]:
        return self._tabulate(self._laws[0].above)

    @cached_property
    def _coarse(self) -> tuple[Floats, Floats]:
        return self._others(_COARSE_NODES)

    def _look_up(self, y: Floats, table: tuple[Floats, Floats], widest: Callable[[Floats], Floats]) -> Floats:
        values: Floats = np.interp(y, *table, right=0.0)
        # Past the grid only the widest law still varies much, so the others may be coarse.
        far = np.flatnonzero((y > table[0][-1]) & (y < self.bulk_high))
        for first in range(0, len(far), 4096):
            some = far[first : first + 4096]
            points, masses = self._coarse
            values[some] = widest(y[some, None] - points) @ masses
        return np.where(y >= self.high - 1e-12, 0.0, values)


@lru_cache(maxsize=256)
def sum_of(*parts: Delay) -> DelaySum:
    return DelaySum(parts)
