"""The valid SR or CG settings of one frame length, in classes of offsets that give the same law."""

import copy
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Bools, Ints, joined, ranges, starts_of, take
from slotproof.solver.space.blocks import Blocks


class _Settings(NamedTuple):
    usable: Ints
    period: Ints
    offset: Ints
    weight: Ints


class OccasionClasses:
    """Parallel arrays, sorted by `usable`, period and offset. A class stands for `weight` offsets.

    `usable` is how many slots of the frame can hold an occasion. Offsets are alike if they meet the frame and a cycle
    of `beat` slots alike; with None, each stands alone.
    """

    def __init__(
        self, blocks: Blocks, length: int, usable: Sequence[int], periods: Sequence[int], beat: int | None
    ) -> None:
        self.length, self.beat = length, beat
        self._offsets = blocks.offsets(length, usable, periods)
        valid = blocks.remainders(length, usable, periods)
        counts = valid.last - valid.first + 1
        each_usable, each_period = valid.usable.repeat(counts), valid.period.repeat(counts)
        remainder, parts = ranges(valid.first, counts), []
        for (only, period), offsets in self._offsets.items():
            rows = np.arange(*each_period.searchsorted([period, period + 1]))
            rows = rows if only is None else rows[each_usable[rows] == only]
            parts.append(self._classes(each_usable[rows], remainder[rows], period, offsets))
        found = joined(_Settings, parts)
        self.usable, self.period, self.offset, self.weight = take(found, np.argsort(found.usable, kind="stable"))
        self._totals = np.append(0, np.cumsum(self.weight))

    def _classes(self, usable: Ints, remainder: Ints, period: int, offsets: Ints) -> _Settings:
        step, weight = math.gcd(self.length, period), np.ones_like(offsets)
        if self.beat:
            _, firsts, weight = np.unique(offsets % self._step(period), return_index=True, return_counts=True)
            offsets = offsets[firsts]
        order, members = np.argsort(offsets % step, kind="stable"), np.bincount(offsets % step, minlength=step)
        each = order[ranges(starts_of(members)[remainder], members[remainder])]
        return _Settings(usable.repeat(members[remainder]), np.full(len(each), period), offsets[each], weight[each])

    def _step(self, period: int) -> int:
        return math.gcd(math.lcm(self.length, self.beat or 1), period)

    def only(self, keep: Bools) -> "OccasionClasses":
        some = copy.copy(self)
        some.usable, some.period, some.offset = self.usable[keep], self.period[keep], self.offset[keep]
        some.weight = self.weight[keep]
        some._totals = np.append(0, np.cumsum(some.weight))
        return some

    def span(self, usable: Ints) -> tuple[Ints, Ints]:
        """The first class of each `usable`, and how many it has."""
        first = np.searchsorted(self.usable, usable)
        return first, np.searchsorted(self.usable, usable, side="right") - first

    def settings(self, usable: Ints) -> Ints:
        """How many (period, offset) pairs are valid for each."""
        first, count = self.span(usable)
        return np.asarray(self._totals[first + count] - self._totals[first])

    def members(self, usable: int, period: int, offset: int) -> list[int]:
        if not self.beat:
            return [offset]
        offsets = self._offsets[(None if (None, period) in self._offsets else usable), period]
        found: list[int] = offsets[(offsets - offset) % self._step(period) == 0].tolist()
        return found
