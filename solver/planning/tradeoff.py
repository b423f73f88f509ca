"""`tradeoff`: the configurations that no other beats both in latency and in a share, a throughput or a period."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from slotproof.model.radio.cell import Cell
from slotproof.model.targets import Limit, Metric
from slotproof.solver.answers import reasons
from slotproof.solver.answers.answer import Answer
from slotproof.solver.answers.optimize import objective_of
from slotproof.solver.answers.table import Table, flat
from slotproof.solver.explain.assumptions import assumptions, no_bler_note
from slotproof.solver.fronts.front import Front, exact_front, undominated
from slotproof.solver.fronts.worth import worth_of
from slotproof.solver.methods.choice import method_for
from slotproof.solver.queued.search import QueuedSearch, all_exact, has_few_frames
from slotproof.solver.run.engine import Engine
from slotproof.solver.run.stages import TRADING
from slotproof.solver.single.rows import Row
from slotproof.solver.single.scorer import Scorer
from slotproof.solver.single.sequential import SequentialTest, log_risk_of
from slotproof.solver.space.pieces import cut
from slotproof.specs.spec import Spec

if TYPE_CHECKING:
    import pandas

_SAMPLES = 100_000
# Capacity over load, for the fronts of isolated packets that supply candidates.
_HEADROOMS = (Fraction(11, 10), Fraction(2))
_CANDIDATES = "The points were picked by bounds and by the closed form of isolated packets, so a better one may exist."


@dataclass(frozen=True)
class Point:
    objective_ms: float
    value: float
    row: Row

    def to_dict(self) -> dict[str, Any]:
        return {"objective_ms": self.objective_ms, "value": self.value} | self.row.to_dict()


@dataclass(frozen=True, kw_only=True)
class Tradeoff(Answer):
    status: str
    method: str
    objective: str
    against: str
    # By rising objective.
    front: tuple[Point, ...]
    # Why the front may not be whole.
    reason: str | None = None

    @property
    def table(self) -> Table:
        return Table._of([{"objective_ms": x.objective_ms, "value": x.value} | flat(x.row) for x in self.front])

    def to_pandas(self) -> "pandas.DataFrame":
        return self.table.to_pandas()

    def to_dict(self) -> dict[str, Any]:
        head = {"status": self.status, "method": self.method, "objective": self.objective, "against": self.against}
        found = {"front": [point.to_dict() for point in self.front]} | ({"reason": self.reason} if self.reason else {})
        return head | found | self._context()


def _for_queues(spec: Spec, metric: Metric, against: str, engine: Engine) -> tuple[dict[Cell, int], bool]:
    """Candidates, and whether they are sure to hold the front."""
    pieces, cells = cut(spec), dict[Cell, int]()
    if has_few_frames(spec, pieces) and not spec.by_samples:
        with engine.within(engine.deadline.seconds_left * 0.7):
            found = QueuedSearch(spec, [metric], engine, TRADING, sample=False, against=against).run()
        cells = dict(Front(result for _, result in found.results).cells(spec, pieces))
        if not (found.undecided or found.bounded) and (all_exact(spec, pieces) or not cells):
            return cells, True
    loads = {way: max(view.traffic.level_mbps(way) for view in spec.judged) for way in spec.ways}
    for headroom in _HEADROOMS:
        limits = (
            Limit(way, "throughput", Fraction(round(mbps, 3)).limit_denominator(1000) * headroom)
            for way, mbps in loads.items()
        )
        twin = replace(spec.isolated_twin(), limits=(*spec.limits, *limits))
        with engine.within(engine.deadline.seconds_left / 3):
            front = exact_front(twin, metric, against, engine, TRADING.part(f"headroom {headroom}"))[0]
        cells = {cell: 1 for cell, _ in front} | cells
    return cells, False


def tradeoff(asked: Spec, against: str, engine: Engine) -> Tradeoff:
    metric, sampled = objective_of(asked), method_for(asked, engine).sampled
    # These differ between the SR or CG settings that a search of the downlink alone would lump together.
    by_occasions = against in ("period", "ul-throughput") and asked.directions == ("DL",)
    spec = replace(asked, named=(*asked.named, "UL")) if by_occasions else asked
    if spec.isolated:
        found, whole = exact_front(spec, metric, against, engine, TRADING)
        cells = dict(found)
    else:
        cells, whole = _for_queues(spec, metric, against, engine)
    scorers = [Scorer(asked, cell, engine.seed, (engine.samples or _SAMPLES) * sampled, True) for cell in cells]
    objectives = np.round([scorer(metric) for scorer in scorers], 9)
    values = np.array([worth_of(cell, against) for cell in cells])
    test, passed = (
        SequentialTest(engine.seed, engine.samples, log_risk_of(len(cells) * len(spec.requirements))),
        set[int](),
    )
    while not (whole or spec.isolated) and (left := set(undominated(objectives, values).tolist()) - passed):
        for index in left:
            status = test.judge_with(scorers[index], spec.requirements, sample=not engine.deadline.passed)
            objectives[index], passed = objectives[index] if status == "feasible" else np.inf, passed | {index}
    kept = undominated(objectives, values).tolist()
    points = [Point(float(objectives[i]), float(values[i]), scorers[i].row(cells[scorers[i].cell], True)) for i in kept]
    exact = (
        not sampled or (whole and not spec.isolated) or (kept and all(scorers[i].law(metric.direction) for i in kept))
    )
    why = reasons.cut_short(engine) if engine.stopped else reasons.TOO_CLOSE if spec.isolated else _CANDIDATES
    return Tradeoff(
        status=("optimal" if whole and exact else "best-found") if points else "infeasible" if whole else "undecided",
        method="exact" if exact else "monte-carlo",
        objective=str(metric),
        against=against,
        front=tuple(points),
        reason=None if whole else why,
        reading=asked.reading(),
        assumptions=assumptions(asked, rates=True),
        notes=(*asked.notes, *no_bler_note(asked)),
        _spec=asked,
    )
