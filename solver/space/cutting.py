"""Cutting the valid configurations into regions, so that those with the same latency are scored once."""

import itertools
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from slotproof.constraints.rules.rule import Rule
from slotproof.constraints.variables.derived import DERIVED, with_derived
from slotproof.constraints.variables.scope import Scope
from slotproof.model.arrays import Bools, Ints, joined, take
from slotproof.model.clock import SYMBOLS
from slotproof.model.exact.chain import Knobs, chain, hardware_ttis, heard
from slotproof.model.radio.frame import FIRST_SPECIAL, Special
from slotproof.model.radio.guard import idle_symbols
from slotproof.model.radio.uses import SlotUse
from slotproof.solver.bounds.shortcuts import Shortcuts, shortcuts_for
from slotproof.solver.space.blocks import Blocks, Frames, blocks_of
from slotproof.solver.space.grid import Dependence, Grid
from slotproof.solver.space.occasions import OccasionClasses
from slotproof.solver.space.regions import Kinds, Region, SymbolSettings
from slotproof.specs.spec import Spec

# A queue can fill any slot.
_ANY_SIZE = 1 << 60
# It has a bit for each of up to 8 splits.
_S_OCCASION_VALUES = 1 << 8


class _Asked(NamedTuple):
    """All that the cut reads of a question. Its bounds and targets are not among it, so repairs share one cut."""

    uplink: bool
    downlink: bool
    size: int
    allowed: Shortcuts
    # Whether both directions are asked, each on its own.
    apart: bool = False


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
    kinds: Kinds | None


@lru_cache(maxsize=32)
def _derived(untimed: Blocks) -> list[dict[str, Any]]:
    """For each of its airs."""
    given = ({"special": untimed.specials[special], "pdcch_symbols": symbols} for special, symbols in untimed.air)
    return [with_derived(untimed.scope, values) for values in given]


@lru_cache(maxsize=32)
def _airs(blocks: Blocks, monotonic: bool) -> list[_Air]:
    found = []
    for (special, pdcch_symbols), values in zip(blocks.untimed.air, _derived(blocks.untimed)):
        k2s = blocks.k2s[pdcch_symbols]
        if not monotonic:
            # Of two that are equally fast, the larger k2 asks less of the UE and loses fewer slots.
            found += [_Air(special, pdcch_symbols, (k2,), values | {"k2": k2}) for k2 in reversed(k2s)]
        elif k2s:
            found.append(_Air(special, pdcch_symbols, k2s, values))
    return sorted(found, key=lambda air: [(-split.dl, -split.ul) for split in air.values["special"]])


class _Cutter:
    def __init__(self, blocks: Blocks, asked: _Asked) -> None:
        self.blocks, self.asked, self.scope, self.mode = blocks, asked, blocks.scope, blocks.scope.mode
        self._occasion_codes: dict[int, Ints] = {}
        self._seen = cache(self._seen_in_slot)
        self._sees = cache(self._seen_of_symbols)
        self._kinds: dict[Hashable, int] = {}
        self._grids: dict[Hashable, Grid] = {}

    def pairing(self, airs: list[_Air], lengths: tuple[int, ...]) -> tuple[Frames, Bools]:
        """The frames, and for each which of `airs` it is valid with."""
        carried = [tuple(air.values[name] for name in ("specials", "s_pdsch", "s_pusch")) for air in airs]
        listed = {flags: self.blocks.untimed.frames(lengths, *flags) for flags in dict.fromkeys(carried)}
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
            alike: dict[Hashable, list[int]] = {}
            for column, air in enumerate(airs):
                alike.setdefault(self._seen_by(rule, air), []).append(column)
            for columns in alike.values():
                rows, values = np.flatnonzero(valid[:, columns].any(axis=1)).tolist(), airs[columns[0]].values
                broken = [row for row in rows if not rule.check(self.blocks.untimed.scope, values | counts[row])]
                valid[np.ix_(broken, columns)] = False

    def _seen_by(self, rule: Rule, air: _Air) -> Hashable:
        if rule.sees is None:
            return tuple(map(air.values.get, rule.variables))
        others = (air.values.get(name) for name in rule.variables if name not in ("special", "pdcch_symbols"))
        return self._sees(rule.sees, air.special, air.pdcch_symbols), *others

    def _seen_of_symbols(self, sees: Callable[..., Hashable], special: int, pdcch_symbols: int) -> Hashable:
        return sees(self.blocks.untimed.scope, self.blocks.specials[special], pdcch_symbols)

    def _seen_in_slot(self, ttis: tuple[SlotUse, ...]) -> Hashable:
        """What the directions asked can see of one slot."""
        mode, asked, key = self.mode, self.asked, list[Hashable]()
        retried = not asked.allowed.one_round
        for use in ttis:
            if asked.uplink:
                # A configured grant's repetitions may share the capacity.
                key += [min(use.ul_bytes, asked.size * (1 if mode.grant_based else mode.harq("UL").repetitions))]
                key += [use.pdcch] if mode.grant_based or retried else []
                key += [min(use.initial_bytes, asked.size)] if mode.grant_based else []
            if asked.downlink:
                key += [use.pdsch_end, min(use.dl_bytes, asked.size)]
                key += [use.pucch_from < SYMBOLS] if retried else []
            if not asked.allowed.monotonic:
                key += [use.pdcch, use.ul_bytes > 0, use.pucch_from < SYMBOLS]
        return tuple(key)

    def likeness(self, air: _Air) -> Hashable:
        """Equal for symbol settings that give the same latency in the directions asked."""
        mode, asked, key = self.mode, self.asked, list[Hashable]()
        granted = mode.grant_based or not asked.allowed.one_round
        key += map(self._seen, mode.tti_uses(air.values["special"], air.pdcch_symbols))
        fixed = hardware_ttis(mode, air.pdcch_symbols)
        key += [fixed.least_k2] if asked.uplink and granted else []
        if asked.downlink and asked.size > 1 and idle_symbols(mode):
            # What a slot keeps beside an idle guard depends on it.
            key += [air.pdcch_symbols]
        if self.blocks.on_occasions:
            key += [air.values["s_uplink"]]
        return (*key, self.is_large(air) and fixed.full_grant_to_data)

    def is_large(self, air: _Air) -> bool:
        uses = itertools.chain(*self.mode.tti_uses(air.values["special"], air.pdcch_symbols))
        return (
            self.mode.grant_based
            and self.asked.size > 1
            and any(0 < use.initial_bytes < self.asked.size for use in uses)
        )

    def _occasion_code(self, special: Special, pucch_start: int) -> int:
        """`s_occasion`, and above its bits all else that decides which TTIs hold an SR."""
        mode, code = self.mode, self.mode.occasion_tti(pucch_start)
        if mode.every_tti and mode.grant_based and self.asked.uplink:
            for slot in mode.tti_uses(special, 1)[FIRST_SPECIAL:]:
                code = 8 * code + sum(pucch_start % mode.tti_symbols >= tti.pucch_from for tti in slot)
        s_occasion: int = DERIVED["s_occasion"].plain(self.scope, special, pucch_start)
        return s_occasion + _S_OCCASION_VALUES * code * self.asked.uplink

    def occasion_codes(self, air: _Air) -> Ints:
        """For each valid PUCCH."""
        if air.special not in self._occasion_codes:
            starts = self.blocks.untimed.pucch.start
            by_start = [self._occasion_code(air.values["special"], start) for start in range(starts.max() + 1)]
            self._occasion_codes[air.special] = np.array(by_start)[starts]
        return self._occasion_codes[air.special]

    def dependence(self, air: _Air) -> Dependence:
        lead_acts_again = self.asked.downlink or not self.asked.allowed.one_round
        if self.asked.uplink and self.mode.grant_based:
            return "both" if lead_acts_again or self.is_large(air) else "sum"
        return "lead" if lead_acts_again else "nothing"

    @cached_property
    def ahead(self) -> dict[int, int]:
        return {lead: chain(self.mode, Knobs(0, lead, 0), 1).ready_to_pdsch for lead in self.blocks.leads}

    @cached_property
    def heard(self) -> Ints:
        return heard(self.mode, *self.blocks.untimed.pucch)

    def with_each_pucch(self, frames: Frames, airs: list[_Air], each_way: tuple[Hashable, ...]) -> Iterator[_Product]:
        """For airs that are alike: one product for each set of TTIs that the PUCCH can use.

        `each_way` has what the uplink and the downlink see of them. It is empty if that is of no use.
        """
        pucch, k2s, dependence = self.blocks.untimed.pucch, airs[0].k2s, self.dependence(airs[0])
        codes = np.concatenate([self.occasion_codes(air) for air in airs])
        special, pdcch_symbols = np.array([(air.special, air.pdcch_symbols) for air in airs]).T
        for code in sorted(set(codes.tolist()), reverse=True):
            air, place = np.divmod(np.flatnonzero(codes == code), len(pucch.start))
            own = take(pucch, place)
            some = SymbolSettings(special[air], pdcch_symbols[air], own.start, own.symbols, self.heard[place])
            heard_counts = Counter(some.heard.tolist())
            if (key := (*heard_counts.items(), k2s, dependence)) not in self._grids:
                self._grids[key] = Grid(heard_counts, self.ahead, k2s, dependence)
            seen = [(each_way[0], code, key), each_way[1]] if each_way else []
            numbers = [self._kinds.setdefault(each, len(self._kinds)) for each in seen]
            yield _Product(frames, code % _S_OCCASION_VALUES, some, self._grids[key], Kinds(*numbers) if seen else None)

    def products(self, lengths: tuple[int, ...]) -> Iterator[_Product]:
        airs = _airs(self.blocks, self.asked.allowed.monotonic)
        if not (airs and len(self.blocks.untimed.pucch.start) and self.blocks.leads):
            return
        frames, valid = self.pairing(airs, lengths)
        # No k2 bears on it. Numbers are quicker to compare.
        kinds, numbers = {(air.special, air.pdcch_symbols): air for air in airs}, dict[Hashable, int]()
        of_kind = {key: numbers.setdefault(self.likeness(air), len(numbers)) for key, air in kinds.items()}
        likeness = [of_kind[air.special, air.pdcch_symbols] for air in airs]
        ways = [
            _Cutter(self.blocks, x) for x in (self.asked._replace(downlink=False), self.asked._replace(uplink=False))
        ]
        seen = {key: [way.likeness(air) for way in ways] for key, air in kinds.items()} if self.asked.apart else {}
        for number, (rows, columns) in enumerate(_rectangles(airs, valid)):
            alike: dict[int, list[_Air]] = {}
            for column in columns:
                alike.setdefault(likeness[column], []).append(airs[column])
            own_frames = take(frames, rows)
            for members in alike.values():
                each_way: tuple[Hashable, ...] = ()
                if seen:
                    up, down = seen[members[0].special, members[0].pdcch_symbols]
                    each_way = (number, up), (down, None if self.asked.allowed.monotonic else members[0].k2s)
                yield from self.with_each_pucch(own_frames, members, each_way)


def _rectangles(airs: list[_Air], valid: Bools) -> Iterator[tuple[list[int], list[int]]]:
    """Frames and airs that are all valid together, and share their k2 values."""
    by_k2s: dict[tuple[int, ...], list[int]] = {}
    for column, air in enumerate(airs):
        by_k2s.setdefault(air.k2s, []).append(column)
    for columns in map(np.array, by_k2s.values()):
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


_occasion_classes = lru_cache(maxsize=16)(OccasionClasses)


def _settings(frames: Frames, s_occasion: int, occasions: dict[int, OccasionClasses]) -> Ints:
    found = np.zeros_like(frames.ul_slots)
    for length, classes in occasions.items():
        some = frames.period_slots == length
        found[some] = classes.settings(frames.ul_slots[some] + s_occasion)
    return found


@lru_cache(maxsize=12)
def _regions(blocks: Blocks, asked: _Asked, lengths: tuple[int, ...], periods: tuple[int, ...]) -> list[Region]:
    products, usable = _products(blocks, asked, lengths), dict[int, set[int]]()
    for frames, s_occasion in {(id(x.frames), x.s_occasion): (x.frames, x.s_occasion) for x in products}.values():
        for length, ul_slots in zip(frames.period_slots.tolist(), frames.ul_slots.tolist()):
            usable.setdefault(length, set()).add(ul_slots + s_occasion)
    beat = asked.allowed.beat_slots if asked.allowed.offset_classes or not asked.uplink else None
    occasions = {
        n: _occasion_classes(blocks.untimed, n, tuple(sorted(usable[n])), periods, beat) for n in sorted(usable)
    }
    masked: dict[Special, dict[int, OccasionClasses]] = {}

    def own_occasions(product: _Product) -> dict[int, OccasionClasses]:
        if not blocks.on_occasions:
            return occasions
        s_uplink = DERIVED["s_uplink"].plain(blocks.scope, blocks.specials[product.symbols.special[0]])
        if s_uplink not in masked:
            masked[s_uplink] = {n: _masked(blocks, x, s_uplink, product.s_occasion) for n, x in occasions.items()}
        return masked[s_uplink]

    regions, counted = [], dict[Hashable, Ints]()
    for each in products:
        own = own_occasions(each)
        # The products of one rectangle share their frames.
        if (key := (id(each.frames), id(own), each.s_occasion)) not in counted:
            counted[key] = _settings(each.frames, each.s_occasion, own)
        if counted[key].any():
            regions.append(Region(blocks.scope, blocks.specials, *each, own, counted[key]))
    return regions


@dataclass(frozen=True)
class _Timing:
    """All that a cut reads of the hardware's times. Most small changes to those leave it as it is."""

    seen: Hashable
    blocks: Blocks = field(compare=False)


@lru_cache(maxsize=64)
def _first_timed_alike(timing: _Timing) -> Blocks:
    return timing.blocks


@lru_cache(maxsize=12)
def _own_regions(blocks: Blocks, asked: _Asked, lengths: tuple[int, ...], periods: tuple[int, ...]) -> list[Region]:
    mode, cutter = blocks.scope.mode, _Cutter(blocks, asked)
    fixed = (hardware_ttis(mode, pdcch_symbols) for pdcch_symbols in blocks.k2s)
    seen = (blocks.untimed, tuple(blocks.k2s.items()), tuple(cutter.ahead.items()), cutter.heard.tobytes(), *fixed)
    regions = _regions(_first_timed_alike(_Timing(seen, blocks)), asked, lengths, periods)
    return [each if each.scope is blocks.scope else replace(each, scope=blocks.scope) for each in regions]


def count_only(spec: Spec, scope: Scope, lengths: tuple[int, ...], periods: tuple[int, ...]) -> int:
    """The valid configurations, from a cut that is as coarse as the rules allow."""
    asked = _Asked(False, False, 1, shortcuts_for(scope.mode, spec.traffic, ["DL"]))
    return sum(region.valid for region in _regions(blocks_of(spec, scope), asked, lengths, periods))


def cut_regions(spec: Spec, scope: Scope, lengths: tuple[int, ...], periods: tuple[int, ...]) -> list[Region]:
    """All valid configurations with these frame lengths and SR or CG periods."""
    uplink, downlink = spec.directions != ("DL",), spec.directions != ("UL",)
    size = spec.traffic.bytes if spec.traffic.isolated else _ANY_SIZE
    # One flow with a stated phase tells all offsets apart.
    traffic = next((flow for flow in spec.flows if flow.phase_ms is not None), spec.traffic)
    asked = _Asked(uplink, downlink, size, shortcuts_for(scope.mode, traffic, spec.directions))
    asked = asked._replace(apart=set(spec.directions) == {"UL", "DL"})
    return _own_regions(blocks_of(spec, scope), asked, lengths, periods)
