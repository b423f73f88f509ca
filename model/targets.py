"""What users ask for: requirements on latency, limits on capacity, and an objective."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from slotproof.model.clock import decimal


@dataclass(frozen=True)
class Metric:
    """A figure of one direction's latency, for which less is better.

    Of the packets that arrive: mean, min, max, quantile (`at` is its level) and late (the share beyond `at` ms).
    Of all packets: lost, missed (the share lost or late) and needed (the least bound with the reliability `at`).
    """

    direction: str
    kind: str
    at: float = 0.0
    # Whose packets, in a spec with `flows`. By default, those of the flow in focus.
    flow: str = ""

    @property
    def is_share(self) -> bool:
        return self.kind in ("late", "missed", "lost")

    @property
    def worst(self) -> float:
        """Its value where no packet arrives."""
        return 1.0 if self.is_share else math.inf

    def is_extreme(self, lost: float) -> bool:
        """Whether even the rarest outcome can decide it, when this share is lost."""
        own = self.of_arrivals(lost)
        return own.kind == "max" or (own.kind == "quantile" and own.at > 1 - 1e-9)

    def of_arrivals(self, lost: float) -> "Metric":
        """The figure of the packets that arrive from which it follows, when this share is lost."""
        if self.kind == "needed":
            return Metric(self.direction, "quantile", self.at / (1 - lost) if lost < 1 else 2.0)
        return Metric(self.direction, "late", self.at) if self.kind == "missed" else self

    def with_loss(self, value: float, lost: float) -> float:
        """From the value of `of_arrivals`."""
        return lost + (1 - lost) * value if self.kind == "missed" else value

    def __str__(self) -> str:
        name = f"p{decimal(round(self.at * 100, 12))}" if self.kind == "quantile" else self.kind
        return f"{name} {self.direction}"


@dataclass(frozen=True)
class Requirement:
    """Latency within a bound: with some reliability, or (if that is None) on average."""

    direction: str
    bound_ms: Fraction
    reliability: Fraction | None
    # The flow that it is about, in a spec with `flows`.
    flow: str = ""

    @cached_property
    def metric(self) -> Metric:
        if self.reliability is None:
            return Metric(self.direction, "mean", flow=self.flow)
        return Metric(self.direction, "missed", float(self.bound_ms), self.flow)

    @cached_property
    def most(self) -> float:
        """The greatest value of `metric` that meets it. Exact ties count as met."""
        if self.reliability is None:
            return float(self.bound_ms) + 1e-9
        return float(1 - self.reliability) + 1e-12

    def most_of_arrivals(self, lost: float) -> float:
        """The same for `metric.of_arrivals`; negative if the loss alone is too much."""
        if self.reliability is None:
            return self.most
        return (self.most - lost) / (1 - lost) if lost < 1 else -1.0

    @property
    def latency_metric(self) -> Metric:
        """The least bound at which it would be met."""
        if self.reliability is None:
            return self.metric
        return Metric(self.direction, "needed", float(self.reliability), self.flow)

    @property
    def label(self) -> str:
        return f"{self.flow}: {self}" if self.flow else str(self)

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
