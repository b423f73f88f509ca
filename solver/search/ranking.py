"""The best classes found so far, in an order that no way of cutting the search can change."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Floats, Ints
from slotproof.model.targets import Metric
from slotproof.solver.run.worker import Result
from slotproof.solver.space.class_row import TIE_BREAKERS, ClassRow


class Placed(NamedTuple):
    row: ClassRow[int]
    # The first is its rank.
    figures: list[float]


def rounded(values: Floats, metric: Metric) -> Floats:
    """So that figures which differ only by rounding tie."""
    if metric.kind == "lost":
        return values
    return np.round(values, 15 if metric.is_share else 9)


def growing_batches(order: Ints, per_family: int) -> Iterator[Ints]:
    """Few families at first, since the best may settle the rest."""
    start, size = 0, 8
    while start < len(order):
        yield order[start : start + size]
        start, size = start + size, min(4 * size, max(200_000 // per_family, 1))


class Ranking:
    """Classes, each with some figures. The first figure ranks them: less is better."""

    def __init__(self, keep: float, figures: int = 1, ceiling: float = np.inf) -> None:
        self.keep = keep
        self._rows: list[Ints] = [np.zeros((0, len(ClassRow._fields)), dtype=np.int64)]
        self._figures: list[Floats] = [np.zeros((0, figures))]
        self._held = 0
        # Nothing ranked above this can still enter.
        self.ceiling = ceiling

    def add(self, rows: ClassRow[Ints], figures: Sequence[Floats]) -> None:
        self._add(np.column_stack(rows), np.column_stack(figures))

    def _add(self, rows: Ints, figures: Floats) -> None:
        self._rows.append(rows)
        self._figures.append(figures)
        self._held += len(rows)
        if self._held >= self.keep * (1 if self.keep <= 1000 else 2):
            self._sort()

    def _sort(self) -> tuple[Ints, Floats]:
        rows, figures = np.concatenate(self._rows), np.concatenate(self._figures)
        ranks = figures[:, 0]
        order = np.lexsort((*rows.T[:TIE_BREAKERS][::-1], ranks))[: int(min(self.keep, len(rows)))]
        self._rows, self._figures, self._held = [rows[order]], [figures[order]], len(order)
        if len(order) >= self.keep:
            self.ceiling = float(ranks[order[-1]])
        return self._rows[0], self._figures[0]

    def __iter__(self) -> Iterator[Placed]:
        """Best first."""
        rows, figures = self._sort()
        return (Placed(ClassRow(*row.tolist()), own.tolist()) for row, own in zip(rows, figures))

    def result(self) -> Result:
        rows, figures = self._sort()
        return {"best_rows": rows, "best_figures": figures}

    @staticmethod
    def merged(results: Iterable[Result], keep: float, figures: int = 1) -> "Ranking":
        ranking = Ranking(keep, figures)
        for result in results:
            ranking._add(result["best_rows"], result["best_figures"])
        return ranking
