"""Which channels a TTI has, from its symbols: the plain twin of `Mode.tti_uses`, without the sizes."""

from functools import lru_cache
from typing import NamedTuple

from slotproof.model.clock import SYMBOLS
from slotproof.model.radio.frame import Special, symbols_by_kind


class Channels(NamedTuple):
    pdcch: bool
    # In symbols from the start of the TTI; 0 without a PDSCH.
    pdsch_end: int
    pusch: bool
    ul_symbols: int
    symbols: int

    def holds_pucch(self, pucch_start: int) -> bool:
        own = pucch_start if self.symbols == SYMBOLS else pucch_start % self.symbols
        return own >= self.symbols - self.ul_symbols


def _channels(stack: str, symbols: str, pdcch_symbols: int) -> Channels:
    """`symbols` has a letter for each: D, U, F for both, or a dot for the guard."""
    dl, ul = symbols.count("D") + symbols.count("F"), symbols.count("U") + symbols.count("F")
    if len(symbols) < SYMBOLS:
        has_pdsch = dl >= max(2, pdcch_symbols)
    else:
        has_pdsch = dl >= pdcch_symbols + (1 if stack == "oai" else 2)
    return Channels(dl >= pdcch_symbols, dl if has_pdsch else 0, ul >= 2, ul, len(symbols))


def _letters(stack: str, dl: int, ul: int) -> str:
    if dl == ul == SYMBOLS:
        return "F" * SYMBOLS
    # srsRAN leaves the uplink of a special slot unused.
    used = 0 if stack == "srsran" and ul < SYMBOLS else ul
    return ("D" * dl).ljust(SYMBOLS - used, ".") + "U" * used


@lru_cache(maxsize=1 << 12)
def channels_by_kind(
    stack: str, special: Special, pdcch_symbols: int, tti_symbols: int
) -> tuple[tuple[Channels, ...], ...]:
    """For each kind of slot, indexed as `symbols_by_kind`: each of its TTIs."""
    slots = [_letters(stack, dl, ul) for dl, ul in symbols_by_kind(special)]
    starts = range(0, SYMBOLS, tti_symbols)
    return tuple(tuple(_channels(stack, slot[at : at + tti_symbols], pdcch_symbols) for at in starts) for slot in slots)
