"""Encodings by table, for rules that follow a stack's timetable and have no formula."""

from collections.abc import Callable
from itertools import product

from slotproof.constraints.encoder import Encoder, Lit, Term
from slotproof.constraints.rule import Scope
from slotproof.constraints.standard import TDD_PERIODS_MS
from slotproof.model.frame import Pattern

# No stack takes more; its other rules refuse what lies outside the table.
_MOST_SLOTS, _MOST_K2 = 80, 32


def frame_of(scope: Scope, period_slots: int, dl_slots: int, ul_slots: int, splits: int) -> Pattern | None:
    """The pattern with these counts, or None if its slots do not fit."""
    if not scope.framed or scope.site.written:
        pattern = scope.pattern(period_slots, dl_slots, ul_slots)
        return pattern if pattern.takes(splits) else None
    fits = splits <= 1 and dl_slots + ul_slots + splits == period_slots
    return Pattern.of_counts(period_slots, dl_slots, ul_slots) if fits else None


def tabulated(m: Encoder, scope: Scope, holds: Callable[..., bool], *terms: Term) -> Lit:
    """`holds` over period_slots, dl_slots, ul_slots, special, pdcch_symbols and k2, as a forbidden set."""
    periods, dls, uls, specials, pdcchs, k2s = (m.values_of(term) for term in terms)
    if len(periods) > 1:
        periods = [n for n in periods if n <= _MOST_SLOTS and n * scope.site.slot_ms in TDD_PERIODS_MS]
    k2s = [k2 for k2 in k2s if k2 <= _MOST_K2]
    weights = [1]
    for term in terms[:-1]:
        weights.append(weights[-1] * (max(m.values_of(term)) + 1))
    forbidden = []
    for period, dl, index in product(periods, dls, specials):
        special = m.specials[index]
        ul = uls[0] if len(uls) == 1 else period - dl - len(special)
        if ul >= 0 and ul <= max(uls):
            for pdcch, k2 in product(pdcchs, k2s):
                if not holds(scope, period, dl, ul, special, pdcch, k2):
                    forbidden.append(sum(w * x for w, x in zip(weights, (period, dl, ul, index, pdcch, k2))))
    return m.negated(m.member(sum(weight * term for weight, term in zip(weights, terms)), forbidden))
