"""What a slot, and each TTI in it, can carry."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

from slotproof.model.clock import SYMBOLS
from slotproof.model.radio.link import Link
from slotproof.model.radio.stack import Stack

INITIAL_GRANT_BYTES = 512


class SlotUse(NamedTuple):
    """What a slot or a TTI carries. A size of 0 means that it lacks the channel."""

    pdcch: bool
    pdsch_end: int
    dl_bytes: int
    ul_bytes: int
    initial_bytes: int
    # The first of its symbols on which a PUCCH may start; 14 if it has no uplink.
    pucch_from: int


@dataclass(frozen=True)
class Carrier:
    """All that decides it, beside the symbols."""

    link: Link
    stack: Stack
    prbs: int
    tti_symbols: int
    every_tti: bool
    # The copies that share a TTI's capacity for new uplink data.
    ul_copies: int
    # Whether new uplink data has only a slot's last TTI, as with a CG whose period is in slots.
    last_only: bool

    @cached_property
    def _hash(self) -> int:
        return hash((self.link, self.stack, self.prbs, self.tti_symbols, self.every_tti, self.ul_copies))

    def __hash__(self) -> int:
        return self._hash


def _dl_bytes(carrier: Carrier, dl: int, pdcch_symbols: int) -> int:
    if carrier.tti_symbols < SYMBOLS:
        # The PDCCH sits beside the PDSCH in frequency.
        fits, data_symbols = dl >= max(2, pdcch_symbols), dl
    else:
        fits, data_symbols = dl >= pdcch_symbols + (1 if carrier.stack.name == "oai" else 2), dl - pdcch_symbols
    if not fits:
        return 0
    link = carrier.link
    return max(1, link.slot_bytes("DL", carrier.prbs, data_symbols, dl) // link.harq("DL").repetitions)


def _oai_grant_bytes(link: Link, stack: Stack, symbols: int) -> int:
    if stack.grant_mcs is not None:
        link = replace(link, ul_mcs=stack.grant_mcs, ul_mcs_table=1, ul_layers=1)
    return link.payload(stack.min_grant_prb, symbols)


@lru_cache(maxsize=1 << 14)
def _tti_use(carrier: Carrier, dl: int, ul: int, pdcch_symbols: int) -> SlotUse:
    link, stack, oai = carrier.link, carrier.stack, carrier.stack.name == "oai"
    dl_bytes, ul_bytes, initial = _dl_bytes(carrier, dl, pdcch_symbols), 0, 0
    if ul >= 2:
        # OAI keeps the last symbol for the PUCCH.
        symbols = ul - oai
        ul_bytes = max(1, link.slot_bytes("UL", carrier.prbs, symbols, ul) // carrier.ul_copies)
        usual = _oai_grant_bytes(link, stack, symbols) if oai else INITIAL_GRANT_BYTES
        initial = max(1, min(link.initial_grant or usual, ul_bytes))
    pucch_from = carrier.tti_symbols - ul if ul else SYMBOLS
    return SlotUse(dl >= pdcch_symbols, dl if dl_bytes else 0, dl_bytes, ul_bytes, initial, pucch_from)


def _usable_uplink(carrier: Carrier, ul: int) -> int:
    return 0 if carrier.stack.name == "srsran" and ul < SYMBOLS else ul


@lru_cache(maxsize=1 << 14)
def tti_uses(carrier: Carrier, dl: int, ul: int, pdcch_symbols: int) -> tuple[SlotUse, ...]:
    """For a slot that starts with `dl` downlink symbols and ends with `ul` uplink ones."""
    length, ul_from = carrier.tti_symbols, SYMBOLS - _usable_uplink(carrier, ul)

    def within(symbols: int) -> int:
        return min(max(symbols, 0), length)

    starts = range(0, SYMBOLS, length)
    return tuple(_tti_use(carrier, within(dl - at), within(at + length - ul_from), pdcch_symbols) for at in starts)


@lru_cache(maxsize=1 << 14)
def slot_use(carrier: Carrier, dl: int, ul: int, pdcch_symbols: int) -> SlotUse:
    """Its TTIs together. `pucch_from` counts as `pucch_start` does: within the TTI, for a period of one TTI."""
    ttis = tti_uses(carrier, dl, ul, pdcch_symbols)
    first, last = ttis[0], ttis[-1]
    if len(ttis) == 1:
        return first
    return SlotUse(
        pdcch=first.pdcch,
        pdsch_end=sum(tti.pdsch_end for tti in ttis),
        dl_bytes=sum(tti.dl_bytes for tti in ttis),
        ul_bytes=last.ul_bytes if carrier.last_only else sum(tti.ul_bytes for tti in ttis),
        initial_bytes=last.initial_bytes,
        pucch_from=last.pucch_from if carrier.every_tti else SYMBOLS - _usable_uplink(carrier, ul),
    )
