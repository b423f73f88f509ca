"""`solve`: every configuration that meets the requirements, or why there is none."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from slotproof.model.radio.cell import Cell
from slotproof.solver.answers import reasons
from slotproof.solver.answers.answer import Search
from slotproof.solver.answers.class_table import ClassTable
from slotproof.solver.answers.own_cell import PATTERN_WARNING, as_it_stands, file_changes, keeping_pattern, lead_notes
from slotproof.solver.answers.table import RowGroup, Table
from slotproof.solver.columns.percentiles import Sampler
from slotproof.solver.explain.assumptions import assumptions, no_bler_note
from slotproof.solver.explain.refutation import refutation
from slotproof.solver.methods.choice import method_for
from slotproof.solver.run.engine import DEFAULT_SEED, Engine
from slotproof.solver.run.stages import KEEPING_PATTERN, SOLVING
from slotproof.solver.search.feasible_set import FIRST_ROWS, FeasibleSet
from slotproof.solver.single.choices import Option, varied
from slotproof.solver.single.rows import Row
from slotproof.solver.single.scorer import Scorer
from slotproof.solver.space.class_row import ClassRow
from slotproof.specs.spec import Spec

if TYPE_CHECKING:
    import pandas

BEST_ROWS = 10
_SHOWN_ROWS = 6
_ROW_SAMPLES = 40_000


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
    # The same among those with the fewest cautions.
    recommended: Row | None = None
    _tabulate: Callable[[int | None, bool], Table] = field(repr=False, compare=False)
    # A few rows to show beside the recommended one. They are scored only when asked for.
    _choices: Callable[[], tuple[Row, ...]] = field(default=tuple, repr=False, compare=False)

    @cached_property
    def _others(self) -> tuple[Row, ...]:
        """The choices, those with the fewest cautions first."""
        way = self._spec.main.directions[0]
        return tuple(sorted(self._choices(), key=lambda row: (len(row.cautions), row.latency[way].mean_ms or 0)))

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
        summary |= {"recommended": self.recommended and self.recommended.to_dict()}
        return head | summary | self._outcome()


def _scorer(found: FeasibleSet, seed: int, cell: Cell) -> Scorer:
    # A verdict that needed no samples leaves them only the usual figures to give.
    return Scorer(found.spec, cell, seed, _ROW_SAMPLES if found.method == "bounds" else 0, may_grow=True)


def tabulate(found: FeasibleSet, limit: int | None, expand: bool, seed: int = DEFAULT_SEED) -> Table:
    total = found.feasible if expand else found.classes
    length = total if limit is None else min(limit, total)
    table = ClassTable(found.spec, found.pieces, Sampler(found.sampled(), seed))

    def groups() -> Iterator[RowGroup]:
        # A class has many members, so a few may fill an expanded table.
        count = min(length, FIRST_ROWS if expand and length < total else found.classes)
        ranking = found.best(count)
        while count < length < total and sum(row.equivalent for row, _ in ranking) < length:
            count *= 8
            ranking = found.best(count)
        return table.groups(ranking, length, expand)

    return Table(table.columns, length, groups, table.mixed)


def _row(found: FeasibleSet, row: ClassRow[int], seed: int) -> Row:
    return _scorer(found, seed, found.cell(row)).row(row.equivalent, known_met=True)


def _best_rows(found: FeasibleSet, count: int, seed: int) -> tuple[Row, ...]:
    return tuple(_row(found, row, seed) for row, _ in found.best(count))


def _choices(found: FeasibleSet, named: Sequence[Row | None], seed: int) -> tuple[Row, ...]:
    """Of `named`, the first is left out and the others are kept."""
    spec, known = found.spec, {row._config: row for row in named if row}
    way, uplink = spec.main.directions[0], spec.directions != ("DL",)
    # Of one frame and period, the fastest will do.
    fastest = sorted(found.at_hand().items(), key=lambda pair: pair[1], reverse=True)
    distinct = {(x.piece, x.period_slots, x.dl_slots, x.special, x.period): (x, mean) for x, mean in fastest}
    classes = {found.cell(row): (row, mean) for row, mean in distinct.values()}
    options = (Option(cell, len(Scorer(spec, cell, seed).cautions()), mean) for cell, (_, mean) in classes.items())
    settled = [Option(cell, len(row.cautions), row.latency[way].mean_ms or 0) for cell, row in known.items()]
    more = varied(options, settled, _SHOWN_ROWS - len(known), uplink)
    return (*list(known.values())[1:], *(_row(found, classes[each.cell][0], seed) for each in more))


def _breakdown(found: FeasibleSet) -> tuple[dict[str, Any], ...]:
    counts = Counter[tuple[Any, ...]]()
    for number, feasible in sorted(found.by_piece().items()):
        mode = found.pieces[number].scope.mode
        counts[mode.range, mode.scs_khz, mode.duplex] += feasible
    return tuple(dict(zip(("range", "scs_khz", "duplex", "feasible"), (*key, n))) for key, n in counts.items() if n)


def solve(spec: Spec, engine: Engine) -> Solution:
    method, notes = method_for(spec, engine), (*spec.notes, *no_bler_note(spec))
    found = method.feasible(spec, SOLVING)
    status, reason = found.status, reasons.of_search(found, engine)
    extra = refutation(spec, found.valid, method, found.method == "monte-carlo") if status == "infeasible" else {}
    best = _best_rows(found, BEST_ROWS, engine.seed) if found.feasible else ()
    notes += reasons.of_methods(found)
    roomy = (found.roomiest(), found.recommended()) if best else (None, None)
    rows = {row: row and _row(found, row, engine.seed) for row in roomy}
    if best and not engine.stopped and (kept := keeping_pattern(spec, best[0]._config)):
        same = _best_rows(method.feasible(kept, KEEPING_PATTERN), 1, engine.seed)
        extra["same_pattern"], notes = next(iter(same), None), (*notes, PATTERN_WARNING)
    return Solution(
        status=status,
        method="exact" if extra.get("proof") else found.method,
        reason=reason,
        counts=Counts(spec.space.size, found.valid, found.feasible, found.undecided),
        classes=found.classes,
        breakdown=_breakdown(found),
        best=best,
        roomiest=rows[roomy[0]],
        recommended=rows[roomy[1]],
        before=as_it_stands(spec, engine.seed),
        keys=file_changes(spec, best[0]._config) if best else None,
        reading=spec.reading(),
        assumptions=assumptions(spec),
        notes=(*notes, *lead_notes(spec, best), *reasons.of_repairs(status, engine)),
        _spec=spec,
        _seed=engine.seed,
        _tabulate=partial(tabulate, found, seed=engine.seed),
        _choices=partial(_choices, found, (rows[roomy[1]], *best[:1], rows[roomy[0]]), engine.seed),
        **extra,
    )
