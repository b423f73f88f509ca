"""One configuration's figures."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol

from slotproof.constraints.cautions import NEVER_AWAKE, OVER_HALF_LOAD, cautions
from slotproof.model.arrays import Floats
from slotproof.model.exact.air_times import least_lost
from slotproof.model.exact.law import law_of
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.harq import ways_of
from slotproof.model.sampled.replications import Replications, figure
from slotproof.model.sampled.simulate import Simulator
from slotproof.model.targets import Metric, Requirement
from slotproof.specs.spec import Spec

_LEAST_SAMPLES, _MOST_SAMPLES = 40_000, 2_000_000


@dataclass(frozen=True)
class Latency:
    """None stands for a figure that does not exist, such as the maximum of an unbounded law."""

    min_ms: float | None
    mean_ms: float | None
    p50_ms: float | None
    p99_ms: float | None
    max_ms: float | None
    # The share of packets that never arrive. The other figures are of those that do.
    lost: float | None = None

    @property
    def times_ms(self) -> tuple[float | None, ...]:
        return self.min_ms, self.mean_ms, self.p50_ms, self.p99_ms, self.max_ms


@dataclass(frozen=True)
class Outcome:
    """A requirement on one configuration: the reliability at its bound, and the latency at its target."""

    text: str
    reliability: float | None
    latency_ms: float | None
    met: bool


@dataclass(frozen=True)
class Row:
    cell: Mapping[str, Any]
    equivalent: int
    cautions: tuple[str, ...]
    latency: Mapping[str, Latency]
    requirements: tuple[Outcome, ...]
    throughput_mbps: Mapping[str, float]
    share: Mapping[str, float]
    _config: Cell = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        return {
            "cell": dict(self.cell),
            "equivalent": self.equivalent,
            "cautions": list(self.cautions),
            "latency": {direction: asdict(figures) for direction, figures in self.latency.items()},
            "requirements": [asdict(outcome) for outcome in self.requirements],
            "throughput_mbps": dict(self.throughput_mbps),
            "share": dict(self.share),
        }


def finite(value: float) -> float | None:
    return round(value, 9) if math.isfinite(value) else None


class Figures(Protocol):
    def __call__(self, metric: Metric, /) -> float: ...


def share_of(lost: float) -> float:
    return float(f"{lost:.12g}")


def latency_of(figures: Figures, direction: str) -> Latency:
    kinds = (("min", 0), ("mean", 0), ("quantile", 0.5), ("quantile", 0.99), ("max", 0))
    times = (finite(figures(Metric(direction, kind, at))) for kind, at in kinds)
    return replace(Latency(*times), lost=share_of(figures(Metric(direction, "lost"))))


def sampled_latency(latencies_ms: Floats, lost: float) -> Latency:
    return latency_of(lambda metric: lost if metric.kind == "lost" else float(figure(latencies_ms, metric)), "")


def _rarest(spec: Spec) -> float:
    """The least share of the packets that is asked about."""
    levels = [float(each.reliability or 0) for each in spec.requirements] + [spec.objective.at if spec.objective else 0]
    return max(1 - max(levels), 1e-9)


def row_samples(spec: Spec) -> int:
    """Enough simulated packets to see the rarest event that is asked about some twenty times."""
    return int(min(max(20 / _rarest(spec), _LEAST_SAMPLES), _MOST_SAMPLES))


class Scorer:
    """Any metric of one cell: by the closed form, or from about `samples` simulated packets.

    If `samples` is left open or `may_grow`, a long backlog or a rare stall gets as many more as it needs.
    """

    def __init__(self, spec: Spec, cell: Cell, seed: int, samples: int = 0, may_grow: bool = False) -> None:
        self.spec, self.cell, self.seed = spec, cell, seed
        self.samples = samples or (0 if spec.traffic.isolated else row_samples(spec))
        self._may_grow = may_grow or not samples
        self._latencies: dict[str, Floats] = {}
        self._replications: dict[str, Replications] = {}

    @cached_property
    def simulator(self) -> Simulator:
        return Simulator(self.cell, self.spec.traffic.bytes if self.spec.traffic.isolated else 1)

    def overloaded(self, direction: str) -> bool:
        return bool(self.spec.traffic.overloads(self.simulator.capacity_mbps(direction)))

    def steady(self, direction: str) -> bool:
        """Whether there is a latency to speak of."""
        return self.simulator.serves(direction) and (self.spec.traffic.finite or not self.overloaded(direction))

    def replications(self, direction: str) -> Replications:
        if direction not in self._replications:
            traffic, rarest = self.spec.traffic, min(_rarest(self.spec), 0.01)
            self._replications[direction] = Replications(self.simulator, traffic, direction, self.seed, rarest)
        return self._replications[direction]

    def _samples(self, direction: str) -> int:
        return max(self.samples, self.replications(direction).figure_samples() if self._may_grow else 0)

    def rough(self, direction: str) -> bool:
        """Whether the runs are too short or too few for the traffic, so that the figures may be far too low."""
        if not self.samples or not self.steady(direction) or (runs := self.replications(direction)).certain:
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
        if not self.steady(direction):
            return metric.worst
        if metric.kind == "lost":
            return self.lost(direction)
        if self.samples:
            lost = self.lost(direction)
            return metric.with_loss(float(figure(self.latencies_ms(direction), metric.of_arrivals(lost))), lost)
        return self._exact(metric)

    def cautions(self) -> tuple[str, ...]:
        traffic, mode = self.spec.traffic, self.cell.mode
        ways = {way for asked in self.spec.directions for way in ways_of(asked) if mode.harq(way).retries}
        busy = traffic.load_mbps and any(2 * traffic.load_mbps > self.simulator.capacity_mbps(way) for way in ways)
        deaf = mode.drx is not None and not self.simulator.journey.downlink.occasions.count[0]
        return (*cautions(self.cell), *[OVER_HALF_LOAD] * bool(busy), *[NEVER_AWAKE] * deaf)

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
        value = self(requirement.metric)
        reliability = None if requirement.reliability is None else reliability_of(value)
        latency_ms = finite(self(requirement.latency_metric))
        met = known_met or (value <= requirement.most and not self.too_close(requirement))
        return Outcome(str(requirement), reliability, latency_ms, met)

    def row(self, equivalent: int = 1, known_met: bool = False, uplink: bool = True) -> Row:
        """`known_met` says that more samples than are used here have shown the requirements to be met."""
        spec, cell = self.spec, self.cell
        ways = ("UL", "DL") if uplink else ("DL",)
        return Row(
            cell.to_dict(),
            equivalent,
            self.cautions(),
            {way: self.latency(way) for way in (*ways, *(("RTT",) if "RTT" in spec.directions else ()))},
            tuple(self.outcome(requirement, known_met) for requirement in spec.requirements),
            {way: round(self.simulator.capacity_mbps(way), 6) for way in ways},
            {way: round(cell.share(way), 9) for way in ("UL", "DL")},
            cell,
        )


def reliability_of(missed: float) -> float:
    return round(1 - min(max(missed, 0.0), 1.0), 14)
