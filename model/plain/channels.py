"""Which channels a slot has, from its symbols: the plain twin of `Mode.uses`, without the sizes."""

from functools import lru_cache
from typing import NamedTuple

from slotproof.model.clock import SYMBOLS
from slotproof.model.radio.frame import Special, symbols_by_kind


class Channels(NamedTuple):
    pdcch: bool
    # In symbols from the start of the slot; 0 without a PDSCH.
    pdsch_end: int
    pusch: bool
    ul_symbols: int

    def holds_pucch(self, first_symbol: int) -> bool:
        return first_symbol >= SYMBOLS - self.ul_symbols


def _channels(stack: str, dl: int, ul: int, pdcch_symbols: int) -> Channels:
    if stack == "srsran" and ul < SYMBOLS:
        # It leaves the uplink of a special slot unused.
        ul = 0
    shortest_pdsch = 1 if stack == "oai" else 2
    has_pdsch = dl >= pdcch_symbols + shortest_pdsch
    return Channels(pdcch=dl >= pdcch_symbols, pdsch_end=dl if has_pdsch else 0, pusch=ul >= 2, ul_symbols=ul)


@lru_cache(maxsize=1 << 12)
def channels_by_kind(stack: str, special: Special, pdcch_symbols: int) -> tuple[Channels, ...]:
    """Indexed as `symbols_by_kind`."""
    return tuple(_channels(stack, dl, ul, pdcch_symbols) for dl, ul in symbols_by_kind(special))
