"""Where a TDD cell's PRACH occasions lie. TS 38.211 5.3.2, and Tables 6.3.3.2-3 and 6.3.3.2-4."""

import math
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from slotproof.model.clock import SYMBOLS
from slotproof.model.radio.link import read_table

# A long preamble with its prefix, in samples of 30.72 MHz. TS 38.211 Table 6.3.3.1-1.
_LONG_SAMPLES = {"0": 24576 + 3168, "1": 2 * 24576 + 21024, "2": 4 * 24576 + 4688, "3": 4 * 6144 + 3168}
_SAMPLES_PER_MS = 30720


class Span(NamedTuple):
    """The symbols of one slot that the occasions take. The slot counts from the start of a 10 ms radio frame."""

    slot: int
    first_symbol: int
    symbols: int


class Prach(NamedTuple):
    """One row of a table."""

    format: str
    # The occasions lie in the radio frames whose number leaves one of `frames` when divided by `every_frames`.
    every_frames: int
    frames: tuple[int, ...]
    # Where in such a frame, in slots of `reference_khz`: 15 in FR1 and 60 in FR2.
    reference_khz: int
    positions: tuple[int, ...]
    start_symbol: int
    # These three are 0 for a long format.
    prach_slots: int
    occasions_per_slot: int
    duration_symbols: int

    @property
    def long(self) -> bool:
        return self.format in _LONG_SAMPLES

    def spans(self, scs_khz: int) -> list[Span]:
        """The occasions of one radio frame, in slots of this spacing. A long preamble may run past the frame's end.

        A short preamble has the cell's spacing, or the nearest that the table allows.
        """
        scale = Fraction(scs_khz, self.reference_khz)
        spans = []
        for position in self.positions:
            for start, length in self._bursts(doubled=scale > 1):
                first = math.floor((position * SYMBOLS + start) * scale)
                end = math.ceil((position * SYMBOLS + start + length) * scale)
                for slot in range(first // SYMBOLS, (end - 1) // SYMBOLS + 1):
                    low, high = max(first - slot * SYMBOLS, 0), min(end - slot * SYMBOLS, SYMBOLS)
                    spans.append(Span(slot, low, high - low))
        return spans

    def _bursts(self, doubled: bool) -> list[tuple[Fraction, Fraction]]:
        """The start and length of each run of occasions in one position, in symbols of the reference spacing."""
        if self.long:
            return [(Fraction(self.start_symbol), Fraction(_LONG_SAMPLES[self.format] * SYMBOLS, _SAMPLES_PER_MS))]
        length = self.occasions_per_slot * self.duration_symbols
        if not doubled:
            return [(Fraction(self.start_symbol), Fraction(length))]
        # Of the two slots in a position, a single PRACH slot is the second.
        halves = (1,) if self.prach_slots == 1 else (0, 1)
        return [(Fraction(half * SYMBOLS + self.start_symbol, 2), Fraction(length, 2)) for half in halves]


@cache
def prach_table(frequency_range: str) -> dict[int, Prach]:
    """By configuration index, for unpaired spectrum."""
    name, reference_khz, column = (
        ("prach_fr1_tdd.csv", 15, "subframes") if frequency_range == "FR1" else ("prach_fr2.csv", 60, "slots_60khz")
    )
    return {
        int(row["index"]): Prach(
            format=row["format"],
            every_frames=int(row["x"]),
            frames=tuple(map(int, row["y"].split(";"))),
            reference_khz=reference_khz,
            positions=tuple(map(int, row[column].split(";"))),
            start_symbol=int(row["start_symbol"]),
            prach_slots=int(row["prach_slots"] or 0),
            occasions_per_slot=int(row["occasions_per_slot"] or 0),
            duration_symbols=int(row["duration_symbols"] or 0),
        )
        for row in read_table("slotproof.constraints.standard", name)
    }
