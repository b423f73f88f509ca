"""Cutting the valid configurations into regions, so that those with the same latency are scored once."""

from collections import Counter
from collections.abc import Hashable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from slotproof.constraints.variables.derived import DERIVED, with_derived
from slotproof.constraints.variables.scope import Scope
from slotproof.model.arrays import Bools, Ints, joined, take
from slotproof.model.clock import SYMBOLS
from slotproof.model.exact.chain import hardware_slots, heard
from slotproof.model.radio.frame import Special
from slotproof.model.radio.guard import idle_symbols
from slotproof.solver.bounds.shortcuts import Shortcuts, shortcuts
from slotproof.solver.space.blocks import Blocks, Frames, blocks_of
from slotproof.solver.space.grid import Dependence, Grid
from slotproof.solver.space.occasions import OccasionClasses
from slotproof.solver.space.regions import Region, SymbolSettings
from slotproof.specs.spec import Spec

# A queue can fill any slot.
_ANY_SIZE = 1 << 60


class _Asked(NamedTuple):
    """All that the cut reads of a question. Its bounds and targets are not among it, so repairs share one cut."""

    uplink: bool
    downlink: bool
    size: int
    allowed: Shortcuts


class _Air(NamedTuple):
    """A special slot and a PDCCH length, with the k2 values that go with them."""

    special: int
    pdcch_symbols: int
    k2s: tuple[int, ...]
    values: dict[str, Any]


class _Product(NamedTuple):
    """A region without its occasions."""

    frames: Frames
    s_occasion: int
    symbols: SymbolSettings
    grid: Grid


class _Cutter:
    def __init__(self, blocks: Blocks, asked: _Asked) -> None:
        self.blocks, self.asked, self.scope, self.mode = blocks, asked, blocks.scope, blocks.scope.mode
        self._s_occasion: dict[int, Ints] = {}

    def airs(self) -> list[_Air]:
        found = []
        for special, pdcch_symbols in self.blocks.air:
            k2s = self.blocks.k2s[pdcch_symbols]
            values = with_derived(
                self.scope, {"special": self.blocks.specials[special], "pdcch_symbols": pdcch_symbols}
            )
            if not self.asked.allowed.monotonic:
                # Of two that are equally fast, the larger k2 asks less of the UE and loses fewer slots.
                found += [_Air(special, pdcch_symbols, (k2,), values | {"k2": k2}) for k2 in reversed(k2s)]
            elif k2s:
                found.append(_Air(special, pdcch_symbols, k2s, values))
        return sorted(found, key=lambda air: [(-split.dl, -split.ul) for split in air.values["special"]])

    def pairing(self, airs: list[_Air], lengths: tuple[int, ...]) -> tuple[Frames, Bools]:
        """The frames, and for each which of `airs` it is valid with."""
        carried = [tuple(air.values[name] for name in ("specials", "s_pdsch", "s_pusch")) for air in airs]
        listed = {flags: self.blocks.frames(lengths, *flags) for flags in dict.fromkeys(carried)}
        distinct, places = np.unique(joined(Frames, list(listed.values())), axis=1, return_inverse=True)
        ends = np.cumsum([len(each.period_slots) for each in listed.values()])
        rows = dict(zip(listed, np.split(places.ravel(), ends[:-1])))
        frames = Frames(*distinct)
        valid = np.zeros((len(frames.period_slots), len(airs)), dtype=bool)
        for column, flags in enumerate(carried):
            valid[rows[flags], column] = True
        self._mask(frames, airs, valid)
        return frames, valid

    def _mask(self, frames: Frames, airs: list[_Air], valid: Bools) -> None:
        """Apply the rules that fit no block. Each is asked once for what it can tell apart."""
        counts = [dict(zip(Frames._fields, frame)) for frame in np.transpose(frames).tolist()]
        for rule in self.blocks.spanning:
            known: dict[Hashable, dict[int, bool]] = {}
            for column, air in enumerate(airs):
                holds = known.setdefault(tuple(air.values.get(name) for name in rule.variables), {})
                for row in np.flatnonzero(valid[:, column]).tolist():
                    if row not in holds:
                        holds[row] = rule.check(self.scope, air.values | counts[row])
                    valid[row, column] = holds[row]

    def likeness(self, air: _Air) -> Hashable:
        """Equal for symbol settings that give the same latency in the directions asked."""
        mode, asked, key = self.mode, self.asked, list[Hashable]()
        for use in mode.uses(air.values["special"], air.pdcch_symbols):
            if asked.uplink:
                key += [min(use.ul_bytes, asked.size)]
                key += [use.pdcch, min(use.initial_bytes, asked.size)] if mode.grant_based else []
            if asked.downlink:
                key += [use.pdsch_end, min(use.dl_bytes, asked.size)]
            if not asked.allowed.monotonic:
                key += [use.pdcch, use.ul_bytes > 0, use.pucch_from < SYMBOLS]
        if asked.downlink and asked.size > 1 and idle_symbols(mode):
            # What a slot keeps beside an idle guard depends on it.
            key += [air.pdcch_symbols]
        if self.blocks.on_occasions:
            key += [air.values["s_uplink"]]
        return (*key, self.is_large(air) and hardware_slots(mode, air.pdcch_symbols).full_grant_to_data)

    def is_large(self, air: _Air) -> bool:
        uses = self.mode.uses(air.values["special"], air.pdcch_symbols)
        return self.mode.grant_based and any(0 < use.initial_bytes < self.asked.size for use in uses)

    def s_occasion(self, air: _Air) -> Ints:
        """For each valid PUCCH."""
        if air.special not in self._s_occasion:
            starts, plain = self.blocks.pucch.start, DERIVED["s_occasion"].plain
            by_start = [plain(self.scope, air.values["special"], start) for start in range(starts.max() + 1)]
            self._s_occasion[air.special] = np.array(by_start)[starts]
        return self._s_occasion[air.special]

    def dependence(self, air: _Air) -> Dependence:
        if self.asked.uplink and self.mode.grant_based:
            return "both" if self.asked.downlink or self.is_large(air) else "sum"
        return "lead" if self.asked.downlink else "nothing"

    def with_each_pucch(self, frames: Frames, airs: list[_Air]) -> Iterator[_Product]:
        """For airs that are alike: one product for each set of special slots that the PUCCH can use."""
        pucch = self.blocks.pucch
        symbols = SymbolSettings(
            special=np.repeat([air.special for air in airs], len(pucch.start)),
            pdcch_symbols=np.repeat([air.pdcch_symbols for air in airs], len(pucch.start)),
            pucch_start=np.tile(pucch.start, len(airs)),
            pucch_symbols=np.tile(pucch.symbols, len(airs)),
            heard=np.tile(heard(self.mode, *pucch), len(airs)),
        )
        s_occasion = np.concatenate([self.s_occasion(air) for air in airs])
        for bits in np.unique(s_occasion)[::-1].tolist():
            some = take(symbols, s_occasion == bits)
            grid = Grid(Counter(some.heard.tolist()), self.blocks.leads, airs[0].k2s, self.dependence(airs[0]))
            yield _Product(frames, bits, some, grid)

    def products(self, lengths: tuple[int, ...]) -> Iterator[_Product]:
        airs = self.airs()
        if not (airs and len(self.blocks.pucch.start) and self.blocks.leads):
            return
        frames, valid = self.pairing(airs, lengths)
        likeness = [self.likeness(air) for air in airs]
        for rows, columns in _rectangles(airs, valid):
            alike: dict[Hashable, list[_Air]] = {}
            for column in columns:
                alike.setdefault(likeness[column], []).append(airs[column])
            for members in alike.values():
                yield from self.with_each_pucch(take(frames, rows), members)


def _rectangles(airs: list[_Air], valid: Bools) -> Iterator[tuple[list[int], list[int]]]:
    """Frames and airs that are all valid together, and share their k2 values."""
    for k2s in dict.fromkeys(air.k2s for air in airs):
        columns = np.flatnonzero([air.k2s == k2s for air in airs])
        own, groups = valid[:, columns], dict[bytes, list[int]]()
        for row in np.flatnonzero(own.any(axis=1)).tolist():
            groups.setdefault(own[row].tobytes(), []).append(row)
        for rows in groups.values():
            yield rows, columns[own[rows[0]]].tolist()


@lru_cache(maxsize=32)
def _products(blocks: Blocks, asked: _Asked, lengths: tuple[int, ...]) -> list[_Product]:
    return list(_Cutter(blocks, asked).products(lengths))


def _masked(blocks: Blocks, classes: OccasionClasses, s_uplink: Special, s_occasion: int) -> OccasionClasses:
    """Apply the rules on occasions. They are a configured grant's, so `s_uplink` decides `s_occasion`."""
    step = np.gcd(classes.length, classes.period)
    values = {"period_slots": classes.length, "ul_slots": classes.usable - s_occasion, "s_uplink": s_uplink}
    values |= {"period": classes.period, "step": step, "remainder": classes.offset % step}
    return classes.only(np.logical_and.reduce([rule.check(blocks.scope, values) for rule in blocks.on_occasions]))


@lru_cache(maxsize=12)
def _regions(blocks: Blocks, asked: _Asked, lengths: tuple[int, ...], periods: tuple[int, ...]) -> list[Region]:
    products, usable = _products(blocks, asked, lengths), dict[int, set[int]]()
    for each in products:
        for length, ul_slots in zip(each.frames.period_slots.tolist(), each.frames.ul_slots.tolist()):
            usable.setdefault(length, set()).add(ul_slots + each.s_occasion)
    merge = asked.allowed.offset_classes or not asked.uplink
    occasions = {n: OccasionClasses(blocks, n, sorted(usable[n]), periods, merge) for n in sorted(usable)}
    masked: dict[Special, dict[int, OccasionClasses]] = {}

    def own_occasions(product: _Product) -> dict[int, OccasionClasses]:
        if not blocks.on_occasions:
            return occasions
        s_uplink = DERIVED["s_uplink"].plain(blocks.scope, blocks.specials[product.symbols.special[0]])
        if s_uplink not in masked:
            masked[s_uplink] = {n: _masked(blocks, x, s_uplink, product.s_occasion) for n, x in occasions.items()}
        return masked[s_uplink]

    regions = (Region(blocks.scope, blocks.specials, *each, own_occasions(each)) for each in products)
    return [region for region in regions if region.valid]


def cut_regions(spec: Spec, scope: Scope, lengths: tuple[int, ...], periods: tuple[int, ...]) -> list[Region]:
    """All valid configurations with these frame lengths and SR or CG periods."""
    uplink, downlink = spec.directions != ("DL",), spec.directions != ("UL",)
    size = spec.traffic.bytes if spec.traffic.isolated else _ANY_SIZE
    asked = _Asked(uplink, downlink, size, shortcuts(scope.mode, spec.traffic, "UL" if uplink else "DL"))
    return _regions(blocks_of(spec, scope), asked, lengths, periods)
