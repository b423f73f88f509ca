"""A region: a product of frames, occasions, symbol settings and knobs, all valid, that share one timetable."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from slotproof.constraints.variables.scope import Scope
from slotproof.model.arrays import Ints, take
from slotproof.model.clock import SYMBOLS
from slotproof.model.exact.timetable import Symbols
from slotproof.model.radio.frame import Pattern, Special
from slotproof.solver.space.blocks import Frames
from slotproof.solver.space.grid import Grid
from slotproof.solver.space.occasions import OccasionClasses


@lru_cache(maxsize=1024)
def _special_symbols(written: Pattern | None, special: Special) -> int:
    return sum(dl for dl, _ in (written or Pattern(("S",) * len(special))).symbols(special) if dl < SYMBOLS)


class SymbolSettings(NamedTuple):
    # An index into the region's `specials`.
    special: Ints
    pdcch_symbols: Ints
    pucch_start: Ints
    pucch_symbols: Ints
    heard: Ints


class Kinds(NamedTuple):
    """Regions of one cut with the same number look alike in that direction. The downlink's leaves out the frames."""

    uplink: int
    downlink: int


@dataclass(frozen=True, eq=False)
class Region:
    scope: Scope
    specials: Sequence[Special]
    frames: Frames
    # Which special slots can hold an occasion, as the derived variable of that name.
    s_occasion: int
    # Most DL symbols first.
    symbols: SymbolSettings
    grid: Grid
    # None if the directions were not compared.
    kinds: Kinds | None
    # By the frame's length.
    occasions: dict[int, OccasionClasses]
    # For each frame, its valid (period, offset) pairs.
    settings: Ints

    @cached_property
    def usable(self) -> Ints:
        """For each frame, how many of its slots can hold an occasion."""
        return self.frames.ul_slots + self.s_occasion

    @cached_property
    def spans(self) -> list[tuple[int, Ints, Ints, Ints]]:
        """For each length: the frames that have settings, and where their classes of occasions begin, and how many."""
        some = np.flatnonzero(self.settings)
        lengths, found = self.frames.period_slots[some], []
        for length in sorted(set(lengths.tolist())):
            frames = some[lengths == length]
            found.append((length, frames, *self.occasions[length].span(self.usable[frames])))
        return found

    @property
    def valid(self) -> int:
        return int(self.settings.sum()) * int(self.grid.weight.sum()) * self.grid.steps

    @cached_property
    def shown(self) -> SymbolSettings:
        """For each track, the setting that stands for it."""
        return take(self.symbols, (self.symbols.heard == self.grid.heard[:, None]).argmax(axis=1))

    @cached_property
    def special_symbols(self) -> Ints:
        """For each track, the DL symbols in the special slots of a frame."""
        shown, written = self.shown.special.tolist(), self.scope.mode.written
        symbols = {index: _special_symbols(written, self.specials[index]) for index in set(shown)}
        return np.array([symbols[index] for index in shown])

    @cached_property
    def first_of_each_special(self) -> list[int]:
        """The first track that shows each special slot."""
        specials = self.shown.special.tolist()
        return sorted(set(map(specials.index, specials)))

    @property
    def timetable_symbols(self) -> Symbols:
        symbols = self.symbols
        special, k2 = self.specials[symbols.special[0]], int(self.grid.k2[0])
        return Symbols(special, int(symbols.pdcch_symbols[0]), int(symbols.pucch_start[0]), k2)
