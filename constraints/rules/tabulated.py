"""Encodings by table, for rules that follow a stack's timetable and have no formula."""

from collections.abc import Callable, Hashable, Sequence
from functools import cache, lru_cache
from itertools import product

from slotproof.constraints.standard.values import TDD_PERIODS_MS
from slotproof.constraints.variables.derived import fixed_by
from slotproof.constraints.variables.encoder import Encoder, Lit, Term
from slotproof.constraints.variables.scope import Scope
from slotproof.model.clock import SYMBOLS, slot_ms
from slotproof.model.radio.frame import Pattern, Special
from slotproof.model.radio.guard import idle_symbols

_ANY_SLOTS, _MOST_SLOTS, _MOST_K2 = 10, 80, 32
_Refused = tuple[tuple[int, ...], ...]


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


def carried(scope: Scope, special: Special, pdcch_symbols: int, direction: str = "") -> Hashable:
    """The channels of each kind of slot, and its payload in one direction."""
    return tuple(
        (
            use.pdcch,
            use.pucch_from < SYMBOLS,
            use.ul_bytes > 0,
            use.dl_bytes > 0,
            {"UL": use.ul_bytes, "DL": use.dl_bytes}.get(direction),
            # What a slot keeps beside an idle guard depends on it.
            pdcch_symbols if idle_symbols(scope.mode) else None,
        )
        for use in scope.mode.uses(special, pdcch_symbols)
    )


class _Refusals:
    """The frames that a predicate refuses. Answers are kept, since one search encodes a rule many times."""

    def __init__(self, scope: Scope, holds: Callable[..., bool], direction: str) -> None:
        self.scope, self.holds, self.direction = scope, holds, direction
        self._known: dict[Hashable, tuple[int, ...]] = {}

    def _frames(self, period_slots: int, splits: int) -> list[tuple[int, int, int]]:
        if self.scope.searches_frames:
            full = period_slots - splits
            return [(period_slots, dl_slots, full - dl_slots) for dl_slots in range(full + 1)]
        fixed = fixed_by(self.scope)
        return [(period_slots, fixed["dl_slots"], fixed["ul_slots"])]

    def dl_slots(self, lengths: Sequence[int], special: Special, pdcch_symbols: int, k2: int) -> _Refused:
        """For each frame length, the refused values of dl_slots."""
        seen, found = carried(self.scope, special, pdcch_symbols, self.direction), []
        for length in lengths:
            if (seen, k2, length) not in self._known:
                frames = self._frames(length, len(special))
                refused = (frame for frame in frames if not self.holds(self.scope, *frame, special, pdcch_symbols, k2))
                self._known[seen, k2, length] = tuple(dl_slots for _, dl_slots, _ in refused)
            found.append(self._known[seen, k2, length])
        return tuple(found)


_refusals = lru_cache(maxsize=64)(_Refusals)


def tabulated(m: Encoder, scope: Scope, holds: Callable[..., bool], direction: str, *terms: Term) -> Lit:
    """`holds` over period_slots, dl_slots, ul_slots, special, pdcch_symbols and k2, where there is a timetable.

    Of the symbols, `holds` may read only the channels, and the payloads in `direction`. The table lists what
    it refuses, and stays small by grouping the symbol settings, and then the k2 values, that refuse alike.
    """
    period_slots, dl_slots, ul_slots, special, pdcch_symbols, k2 = terms
    lengths = [length for length in m.values_of(period_slots) if has_timetable(scope, length, 0)]
    refusals = _refusals(scope, holds, direction)

    @cache
    def is_among(refused: _Refused) -> Lit:
        pairs = [(length, values) for length, values in zip(lengths, refused) if values]
        return m.any_of(*(m.all_of(m.equal(period_slots, n), m.member(dl_slots, values)) for n, values in pairs))

    alike_specials: dict[tuple[int, Hashable], list[int]] = {}
    for pdcch, index in product(m.values_of(pdcch_symbols), m.values_of(special)):
        alike_specials.setdefault((pdcch, carried(scope, m.specials[index], pdcch, direction)), []).append(index)
    cases = []
    for (pdcch, _), indices in alike_specials.items():
        alike_k2s: dict[_Refused, list[int]] = {}
        for value in m.values_of(k2):
            if value <= _MOST_K2:
                alike_k2s.setdefault(refusals.dl_slots(lengths, m.specials[indices[0]], pdcch, value), []).append(value)
        these_symbols = m.all_of(m.member(special, indices), m.equal(pdcch_symbols, pdcch))
        cases += [m.all_of(is_among(refused), these_symbols, m.member(k2, k2s)) for refused, k2s in alike_k2s.items()]
    fits = not scope.searches_frames or m.equal(dl_slots + ul_slots + m.of_special(len, special), period_slots)
    return m.negated(m.all_of(fits, m.any_of(*cases)))
