"""What can be said for sure of one flow in one direction: by its exact law, or else by its bounds."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Bools, Floats, Ints
from slotproof.model.exact.chain import Chain, Knobs, chain, knobs_of
from slotproof.model.exact.journey import Journey
from slotproof.model.radio.cell import Cell
from slotproof.model.sure.bounds import Bound, Bounds
from slotproof.model.sure.periodic import Periodic, has_exact_law
from slotproof.model.sure.route import TO_DATA, Route, ways_met
from slotproof.model.sure.spread import Spread
from slotproof.model.targets import Metric, Requirement
from slotproof.model.traffic import Traffic

# In this order, so that the verdict on several things is the greatest of theirs.
EXACT, BOUNDED, SAMPLED, OPEN, MISSED = range(5)
METHODS = ("exact", "bounds", "monte-carlo")
_MOST_CYCLE = 1 << 18
# Where no target says how far to look, and what is added to a guess that has no upper bound.
_USUAL_MS, _UNBOUNDED_MS = 100.0, 1000.0


class Ask(NamedTuple):
    """The requirements of one flow in one direction, and the figures that are wanted of those that meet them."""

    traffic: Traffic
    direction: str
    requirements: tuple[Requirement, ...]
    metrics: tuple[Metric, ...] = ()

    @property
    def within_ms(self) -> float:
        return float(max((each.bound_ms for each in self.requirements), default=_USUAL_MS))


class Settled(NamedTuple):
    """For each of some steps."""

    # Met by the exact law, met by a bound, open, or missed.
    verdict: Ints
    # A row for each: the metrics, of the law or the upper bound; then a guess at the mean, to order what is open.
    figures: Floats


class _Settler:
    def __init__(self, route: Route, steps: Ints, ask: Ask) -> None:
        self.route, self.steps, self.ask = route, steps, ask
        self.verdict, self.figures = np.full(len(steps), OPEN), np.zeros((len(steps), len(ask.metrics) + 1))
        self.bounds = Bounds(route, ask.traffic, ask.direction, ask.within_ms)

    def _left(self) -> Ints:
        return np.flatnonzero(self.verdict == OPEN)

    def _too_slow(self, some: Ints, asks: bool) -> Bools:
        found = np.zeros(len(some), dtype=bool)
        for bound in self.bounds.lower(self.steps[some], asks) if len(some) and self.ask.requirements else ():
            for each in self.ask.requirements:
                found |= bound.settles(each, bound.figure(each.metric))
        return found

    def from_below(self) -> None:
        self.verdict[self._too_slow(self._left(), asks=False)] = MISSED

    def from_above(self) -> None:
        if not len(some := self._left()):
            return
        route, tti_ms = self.route, float(self.route.mode.tti_ms)
        alone_ms = (self.steps[some, TO_DATA].max(axis=1) + route.period * route.mode.period_ttis - 1) * tti_ms
        self.figures[some, -1], slow = _UNBOUNDED_MS + alone_ms, np.zeros(len(some), dtype=bool)
        if route.granted and self.ask.direction != "DL":
            # What is too slow with a grant of its own can only be shown to fail, and only if it rides no other.
            slow = self._too_slow(some, asks=True)
            hopeful = ~slow | self.bounds.may_be_clean(self.steps[some])
            some, slow = some[hopeful], slow[hopeful]
        if not len(some):
            return
        bound, clean = self.bounds.upper(self.steps[some])
        met = bound.meets(self.ask.requirements)
        self.verdict[some[met]], self.verdict[some[clean & slow]] = BOUNDED, MISSED
        for column, metric in enumerate(self.ask.metrics if met.any() else ()):
            self.figures[some, column] = bound.figure(metric)
        self.figures[some[bound.exists], -1] = bound.figure(Metric("", "mean"))[bound.exists]

    def by_law(self, periodic: Periodic, until: float) -> None:
        if not len(some := self._left()):
            return
        known, too_slow, laws = periodic.walked(self.steps[some], self.ask.requirements, until)
        self.verdict[some[too_slow]] = MISSED
        if not len(some := some[known]):
            return
        verdict = np.full(len(some), EXACT)
        for each in self.ask.requirements:
            met, missed = laws.judged(each, laws.figure(each.metric))
            verdict = np.maximum(verdict, np.where(met, EXACT, np.where(missed, MISSED, OPEN)))
        self.verdict[some] = verdict
        if len(met_ones := np.flatnonzero(verdict == EXACT)):
            for column, metric in enumerate(self.ask.metrics):
                self.figures[some[met_ones], column] = laws.only(met_ones).figure(metric)


def periodic_of(route: Route, traffic: Traffic, direction: str) -> Periodic | None:
    if not has_exact_law(route.mode, traffic, direction) or route.cycle > _MOST_CYCLE:
        return None
    return found if (found := Periodic(route, traffic, direction)).affordable else None


def settle(route: Route, steps: Ints, ask: Ask, until: float) -> Settled:
    """For a route on which packets arrive, and that is not overloaded. `until` is as in `Periodic.walked`."""
    if route.cycle > _MOST_CYCLE:
        return Settled(np.full(len(steps), OPEN), np.full((len(steps), len(ask.metrics) + 1), 2 * _UNBOUNDED_MS))
    settler, periodic = _Settler(route, steps, ask), periodic_of(route, ask.traffic, ask.direction)
    settler.from_below()
    if periodic and periodic.cheap:
        settler.by_law(periodic, until)
    settler.from_above()
    if periodic and not periodic.cheap:
        settler.by_law(periodic, until)
    return Settled(settler.verdict, settler.figures)


def chains_of(cells: Sequence[Cell]) -> Chain[Ints]:
    return chain(cells[0].mode, Knobs(*np.array([knobs_of(cell) for cell in cells]).T), cells[0].pdcch_symbols)


class Sure:
    """The same for one configuration, of which `journey` is the one family."""

    def __init__(self, cell: Cell, journey: Journey, ask: Ask) -> None:
        self.ask, self._route = ask, Route(journey, 0, *ways_met(ask.traffic, ask.direction))
        self._steps = self._route.steps(chains_of([cell]))[0]
        self._periodic = periodic_of(self._route, ask.traffic, ask.direction)

    @property
    def likeness(self) -> Hashable:
        """Equal for configurations of one mode in which its packets meet the same TTIs."""
        return self._route.lanes_key, self._steps.tobytes()

    @cached_property
    def law(self) -> Spread | None:
        return self._periodic.law(self._steps) if self._periodic else None

    def by_ue(self) -> list[Spread] | None:
        return self._periodic.by_ue(self._steps) if self._periodic and self.law else None

    @cached_property
    def bounds(self) -> list[Bound]:
        """The upper one first."""
        if self._route.cycle > _MOST_CYCLE:
            return []
        bounds = Bounds(self._route, self.ask.traffic, self.ask.direction, self.ask.within_ms)
        upper, clean = bounds.upper(self._steps)
        return [upper, *(bounds.lower(self._steps, asks=True) if clean[0] else ()), *bounds.lower(self._steps)]

    def settling(self, requirement: Requirement) -> Bound | None:
        return next((x for x in self.bounds if x.settles(requirement, x.figure(requirement.metric))[0]), None)
