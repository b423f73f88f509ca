"""Isolated packets, by the closed form."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from slotproof.constraints.variables.scope import Scope
from slotproof.model.radio.cell import Cell
from slotproof.model.targets import Metric, Requirement
from slotproof.solver.methods.method import Funnel, Ranked, TargetCount
from slotproof.solver.run.deadline import SKIPPED
from slotproof.solver.run.engine import Engine
from slotproof.solver.run.stages import QUICK, SearchStage
from slotproof.solver.run.upgrade import upgrade_for
from slotproof.solver.run.worker import Result
from slotproof.solver.search.feasible import solve_piece, sweep_piece, table_metrics
from slotproof.solver.search.feasible_set import FIRST_ROWS, FeasibleSet
from slotproof.solver.search.find_any import find_any, find_best
from slotproof.solver.search.minimize import Goal, minimize
from slotproof.solver.search.ranking import Ranking
from slotproof.solver.space.class_row import cell_at
from slotproof.solver.space.pieces import Piece, cut
from slotproof.solver.space.scan import count_valid
from slotproof.solver.verdicts.criterion import Sampling
from slotproof.specs.spec import Spec


class Exact:
    sampled = False
    closed_form = True

    def __init__(self, engine: Engine) -> None:
        self.engine = engine

    def sampling(self, spec: Spec, pieces: int) -> Sampling:
        return Sampling()

    def _independent(self, pieces: list[Piece]) -> list[Scope] | None:
        """For `upgrade_for`. Sampled pieces share one risk, so none stands alone."""
        return None if self.sampled else [piece.scope for piece in pieces]

    def feasible(self, spec: Spec, stage: SearchStage) -> FeasibleSet:
        pieces = cut(spec)
        sampling = self.sampling(spec, len(pieces))

        def search(some: list[Piece], keep: int, own_stage: SearchStage) -> list[Result]:
            seconds = [piece.seconds for piece in some]
            upgrade = upgrade_for(spec, table_metrics(spec), self._independent(some) if some is pieces else None)
            shared = (spec, keep, sampling)
            return self.engine.map(own_stage, solve_piece, shared, some, seconds, upgrade, stoppable=some is pieces)

        def search_again(some: list[Piece], keep: int) -> list[Result]:
            return search(some, keep, stage.part(f"{keep} rows"))

        results = list(zip(pieces, search(pieces, FIRST_ROWS, stage)))
        done = [(piece, result) for piece, result in results if SKIPPED not in result]
        untried = sum(count_valid(spec, piece) for piece, result in results if SKIPPED in result)
        valid, undecided = (untried + sum(int(result[key]) for _, result in done) for key in ("valid", "undecided"))
        return FeasibleSet(spec, pieces, valid, done, search_again, undecided, untried, self.name)

    @property
    def name(self) -> str:
        return "monte-carlo" if self.sampled else "exact"

    def counts(self, spec: Spec, targets: Sequence[Requirement], stage: SearchStage) -> list[TargetCount]:
        pieces, loosest_first = cut(spec), sorted(targets, key=lambda each: (-each.bound_ms, each.reliability))
        shared = (spec, loosest_first, self.sampling(replace(spec, requirements=tuple(targets)), 1))
        seconds = [2 * piece.seconds for piece in pieces]
        upgrade = upgrade_for(spec, (), self._independent(pieces))
        results = self.engine.map(stage, sweep_piece, shared, pieces, seconds, upgrade, stoppable=True)
        for piece, result in zip(pieces, results):
            if SKIPPED in result:
                valid = count_valid(spec, piece)
                result |= {"valid": valid, "feasible": [0] * len(targets), "undecided": [valid] * len(targets)}
        groups = [(piece.scope.mode.range, piece.scope.mode.access) for piece in pieces]
        found = []
        for band_range, access, target in product(spec.space.values("range"), spec.space.values("access"), targets):
            own = [result for group, result in zip(groups, results) if group == (band_range, access)]
            valid, index = sum(int(result["valid"]) for result in own), loosest_first.index(target)
            feasible, undecided = (sum(int(result[key][index]) for result in own) for key in ("feasible", "undecided"))
            found.append(TargetCount(band_range, access, target, valid, feasible, undecided))
        return found

    def minimize(self, spec: Spec, metric: Metric, keep: int, stage: SearchStage) -> Ranked:
        # The Monte Carlo stages only put the likeliest first, so `--method exact` can skip them.
        sifted, pieces = self.engine.method != "exact", cut(spec)
        goal = Goal(metric, spec.requirements, keep, self.engine.seed if sifted else None, counted=True)
        results = minimize(spec, goal, pieces, self.engine, stage)
        left = len(pieces) - len(results)
        fixed = all(result["fixed"] for result in results)

        def total(key: str) -> int:
            return sum(int(result[key]) for result in results)

        funnel = Funnel(
            space=spec.space.size,
            valid=sum(count_valid(spec, piece) for piece in pieces) if left else total("valid"),
            after_fixing=total("after_fixing") if fixed else None,
            coarse=total("coarse") if fixed and sifted else None,
            fine=total("fine") if fixed and sifted else None,
        )
        ranked = list(Ranking.merged(results, keep))
        cells = [(cell_at(spec, pieces[row.piece], row), row.equivalent) for row, _ in ranked]
        if left:
            return Ranked("best-found" if cells else "undecided", funnel, cells)
        if any("close_call" in result for result in results):
            # A configuration that is too close to call may be better than all that surely qualify.
            rival = find_best(spec, Goal(metric, spec.requirements, optimistic=True), self.engine, QUICK)
            if rival and (not ranked or rival[0].value < ranked[0].figures[0]):
                return Ranked("best-found" if cells else "undecided", funnel, cells)
        return Ranked("optimal" if cells else "infeasible", funnel, cells)

    def find_any(self, spec: Spec) -> Cell | None:
        return find_any(spec, deadline=self.engine.deadline)

    def least(self, spec: Spec, metric: Metric, others: tuple[Requirement, ...]) -> float:
        found = find_best(spec, Goal(metric, others, deadline=self.engine.deadline), self.engine, QUICK)
        return found[0].value if found else metric.worst
