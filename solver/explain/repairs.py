"""The smallest changes that make a spec feasible. Each is solved before it is offered."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations, islice
from typing import Any

from slotproof.constraints.variables.space import WIDEST
from slotproof.model.radio.cell import Cell
from slotproof.model.targets import Metric, Requirement
from slotproof.solver.bounds.floor import floor
from slotproof.solver.explain.changes import Amount, Change, changes
from slotproof.solver.explain.proof import Proof
from slotproof.solver.run.engine import Engine
from slotproof.solver.search import find_any as witness
from slotproof.solver.search.minimize import Goal
from slotproof.solver.search.shortlist import shortlist
from slotproof.solver.single.rows import Scorer
from slotproof.solver.single.sequential import log_risk_of, settle
from slotproof.specs.spec import Spec

_MOST_PAIRS_TRIED, _MOST_PAIRS_OFFERED = 120, 3
# Sampling can only confirm a target that is met with some room.
_SAMPLED_ROOM = {"late": 2.0, "mean": 1.1, "quantile": 1.2}


@dataclass(frozen=True)
class Repair:
    text: str
    # A whole spec, which `solve` accepts when saved.
    spec: Mapping[str, Any]


class _Oracle:
    def __init__(self, engine: Engine) -> None:
        # Its many small searches need no workers, and must not pass for stages of a resumable run.
        self.engine = Engine(seed=engine.seed, samples=engine.samples, jobs=1)

    def _likeliest(self, spec: Spec, metric: Metric) -> list[Cell]:
        hopeless = any(floor(spec, requirement) for requirement in spec.requirements)
        return [] if hopeless else shortlist(spec, metric, 4, self.engine)

    def witness(self, spec: Spec) -> Cell | None:
        if spec.traffic.isolated:
            return witness.witness(spec)
        cells, engine = self._likeliest(spec, Metric(spec.directions[0], "mean")), self.engine
        return next(
            (x for x in cells if settle(spec, x, engine.seed, engine.samples, log_risk_of(100)) == "feasible"), None
        )

    def least(self, spec: Spec, metric: Metric, others: tuple[Requirement, ...]) -> float:
        worst = 1.0 if metric.kind == "late" else math.inf
        if spec.traffic.isolated:
            return min((value for value, _ in witness.best(spec, Goal(metric, others), self.engine, "")), default=worst)
        cells = self._likeliest(
            replace(spec, requirements=others, named=spec.directions), Metric(metric.direction, "mean")
        )
        return min([worst, *(Scorer(spec, x, self.engine.seed)(metric) * _SAMPLED_ROOM[metric.kind] for x in cells)])


def _solved(change: Change, spec: Spec, oracle: _Oracle) -> Amount | None:
    cell = oracle.witness(change.widest(spec))
    amount = change.least(spec, cell) if cell else None
    return amount if amount and oracle.witness(amount.edit(spec)) else None


def repairs(spec: Spec, proof: Proof | None, engine: Engine) -> tuple[Repair, ...]:
    oracle, found = _Oracle(engine), []
    options = list(changes(spec, tuple(key for key in (proof.settings if proof else ()) if key in WIDEST), oracle))
    for number, change in enumerate(options):
        engine.watcher.progress("Trying repairs", number, len(options))
        if amount := _solved(change, spec, oracle):
            found.append(Repair(amount.text, amount.edit(spec).to_dict()))
    pairs = [] if found else list(islice(combinations(options, 2), _MOST_PAIRS_TRIED if spec.traffic.isolated else 10))
    for number, (first, second) in enumerate(pairs):
        engine.watcher.progress("Trying pairs of repairs", number, len(pairs))
        later = _solved(second, first.widest(spec), oracle) if len(found) < _MOST_PAIRS_OFFERED else None
        if later and (earlier := _solved(first, later.edit(spec), oracle)):
            found.append(Repair(f"{earlier.text} and {later.text}", earlier.edit(later.edit(spec)).to_dict()))
    return tuple(found)
