"""The p99 of many classes at once: by the closed form, by a periodic flow's law, or from samples. Never by a bound."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Floats, Ints, batches, distinct, grouped, take
from slotproof.model.exact.chain import Knobs, chain, heard
from slotproof.model.exact.journey import Journey
from slotproof.model.exact.law import law_of
from slotproof.model.exact.timetable import Symbols, Timetable
from slotproof.model.radio.cell import Cell
from slotproof.model.sampled.replications import figure
from slotproof.model.sure.route import Route, ways_met
from slotproof.model.sure.settle import periodic_of
from slotproof.model.targets import Metric
from slotproof.solver.single.scorer import Scorer
from slotproof.solver.space.class_row import ClassRow, cell_at
from slotproof.solver.space.pieces import Piece
from slotproof.specs.spec import Spec

# Entries scored at once, and classes whose timetables are held at once.
_ENTRIES, _CLASSES = 1 << 15, 20_000
# Of the packets that are simulated for one table, rivals' included. They take some ten seconds.
MOST_PACKETS = 40_000_000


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


def _by_closed_form(part: _Part, metric: Metric) -> Floats:
    journey, law = part.journey, law_of(part.journey.mode, metric.direction)
    keys: tuple[Ints, ...] = (part.family, *part.knobs)
    if metric.direction == "DL":
        keys = (journey.frame[part.family], part.knobs.lead_slots)
    shown, which = distinct(*keys)
    family, knobs = part.family[shown], take(part.knobs, shown)
    found = [
        law.figure(journey.air_times(metric, family[some], take(knobs, some)), metric)
        for some in batches(journey.cost(metric, family), _ENTRIES)
    ]
    return np.concatenate(found)[which]


class _Queued:
    """One column. Classes whose packets meet the same TTIs are of one kind, and are worked out once."""

    def __init__(self, view: Spec, metric: Metric, count: int) -> None:
        self.view, self.metric, self.kind = view, metric, np.zeros(count, dtype=np.int64)
        self._numbers: dict[Hashable, int] = {}
        self.known: list[float] = []

    def _by_law(self, route: Route, steps: Ints) -> Floats:
        found = np.full(len(steps), np.nan)
        if not self.view.by_samples and (periodic := periodic_of(route, self.view.traffic, self.metric.direction)):
            known, _, laws = periodic.walked(steps)
            found[known] = laws.figure(self.metric) if known.any() else 0
        return found

    def add(self, part: _Part) -> None:
        mode, symbols = part.journey.mode, part.journey.timetable.symbols
        ways = ways_met(self.view.traffic, self.metric.direction)
        family = part.family if ways[0] else part.journey.frame[part.family]
        for own in grouped(family):
            route = Route(part.journey, int(part.family[own[0]]), *ways)
            steps, which = route.steps(chain(mode, take(part.knobs, own), symbols.pdcch_symbols))
            keys = [(mode, route.lanes_key, each.tobytes()) for each in steps]
            if new := [place for place, key in enumerate(keys) if key not in self._numbers]:
                self._numbers |= {keys[place]: number for number, place in enumerate(new, len(self.known))}
                self.known += self._by_law(route, steps[new]).tolist()
            self.kind[part.places[own]] = np.array([self._numbers[key] for key in keys])[which]

    def figures(self) -> Floats:
        return np.array(self.known)[self.kind]


def _simulate(columns: Sequence[_Queued], scorer_at: Callable[[int], Scorer]) -> int:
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
    metrics, count = p99_metrics(spec), len(rows.piece)
    if spec.isolated:
        found = np.zeros((count, len(metrics)))
        for part in _parts(spec, pieces, rows):
            found[part.places] = np.column_stack([_by_closed_form(part, metric) for metric in metrics])
        return found

    def scorer_at(place: int) -> Scorer:
        return sampler.scorer(_cell(spec, pieces, rows, place))

    columns = [_Queued(spec.views[metric.flow], metric, count) for metric in metrics]
    for part in _parts(spec, pieces, rows):
        for column in columns:
            column.add(part)
    if (done := _simulate(columns, scorer_at)) < count:
        sampler.warn(
            f"Each p99 here takes a simulation, so after the best {done:,} classes some are left empty. "
            "`predict` gives that of any row."
        )
    return np.column_stack([column.figures() for column in columns])
