"""The timing chain: the least number of slots between one step of a journey and the next.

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
    """The settings that delay a packet without changing what a slot carries."""

    # Stands for the PUCCH's place and length: see `heard`.
    heard: Count
    lead_slots: Count
    k2: Count


class Chain(NamedTuple, Generic[Count]):
    sr_to_grant: Count
    grant_to_data: Count
    # From a PUSCH with a buffer report.
    report_to_grant: Count
    # From the slot in which a downlink packet is ready.
    ready_to_pdsch: Count
    # The least that the UE needs for a grant that answers a report, whatever k2 is.
    full_grant_to_data: int
    sr_to_sr: int


def heard(mode: Mode, pucch_start: Count, pucch_symbols: Count) -> Count:
    """Slots from the start of an SR's slot until the gNB has decoded it."""
    symbols = pucch_start + pucch_symbols + mode.slots(mode.times.gnb_control * SYMBOLS)
    return -(-symbols // SYMBOLS)


def knobs_of(cell: Cell) -> Knobs[int]:
    return Knobs(heard(cell.mode, cell.pucch_start, cell.pucch_symbols), cell.lead_slots, cell.k2)


class HardwareSlots(NamedTuple):
    """The part of the chain that no knob moves."""

    report_decoded: int
    full_grant_to_data: int
    sr_to_sr: int


@lru_cache(maxsize=256)
def hardware_slots(mode: Mode, pdcch_symbols: int) -> HardwareSlots:
    pdcch_ms = mode.slot_ms * pdcch_symbols / SYMBOLS
    return HardwareSlots(
        report_decoded=1 + mode.slots(mode.times.gnb_control),
        full_grant_to_data=mode.slots(pdcch_ms + mode.times.ue_grant_large + mode.link.round_trip_ms),
        sr_to_sr=mode.slots(mode.link.sr_prohibit.ms(mode.scs_khz)),
    )


def chain(mode: Mode, knobs: Knobs[Count], pdcch_symbols: int) -> Chain[Count]:
    fixed = hardware_slots(mode, pdcch_symbols)
    # What the scheduler decides in one slot is on the air this much later.
    ahead = knobs.lead_slots + 1
    return Chain(
        sr_to_grant=knobs.heard + ahead,
        grant_to_data=knobs.k2,
        report_to_grant=fixed.report_decoded + ahead,
        ready_to_pdsch=ahead,
        full_grant_to_data=fixed.full_grant_to_data,
        sr_to_sr=fixed.sr_to_sr,
    )


def chain_of(cell: Cell) -> Chain[int]:
    return chain(cell.mode, knobs_of(cell), cell.pdcch_symbols)
