"""Traffic that queues: by exact laws and bounds, and by simulation."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product

from slotproof.model.radio.cell import Cell
from slotproof.model.targets import Metric, Requirement
from slotproof.solver.bounds.floor import floor
from slotproof.solver.methods.method import Funnel, Method, Ranked, TargetCount
from slotproof.solver.queued.search import QueuedSearch, all_exact, has_few_frames
from slotproof.solver.queued.shortlist import interval_ms, search, shortlist
from slotproof.solver.run.engine import Engine
from slotproof.solver.run.stages import QUICK, SearchStage
from slotproof.solver.search.feasible import table_metrics
from slotproof.solver.search.feasible_set import FeasibleSet
from slotproof.solver.search.ranking import Ranking
from slotproof.solver.single.scorer import Scorer
from slotproof.solver.single.sequential import SequentialTest, log_risk_of
from slotproof.solver.space.pieces import cut
from slotproof.specs.spec import Spec

# Sampling can only confirm a target that is met with some room.
_ROOM = {"late": 2.0, "mean": 1.1, "quantile": 1.2}
_QUICK_CELLS, _QUICK_VERDICTS = 4, 100
# Where a shortlist finds nothing: how long the whole space is searched, and how many of its rows are scored.
_RESCUE_SECONDS, _RESCUED = 20, 50


def minimize_by_simulation(method: Method, spec: Spec, metric: Metric, keep: int, stage: SearchStage) -> Ranked:
    engine = method.engine
    found = search(spec, metric, keep, engine, stage)
    status, cells, name = "best-found", found.cells, "monte-carlo"
    if not cells:
        # A shortlist that fails shows nothing about the rest.
        with engine.within(_RESCUE_SECONDS if engine.thrifty else math.inf):
            whole = method.feasible(spec, stage.part("every class"))
        cells = [(whole.cell(row), row.equivalent) for row, _ in whole.best(max(keep, _RESCUED))]
        cells.sort(key=lambda pair: Scorer(spec, pair[0], engine.seed, found.samples)(metric))
        status, name = (status, name) if cells else (whole.status, whole.method)
    funnel, interval = Funnel(spec.space.size, found.valid, None, found.coarse, found.fine), None
    if cells:
        best = Scorer(spec, cells[0][0], engine.seed, found.samples)
        interval, name = (None, "exact") if best.law(metric.direction) else (interval_ms(best, metric), name)
    return Ranked(status, funnel, cells[:keep], found.samples, interval, found.shortlisted, name)


def _at_most(metric: Metric, ms: float, spec: Spec) -> tuple[Requirement, ...]:
    """A requirement that all meet whose metric is at most this."""
    level = {"quantile": metric.at, "max": 1.0, "mean": None, "min": 0}[metric.kind]
    reliability = level and Fraction(level) * (1 - Fraction(spec.link.loss)) - Fraction(1, 10**10)
    bound = Requirement(metric.direction, Fraction(ms + 1e-6), reliability, spec.focus)  # type: ignore[arg-type]
    return () if level == 0 else (bound,)


class Queued:
    sampled = True
    closed_form = False

    def __init__(self, engine: Engine) -> None:
        self.engine = engine

    def feasible(self, spec: Spec, stage: SearchStage) -> FeasibleSet:
        return QueuedSearch(spec, table_metrics(spec), self.engine, stage).run()

    def counts(self, spec: Spec, targets: Sequence[Requirement], stage: SearchStage) -> list[TargetCount]:
        counts, points = [], list(product(spec.space.values("range"), spec.space.values("access"), targets))
        for number, (band_range, access, target) in enumerate(points):
            part = spec.with_cell(range=(band_range,), access=(access,))
            part = replace(part, requirements=(target, *spec.requirements))
            with self.engine.within(self.engine.deadline.seconds_left / (len(points) - number)):
                found = self.feasible(part, stage.part(f"{band_range} {access}, {target}"))
            counts.append(TargetCount(band_range, access, target, found.valid, found.feasible, found.undecided))
        return counts

    def minimize(self, spec: Spec, metric: Metric, keep: int, stage: SearchStage) -> Ranked:
        pieces = cut(spec)
        if all_exact(spec, pieces) and has_few_frames(spec, pieces):
            return self._minimize_exactly(spec, metric, keep, stage)
        return minimize_by_simulation(self, spec, metric, keep, stage)

    def _minimize_exactly(self, spec: Spec, metric: Metric, keep: int, stage: SearchStage) -> Ranked:
        """Configured grants first: their best spares most of the walks that SRs need."""
        best: list[tuple[float, Cell, int]] = []
        valid, certain = 0, True
        for access in sorted(spec.space.values("access"), reverse=True):
            beaten = _at_most(metric, best[-1][0], spec) if len(best) == keep else ()
            part = replace(spec.with_cell(access=(access,)), requirements=(*spec.requirements, *beaten))
            found = QueuedSearch(part, [metric], self.engine, stage.part(access), sample=False, keep=keep).run()
            ranked = Ranking.merged((result for _, result in found.results), keep)
            own = [(figures[0], found.cell(row), row.equivalent) for row, figures in ranked]
            best = sorted(best + own, key=lambda each: each[0])[:keep]
            valid, certain = valid + found.valid, certain and not (found.undecided or found.bounded)
        if not (certain or self.engine.stopped):
            return minimize_by_simulation(self, spec, metric, keep, stage)
        status = ("optimal" if best else "infeasible") if certain else "best-found" if best else "undecided"
        return Ranked(status, Funnel(spec.space.size, valid, None, None, None), [each[1:] for each in best])

    def _likeliest(self, spec: Spec, direction: str) -> list[Cell]:
        if any(floor(view, each) for view in spec.judged for each in view.requirements):
            return []
        return shortlist(spec, Metric(direction, "mean"), _QUICK_CELLS, self.engine, QUICK)

    def find_any(self, spec: Spec) -> Cell | None:
        test = SequentialTest(self.engine.seed, self.engine.samples, log_risk_of(_QUICK_VERDICTS))
        cells = [] if self.engine.deadline.passed else self._likeliest(spec, spec.main.directions[0])
        return next((cell for cell in cells if test.judge(spec, cell) == "feasible"), None)

    def least(self, spec: Spec, metric: Metric, others: tuple[Requirement, ...]) -> float:
        least = metric.worst
        for cell in self._likeliest(replace(spec, requirements=others, named=spec.directions), metric.direction):
            scorer = Scorer(spec, cell, self.engine.seed).of_flow(metric.flow)
            if scorer.law(metric.direction):
                least = min(least, scorer(metric))
                continue
            lost = scorer.lost(metric.direction)
            sampled = metric.of_arrivals(lost)
            least = min(least, metric.with_loss(scorer(sampled) * _ROOM[sampled.kind], lost))
        return least
