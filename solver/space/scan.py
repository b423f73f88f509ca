"""The scan: every search goes through a piece's valid classes this way."""

from collections.abc import Callable, Hashable, Iterator
from functools import cache
from itertools import pairwise

import numpy as np

from slotproof.model.arrays import Bools, joined, ranges, take
from slotproof.model.exact.chain import Knobs, heard
from slotproof.solver.bounds.period import DownlinkBound, FrameBound, PeriodBound, PeriodTest, UnaskedBound
from slotproof.solver.bounds.shortcuts import shortcuts_for
from slotproof.solver.space.blocks import blocks_of
from slotproof.solver.space.cutting import count_only
from slotproof.solver.space.families import Families, FamilyKeys, Layout, Shared, Twins
from slotproof.solver.space.pieces import Piece, regions_of
from slotproof.solver.space.regions import Region
from slotproof.specs.spec import Spec

_MOST_FAMILIES, _MOST_CLASSES = 60_000, 4_000_000
# Of occasions held at once, where DRX or pre-scheduling makes cycles long.
_MOST_OCCASIONS = 2_000_000
# That are kept for the regions to come.
_MOST_LAYOUTS = 4

Level = Callable[[], Hashable]


def _family_keys(region: Region, longest_period: int, kept: Bools, downlink_only: bool) -> FamilyKeys:
    """`kept` says which of the region's frames."""
    parts = []
    for length, frame, first, count in region.spans:
        if not (own := kept[frame]).any():
            continue
        classes, frame, first, count = region.occasions[length], frame[own], first[own], count[own]
        if downlink_only:
            # No SR or CG setting bears on the downlink, so each frame is one family.
            which, weight, last = first, region.settings[frame], first + count - 1
        else:
            which, frame = ranges(first, count), np.repeat(frame, count)
            short = classes.period[which] <= longest_period
            which, frame = which[short], frame[short]
            weight, last = classes.weight[which], which
        period, offset = classes.period, classes.offset
        parts.append(FamilyKeys(frame, period[which], offset[which], weight, period[last], offset[last]))
    return joined(FamilyKeys, parts)


def _parts(spec: Spec, region: Region, keys: FamilyKeys, most: int) -> Iterator[slice]:
    mode, starts = region.scope.mode, {*range(0, len(keys.frame), most)}
    if (beat := shortcuts_for(mode, spec.traffic, spec.directions).beat_slots) > 1 or mode.prescheduling_ms:
        cycle = np.lcm(np.lcm(region.frames.period_slots[keys.frame], beat), keys.period)
        per_slot = mode.ttis_per_slot / mode.period_ttis / keys.period
        per_slot += float(mode.slot_ms / mode.prescheduling_ms) if mode.prescheduling_ms else 0
        starts.update(np.unique(np.cumsum(cycle * per_slot) // _MOST_OCCASIONS, return_index=True)[1].tolist())
    return (slice(*ends) for ends in pairwise([*sorted(starts), len(keys.frame)]))


class _Bounds:
    """The periods and the frames that may pass. Many regions ask the same."""

    def __init__(self, spec: Spec, piece: Piece, may_pass: PeriodTest, level: Level | None, counted: bool) -> None:
        self.spec, self.piece, self.mode, self.may_pass = spec, piece, piece.scope.mode, may_pass
        self._level = level or (lambda: None)
        self._period_at, self._frame_at = cache(self._period), cache(self._frame)
        self._downlink_at = cache(self._downlink)
        self._kind = PeriodBound if counted else UnaskedBound
        self._bounds_frames = piece.scope.searches_frames and not counted
        # Sub-slots make thousands of regions, so there it pays to bound before they are cut.
        self._thorough = self.mode.sub_slots and not level

    def _period(self, level: Hashable, least: Knobs[int]) -> int:
        return self._kind(self.mode, self.spec.traffic, self.piece.periods, least).longest(self.may_pass)

    def _frame(self, level: Hashable, least: Knobs[int], sr_tti: int) -> int:
        return FrameBound(self.mode, self.spec.traffic, self.piece.lengths, least, sr_tti).longest(self.may_pass)

    def period(self, least: Knobs[int]) -> int:
        return self._period_at(self._level(), least)

    def _downlink(self, level: Hashable, least: Knobs[int], lengths: bytes, ul_slots: bytes) -> Bools:
        counts = np.frombuffer(lengths, dtype=np.int64), np.frombuffer(ul_slots, dtype=np.int64)
        return self.may_pass(DownlinkBound(self.mode, self.spec.traffic, *counts, least))

    def frames(self, region: Region) -> Bools:
        """Which of its frames may pass."""
        frames = region.frames
        kept = frames.period_slots <= self._longest_frame(region)
        if self._bounds_frames and "DL" in self.spec.directions:
            counts = (frames.period_slots.tobytes(), frames.ul_slots.tobytes())
            kept &= self._downlink_at(self._level(), region.grid.least, *counts)
        return kept

    def _longest_frame(self, region: Region) -> int:
        mode = self.mode
        if not self._bounds_frames:
            return max(self.piece.lengths)
        own_tti = mode.occasion_tti(int(region.symbols.pucch_start[0]))
        return self._frame_at(self._level(), region.grid.least, mode.ttis_per_slot - 1 if mode.every_tti else own_tti)

    def rule_out_all(self) -> bool:
        """Before any region is cut."""
        if not self._thorough:
            return False
        blocks = blocks_of(self.spec, self.piece.scope)
        heards, k2s = (
            heard(self.mode, *blocks.untimed.pucch).tolist(),
            [k2 for own in blocks.k2s.values() for k2 in own],
        )
        return not (heards and k2s and blocks.leads and self.period(Knobs(min(heards), min(blocks.leads), min(k2s))))


def _forget(uplinks: dict[Hashable, Shared]) -> None:
    """A shared verdict refers back to its families, so dropping it would leave them all to the garbage collector."""
    while uplinks:
        uplinks.popitem()[1].clear()


def scan(
    spec: Spec, piece: Piece, may_pass: PeriodTest, level: Level | None = None, counted: bool = False
) -> Iterator[Families]:
    """The families of each region whose period `may_pass`, in parts that fit in memory.

    A test that grows stricter as the caller goes on has a `level`, which changes with it. `counted` says that the
    caller reports how many it was given, so that only the plain period bound may be used.
    """
    # For a small packet only the few classes of a bisection are ever held.
    monotonic = shortcuts_for(piece.scope.mode, spec.traffic, spec.directions).sleep_is_fixed
    small = spec.traffic.isolated and spec.traffic.size is None and monotonic
    bounds = _Bounds(spec, piece, may_pass, level, counted)
    frames, layouts = None, dict[Hashable, list[Layout]]()
    uplinks, downlinks = dict[Hashable, Shared](), dict[Hashable, Shared]()
    for number, region in enumerate([] if bounds.rule_out_all() else regions_of(spec, piece)):
        grid = region.grid
        if not ((period := bounds.period(grid.least)) and (kept := bounds.frames(region)).any()):
            continue
        # Regions with the same frames follow each other, and only those can share an uplink.
        if region.frames is not frames:
            frames, layouts = region.frames, {}
            _forget(uplinks)
        if len(layouts) > _MOST_LAYOUTS:
            layouts.clear()
        size = _MOST_FAMILIES if small else min(max(_MOST_CLASSES // (grid.tracks * grid.steps), 1), _MOST_FAMILIES)
        chosen = (period, kept.tobytes(), size)
        if (key := (id(region.occasions), region.s_occasion, chosen)) not in layouts:
            keys = _family_keys(region, period, kept, spec.directions == ("DL",))
            layouts[key] = [Layout(region, take(keys, part)) for part in _parts(spec, region, keys, size)]
        for part, layout in enumerate(layouts[key]):
            twins = None
            if region.kinds and not level:
                up, down = (region.kinds.uplink, chosen, part), (region.kinds.downlink, layout.frames_key)
                twins = Twins(uplinks.setdefault(up, {}), downlinks.setdefault(down, {}))
            yield Families(spec, piece.number, number, region, layout, twins)
    _forget(uplinks)


def count_valid(spec: Spec, piece: Piece) -> int:
    if piece.scope.mode.sub_slots:
        return count_only(spec, piece.scope, piece.lengths, piece.periods) if piece.part == 0 else 0
    return sum(region.valid for region in regions_of(spec, piece))
