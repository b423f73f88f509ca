"""The scan: every search goes through a piece's valid classes this way."""

from collections.abc import Iterator

import numpy as np

from slotproof.model.arrays import joined, ranges, take
from slotproof.solver.bounds.period import PeriodBound, PeriodTest
from slotproof.solver.space.families import Families, FamilyKeys
from slotproof.solver.space.pieces import Piece, regions_of
from slotproof.solver.space.regions import Region
from slotproof.specs.spec import Spec

_MOST_FAMILIES, _MOST_CLASSES = 60_000, 4_000_000


def _family_keys(region: Region, longest_period: int, downlink_only: bool) -> FamilyKeys:
    parts = []
    for length, classes in region.occasions.items():
        frame = np.flatnonzero((region.frames.period_slots == length) & (region.settings > 0))
        first, count = classes.span(region.usable[frame])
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


def scan(spec: Spec, piece: Piece, may_pass: PeriodTest) -> Iterator[Families]:
    """The families of each region whose period `may_pass`, in parts that fit in memory."""
    # For a small packet only the few classes of a bisection are ever held.
    small = spec.traffic.isolated and spec.traffic.size is None
    for number, region in enumerate(regions_of(spec, piece)):
        grid = region.grid
        longest = PeriodBound(piece.scope.mode, spec.traffic, piece.periods, grid.least).longest(may_pass)
        if not longest:
            continue
        keys = _family_keys(region, longest, spec.directions == ("DL",))
        size = _MOST_FAMILIES if small else min(max(_MOST_CLASSES // (grid.tracks * grid.steps), 1), _MOST_FAMILIES)
        for start in range(0, len(keys.frame), size):
            yield Families(spec, piece.number, number, region, take(keys, slice(start, start + size)))


def count_valid(spec: Spec, piece: Piece) -> int:
    return sum(region.valid for region in regions_of(spec, piece))
