"""What users ask for: requirements on latency, limits on capacity, and an objective."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from slotproof.model.clock import decimal


@dataclass(frozen=True)
class Metric:
    """A figure of one direction's latency, for which less is better.

    `kind` is mean, min, max, quantile (`at` is its level) or late (`at` is the bound in ms).
    """

    direction: str
    kind: str
    at: float = 0.0

    def __str__(self) -> str:
        name = f"p{decimal(round(self.at * 100, 12))}" if self.kind == "quantile" else self.kind
        return f"{name} {self.direction}"


@dataclass(frozen=True)
class Requirement:
    """Latency within a bound: with some reliability, or (if that is None) on average."""

    direction: str
    bound_ms: Fraction
    reliability: Fraction | None

    @cached_property
    def metric(self) -> Metric:
        if self.reliability is None:
            return Metric(self.direction, "mean")
        return Metric(self.direction, "late", float(self.bound_ms))

    def most(self, loss: float) -> float:
        """The greatest value of `metric` that meets it; negative if the loss alone is too much."""
        if self.reliability is None:
            return float(self.bound_ms) + 1e-9
        return (float(1 - self.reliability) + 1e-12 - loss) / (1 - loss) if loss < 1 else -1.0

    def latency_metric(self, loss: float) -> Metric:
        """The least bound at which it would be met."""
        if self.reliability is None:
            return self.metric
        return Metric(self.direction, "quantile", float(self.reliability) / (1 - loss) if loss < 1 else 2.0)

    def __str__(self) -> str:
        bound = f"{self.direction} ≤ {decimal(self.bound_ms)} ms"
        return f"mean {bound}" if self.reliability is None else f"{bound} at {decimal(self.reliability * 100)}%"


@dataclass(frozen=True)
class Limit:
    """A least share of the symbols (a fraction) or a least throughput (Mbit/s)."""

    direction: str
    kind: str
    least: Fraction

    def __str__(self) -> str:
        if self.kind == "share":
            return f"{self.direction} share ≥ {decimal(self.least * 100)}%"
        return f"{self.direction} ≥ {decimal(self.least)} Mbit/s"
