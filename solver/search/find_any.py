"""Quick questions about isolated packets, for proofs and repairs: is there any, and which is the best?"""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from slotproof.constraints.variables.scope import Scope
from slotproof.model.radio.cell import Cell
from slotproof.model.targets import Requirement
from slotproof.solver.bounds.floor import least_settings
from slotproof.solver.bounds.period import FrameBound, PeriodBound, UnaskedBound
from slotproof.solver.run.deadline import NEVER, Deadline
from slotproof.solver.run.engine import Engine
from slotproof.solver.run.stages import QUICK, SearchStage
from slotproof.solver.search.minimize import Goal, minimize
from slotproof.solver.search.ranking import Ranking
from slotproof.solver.space.blocks import blocks_of
from slotproof.solver.space.class_row import cell_at
from slotproof.solver.space.families import Classes
from slotproof.solver.space.pieces import Piece, cut
from slotproof.solver.space.scan import scan
from slotproof.solver.verdicts.criterion import EXACT, Criterion
from slotproof.solver.verdicts.judge import judge
from slotproof.specs.spec import Spec


class Scored(NamedTuple):
    value: float
    cell: Cell


_MOST_KEPT = 16
_BEST: dict[Hashable, list[Scored]] = {}


def _worthwhile(spec: Spec, requirements: Sequence[Requirement], scope: Scope) -> list[int]:
    """The periods that the floor and the period bound leave, before anything is enumerated."""
    least = least_settings(spec, scope)
    if least is None or not all(least.may_meet(spec, each) for each in requirements):
        return []
    periods = blocks_of(spec, scope).periods
    longest = PeriodBound(scope.mode, spec.traffic, periods, least.knobs).longest(EXACT.period_test(requirements))
    return [period for period in periods if period <= longest]


def _hopeful(spec: Spec, piece: Piece) -> Piece | None:
    """Without the frames that the frame bound rules out. The regions that are left keep their order."""
    mode, least, test = piece.scope.mode, least_settings(spec, piece.scope), EXACT.period_test(spec.requirements)
    if least is None or not UnaskedBound(mode, spec.traffic, piece.periods, least.knobs).longest(test):
        return None
    # Which regions a part has depends on all its frames.
    if not piece.scope.searches_frames or piece.parts > 1:
        return piece
    longest = FrameBound(mode, spec.traffic, piece.lengths, least.knobs, mode.ttis_per_slot - 1).longest(test)
    return replace(piece, lengths=tuple(n for n in piece.lengths if n <= longest)) if longest else None


def find_any(spec: Spec, criterion: Criterion = EXACT, deadline: Deadline = NEVER) -> Cell | None:
    """Some configuration that meets the requirements. The search stops at the first."""
    requirements = spec.requirements
    if len(spec.directions) > 1:
        # One direction has far fewer classes, so a "no" from it comes cheaper.
        alone = (replace(spec, requirements=(each,), objective=None, named=()) for each in requirements)
        if not all(find_any(each, criterion, deadline) for each in alone):
            return None
    pieces = sorted(cut(spec, partial(_worthwhile, spec, requirements)), key=lambda each: each.seconds)
    for piece in filter(None, (_hopeful(spec, each) for each in pieces)):
        for families in scan(spec, piece, EXACT.period_test(requirements)):
            deadline.check()
            found = criterion.meeting(families, requirements, Classes.at(families.served))
            if not len(found.family) and not all(families.monotonic(each.direction) for each in requirements):
                found = judge(families, requirements, [criterion]).firsts
            if len(found.family):
                return cell_at(spec, piece, families.each_row(found.only(slice(1)))[0])
    return None


def find_best(spec: Spec, goal: Goal, engine: Engine, stage: SearchStage) -> list[Scored]:
    """The `goal.keep` best classes."""
    pieces = cut(spec, partial(_worthwhile, spec, goal.requirements))
    # A repair asks again what the proof has asked. Only requirements can be too close to call.
    asked = goal if goal.requirements else replace(goal, optimistic=False)
    key = (asked, spec.directions, spec.traffic, spec.flows, *((each, blocks_of(spec, each.scope)) for each in pieces))
    if spec.traffic.isolated and stage == QUICK and key in _BEST:
        return _BEST[key]
    ranking = Ranking.merged(minimize(spec, goal, pieces, engine, stage), goal.keep)
    found = [Scored(figures[0], cell_at(spec, pieces[row.piece], row)) for row, figures in ranking]
    if spec.traffic.isolated:
        if len(_BEST) >= _MOST_KEPT:
            _BEST.clear()
        _BEST[key] = found
    return found
