"""What a search for every feasible configuration gives back."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from slotproof.model.radio.cell import Cell
from slotproof.solver.run.worker import Result
from slotproof.solver.search.feasible import table_metrics
from slotproof.solver.search.ranking import Ranking
from slotproof.solver.search.room import RECOMMENDED, ROOMIEST, fewest_cautions, of_results
from slotproof.solver.single.scorer import Scorer
from slotproof.solver.space.class_row import ClassRow, cell_at
from slotproof.solver.space.pieces import Piece
from slotproof.specs.spec import Spec

# So many classes of each piece are kept at once, to spare most tables a second search.
FIRST_ROWS = 100
# The key of a result that holds all its classes, which may be of any piece.
WHOLE = "whole"


@dataclass(frozen=True)
class FeasibleSet:
    """Counts at once, and the best classes on demand."""

    spec: Spec
    pieces: list[Piece]
    valid: int
    results: list[tuple[Piece, Result]]
    # Searches some pieces again, and keeps this many classes of each.
    search_again: Callable[[list[Piece], int], list[Result]]
    undecided: int
    # Those of the undecided that the search ended before it came to.
    untried: int = 0
    # The least sure by which any was shown to be feasible; or, if none is, by which any was judged.
    method: str = "exact"
    # Whether some classes have the figures of an upper bound.
    bounded: bool = False
    # The configurations that only samples ruled out.
    rejected: int = 0

    @property
    def feasible(self) -> int:
        return sum(int(result["feasible"]) for _, result in self.results)

    @property
    def classes(self) -> int:
        return sum(int(result["classes"]) for _, result in self.results)

    @property
    def status(self) -> str:
        return "feasible" if self.feasible else "undecided" if self.undecided else "infeasible"

    def by_piece(self) -> Counter[int]:
        """The feasible count."""
        counts = Counter[int]()
        for piece, result in self.results:
            rows = [ClassRow(*row) for row in result["best_rows"].tolist()] if WHOLE in result else []
            own = [(row.piece, row.equivalent) for row in rows] or [(piece.number, int(result["feasible"]))]
            for number, count in own:
                counts[number] += count
        return counts

    def _redone(self, lacks: Callable[[Piece, Result], bool], keep: int) -> list[Result]:
        kept = [result for piece, result in self.results if WHOLE in result or not lacks(piece, result)]
        short = [piece for piece, result in self.results if WHOLE not in result and lacks(piece, result)]
        return kept + (self.search_again(short, keep) if short else [])

    def best(self, count: int) -> Ranking:
        """With the figures of `table_metrics`."""
        results = self._redone(lambda _, result: min(int(result["classes"]), count) > FIRST_ROWS, count)
        return Ranking.merged(results, count, len(table_metrics(self.spec)))

    def sampled(self) -> set[tuple[int, ...]]:
        """The feasible classes that the sampling stage of a search over queues scored."""
        return {tuple(row) for _, result in self.results if WHOLE in result for row in result["best_rows"].tolist()}

    def roomiest(self) -> ClassRow[int] | None:
        return of_results(ROOMIEST, (result for _, result in self.results))

    def _has_recommended(self, piece: Piece, result: Result) -> bool:
        """Earlier releases stored only a piece's roomiest class. That will do if none of it can have fewer cautions."""
        if f"{RECOMMENDED}_rows" in result or not (row := of_results(ROOMIEST, [result])):
            return True
        count = len(Scorer(self.spec, self.cell(row), 0).cautions())
        if count > fewest_cautions(piece.scope.mode):
            return False
        result[f"{RECOMMENDED}_rows"], result[f"{RECOMMENDED}_figures"] = [row], [[count, *result["room_figures"][0]]]
        return True

    def recommended(self) -> ClassRow[int] | None:
        results = self._redone(lambda piece, result: not self._has_recommended(piece, result), FIRST_ROWS)
        return of_results(RECOMMENDED, (result for result in results if f"{RECOMMENDED}_rows" in result))

    def at_hand(self) -> dict[ClassRow[int], float]:
        """The classes that need no further search, with their means: of each piece the fastest, and the recommended."""
        found = {}
        for _, result in self.results:
            for name, column in (("best", 0), (RECOMMENDED, -1)):
                for row, figures in zip(result.get(f"{name}_rows", ()), result.get(f"{name}_figures", ())):
                    found[ClassRow(*map(int, row))] = float(figures[column])
        return found

    def cell(self, row: ClassRow[int]) -> Cell:
        return cell_at(self.spec, self.pieces[row.piece], row)
