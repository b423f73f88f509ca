"""Paths: the ways that a packet can go from each occasion, with their chances, as a journey unfolds."""

from typing import Literal, NamedTuple

import numpy as np

from slotproof.model.arrays import Floats, Ints, ranges, starts_of
from slotproof.model.exact.occasions import Occasions

# Where latency is not monotonic in the knobs, these two bounds on it are.
Outlook = Literal["exact", "at-best", "at-worst"]
# The figures of the packets that arrive must exist even if next to none do.
_LEAST_KEPT = 1e-100


class Paths(NamedTuple):
    """For each of some classes, a run of `number` paths."""

    occasions: Occasions
    number: Ints
    class_family: Ints
    # For each path: an index into `occasions`, its frame's place and size, and the TTI that its packet has reached.
    origin: Ints
    base: Ints
    size: Ints
    tti: Ints
    # Where it matters, the TTI with the first copy of the packet's last block.
    sent: Ints | None = None
    # The chance of the path, given its occasion. Less than 1 in all, by the packets that have been lost.
    weight: Floats | None = None
    # For each class.
    lost: Floats | float = 0.0

    @staticmethod
    def of(occasions: Occasions, family: Ints) -> "Paths":
        count = occasions.count[family]
        origin = ranges(occasions.start[family], count)
        return Paths(
            occasions, count, family, origin, occasions.base[origin], occasions.size[origin], occasions.tti[origin]
        )

    @property
    def family(self) -> Ints:
        return self.occasions.family[self.origin]

    @property
    def frame(self) -> Ints:
        return self.occasions.frame[self.family]

    @property
    def cycle(self) -> Ints:
        """For each class."""
        return self.occasions.cycle[self.class_family]

    def each(self, of_class: Ints) -> Ints:
        """A value of its class for each path."""
        return of_class.repeat(self.number)

    def at(self, tti: Ints) -> "Paths":
        return self._replace(tti=tti)

    def average(self, values: Floats | float) -> Floats:
        """For each class, over arrivals at random moments."""
        weighted = self.occasions.gap[self.origin] * values * (1.0 if self.weight is None else self.weight)
        return np.asarray(np.add.reduceat(weighted, starts_of(self.number)) / self.cycle)

    def split(self, ways: Ints | int, tti: Ints, chance: Floats) -> "Paths":
        """Each path goes on in so many ways, which are listed path by path."""
        count = self.number * ways if isinstance(ways, int) else np.add.reduceat(ways, starts_of(self.number))
        sent = None if self.sent is None else self.sent.repeat(ways)
        weight = chance if self.weight is None else self.weight.repeat(ways) * chance
        origin, base, size = (each.repeat(ways) for each in (self.origin, self.base, self.size))
        return self._replace(number=count, origin=origin, base=base, size=size, tti=tti, sent=sent, weight=weight)

    def fork(self, ttis: Ints, chance: Floats) -> "Paths":
        """With a row of TTIs for each path, and one chance for each column."""
        if len(chance) == 1:
            return self.at(ttis[:, 0])
        return self.split(len(chance), ttis.ravel(), np.tile(chance, len(ttis)))

    def losing(self, blocks: Ints | int, block_lost: float) -> "Paths":
        """After so many more blocks, which must all arrive."""
        if not block_lost:
            return self
        log_kept = blocks * np.log1p(-block_lost)
        weight = np.ones(len(self.tti)) if self.weight is None else self.weight
        kept = np.maximum(np.exp(log_kept), _LEAST_KEPT)
        return self._replace(weight=weight * kept, lost=self.lost + self.average(-np.expm1(log_kept)))

    def merged(self) -> "Paths":
        """Paths that have met become one."""
        if self.weight is None:
            return self
        of_class = self.each(np.arange(len(self.number)))
        keys = np.array([self.tti, self.tti if self.sent is None else self.sent, self.origin, of_class])
        order = np.lexsort(keys)
        firsts = np.flatnonzero(np.diff(keys[:, order], prepend=-1).any(axis=0))
        tti, sent, origin, of_class = keys[:, order[firsts]]
        weight = np.add.reduceat(self.weight[order], firsts)
        own_sent = None if self.sent is None else sent
        base, size, number = self.occasions.base[origin], self.occasions.size[origin], np.bincount(of_class)
        return self._replace(number=number, origin=origin, base=base, size=size, tti=tti, sent=own_sent, weight=weight)
