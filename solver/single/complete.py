"""One configuration from a spec that leaves some keys open, and the rules that it breaks."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from slotproof.constraints.plain_search import PlainSearch
from slotproof.constraints.registry import ALWAYS, rules_for
from slotproof.constraints.rules.rule import Rule
from slotproof.constraints.standard.values import bands
from slotproof.constraints.variables.derived import PRIMARY, cell_of, with_derived
from slotproof.constraints.variables.domains import domains
from slotproof.constraints.variables.scope import Scope, Values
from slotproof.constraints.variables.space import COUNT_KEYS, values_text
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.frame import Special, Split
from slotproof.specs.spec import Spec
from slotproof.specs.syntax.errors import InputError, shown

_USUAL_SPECIAL = (Split(10, 2, 2),)
_OPEN_ORDER = ("special", *(name for name in PRIMARY if name != "special"))
_PERIOD_KEYS = {"grant-based": "sr_period", "grant-free": "cg_period"}
# A single cell cannot leave a choice among these.
_SINGLE_KEYS = ("scs_khz", "duplex", "pattern", *COUNT_KEYS, "sr_period", "cg_period", "tti_symbols")


@dataclass(frozen=True)
class Broken:
    rule: str
    # Who forbids it: 3GPP, physics, sense, hardware, user, or a stack's name.
    kind: str
    why: str
    says: str
    source: str
    # Where the keys that it is about were stated.
    places: tuple[str, ...] = ()

    @staticmethod
    def of(spec: Spec, rule: Rule, scope: Scope, values: Values) -> "Broken":
        keys = (f"{section}.{key}" for key in rule.keys for section in ("cell", "link", "stack"))
        entries = [spec.origins[key] for key in keys if key in spec.origins]
        in_files = [entry for entry in entries if ", line " in entry.place or entry.source == "gnb"]
        places = tuple(dict.fromkeys(entry.place for entry in in_files))
        return Broken(rule.name, rule.kind, rule.why(scope, values), rule.says, rule.source, places)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"places": list(self.places)}


@dataclass(frozen=True)
class Completed:
    cell: Cell
    broken: tuple[Broken, ...]
    assumed: tuple[str, ...]
    # False if no SR or CG period was given, so that the uplink is unknown.
    has_uplink: bool

    @property
    def has_frame(self) -> bool:
        return all(each.rule != ALWAYS for each in self.broken)


def _demand_one(spec: Spec, uplink_needed: bool) -> bool:
    """Refuse a spec that describes no single cell. Returns whether it gives the uplink's period."""
    space = spec.space
    for key in _SINGLE_KEYS:
        if len(space.stated.get(key, ())) > 1:
            place, stated = spec.origins[f"cell.{key}"].place, values_text(key, space.values(key))
            raise InputError(f"{place}: cell.{key} is {shown(stated)}. Give one value here, or search with `solve`.")
    first_entry = next(iter(spec.origins.values()), None)
    place = spec.inputs[0] if first_entry and ", line " in first_entry.place else "the spec"
    if "scs_khz" not in space.stated:
        raise InputError(f'{place}: one configuration needs a spacing. Add scs_khz, or a clause such as "30 kHz".')
    framed = "pattern" in space.stated or sum(key in space.stated for key in COUNT_KEYS) >= 2
    paired = space.values("band") and all(bands()[name].duplex == "fdd" for name in space.values("band"))
    if "tdd" in space.values("duplex") and not (framed or (paired and "fdd" in space.values("duplex"))):
        raise InputError(f"{place}: one configuration needs a frame. Add a pattern such as DDDSU, or duplex: fdd.")
    keys = [_PERIOD_KEYS[access] for access in space.values("access")]
    given = [key for key in keys if key in space.stated]
    if len(given) > 1:
        raise InputError(f"{place}: it has both an sr_period and a cg_period. Say which access mode is meant.")
    # OAI chooses its SR period itself.
    has_uplink = bool(given) or spec.stack.name == "oai"
    asks_uplink = (spec.requirements or spec.named) and spec.directions != ("DL",)
    if uplink_needed and asks_uplink and not has_uplink:
        raise InputError(f"{place}: the uplink needs {' or '.join(keys)}, as in {keys[0]}: 10.")
    return has_uplink


class _Candidate(NamedTuple):
    scope: Scope
    rules: list[Rule]
    # Those of the rules that can hold together.
    kept: list[Rule]


def _kept(spec: Spec, scope: Scope, rules: Sequence[Rule]) -> list[Rule]:
    """As many rules as can hold together, earlier ones first."""
    if PlainSearch(spec.space, scope, rules).solvable():
        return list(rules)
    kept: list[Rule] = []
    for rule in sorted(rules, key=lambda each: each.name != ALWAYS):
        if PlainSearch(spec.space, scope, [*kept, rule]).solvable():
            kept.append(rule)
    return kept


def _preference(special: Special) -> tuple[bool, bool, list[tuple[int, int]]]:
    """The usual special slot first, then none, then those with the most DL symbols and UL symbols."""
    return special != _USUAL_SPECIAL, bool(special), [(-split.dl, -split.ul) for split in special]


def least_values(spec: Spec, scope: Scope, rules: Sequence[Rule]) -> dict[str, Any]:
    """Each open variable in turn takes its first value that lets the rules hold. They must be able to."""
    fixed: dict[str, Any] = {}
    allowed = PlainSearch(spec.space, scope, rules).domains
    for name in _OPEN_ORDER:
        choices = sorted(allowed[name], key=_preference) if name == "special" else allowed[name]
        fixed[name] = next(
            value
            for value in choices
            if len(choices) == 1 or PlainSearch(spec.space, scope, rules, fixed | {name: value}).solvable()
        )
    return with_derived(scope, fixed)


def complete(spec: Spec, uplink_needed: bool = True) -> Completed:
    has_uplink = _demand_one(spec, uplink_needed)
    candidates = []
    for scope in spec.scopes():
        if not all(domains(spec.space, scope).values()):
            continue
        rules = rules_for(scope, spec.ignore_rules)
        kept = _kept(spec, scope, rules)
        candidates.append(_Candidate(scope, rules, kept))
        if len(kept) == len(rules):
            break
    if not candidates:
        raise InputError(
            "the spec: its keys describe no cell. A period typed as a time must be a whole number of slots, "
            "and a pattern must agree with the slot counts beside it."
        )
    scope, rules, kept = min(candidates, key=lambda each: len(each.rules) - len(each.kept))
    values = least_values(spec, scope, kept)
    cell = cell_of(scope, values)
    failed = {rule.name: rule for rule in rules if not rule.check(scope, values)}
    broken = tuple(Broken.of(spec, rule, scope, values) for rule in failed.values())
    needs_no_choice = ("pattern",) if cell.special else ("pattern", "special_slot")
    assumed = tuple(key for key in cell.to_dict() if len(spec.space.values(key)) != 1 and key not in needs_no_choice)
    return Completed(cell, broken, assumed, has_uplink)
