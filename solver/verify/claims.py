"""Checking a certificate. Every claim is derived again from its spec; no figure in it is trusted."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from slotproof.constraints.plain_search import OutOfTries, PlainSearch
from slotproof.constraints.registry import RULES, rules_for
from slotproof.constraints.variables.space import KEYS
from slotproof.model.plain.chain import ends
from slotproof.model.plain.law import lost, plain_figure, walked
from slotproof.model.radio.cell import Cell
from slotproof.model.targets import Metric, Requirement
from slotproof.solver.bounds.floor import floor
from slotproof.solver.run.engine import Watcher
from slotproof.solver.single.complete import complete
from slotproof.solver.verify.asks import SHARE_TIE, Ask, ask_of, meets, missed
from slotproof.solver.verify.counterexample import count_valid, counterexample
from slotproof.specs.load import load
from slotproof.specs.spec import Spec
from slotproof.specs.syntax.errors import InputError, shown

_MS, _SHARE = 1e-6, 1e-9
_EXPLANATION_TRIES = 400_000


class Rejected(Exception):
    pass


def _demand(holds: object, reason: str) -> None:
    if not holds:
        raise Rejected(reason)


def _near(claimed: object, true: float, tolerance: float) -> bool:
    if not math.isfinite(true):
        return claimed is None
    return isinstance(claimed, int | float) and not isinstance(claimed, bool) and abs(claimed - true) <= tolerance


def _names(proof: Mapping[str, Any], key: str, known: Collection[str]) -> list[str]:
    names = proof.get(key)
    if not isinstance(names, list) or not all(isinstance(name, str) and name in known for name in names):
        raise Rejected(f"the proof's {key} are not those of its spec")
    return names


def solvable(spec: Spec, names: Collection[str], tries: float = math.inf) -> bool | None:
    """Whether some configuration keeps these rules. None if that many tries cannot tell."""
    for scope in spec.scopes():
        search = PlainSearch(spec.space, scope, [x for x in rules_for(scope, spec.ignore_rules) if x.name in names])
        search.tries = tries
        try:
            if search.solvable():
                return True
        except OutOfTries:
            return None
        tries = search.tries
    return False


def _conflict(spec: Spec, proof: Mapping[str, Any]) -> str:
    rules, settings = _names(proof, "rules", RULES), _names(proof, "settings", KEYS)
    _demand(not solvable(spec, RULES), "the spec has a valid configuration")
    # That was the claim. The rest only explains it, over domains that may be too wide for a plain search.
    clash = solvable(spec.reduced(settings), rules, _EXPLANATION_TRIES)
    _demand(not clash, "the rules and settings that it names do not clash")
    for name in rules:
        without = solvable(spec.reduced(settings), set(rules) - {name}, _EXPLANATION_TRIES)
        _demand(without is not False, f"{name} takes no part in the conflict")
    if clash is None:
        return "the spec has no valid configuration (that the named rules alone clash was too wide to check)"
    return f"the spec has no valid configuration: none keeps {' and '.join(rules) or 'all its settings'}"


def _member(spec: Spec, proof: Mapping[str, Any], key: str) -> Cell:
    """The cell that the proof names, if it is valid and lies in the spec's space."""
    try:
        one = load([{"cell": proof.get(key) or 0}]).space
        found = complete(replace(spec, space=one.changed(band=spec.space.stated.get("band"))))
    except (InputError, KeyError):
        raise Rejected(f"its {key} is no configuration") from None
    _demand(not found.broken and spec.holds(found.cell), f"its {key} is not a valid configuration of the spec")
    return found.cell


def _best_reliability(
    spec: Spec, proof: Mapping[str, Any], first: Requirement, others: list[Ask], watcher: Watcher
) -> None:
    claimed = proof.get("best_reliability")
    if first.reliability is None or not spec.traffic.isolated:
        _demand(claimed is None, "it states a best reliability that cannot be derived")
        return
    metric, size, miss = ask_of(first).metric, spec.traffic.bytes, 1.0
    if proof.get("most_reliable") is not None:
        cell = _member(spec, proof, "most_reliable")
        occasions = walked(cell, first.direction, size)
        _demand(meets(cell, size, others), "its most reliable configuration misses the other requirements")
        miss = missed(plain_figure(cell.mode, metric, occasions), lost(cell.mode)) if occasions else 1.0
    true = 1 - miss
    _demand(_near(claimed, true, _SHARE), f"best_reliability is {shown(claimed)}, but its configuration has {true:.9g}")
    better = counterexample(spec, [Ask(metric, miss - _SHARE), *others], watcher, "Checking the best reliability")
    _demand(not better, f"a configuration is more reliable than it states: {better and better.to_dict()}")


def _within(spec: Spec, first: Requirement, bound_ms: float) -> Ask:
    """That the latency at the requirement's target is at most this bound."""
    if first.reliability is None:
        return Ask(Metric(first.direction, "mean"), bound_ms)
    modes = [scope.mode for scope in spec.scopes()]
    none_may_be_late = all(1 - first.reliability <= lost(mode) + SHARE_TIE / 2 for mode in modes)
    if none_may_be_late and all(math.isfinite(ends(mode, first.direction).high) for mode in modes):
        return Ask(Metric(first.direction, "max"), bound_ms)
    return Ask(Metric(first.direction, "late", bound_ms), ask_of(first).most)


def _least_bound(spec: Spec, proof: Mapping[str, Any], first: Requirement, others: list[Ask], watcher: Watcher) -> None:
    claimed: Any = proof.get("least_bound_ms")
    if claimed is None:
        claimed = 1e9
    else:
        _demand(_near(claimed, 0, 1e9), "least_bound_ms is no number")
        reached = meets(
            _member(spec, proof, "closest"), spec.traffic.bytes, [_within(spec, first, claimed + _MS), *others]
        )
        _demand(reached, f"its closest configuration does not reach {claimed} ms")
    better = counterexample(spec, [_within(spec, first, claimed - _MS), *others], watcher, "Checking the least bound")
    _demand(not better, f"a configuration beats its least bound: {better and better.to_dict()}")


def _floor(spec: Spec, proof: Mapping[str, Any], first: Requirement, watcher: Watcher) -> str:
    found = floor(spec, first)
    if not found:
        raise Rejected(f"a packet that never waits can meet {first}")
    chain = found.stages(spec, first)
    total, claimed = math.fsum(stage.ms for stage in chain), proof.get("chain")
    _demand(
        _near(proof.get("floor_ms"), total, _MS),
        f"floor_ms is {shown(proof.get('floor_ms'))}, but the chain gives {total:.6f}",
    )
    stages = (
        [each.get("ms") if isinstance(each, Mapping) else "" for each in claimed] if isinstance(claimed, list) else []
    )
    same = len(stages) == len(chain) and all(_near(ms, stage.ms, _MS) for ms, stage in zip(stages, chain))
    _demand(same, "its chain is not the one that the spec gives")
    mode, too_lossy = found.mode, not ask_of(first).holds(0.0, lost(found.mode))
    favourable = {"range": mode.range, "scs_khz": mode.scs_khz, "access": mode.access}
    _demand(proof.get("favourable") == favourable, f"the most favourable mode is {favourable}")
    _demand(proof.get("loss") == (spec.link.loss if too_lossy else None), "its loss is not the spec's")
    _best_reliability(spec, proof, first, [], watcher)
    return (
        f"the loss alone rules out {first}"
        if too_lossy
        else f"no packet needs less than {total:.3f} ms, so none meets {first}"
    )


def check_proof(spec: Spec, proof: Mapping[str, Any], watcher: Watcher) -> str:
    """Why the proof holds. Raises `Rejected` if it does not."""
    if proof.get("kind") == "conflict":
        return _conflict(spec, proof)
    _demand(proof.get("kind") in ("floor", "exhaustive"), f"{shown(proof.get('kind'))} is no kind of proof")
    asked = {str(each): each for each in spec.requirements}
    named = _names(proof, "requirements", [*asked, *map(str, spec.limits)])
    requirements = [asked[text] for text in named if text in asked]
    _demand(requirements, "it names no requirement on latency")
    first, others = requirements[0], [ask_of(each) for each in requirements[1:]]
    if proof["kind"] == "floor":
        return _floor(spec, proof, first, watcher)
    _demand(spec.traffic.isolated, "an exhaustive proof needs the closed form, which this traffic lacks")
    part = replace(spec, limits=tuple(limit for limit in spec.limits if str(limit) in named))
    feasible = counterexample(part, [ask_of(first), *others], watcher, "Looking for a feasible configuration")
    _demand(not feasible, f"this configuration meets the requirements: {feasible and feasible.to_dict()}")
    _best_reliability(spec, proof, first, others, watcher)
    _least_bound(spec, proof, first, others, watcher)
    valid = count_valid(spec, watcher)
    _demand(
        proof.get("covered") == valid, f"it covers {shown(proof.get('covered'))} configurations, but {valid} are valid"
    )
    return f"none of {valid:,} valid configurations meets {' and '.join(named)}"
