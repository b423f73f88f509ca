"""The least throughput that a spec asks for. `model.radio.throughput` says what a configuration carries."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from slotproof.constraints.rules.rule import rule
from slotproof.constraints.rules.tabulated import frame_of, has_timetable, tabulated
from slotproof.constraints.rules.uplink import period_text
from slotproof.constraints.variables.encoder import Encoder, Lit, Term
from slotproof.constraints.variables.scope import Scope, Values
from slotproof.model.clock import decimal
from slotproof.model.radio.frame import Special
from slotproof.model.radio.guard import idle_symbols
from slotproof.model.radio.mode import Mode
from slotproof.model.radio.throughput import (
    Counts,
    configured_bytes,
    downlink_slots_bytes,
    frame_bytes,
    full_slot_bytes,
    granted_uplink_slots,
    mbps,
    occasion_bytes,
    reach_slots,
    scheduled_bytes,
    special_slot_bytes,
)

# More than any frame has, even one whose slots do not fit its period.
_MOST_SLOTS = 2562


def _follows_stack(scope: Scope) -> bool:
    return scope.mode.follows_stack


def _enough(scope: Scope, direction: str, payload_bytes: Any, slots: Any) -> Any:
    """For numbers, or for arrays of them."""
    least = scope.least_slot_bytes[direction]
    return payload_bytes * least.denominator >= least.numerator * slots


def _stack_bytes(scope: Scope, counts: Counts, special: Special, pdcch_symbols: int, k2: int, direction: str) -> int:
    pattern = frame_of(scope, *counts, len(special)) if has_timetable(scope, counts.period_slots, k2) else None
    if pattern is None:
        return frame_bytes(scope.mode, counts, special, pdcch_symbols, direction)
    return scheduled_bytes(scope.mode, pattern, special, pdcch_symbols, k2, direction)


def _why(scope: Scope, v: Values, direction: str) -> str:
    mode, special, carrier = scope.mode, v["special"], "this frame"
    counts, slots = Counts(v["period_slots"], v["dl_slots"], v["ul_slots"]), v["period_slots"]
    if direction == "UL" and not mode.grant_based:
        carried = configured_bytes(mode, v["ul_slots"], special, v["period"], v["step"], v["remainder"])
        carrier, slots = f"a configured grant every {period_text(scope, v['period'])}", math.lcm(slots, v["period"])
    elif _follows_stack(scope):
        carried = _stack_bytes(scope, counts, special, v["pdcch_symbols"], v["k2"], direction)
    else:
        carried = frame_bytes(mode, counts, special, v["pdcch_symbols"], direction)
    found, least = mbps(mode, carried, slots, direction), scope.least[direction, "throughput"]
    text = f"With {mode.link.prbs_for(direction, mode.prbs)} PRBs {carrier} carries {found:.1f} Mbit/s"
    text += f", not {decimal(least)}."
    if direction == "UL" and mode.grant_based and v["ul_slots"] > reach_slots(mode):
        text += f" No grant reaches further than {reach_slots(mode)} slots: k2, and 7 more PUSCHs."
    return text


def _throughput_rule(
    direction: str, when: Callable[[Scope], bool], holds: Callable[..., bool]
) -> Callable[[Callable[..., Lit]], Callable[..., Lit]]:
    return rule(
        f"{direction.lower()}-throughput",
        kind="user",
        says=f"The {direction}'s peak throughput is what the spec asks for, or more.",
        source="your spec; TS 38.214 5.1.3.2",
        keys=("pattern", "cg_period") if direction == "UL" else ("pattern",),
        applies=lambda scope: (direction, "throughput") in scope.least and when(scope),
        holds=holds,
        why=lambda scope, v: _why(scope, v, direction),
    )


def _encode_frame_bytes(
    m: Encoder, scope: Scope, counts: tuple[Term, Term, Term], special: Term, pdcch: Term, direction: str
) -> Term:
    mode, (period_slots, dl_slots, ul_slots) = scope.mode, counts
    if not scope.searches_frames:
        return m.of_special(lambda splits, n: frame_bytes(mode, Counts(*counts), splits, n, direction), special, pdcch)
    extra = m.of_special(lambda splits, symbols: special_slot_bytes(mode, splits, symbols, direction), special, pdcch)
    if direction == "DL":
        meets_uplink: Term = 0
        if idle_symbols(mode):
            meets_uplink = m.flag(m.all_of(m.at_most(1, ul_slots), m.equal(m.of_special(len, special), 0)))
        return extra + m.lookup(lambda *values: downlink_slots_bytes(mode, *values), dl_slots, meets_uplink, pdcch)
    long = m.flag(m.at_most(reach_slots(mode) + 1, period_slots))
    lag = m.of_special(lambda splits, symbols: bool(splits) and splits[0].dl < symbols, special, pdcch)
    granted = m.lookup(lambda *values: granted_uplink_slots(mode, *values), ul_slots, long, lag)
    return extra + granted * full_slot_bytes(mode, "UL", 1)


def _frame_rules(direction: str) -> None:
    def by_frame(
        scope: Scope, period_slots: int, dl_slots: int, ul_slots: int, special: Special, pdcch_symbols: int
    ) -> bool:
        carried = frame_bytes(scope.mode, Counts(period_slots, dl_slots, ul_slots), special, pdcch_symbols, direction)
        return bool(_enough(scope, direction, carried, period_slots))

    def by_timetable(
        scope: Scope, period_slots: int, dl_slots: int, ul_slots: int, special: Special, pdcch_symbols: int, k2: int
    ) -> bool:
        counts = Counts(period_slots, dl_slots, ul_slots)
        carried = _stack_bytes(scope, counts, special, pdcch_symbols, k2, direction)
        return bool(_enough(scope, direction, carried, period_slots))

    @_throughput_rule(direction, lambda scope: not _follows_stack(scope), by_frame)
    def encode(
        m: Encoder, scope: Scope, period_slots: Term, dl_slots: Term, ul_slots: Term, special: Term, pdcch: Term
    ) -> Lit:
        carried = _encode_frame_bytes(m, scope, (period_slots, dl_slots, ul_slots), special, pdcch, direction)
        least = _within_reason(scope, direction)
        return m.at_most(m.lookup(lambda slots: math.ceil(least * slots), period_slots), carried)

    @_throughput_rule(direction, _follows_stack, by_timetable)
    def encode_timetable(m: Encoder, scope: Scope, *terms: Term) -> Lit:
        return m.all_of(encode(m, scope, *terms[:-1]), tabulated(m, scope, by_timetable, direction, *terms))


def _within_reason(scope: Scope, direction: str) -> Fraction:
    """The bytes asked of each slot, cut to what is still out of reach and fits CP-SAT's integers."""
    return min(scope.least_slot_bytes[direction], Fraction(_MOST_SLOTS * full_slot_bytes(scope.mode, direction, 1)))


_frame_rules("DL")
_frame_rules("UL")


# A configured grant uses only some of the frame's slots. The rule on its occasions says it all, but needs the offset.
# So the rule on the frame, above, and one on the period come first, and spare every search most offsets.
def _grant_free(scope: Scope) -> bool:
    return not scope.mode.grant_based


def _longest_period(scope: Scope) -> int | None:
    """With a full slot at every occasion. Where even a period of 1 fails, it is the frame that is named."""
    least = scope.least_slot_bytes["UL"]
    return max(math.floor(full_slot_bytes(scope.mode, "UL", 1) / least), 1) if least else None


def _by_period(scope: Scope, period: int) -> bool:
    longest = _longest_period(scope)
    return longest is None or period <= longest


@_throughput_rule("UL", _grant_free, _by_period)
def _encode_period(m: Encoder, scope: Scope, period: Term) -> Lit:
    return m.member(period, [value for value in m.values_of(period) if _by_period(scope, value)])


def _by_occasions(
    scope: Scope, period_slots: int, ul_slots: int, s_uplink: Special, period: int, step: int, remainder: int
) -> bool:
    carried = configured_bytes(scope.mode, ul_slots, s_uplink, period, step, remainder)
    enough: bool = _enough(scope, "UL", carried, period_slots * period // step)
    return enough


@_throughput_rule("UL", _grant_free, _by_occasions)
def _encode_occasions(
    m: Encoder, scope: Scope, period_slots: Term, ul_slots: Term, s_uplink: Term, period: Term, step: Term, rest: Term
) -> Lit:
    """Both sides are multiplied by `step`, so that nothing is divided."""
    least = _within_reason(scope, "UL")
    asked = least.numerator * m.product(period_slots, period)

    def enough(mode: Mode) -> Lit:
        return m.at_most(asked, least.denominator * _encode_carried(m, scope, mode, ul_slots, s_uplink, step, rest))

    crowded = [each for each in m.values_of(period) if scope.mode.is_crowded(each)]
    if not crowded:
        return enough(scope.mode)
    return m.all_of(enough(scope.mode), m.any_of(m.negated(m.member(period, crowded)), enough(scope.mode.crowded)))


def _encode_carried(
    m: Encoder, scope: Scope, mode: Mode, ul_slots: Term, s_uplink: Term, step: Term, rest: Term
) -> Term:
    if not scope.searches_frames:
        return m.of_special(lambda splits, n, r: n * occasion_bytes(mode, ul_slots, splits, n, r), s_uplink, step, rest)
    left_over = m.modulo(m.named(ul_slots + rest, max(m.values_of(ul_slots)) + max(m.values_of(step))), step)
    in_special = m.of_special(lambda splits: special_slot_bytes(mode, splits, 1, "UL"), s_uplink)
    special_step = m.product(m.flag(m.equal(left_over + 1, step)), step)
    return (ul_slots + rest - left_over) * full_slot_bytes(mode, "UL", 1) + m.product(special_step, in_special)
