"""Proofs that nothing meets a spec, as data. The simplest that holds is given."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

from slotproof.constraints.variables.space import DEFAULTS, WIDEST, values_text
from slotproof.model.exact.air_times import least_lost
from slotproof.model.plain.stages import Stage
from slotproof.model.targets import Requirement
from slotproof.solver.bounds.floor import Floor, floor
from slotproof.solver.explain.assumptions import assumptions
from slotproof.solver.explain.conflict import conflict
from slotproof.solver.methods.method import Method
from slotproof.solver.run.stages import BEST_RELIABILITY, LEAST_BOUND
from slotproof.solver.search.find_any import find_any, find_best
from slotproof.solver.search.minimize import Goal
from slotproof.solver.shown import Brief
from slotproof.solver.single.complete import Broken
from slotproof.solver.single.rows import finite, reliability_of
from slotproof.solver.verdicts.criterion import OPTIMISTIC
from slotproof.specs.spec import Spec

_KEYS = {
    "conflict": ("rules", "settings", "defaults", "explanation"),
    "floor": ("requirements", "floor_ms", "chain", "favourable", "loss", "best_reliability", "most_reliable"),
    "exhaustive": ("requirements", "covered", "best_reliability", "most_reliable", "least_bound_ms", "closest"),
}


@dataclass(frozen=True)
class Proof(Brief):
    """docs/proofs.md explains each field, and which kind has it."""

    kind: str
    assumptions: tuple[str, ...]
    rules: tuple[str, ...] = ()
    settings: tuple[str, ...] = ()
    defaults: tuple[str, ...] = ()
    explanation: tuple[Broken, ...] = ()
    requirements: tuple[str, ...] = ()
    floor_ms: float | None = None
    chain: tuple[Stage, ...] = ()
    favourable: Mapping[str, Any] | None = None
    loss: float | None = None
    covered: int | None = None
    best_reliability: float | None = None
    most_reliable: Mapping[str, Any] | None = None
    least_bound_ms: float | None = None
    closest: Mapping[str, Any] | None = None

    def to_dict(self) -> dict[str, Any]:
        fields = {key: getattr(self, key) for key in ("kind", "assumptions", *_KEYS[self.kind])}
        fields = {key: list(value) if isinstance(value, tuple) else value for key, value in fields.items()}
        if self.kind == "floor":
            fields["chain"] = [{"stage": name, "ms": finite(ms)} for name, ms in self.chain]
        if self.kind == "conflict":
            fields["explanation"] = [each.to_dict() for each in self.explanation]
        return fields


def default_text(key: str) -> str:
    return f"{key} {values_text(key, DEFAULTS[key])}"


def _most_reliable(spec: Spec, first: Requirement, others: tuple[Requirement, ...], method: Method) -> dict[str, Any]:
    if first.reliability is None or not method.closed_form:
        return {}
    found = find_best(spec, Goal(first.metric, others, optimistic=True), method.engine, BEST_RELIABILITY)
    if not found:
        return {"best_reliability": 0.0}
    return {"best_reliability": reliability_of(found[0].value), "most_reliable": found[0].cell.to_dict()}


def _smallest_set(spec: Spec) -> Spec:
    """The spec with the fewest requirements that cannot be met together."""
    asked = spec.requirements
    subsets = (replace(spec, requirements=some) for size in range(1, len(asked)) for some in combinations(asked, size))
    return next((part for part in subsets if not find_any(part, OPTIMISTIC)), spec)


def _exhaustive(spec: Spec, valid: int, method: Method) -> Proof:
    part = _smallest_set(spec)
    first, others, limits = part.requirements[0], part.requirements[1:], part.limits
    for limit in part.limits:
        fewer = tuple(each for each in limits if each != limit)
        limits = limits if find_any(replace(part, limits=fewer), OPTIMISTIC) else fewer
    least = find_best(part, Goal(first.latency_metric, others, optimistic=True), method.engine, LEAST_BOUND)
    return Proof(
        "exhaustive",
        assumptions(spec),
        requirements=(*(each.label for each in part.requirements), *map(str, limits)),
        covered=valid,
        least_bound_ms=finite(least[0].value) if least else None,
        closest=least[0].cell.to_dict() if least else None,
        **_most_reliable(part, first, others, method),
    )


def _floor(spec: Spec, requirement: Requirement, found: Floor, method: Method) -> Proof:
    mode, stages = found.mode, found.stages(spec.views[requirement.flow], requirement)
    return Proof(
        "floor",
        assumptions(spec),
        requirements=(requirement.label,),
        floor_ms=finite(math.fsum(stage.ms for stage in stages)),
        chain=tuple(stages),
        favourable={"range": mode.range, "scs_khz": mode.scs_khz, "access": mode.access},
        loss=least_lost(mode, requirement.direction) if found.too_lossy(requirement) else None,
        **_most_reliable(replace(spec, requirements=(requirement,)), requirement, (), method),
    )


def prove(spec: Spec, valid: int, method: Method) -> Proof | None:
    """For a spec in which a search found nothing."""
    if not valid:
        found = conflict(spec)
        defaults = tuple(default_text(key) for key in found.settings if key in WIDEST and key not in spec.space.stated)
        return Proof("conflict", assumptions(spec), found.rules, found.settings, defaults, found.broken)
    for requirement in spec.requirements:
        if too_slow := floor(spec.views[requirement.flow], requirement):
            return _floor(spec, requirement, too_slow, method)
    return _exhaustive(spec, valid, method) if spec.requirements and not method.sampled else None
