"""Families: a region's frames, each with its classes of SR or CG settings, ready to be scored.

A *class* is a family, a track and a step of the region's grid. All its members have the same latency.
"""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from slotproof.model.arrays import Bools, Floats, Ints, batches, ranges, take
from slotproof.model.clock import SYMBOLS
from slotproof.model.exact.air_times import AirTimes
from slotproof.model.exact.journey import Journey
from slotproof.model.exact.law import law_of
from slotproof.model.exact.paths import Outlook
from slotproof.model.exact.timetable import Timetable
from slotproof.model.radio.guard import idle_symbols, idled_slots
from slotproof.model.targets import Metric
from slotproof.solver.bounds.shortcuts import shortcuts
from slotproof.solver.space.class_row import ClassRow
from slotproof.solver.space.regions import Region
from slotproof.specs.spec import Spec

# Entries scored at once: few enough to stay in the processor's cache.
_ENTRIES = 1 << 15
_UPLINK_MEAN = Metric("UL", "mean")

Shared = dict[Hashable, Any]
Known = TypeVar("Known")


class Classes(NamedTuple):
    family: Ints
    track: Ints
    step: Ints

    def only(self, which: Bools | Ints | slice) -> "Classes":
        return Classes(self.family[which], self.track[which], self.step[which])

    @staticmethod
    def at(family: Ints, track: int = 0, step: int = 0) -> "Classes":
        return Classes(family, np.full(len(family), track), np.full(len(family), step))


class FamilyKeys(NamedTuple):
    # An index into the region's frames.
    frame: Ints
    period: Ints
    offset: Ints
    # How many (period, offset) pairs it stands for, and the one of them with the longest period.
    weight: Ints
    longest: Ints
    longest_offset: Ints


class Layout:
    """Families without their symbols. Regions with the same frames and occasions share it."""

    def __init__(self, region: Region, keys: FamilyKeys) -> None:
        # Each family's frame. `patterns` holds each frame once, and `frame` says where.
        self.keys, self.frames = keys, take(region.frames, keys.frame)
        used, self.frame = np.unique(keys.frame, return_inverse=True)
        counts = np.transpose(take(region.frames, used))
        self.patterns = [region.scope.pattern(*each) for each in counts.tolist()]
        self.frames_key = counts.tobytes()


class Twins(NamedTuple):
    """What some families share with those that differ from them only in the other direction."""

    uplink: Shared
    downlink: Shared


def _once(shared: Shared, key: Hashable, work: Callable[[], Known]) -> Known:
    if key not in shared:
        shared[key] = work()
    known: Known = shared[key]
    return known


class Families:
    def __init__(
        self, spec: Spec, piece_number: int, region_number: int, region: Region, layout: Layout, twins: Twins | None
    ) -> None:
        self.spec, self.piece_number, self.region_number, self.twins = spec, piece_number, region_number, twins
        self.region, self.grid, self.mode = region, region.grid, region.scope.mode
        self.keys, self.frames, self.frame, self.patterns = layout.keys, layout.frames, layout.frame, layout.patterns

    @cached_property
    def journey(self) -> Journey:
        timetable, traffic = Timetable(self.mode, self.patterns, self.region.timetable_symbols), self.spec.traffic
        # For a queue these journeys are only a bound: a small packet, to a UE that never sleeps.
        size, awake = (traffic.bytes, False) if traffic.isolated else (1, True)
        return Journey(timetable, self.frame, self.keys.period, self.keys.offset, size, awake)

    def __len__(self) -> int:
        return len(self.frame)

    def of_uplink(self, key: Hashable, work: Callable[[], Known]) -> Known:
        """Something that the downlink has no bearing on, worked out once for all twins."""
        return _once(self.twins.uplink, key, work) if self.twins else work()

    def of_downlink(self, key: Hashable, work: Callable[[], Known]) -> Known:
        return _once(self.twins.downlink, key, work) if self.twins else work()

    def serves(self, direction: str) -> Bools:
        if direction == "UL":
            return self.of_uplink("served", lambda: self.journey.serves("UL"))
        return self.journey.serves(direction)

    @cached_property
    def served(self) -> Ints:
        """The families in which packets arrive at all. Only a waived rule can leave any out."""
        return np.flatnonzero(np.logical_and.reduce([self.serves(way) for way in self.spec.directions]))

    @cached_property
    def capacity_mbps(self) -> Floats:
        """The least peak throughput among the directions asked."""
        ways = {way for asked in self.spec.directions for way in ("UL", "DL") if asked in (way, "RTT")}
        return np.asarray(np.minimum.reduce([self.journey.capacity_mbps(way) for way in ways]))

    def monotonic(self, direction: str) -> bool:
        """Whether latency never falls along the grid. A stack's own k2 lists leave a grid one k2."""
        if direction == "UL":
            return self.of_uplink("monotonic", lambda: self.journey.monotonic("UL"))
        return direction == "DL" or self.journey.monotonic(direction)

    def bounded(self, direction: str) -> bool:
        """Whether the outlooks `at-best` and `at-worst` are bounds that never fall along the grid."""
        return self.monotonic(direction) or shortcuts(self.mode, self.spec.traffic, direction).monotonic

    def each(
        self, metric: Metric, classes: Classes, figure: Callable[[AirTimes], Floats | Bools], outlook: Outlook = "exact"
    ) -> Floats:
        """`figure` of each class's air times, as the metric needs them."""
        if not len(classes.family):
            return np.zeros(0)
        if metric.direction != "DL":
            return self._in_parts(metric, classes, figure, outlook)
        # Only the frame and the track matter, so one class stands for all that share them.
        key = self.frame[classes.family] * self.grid.tracks + classes.track
        stand_in = np.full(key.max() + 1, -1)
        stand_in[key] = np.arange(len(key))
        values = self._in_parts(metric, classes.only(stand_in[stand_in >= 0]), figure, outlook)
        return np.asarray(values[np.cumsum(stand_in >= 0)[key] - 1])

    def _in_parts(
        self, metric: Metric, classes: Classes, figure: Callable[[AirTimes], Floats | Bools], outlook: Outlook
    ) -> Floats:
        values = []
        for some in batches(self.journey.cost(metric, classes.family), _ENTRIES):
            family, track, step = classes.only(some)
            values.append(figure(self.journey.air_times(metric, family, self.grid.knobs(track, step), outlook)))
        return np.concatenate(values, dtype=np.float64)

    def score(self, metric: Metric, classes: Classes, outlook: Outlook = "exact") -> Floats:
        law = law_of(self.mode, metric.direction)

        def of(some: Classes) -> Floats:
            return self.each(metric, some, lambda air: law.figure(air, metric), outlook)

        if self.twins is None or metric != _UPLINK_MEAN or classes.track.any() or classes.step.any():
            return of(classes)
        # Every twin asks for its best corners.
        means = self.of_uplink(("corners", outlook), lambda: np.full(len(self), np.nan))
        new = classes.family[np.isnan(means[classes.family])]
        means[new] = of(Classes.at(new))
        return means[classes.family]

    def scores(self, metrics: Sequence[Metric], classes: Classes) -> list[Floats]:
        """`score` for each metric. Where one set of air times serves all figures of a direction, it is made once."""
        found: dict[Metric, Floats] = {}
        for direction in {metric.direction for metric in metrics}:
            own = [metric for metric in metrics if metric.direction == direction]
            many = self.journey.cost(own[0], classes.family).sum() > _ENTRIES
            if many or direction == "RTT" or self.mode.errs("RTT"):
                found |= {metric: self.score(metric, classes) for metric in own}
                continue
            air = self.journey.air_times(own[0], classes.family, self.grid.knobs(classes.track, classes.step))
            found |= {metric: law_of(self.mode, direction).figure(air, metric) for metric in own}
        return [found[metric] for metric in metrics]

    def between(self, family: Ints, low: Ints, high: Ints) -> Classes:
        """For each of some families and each track, the steps from `low` up to `high`."""
        counts = np.maximum(high.astype(np.int64) - low, 0).ravel()
        tracks = np.tile(np.arange(self.grid.tracks), len(family))
        steps = ranges(np.broadcast_to(low, high.shape).ravel().astype(np.int64), counts)
        return Classes(np.repeat(np.repeat(family, self.grid.tracks), counts), np.repeat(tracks, counts), steps)

    def whole(self, family: Ints) -> Classes:
        reach = np.full((len(family), self.grid.tracks), self.grid.steps)
        return self.between(family, np.zeros_like(reach), reach)

    def count(self, reach: Ints) -> int:
        """The configurations in the first `reach` steps of each family and track."""
        some = np.flatnonzero(reach[:, 0])
        return int(self.keys.weight[some] @ (reach[some] @ self.grid.weight))

    def equivalent(self, classes: Classes) -> Ints:
        return self.keys.weight[classes.family] * self.grid.weight[classes.track]

    def dl_share(self, classes: Classes) -> Floats:
        """Of the member shown for each class."""
        region, written = self.region, self.mode.written
        if not region.scope.framed:
            return np.ones(len(classes.family))
        frames, symbols = take(self.frames, classes.family), region.special_symbols[classes.track]
        if written:
            symbols -= sum(SYMBOLS - kept for kept in idled_slots(self.mode, written).values())
        elif idle_symbols(self.mode):
            meets_uplink = (frames.dl_slots + frames.ul_slots == frames.period_slots) & (frames.ul_slots > 0)
            symbols -= meets_uplink * np.minimum(idle_symbols(self.mode), SYMBOLS * frames.dl_slots)
        return np.asarray((frames.dl_slots + symbols / SYMBOLS) / frames.period_slots)

    def rows(self, classes: Classes) -> ClassRow[Ints]:
        family, track, step = classes
        frames, shown = take(self.frames, family), take(self.region.shown, track)
        return ClassRow(
            piece=np.full(len(family), self.piece_number),
            region=np.full(len(family), self.region_number),
            period_slots=frames.period_slots,
            dl_slots=frames.dl_slots,
            period=self.keys.period[family],
            offset=self.keys.offset[family],
            track=track,
            k2=self.grid.k2[step],
            ul_slots=frames.ul_slots,
            special=shown.special,
            pdcch_symbols=shown.pdcch_symbols,
            pucch_start=shown.pucch_start,
            pucch_symbols=shown.pucch_symbols,
            lead_slots=self.grid.lead[track],
            equivalent=self.equivalent(classes),
        )

    def each_row(self, classes: Classes) -> list[ClassRow[int]]:
        return [ClassRow(*row) for row in np.transpose(self.rows(classes)).tolist()]
