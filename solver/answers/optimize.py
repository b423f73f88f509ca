"""`optimize`: the configuration with the least value of a metric."""

import math
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from slotproof.model.targets import Metric
from slotproof.solver.answers import reasons
from slotproof.solver.answers.answer import Search
from slotproof.solver.answers.own_cell import PATTERN_WARNING, as_it_stands, file_changes, keeping_pattern, lead_notes
from slotproof.solver.answers.table import Table, flat
from slotproof.solver.explain.assumptions import assumptions, no_bler_note
from slotproof.solver.explain.refutation import refutation
from slotproof.solver.methods.choice import method_for
from slotproof.solver.methods.method import Funnel, Method, Ranked
from slotproof.solver.run.engine import Engine
from slotproof.solver.run.stages import KEEPING_PATTERN, OPTIMISING, SearchStage
from slotproof.solver.single.rows import Row, finite
from slotproof.solver.single.scorer import Scorer
from slotproof.specs.spec import Spec
from slotproof.specs.syntax.errors import InputError

if TYPE_CHECKING:
    import pandas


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


def objective_ms(found: Ranked, spec: Spec, seed: int) -> float | None:
    if not (found.cells and spec.objective):
        return None
    best, _ = found.cells[0]
    return finite(Scorer(spec, best, seed, found.samples)(spec.objective))


def _rows(found: Ranked, spec: Spec, seed: int) -> tuple[Row, ...]:
    return tuple(Scorer(spec, cell, seed, found.samples).row(count, known_met=True) for cell, count in found.cells)


def objective_of(spec: Spec) -> Metric:
    """Refuses one that has no value."""
    if not (metric := spec.objective):
        raise InputError(
            'the spec: it has no objective. Add a clause such as "minimize mean UL", or the key `minimize`.'
        )
    worst_case = metric.kind == "max" or metric.at >= 1
    times = [scope.mode.ends(metric.direction) for scope in spec.scopes()]
    times += [scope.mode.turnaround() for scope in spec.scopes() if metric.direction == "RTT"]
    if worst_case and any(math.isinf(time.high) for time in times):
        raise InputError(
            f"the spec: with {spec.hardware} the latency has no maximum. Minimize a percentile, such as p99.999."
        )
    modes = [scope.mode for scope in spec.scopes()]
    if worst_case and metric.direction != "DL" and all(mode.sr_miss and not mode.grants_unasked for mode in modes):
        raise InputError(
            f"{spec.origins['link.sr_miss'].place}: an SR can be missed any number of times, so the latency has no "
            "maximum. Minimize a percentile, such as p99.999."
        )
    return metric


def least(spec: Spec, keep: int, method: Method, stage: SearchStage) -> Ranked:
    return method.minimize(spec, objective_of(spec), keep, stage)


def optimize(spec: Spec, keep: int, engine: Engine) -> Optimum:
    method, notes = method_for(spec, engine), (*spec.notes, *no_bler_note(spec))
    found = least(spec, keep, method, OPTIMISING)
    extra = (
        refutation(spec, found.funnel.valid, method, found.method == "monte-carlo")
        if found.status == "infeasible"
        else {}
    )
    best = _rows(found, spec, engine.seed)
    if best and not engine.stopped and (kept := keeping_pattern(spec, best[0]._config)):
        same = _rows(least(kept, 1, method, KEEPING_PATTERN), kept, engine.seed)
        extra["same_pattern"], notes = next(iter(same), None), (*notes, PATTERN_WARNING)
    if best and found.interval_ms and spec.objective:
        rough = Scorer(spec, best[0]._config, engine.seed, found.samples).rough(spec.objective.direction)
        notes += (reasons.ROUGH.format(spec.objective.direction),) * rough
    reason = reasons.cut_short(engine) if engine.stopped else None
    if found.status == "undecided" or (found.status == "best-found" and method.closed_form and not method.sampled):
        reason = reason or (reasons.FEW_SAMPLES if method.sampled else reasons.TOO_CLOSE)
    return Optimum(
        status=found.status,
        method="exact" if extra.get("proof") else found.method,
        reason=None if found.status in ("optimal", "infeasible") else reason,
        objective=str(spec.objective),
        objective_ms=objective_ms(found, spec, engine.seed),
        interval_ms=found.interval_ms,
        funnel=found.funnel,
        shortlisted=found.shortlisted,
        best=best,
        before=as_it_stands(spec, engine.seed),
        keys=file_changes(spec, best[0]._config) if best else None,
        reading=spec.reading(),
        assumptions=assumptions(spec),
        notes=(*notes, *lead_notes(spec, best), *reasons.of_repairs(found.status, engine)),
        _spec=spec,
        _seed=engine.seed,
        **extra,
    )
