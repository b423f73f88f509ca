"""What OpenAirInterface refuses, or fixes in its code."""

from slotproof.constraints.rules.rule import mode_rule, rule
from slotproof.constraints.rules.stacks import (
    encode_first,
    facts_of,
    first_occasion,
    is_tdd,
    listing_rule,
    symbols_rule,
    why_frame,
    why_lasts,
    why_pucch,
    why_spacing,
)
from slotproof.constraints.rules.tabulated import carried, frame_of, has_timetable, tabulated
from slotproof.constraints.rules.uplink import grant_based
from slotproof.constraints.standard.values import TDD_PERIODS_MS
from slotproof.constraints.variables.encoder import Encoder, Lit, Term
from slotproof.constraints.variables.scope import Scope
from slotproof.model.radio.frame import Special
from slotproof.model.radio.throughput import scheduled_slots


def _oai_symbols(scope: Scope, special: Special) -> bool:
    each_is_fine = all(0 < split.dl + split.ul < 14 and split.ul != 1 for split in special)
    dl_counts = {split.dl for split in special if split.dl}
    ul_counts = {split.ul for split in special if split.ul}
    return each_is_fine and len(dl_counts) <= 1 and len(ul_counts) <= 1


def _oai_patterns(scope: Scope) -> bool:
    parts = scope.mode.written.parts if scope.mode.written else ()
    one_special = all(part.count("S") <= 1 for part in parts)
    return one_special and all(part.count("U") <= part.count("D") for part in parts[1:])


mode_rule(
    **facts_of("oai-spacing", "It has 15, 30, 60 and 120 kHz.", ("scs_khz",)),
    holds=lambda scope: scope.mode.scs_khz in (15, 30, 60, 120),
    why=why_spacing,
)
listing_rule(
    facts_of(
        "oai-period",
        "The whole TDD period is 0.5, 0.625, 1, 1.25, 2, 2.5, 5 or 10 ms.",
        ("pattern", "period_slots"),
        is_tdd,
    ),
    lambda scope, period_slots: period_slots * scope.mode.slot_ms in set(TDD_PERIODS_MS) - {4},
    why_lasts,
)
symbols_rule(
    facts_of(
        "oai-symbols",
        "A special slot has 1 to 13 DL and UL symbols, never exactly 1 UL symbol, and one split in both patterns.",
        ("special_slot",),
        is_tdd,
    ),
    _oai_symbols,
)
mode_rule(
    **facts_of(
        "oai-pattern2",
        "Each pattern has one special slot at most, and the second no more UL than DL slots.",
        ("pattern",),
        lambda scope: scope.mode.written is not None,
    ),
    holds=_oai_patterns,
    why=why_frame,
)


def _first_pattern(scope: Scope, dl_slots: Term, ul_slots: Term) -> tuple[Term, Term]:
    written = scope.mode.written
    return (written.parts[0].count("D"), written.parts[0].count("U")) if written else (dl_slots, ul_slots)


def _oai_k2(scope: Scope, dl_slots: int, ul_slots: int, k2: int) -> bool:
    dl, ul = _first_pattern(scope, dl_slots, ul_slots)
    return k2 <= 32 and not (ul > k2 and dl < k2 - 1) and ul - k2 <= 14


@rule(
    **facts_of(
        "oai-k2",
        "With more UL slots than min_rxtxtime it needs min_rxtxtime − 1 DL slots, and its k2 list has 16 places.",
        ("k2", "pattern"),
        grant_based,
    ),
    holds=_oai_k2,
    why=lambda scope, v: f"{why_frame(scope, v)} min_rxtxtime is {v['k2']}.",
)
def oai_k2(m: Encoder, scope: Scope, dl_slots: Term, ul_slots: Term, k2: Term) -> Lit:
    dl, ul = _first_pattern(scope, dl_slots, ul_slots)
    return m.all_of(m.at_most(k2, 32), m.any_of(m.at_most(ul, k2), m.at_most(k2 - 1, dl)), m.at_most(ul - k2, 14))


def _oai_schedules(
    scope: Scope, period_slots: int, dl_slots: int, ul_slots: int, special: Special, pdcch_symbols: int, k2: int
) -> bool:
    pattern = frame_of(scope, period_slots, dl_slots, ul_slots, len(special))
    if pattern is None or not has_timetable(scope, period_slots, k2):
        return True
    return all(map(any, scheduled_slots(scope.mode, pattern, special, pdcch_symbols, k2).values()))


rule(
    **facts_of("oai-timetable", "Its k2 and k1 lists reach an uplink slot.", ("k2", "pattern"), grant_based),
    holds=_oai_schedules,
    sees=carried,
    why=lambda scope, v: f"{why_frame(scope, v)} With min_rxtxtime {v['k2']} one direction is never scheduled.",
)(lambda m, scope, *terms: tabulated(m, scope, _oai_schedules, "", *terms))


def _oai_sr_periods(scope: Scope) -> tuple[int, ...]:
    return {60: (20, 40), 120: (40, 80)}.get(scope.mode.scs_khz, (10, 20))


def computed_sr_period(scope: Scope, period_slots: int, usable: int) -> int:
    short, long = _oai_sr_periods(scope)
    return short if first_occasion(scope, period_slots, usable) < short else long


@rule(
    **facts_of("oai-sr-period", "It computes the SR period from spacing and pattern.", ("sr_period",), grant_based),
    holds=lambda scope, period_slots, usable, period: period == computed_sr_period(scope, period_slots, usable),
    why=lambda scope, v: (
        f"That gives {computed_sr_period(scope, v['period_slots'], v['usable'])} slots, not {v['period']}."
    ),
)
def oai_sr_period(m: Encoder, scope: Scope, period_slots: Term, usable: Term, period: Term) -> Lit:
    short, long = _oai_sr_periods(scope)
    early = m.at_most(encode_first(m, scope, period_slots, usable), short - 1)
    return m.equal(period, long + (short - long) * early)


listing_rule(
    facts_of("oai-pucch", "Its SR takes symbol 13 alone.", ("pucch_start", "pucch_symbols"), grant_based),
    lambda scope, pucch_start, pucch_symbols: (pucch_start, pucch_symbols) == (13, 1),
    why_pucch,
)
listing_rule(
    facts_of("oai-coreset", "Its CORESET has 1 symbol, or 2 below 48 PRBs.", ("pdcch_symbols",)),
    lambda scope, pdcch_symbols: pdcch_symbols == (2 if scope.mode.prbs < 48 else 1),
    lambda scope, v: f"The cell has {scope.mode.prbs} PRBs, and pdcch_symbols is {v['pdcch_symbols']}.",
)
