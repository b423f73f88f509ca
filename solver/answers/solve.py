"""`solve`: every configuration that meets the requirements, or why there is none."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from slotproof.model.arrays import Floats, Ints
from slotproof.solver.answers.answer import (
    PATTERN_WARNING,
    Search,
    as_it_stands,
    check_method,
    keeping_pattern,
    refutation,
)
from slotproof.solver.answers.table import ClassRows, RowGroup, Table
from slotproof.solver.explain.proof import assumptions
from slotproof.solver.run.engine import Engine
from slotproof.solver.run.worker import Result
from slotproof.solver.search.feasible import Sampling, roomiest, solve_piece, table_metrics
from slotproof.solver.search.queued import solve_queued
from slotproof.solver.search.ranking import Ranking, cell_at
from slotproof.solver.single.rows import Row, Scorer
from slotproof.solver.single.sequential import sample_cap
from slotproof.solver.space.pieces import Piece, cut
from slotproof.specs.spec import Spec

if TYPE_CHECKING:
    import pandas

BEST_ROWS = 10
# So many are kept at once, to spare most tables a second search.
_FIRST_ROWS = 100


@dataclass(frozen=True)
class Counts:
    space: int
    valid: int
    feasible: int
    undecided: int


@dataclass(frozen=True, kw_only=True)
class Solution(Search):
    counts: Counts
    # Rows in the table: classes of configurations with the same latency.
    classes: int
    # The feasible count for each range, spacing and duplex mode.
    breakdown: tuple[Mapping[str, Any], ...]
    # The qualifying configuration with the largest DL share, then the longest SR or CG period.
    roomiest: Row | None
    _tabulate: Callable[[int | None, bool], Table] = field(repr=False, compare=False)

    def tabulate(self, limit: int | None = None, expand: bool = False) -> Table:
        """Best first. With `expand`, a row for every configuration."""
        return self._tabulate(limit, expand)

    @property
    def table(self) -> Table:
        return self.tabulate()

    def to_pandas(self) -> "pandas.DataFrame":
        return self.table.to_pandas()

    def to_dict(self) -> dict[str, Any]:
        head = {"status": self.status, "method": self.method, "counts": asdict(self.counts), "classes": self.classes}
        summary = {"breakdown": list(self.breakdown), "roomiest": self.roomiest and self.roomiest.to_dict()}
        return head | summary | self._outcome()


class FeasibleSet:
    """The search itself: counts at once, and the best classes on demand."""

    def __init__(self, spec: Spec, engine: Engine, title: str = "Solving") -> None:
        self.spec, self.engine, self.title, self.pieces = spec, engine, title, cut(spec)
        # A simulated class is too dear to score twice.
        self.kept = _FIRST_ROWS if spec.traffic.isolated else math.inf
        valid, self.results = self._search(self.pieces, self.kept, title)
        self.valid = sum(valid)
        self.feasible, self.undecided, self.classes = (
            sum(int(result[key]) for _, result in self.results) for key in ("feasible", "undecided", "classes")
        )

    def _search(self, pieces: list[Piece], keep: float, title: str) -> tuple[list[int], list[tuple[Piece, Result]]]:
        spec, engine = self.spec, self.engine
        if not spec.traffic.isolated:
            return solve_queued(spec, pieces, keep, engine, title)
        samples = sample_cap(spec, engine.samples) if engine.method == "monte-carlo" else 0
        shared = (spec, keep, Sampling(samples, engine.seed, len(self.pieces)))
        results = engine.map(title, solve_piece, shared, pieces, [piece.seconds for piece in pieces])
        return [int(result["valid"]) for result in results], list(zip(pieces, results))

    def best(self, count: int) -> tuple[Ints, Floats]:
        short = [piece for piece, result in self.results if min(int(result["classes"]), count) > self.kept]
        results = [result for piece, result in self.results if piece not in short]
        if short:
            results += [result for _, result in self._search(short, count, f"{self.title}: {count} rows")[1]]
        return Ranking.merged(results, "best", count, len(table_metrics(self.spec)))

    def row(self, values: Ints) -> Row:
        cell = cell_at(self.spec, self.pieces[values[0]], values)
        return Scorer(self.spec, cell, self.engine.seed).row(int(values[-1]), settled=True)

    def tabulate(self, limit: int | None, expand: bool) -> Table:
        total = self.feasible if expand else self.classes
        length, rows = total if limit is None else min(limit, total), ClassRows(self.spec, self.pieces)

        def runs() -> Iterator[RowGroup]:
            count = min(length, _FIRST_ROWS) if expand and length < total else min(length, self.classes)
            while (found := self.best(count))[0][:, -1].sum() < length:
                count *= 8
            return rows.runs(*found, expand)

        return Table(rows.columns, length, runs)


def _breakdown(results: Sequence[tuple[Piece, Result]]) -> tuple[dict[str, Any], ...]:
    counts = Counter[tuple[Any, ...]]()
    for piece, result in results:
        mode = piece.scope.mode
        counts[mode.range, mode.scs_khz, mode.duplex] += int(result["feasible"])
    return tuple(dict(zip(("range", "scs_khz", "duplex", "feasible"), (*key, n))) for key, n in counts.items() if n)


def solve(spec: Spec, engine: Engine) -> Solution:
    check_method(spec, engine)
    found = FeasibleSet(spec, engine)
    status = "feasible" if found.feasible else "undecided" if found.undecided else "infeasible"
    extra = refutation(spec, found.valid, engine) if status == "infeasible" else {}
    best = tuple(map(found.row, found.best(BEST_ROWS)[0]))
    notes = spec.notes
    if best and (kept := keeping_pattern(spec, best[0]._config)):
        same = FeasibleSet(kept, engine, "Keeping the pattern")
        extra["same_pattern"], notes = next(map(same.row, same.best(1)[0]), None), (*notes, PATTERN_WARNING)
    roomy = roomiest([(result["room_rows"], result["room_figures"]) for _, result in found.results])[0]
    sampled = engine.method == "monte-carlo" or not spec.traffic.isolated
    return Solution(
        status=status,
        method="monte-carlo" if sampled and not extra.get("proof") else "exact",
        counts=Counts(spec.space.size, found.valid, found.feasible, found.undecided),
        classes=found.classes,
        breakdown=_breakdown(found.results),
        best=best,
        roomiest=next(map(found.row, roomy), None),
        before=as_it_stands(spec, engine.seed),
        reading=spec.reading(),
        assumptions=assumptions(spec),
        notes=notes,
        _spec=spec,
        _tabulate=found.tabulate,
        **extra,
    )
