"""Families: a region's frames, each with its classes of SR or CG settings, ready to be scored.

A *class* is a family, a track and a step of the region's grid. All its members have the same latency.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Bools, Floats, Ints, ranges
from slotproof.model.clock import SYMBOLS
from slotproof.model.exact.journey import AirTimes, Journey, Outlook
from slotproof.model.exact.law import Law, law_of
from slotproof.model.exact.timetable import Timetable
from slotproof.model.radio.frame import Pattern
from slotproof.model.targets import Metric
from slotproof.solver.bounds.shortcuts import shortcuts
from slotproof.solver.space.pieces import Piece
from slotproof.solver.space.regions import Region
from slotproof.specs.spec import Spec

# Of a class, as integers. The order of the first eight breaks ties between equal latencies.
COLUMNS = (
    *("piece", "region", "period_slots", "dl_slots", "period", "offset", "track", "k2"),
    *("ul_slots", "special", "pdcch_symbols", "pucch_start", "pucch_symbols", "lead_slots", "equivalent"),
)
# Entries scored at once: few enough to stay in the processor's cache.
_ENTRIES = 1 << 15
_MOST_FAMILIES, _MOST_CLASSES = 60_000, 4_000_000


class Classes(NamedTuple):
    family: Ints
    track: Ints
    step: Ints

    def only(self, which: Bools | Ints | slice) -> "Classes":
        return Classes(self.family[which], self.track[which], self.step[which])

    @staticmethod
    def at(family: Ints, track: int = 0, step: int = 0) -> "Classes":
        return Classes(family, np.full(len(family), track), np.full(len(family), step))

    @staticmethod
    def joined(parts: list["Classes"]) -> "Classes":
        return Classes(*map(np.concatenate, zip(Classes.at(np.zeros(0, dtype=np.int64)), *parts)))


class Families:
    """Parallel arrays: `frame` indexes `frames`, and `weight` counts the (period, offset) pairs of each."""

    def __init__(self, spec: Spec, place: tuple[int, int], region: Region, rows: Ints) -> None:
        self.spec, self.place, self.region, self.grid, self.mode = (spec, place, region, region.grid, region.scope.mode)
        used, self.frame = np.unique(rows[:, 0], return_inverse=True)
        self.frames: Ints = region.frames[used]
        columns: list[Ints] = list(np.ascontiguousarray(rows[:, 1:].T))
        self.period, self.offset, self.weight, self.longest, self.longest_offset = columns
        patterns = [region.scope.pattern(*frame) for frame in self.frames.tolist()]
        timetable = Timetable(self.mode, patterns, region.timetable_symbols)
        size = spec.traffic.bytes if spec.traffic.isolated else 1
        self.journey = Journey(timetable, self.frame, self.period, self.offset, size)

    def __len__(self) -> int:
        return len(self.frame)

    @cached_property
    def served(self) -> Ints:
        """The families in which packets arrive at all. Only a waived rule can leave any out."""
        return np.flatnonzero(np.logical_and.reduce([self.journey.serves(way) for way in self.spec.directions]))

    @cached_property
    def capacity_mbps(self) -> Floats:
        """The least peak throughput among the directions asked."""
        ways = {way for asked in self.spec.directions for way in ("UL", "DL") if asked in (way, "RTT")}
        return np.asarray(np.minimum.reduce([self.journey.capacity_mbps(way) for way in ways]))

    def monotonic(self, direction: str) -> bool:
        """Whether latency never falls along the grid. A stack's own k2 lists leave a grid one k2."""
        return direction == "DL" or not self.mode.grant_based or self.journey.fits_uplink

    def bounded(self, direction: str) -> bool:
        """Whether the modes `at-best` and `at-worst` are bounds that never fall along the grid."""
        return self.monotonic(direction) or shortcuts(self.mode, self.spec.traffic, direction).monotonic

    def each(
        self, direction: str, classes: Classes, figure: Callable[[AirTimes], Floats | Bools], outlook: Outlook = "exact"
    ) -> Floats:
        """`figure` of each class's pipes."""
        inverse = None
        if direction == "DL":
            # Only the frame and the track matter, so one class stands for all that share them.
            key = self.frame[classes.family] * self.grid.tracks + classes.track
            stand_in = np.full(len(self.frames) * self.grid.tracks, -1)
            stand_in[key] = np.arange(len(key))
            classes, inverse = classes.only(stand_in[stand_in >= 0]), np.cumsum(stand_in >= 0)[key] - 1
        if not len(classes.family):
            return np.zeros(0)
        totals = np.cumsum(self.journey.cost(direction, classes.family))
        cuts = np.searchsorted(totals, np.arange(_ENTRIES, totals[-1], _ENTRIES)).tolist()
        parts = (classes.only(slice(start, end)) for start, end in pairwise([0, *cuts, len(totals)]) if start < end)
        pipes = (self.journey.pipes(direction, x.family, self.grid.knobs(x.track, x.step), outlook) for x in parts)
        values: Floats = np.concatenate([figure(each) for each in pipes], dtype=np.float64)
        return values if inverse is None else values[inverse]

    def score(self, metric: Metric, classes: Classes, outlook: Outlook = "exact", law: Law | None = None) -> Floats:
        law = law or law_of(self.mode, metric.direction)
        return self.each(metric.direction, classes, lambda pipes: law.figure(pipes, metric), outlook)

    def between(self, family: Ints, low: Ints, high: Ints) -> Classes:
        """For each of some families and each track, the steps from `low` up to `high`."""
        counts = np.maximum(high.astype(np.int64) - low, 0).ravel()
        tracks = np.tile(np.arange(self.grid.tracks), len(family))
        steps = ranges(np.broadcast_to(low, high.shape).ravel().astype(np.int64), counts)
        return Classes(np.repeat(np.repeat(family, self.grid.tracks), counts), np.repeat(tracks, counts), steps)

    def whole(self, family: Ints) -> Classes:
        reach = np.full((len(family), self.grid.tracks), self.grid.steps)
        return self.between(family, np.zeros_like(reach), reach)

    def equivalent(self, classes: Classes) -> Ints:
        return self.weight[classes.family] * self.grid.weight[classes.track]

    def dl_share(self, classes: Classes) -> Floats:
        """Of the member shown for each class."""
        region, written = self.region, self.mode.written
        frames, special = self.frames[self.frame[classes.family]], region.shown[classes.track, 0]
        if not region.scope.framed:
            return np.ones(len(special))
        extra = np.zeros(len(region.specials))
        for index in np.unique(special):
            pairs = (written or Pattern(("S",) * len(region.specials[index]))).symbols(region.specials[index])
            extra[index] = sum(dl for dl, _ in pairs if dl < SYMBOLS)
        return np.asarray((frames[:, 1] + extra[special] / SYMBOLS) / frames[:, 0])

    def rows(self, classes: Classes) -> Ints:
        """As `COLUMNS`."""
        family, track, step = classes
        frames, shown = self.frames[self.frame[family]], self.region.shown[track]
        place = np.broadcast_to(self.place, (len(family), 2))
        occasion = (self.period[family], self.offset[family])
        knobs = (self.grid.lead[track], self.equivalent(classes))
        return np.column_stack(
            [place, frames[:, :2], *occasion, track, self.grid.k2[step], frames[:, 2], shown[:, :4], *knobs]
        )


def families_of(
    spec: Spec, piece: Piece, number: int, region: Region, most_period: float = np.inf
) -> Iterator[Families]:
    """A region's families with periods up to `most_period`, in parts that fit in memory."""
    parts = []
    for length, classes in region.occasions.items():
        frames = np.flatnonzero((region.frames[:, 0] == length) & (region.settings > 0))
        first, count = classes.span(region.frames[frames, 2] + region.s_occasion)
        if spec.directions == ("DL",):
            # No SR or CG setting bears on the downlink, so each frame is one family.
            which, weight, last = first, region.settings[frames], first + count - 1
        else:
            which, frames = ranges(first, count), np.repeat(frames, count)
            short = classes.period[which] <= most_period
            which, frames = which[short], frames[short]
            weight, last = classes.weight[which], which
        settings = (classes.period[which], classes.offset[which], weight, classes.period[last], classes.offset[last])
        parts.append(np.column_stack([frames, *settings]))
    rows = np.concatenate(parts)
    small = spec.traffic.isolated and spec.traffic.size is None
    most = _MOST_FAMILIES if small else max(_MOST_CLASSES // (region.grid.tracks * region.grid.steps), 1)
    for start in range(0, len(rows), min(most, _MOST_FAMILIES)):
        yield Families(spec, (piece.number, number), region, rows[start : start + min(most, _MOST_FAMILIES)])
