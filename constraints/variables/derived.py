"""The variables that rules speak of: the spec's keys, and a few functions of them.

The `s_` variables say what the special slot carries, with one bit for each split of the frame.
Rules see the symbols of a special slot only through these, which keeps the blocks apart.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from slotproof.constraints.variables.encoder import Encoder, Lit, Term
from slotproof.constraints.variables.scope import Scope, Values, parameters
from slotproof.constraints.variables.space import COUNT_KEYS
from slotproof.model.clock import SYMBOLS
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.frame import FIRST_SPECIAL, Special, Split
from slotproof.model.radio.uses import SlotUse

# In the order in which `predict` gives open ones their least valid value.
PRIMARY = (
    *("period_slots", "dl_slots", "ul_slots", "period", "special"),
    *("pdcch_symbols", "lead_slots", "k2", "pucch_symbols", "offset", "pucch_start"),
)
_NEVER = 1 << 20


def spec_key(scope: Scope, variable: str) -> str:
    if variable in ("period", "offset"):
        return ("sr_" if scope.mode.grant_based else "cg_") + variable
    return "special_slot" if variable == "special" else variable


def fixed_by(scope: Scope) -> dict[str, Any]:
    """The variables that are no choice in a scope."""
    mode = scope.mode
    fixed: dict[str, Any] = {}
    if not mode.grant_based:
        fixed |= {"pucch_start": 0, "pucch_symbols": 0, "k2": 0}
    if mode.every_tti:
        fixed["period"] = 1
    if mode.duplex == "fdd":
        fixed |= {"period_slots": 1, "dl_slots": 0, "ul_slots": 1, "special": ()}
    elif mode.duplex == "mini-slot":
        fixed |= {"period_slots": 1, "dl_slots": 0, "ul_slots": 0}
    elif mode.written:
        fixed |= dict(zip(COUNT_KEYS, mode.written.counts))
    return fixed


def _bits(scope: Scope, special: Special, pdcch_symbols: int, carries: Callable[[SlotUse], object]) -> int:
    uses = scope.mode.uses(special, pdcch_symbols)[FIRST_SPECIAL:]
    return sum(bool(carries(use)) << index for index, use in enumerate(uses))


def _s_pdcch(scope: Scope, special: Special, pdcch_symbols: int) -> int:
    return _bits(scope, special, pdcch_symbols, lambda use: use.pdcch)


def _s_pdsch(scope: Scope, special: Special, pdcch_symbols: int) -> int:
    return _bits(scope, special, pdcch_symbols, lambda use: use.dl_bytes)


def _s_pusch(scope: Scope, special: Special) -> int:
    return _bits(scope, special, 1, lambda use: use.ul_bytes)


def _s_uplink(scope: Scope, special: Special) -> Special:
    return tuple(Split(0, SYMBOLS - split.ul, split.ul) for split in special)


def _s_occasion(scope: Scope, special: Special, pucch_start: int) -> int:
    if not scope.mode.grant_based:
        return _s_pusch(scope, special)
    return _bits(scope, special, 1, lambda use: pucch_start >= use.pucch_from)


def _encode_s_occasion(m: Encoder, scope: Scope, special: Term, pucch_start: Term) -> Term:
    if not scope.mode.grant_based:
        return m.of_special(lambda splits: _s_pusch(scope, splits), special)

    def first_symbol(index: int) -> Term:
        """Where a PUCCH may start in the split with this index."""

        def of(splits: Special) -> int:
            return scope.mode.uses(splits, 1)[FIRST_SPECIAL + index].pucch_from if index < len(splits) else _NEVER

        return m.of_special(of, special)

    most = max(map(len, m.specials), default=0)
    return sum(m.at_most(first_symbol(index), pucch_start) * (1 << index) for index in range(most))


def encode_step(m: Encoder, period_slots: Term, period: Term) -> Term:
    """gcd(period_slots, period)."""
    periods, sizes = m.values_of(period), m.values_of(period_slots)
    if len(sizes) == 1 or len(periods) * len(sizes) <= 4096:
        return m.lookup(math.gcd, period_slots, period)

    # A table of all pairs would be huge, so take the greatest of the common divisors.
    def divides(divisor: int, term: Term) -> Lit:
        return m.member(term, range(0, max(m.values_of(term)) + 1, divisor))

    divisors = range(1, max(sizes) + 1)
    step = m.variable(divisors)
    common = [d * m.all_of(divides(d, period), divides(d, period_slots)) for d in divisors]
    m.model.add_result(step, "max", common)
    return step


class Derived(NamedTuple):
    plain: Callable[..., Any]
    encode: Callable[..., Term]

    @property
    def inputs(self) -> tuple[str, ...]:
        return parameters(self.plain)


def _of_special(plain: Callable[..., int]) -> Derived:
    return Derived(plain, lambda m, scope, *terms: m.of_special(lambda *values: plain(scope, *values), *terms))


DERIVED = {
    "specials": _of_special(lambda scope, special: len(special)),
    "s_pdcch": _of_special(_s_pdcch),
    "s_pdsch": _of_special(_s_pdsch),
    "s_pusch": _of_special(_s_pusch),
    "s_occasion": Derived(_s_occasion, _encode_s_occasion),
    # The special slot with only its uplink symbols. As a term it is `special` itself.
    "s_uplink": Derived(_s_uplink, lambda m, scope, special: special),
    # In a searched frame, how many slots at its end can hold an SR or a configured grant.
    # In a written one it is only a code for which splits can: `usable_positions` reads it.
    "usable": Derived(
        lambda scope, ul_slots, s_occasion: ul_slots + s_occasion,
        lambda m, scope, ul_slots, s_occasion: ul_slots + s_occasion,
    ),
    # The greatest common divisor of the two periods.
    "step": Derived(
        lambda scope, period_slots, period: math.gcd(period_slots, period),
        lambda m, scope, period_slots, period: encode_step(m, period_slots, period),
    ),
    "remainder": Derived(
        lambda scope, offset, step: offset % step, lambda m, scope, offset, step: m.modulo(offset, step)
    ),
}
_INPUTS = {name: derived.inputs for name, derived in DERIVED.items()}


def with_derived(scope: Scope, values: Values) -> dict[str, Any]:
    """Some values, and all that follows from them."""
    known = dict(values)
    for name, inputs in _INPUTS.items():
        if name not in known and all(each in known for each in inputs):
            known[name] = DERIVED[name].plain(scope, *(known[each] for each in inputs))
    return known


def encode_derived(m: Encoder, scope: Scope, terms: dict[str, Term], wanted: set[str]) -> None:
    """Add to `terms` the derived variables in `wanted`, and those that they need."""
    for name in DERIVED:
        if name in wanted and name not in terms:
            encode_derived(m, scope, terms, set(_INPUTS[name]))
            terms[name] = DERIVED[name].encode(m, scope, *(terms[each] for each in _INPUTS[name]))


def usable_positions(scope: Scope, period_slots: int, usable: int) -> list[int]:
    """The slots of the frame that can hold an occasion."""
    written = scope.mode.written
    if written is None:
        return list(range(max(period_slots - usable, 0), period_slots))
    s_occasion, positions = usable - written.letters.count("U"), []
    for slot, kind in enumerate(written.kinds(scope.splits)):
        in_split = kind >= FIRST_SPECIAL and s_occasion >> (kind - FIRST_SPECIAL) & 1
        if in_split or written.letters[slot] == "U":
            positions.append(slot)
    return positions


def usable_codes(scope: Scope) -> range:
    """The values that `usable` can have in a written frame."""
    ul_slots = fixed_by(scope)["ul_slots"]
    return range(ul_slots, ul_slots + (1 << scope.splits))


def cell_of(scope: Scope, values: Values) -> Cell:
    pattern = scope.pattern(*(values[name] for name in COUNT_KEYS))
    return Cell(scope.mode, pattern, **{name: values[name] for name in PRIMARY if name not in COUNT_KEYS})
