"""The least k2 and lead that the hardware allows."""

from fractions import Fraction

from slotproof.model.radio.mode import Mode


def grant_ms(mode: Mode, pdcch_symbols: int) -> Fraction:
    """From the start of a grant's slot until the PUSCH may start. The UE sends early by the round trip."""
    return mode.grant_ms(pdcch_symbols, mode.times.ue_grant)


def least_k2(mode: Mode, pdcch_symbols: int) -> int:
    """With sub-slots the scheduler adds the part of a slot that is left."""
    return mode.ttis(grant_ms(mode, pdcch_symbols)) // mode.ttis_per_slot


def lead_ms(mode: Mode) -> Fraction:
    return mode.times.radio + mode.times.gnb_mac + mode.times.gnb_phy


def least_lead(mode: Mode) -> int:
    return lead_ms(mode) // mode.slot_ms
