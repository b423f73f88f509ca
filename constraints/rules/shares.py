"""The share of the symbols that a spec asks for."""

import math
from fractions import Fraction

from slotproof.constraints.rules.rule import rule
from slotproof.constraints.variables.encoder import Encoder, Lit, Term
from slotproof.constraints.variables.scope import Scope, Values
from slotproof.model.clock import SYMBOLS, decimal
from slotproof.model.radio.frame import FIRST_SPECIAL, Special
from slotproof.model.radio.guard import idle_symbols, idled_slots


def _in_specials(scope: Scope, special: Special, direction: str) -> int:
    """A direction's symbols in all the frame's S slots."""
    by_split = [split.ul if direction == "UL" else split.dl for split in special]
    written = scope.mode.written
    if written is None or not special:
        return sum(by_split[:1])
    return sum(by_split[kind - FIRST_SPECIAL] for kind in written.kinds(len(special)) if kind >= FIRST_SPECIAL)


def _idle(scope: Scope, dl_slots: int, meets_uplink: bool) -> int:
    """The DL symbols given up as a guard. `meets_uplink` says that a searched frame has a D right before a U."""
    if written := scope.mode.written:
        return sum(SYMBOLS - kept for kept in idled_slots(scope.mode, written).values())
    return min(idle_symbols(scope.mode), SYMBOLS * dl_slots) if meets_uplink else 0


def _share_rule(direction: str) -> None:
    def least(scope: Scope) -> Fraction:
        return scope.least[direction, "share"]

    def symbols(scope: Scope, dl_slots: int, ul_slots: int, special: Special) -> int:
        extra = _in_specials(scope, special, direction)
        if direction == "UL":
            return SYMBOLS * ul_slots + extra
        return SYMBOLS * dl_slots + extra - _idle(scope, dl_slots, ul_slots > 0 and not special)

    def holds(scope: Scope, period_slots: int, dl_slots: int, ul_slots: int, special: Special) -> bool:
        share = least(scope)
        have = symbols(scope, dl_slots, ul_slots, special)
        return have * share.denominator >= share.numerator * SYMBOLS * period_slots

    def why(scope: Scope, v: Values) -> str:
        share = symbols(scope, v["dl_slots"], v["ul_slots"], v["special"]) / (SYMBOLS * v["period_slots"])
        idle = direction == "DL" and _idle(scope, v["dl_slots"], v["ul_slots"] > 0 and not v["special"])
        text = f"This frame gives the {direction} {share:.1%} of its symbols, not {decimal(least(scope) * 100)}%."
        return f"{text} {idle} DL symbols stay idle as a guard." if idle else text

    @rule(
        f"{direction.lower()}-share",
        kind="user",
        says=f"The {direction} gets the share of symbols that the spec asks for.",
        source="your spec",
        keys=("pattern",),
        applies=lambda scope: scope.framed and (direction, "share") in scope.least,
        holds=holds,
        why=why,
    )
    def encode(m: Encoder, scope: Scope, period_slots: Term, dl_slots: Term, ul_slots: Term, special: Term) -> Lit:
        have = SYMBOLS * (ul_slots if direction == "UL" else dl_slots)
        have += m.of_special(lambda splits: _in_specials(scope, splits, direction), special)
        if direction == "DL" and idle_symbols(scope.mode):
            meets_uplink = m.flag(m.all_of(m.at_most(1, ul_slots), m.equal(m.of_special(len, special), 0)))
            have -= m.lookup(lambda slots, meets: _idle(scope, slots, meets), dl_slots, meets_uplink)
        return m.at_most(m.lookup(lambda slots: math.ceil(least(scope) * SYMBOLS * slots), period_slots), have)


_share_rule("DL")
_share_rule("UL")
