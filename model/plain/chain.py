"""The fixed delays between the steps of a journey, in fractions: the plain twin of the search's chain."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from slotproof.model.clock import SYMBOLS
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.mode import Mode
from slotproof.model.stats.delay_sum import DelaySum, sum_of


class Chain(NamedTuple):
    """The least TTIs from the start of one step's TTI to the start of the next one's."""

    sr_to_grant: int
    report_to_grant: int
    grant_to_data: int
    # For the full grant that answers a buffer report.
    grant_to_full: int
    sr_to_sr: int
    ready_to_pdsch: int
    # From a failed PUSCH to the next grant, and from a NACK to the next PDSCH.
    failure_to_retry: int


def per_slot(mode: Mode) -> int:
    return SYMBOLS // mode.tti_symbols


def tti_ms(mode: Mode) -> Fraction:
    return Fraction(15, mode.scs_khz) / per_slot(mode)


def path_ms(mode: Mode) -> Fraction:
    """One way, through a satellite."""
    return mode.link.propagation.ms(mode.scs_khz) if mode.link.propagation else Fraction(0)


@lru_cache(maxsize=256)
def koffset(mode: Mode) -> int:
    """In TTIs, though always whole slots. Unless stated, it is the round trip in whole ms."""
    stated = mode.link.koffset.ms(mode.scs_khz) if mode.link.koffset else math.ceil(2 * path_ms(mode))
    return math.ceil(stated / Fraction(15, mode.scs_khz)) * per_slot(mode)


def _beyond_koffset(mode: Mode) -> Fraction:
    """The TTIs of the round trip that Koffset leaves to k1 and k2."""
    return 2 * path_ms(mode) / tti_ms(mode) - koffset(mode) if mode.link.propagation else Fraction(0)


@lru_cache(maxsize=1 << 12)
def ttis_to_hear(mode: Mode, pucch_start: int, pucch_symbols: int) -> int:
    """From the start of an SR's TTI until the gNB has decoded it."""
    start = pucch_start if mode.tti_symbols == SYMBOLS else pucch_start % mode.tti_symbols
    return math.ceil(Fraction(start + pucch_symbols, mode.tti_symbols) + mode.times.gnb_control / tti_ms(mode))


@lru_cache(maxsize=1 << 10)
def ttis_to_send(mode: Mode, pdcch_symbols: int, processing_ms: Fraction) -> int:
    """From the start of a grant's TTI until the UE can send, beyond Koffset."""
    needed = (processing_ms + mode.link.round_trip_ms) / tti_ms(mode) + _beyond_koffset(mode)
    return max(math.ceil(Fraction(pdcch_symbols, mode.tti_symbols) + needed), 0)


@lru_cache(maxsize=1 << 10)
def ttis_to_answer(mode: Mode, pdsch_symbols: int, k1: int) -> int:
    """From a PDSCH's TTI to the first whose last symbol may hold its feedback."""
    length = mode.tti_symbols
    decoded = Fraction(pdsch_symbols, length) + mode.times.ue_feedback / tti_ms(mode) + _beyond_koffset(mode)
    return koffset(mode) + max(k1 * per_slot(mode), math.ceil(decoded - Fraction(length - 1, length)))


@lru_cache(maxsize=1 << 14)
def chain(mode: Mode, heard: int, pdcch_symbols: int, lead_slots: int, k2: int) -> Chain:
    times, tti = mode.times, tti_ms(mode)
    lead, to_data = lead_slots * per_slot(mode), k2 * per_slot(mode)
    if mode.tti_symbols < SYMBOLS:
        lead = max(lead, math.floor((times.radio + times.gnb_mac + times.gnb_phy) / tti))
    if mode.tti_symbols < SYMBOLS or not mode.grant_based:
        to_data = max(to_data, ttis_to_send(mode, pdcch_symbols, times.ue_grant))
    # The scheduler works in the TTI after it learns of something, for the one that is `lead` later.
    scheduling = lead + 1
    return Chain(
        sr_to_grant=heard + scheduling,
        report_to_grant=1 + math.ceil(times.gnb_control / tti) + scheduling,
        grant_to_data=koffset(mode) + to_data,
        grant_to_full=koffset(mode) + max(to_data, ttis_to_send(mode, pdcch_symbols, times.ue_grant_large)),
        sr_to_sr=math.ceil(mode.link.sr_prohibit.ms(mode.scs_khz) / tti),
        ready_to_pdsch=scheduling,
        failure_to_retry=1 + math.ceil(times.gnb_harq / tti) + scheduling,
    )


def chain_of(cell: Cell) -> Chain:
    heard = ttis_to_hear(cell.mode, cell.pucch_start, cell.pucch_symbols)
    return chain(cell.mode, heard, cell.pdcch_symbols, cell.lead_slots, cell.k2)


@lru_cache(maxsize=256)
def ends(mode: Mode, direction: str) -> DelaySum:
    """The times before the first wait and after the last symbol on the air. TTIs are counted at the gNB."""
    times, path = mode.times, path_ms(mode)
    if direction == "UL":
        return sum_of(times.ue_prepare, path, times.gnb_receive, times.wired)
    if direction == "DL":
        return sum_of(times.wired, times.gnb_prepare, times.ue_receive, path)
    return sum_of(times.ue_prepare, path, times.ue_receive, path)
