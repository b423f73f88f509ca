"""`optimize`: the configuration with the least value of a metric."""

import math
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any

from slotproof.model.radio.cell import Cell
from slotproof.model.targets import Metric
from slotproof.solver.answers.answer import (
    PATTERN_WARNING,
    Search,
    as_it_stands,
    check_method,
    keeping_pattern,
    refutation,
)
from slotproof.solver.answers.solve import FeasibleSet
from slotproof.solver.answers.table import Table, flat
from slotproof.solver.explain.proof import assumptions
from slotproof.solver.run.engine import Engine
from slotproof.solver.search.minimize import Goal, minimize
from slotproof.solver.search.ranking import Ranking, cell_at
from slotproof.solver.search.shortlist import search
from slotproof.solver.single.rows import Row, Scorer, finite
from slotproof.solver.space.pieces import cut
from slotproof.specs.spec import Spec
from slotproof.specs.syntax.errors import InputError

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True)
class Funnel:
    """The configurations left after each stage. A stage that was skipped is None."""

    space: int
    valid: int
    after_fixing: int | None
    coarse: int | None
    fine: int | None


@dataclass(frozen=True, kw_only=True)
class Optimum(Search):
    objective: str
    objective_ms: float | None
    # Of a sampled objective: its 99 % confidence interval.
    interval_ms: tuple[float, float] | None
    funnel: Funnel
    # The configurations that were simulated at all, where the closed form could only shortlist.
    shortlisted: int | None

    @property
    def table(self) -> Table:
        return Table._of([flat(row) for row in self.best])

    def to_pandas(self) -> "pandas.DataFrame":
        return self.table.to_pandas()

    def to_dict(self) -> dict[str, Any]:
        head = {
            "status": self.status,
            "method": self.method,
            "objective": self.objective,
            "objective_ms": self.objective_ms,
        }
        sampled = {"interval_ms": self.interval_ms and list(self.interval_ms), "shortlisted": self.shortlisted}
        return head | sampled | {"funnel": asdict(self.funnel)} | self._outcome()


@dataclass(frozen=True)
class Ranked:
    status: str
    funnel: Funnel
    cells: list[tuple[Cell, int]] = field(default_factory=list)
    samples: int = 0
    interval_ms: tuple[float, float] | None = None
    shortlisted: int | None = None

    def scorer(self, spec: Spec, seed: int, rank: int = 0) -> Scorer:
        return Scorer(spec, self.cells[rank][0], seed, self.samples)

    def objective_ms(self, spec: Spec, seed: int) -> float | None:
        return finite(self.scorer(spec, seed)(spec.objective)) if self.cells and spec.objective else None

    def rows(self, spec: Spec, seed: int) -> tuple[Row, ...]:
        return tuple(
            self.scorer(spec, seed, rank).row(count, settled=True) for rank, (_, count) in enumerate(self.cells)
        )


def _certified(spec: Spec, metric: Metric, keep: int, engine: Engine, title: str) -> Ranked:
    sampled, pieces = engine.method != "exact", cut(spec)
    goal = Goal(metric, spec.requirements, keep, engine.seed if sampled else None, counted=True)
    results = minimize(spec, goal, pieces, engine, title)
    valid, *stages = (
        sum(int(result[key]) for result in results) for key in ("valid", "after_fixing", "coarse", "fine")
    )
    fixed = all(result["fixed"] for result in results)
    funnel = Funnel(
        spec.space.size, valid, *(n if fixed and (sampled or not i) else None for i, n in enumerate(stages))
    )
    cells = [(cell_at(spec, pieces[row[0]], row), int(row[-1])) for row in Ranking.merged(results, "best", keep)[0]]
    return Ranked("optimal" if cells else "infeasible", funnel, cells)


def _sampled(spec: Spec, metric: Metric, keep: int, engine: Engine, title: str) -> Ranked:
    found = search(spec, metric, keep, engine, title)
    funnel = Funnel(spec.space.size, found.valid, None, found.coarse, found.fine)
    least = Ranked("best-found", funnel, found.cells, found.samples, found.interval_ms, found.shortlisted)
    if found.cells:
        return least
    # A shortlist that fails shows nothing about the rest.
    whole = FeasibleSet(spec, engine, f"{title}: every class")
    cells = [(cell_at(spec, whole.pieces[row[0]], row), int(row[-1])) for row in whole.best(max(keep, 50))[0]]
    cells = sorted(cells, key=lambda pair: Scorer(spec, pair[0], engine.seed, found.samples)(metric))[:keep]
    return replace(
        least, cells=cells, status="best-found" if cells else "undecided" if whole.undecided else "infeasible"
    )


def least(spec: Spec, keep: int, engine: Engine, title: str = "Optimising") -> Ranked:
    check_method(spec, engine)
    if not (metric := spec.objective):
        raise InputError(
            'the spec: it has no objective. Add a clause such as "minimize mean UL", or the key `minimize`.'
        )
    worst_case = metric.kind == "max" or metric.at >= 1
    if worst_case and any(math.isinf(scope.mode.ends(metric.direction).high) for scope in spec.scopes()):
        raise InputError(
            f"the spec: with {spec.hardware} the latency has no maximum. Minimize a percentile, such as p99.999."
        )
    exact = spec.traffic.isolated and engine.method != "monte-carlo"
    return (_certified if exact else _sampled)(spec, metric, keep, engine, title)


def optimize(spec: Spec, keep: int, engine: Engine) -> Optimum:
    found, notes = least(spec, keep, engine), spec.notes
    extra = refutation(spec, found.funnel.valid, engine) if found.status == "infeasible" else {}
    if found.cells and (kept := keeping_pattern(spec, found.cells[0][0])):
        same = least(kept, 1, engine, "Keeping the pattern").rows(kept, engine.seed)
        extra["same_pattern"], notes = next(iter(same), None), (*notes, PATTERN_WARNING)
    return Optimum(
        status=found.status,
        method="exact" if found.shortlisted is None or extra.get("proof") else "monte-carlo",
        objective=str(spec.objective),
        objective_ms=found.objective_ms(spec, engine.seed),
        interval_ms=found.interval_ms,
        funnel=found.funnel,
        shortlisted=found.shortlisted,
        best=found.rows(spec, engine.seed),
        before=as_it_stands(spec, engine.seed),
        reading=spec.reading(),
        assumptions=assumptions(spec),
        notes=notes,
        _spec=spec,
        **extra,
    )
