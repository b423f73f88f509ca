"""The p99 of many classes at once: by the closed form, by a periodic flow's law, or from samples. Never by a bound."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from slotproof.model.arrays import Floats, Ints, batches, distinct, grouped, take
from slotproof.model.exact.air_times import AirTimes
from slotproof.model.exact.chain import Knobs, chain, heard
from slotproof.model.exact.journey import Journey
from slotproof.model.exact.law import law_of
from slotproof.model.exact.timetable import Symbols, Timetable
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.mode import Mode
from slotproof.model.sampled.replications import figure
from slotproof.model.sure.route import Route, ways_met
from slotproof.model.sure.settle import periodic_of
from slotproof.model.sure.spread import Spread
from slotproof.model.targets import Metric
from slotproof.solver.single.scorer import Scorer
from slotproof.solver.space.class_row import ClassRow, cell_at
from slotproof.solver.space.pieces import Piece
from slotproof.specs.spec import Spec

# Entries scored at once, and classes whose timetables are held at once.
_ENTRIES, _CLASSES = 1 << 15, 20_000
# Of the packets that are simulated for one table, rivals' included. They take some ten seconds.
MOST_PACKETS = 40_000_000
Laws = TypeVar("Laws", AirTimes, Spread)


def p99_metrics(spec: Spec) -> list[Metric]:
    return [Metric(way, "quantile", 0.99, view.traffic.name) for view in spec.judged for way in view.directions]


class Sampler(NamedTuple):
    """For the figures that only samples can give."""

    scorer: Callable[[Cell], Scorer]
    warn: Callable[[str], None]


def _cell(spec: Spec, pieces: Sequence[Piece], rows: ClassRow[Ints], place: int) -> Cell:
    row = ClassRow(*(int(column[place]) for column in rows))
    return cell_at(spec, pieces[row.piece], row)


class _Part(NamedTuple):
    """Classes of one region, which therefore share a timetable."""

    places: Ints
    journey: Journey
    family: Ints
    knobs: Knobs[Ints]


def _parts(spec: Spec, pieces: Sequence[Piece], rows: ClassRow[Ints]) -> Iterator[_Part]:
    for group in grouped(rows.piece, rows.region):
        scope, symbols = pieces[rows.piece[group[0]]].scope, Symbols.of(_cell(spec, pieces, rows, group[0]))
        for places in np.array_split(group, -(-len(group) // _CLASSES)):
            own = take(rows, places)
            counts = (own.period_slots, own.dl_slots, own.ul_slots)
            (framed, frame), (shown, family) = distinct(*counts), distinct(*counts, own.period, own.offset)
            patterns = [scope.pattern(*each) for each in np.transpose(counts)[framed].tolist()]
            timetable, size = Timetable(scope.mode, patterns, symbols), spec.traffic.bytes if spec.isolated else 1
            journey = Journey(timetable, frame[shown], own.period[shown], own.offset[shown], size)
            knobs = Knobs(heard(scope.mode, own.pucch_start, own.pucch_symbols), own.lead_slots, own.k2)
            yield _Part(places, journey, family, knobs)


class _Column(ABC, Generic[Laws]):
    """Classes of one kind have one figure. Small batches of laws are pooled, since a quantile takes many calls."""

    def __init__(self, view: Spec, metric: Metric, count: int) -> None:
        self.view, self.metric, self.kind = view, metric, np.zeros(count, dtype=np.int64)
        # By kind; NaN until it is worked out.
        self.known: list[float] = []
        self._mode: Mode | None = None
        self._pool: list[tuple[Ints, Laws]] = []
        self._entries = 0

    @abstractmethod
    def add(self, part: _Part) -> None: ...

    @abstractmethod
    def _figures(self, mode: Mode, laws: Sequence[Laws]) -> Floats: ...

    def _new_kinds(self, count: int) -> Ints:
        self.known += [math.nan] * count
        return np.arange(len(self.known) - count, len(self.known))

    def _put(self, mode: Mode, kinds: Ints, laws: Laws) -> None:
        entries = int(laws.count.sum())
        if mode != self._mode or self._entries + entries > _ENTRIES:
            self.finish()
        self._mode, self._entries = mode, self._entries + entries
        self._pool.append((kinds, laws))

    def finish(self) -> None:
        if self._mode and self._pool:
            kinds, laws = zip(*self._pool)
            for kind, value in zip(np.concatenate(kinds).tolist(), self._figures(self._mode, laws).tolist()):
                self.known[kind] = value
        self._pool, self._entries = [], 0


def _joined(laws: Sequence[Laws], *names: str) -> Iterator[Any]:
    return (np.concatenate([getattr(each, name) for each in laws]) for name in names)


class _Isolated(_Column[AirTimes]):
    def add(self, part: _Part) -> None:
        journey, metric = part.journey, self.metric
        keys: tuple[Ints, ...] = (part.family, *part.knobs)
        if metric.direction == "DL":
            keys = (journey.frame[part.family], part.knobs.lead_slots)
        shown, which = distinct(*keys)
        family, knobs, kinds = part.family[shown], take(part.knobs, shown), self._new_kinds(len(shown))
        self.kind[part.places] = kinds[which]
        for some in batches(journey.cost(metric, family), _ENTRIES):
            self._put(journey.mode, kinds[some], journey.air_times(metric, family[some], take(knobs, some)))

    def _figures(self, mode: Mode, laws: Sequence[AirTimes]) -> Floats:
        count, gap, trip, cycle = _joined(laws, "count", "gap", "trip", "cycle")
        weight = np.concatenate([np.ones(len(each.gap)) if each.weight is None else each.weight for each in laws])
        # Neither the loss nor what is unlisted bears on the p99 of the packets that arrive.
        return law_of(mode, self.metric.direction).figure(AirTimes(count, gap, trip, cycle, 0.0, weight), self.metric)


class _Queued(_Column[Spread]):
    """Classes whose packets meet the same TTIs are of one kind."""

    def __init__(self, view: Spec, metric: Metric, count: int) -> None:
        super().__init__(view, metric, count)
        self._kinds: dict[Hashable, int] = {}

    def _walk(self, route: Route, kinds: Ints, steps: Ints) -> None:
        if not self.view.by_samples and (periodic := periodic_of(route, self.view.traffic, self.metric.direction)):
            known, _, laws = periodic.walked(steps)
            if known.any():
                self._put(route.mode, kinds[known], laws)

    def add(self, part: _Part) -> None:
        mode, symbols = part.journey.mode, part.journey.timetable.symbols
        ways = ways_met(self.view.traffic, self.metric.direction)
        family = part.family if ways[0] else part.journey.frame[part.family]
        for own in grouped(family):
            route = Route(part.journey, int(part.family[own[0]]), *ways)
            steps, which = route.steps(chain(mode, take(part.knobs, own), symbols.pdcch_symbols))
            keys = [(mode, route.lanes_key, each.tobytes()) for each in steps]
            if new := [place for place, key in enumerate(keys) if key not in self._kinds]:
                kinds = self._new_kinds(len(new))
                self._kinds.update(zip((keys[place] for place in new), kinds.tolist()))
                self._walk(route, kinds, steps[new])
            self.kind[part.places[own]] = np.array([self._kinds[key] for key in keys])[which]

    def _figures(self, mode: Mode, laws: Sequence[Spread]) -> Floats:
        count, low, width, weight, lost = _joined(laws, "count", "low", "width", "weight", "lost")
        return Spread(count, low, width, weight, laws[0].ends, lost).figure(self.metric)


def _simulate(columns: Sequence[_Column[Any]], scorer_at: Callable[[int], Scorer]) -> int:
    """The kinds that have no law, in the order of the rows. Returns how many rows the packets lasted for."""
    firsts = [(place, own) for own in columns for place in np.unique(own.kind, return_index=True)[1].tolist()]
    packets, done = 0.0, -1
    for place, column in sorted(firsts, key=lambda pair: pair[0]):
        if math.isnan(column.known[column.kind[place]]):
            if packets > MOST_PACKETS and place > done:
                return int(place)
            scorer, direction = scorer_at(place).of_flow(column.metric.flow), column.metric.direction
            latencies_ms = scorer.latencies_ms(direction)
            column.known[column.kind[place]] = float(figure(latencies_ms, column.metric))
            packets, done = packets + latencies_ms.size * scorer.replications(direction).crowd, place
    return len(columns[0].kind)


def p99s(spec: Spec, pieces: Sequence[Piece], rows: ClassRow[Ints], sampler: Sampler) -> Floats:
    """For each class, the figures of `p99_metrics`. One that would take too long to simulate is NaN."""
    kind, count = _Isolated if spec.isolated else _Queued, len(rows.piece)
    columns: list[_Column[Any]] = [kind(spec.views[each.flow], each, count) for each in p99_metrics(spec)]
    for part in _parts(spec, pieces, rows):
        for column in columns:
            column.add(part)
    for column in columns:
        column.finish()
    done = count if spec.isolated else _simulate(columns, lambda at: sampler.scorer(_cell(spec, pieces, rows, at)))
    if done < count:
        sampler.warn(
            f"Each p99 here takes a simulation, so after the best {done:,} classes some are left empty. "
            "`predict` gives that of any row."
        )
    return np.column_stack([np.array(column.known)[column.kind] for column in columns])
