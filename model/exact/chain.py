"""The timing chain: the least number of TTIs between one step of a journey and the next.

The search, its bounds and the simulation all take these from here. `model/plain` has the twin.
"""

from functools import lru_cache
from typing import Generic, NamedTuple, TypeVar

from slotproof.model.arrays import Ints
from slotproof.model.clock import SYMBOLS
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.mode import Mode

# One configuration's value, or one for each of many.
Count = TypeVar("Count", int, Ints)


class Knobs(NamedTuple, Generic[Count]):
    """The settings that delay a packet without changing what a TTI carries."""

    # Stands for the PUCCH's place and length: see `heard`.
    heard: Count
    lead_slots: Count
    k2: Count


class Chain(NamedTuple, Generic[Count]):
    sr_to_grant: Count
    # With configured grants, that of a retransmission.
    grant_to_data: Count
    # From a PUSCH with a buffer report.
    report_to_grant: Count
    # From the TTI in which a downlink packet is ready.
    ready_to_pdsch: Count
    # From a failed PUSCH to the next grant, and from a NACK to the next PDSCH.
    failure_to_retry: Count
    # The least that the UE needs for a grant that answers a report, whatever k2 is.
    full_grant_to_data: int
    sr_to_sr: int


def _at_least(value: Count, least: int) -> Count:
    return value + (value < least) * (least - value)


@lru_cache(maxsize=1024)
def _decoding_symbols(mode: Mode) -> int:
    return mode.slots(mode.times.gnb_control * SYMBOLS)


def heard(mode: Mode, pucch_start: Count, pucch_symbols: Count) -> Count:
    """TTIs from the start of an SR's TTI until the gNB has decoded it."""
    start = pucch_start % mode.tti_symbols if mode.sub_slots else pucch_start
    symbols = start + pucch_symbols + _decoding_symbols(mode)
    return -(-symbols // mode.tti_symbols)


def knobs_of(cell: Cell) -> Knobs[int]:
    return Knobs(heard(cell.mode, cell.pucch_start, cell.pucch_symbols), cell.lead_slots, cell.k2)


class HardwareTtis(NamedTuple):
    """The part of the chain that no knob moves."""

    report_decoded: int
    failure_known: int
    # What the scheduler adds to a lead or a k2 that is too short. With whole slots it adds nothing.
    least_lead: int
    least_k2: int
    koffset: int
    full_grant_to_data: int
    sr_to_sr: int


@lru_cache(maxsize=1024)
def hardware_ttis(mode: Mode, pdcch_symbols: int) -> HardwareTtis:
    times, koffset = mode.times, mode.koffset_slots * mode.ttis_per_slot
    follows_the_ue = mode.sub_slots or not mode.grant_based
    return HardwareTtis(
        report_decoded=1 + mode.ttis(times.gnb_control),
        failure_known=1 + mode.ttis(times.gnb_harq),
        least_lead=(times.radio + times.gnb_mac + times.gnb_phy) // mode.tti_ms if mode.sub_slots else 0,
        least_k2=mode.ttis(mode.grant_ms(pdcch_symbols, times.ue_grant)) if follows_the_ue else 0,
        koffset=koffset,
        full_grant_to_data=koffset + mode.ttis(mode.grant_ms(pdcch_symbols, times.ue_grant_large)),
        sr_to_sr=mode.ttis(mode.link.sr_prohibit.ms(mode.scs_khz)),
    )


def chain(mode: Mode, knobs: Knobs[Count], pdcch_symbols: int) -> Chain[Count]:
    fixed, per_slot = hardware_ttis(mode, pdcch_symbols), mode.ttis_per_slot
    # What the scheduler decides in one TTI is on the air this much later.
    ahead, to_data = knobs.lead_slots + 1, knobs.k2
    if mode.sub_slots:
        ahead = _at_least(knobs.lead_slots * per_slot, fixed.least_lead) + 1
    if mode.sub_slots or fixed.least_k2 or fixed.koffset:
        to_data = _at_least(knobs.k2 * per_slot, fixed.least_k2) + fixed.koffset
    return Chain(
        sr_to_grant=knobs.heard + ahead,
        grant_to_data=to_data,
        report_to_grant=fixed.report_decoded + ahead,
        ready_to_pdsch=ahead,
        failure_to_retry=fixed.failure_known + ahead,
        full_grant_to_data=fixed.full_grant_to_data,
        sr_to_sr=fixed.sr_to_sr,
    )


def chain_of(cell: Cell) -> Chain[int]:
    return chain(cell.mode, knobs_of(cell), cell.pdcch_symbols)


def pdsch_to_nack(mode: Mode, pdsch_symbols: Count, k1: int) -> Count:
    """From a PDSCH that ends with these symbols of its TTI. The feedback takes a TTI's last symbol."""
    length, per_slot = mode.tti_symbols, mode.ttis_per_slot
    symbols = pdsch_symbols + mode.slots((mode.times.ue_feedback + mode.uncovered_ms) * SYMBOLS) - (length - 1)
    return mode.koffset_slots * per_slot + _at_least(-(-symbols // length), k1 * per_slot)
