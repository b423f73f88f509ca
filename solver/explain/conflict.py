"""Why no valid configuration exists: CP-SAT's core, shrunk until no member can be dropped."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import product

from slotproof.constraints.registry import RULES, rules_for
from slotproof.constraints.rules.rule import Rule
from slotproof.constraints.variables.derived import PRIMARY, encode_derived, with_derived
from slotproof.constraints.variables.domains import Domains, domains, listed_frames
from slotproof.constraints.variables.encoder import Encoder
from slotproof.constraints.variables.scope import Scope, Values
from slotproof.constraints.variables.space import COUNT_KEYS, KEYS, WIDEST
from slotproof.solver.single.complete import Broken
from slotproof.specs.spec import Spec


@dataclass(frozen=True)
class Conflict:
    rules: tuple[str, ...]
    # The cell keys that take part: stated ones, and those whose default domain does.
    settings: tuple[str, ...]
    broken: tuple[Broken, ...]


def _solve(spec: Spec, scope: Scope, rules: Sequence[Rule]) -> Values | set[str]:
    """A configuration that keeps the rules, or else some of them that cannot hold together."""
    if failed := next((rule for rule in rules if not rule.variables and not rule.check(scope, {})), None):
        return {failed.name}
    allowed = domains(spec.space, scope)
    if not all(allowed.values()):
        return set()
    # A gcd or a stack's timetable is dear over wide domains. So try without them, and then on narrowed domains.
    cheap = [rule for rule in rules if "step" not in rule.variables and not {"k2", "special"} <= set(rule.variables)]
    found = _solve_within(spec, scope, cheap, allowed)
    if isinstance(found, set) or all(rule.check(scope, found) for rule in rules):
        return found
    narrowing = [rule for rule in rules if len(rule.variables) == 1 and rule.variables[0] in allowed]
    for rule in narrowing:
        (name,) = rule.variables
        allowed[name] = [value for value in allowed[name] if rule.holds(scope, value)]
    found = _solve_within(spec, scope, rules, allowed)
    return found | {rule.name for rule in narrowing} if isinstance(found, set) else found


def _solve_within(spec: Spec, scope: Scope, rules: Sequence[Rule], allowed: Domains) -> Values | set[str]:
    encoder = Encoder(allowed["special"])
    terms = {
        name: encoder.variable(range(len(values)) if name == "special" else values) for name, values in allowed.items()
    }
    if (frames := listed_frames(spec.space, scope)) is not None:
        encoder.allow([terms[name] for name in COUNT_KEYS], frames)
    encode_derived(encoder, scope, terms, {name for rule in rules for name in rule.variables})
    guards = {}
    for rule in rules:
        guard = encoder.model.literal()
        encoder.require(encoder.any_of(~guard, rule.literal(encoder, scope, terms)))
        encoder.model.assume(guard)
        guards[guard.index] = rule.name
    found = encoder.model.solution([terms[name] for name in PRIMARY])
    if isinstance(found, list):
        values = dict(zip(PRIMARY, found))
        return with_derived(scope, values | {"special": encoder.specials[values["special"]]})
    # CP-SAT has been reported to name literals that were never assumed.
    return {guards[index] for index in found} if found <= guards.keys() else set(guards.values())


def example_or_core(spec: Spec, names: Collection[str]) -> tuple[Scope, Values] | set[str]:
    """A configuration that keeps the named rules, or else some of them that cannot hold together."""
    core: set[str] = set()
    for scope in spec.scopes():
        found = _solve(spec, scope, [rule for rule in rules_for(scope, spec.ignore_rules) if rule.name in names])
        if not isinstance(found, set):
            return scope, found
        core |= found
    return core


def _clashes(spec: Spec, names: Collection[str]) -> bool:
    return isinstance(example_or_core(spec, names), set)


def _narrows(before: Spec, after: Spec) -> bool:
    """Whether dropping a key took away a mode, which the remaining keys now imply otherwise."""
    return any(set(after.space.values(key)) < set(before.space.values(key)) for key in ("access", "duplex"))


def _explained(spec: Spec, core: Spec, name: str, rules: Collection[str]) -> Broken:
    """On a configuration that keeps as much else as it can."""
    for each_spec, names in product((spec, core), (RULES, rules)):
        found = example_or_core(each_spec, set(names) - {name})
        if not isinstance(found, set):
            scope, values = found
            rule = next(rule for rule in rules_for(scope) if rule.name == name)
            return Broken.of(spec, rule, scope, values)
    raise RuntimeError(f"the conflict is not minimal: it holds without {name}")


def _needed_rules(spec: Spec, names: Sequence[str]) -> list[str]:
    """Rules that clash, less each in turn without which the others still do."""
    needed = list(names)
    for name in names:
        if _clashes(spec, set(needed) - {name}):
            needed.remove(name)
    return needed


def _needed_settings(spec: Spec, rules: Collection[str]) -> list[str]:
    """The cell keys, less each in turn without which the rules still clash."""
    needed = [key for key in KEYS if key in spec.space.stated or key in WIDEST]
    for key in list(needed):
        without = spec.reduced(set(needed) - {key})
        if not _narrows(spec.reduced(needed), without) and _clashes(without, rules):
            needed.remove(key)
    return needed


def conflict(spec: Spec) -> Conflict:
    core = example_or_core(spec, RULES)
    if not isinstance(core, set):
        raise RuntimeError(f"the enumeration found nothing valid, but CP-SAT finds {core[1]}")
    confirmed = _clashes(spec, core)
    rules = _needed_rules(spec, [name for name in RULES if name in core or not confirmed])
    settings = _needed_settings(spec, rules)
    least = spec.reduced(settings)
    # Once more, since a key that was stated outside its default domain may have needed a rule of its own.
    rules = _needed_rules(least, rules)
    return Conflict(tuple(rules), tuple(settings), tuple(_explained(spec, least, name, rules) for name in rules))
