"""`capacity`: how many UEs of one flow fit."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from slotproof.model.radio.cell import Cell
from slotproof.model.targets import Metric, Requirement
from slotproof.solver.answers import reasons
from slotproof.solver.answers.answer import Answer
from slotproof.solver.answers.class_table import figure_names
from slotproof.solver.answers.table import Table, flat
from slotproof.solver.columns.capacities import Carried
from slotproof.solver.columns.percentiles import p99_metrics
from slotproof.solver.explain.assumptions import assumptions, no_bler_note
from slotproof.solver.explain.proof import prove
from slotproof.solver.methods.choice import method_for
from slotproof.solver.planning.filling import Filling, has_sr_resources, with_ues
from slotproof.solver.run.engine import Engine
from slotproof.solver.single.rows import Row, finite, overall_method
from slotproof.solver.single.scorer import Scorer
from slotproof.solver.single.sequential import SequentialTest, log_risk_of
from slotproof.solver.single.steps import cautious_p99_ms
from slotproof.specs.spec import Spec
from slotproof.specs.syntax.errors import InputError

if TYPE_CHECKING:
    import pandas

_CURVE_POINTS, _CURVE_SAMPLES = 8, 40_000
_WIDE = 10**6
_NO_END = (
    "With grant-based access, showing that one more UE fits nowhere can take very long. Ctrl-C or --time-limit ends "
    "the search with the most that surely fit."
)
_NO_TARGET = (
    "These UEs have no requirement, so they count as fitting while the cell carries their load, however long they "
    "wait. Give them a target to bound that."
)
MONOTONIC = "The search takes it that more UEs never help: that if some number does not fit, no greater one does."


@dataclass(frozen=True, kw_only=True)
class Capacity(Answer):
    status: str
    method: str
    # None where the spec has `traffic`.
    flow: str | None
    # The most that surely fit, and the least that surely do not.
    ues: int
    too_many: int | None
    # What fails with one more: a target, the load, or a rule.
    limit: str | None
    best: tuple[Row, ...]
    # For the best configuration, each requirement at several numbers of UEs.
    curve: tuple[Mapping[str, Any], ...]
    reason: str | None = None

    @cached_property
    def table(self) -> Table:
        """The curve, with the configuration and its p99 at each number of UEs."""
        if not self.curve:
            return Table._of([])
        row, counts = self.best[0], {point["ues"] for point in self.curve}
        p99s = {ues: _p99s(with_ues(self._spec, ues), row._config, self._seed) for ues in counts}
        carried = {name: flat(row)[name] for name in Carried._fields}
        return Table._of([{**point, **carried, **p99s[point["ues"]], **row.cell} for point in self.curve])

    def to_pandas(self) -> "pandas.DataFrame":
        return self.table.to_pandas()

    def to_dict(self) -> dict[str, Any]:
        head = {key: getattr(self, key) for key in ("status", "method", "flow", "ues", "too_many", "limit")}
        found = {"best": [row.to_dict() for row in self.best], "curve": [dict(point) for point in self.curve]}
        return head | found | ({"reason": self.reason} if self.reason else {}) | self._context()


def _p99s(spec: Spec, cell: Cell, seed: int) -> dict[str, float | None]:
    scorer, metrics = Scorer(spec, cell, seed, _CURVE_SAMPLES, may_grow=True), p99_metrics(spec)

    def p99(metric: Metric) -> float | None:
        owner = scorer.of_flow(metric.flow)
        rarer = [x for x in owner.spec.requirements if x.direction == metric.direction and x.latency_metric.at >= 0.99]
        return finite(min([cautious_p99_ms(scorer, metric), *(owner.sure_range_ms(each)[1] for each in rarer)]))

    return dict(zip(figure_names(metrics), map(p99, metrics)))


def _limit(spec: Spec, cell: Cell, engine: Engine) -> str:
    """What fails in one configuration."""
    if not has_sr_resources(spec, cell):
        return "the rule sr-capacity: no SR resource is left"
    scorer, test = Scorer(spec, cell, engine.seed), SequentialTest(engine.seed, engine.samples, log_risk_of(1))
    for view in spec.judged:
        for way in view.ways:
            if not scorer.of_flow(view.traffic.name).steady(way):
                whose = f", for the flow {view.traffic.name}" * bool(view.traffic.name)
                return f"the load: the {way} is overloaded{whose}"
    statuses = {each: test.judge_with(scorer, [each]) for each in spec.requirements}
    return "the target " + max(statuses, key=lambda x: ("feasible", "undecided", "infeasible").index(statuses[x])).label


def _limit_of_one(spec: Spec, valid: int, engine: Engine) -> str:
    if not (proof := prove(spec, valid, method_for(spec, engine))):
        return "the targets, or the load: `solve` with one UE says what would help"
    return f"the rule {', '.join(proof.rules)}" if proof.kind == "conflict" else f"the target {proof.requirements[0]}"


def _at_target(scorer: Scorer, requirement: Requirement) -> tuple[float | None, str]:
    """A bound would draw its own shape, not the latency's. So it stands in only for samples that it shows to be off."""
    latency_ms = scorer(requirement.latency_metric)
    if not scorer.steady(requirement.direction) or scorer.law(requirement.direction):
        return finite(latency_ms), "exact"
    low, high = scorer.sure_range_ms(requirement)
    if low - 1e-6 <= latency_ms <= high + 1e-6:
        return finite(latency_ms), "monte-carlo"
    return finite(min(max(latency_ms, low), high)), "bounds"


def _curve(spec: Spec, cell: Cell, fitting: int, most: int, engine: Engine) -> Iterator[dict[str, Any]]:
    steps = (round(fitting * step / _CURVE_POINTS) for step in range(1, _CURVE_POINTS + 3))
    for ues in sorted({min(max(each, 1), most) for each in (1, fitting, fitting + 1, *steps)}):
        own = with_ues(spec, ues)
        if not has_sr_resources(own, cell) or (engine.stopped == "interrupt" and ues != fitting):
            continue
        scorer = Scorer(own, cell, engine.seed, _CURVE_SAMPLES, may_grow=True)
        loads = {
            f"{way.lower()}_load": round(own.load_mbps(way) / (scorer.simulator.capacity_mbps(way) or 1), 9)
            for way in ("UL", "DL")
        }
        for each in own.requirements:
            latency_ms, method = _at_target(scorer.of_flow(each.flow), each)
            named = {"flow": each.flow} if each.flow else {}
            figures = {"bound_ms": float(each.bound_ms), "latency_ms": latency_ms, "method": method}
            yield {"ues": ues, **named, "requirement": str(each), **figures, **loads}
        yield from [] if own.requirements else [{"ues": ues, **loads}]


def capacity(asked: Spec, engine: Engine) -> Capacity:
    if asked.traffic.isolated or asked.traffic.probes:
        raise InputError(
            "the spec: isolated packets never meet, so any number of UEs fits. Give the traffic a rate, as in "
            "arrivals: {kind: periodic, interval: 10 ms}."
        )
    method_for(asked, engine)
    # With no target of its own, a flow must still be carried wherever it goes.
    spec = asked if asked.main.requirements else replace(asked, named=asked.named or asked.traffic.ways)
    if engine.deadline.at == math.inf and "grant-based" in spec.space.values("access") and spec.space.size > _WIDE:
        engine.watcher.warn(_NO_END)
    filling = Filling(replace(spec, objective=None), engine)
    filling.run()
    ues, cell, beyond = filling.ues, filling.cell, filling.beyond
    settled, fitted, limit, reason = filling.too_many == ues + 1, with_ues(filling.spec, max(ues, 1)), None, None
    if settled and beyond:
        limit = _limit(beyond.spec, cell, engine) if cell else _limit_of_one(fitted, beyond.valid, engine)
    elif ues == filling.most:
        reason = f"A spec may have {fitted.ues:,} UEs at most, and so many fit."
    else:
        why = beyond and not beyond.feasible and reasons.of_search(beyond, engine)
        reason = f"With {ues + 1:,} UEs some configurations are undecided. {why or reasons.cut_short(engine)}"
    best = (Scorer(fitted, cell, engine.seed, _CURVE_SAMPLES, may_grow=True).row(known_met=True),) if cell else ()
    methods = [each.method for row in best for each in row.requirements] + [beyond.method if beyond else "exact"]
    return Capacity(
        status="undecided" if not settled else "found" if ues else "infeasible",
        method=overall_method(methods),
        flow=asked.focus or None,
        ues=ues,
        too_many=filling.too_many,
        limit=limit,
        best=best,
        curve=tuple(_curve(filling.spec, cell, ues, filling.most, engine)) if cell else (),
        reason=reason,
        reading=asked.reading(),
        assumptions=assumptions(asked),
        notes=(*asked.notes, *no_bler_note(asked), *[_NO_TARGET] * (not asked.main.requirements), MONOTONIC),
        _spec=fitted,
        _seed=engine.seed,
    )
