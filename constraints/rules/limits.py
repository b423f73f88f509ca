"""The rules that a spec's own limits add: a share of the symbols, a least throughput."""

import math
from collections.abc import Callable
from fractions import Fraction

from slotproof.constraints.rules.rule import rule
from slotproof.constraints.rules.tabulated import frame_of, has_timetable, tabulated
from slotproof.constraints.variables.encoder import Encoder, Lit, Term
from slotproof.constraints.variables.scope import Scope, Values
from slotproof.model.clock import SYMBOLS, decimal
from slotproof.model.radio.frame import FIRST_SPECIAL, Special
from slotproof.model.radio.throughput import mbps, scheduled_bytes


def _least(scope: Scope, direction: str, kind: str) -> Fraction | None:
    return max((x.least for x in scope.limits if (x.direction, x.kind) == (direction, kind)), default=None)


def _in_specials(scope: Scope, special: Special, per_kind: list[int]) -> int:
    """The sum over the frame's S slots of a figure that is given for each split."""
    written = scope.mode.written
    if written is None or not special:
        return sum(per_kind[:1])
    return sum(per_kind[kind - FIRST_SPECIAL] for kind in written.kinds(len(special)) if kind >= FIRST_SPECIAL)


def _at_least(m: Encoder, amount: Term, per_slot: Fraction, period_slots: Term) -> Lit:
    return m.at_most(m.lookup(lambda slots: math.ceil(per_slot * slots), period_slots), amount)


def _share_rule(direction: str) -> None:
    def least(scope: Scope) -> Fraction:
        return _least(scope, direction, "share") or Fraction(0)

    def special_symbols(scope: Scope, special: Special) -> int:
        return _in_specials(scope, special, [split.ul if direction == "UL" else split.dl for split in special])

    def symbols(scope: Scope, dl_slots: int, ul_slots: int, special: Special) -> int:
        return SYMBOLS * (ul_slots if direction == "UL" else dl_slots) + special_symbols(scope, special)

    def holds(scope: Scope, period_slots: int, dl_slots: int, ul_slots: int, special: Special) -> bool:
        share = least(scope)
        have = symbols(scope, dl_slots, ul_slots, special)
        return have * share.denominator >= share.numerator * SYMBOLS * period_slots

    def why(scope: Scope, v: Values) -> str:
        share = symbols(scope, v["dl_slots"], v["ul_slots"], v["special"]) / (SYMBOLS * v["period_slots"])
        return f"This frame gives the {direction} {share:.1%} of its symbols, not {decimal(least(scope) * 100)}%."

    @rule(
        f"{direction.lower()}-share",
        kind="user",
        says=f"The {direction} gets the share of symbols that the spec asks for.",
        source="your spec",
        keys=("pattern",),
        applies=lambda scope: scope.framed and _least(scope, direction, "share") is not None,
        holds=holds,
        why=why,
    )
    def encode(m: Encoder, scope: Scope, period_slots: Term, dl_slots: Term, ul_slots: Term, special: Term) -> Lit:
        extra = m.of_special(lambda splits: special_symbols(scope, splits), special)
        full = ul_slots if direction == "UL" else dl_slots
        return _at_least(m, SYMBOLS * full + extra, least(scope) * SYMBOLS, period_slots)


def _throughput_rule(direction: str, lists_k2: bool) -> None:
    def least(scope: Scope) -> Fraction:
        return _least(scope, direction, "throughput") or Fraction(0)

    def payloads(scope: Scope, special: Special, pdcch_symbols: int) -> tuple[int, int]:
        """Of a full slot, and of all special slots together."""
        own = [use.ul_bytes if direction == "UL" else use.dl_bytes for use in scope.mode.uses(special, pdcch_symbols)]
        return own[FIRST_SPECIAL - 1], _in_specials(scope, special, own[FIRST_SPECIAL:])

    def full_slots(scope: Scope, dl_slots: Term, ul_slots: Term) -> Term:
        return 1 if not scope.framed else ul_slots if direction == "UL" else dl_slots

    def peak(
        scope: Scope, frame: tuple[int, int, int], special: Special, pdcch_symbols: int, k2: int | None
    ) -> Fraction:
        pattern = (
            frame_of(scope, *frame, len(special)) if k2 is not None and has_timetable(scope, frame[0], k2) else None
        )
        if pattern and k2 is not None:
            return mbps(
                scope.mode, scheduled_bytes(scope.mode, pattern, special, pdcch_symbols, k2, direction), frame[0]
            )
        full, extra = payloads(scope, special, pdcch_symbols)
        return mbps(scope.mode, full_slots(scope, *frame[1:]) * full + extra, frame[0])

    def by_frame(
        scope: Scope, period_slots: int, dl_slots: int, ul_slots: int, special: Special, pdcch_symbols: int
    ) -> bool:
        return peak(scope, (period_slots, dl_slots, ul_slots), special, pdcch_symbols, None) >= least(scope)

    def by_timetable(
        scope: Scope, period_slots: int, dl_slots: int, ul_slots: int, special: Special, pdcch_symbols: int, k2: int
    ) -> bool:
        return peak(scope, (period_slots, dl_slots, ul_slots), special, pdcch_symbols, k2) >= least(scope)

    def encode(
        m: Encoder, scope: Scope, period_slots: Term, dl_slots: Term, ul_slots: Term, special: Term, pdcch: Term
    ) -> Lit:
        full = m.lookup(lambda symbols: payloads(scope, (), symbols)[0], pdcch)
        extra = m.of_special(lambda splits, symbols: payloads(scope, splits, symbols)[1], special, pdcch)
        carried = m.product(full_slots(scope, dl_slots, ul_slots), full) + extra
        return _at_least(m, carried, least(scope) / mbps(scope.mode, 1, 1), period_slots)

    def encode_timetable(m: Encoder, scope: Scope, *terms: Term) -> Lit:
        return m.all_of(encode(m, scope, *terms[:-1]), tabulated(m, scope, by_timetable, direction, *terms))

    def why(scope: Scope, v: Values) -> str:
        frame = (v["period_slots"], v["dl_slots"], v["ul_slots"])
        found = float(peak(scope, frame, v["special"], v["pdcch_symbols"], v["k2"] if lists_k2 else None))
        return f"With {scope.mode.prbs} PRBs this frame carries {found:.1f} Mbit/s, not {decimal(least(scope))}."

    def applies(scope: Scope) -> bool:
        own_timetable = scope.mode.stack.lists_k2 and scope.mode.grant_based
        return _least(scope, direction, "throughput") is not None and own_timetable == lists_k2

    holds: Callable[..., bool] = by_timetable if lists_k2 else by_frame
    rule(
        f"{direction.lower()}-throughput",
        kind="user",
        says=f"The {direction}'s peak throughput is what the spec asks for, or more.",
        source="your spec; TS 38.214 5.1.3.2",
        keys=("pattern",),
        applies=applies,
        holds=holds,
        why=why,
    )(encode_timetable if lists_k2 else encode)


for _direction in ("DL", "UL"):
    _share_rule(_direction)
    _throughput_rule(_direction, lists_k2=False)
    _throughput_rule(_direction, lists_k2=True)
