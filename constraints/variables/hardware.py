"""The least k2 and lead that the hardware allows."""

import math
from fractions import Fraction

from slotproof.model.clock import SYMBOLS
from slotproof.model.radio.mode import Mode


def grant_ms(mode: Mode, pdcch_symbols: int) -> Fraction:
    """From the start of a grant's slot until the PUSCH may start. The UE sends early by the round trip."""
    return mode.slot_ms * pdcch_symbols / SYMBOLS + mode.times.ue_grant + mode.link.round_trip_ms


def least_k2(mode: Mode, pdcch_symbols: int) -> int:
    return math.ceil(grant_ms(mode, pdcch_symbols) / mode.slot_ms)


def lead_ms(mode: Mode) -> Fraction:
    return mode.times.radio + mode.times.gnb_mac + mode.times.gnb_phy


def least_lead(mode: Mode) -> int:
    return lead_ms(mode) // mode.slot_ms
