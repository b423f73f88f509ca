"""Scoring one configuration: by the closed form, by an exact law or a bound, or by samples."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from slotproof.constraints.cautions import FLOW_OVERLOADED, NEVER_AWAKE, OVER_HALF_LOAD, cautions
from slotproof.model.arrays import Bools, Floats
from slotproof.model.exact.air_times import least_lost
from slotproof.model.exact.law import law_of
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.harq import ways_of
from slotproof.model.radio.mode import Mode
from slotproof.model.sampled.replications import Replications, figure
from slotproof.model.sampled.simulate import Simulator
from slotproof.model.sure.settle import Ask, Sure
from slotproof.model.sure.spread import Spread
from slotproof.model.targets import Metric, Requirement
from slotproof.solver.single.rows import Figures, FlowFigures, Latency, Outcome, Row, finite, latency_of, reliability_of
from slotproof.specs.spec import Spec

_LEAST_SAMPLES, _MOST_SAMPLES = 40_000, 2_000_000
# Of a flow whose rivals send far more packets than it does.
_LEAST_IN_A_CROWD = 2000


def _rarest(spec: Spec) -> float:
    """The least share of the packets that is asked about."""
    levels = [float(each.reliability or 0) for each in spec.requirements] + [spec.objective.at if spec.objective else 0]
    return max(1 - max(levels), 1e-9)


def row_samples(spec: Spec) -> int:
    """Enough simulated packets to see the rarest event that is asked about some twenty times."""
    return int(min(max(20 / _rarest(spec), _LEAST_SAMPLES), _MOST_SAMPLES))


class Scorer:
    """Any metric of one cell: by the closed form, by a periodic flow's law, or from about `samples` simulated packets.

    If `samples` is left open or `may_grow`, a long backlog or a rare stall gets as many more as it needs.
    Its `spec` is the view of the flow in focus, and `of_flow` gives another flow's scorer.
    """

    def __init__(self, spec: Spec, cell: Cell, seed: int, samples: int = 0, may_grow: bool = False) -> None:
        self.whole, self.spec, self.cell, self.seed = spec, spec.main, cell, seed
        self.samples = samples or (0 if spec.traffic.isolated else row_samples(self.spec))
        self._asked_samples, self._may_grow = samples, may_grow or not samples
        self._latencies: dict[str, Floats] = {}
        self._replications: dict[str, Replications] = {}
        self._sure: dict[str, Sure] = {}
        self._others: dict[str, Scorer] = {}

    def of_flow(self, name: str) -> "Scorer":
        if not name or name == self.spec.traffic.name:
            return self
        if name not in self._others:
            own = Scorer(self.whole.views[name], self.cell, self.seed, self._asked_samples, self._may_grow)
            own.simulator, self._others[name] = self.simulator, own
        return self._others[name]

    @cached_property
    def simulator(self) -> Simulator:
        return Simulator(self.cell, self.spec.traffic.bytes if self.spec.traffic.isolated else 1)

    def overloaded(self, direction: str) -> bool:
        return any(self.spec.traffic.overloads(way, self.simulator.capacity_mbps(way)) for way in ways_of(direction))

    def sure(self, direction: str) -> Sure | None:
        """What can be said of queued traffic with no sampling."""
        spec = self.spec
        if spec.by_samples or spec.traffic.isolated or not self.simulator.serves(direction):
            return None
        if direction not in self._sure:
            ask = Ask(spec.traffic, direction, tuple(x for x in spec.requirements if x.direction == direction))
            self._sure[direction] = Sure(self.cell, self.simulator.journey, ask)
        return self._sure[direction]

    def law(self, direction: str) -> Spread | None:
        sure = self.sure(direction) if self.steady(direction) else None
        return sure.law if sure else None

    def settled(self, requirement: Requirement) -> tuple[bool, str, Figures] | None:
        """Whether queued traffic meets it, by which method, and with what figures; None if only samples can tell."""
        direction, traffic = requirement.direction, self.spec.traffic
        if not self.steady(direction):
            return False, "monte-carlo" if self.spec.by_samples else "exact", self
        if law := self.law(direction):
            met, missed = law.judged(requirement, law.figure(requirement.metric))
            return (bool(met[0]), "exact", self) if met[0] or missed[0] else None
        # A run in which nothing is random gives the figures themselves.
        if not (sure := self.sure(direction)) or (traffic.finite and self.replications(direction).certain):
            return None
        if not (bound := sure.settling(requirement)):
            return None
        return (bound.upper, "bounds", lambda metric: float(bound.figure(metric)[0]))

    def sure_range_ms(self, requirement: Requirement) -> tuple[float, float]:
        """Where its latency at the target lies by the bounds. Few samples of a rare event may fall outside."""
        sure = self.sure(requirement.direction) if self.steady(requirement.direction) else None
        ends = [(x.upper, float(x.figure(requirement.latency_metric)[0])) for x in (sure.bounds if sure else ())]
        low = max((ms for upper, ms in ends if not upper), default=0.0)
        return low, min((ms for upper, ms in ends if upper), default=np.inf)

    def steady(self, direction: str) -> bool:
        """Whether there is a latency to speak of."""
        return self.simulator.serves(direction) and (self.spec.traffic.finite or not self.overloaded(direction))

    def replications(self, direction: str) -> Replications:
        if direction not in self._replications:
            traffic, rarest = self.spec.traffic, min(_rarest(self.spec), 0.01)
            self._replications[direction] = Replications(self.simulator, traffic, direction, self.seed, rarest)
        return self._replications[direction]

    def _samples(self, direction: str) -> int:
        runs = self.replications(direction)
        own = min(max(int(self.samples / runs.crowd), _LEAST_IN_A_CROWD), self.samples)
        return max(own, runs.figure_samples() if self._may_grow else 0)

    def rough(self, direction: str) -> bool:
        """Whether the runs are too short or too few for the traffic, so that the figures may be far too low."""
        if not self.samples or not self.steady(direction) or self.law(direction):
            return False
        if (runs := self.replications(direction)).certain:
            return False
        return not runs.length.steady or runs.unsettled_ms > 0 or runs.needed_samples > 4 * self._samples(direction)

    def latencies_ms(self, direction: str) -> Floats:
        """Shaped (runs, UEs, packets)."""
        if direction not in self._latencies:
            self._latencies[direction] = self.replications(direction).spread(self._samples(direction))
        return self._latencies[direction]

    def lost(self, direction: str) -> float:
        if not self.cell.mode.errs(direction):
            return least_lost(self.cell.mode, direction)
        return (
            self._exact(Metric(direction, "lost")) if self.spec.traffic.isolated else self.replications(direction).lost
        )

    def _exact(self, metric: Metric) -> float:
        air = self.simulator.journey.of_cell(metric, self.cell)
        return float(law_of(self.cell.mode, metric.direction).figure(air, metric)[0])

    def __call__(self, metric: Metric) -> float:
        direction = metric.direction
        if (owner := self.of_flow(metric.flow)) is not self:
            return owner(metric)
        if not self.steady(direction):
            return metric.worst
        if law := self.law(direction):
            return law.only_figure(metric)
        if metric.kind == "lost":
            return self.lost(direction)
        if self.samples:
            lost = self.lost(direction)
            return metric.with_loss(float(figure(self.latencies_ms(direction), metric.of_arrivals(lost))), lost)
        return self._exact(metric)

    def cautions(self) -> tuple[str, ...]:
        mode = self.cell.mode
        load = load_cautions(self.whole, mode, lambda way: np.array([self.simulator.capacity_mbps(way)]))
        deaf = mode.drx is not None and not self.simulator.journey.downlink.occasions.count[0]
        return (*cautions(self.cell), *(text for text, has in load.items() if has[0]), *[NEVER_AWAKE] * deaf)

    def too_close(self, requirement: Requirement) -> bool:
        """Whether the closed form's figure is within its own tolerance of the target."""
        if self.samples or not self.steady(requirement.direction):
            return False
        law = law_of(self.cell.mode, requirement.direction)
        air = self.simulator.journey.of_cell(requirement.metric, self.cell)
        sure, possible = law.limits(air, requirement)
        return sure < possible and sure < float(law.figure(air, requirement.metric)[0]) <= possible

    def latency(self, direction: str) -> Latency:
        found = latency_of(self, direction)
        return found if self.steady(direction) else replace(found, lost=None)

    def outcome(self, requirement: Requirement, known_met: bool) -> Outcome:
        if (owner := self.of_flow(requirement.flow)) is not self:
            return owner.outcome(requirement, known_met)
        figures: Figures = self
        if self.samples and (settled := self.settled(requirement)):
            met, method, figures = settled
        else:
            met = known_met or (self(requirement.metric) <= requirement.most and not self.too_close(requirement))
            method = "monte-carlo" if self.samples else "exact"
        reliability = None if requirement.reliability is None else reliability_of(figures(requirement.metric))
        latency_ms = figures(requirement.latency_metric)
        margin_ms = finite(float(requirement.bound_ms) - latency_ms)
        flow = requirement.flow or None
        return Outcome(str(requirement), reliability, finite(latency_ms), met, margin_ms, method, flow)

    def latencies(self, uplink: bool) -> dict[str, Latency]:
        shown = (*self.spec.traffic.ways, *["RTT"] * ("RTT" in self.spec.directions))
        return {way: self.latency(way) for way in shown if uplink or way == "DL"}

    def row(self, equivalent: int = 1, known_met: bool = False, uplink: bool = True) -> Row:
        """`known_met` says that more samples than are used here have shown the requirements to be met."""
        spec, cell = self.whole, self.cell
        outcomes = tuple(self.outcome(requirement, known_met) for requirement in spec.requirements)
        flows = {
            flow.name: FlowFigures(
                self.of_flow(flow.name).latencies(uplink), tuple(each for each in outcomes if each.flow == flow.name)
            )
            for flow in spec.flows
        }
        each = (
            [flows[spec.focus].latency, *(own.latency for own in flows.values())] if flows else [self.latencies(uplink)]
        )
        latency = {way: own[way] for way in ("UL", "DL", "RTT") for own in reversed(each) if way in own}
        mbps = {way: self.simulator.capacity_mbps(way) for way in (("UL", "DL") if uplink else ("DL",))}
        load = {way: round(spec.load_mbps(way) / own, 9) if own else None for way, own in mbps.items()}
        return Row(
            cell.to_dict(),
            equivalent,
            self.cautions(),
            latency,
            outcomes,
            {way: round(own, 6) for way, own in mbps.items()},
            {way: round(cell.share(way), 9) for way in ("UL", "DL")},
            cell,
            flows,
            {} if spec.isolated else load,
        )


def load_cautions(spec: Spec, mode: Mode, capacity_mbps: Callable[[str], Floats]) -> dict[str, Bools]:
    """Which of some configurations have each."""
    retried = [way for way in spec.ways if mode.harq(way).retries]
    busy = [2 * spec.load_mbps(way) > capacity_mbps(way) for way in retried if spec.load_mbps(way)]
    free = [view.traffic for view in spec.views.values() if view not in spec.judged and not view.traffic.finite]
    over = [flow.overloads(way, capacity_mbps(way)) for flow in free for way in flow.ways]
    found = {OVER_HALF_LOAD: busy, FLOW_OVERLOADED: over}
    return {text: np.logical_or.reduce(each) for text, each in found.items() if each}
