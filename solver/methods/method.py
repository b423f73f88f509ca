"""What a method can do, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from slotproof.model.radio.cell import Cell
from slotproof.model.targets import Metric, Requirement
from slotproof.solver.run.engine import Engine
from slotproof.solver.run.stages import SearchStage
from slotproof.solver.run.worker import Result
from slotproof.solver.search.collectors import Roomiest
from slotproof.solver.search.feasible import table_metrics
from slotproof.solver.search.ranking import Ranking
from slotproof.solver.space.class_row import ClassRow, cell_at
from slotproof.solver.space.pieces import Piece
from slotproof.specs.spec import Spec

# So many classes of each piece are kept at once, to spare most tables a second search.
FIRST_ROWS = 100


@dataclass(frozen=True)
class FeasibleSet:
    """Counts at once, and the best classes on demand."""

    spec: Spec
    pieces: list[Piece]
    valid: int
    results: list[tuple[Piece, Result]]
    # Searches some pieces again, and keeps this many classes of each. None if the results hold them all.
    search_again: Callable[[list[Piece], int], list[Result]] | None = None

    def _total(self, key: str) -> int:
        return sum(int(result[key]) for _, result in self.results)

    @property
    def feasible(self) -> int:
        return self._total("feasible")

    @property
    def undecided(self) -> int:
        return self._total("undecided")

    @property
    def classes(self) -> int:
        return self._total("classes")

    def best(self, count: int) -> Ranking:
        """With the figures of `table_metrics`."""
        results = [result for _, result in self.results]
        short = [piece for piece, result in self.results if min(int(result["classes"]), count) > FIRST_ROWS]
        if short and self.search_again:
            results = [result for piece, result in self.results if piece not in short]
            results += self.search_again(short, count)
        return Ranking.merged(results, count, len(table_metrics(self.spec)))

    def roomiest(self) -> ClassRow[int] | None:
        return Roomiest(table_metrics(self.spec)[0]).of_results(result for _, result in self.results)

    def cell(self, row: ClassRow[int]) -> Cell:
        return cell_at(self.spec, self.pieces[row.piece], row)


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
