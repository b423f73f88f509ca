"""One configuration from a spec that leaves some keys open, and the rules that it breaks."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from slotproof.constraints.plain_search import PlainSearch
from slotproof.constraints.registry import ALWAYS, rules_for
from slotproof.constraints.rules.rule import Rule
from slotproof.constraints.variables.derived import PRIMARY, cell_of, with_derived
from slotproof.constraints.variables.domains import domains
from slotproof.constraints.variables.scope import Scope, Values
from slotproof.constraints.variables.space import COUNT_KEYS, values_text
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.frame import Split
from slotproof.specs.spec import Spec
from slotproof.specs.syntax.errors import InputError, shown

_USUAL_SPECIAL = (Split(10, 2, 2),)
_OPEN_ORDER = ("special", *(name for name in PRIMARY if name != "special"))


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
        places = tuple(
            dict.fromkeys(entry.place for entry in entries if ", line " in entry.place or entry.source == "gnb")
        )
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
    several = [
        k
        for k in ("scs_khz", "duplex", "pattern", *COUNT_KEYS, "sr_period", "cg_period")
        if len(space.stated.get(k, ())) > 1
    ]
    if several:
        place, stated = (spec.origins[f"cell.{several[0]}"].place, values_text(several[0], space.values(several[0])))
        raise InputError(f"{place}: cell.{several[0]} is {shown(stated)}. Give one value here, or search with `solve`.")
    place = spec.inputs[0] if spec.origins and ", line " in next(iter(spec.origins.values())).place else "the spec"
    if "scs_khz" not in space.stated:
        raise InputError(f'{place}: one configuration needs a spacing. Add scs_khz, or a clause such as "30 kHz".')
    framed = "pattern" in space.stated or sum(key in space.stated for key in COUNT_KEYS) >= 2
    if "tdd" in space.values("duplex") and not framed:
        raise InputError(f"{place}: one configuration needs a frame. Add a pattern such as DDDSU, or duplex: fdd.")
    keys = [{"grant-based": "sr_period", "grant-free": "cg_period"}[access] for access in space.values("access")]
    given = [key for key in keys if key in space.stated]
    if len(given) > 1:
        raise InputError(f"{place}: it has both an sr_period and a cg_period. Say which access mode is meant.")
    if (
        uplink_needed
        and not given
        and spec.stack.name != "oai"
        and (spec.requirements or spec.named)
        and spec.directions != ("DL",)
    ):
        raise InputError(f"{place}: the uplink needs {' or '.join(keys)}, as in {keys[0]}: 10.")
    return bool(given) or spec.stack.name == "oai"


def _kept(spec: Spec, scope: Scope, rules: Sequence[Rule]) -> list[Rule]:
    """As many rules as can hold together, earlier ones first."""
    if PlainSearch(spec.space, scope, rules).solvable():
        return list(rules)
    kept: list[Rule] = []
    for rule in sorted(rules, key=lambda each: each.name != ALWAYS):
        if PlainSearch(spec.space, scope, [*kept, rule]).solvable():
            kept.append(rule)
    return kept


def least_values(spec: Spec, scope: Scope, rules: Sequence[Rule]) -> dict[str, Any]:
    """For rules that can hold together."""
    fixed: dict[str, Any] = {}
    allowed = PlainSearch(spec.space, scope, rules).domains
    for name in _OPEN_ORDER:
        choices = allowed[name]
        if name == "special":
            choices = sorted(choices, key=lambda s: (s != _USUAL_SPECIAL, bool(s), [(-x.dl, -x.ul) for x in s]))
        tries = (
            v
            for v in choices
            if len(choices) == 1 or PlainSearch(spec.space, scope, rules, fixed | {name: v}).solvable()
        )
        fixed[name] = next(tries)
    return with_derived(scope, fixed)


def complete(spec: Spec, uplink_needed: bool = True) -> Completed:
    has_uplink, options = _demand_one(spec, uplink_needed), []
    for scope in spec.scopes():
        if not all(domains(spec.space, scope).values()):
            continue
        rules = rules_for(scope, spec.ignore_rules)
        kept = _kept(spec, scope, rules)
        options.append((len(rules) - len(kept), scope, rules, kept))
        if len(kept) == len(rules):
            break
    if not options:
        raise InputError(
            "the spec: its keys describe no cell. A period typed as a time must be a whole number of slots, "
            "and a pattern must agree with the slot counts beside it."
        )
    _, scope, rules, kept = min(options, key=lambda option: option[0])
    values = least_values(spec, scope, kept)
    cell = cell_of(scope, values)
    broken = tuple(Broken.of(spec, rule, scope, values) for rule in rules if not rule.check(scope, values))
    settled = {"pattern", *(key for key in cell.to_dict() if len(spec.space.values(key)) == 1)}
    settled |= set() if cell.special else {"special_slot"}
    return Completed(cell, broken, tuple(key for key in cell.to_dict() if key not in settled), has_uplink)
