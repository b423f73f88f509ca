"""Which classes of some families meet the requirements: by the closed form, or by its sampled twin."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from slotproof.model.arrays import Bools, Ints, joined, ranges
from slotproof.model.targets import Requirement
from slotproof.solver.search.criterion import Criterion
from slotproof.solver.space.families import Classes, Families

_FEW_FAMILIES = 220


@dataclass(frozen=True)
class Verdict:
    """In each family and track, the first `reach` steps are feasible; so are those in `extra`, sorted by family."""

    families: Families
    reach: Ints
    extra: Classes
    undecided: int = 0

    @property
    def feasible(self) -> int:
        return _count(self.families, self.reach) + int(self.families.equivalent(self.extra).sum())

    @property
    def classes(self) -> int:
        return int(self.reach.sum(dtype=np.int64)) + len(self.extra.family)

    @cached_property
    def firsts(self) -> Classes:
        """One feasible class of each family that has any."""
        family = np.flatnonzero(self.reach[:, 0])
        first = np.flatnonzero(np.diff(self.extra.family, prepend=-1))
        others = self.extra.only(first[self.reach[self.extra.family[first], 0] == 0])
        return joined(Classes, [Classes.at(family), others])

    def roomiest(self, among: Bools) -> Classes:
        """Of some families, the feasible classes with the largest DL share."""
        families, extra = self.families, self.extra if among.all() else self.extra.only(among[self.extra.family])
        # Of a family's track only the share matters, so it is worked out once.
        new = np.diff(extra.family * families.grid.tracks + extra.track, prepend=-1) != 0
        shares = families.dl_share(extra.only(new))
        parts = [extra.only((shares == shares.max(initial=0))[new.cumsum() - 1])]
        # Tracks that show the same special slot have the same share, and the first of them reaches furthest.
        specials = families.region.shown.special.tolist()
        for track in sorted(set(map(specials.index, specials))):
            parts.append(Classes.at(np.flatnonzero(self.reach[:, track] * among), track))
        classes = joined(Classes, parts)
        share = families.dl_share(classes)
        return classes.only(share == share.max())

    def of(self, family: Ints) -> Classes:
        """All feasible classes of some families."""
        reach = self.reach[family]
        first, end = self.extra.family.searchsorted([np.sort(family), np.sort(family) + 1])
        extra = self.extra.only(ranges(first, end - first))
        return joined(Classes, [self.families.between(family, np.zeros_like(reach), reach), extra])


def _count(families: Families, reach: Ints) -> int:
    some = np.flatnonzero(reach[:, 0])
    return int(families.keys.weight[some] @ (reach[some] @ families.grid.weight))


def _bisect(
    passes: Callable[[Classes], Bools], family: Ints, track: Ints, high: Ints, flat: bool, from_top: int
) -> Ints:
    """How many steps pass, at most `high`. The first `from_top` tries are of the last step still open."""
    low = np.zeros_like(high)
    while len(unsure := np.flatnonzero(low < high)):
        probe = high[unsure] if flat or from_top > 0 else (low[unsure] + high[unsure] + 1) // 2
        holds = passes(Classes(family[unsure], track[unsure], probe - 1))
        low[unsure] = np.where(holds, probe, low[unsure])
        high[unsure] = np.where(holds, high[unsure], 0 if flat else probe - 1)
        from_top -= 1
    return low


def _staircase(families: Families, passes: Callable[[Classes], Bools], upper: Ints, flat: bool) -> Ints:
    """How far along each track a monotonic test holds, at most `upper`. A `flat` test ignores the step."""
    grid, reach = families.grid, np.zeros_like(upper)
    alive = np.flatnonzero(upper[:, 0])
    alive = alive[passes(Classes.at(alive))]
    if not len(alive):
        return reach
    # The best and the worst corner settle most families at once.
    everywhere = (
        passes(Classes.at(alive, grid.tracks - 1, grid.steps - 1)) if grid.tracks * grid.steps > 1 else alive >= 0
    )
    reach[alive[everywhere]] = upper[alive[everywhere]]
    alive = alive[~everywhere]
    if flat or len(alive) <= _FEW_FAMILIES:
        # So few that calls cost more than classes: all tracks go at once.
        family, tracks = np.repeat(alive, grid.tracks), np.tile(np.arange(grid.tracks), len(alive))
        found = _bisect(passes, family, tracks, upper[alive].ravel(), flat, 0)
        reach[alive] = found.reshape(len(alive), grid.tracks)
        return reach
    for track, parent in enumerate(grid.parent):
        high = upper[alive, track] if parent < 0 else np.minimum(upper[alive, track], reach[alive, parent])
        # A track usually ends where its parent does, or one step sooner.
        reach[alive, track] = _bisect(passes, alive, np.full(len(alive), track), high, flat, 2 * (parent >= 0))
    return reach


def everything(families: Families) -> Ints:
    # Narrow integers, since there are millions.
    reach: Any = np.zeros((len(families), families.grid.tracks), dtype=np.int16)
    reach[families.served] = families.grid.steps
    return np.asarray(reach)


def narrowed(
    families: Families, requirements: Sequence[Requirement], criterion: Criterion, surely: bool, reach: Ints
) -> Ints:
    """`reach`, cut to what surely passes, or else to what may."""
    # The downlink is the cheaper to score.
    for requirement in sorted(requirements, key=lambda each: each.direction != "DL"):
        if families.bounded(requirement.direction):
            passes = partial(criterion.passing, families, requirement, surely, "at-worst" if surely else "at-best")
            reach = _staircase(families, passes, reach, flat=requirement.direction == "DL")
        elif surely:
            return np.zeros_like(reach)
    return reach


def judge(
    families: Families, requirements: Sequence[Requirement], criteria: Sequence[Criterion], upper: Ints | None = None
) -> Verdict:
    """`upper` is a reach beyond which nothing can pass."""
    if families.twins is not None and upper is None and (verdict := _each_way(families, requirements, criteria)):
        return verdict
    return _judged(families, requirements, criteria, everything(families) if upper is None else upper, set())


def _each_way(families: Families, requirements: Sequence[Requirement], criteria: Sequence[Criterion]) -> Verdict | None:
    """The uplink's verdict, which twins share, less what fails in the downlink. None unless every call is clear."""
    up, down = (tuple(each for each in requirements if each.direction == way) for way in ("UL", "DL"))
    if len(criteria) > 1 or criteria[0].samples or not up:
        return None
    grid, close_calls = families.grid, set[Requirement]()
    # The downlink sees only the frame and the track, so one family of each frame stands for all.
    family = families.served[np.unique(families.frame[families.served], return_index=True)[1]]
    one_step = np.ones((len(family), grid.tracks), dtype=np.int64)
    tried = families.between(family, np.zeros_like(one_step), one_step)
    passed = replace(criteria[0], close_calls=close_calls).meeting(families, down, tried, surely=False)
    if close_calls:
        return None
    allowed = np.zeros((len(families.journey.timetable.size), grid.tracks), dtype=bool)
    allowed[families.frame[passed.family], passed.track] = True
    if not allowed.any():
        return Verdict(families, np.zeros((len(families), grid.tracks), dtype=np.int16), joined(Classes, []))

    def uplink() -> tuple[Ints, Classes] | None:
        possible: Any = np.zeros((len(families), grid.tracks), dtype=np.int16)
        possible[families.serves("UL")] = grid.steps
        found = _judged(families, up, criteria, possible, close_calls)
        narrow: list[Any] = [each.astype(np.int32) for each in found.extra]
        return None if close_calls else (found.reach, Classes(*narrow))

    if (shared := families.of_uplink((up, criteria[0]), uplink)) is None:
        return None
    reach, extra = shared
    extra = extra.only(allowed[families.frame[extra.family], extra.track])
    return Verdict(families, reach * allowed[families.frame], Classes(*(each.astype(np.int64) for each in extra)))


def _judged(
    families: Families,
    requirements: Sequence[Requirement],
    criteria: Sequence[Criterion],
    possible: Ints,
    close_calls: set[Requirement],
) -> Verdict:
    monotonic, none = all(families.monotonic(each.direction) for each in requirements), joined(Classes, [])
    sure = np.zeros_like(possible)
    criteria = [replace(criterion, close_calls=close_calls) for criterion in criteria]
    for criterion in criteria:
        unsettled = (sure != possible).any(axis=1, keepdims=True)
        still = narrowed(families, requirements, criterion, False, possible * unsettled)
        if not criterion.samples:
            # Where latency is monotonic, what may pass does, unless the call was close.
            requirements = [x for x in requirements if x in close_calls or not families.monotonic(x.direction)]
            if not requirements:
                return Verdict(families, still, none)
        sure = np.maximum(sure, narrowed(families, requirements, criterion, True, still))
        possible = np.maximum(still, sure)
    if monotonic:
        return Verdict(families, sure, none, _count(families, possible) - _count(families, sure))
    some = np.flatnonzero((sure != possible).any(axis=1))
    finest = criteria[-1]
    maybe = finest.meeting(families, requirements, families.between(some, sure[some], possible[some]), surely=False)
    extra = finest.meeting(families, requirements, maybe) if finest.samples or close_calls else maybe
    return Verdict(families, sure, extra, int(families.equivalent(maybe).sum() - families.equivalent(extra).sum()))
