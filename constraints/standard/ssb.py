"""Where a cell may send its SSB. TS 38.213 4.1; TS 38.211 7.4.3.1."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from slotproof.constraints.standard.values import Band
from slotproof.model.clock import SYMBOLS

SSB_SYMBOLS, SSB_PRBS = 4, 20
# Release 18 punctures the SSB of a 3 MHz channel to this.
PUNCTURED_PRBS = 12
# The frame's pattern starts anew every 20 ms, and a burst may lie in any half of a radio frame.
_HALF_FRAMES_MS = (0, 5, 10, 15)
# For a cell that names no band. Case G (960 kHz) serves no initial access. TS 38.104 Table 5.4.3.3-2.
_BY_RANGE = {"FR1": "ABC", "FR2": "DEF", "FR2-1": "DE", "FR2-2": "DF"}

# By searchSpaceZero, where SIB1's PDCCH lies: O in ms, and M in slots for each SSB. Tables 13-11 and 13-12.
_SIB1_MS = {
    "FR1": (0, 0, 2, 2, 5, 5, 7, 7, 0, 5, 0, 0, 2, 2, 5, 5),
    "FR2": (0, 0, 2.5, 2.5, 5, 5, 0, 2.5, 5, 7.5, 7.5, 7.5, 0, 5),
}
_SIB1_STEPS = {
    "FR1": (1, 0.5, 1, 0.5, 1, 0.5, 1, 0.5, 2, 2, 1, 1, 1, 1, 1, 1),
    "FR2": (1, 0.5, 1, 0.5, 1, 0.5, 0.5, 0.5, 0.5, 1, 0.5, 0.5, 2, 2),
}


def sib1_place(frequency_range: str, ss0_index: int) -> tuple[float, float]:
    """O and M. A reserved index counts as the last one."""
    index = min(ss0_index, len(_SIB1_MS[frequency_range]) - 1)
    return _SIB1_MS[frequency_range][index], _SIB1_STEPS[frequency_range][index]


class Case(NamedTuple):
    scs_khz: int
    # The first symbols of the candidates in one group, and the symbols from one group to the next.
    firsts: tuple[int, ...]
    stride: int
    groups: tuple[int, ...]

    def spans(self, data_scs_khz: int) -> list[tuple[Fraction, Fraction]]:
        """The start and end of each candidate in 20 ms, in symbols of the data's spacing."""
        scale = Fraction(data_scs_khz, self.scs_khz)
        halves = (Fraction(ms * SYMBOLS * data_scs_khz, 15) for ms in _HALF_FRAMES_MS)
        firsts = [first + self.stride * group for group in self.groups for first in self.firsts]
        return [(half + first * scale, half + (first + SSB_SYMBOLS) * scale) for half in halves for first in firsts]


def _case(letter: str, band: Band | None) -> Case:
    """Higher frequencies have more candidates; with no band, a case has all that it can."""
    mhz = band.dl_mhz[0] if band and band.dl_mhz else 7125
    if letter == "A":
        return Case(15, (2, 8), 14, tuple(range(4 if mhz > 3000 else 2)))
    if letter == "B":
        return Case(30, (4, 8, 16, 20), 28, tuple(range(2 if mhz > 3000 else 1)))
    if letter == "C":
        high = mhz > 3000 or (band is not None and band.duplex == "tdd" and mhz >= 1880)
        return Case(30, (2, 8), 14, tuple(range(10 if band and band.unlicensed else 4 if high else 2)))
    if letter == "D":
        return Case(120, (4, 8, 16, 20), 28, tuple(n for n in range(19) if n not in (4, 9, 14)))
    if letter == "E":
        return Case(240, (8, 12, 16, 20, 32, 36, 40, 44), 56, tuple(n for n in range(9) if n != 4))
    return Case(480, (2, 9), 14, tuple(range(32)))


def ssb_cases(bands: Sequence[Band], frequency_range: str) -> set[Case]:
    """Those by which a UE can find a cell in any of these bands; with none, anywhere in the range."""
    if not bands:
        return {_case(letter, None) for letter in _BY_RANGE[frequency_range]}
    return {_case(letter, band) for band in bands for letter in band.ssb_cases if letter != "G"}
