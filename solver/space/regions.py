"""Regions: products of frames, occasions, symbol settings and knobs, all valid, that share one timetable."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from slotproof.constraints.variables.derived import DERIVED, with_derived
from slotproof.constraints.variables.scope import Scope
from slotproof.model.arrays import Bools, Ints
from slotproof.model.clock import SYMBOLS
from slotproof.model.exact.timetable import Symbols
from slotproof.model.radio.frame import Special
from slotproof.solver.bounds.shortcuts import shortcuts
from slotproof.solver.space.blocks import Blocks
from slotproof.solver.space.grid import Grid
from slotproof.solver.space.occasions import OccasionClasses
from slotproof.specs.spec import Spec

_COUNTS = ("period_slots", "dl_slots", "ul_slots")


class Air(NamedTuple):
    """A special slot and a PDCCH length, with the k2 values that go with them."""

    special: int
    pdcch_symbols: int
    k2s: tuple[int, ...]
    values: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Region:
    scope: Scope
    specials: Sequence[Special]
    # Rows of (period_slots, dl_slots, ul_slots).
    frames: Ints
    s_occasion: int
    # Rows of (special, pdcch_symbols, pucch_start, pucch_symbols, heard), most DL symbols first.
    symbols: Ints
    grid: Grid
    occasions: dict[int, OccasionClasses]

    @cached_property
    def settings(self) -> Ints:
        """For each frame, its valid (period, offset) pairs."""
        found = np.zeros(len(self.frames), dtype=np.int64)
        for length, classes in self.occasions.items():
            some = self.frames[:, 0] == length
            found[some] = classes.settings(self.frames[some, 2] + self.s_occasion)
        return found

    @property
    def valid(self) -> int:
        return int(self.settings.sum()) * int(self.grid.weight.sum()) * self.grid.steps

    @cached_property
    def shown(self) -> Ints:
        """For each track, the row of `symbols` that stands for it."""
        return self.symbols[[int(np.argmax(self.symbols[:, 4] == heard)) for heard in self.grid.heard]]

    @property
    def timetable_symbols(self) -> Symbols:
        special, pdcch_symbols, pucch_start = self.symbols[0, :3].tolist()
        return Symbols(self.specials[special], pdcch_symbols, pucch_start, int(self.grid.k2[0]))


@lru_cache(maxsize=64)
def blocks_of(spec: Spec, scope: Scope) -> Blocks:
    return Blocks(spec.space, scope, spec.ignore_rules)


class _Cutter:
    def __init__(self, spec: Spec, scope: Scope) -> None:
        self.spec, self.scope, self.mode, self.blocks = spec, scope, scope.mode, blocks_of(spec, scope)
        self.uplink, self.downlink = spec.directions != ("DL",), spec.directions != ("UL",)
        self.size = spec.traffic.bytes if spec.traffic.isolated else 1 << 60
        self.allowed = shortcuts(self.mode, spec.traffic, "UL" if self.uplink else "DL")
        self._occasion: dict[int, Ints] = {}

    def airs(self) -> list[Air]:
        blocks, found = self.blocks, []
        for index, pdcch in blocks.air.tolist():
            k2s = tuple(blocks.k2[blocks.k2[:, 0] == pdcch, 1].tolist())
            values = with_derived(self.scope, {"special": blocks.specials[index], "pdcch_symbols": pdcch})
            if not self.allowed.monotonic:
                # Of two that are equally fast, the larger k2 asks less of the UE and loses fewer slots.
                found += [Air(index, pdcch, (k2,), values | {"k2": k2}) for k2 in reversed(k2s)]
            elif k2s:
                found.append(Air(index, pdcch, k2s, values))
        return sorted(found, key=lambda air: [(-split.dl, -split.ul) for split in air.values["special"]])

    def pairing(self, airs: list[Air], lengths: Sequence[int]) -> tuple[Ints, Bools]:
        """The frames, and for each which of `airs` it is valid with."""
        carried = [tuple(air.values[name] for name in ("specials", "s_pdsch", "s_pusch")) for air in airs]
        listed = {flags: self.blocks.frames(lengths, *flags) for flags in dict.fromkeys(carried)}
        frames, places = np.unique(np.concatenate(list(listed.values())), axis=0, return_inverse=True)
        ends = np.cumsum([len(each) for each in listed.values()])
        rows = dict(zip(listed, np.split(places.ravel(), ends[:-1])))
        valid = np.zeros((len(frames), len(airs)), dtype=bool)
        for column, flags in enumerate(carried):
            valid[rows[flags], column] = True
        counts = [dict(zip(_COUNTS, frame)) for frame in frames.tolist()]
        for rule in self.blocks.spanning:
            known: dict[Hashable, dict[int, bool]] = {}
            for column, air in enumerate(airs):
                seen = known.setdefault(tuple(air.values.get(name) for name in rule.variables), {})
                for row in np.flatnonzero(valid[:, column]).tolist():
                    if row not in seen:
                        seen[row] = rule.check(self.scope, air.values | counts[row])
                    valid[row, column] = seen[row]
        return frames, valid

    def likeness(self, air: Air) -> Hashable:
        """Equal for symbol settings that give the same latency in the directions asked."""
        mode, size, key = self.mode, self.size, list[Hashable]()
        for use in mode.uses(air.values["special"], air.pdcch_symbols):
            if self.uplink:
                key += [min(use.ul_bytes, size), mode.grant_based and (use.pdcch, min(use.initial_bytes, size))]
            if self.downlink:
                key += [use.pdsch_end, min(use.dl_bytes, size)]
            if not self.allowed.monotonic:
                key += [use.pdcch, use.ul_bytes > 0, use.pucch_from < SYMBOLS]
        return (*key, self.is_large(air) and mode.least_k2(air.pdcch_symbols, large=True))

    def is_large(self, air: Air) -> bool:
        uses = self.mode.uses(air.values["special"], air.pdcch_symbols)
        return self.mode.grant_based and any(0 < use.initial_bytes < self.size for use in uses)

    def s_occasion(self, air: Air) -> Ints:
        """For each row of the PUCCH block."""
        if air.special not in self._occasion:
            starts = self.blocks.pucch[:, 0]
            plain = DERIVED["s_occasion"].plain
            by_start = [plain(self.scope, air.values["special"], start) for start in range(starts.max() + 1)]
            self._occasion[air.special] = np.array(by_start)[starts]
        return self._occasion[air.special]

    def knobs_matter(self, air: Air) -> str:
        if self.uplink and self.mode.grant_based:
            return "both" if self.downlink or self.is_large(air) else "sum"
        return "lead" if self.downlink else "nothing"

    @staticmethod
    def rectangles(airs: list[Air], valid: Bools) -> Iterator[tuple[list[int], list[int]]]:
        """Frames and symbol settings that are all valid together, and share their k2 values."""
        for k2s in dict.fromkeys(air.k2s for air in airs):
            columns = np.flatnonzero([air.k2s == k2s for air in airs])
            own, groups = valid[:, columns], dict[bytes, list[int]]()
            for row in np.flatnonzero(own.any(axis=1)).tolist():
                groups.setdefault(own[row].tobytes(), []).append(row)
            yield from ((rows, columns[own[rows[0]]].tolist()) for rows in groups.values())

    def products(self, lengths: Sequence[int]) -> Iterator[tuple[Ints, int, Ints, Grid]]:
        blocks, airs = self.blocks, self.airs()
        if not (airs and len(blocks.pucch) and len(blocks.leads)):
            return
        frames, valid = self.pairing(airs, lengths)
        heard = [self.mode.heard(int(end)) for end in blocks.pucch.sum(axis=1)]
        pucch = np.column_stack([blocks.pucch, heard])
        likeness = [self.likeness(air) for air in airs]
        for rows, columns in self.rectangles(airs, valid):
            alike: dict[Hashable, list[Air]] = {}
            for column in columns:
                alike.setdefault(likeness[column], []).append(airs[column])
            for members in alike.values():
                own = np.repeat([air[:2] for air in members], len(pucch), axis=0)
                symbols = np.column_stack([own, np.tile(pucch, (len(members), 1))])
                occasion = np.concatenate([self.s_occasion(air) for air in members])
                for bits in np.unique(occasion)[::-1].tolist():
                    some = symbols[occasion == bits]
                    counts = dict(Counter(some[:, 4].tolist()))
                    grid = Grid(counts, blocks.leads.tolist(), members[0].k2s, self.knobs_matter(members[0]))
                    yield frames[rows], bits, some, grid


def cut_regions(spec: Spec, scope: Scope, lengths: Sequence[int], periods: Sequence[int]) -> list[Region]:
    """All valid configurations with these frame lengths and SR or CG periods."""
    cutter = _Cutter(spec, scope)
    products = list(cutter.products(lengths))
    usable: dict[int, set[int]] = {}
    for frames, bits, _, _ in products:
        for length, ul_slots in frames[:, ::2].tolist():
            usable.setdefault(length, set()).add(ul_slots + bits)
    merge = cutter.allowed.offset_classes or not cutter.uplink
    occasions = {n: OccasionClasses(cutter.blocks, n, sorted(usable[n]), periods, merge) for n in sorted(usable)}
    regions = (Region(scope, cutter.blocks.specials, *each, occasions) for each in products)
    return [region for region in regions if region.valid]
