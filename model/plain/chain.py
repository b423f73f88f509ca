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
    """The least slots from the start of one step's slot to the start of the next one's."""

    sr_to_grant: int
    report_to_grant: int
    grant_to_data: int
    # For the full grant that answers a buffer report.
    grant_to_full: int
    sr_to_sr: int
    ready_to_pdsch: int


def slot_ms(mode: Mode) -> Fraction:
    return Fraction(15, mode.scs_khz)


@lru_cache(maxsize=1 << 10)
def slots_to_hear(mode: Mode, pucch_end: int) -> int:
    """From the start of an SR's slot until the gNB has decoded it. The PUCCH ends with symbol `pucch_end` − 1."""
    return math.ceil(Fraction(pucch_end, SYMBOLS) + mode.times.gnb_control / slot_ms(mode))


@lru_cache(maxsize=1 << 10)
def slots_to_fill(mode: Mode, pdcch_symbols: int) -> int:
    """From the start of a full grant's slot until the UE can send."""
    needed_ms = mode.times.ue_grant_large + mode.link.round_trip_ms
    return math.ceil(Fraction(pdcch_symbols, SYMBOLS) + needed_ms / slot_ms(mode))


@lru_cache(maxsize=1 << 14)
def chain(mode: Mode, pucch_end: int, pdcch_symbols: int, lead_slots: int, k2: int) -> Chain:
    slot = slot_ms(mode)
    # The scheduler works in the slot after it learns of something, for the slot `lead_slots` later.
    scheduling = lead_slots + 1
    return Chain(
        sr_to_grant=slots_to_hear(mode, pucch_end) + scheduling,
        report_to_grant=1 + math.ceil(mode.times.gnb_control / slot) + scheduling,
        grant_to_data=k2,
        grant_to_full=max(k2, slots_to_fill(mode, pdcch_symbols)),
        sr_to_sr=math.ceil(mode.link.sr_prohibit.ms(mode.scs_khz) / slot),
        ready_to_pdsch=scheduling,
    )


def chain_of(cell: Cell) -> Chain:
    return chain(cell.mode, cell.pucch_start + cell.pucch_symbols, cell.pdcch_symbols, cell.lead_slots, cell.k2)


@lru_cache(maxsize=256)
def ends(mode: Mode, direction: str) -> DelaySum:
    """The hardware times before the first wait and after the last symbol on the air."""
    times = mode.times
    if direction == "UL":
        return sum_of(times.ue_prepare, times.gnb_receive, times.wired)
    if direction == "DL":
        return sum_of(times.wired, times.gnb_prepare, times.ue_receive)
    return sum_of(times.ue_prepare, times.ue_receive)
