"""The gap from downlink to uplink, and the DL symbols that a frame with no special slot gives up for it."""

import math
from fractions import Fraction
from functools import lru_cache

from slotproof.model.clock import SYMBOLS, TC_PER_MS
from slotproof.model.radio.frame import FIRST_SPECIAL, Pattern, Split
from slotproof.model.radio.mode import Mode

# The UE's switching time (TS 38.211 Table 4.3.2-3), and the default timing-advance offset (TS 38.133 7.1.2).
_SWITCHING_TC = {"FR1": 25600, "FR2": 13792}


def guard_ms(mode: Mode) -> Fraction:
    return Fraction(2 * _SWITCHING_TC[mode.range], TC_PER_MS) + mode.link.round_trip_ms


@lru_cache(maxsize=256)
def guard_symbols(mode: Mode) -> int:
    return math.ceil(guard_ms(mode) * SYMBOLS / mode.slot_ms)


def idle_symbols(mode: Mode) -> int:
    """What a D slot right before a U slot costs. It counts only where a radius is stated."""
    return guard_symbols(mode) if mode.link.cell_radius_km and mode.duplex == "tdd" else 0


def idled_slots(mode: Mode, pattern: Pattern) -> dict[int, int]:
    """The D slots that give up symbols, each with the number that it keeps."""
    letters, kept = pattern.letters, {}
    if idle := idle_symbols(mode):
        for first_uplink in (slot for slot, letter in enumerate(letters) if letter == "U"):
            slot, owed = (first_uplink - 1) % len(letters), idle
            while owed > 0 and letters[slot] == "D":
                kept[slot] = max(SYMBOLS - owed, 0)
                slot, owed = (slot - 1) % len(letters), owed - SYMBOLS
    return kept


def shortened_bytes(mode: Mode, symbols: int, pdcch_symbols: int) -> int:
    """The payload of a D slot that keeps only its first symbols; 0 if no PDSCH fits."""
    return mode.uses((Split(symbols, SYMBOLS - symbols, 0),), pdcch_symbols)[FIRST_SPECIAL].dl_bytes


def idled_payloads(mode: Mode, pattern: Pattern, pdcch_symbols: int) -> dict[int, int]:
    """For a journey, by TTI. Idle symbols cost capacity and no time, so each keeps the byte of a small packet."""
    payloads = {}
    for slot, kept in idled_slots(mode, pattern).items():
        by_kind = mode.tti_uses((Split(kept, SYMBOLS - kept, 0),), pdcch_symbols)
        for tti, (whole, shortened) in enumerate(zip(by_kind[0], by_kind[FIRST_SPECIAL]), slot * mode.ttis_per_slot):
            payloads[tti] = max(shortened.dl_bytes, min(whole.dl_bytes, 1))
    return payloads
