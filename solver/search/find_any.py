"""Quick questions about isolated packets, for proofs and repairs: is there any, and which is the best?"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from slotproof.constraints.variables.scope import Scope
from slotproof.model.radio.cell import Cell
from slotproof.model.targets import Requirement
from slotproof.solver.bounds.floor import least_settings
from slotproof.solver.run.engine import Engine
from slotproof.solver.search.minimize import Goal, minimize
from slotproof.solver.search.ranking import Ranking, cell_at
from slotproof.solver.search.verdict import Criterion, judge, least_knobs, meeting
from slotproof.solver.space.families import Classes, families_of
from slotproof.solver.space.pieces import cut, regions_of
from slotproof.solver.space.regions import blocks_of
from slotproof.specs.spec import Spec


def _worthwhile(spec: Spec, requirements: Sequence[Requirement], scope: Scope) -> list[int]:
    """The periods that the floor and the period bound leave, before anything is enumerated."""
    least = least_settings(spec, scope)
    if least is None or not all(least.may_meet(spec, each) for each in requirements):
        return []
    periods = blocks_of(spec, scope).periods
    most = Criterion().longest_period(spec, scope.mode, requirements, periods, least.knobs)
    return [period for period in periods if period <= most]


def witness(spec: Spec) -> Cell | None:
    """Some configuration that meets the requirements. The search stops at the first."""
    if len(spec.directions) > 1:
        # One direction has far fewer classes, so a "no" from it comes cheaper.
        alone = (replace(spec, requirements=(each,), objective=None, named=()) for each in spec.requirements)
        if not all(map(witness, alone)):
            return None
    pieces = cut(spec, partial(_worthwhile, spec, spec.requirements))
    for piece in sorted(pieces, key=lambda each: each.seconds):
        for number, region in enumerate(regions_of(spec, piece)):
            most = Criterion().longest_period(
                spec, piece.scope.mode, spec.requirements, piece.periods, least_knobs(region)
            )
            for families in families_of(spec, piece, number, region, most) if most else ():
                found = meeting(families, spec.requirements, Classes.at(families.served))
                if not len(found.family) and not all(families.monotonic(x.direction) for x in spec.requirements):
                    found = judge(families, spec.requirements, [Criterion()]).firsts()
                if len(found.family):
                    return cell_at(spec, piece, families.rows(found.only(slice(1)))[0])
    return None


def best(spec: Spec, goal: Goal, engine: Engine, title: str) -> list[tuple[float, Cell]]:
    """The `goal.keep` best classes, each with its figure."""
    pieces = cut(spec, partial(_worthwhile, spec, goal.requirements))
    results = minimize(spec, goal, pieces, engine, title)
    rows, figures = Ranking.merged(results, "best", goal.keep)
    return [(float(value), cell_at(spec, pieces[row[0]], row)) for row, value in zip(rows, figures[:, 0])]
