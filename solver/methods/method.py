"""What a method can do, and what it gives back."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from slotproof.model.radio.cell import Cell
from slotproof.model.targets import Metric, Requirement
from slotproof.solver.run.engine import Engine
from slotproof.solver.run.stages import SearchStage
from slotproof.solver.search.feasible_set import FeasibleSet
from slotproof.specs.spec import Spec


class TargetCount(NamedTuple):
    """How many configurations of one range and access mode meet one target."""

    range: str
    access: str
    target: Requirement
    valid: int
    feasible: int
    undecided: int


@dataclass(frozen=True)
class Funnel:
    """The configurations left after each stage. A stage that was skipped is None."""

    space: int
    valid: int
    after_fixing: int | None
    coarse: int | None
    fine: int | None


@dataclass(frozen=True)
class Ranked:
    status: str
    funnel: Funnel
    # Best first, each with the number of configurations that it stands for.
    cells: list[tuple[Cell, int]] = field(default_factory=list)
    # Where they were simulated: the packets for each, the best one's interval, and how many were tried.
    samples: int = 0
    interval_ms: tuple[float, float] | None = None
    shortlisted: int | None = None
    method: str = "exact"


class Method(Protocol):
    engine: Engine
    # Whether its verdicts rest on samples, and so carry a risk.
    sampled: bool
    # Whether the closed form holds for the traffic. Then quick questions are answered exactly, and are cheap.
    closed_form: bool

    def feasible(self, spec: Spec, stage: SearchStage) -> FeasibleSet: ...

    def counts(self, spec: Spec, targets: Sequence[Requirement], stage: SearchStage) -> list[TargetCount]:
        """Each target beside the spec's own requirements."""

    def minimize(self, spec: Spec, metric: Metric, keep: int, stage: SearchStage) -> Ranked: ...

    def find_any(self, spec: Spec) -> Cell | None:
        """Quickly, some configuration that meets the spec."""

    def least(self, spec: Spec, metric: Metric, others: tuple[Requirement, ...]) -> float:
        """Quickly, the least value of a metric that can be shown among those that meet `others`."""
