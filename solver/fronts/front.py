"""The classes that no other beats both in latency and in what it is worth."""

import math
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from slotproof.model.arrays import Bools, Floats, Ints, joined
from slotproof.model.exact.air_times import AirTimes
from slotproof.model.exact.law import Law, law_of
from slotproof.model.radio.cell import Cell
from slotproof.model.targets import Metric
from slotproof.solver.bounds.floor import least_settings
from slotproof.solver.bounds.period import FrameBound, PeriodBound
from slotproof.solver.fronts.worth import Worth
from slotproof.solver.run.deadline import SKIPPED
from slotproof.solver.run.engine import Engine
from slotproof.solver.run.stages import SearchStage
from slotproof.solver.run.worker import Result
from slotproof.solver.search.ranking import rounded
from slotproof.solver.space.class_row import TIE_BREAKERS, ClassRow, cell_at
from slotproof.solver.space.families import Classes, Families
from slotproof.solver.space.pieces import Piece, cut
from slotproof.solver.space.scan import scan
from slotproof.solver.verdicts.criterion import EXACT, Criterion
from slotproof.specs.spec import Spec


def undominated(objectives: Floats, values: Floats, ties: Sequence[Ints] = ()) -> Ints:
    """One index for each pair that is left, by rising objective. The least of `ties` stands for equal pairs."""
    order = np.lexsort((*ties[::-1], -values, objectives))
    order = order[np.isfinite(objectives[order])]
    before = np.maximum.accumulate(np.append(-np.inf, values[order]))[:-1]
    return np.asarray(order[values[order] > before])


class Front:
    def __init__(self, results: Iterable[Result] = ()) -> None:
        self._points: tuple[Ints, Floats] = np.zeros((0, len(ClassRow._fields)), dtype=np.int64), np.zeros((0, 2))
        for result in results:
            self._add(result["front_rows"], result["front_figures"])

    def _add(self, rows: Ints, figures: Floats) -> None:
        rows, figures = np.concatenate([self._points[0], rows]), np.concatenate([self._points[1], figures])
        kept = undominated(figures[:, 0], figures[:, 1], list(rows.T[:TIE_BREAKERS]))
        self._points = rows[kept], figures[kept]

    def add(self, worth: Worth, classes: Classes, objectives: Floats) -> None:
        values = worth.values[classes.family, classes.track]
        some = objectives < self.ceilings(values)
        self._add(np.column_stack(worth.rows(classes.only(some))), np.column_stack([objectives[some], values[some]]))

    def ceilings(self, values: Floats) -> Floats:
        """The objective that a class of each value must be below."""
        objectives, own = self._points[1].T
        return np.asarray(np.append(objectives, np.inf)[np.searchsorted(own, values)])

    def result(self) -> Result:
        return {"front_rows": self._points[0], "front_figures": self._points[1]}

    def cells(self, spec: Spec, pieces: Sequence[Piece]) -> list[tuple[Cell, int]]:
        rows = [ClassRow(*row) for row in self._points[0].tolist()]
        return [(cell_at(spec, pieces[row.piece], row), row.equivalent) for row in rows]


def _at_least(law: Law, metric: Metric, air: AirTimes) -> Floats:
    """A lower bound on the metric. A quantile is dear, but no occasion may by itself make too many packets late."""
    if metric.kind != "quantile":
        return law.figure(air, metric)
    spare = (1 - metric.at + 1e-11) * air.cycle.repeat(air.count) / (1 if air.weight is None else air.weight)
    symbols = np.maximum.reduceat(np.where(spare < air.gap, air.trip + air.gap - spare, 0), air.start)
    return np.maximum(symbols * law.symbol_ms + law.ends.low, law.least(air))


class _Search:
    def __init__(self, spec: Spec, metric: Metric, against: str, known: Result, piece: Piece) -> None:
        self.spec, self.metric, self.against, self.piece, self.front = spec, metric, against, piece, Front([known])
        self.at_least = partial(_at_least, law_of(piece.scope.mode, metric.direction), metric)
        self.criterion = Criterion(close_calls=set())

    def _most(self, periods: Ints) -> Floats:
        """That a class with each period can be worth."""
        mode = self.piece.scope.mode
        if self.against == "period":
            return np.round(periods * float(mode.tti_ms * mode.period_ttis), 9)
        return np.full(len(periods), 1.0 if self.against.endswith("share") else math.inf)

    def _ceilings(self) -> Floats:
        """For each of the piece's periods."""
        return self.front.ceilings(self._most(np.array(self.piece.periods)))

    def may_pass(self, bound: PeriodBound) -> Bools:
        # A frame of any length may have the longest period.
        ceilings = self._ceilings().max() if isinstance(bound, FrameBound) else self._ceilings()
        wins = bound.allows(self.metric.direction, lambda air: self.at_least(air) < ceilings + 1e-9)
        return wins & EXACT.period_test(self.spec.requirements)(bound)

    def _hopeful(self, families: Families, worth: Worth) -> Classes:
        family, directions = families.served, self.spec.directions
        if all(map(families.monotonic, directions)):
            return joined(Classes, [Classes.at(family, track) for track in worth.corners])
        if all(map(families.bounded, directions)):
            at_best = families.each(self.metric, Classes.at(family), self.at_least, "at-best")
            family = family[at_best < self.front.ceilings(worth.values[family].max(axis=1)) + 1e-9]
        return families.whole(family)

    def visit(self, families: Families) -> None:
        worth, metric, size = Worth(families, self.against), self.metric, 64
        classes = self._hopeful(families, worth)
        least = families.each(metric, classes, self.at_least)
        while len(least):
            values = worth.values[classes.family, classes.track]
            left = np.flatnonzero(least - 1e-9 < self.front.ceilings(values) - 2e-9)
            # The likeliest of each value first, and then ever more of the rest.
            now = np.union1d(left[undominated(least[left], values[left])], left[np.argsort(least[left])[:size]])
            some = self.criterion.meeting(families, self.spec.requirements, classes.only(now))
            self.front.add(worth, some, rounded(families.score(metric, some), metric))
            left = np.setdiff1d(left, now)
            classes, least, size = classes.only(left), least[left], 4 * size

    def run(self) -> Result:
        spec, piece = self.spec, self.piece
        floor, ceiling = least_settings(spec, piece.scope), self._ceilings().max()
        if floor and self.at_least(floor.air_times(spec, self.metric.direction))[0] < ceiling + 1e-9:
            for families in scan(spec, piece, self.may_pass, lambda: self._ceilings().tobytes()):
                self.visit(families)
        return self.front.result() | {"close_call": bool(self.criterion.close_calls)}


def _front_of_piece(spec: Spec, metric: Metric, against: str, known: Result, piece: Piece) -> Result:
    return _Search(spec, metric, against, known, piece).run()


def exact_front(
    spec: Spec, metric: Metric, against: str, engine: Engine, stage: SearchStage
) -> tuple[list[tuple[Cell, int]], bool]:
    """For isolated packets; and whether it is sure to be whole. FDD and the widest spacing bound most of the rest."""
    pieces, results = cut(spec), list[Result]()
    order = sorted(pieces, key=lambda x: (x.scope.framed, -x.scope.mode.scs_khz, x.scope.mode.grant_based))
    first = [piece for piece in order if not piece.scope.framed] or order[:1]
    for key, some in (("first pieces", first), ("the rest", order[len(first) :])):
        known = Front(each for each in results if SKIPPED not in each).result()
        seconds = [piece.seconds * (0.2 if len(first) > 1 and against.endswith("share") else 1) for piece in some]
        shared = (spec, metric, against, known)
        results += engine.map(stage.part(key), _front_of_piece, shared, some, seconds, stoppable=True)
    whole = not any(SKIPPED in each or each["close_call"] for each in results)
    return Front(each for each in results if SKIPPED not in each).cells(spec, pieces), whole
