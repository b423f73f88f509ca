"""The classes of some families that meet the requirements."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from slotproof.model.arrays import Bools, Floats, Ints, joined, ranges, starts_of
from slotproof.solver.space.families import Classes, Families


class Verdict(ABC):
    """In each family and track, the first `reach` steps are feasible; so are those in `extra`, sorted by family."""

    families: Families
    reach: Ints
    extra: Classes
    undecided: int = 0

    @property
    @abstractmethod
    def feasible(self) -> int: ...

    @property
    @abstractmethod
    def classes(self) -> int: ...

    @cached_property
    @abstractmethod
    def occupied(self) -> Bools:
        """For each family and track, whether any step is feasible."""

    @abstractmethod
    def extra_of(self, family: Ints) -> Classes: ...

    @cached_property
    def some(self) -> Ints:
        """The families that have a feasible class."""
        return np.flatnonzero(self.occupied.any(axis=1))

    @cached_property
    def firsts(self) -> Classes:
        """One feasible class of each of those."""
        family = np.flatnonzero(self.reach[:, 0])
        first = np.flatnonzero(np.diff(self.extra.family, prepend=-1))
        others = self.extra.only(first[self.reach[self.extra.family[first], 0] == 0])
        return joined(Classes, [Classes.at(family), others])

    def _dl_share(self, classes: Classes) -> Floats:
        return np.round(self.families.dl_share(classes), 12)

    @property
    def widest_at_most(self) -> float:
        """A bound on `widest` that looks at one track only."""
        return float(self._dl_share(Classes.at(self.some, int(self.families.region.special_symbols.argmax()))).max())

    @cached_property
    def widest(self) -> Floats:
        """For each family of `some`, the largest DL share of a feasible class."""
        found, special = np.zeros(len(self.some)), self.families.region.shown.special
        for track in self.families.region.first_of_each_special:
            has = self.occupied[self.some][:, special == special[track]].any(axis=1)
            found = np.maximum(found, has * self._dl_share(Classes.at(self.some, track)))
        return found

    def roomiest(self, family: Ints) -> Classes:
        """Of some families, the feasible classes with the largest DL share."""
        # Tracks that show the same special slot have the same share, and the first of them reaches furthest.
        tracks = self.families.region.first_of_each_special
        parts = [Classes.at(family[self.reach[family, track] > 0], track) for track in tracks]
        classes = joined(Classes, [self.extra_of(family), *parts])
        share = self._dl_share(classes)
        return classes.only(share == share.max())

    def of(self, family: Ints) -> Classes:
        """All feasible classes of some families."""
        reach = self.reach[family]
        return joined(Classes, [self.families.between(family, np.zeros_like(reach), reach), self.extra_of(family)])


class Passed(Verdict):
    def __init__(self, families: Families, reach: Ints, extra: Classes, undecided: int = 0) -> None:
        self.families, self.reach, self.extra, self.undecided = families, reach, extra, undecided

    @property
    def feasible(self) -> int:
        return self.families.count(self.reach) + int(self.families.equivalent(self.extra).sum())

    @property
    def classes(self) -> int:
        return int(self.reach.sum(dtype=np.int64)) + len(self.extra.family)

    @cached_property
    def steps(self) -> Ints:
        """For each family and track, how many are feasible."""
        if not len(self.extra.family):
            return self.reach
        places = self.extra.family.astype(np.int64) * self.families.grid.tracks + self.extra.track
        extra = np.bincount(places, minlength=self.reach.size).reshape(self.reach.shape)
        return self.reach + extra.astype(self.reach.dtype)

    @cached_property
    def occupied(self) -> Bools:
        return self.steps > 0

    @cached_property
    def by_frame(self) -> tuple[Ints, Ints]:
        """For each frame and track, the feasible classes and configurations."""
        families, some = self.families, self.some
        classes, feasible = np.zeros((2, len(families.patterns), families.grid.tracks), dtype=np.int64)
        # The families of a frame follow each other.
        frame, steps = families.frame[some], self.steps[some].astype(np.int64)
        if len(firsts := np.flatnonzero(np.diff(frame, prepend=-1))):
            classes[frame[firsts]] = np.add.reduceat(steps, firsts)
            feasible[frame[firsts]] = np.add.reduceat(steps * families.keys.weight[some, None], firsts)
        return classes, feasible * families.grid.weight

    @cached_property
    def _extra_counts(self) -> Ints:
        return np.bincount(self.extra.family, minlength=len(self.families))

    def extra_of(self, family: Ints) -> Classes:
        counts, family = self._extra_counts, np.sort(family)
        some = self.extra.only(ranges(starts_of(counts)[family], counts[family]))
        return Classes(*(column.astype(np.int64) for column in some))

    def shrunk(self) -> "Passed":
        """For one that is kept for its twins. It may have millions of classes."""
        narrow: list[Any] = [column.astype(kind) for column, kind in zip(self.extra, (np.int32, np.int16, np.int16))]
        return Passed(self.families, self.reach, Classes(*narrow))


class Masked(Verdict):
    """The verdict of a twin's uplink, less the frames and tracks that are not `allowed` by the downlink.

    Most are only counted, so their classes are listed on demand.
    """

    def __init__(self, families: Families, uplink: Passed, allowed: Bools) -> None:
        self.families, self._uplink, self._allowed = families, uplink, allowed

    @property
    def feasible(self) -> int:
        return int(self._uplink.by_frame[1][self._allowed].sum())

    @property
    def classes(self) -> int:
        return int(self._uplink.by_frame[0][self._allowed].sum())

    @cached_property
    def occupied(self) -> Bools:
        return self._uplink.occupied & self._allowed[self.families.frame]

    @cached_property
    def reach(self) -> Ints:  # type: ignore[override]
        return self._uplink.reach * self._allowed[self.families.frame]

    @cached_property
    def extra(self) -> Classes:  # type: ignore[override]
        return self.extra_of(self.some)

    def extra_of(self, family: Ints) -> Classes:
        extra = self._uplink.extra_of(family)
        return extra.only(self._allowed[self.families.frame[extra.family], extra.track])
