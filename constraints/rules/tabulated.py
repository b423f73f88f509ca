"""Encodings by table, for rules that follow a stack's timetable and have no formula."""

from collections.abc import Callable, Hashable
from functools import cache
from itertools import product

from slotproof.constraints.standard.values import TDD_PERIODS_MS
from slotproof.constraints.variables.encoder import Encoder, Lit, Term
from slotproof.constraints.variables.scope import Scope
from slotproof.model.clock import SYMBOLS, slot_ms
from slotproof.model.radio.frame import Pattern, Special

_ANY_SLOTS, _MOST_SLOTS, _MOST_K2 = 10, 80, 32
_FORBIDDEN: dict[Hashable, dict[Hashable, tuple[int, ...]]] = {}


@cache
def _usual(period_slots: int, scs_khz: int) -> bool:
    return period_slots <= _ANY_SLOTS or (
        period_slots <= _MOST_SLOTS and period_slots * slot_ms(scs_khz) in TDD_PERIODS_MS
    )


def has_timetable(scope: Scope, period_slots: int, k2: int) -> bool:
    """Whether a stack could run it at all. Its other rules refuse the rest, so the table may end here."""
    return k2 <= _MOST_K2 and (_usual(period_slots, scope.mode.scs_khz) or scope.mode.written is not None)


def frame_of(scope: Scope, period_slots: int, dl_slots: int, ul_slots: int, splits: int) -> Pattern | None:
    """The pattern with these counts, or None if its slots do not fit."""
    if not scope.framed or scope.mode.written:
        pattern = scope.pattern(period_slots, dl_slots, ul_slots)
        return pattern if pattern.takes(splits) else None
    fits = splits <= 1 and dl_slots + ul_slots + splits == period_slots
    return Pattern.of_counts(period_slots, dl_slots, ul_slots) if fits else None


def _carried(scope: Scope, special: Special, pdcch_symbols: int, direction: str) -> Hashable:
    """The channels of each kind of slot, and its payload in one direction."""
    return tuple(
        (
            use.pdcch,
            use.pucch_from < SYMBOLS,
            use.ul_bytes > 0,
            use.dl_bytes > 0,
            {"UL": use.ul_bytes, "DL": use.dl_bytes}.get(direction),
        )
        for use in scope.mode.uses(special, pdcch_symbols)
    )


def tabulated(m: Encoder, scope: Scope, holds: Callable[..., bool], direction: str, *terms: Term) -> Lit:
    """`holds` over period_slots, dl_slots, ul_slots, special, pdcch_symbols and k2, where there is a timetable.

    Of the symbols, `holds` may read only the channels, and the payloads in `direction`.
    """
    period_slots, dl_slots, ul_slots, special, pdcch_symbols, k2 = terms
    periods, dls, uls, specials, pdcchs, k2s = (m.values_of(term) for term in terms)
    searched, lengths = scope.tdd and not scope.mode.written, [n for n in periods if has_timetable(scope, n, 0)]
    if len(_FORBIDDEN) > 64:
        _FORBIDDEN.clear()
    known = _FORBIDDEN.setdefault((holds, scope), {})

    def forbidden(splits: Special, pdcch: int, carried: Hashable, offset: int, n: int) -> tuple[int, ...]:
        if (carried, offset, n) not in known:
            frames = (
                [(n, dl, n - dl - len(splits)) for dl in range(n + 1 - len(splits))]
                if searched
                else [(n, dls[0], uls[0])]
            )
            known[carried, offset, n] = tuple(
                frame[1] for frame in frames if not holds(scope, *frame, splits, pdcch, offset)
            )
        return known[carried, offset, n]

    alike: dict[tuple[int, Hashable], list[int]] = {}
    for pdcch, index in product(pdcchs, specials):
        alike.setdefault((pdcch, _carried(scope, m.specials[index], pdcch, direction)), []).append(index)
    cases, frames = [], dict[Hashable, Lit]()
    for (pdcch, carried), indices in alike.items():
        by_frames: dict[tuple[tuple[int, ...], ...], list[int]] = {}
        for offset in (each for each in k2s if each <= _MOST_K2):
            own = tuple(forbidden(m.specials[indices[0]], pdcch, carried, offset, n) for n in lengths)
            by_frames.setdefault(own, []).append(offset)
        symbols = m.all_of(m.member(special, indices), m.equal(pdcch_symbols, pdcch))
        for own, offsets in by_frames.items():
            if own not in frames:
                frames[own] = m.any_of(
                    *(m.all_of(m.equal(period_slots, n), m.member(dl_slots, x)) for n, x in zip(lengths, own) if x)
                )
            cases.append(m.all_of(frames[own], symbols, m.member(k2, offsets)))
    fits = not searched or m.equal(dl_slots + ul_slots + m.of_special(len, special), period_slots)
    return m.negated(m.all_of(fits, m.any_of(*cases)))
