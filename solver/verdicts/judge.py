"""Judging families: by the closed form, or by its sampled twin."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from slotproof.model.arrays import Bools, Ints, joined
from slotproof.model.exact.law import law_of
from slotproof.model.targets import Requirement
from slotproof.solver.space.families import Classes, Families
from slotproof.solver.verdicts.criterion import Criterion
from slotproof.solver.verdicts.staircase import staircase
from slotproof.solver.verdicts.verdict import Masked, Passed, Verdict

if TYPE_CHECKING:
    from slotproof.solver.verdicts.large_grid import LargeGrid

_LEAD_BATCHES = (1, 5)


def everything(families: Families, served: Ints | Bools | None = None) -> Ints:
    # Narrow integers, since there are millions.
    reach: Any = np.zeros((len(families), families.grid.tracks), dtype=np.int16)
    reach[families.served if served is None else served] = families.grid.steps
    return np.asarray(reach)


def _large_grid(families: Families, requirement: Requirement, criterion: Criterion) -> "LargeGrid | None":
    mode, direction = families.mode, requirement.direction
    if direction == "DL" or criterion.samples or mode.errs(direction) or mode.sr_miss:
        return None
    if families.monotonic("UL") or (direction == "RTT" and (mode.drx or mode.turnaround().random)):
        return None
    longest_gap = int(families.journey.uplink.occasions.gap.max(initial=0)) * mode.tti_symbols
    if not (budget := law_of(mode, direction).budget(requirement, mode.link.loss, longest_gap)):
        return None
    from slotproof.solver.verdicts.large_grid import LargeGrid  # numba takes a while to import

    return LargeGrid(families, direction, budget)


def narrowed(
    families: Families, requirements: Sequence[Requirement], criterion: Criterion, surely: bool, reach: Ints
) -> Ints:
    """`reach`, cut to what surely passes, or else to what may."""
    # The downlink is the cheaper to score.
    for requirement in sorted(requirements, key=lambda each: each.direction != "DL"):
        if not families.bounded(requirement.direction):
            reach = np.zeros_like(reach) if surely else reach
        elif large := _large_grid(families, requirement, criterion):
            reach = large.narrowed(reach, surely)
        else:
            passes = partial(criterion.passing, families, requirement, surely, "at-worst" if surely else "at-best")
            reach = staircase(families.grid, passes, reach, flat=requirement.direction == "DL")
    return reach


def _may_pass(
    families: Families, requirements: Sequence[Requirement], criterion: Criterion, low: Ints, high: Ints
) -> Classes:
    """Of the steps from `low` up to `high`, each scored on its own."""
    for requirement in requirements:
        if large := _large_grid(families, requirement, criterion):
            classes, near = large.between(low, high)
            if len(near):
                kept = np.ones(len(classes.family), dtype=bool)
                kept[near] = criterion.passing(families, requirement, False, "exact", classes.only(near))
                classes = classes.only(kept)
            return criterion.meeting(families, [x for x in requirements if x != requirement], classes, surely=False)
    some = np.flatnonzero((low != high).any(axis=1))
    return criterion.meeting(families, requirements, families.between(some, low[some], high[some]), surely=False)


def _judged(
    families: Families,
    requirements: Sequence[Requirement],
    criteria: Sequence[Criterion],
    possible: Ints,
    close_calls: set[Requirement],
) -> Passed:
    monotonic, none = all(families.monotonic(each.direction) for each in requirements), joined(Classes, [])
    sure = np.zeros_like(possible)
    criteria = [replace(criterion, close_calls=close_calls) for criterion in criteria]
    for criterion in criteria:
        unsettled = (sure != possible).any(axis=1, keepdims=True)
        still = narrowed(families, requirements, criterion, False, possible * unsettled)
        if not criterion.samples:
            # Where latency is monotonic, what may pass does, unless the call was close.
            requirements = [x for x in requirements if x in close_calls or not families.monotonic(x.direction)]
            if not (requirements and still.any()):
                return Passed(families, still, none)
        sure = np.maximum(sure, narrowed(families, requirements, criterion, True, still))
        possible = np.maximum(still, sure)
    if monotonic:
        return Passed(families, sure, none, families.count(possible) - families.count(sure))
    finest = criteria[-1]
    maybe = _may_pass(families, requirements, finest, sure, possible)
    if not (finest.samples or close_calls):
        return Passed(families, sure, maybe)
    extra = finest.meeting(families, requirements, maybe)
    return Passed(families, sure, extra, int(families.equivalent(maybe).sum() - families.equivalent(extra).sum()))


def _downlink(families: Families, requirements: Sequence[Requirement], criterion: Criterion) -> Bools | None:
    """For each frame and each of the grid's leads, whether it passes. The downlink sees nothing else."""
    grid, close_calls, served = families.grid, set[Requirement](), np.flatnonzero(families.serves("DL"))
    family = served[np.unique(families.frame[served], return_index=True)[1]]
    tracks = np.unique(grid.lead, return_index=True)[1]
    meeting = partial(replace(criterion, close_calls=close_calls).meeting, families, requirements, surely=False)
    allowed = np.zeros((len(families.patterns), len(tracks)), dtype=bool)
    # A frame that fails at one lead fails at all longer ones, so they are tried in ever larger batches.
    for some in filter(len, np.split(tracks, _LEAD_BATCHES)):
        passed = meeting(Classes.at(family.repeat(len(some)))._replace(track=np.tile(some, len(family))))
        allowed[families.frame[passed.family], grid.lead_number[passed.track]] = True
        family = passed.family[passed.track == some[-1]]
    return None if close_calls else allowed


def _uplink(families: Families, requirements: Sequence[Requirement], criterion: Criterion) -> Passed | None:
    close_calls = set[Requirement]()
    found = _judged(families, requirements, [criterion], everything(families, families.serves("UL")), close_calls)
    return None if close_calls else found.shrunk()


def _each_way(families: Families, requirements: Sequence[Requirement], criterion: Criterion) -> Verdict | None:
    """Each direction's verdict is shared with the twins in it. None unless every call is clear."""
    up, down = (tuple(each for each in requirements if each.direction == way) for way in ("UL", "DL"))
    if criterion.samples or not up:
        return None
    allowed = families.of_downlink((down, criterion), partial(_downlink, families, down, criterion))
    if allowed is None:
        return None
    if not allowed.any():
        return Passed(families, everything(families, np.zeros(0, dtype=np.int64)), joined(Classes, []))
    uplink = families.of_uplink((up, criterion), partial(_uplink, families, up, criterion))
    return uplink and Masked(families, uplink, allowed[:, families.grid.lead_number])


def judge(
    families: Families, requirements: Sequence[Requirement], criteria: Sequence[Criterion], upper: Ints | None = None
) -> Verdict:
    """`upper` is a reach beyond which nothing can pass."""
    if families.twins and upper is None and (verdict := _each_way(families, requirements, criteria[0])):
        return verdict
    return _judged(families, requirements, criteria, everything(families) if upper is None else upper, set())
