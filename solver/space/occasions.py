"""The valid SR or CG settings of one frame length, in classes of offsets that give the same law."""

import math
from collections.abc import Sequence

import numpy as np

from slotproof.model.arrays import Ints, ranges
from slotproof.solver.space.blocks import Blocks


class OccasionClasses:
    """Parallel arrays, sorted by `usable`, period and offset. A class stands for `weight` offsets."""

    def __init__(self, blocks: Blocks, length: int, usable: Sequence[int], periods: Sequence[int], merge: bool) -> None:
        self.length, self.merge = length, merge
        self._offsets = blocks.offsets(length, usable, periods)
        runs = blocks.remainders(length, usable, periods)
        counts = runs[:, 3] - runs[:, 2] + 1
        pairs = np.column_stack([np.repeat(runs[:, :2], counts, axis=0), ranges(runs[:, 2], counts)])
        parts = [np.zeros((0, 4), dtype=np.int64)]
        firsts = np.searchsorted(pairs[:, 1], periods)
        by_period = dict(zip(periods, np.split(pairs, firsts[1:])))
        for (only, period), offsets in self._offsets.items():
            some = by_period[period]
            parts.append(self._classes(some if only is None else some[some[:, 0] == only], period, offsets))
        rows = np.concatenate(parts)
        rows = rows[np.argsort(rows[:, 0], kind="stable")]
        self.usable, self.period, self.offset, self.weight = np.ascontiguousarray(rows.T)
        self._totals = np.append(0, np.cumsum(self.weight))

    def _classes(self, pairs: Ints, period: int, offsets: Ints) -> Ints:
        step = math.gcd(self.length, period)
        by_remainder = offsets[np.argsort(offsets % step, kind="stable")]
        members = np.bincount(offsets % step, minlength=step)
        pairs = pairs[members[pairs[:, 2]] > 0]
        first, count = (np.cumsum(members) - members)[pairs[:, 2]], members[pairs[:, 2]]
        if self.merge:
            return np.column_stack([pairs[:, :2], by_remainder[first], count])
        each = by_remainder[ranges(first, count)]
        return np.column_stack([np.repeat(pairs[:, :2], count, axis=0), each, np.ones_like(each)])

    def span(self, usable: Ints) -> tuple[Ints, Ints]:
        """The first class of each `usable`, and how many it has."""
        first = np.searchsorted(self.usable, usable)
        return first, np.searchsorted(self.usable, usable, side="right") - first

    def settings(self, usable: Ints) -> Ints:
        """How many (period, offset) pairs are valid for each."""
        first, count = self.span(usable)
        return np.asarray(self._totals[first + count] - self._totals[first])

    def members(self, usable: int, period: int, offset: int) -> list[int]:
        if not self.merge:
            return [offset]
        offsets = self._offsets[(None if (None, period) in self._offsets else usable), period]
        found: list[int] = offsets[(offsets - offset) % math.gcd(self.length, period) == 0].tolist()
        return found
