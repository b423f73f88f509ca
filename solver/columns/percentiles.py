"""The p99 of many classes at once, each from the source of its other figures: an exact law, a bound, or samples."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Hashable, Iterator, Sequence
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from slotproof.model.arrays import Bools, Floats, Ints, batches, distinct, grouped, take
from slotproof.model.exact.air_times import AirTimes
from slotproof.model.exact.chain import Knobs, chain, heard
from slotproof.model.exact.journey import Journey
from slotproof.model.exact.law import law_of
from slotproof.model.exact.timetable import Symbols, Timetable
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.mode import Mode
from slotproof.model.sure.bounds import Bounds, quantile_of_arrivals
from slotproof.model.sure.periodic import Periodic
from slotproof.model.sure.route import Route, ways_met
from slotproof.model.sure.settle import BOUNDED, EXACT, SAMPLED, Ask, periodic_of
from slotproof.model.sure.spread import Spread
from slotproof.model.targets import Metric
from slotproof.solver.single.scorer import Scorer
from slotproof.solver.single.steps import LEVEL, cautious_p99_ms
from slotproof.solver.space.class_row import ClassRow, cell_at
from slotproof.solver.space.pieces import Piece
from slotproof.specs.spec import Spec

# Entries scored at once, and classes whose timetables are held at once.
_ENTRIES, _CLASSES = 1 << 15, 20_000
# Enough for a p99, however rare an event the requirements are about.
_SAMPLES = 40_000
Laws = TypeVar("Laws", AirTimes, Spread)


def p99_metrics(spec: Spec) -> list[Metric]:
    return [Metric(way, "quantile", LEVEL, view.traffic.name) for view in spec.judged for way in view.directions]


class Sampler(NamedTuple):
    """The classes whose figures the search took from samples wherever they have no exact law, and its seed."""

    classes: Container[tuple[int, ...]]
    seed: int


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
        # By kind; 0 until it is worked out.
        self.known: list[float] = []
        self._mode: Mode | None = None
        self._pool: list[tuple[Ints, Laws]] = []
        self._entries = 0

    @abstractmethod
    def add(self, part: _Part) -> None: ...

    @abstractmethod
    def _figures(self, mode: Mode, laws: Sequence[Laws]) -> Floats: ...

    def _new_kinds(self, count: int) -> Ints:
        self.known += [0.0] * count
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
                # With a stated phase a bound has several laws, and the slowest counts.
                self.known[kind] = max(value, self.known[kind])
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
    """Classes whose packets meet the same TTIs are of one kind, unless the search sampled only some of them."""

    def __init__(self, view: Spec, metric: Metric, sampled: Bools) -> None:
        super().__init__(view, metric, len(sampled))
        self._sampled, self._kinds = sampled, dict[Hashable, int]()
        asked = tuple(each for each in view.requirements if each.direction == metric.direction)
        self._ask = Ask(view.traffic, metric.direction, asked)
        # By kind, where it is not exact.
        self.methods: dict[int, int] = {}

    def _walk(self, periodic: Periodic, kinds: Ints, steps: Ints) -> Bools:
        known, _, laws = periodic.walked(steps)
        if known.any():
            self._put(periodic.mode, kinds[known], laws)
        return known

    def _bound(self, route: Route, kinds: Ints, steps: Ints) -> Bools:
        ask = self._ask
        bound = Bounds(route, ask.traffic, ask.direction, ask.within_ms).upper(steps)[0]
        if (met := bound.meets(ask.requirements)).any():
            chosen, owners = np.repeat(met[bound.exists], bound.count), np.repeat(kinds[bound.exists], bound.count)
            self._put(route.mode, owners[chosen], bound.laws.only(np.flatnonzero(chosen)))
            self.methods |= dict.fromkeys(kinds[met].tolist(), BOUNDED)
        return met

    def _settle(self, route: Route, kinds: Ints, steps: Ints, sampled: bool) -> None:
        """In the order of `settle`, so that the p99 comes from where the class's other figures did."""
        periodic = None if self.view.by_samples else periodic_of(route, self.view.traffic, self.metric.direction)
        means = [] if sampled else [partial(self._bound, route)]
        if periodic:
            means.insert(0 if periodic.cheap else 1, partial(self._walk, periodic))
        for each in means:
            if len(kinds):
                left = ~each(kinds, steps)
                kinds, steps = kinds[left], steps[left]
        self.methods |= dict.fromkeys(kinds.tolist(), SAMPLED)

    def add(self, part: _Part) -> None:
        mode, symbols = part.journey.mode, part.journey.timetable.symbols
        ways = ways_met(self.view.traffic, self.metric.direction)
        family = part.family if ways[0] else part.journey.frame[part.family]
        for own in grouped(family, self._sampled[part.places].astype(np.int64)):
            route, places = Route(part.journey, int(part.family[own[0]]), *ways), part.places[own]
            steps, which = route.steps(chain(mode, take(part.knobs, own), symbols.pdcch_symbols))
            sampled = bool(self._sampled[places[0]])
            keys = [(mode, route.lanes_key, each.tobytes(), sampled) for each in steps]
            if new := [place for place, key in enumerate(keys) if key not in self._kinds]:
                kinds = self._new_kinds(len(new))
                self._kinds.update(zip((keys[place] for place in new), kinds.tolist()))
                self._settle(route, kinds, steps[new], sampled)
            self.kind[places] = np.array([self._kinds[key] for key in keys])[which]

    def _figures(self, mode: Mode, laws: Sequence[Spread]) -> Floats:
        count, low, width, weight, lost = _joined(laws, "count", "low", "width", "weight", "lost")
        joined = Spread(count, low, width, weight, laws[0].ends, lost)
        return quantile_of_arrivals(joined, LEVEL, mode.errs(self.metric.direction))

    def simulate(self, scorer_at: Callable[[int], Scorer]) -> None:
        kinds, firsts = np.unique(self.kind, return_index=True)
        for kind, place in zip(kinds.tolist(), firsts.tolist()):
            if self.methods.get(kind) == SAMPLED:
                self.known[kind] = cautious_p99_ms(scorer_at(place), self.metric)


class Percentiles(NamedTuple):
    """For each class."""

    # The figures of `p99_metrics`.
    p99s_ms: Floats
    # The least sure source of any of its figures, as a place in `METHODS`.
    method: Ints


def p99s(spec: Spec, pieces: Sequence[Piece], rows: ClassRow[Ints], sampler: Sampler) -> Percentiles:
    asked, count = [(spec.views[each.flow], each) for each in p99_metrics(spec)], len(rows.piece)
    queued: list[_Queued] = []
    if not spec.isolated:
        sampled = np.array([row in sampler.classes for row in zip(*(each.tolist() for each in rows))], dtype=bool)
        queued = [_Queued(*each, sampled) for each in asked]
    columns: Sequence[_Column[Any]] = queued or [_Isolated(*each, count) for each in asked]
    for part in _parts(spec, pieces, rows):
        for column in columns:
            column.add(part)
    for column in columns:
        column.finish()
    method = np.full(count, EXACT)
    for own in queued:
        own.simulate(lambda at: Scorer(spec, _cell(spec, pieces, rows, at), sampler.seed, _SAMPLES, may_grow=True))
        method = np.maximum(method, [own.methods.get(kind, EXACT) for kind in own.kind.tolist()])
    return Percentiles(np.column_stack([np.array(column.known)[column.kind] for column in columns]), method)
