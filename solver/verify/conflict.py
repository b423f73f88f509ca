"""Checking a conflict: nothing is valid, the named rules and settings clash, and none of them is spare."""

from collections.abc import Collection

from slotproof.constraints.plain_search import OutOfTries, PlainSearch
from slotproof.constraints.registry import RULES, rules_for
from slotproof.constraints.variables.space import KEYS
from slotproof.solver.verify.findings import Doubts, Proof, Watcher, demand, names
from slotproof.solver.verify.wide_search import WideSearch
from slotproof.specs.spec import Spec

# For each search. A try takes some 20 µs.
TRIES = 2_000_000
_MODE_KEYS = ("access", "duplex")


def _keeps_a_mode_open(spec: Spec, key: str) -> bool:
    """Whether the other keys would imply fewer modes without it, as a pattern implies TDD."""
    without = spec.space.changed(**{key: None})
    return any(set(without.values(mode)) < set(spec.space.values(mode)) for mode in _MODE_KEYS)


def _has_valid(spec: Spec) -> bool:
    return any(
        PlainSearch(spec.space, scope, rules_for(scope, spec.ignore_rules)).solvable() for scope in spec.scopes()
    )


def check_conflict(spec: Spec, proof: Proof, watcher: Watcher, doubts: Doubts) -> str:
    rules, settings = names(proof, "rules", RULES), names(proof, "settings", KEYS)
    search, named = WideSearch(), spec.reduced(settings)

    def solvable(variant: Spec, kept: Collection[str]) -> bool | None:
        try:
            return search.solvable(variant, kept, TRIES)
        except OutOfTries:
            return None

    def expect(found: bool | None, wanted: bool, claim: str, otherwise: str) -> None:
        if found is None:
            doubts.add(f"the spec has no valid configuration, but it is too wide to check that {claim}")
        else:
            demand(found == wanted, otherwise)

    steps = 2 + len(rules) + len(settings)
    watcher.progress("Checking the conflict", 0, steps)
    # If a few rules leave nothing, all of them do.
    demand(solvable(spec, rules) is False or not _has_valid(spec), "the spec has a valid configuration")
    clash = "the rules and settings that it names"
    expect(solvable(named, rules), False, f"{clash} clash", f"{clash} do not clash")
    for done, name in enumerate([*rules, *settings], 2):
        watcher.progress("Checking the conflict", done, steps)
        if name in settings and (_keeps_a_mode_open(named, name) or _keeps_a_mode_open(spec, name)):
            continue
        without = solvable(spec.reduced(set(settings) - {name}), set(rules) - {name})
        expect(without, True, f"{name} takes part", f"{name} takes no part in the conflict")
    return f"the spec has no valid configuration: none keeps {' and '.join(rules) or 'all its settings'}"
