"""The best classes found so far, in an order that no way of cutting the search can change."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from slotproof.constraints.variables.derived import PRIMARY, cell_of
from slotproof.model.arrays import Floats, Ints
from slotproof.model.radio.cell import Cell
from slotproof.solver.space.families import COLUMNS
from slotproof.solver.space.pieces import Piece
from slotproof.solver.space.regions import blocks_of
from slotproof.specs.spec import Spec

_TIE_BREAKERS = 8


def rounded(values: Floats, kind: str = "mean") -> Floats:
    """So that figures which differ only by rounding tie."""
    return np.round(values, 15 if kind == "late" else 9)


class Ranking:
    """Rows as `COLUMNS`, each with figures of which the first is the rank: less is better."""

    def __init__(self, keep: float, figures: int = 1, ceiling: float = np.inf) -> None:
        self.keep = keep
        self._rows: list[Ints] = [np.zeros((0, len(COLUMNS)), dtype=np.int64)]
        self._figures: list[Floats] = [np.zeros((0, figures))]
        self._held = 0
        # Nothing ranked above this can still enter.
        self.ceiling = ceiling

    def add(self, rows: Ints, figures: Floats) -> None:
        self._rows.append(rows)
        self._figures.append(figures.reshape(len(rows), self._figures[0].shape[1]))
        self._held += len(rows)
        if self._held >= self.keep * (1 if self.keep <= 1000 else 2):
            self.sorted()

    def sorted(self) -> tuple[Ints, Floats]:
        rows, figures = np.concatenate(self._rows), np.concatenate(self._figures)
        order = np.lexsort((*rows[:, _TIE_BREAKERS - 1 :: -1].T, figures[:, 0]))[: int(min(self.keep, len(rows)))]
        self._rows, self._figures, self._held = [rows[order]], [figures[order]], len(order)
        if len(order) >= self.keep:
            self.ceiling = float(figures[order[-1], 0])
        return self._rows[0], self._figures[0]

    def result(self, name: str) -> dict[str, Any]:
        rows, figures = self.sorted()
        return {f"{name}_rows": rows, f"{name}_figures": figures}

    @staticmethod
    def merged(results: Iterable[Mapping[str, Any]], name: str, keep: float, figures: int = 1) -> tuple[Ints, Floats]:
        board = Ranking(keep, figures)
        for result in results:
            board.add(result[f"{name}_rows"], result[f"{name}_figures"])
        return board.sorted()


def cell_at(spec: Spec, piece: Piece, row: Ints) -> Cell:
    """The member shown for a class."""
    values: dict[str, Any] = dict(zip(COLUMNS, row.tolist()))
    values["special"] = blocks_of(spec, piece.scope).domains["special"][values["special"]]
    return cell_of(piece.scope, {name: values[name] for name in PRIMARY})
