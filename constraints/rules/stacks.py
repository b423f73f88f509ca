"""What the rules of all stacks share. Each stack refuses some of what 3GPP allows."""

from collections.abc import Callable
from typing import Any

from slotproof.constraints.rules.frame import lasts
from slotproof.constraints.rules.rule import mode_rule, rule
from slotproof.constraints.rules.uplink import grant_based
from slotproof.constraints.variables.derived import usable_codes, usable_positions
from slotproof.constraints.variables.encoder import Encoder, Lit, Term
from slotproof.constraints.variables.scope import Scope, Values
from slotproof.model.radio.frame import special_text
from slotproof.model.radio.stack import STACKS

_SOURCES = {
    "srsran": "srsRAN Project 25.10",
    "oai": "OAI 2025.w36",
    "commercial": "common UE capabilities",
    "amarisoft": "Amarisoft's sample files",
}


def facts_of(
    name: str, says: str, keys: tuple[str, ...], when: Callable[[Scope], bool] | None = None
) -> dict[str, Any]:
    """What `rule` takes beside the predicate. The name begins with the stack that it applies to."""
    stack = name.split("-")[0]
    return {
        "name": name,
        "kind": stack,
        "says": says,
        "source": _SOURCES[stack],
        "keys": keys,
        "applies": lambda scope: scope.mode.stack.name == stack and (when is None or when(scope)),
    }


def listing_rule(facts: dict[str, Any], holds: Callable[..., bool], why: Callable[[Scope, Values], str]) -> None:
    """A rule over one or two variables with small domains, encoded as the table of what it allows."""

    @rule(**facts, holds=holds, why=why)
    def encode(m: Encoder, scope: Scope, *terms: Term) -> Lit:
        return m.equal(m.lookup(lambda *values: holds(scope, *values), *terms), 1)


def symbols_rule(facts: dict[str, Any], holds: Callable[..., bool]) -> None:
    """As `listing_rule`, for one whose first variable is the special slot."""

    @rule(**facts, holds=holds, why=lambda scope, v: f"The special slot is {special_text(v['special'])}.")
    def encode(m: Encoder, scope: Scope, special: Term, *terms: Term) -> Lit:
        return m.equal(m.of_special(lambda *values: holds(scope, *values), special, *terms), 1)


def is_tdd(scope: Scope) -> bool:
    return scope.tdd


def why_value(key: str) -> Callable[[Scope, Values], str]:
    return lambda scope, v: f"{key} is {v[key]}."


def why_spacing(scope: Scope, v: Values) -> str:
    return f"The spacing is {scope.mode.scs_khz} kHz in {scope.mode.range}."


def why_pucch(scope: Scope, v: Values) -> str:
    return f"The PUCCH has {v['pucch_symbols']} symbols from symbol {v['pucch_start']}."


def why_frame(scope: Scope, v: Values) -> str:
    return f"The frame is {scope.mode.written or 'D' * v['dl_slots'] + 'S' * v['specials'] + 'U' * v['ul_slots']}."


def why_lasts(scope: Scope, v: Values) -> str:
    return f"{lasts(scope, v['period_slots'])}."


def first_occasion(scope: Scope, period_slots: int, usable: int) -> int:
    """Where both stacks put the first UE's SR: the first slot that can hold it."""
    if not scope.framed:
        return 1 if scope.mode.stack.name == "oai" else 0
    if scope.mode.written is None:
        return period_slots - usable
    return min(usable_positions(scope, period_slots, usable), default=period_slots)


def encode_first(m: Encoder, scope: Scope, period_slots: Term, usable: Term) -> Term:
    if scope.mode.written is None:
        return first_occasion(scope, period_slots, usable)
    return sum(m.equal(usable, code) * first_occasion(scope, period_slots, code) for code in usable_codes(scope))


for _stack in STACKS:
    mode_rule(
        **facts_of(f"{_stack}-whole-slots", "It schedules whole slots.", ("tti_symbols",), lambda s: s.mode.sub_slots),
        holds=lambda scope: not scope.mode.sub_slots,
        why=lambda scope, v: f"The TTI has {scope.mode.tti_symbols} symbols.",
    )

for _stack in ("srsran", "oai"):
    mode_rule(
        **facts_of(f"{_stack}-modes", "It has no mini-slots and no configured grant.", ("duplex", "access")),
        holds=lambda scope: scope.mode.grant_based and scope.mode.duplex != "mini-slot",
        why=lambda scope, v: f"This is {scope.mode.duplex}, {scope.mode.access}.",
    )
    rule(
        **facts_of(
            f"{_stack}-sr-offset",
            "It puts the first UE's SR in the first slot that can hold it; the file cannot move it.",
            ("sr_offset",),
            grant_based,
        ),
        holds=lambda scope, period_slots, usable, offset: offset == first_occasion(scope, period_slots, usable),
        why=lambda scope, v: (
            f"That is slot {first_occasion(scope, v['period_slots'], v['usable'])}, not {v['offset']}."
        ),
    )(lambda m, scope, period_slots, usable, offset: m.equal(offset, encode_first(m, scope, period_slots, usable)))
