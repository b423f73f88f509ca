"""Traffic that queues, by simulation."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from slotproof.model.radio.cell import Cell
from slotproof.model.targets import Metric, Requirement
from slotproof.solver.bounds.floor import floor
from slotproof.solver.methods.method import FeasibleSet, Funnel, Method, Ranked, TargetCount
from slotproof.solver.run.engine import Engine
from slotproof.solver.run.stages import QUICK, SearchStage
from slotproof.solver.search.queued import solve_queued
from slotproof.solver.search.shortlist import search, shortlist
from slotproof.solver.single.rows import Scorer
from slotproof.solver.single.sequential import SequentialTest, log_risk_of
from slotproof.solver.space.pieces import cut
from slotproof.specs.spec import Spec

# Sampling can only confirm a target that is met with some room.
_ROOM = {"late": 2.0, "mean": 1.1, "quantile": 1.2}
_QUICK_CELLS, _QUICK_VERDICTS = 4, 100


def minimize_by_simulation(method: Method, spec: Spec, metric: Metric, keep: int, stage: SearchStage) -> Ranked:
    found = search(spec, metric, keep, method.engine, stage)
    status, cells = "best-found", found.cells
    if not cells:
        # A shortlist that fails shows nothing about the rest.
        whole = method.feasible(spec, stage.part("every class"))
        cells = [(whole.cell(row), row.equivalent) for row, _ in whole.best(max(keep, 50))]
        cells.sort(key=lambda pair: Scorer(spec, pair[0], method.engine.seed, found.samples)(metric))
        status = status if cells else "undecided" if whole.undecided else "infeasible"
    funnel = Funnel(spec.space.size, found.valid, None, found.coarse, found.fine)
    return Ranked(status, funnel, cells[:keep], found.samples, found.interval_ms, found.shortlisted)


class Queued:
    sampled = True
    closed_form = False

    def __init__(self, engine: Engine) -> None:
        self.engine = engine

    def feasible(self, spec: Spec, stage: SearchStage) -> FeasibleSet:
        pieces = cut(spec)
        return FeasibleSet(spec, pieces, *solve_queued(spec, pieces, self.engine, stage))

    def counts(self, spec: Spec, targets: Sequence[Requirement], stage: SearchStage) -> list[TargetCount]:
        counts = []
        for band_range, access, target in product(spec.space.values("range"), spec.space.values("access"), targets):
            part = spec.with_cell(range=(band_range,), access=(access,))
            part = replace(part, requirements=(target, *spec.requirements))
            found = self.feasible(part, stage.part(f"{band_range} {access}, {target}"))
            counts.append(TargetCount(band_range, access, target, found.valid, found.feasible, found.undecided))
        return counts

    def minimize(self, spec: Spec, metric: Metric, keep: int, stage: SearchStage) -> Ranked:
        return minimize_by_simulation(self, spec, metric, keep, stage)

    def _likeliest(self, spec: Spec, direction: str) -> list[Cell]:
        if any(floor(spec, requirement) for requirement in spec.requirements):
            return []
        return shortlist(spec, Metric(direction, "mean"), _QUICK_CELLS, self.engine, QUICK)

    def find_any(self, spec: Spec) -> Cell | None:
        test = SequentialTest(self.engine.seed, self.engine.samples, log_risk_of(_QUICK_VERDICTS))
        cells = self._likeliest(spec, spec.directions[0])
        return next((cell for cell in cells if test.judge(spec, cell) == "feasible"), None)

    def least(self, spec: Spec, metric: Metric, others: tuple[Requirement, ...]) -> float:
        least = metric.worst
        for cell in self._likeliest(replace(spec, requirements=others, named=spec.directions), metric.direction):
            scorer = Scorer(spec, cell, self.engine.seed)
            lost = scorer.lost(metric.direction)
            sampled = metric.of_arrivals(lost)
            least = min(least, metric.with_loss(scorer(sampled) * _ROOM[sampled.kind], lost))
        return least
