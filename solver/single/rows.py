"""One configuration's figures."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Protocol

from slotproof.model.arrays import Floats
from slotproof.model.radio.cell import Cell
from slotproof.model.sampled.replications import figure
from slotproof.model.sure.settle import METHODS
from slotproof.model.targets import Metric
from slotproof.solver.shown import Brief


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
    # The bound less `latency_ms`.
    margin_ms: float | None = None
    # What settled it. Under `bounds`, the figures are those of the bound.
    method: str = "exact"
    flow: str | None = None

    @property
    def label(self) -> str:
        return f"{self.flow}: {self.text}" if self.flow else self.text

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if key != "flow" or value}


@dataclass(frozen=True)
class FlowFigures:
    latency: Mapping[str, Latency]
    requirements: tuple[Outcome, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "latency": {direction: asdict(figures) for direction, figures in self.latency.items()},
            "requirements": [outcome.to_dict() for outcome in self.requirements],
        }


@dataclass(frozen=True)
class Row(Brief):
    cell: Mapping[str, Any]
    equivalent: int
    cautions: tuple[str, ...]
    # With flows, in each direction that of the flow in focus, or else of the first that has it.
    latency: Mapping[str, Latency]
    requirements: tuple[Outcome, ...]
    throughput_mbps: Mapping[str, float]
    share: Mapping[str, float]
    _config: Cell = field(repr=False, compare=False)
    flows: Mapping[str, FlowFigures] = field(default_factory=dict)
    # Of traffic with a rate, as shares of the capacity.
    load: Mapping[str, float | None] = field(default_factory=dict)

    def by_flow(self) -> Mapping[str, FlowFigures]:
        """With no `flows`, its own figures under an empty name."""
        return self.flows or {"": FlowFigures(self.latency, self.requirements)}

    def to_dict(self) -> dict[str, Any]:
        more = {"flows": {name: own.to_dict() for name, own in self.flows.items()}, "load": dict(self.load)}
        return {
            "cell": dict(self.cell),
            "equivalent": self.equivalent,
            "cautions": list(self.cautions),
            **FlowFigures(self.latency, self.requirements).to_dict(),
            "throughput_mbps": dict(self.throughput_mbps),
            "share": dict(self.share),
        } | {key: value for key, value in more.items() if value}


def overall_method(methods: Iterable[str]) -> str:
    """The least sure of them."""
    return max(methods, key=METHODS.index, default="exact")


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


def reliability_of(missed: float) -> float:
    return round(1 - min(max(missed, 0.0), 1.0), 14)
