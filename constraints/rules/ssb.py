"""A standalone cell has room for the SSB by which UEs find it."""

import math
from functools import lru_cache

from slotproof.constraints.rules.rule import rule
from slotproof.constraints.standard.ssb import PUNCTURED_PRBS, SSB_PRBS, Case, ssb_cases
from slotproof.constraints.variables.encoder import Encoder, Lit, Term
from slotproof.constraints.variables.scope import Scope, Values
from slotproof.model.clock import SYMBOLS
from slotproof.model.radio.frame import Special


def _narrow_enough(scope: Scope) -> list[Case]:
    mode = scope.mode
    prbs = PUNCTURED_PRBS if mode.link.release >= 18 and (mode.scs_khz, mode.prbs) == (15, 15) else SSB_PRBS
    cases = ssb_cases(scope.carrying_bands, scope.range_part)
    return [case for case in cases if prbs * case.scs_khz <= mode.prbs * mode.scs_khz]


@lru_cache(maxsize=64)
def _candidates(scope: Scope) -> list[range]:
    """For each, the data symbols that it overlaps."""
    spans = {span for case in _narrow_enough(scope) for span in case.spans(scope.mode.scs_khz)}
    return [range(math.floor(start), math.ceil(end)) for start, end in spans]


@lru_cache(maxsize=1 << 12)
def _symbols_needed(scope: Scope, period_slots: int) -> int:
    """How many symbols at the start of a frame must not be uplink. The uplink is one run at its end."""
    size = SYMBOLS * period_slots
    return min(size, *(symbols.start % size + len(symbols) for symbols in _candidates(scope)))


def _written_has_room(scope: Scope, special: Special) -> bool:
    pattern = scope.pattern(0, 0, 0)
    if not pattern.takes(len(special)):
        # That is for slots-fit-period to refuse.
        return True
    uplink = [symbol >= SYMBOLS - ul for _, ul in pattern.symbols(special) for symbol in range(SYMBOLS)]
    return any(not any(uplink[symbol % len(uplink)] for symbol in symbols) for symbols in _candidates(scope))


def _has_room(scope: Scope, period_slots: int, ul_slots: int, s_uplink: Special) -> bool:
    if not _candidates(scope) or not scope.framed:
        return bool(_candidates(scope))
    if scope.mode.written:
        return _written_has_room(scope, s_uplink)
    uplink = SYMBOLS * ul_slots + sum(split.ul for split in s_uplink)
    return SYMBOLS * period_slots - uplink >= _symbols_needed(scope, period_slots)


def _why(scope: Scope, v: Values) -> str:
    if not _candidates(scope):
        return f"{scope.mode.prbs} PRBs at {scope.mode.scs_khz} kHz are too narrow for an SSB."
    return "Every place that an SSB may take in this frame touches an uplink symbol."


@rule(
    "ssb-room",
    kind="3GPP",
    says="A standalone cell has room for an SSB: it fits the channel, and some candidate touches no uplink symbol.",
    source="TS 38.213 4.1, 11.1",
    keys=("standalone", "pattern", "special_slot", "band"),
    applies=lambda scope: scope.mode.link.standalone,
    holds=_has_room,
    why=_why,
)
def ssb_room(m: Encoder, scope: Scope, period_slots: Term, ul_slots: Term, s_uplink: Term) -> Lit:
    if not _candidates(scope) or not scope.framed:
        return bool(_candidates(scope))
    if scope.mode.written:
        return m.equal(m.of_special(lambda splits: _written_has_room(scope, splits), s_uplink), 1)
    uplink = SYMBOLS * ul_slots + m.of_special(lambda splits: sum(split.ul for split in splits), s_uplink)
    needed = m.lookup(lambda slots: _symbols_needed(scope, slots), period_slots)
    return m.at_most(needed + uplink, SYMBOLS * period_slots)
