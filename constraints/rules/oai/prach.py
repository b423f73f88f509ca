"""OAI's PRACH: which indices it takes, and which of them a frame has room for."""

from functools import cache

from slotproof.constraints.rules.rule import mode_rule, rule
from slotproof.constraints.rules.stacks import NEVER, facts_of, is_tdd
from slotproof.constraints.standard.prach import Prach, Span, prach_table
from slotproof.constraints.variables.encoder import Encoder, Lit, Term
from slotproof.constraints.variables.scope import Scope, Values
from slotproof.model.clock import SYMBOLS
from slotproof.model.radio.frame import Pattern, Special
from slotproof.model.radio.mode import Mode

MOST_INDEX = 255


def _is_taken(frequency_range: str, index: int) -> bool:
    if index > MOST_INDEX:
        return False
    prach = prach_table(frequency_range)[index]
    return prach.start_symbol + prach.occasions_per_slot * prach.duration_symbols < SYMBOLS


@cache
def _runs(prach: Prach, scs_khz: int) -> list[tuple[Span, ...]]:
    """The occasions that follow each other without a gap: those of one slot, or one long preamble."""
    if prach.long:
        return [tuple(prach._replace(positions=(each,)).spans(scs_khz)) for each in prach.positions]
    return [(span,) for span in prach.spans(scs_khz)]


@cache
def _choices(frequency_range: str) -> list[int]:
    """What a writer may set. A long preamble would need other root sequences."""
    table = prach_table(frequency_range)
    return [index for index, prach in table.items() if _is_taken(frequency_range, index) and not prach.long]


@cache
def _possible_runs(frequency_range: str, scs_khz: int, index: int | None) -> frozenset[tuple[Span, ...]]:
    table = prach_table(frequency_range)
    indices = _choices(frequency_range) if index is None else [index] * (index in table)
    return frozenset(run for each in indices for run in _runs(table[each], scs_khz))


def _in_uplink(run: tuple[Span, ...], ul_symbols: list[int]) -> bool:
    return all(span.first_symbol >= SYMBOLS - ul_symbols[span.slot % len(ul_symbols)] for span in run)


def _ul_symbols(pattern: Pattern, special: Special) -> list[int]:
    return [ul for _, ul in pattern.symbols(special)]


def suited_index(mode: Mode, pattern: Pattern, special: Special, own: int) -> int:
    """`own` if it will do. Else the nearest to it, of those with the most of their occasions in the uplink."""
    table, ul_symbols = prach_table(mode.range), _ul_symbols(pattern, special)

    def usable(index: int) -> list[bool]:
        return [_in_uplink(run, ul_symbols) for run in _runs(table[index], mode.scs_khz)]

    def distance(index: int) -> tuple[float, ...]:
        new, old = table[index], table[own]
        per_frame = [sum(usable(index)) / new.every_frames, len(usable(own)) / old.every_frames]
        return not all(usable(index)), new.format != old.format, abs(per_frame[0] - per_frame[1]), abs(index - own)

    if _is_taken(mode.range, own) and any(usable(own)):
        return own
    return min((index for index in _choices(mode.range) if any(usable(index))), key=distance, default=own)


@cache
def _least_tail(frequency_range: str, scs_khz: int, index: int | None, period_slots: int) -> int:
    """How many UL symbols a pattern of this length must end in."""
    tails = (
        max(SYMBOLS * (period_slots - span.slot % period_slots) - span.first_symbol for span in run)
        for run in _possible_runs(frequency_range, scs_khz, index)
    )
    return min(tails, default=NEVER)


def _tail_needed(scope: Scope, period_slots: int) -> int:
    return _least_tail(scope.mode.range, scope.mode.scs_khz, scope.mode.stack.prach_index, period_slots)


def _last_ul(special: Special) -> int:
    return special[-1].ul if special else 0


def _has_occasion(scope: Scope, period_slots: int, ul_slots: int, special: Special) -> bool:
    mode = scope.mode
    if not (written := mode.written):
        return SYMBOLS * ul_slots + _last_ul(special) >= _tail_needed(scope, period_slots)
    if written.declared or not written.takes(len(special)):
        return True
    ul_symbols = _ul_symbols(written, special)
    return any(_in_uplink(run, ul_symbols) for run in _possible_runs(mode.range, mode.scs_khz, mode.stack.prach_index))


def _why_no_occasion(scope: Scope, v: Values) -> str:
    if (index := scope.mode.stack.prach_index) is None:
        return "No PRACH index has an occasion within the UL symbols of this frame."
    slots = sorted({span.slot for run in _possible_runs(scope.mode.range, scope.mode.scs_khz, index) for span in run})
    where = f"slot{'s' * (len(slots) > 1)} {', '.join(map(str, slots))}"
    return f"prach_ConfigurationIndex {index} has its occasions in {where} of the 10 ms frame, and not in UL symbols."


mode_rule(
    **facts_of(
        "oai-prach-index",
        "The PRACH index is 255 at most, and its occasions end before a slot's last symbol.",
        ("prach_index",),
        lambda scope: scope.tdd and scope.mode.stack.prach_index is not None,
    ),
    holds=lambda scope: _is_taken(scope.mode.range, scope.mode.stack.prach_index or 0),
    why=lambda scope, v: f"prach_ConfigurationIndex is {scope.mode.stack.prach_index}.",
)


@rule(
    **facts_of(
        "oai-prach",
        "Some slot's PRACH occasions lie in UL symbols; otherwise no UE can attach.",
        ("prach_index", "pattern", "special_slot"),
        is_tdd,
    ),
    holds=_has_occasion,
    why=_why_no_occasion,
)
def oai_prach(m: Encoder, scope: Scope, period_slots: Term, ul_slots: Term, special: Term) -> Lit:
    if scope.mode.written:
        return m.equal(m.of_special(lambda splits: _has_occasion(scope, 0, 0, splits), special), 1)
    needed = m.lookup(lambda length: _tail_needed(scope, length), period_slots)
    return m.at_most(needed, SYMBOLS * ul_slots + m.of_special(_last_ul, special))
