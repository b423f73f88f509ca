"""Encodings by table, for rules that follow a stack's timetable and have no formula."""

from collections.abc import Callable
from itertools import product

from slotproof.constraints.encoder import Encoder, Lit, Term
from slotproof.constraints.rule import Scope
from slotproof.constraints.standard import TDD_PERIODS_MS
from slotproof.model.frame import Pattern

# Where the domains are too wide for a whole table, it covers what a stack can take. Its other rules refuse the rest.
_WHOLE_TABLE, _MOST_SLOTS, _MOST_K2 = 50_000, 80, 32


def frame_of(scope: Scope, period_slots: int, dl_slots: int, ul_slots: int, splits: int) -> Pattern | None:
    """The pattern with these counts, or None if its slots do not fit."""
    if not scope.framed or scope.site.written:
        pattern = scope.pattern(period_slots, dl_slots, ul_slots)
        return pattern if pattern.takes(splits) else None
    fits = splits <= 1 and dl_slots + ul_slots + splits == period_slots
    return Pattern.of_counts(period_slots, dl_slots, ul_slots) if fits else None


def tabulated(m: Encoder, scope: Scope, holds: Callable[..., bool], *terms: Term) -> Lit:
    """`holds` over period_slots, dl_slots, ul_slots, special, pdcch_symbols and k2. It holds if no frame fits."""
    period_slots, dl_slots, ul_slots, special, pdcch_symbols, k2 = terms
    periods, dls, uls, specials, pdcchs, k2s = (m.values_of(term) for term in terms)
    if len(periods) * min(len(dls), max(periods)) * len(specials) * len(pdcchs) * len(k2s) > _WHOLE_TABLE:
        periods = [
            n for n in periods if len(periods) == 1 or (n <= _MOST_SLOTS and n * scope.site.slot_ms in TDD_PERIODS_MS)
        ]
        k2s = [each for each in k2s if each <= _MOST_K2]
    searched = scope.tdd and not scope.site.written
    # Special slots with the same forbidden frames share their literals.
    groups: dict[tuple[int, int, tuple[tuple[int, int], ...]], list[int]] = {}
    for index, pdcch, offset in product(specials, pdcchs, k2s):
        splits = m.specials[index]
        frames = ((n, dl, n - dl - len(splits) if searched else uls[0]) for n, dl in product(periods, dls))
        forbidden = tuple(
            frame[:2] for frame in frames if frame[2] >= 0 and not holds(scope, *frame, splits, pdcch, offset)
        )
        groups.setdefault((pdcch, offset, forbidden), []).append(index)
    cases = []
    for (pdcch, offset, forbidden), indices in groups.items():
        lengths = sorted({n for n, _ in forbidden})
        among = (
            m.all_of(m.equal(period_slots, n), m.member(dl_slots, [dl for own, dl in forbidden if own == n]))
            for n in lengths
        )
        if (frame := m.any_of(*among)) is not False:
            cases.append(
                m.all_of(frame, m.member(special, indices), m.equal(pdcch_symbols, pdcch), m.equal(k2, offset))
            )
    fits = not searched or m.equal(dl_slots + ul_slots + m.of_special(len, special), period_slots)
    return m.negated(m.all_of(fits, m.any_of(*cases)))
