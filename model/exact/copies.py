"""The copies of a block, and when the latest of a packet's blocks arrives."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from slotproof.model.arrays import Bools, Floats, Ints, starts_of
from slotproof.model.exact.chain import Chain
from slotproof.model.exact.occasions import Occasions
from slotproof.model.exact.paths import Paths
from slotproof.model.exact.timetable import Retries, Timetable

# Outcomes that are rarer than this in all change no figure but a maximum.
NEGLIGIBLE = 1e-17


# These two take numbers or arrays, so that the compiled queues share them.
def next_in_round(retries: Retries, base: Any, size: Any, last: Any) -> Any:
    return last + 1 + retries.to_copy[base + (last + 1) % size]


def next_round(retries: Retries, base: Any, size: Any, last: Any, failure_to_retry: Any, k2: Any) -> Any:
    earliest = last + retries.to_nack[base + last % size] + failure_to_retry
    place = base + earliest % size
    data = earliest + retries.to_grant[place] + retries.beyond_k2[place] + k2
    return data + retries.to_copy[base + data % size]


def longest_round(table: Timetable, way: str, failure_to_retry: int, k2: int) -> int:
    """From the first copy of one round to that of the next, at most."""
    to_nack, to_grant, beyond_k2, to_copy = (int(each.max()) for each in table.retries(way))
    copies = table.mode.harq(way).repetitions * (to_copy + 1)
    return copies + to_nack + failure_to_retry + (to_grant + beyond_k2 + k2 if way == "UL" else 0)


@dataclass(frozen=True)
class Copies:
    """Of one direction's blocks, for some classes."""

    table: Timetable
    way: str
    delays: Chain[Ints]
    # Whether even the rarest copies count.
    extreme: bool

    @property
    def errs(self) -> bool:
        return self.table.mode.harq(self.way).errs

    @property
    def lost(self) -> float:
        return self.table.mode.harq(self.way).lost

    @cached_property
    def _later(self) -> Floats:
        """For a block that arrives, the chance that it does so after each copy."""
        later = np.append(np.cumsum(self.table.mode.harq(self.way).chances[:0:-1])[::-1], 0.0)
        return later if self.extreme else np.append(later[later >= NEGLIGIBLE], 0.0)

    def _ttis(self, paths: Paths, firsts: Ints) -> Ints:
        """From a row of first copies for each path, all their copies, along one more axis."""
        retries, repetitions = self.table.retries(self.way), self.table.mode.harq(self.way).repetitions
        base, size, delays = paths.base[:, None], paths.size[:, None], self.delays
        to_retry = paths.each(delays.failure_to_retry)[:, None]
        k2 = paths.each(delays.grant_to_data)[:, None] if self.way == "UL" else 0
        ttis = [firsts]
        for copy in range(1, len(self._later)):
            if copy % repetitions:
                ttis.append(next_in_round(retries, base, size, ttis[-1]))
            else:
                ttis.append(next_round(retries, base, size, ttis[-1], to_retry, k2))
        return np.stack(ttis, axis=-1)

    def arrived(self, paths: Paths, blocks: int = 1) -> Paths:
        """Each path sends so many blocks in its TTI, and goes on when all have arrived."""
        if not self.errs:
            return paths
        later = -np.expm1(blocks * np.log1p(-self._later))
        chance = -np.diff(later, prepend=1.0)
        return paths.losing(blocks, self.lost).fork(self._ttis(paths, paths.tti[:, None])[:, 0], chance)

    def bound(self, paths: Paths, outlook: str, most_blocks: int) -> Paths:
        """For paths at their last block: at best it is the only one, and at worst all are sent as late."""
        return self.arrived(paths, 1 if outlook == "at-best" else most_blocks)

    def run(self, occasions: Occasions, family: Ints, first: Ints, last: Ints) -> tuple[Ints, Ints, Bools]:
        """For blocks in all occasions from `first` to `last`: how many, and a row of those that can be the latest.

        Rows have one length, so the third array says which places in them are real.
        """
        end = occasions.number(family, last + 1)
        blocks = np.maximum(end - occasions.number(family, first), 0)
        delays, rounds = self.delays, self.table.mode.harq(self.way).rounds
        reach = rounds * longest_round(self.table, self.way, delays.failure_to_retry.max(), delays.grant_to_data.max())
        back = np.arange(np.minimum(blocks, end - occasions.number(family, last - reach)).max())
        return blocks, occasions.numbered(family[:, None], end[:, None] - 1 - back), back < blocks[:, None]

    def latest(self, paths: Paths, blocks: Ints, firsts: Ints, real: Bools) -> Paths:
        """Each path goes on when its blocks have all arrived, but not before its own TTI.

        The chance that all are in by some TTI is the product of each one's. Going back from the last copy of
        all, every copy that is passed takes one step off its logarithm.
        """
        least = paths.tti[:, None]
        ttis = self._ttis(paths, firsts)[:, :, 1:]
        steps = np.diff(np.log1p(-self._later)) * (real[:, :, None] & (ttis > least[:, :, None]))
        ttis = np.concatenate([ttis.reshape(len(least), -1), least], axis=1)
        steps = np.concatenate([steps.reshape(len(least), -1), np.full(least.shape, np.inf)], axis=1)
        order = np.argsort(-ttis, axis=1, kind="stable")
        ttis, steps = np.take_along_axis(ttis, order, axis=1), np.take_along_axis(steps, order, axis=1)
        passed = np.concatenate([np.zeros(least.shape), np.cumsum(steps[:, :-1], axis=1)], axis=1)
        happens = steps > 0
        ttis, chance = ttis[happens], (np.exp(-passed) * -np.expm1(-steps))[happens]
        # Copies in one TTI are one outcome.
        starts = starts_of(happens.sum(axis=1))
        distinct = np.diff(ttis, prepend=-1) != 0
        distinct[starts] = True
        ways = np.add.reduceat(distinct.astype(np.int64), starts)
        chance = np.add.reduceat(chance, np.flatnonzero(distinct))
        return paths.losing(blocks, self.lost).split(ways, ttis[distinct], chance)
