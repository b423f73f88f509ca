"""Tables of results. Rows are made as they are read, so an expanded table is never held whole."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import repeat
from typing import TYPE_CHECKING, Any, NamedTuple

from slotproof.solver.shown import Shown
from slotproof.solver.single.rows import Row

if TYPE_CHECKING:
    import pandas

Cells = tuple[Any, ...]
# How many lists of middles are kept for their next use.
REMEMBERED = 128


class RowGroup(NamedTuple):
    """Rows that differ only in their `middles` and, if there are any, their `seconds`. Both lists come back often."""

    head: Cells
    middles: Sequence[Cells] = ((),)
    tail: Cells = ()
    # After the tail: for each middle some more cells, and then those that all rows end with.
    seconds: Sequence[Cells] = ()
    end: Cells = ()

    def rows(self) -> Iterator[Cells]:
        pairs = zip(self.middles, self.seconds or repeat(()))
        return ((*self.head, *middle, *self.tail, *second, *self.end) for middle, second in pairs)


@dataclass(frozen=True)
class Table(Shown):
    columns: tuple[str, ...]
    length: int
    _groups: Callable[[], Iterable[RowGroup]] = field(repr=False)
    # Columns of numbers that also hold text here, such as a period of "2 symbols".
    _mixed: frozenset[str] = field(default=frozenset(), repr=False)

    @staticmethod
    def _of(rows: Sequence[Mapping[str, Any]]) -> "Table":
        columns = tuple(dict.fromkeys(key for row in rows for key in row))
        if "cautions" in columns:
            # Scripts may count the columns of `flat`, so its newest stays behind those that only later rows have.
            columns = tuple(sorted(columns, key=lambda key: key == "ul_share"))
        mixed = frozenset(key for row in rows for key, value in row.items() if isinstance(value, str))
        return Table(columns, len(rows), lambda: (RowGroup(tuple(map(row.get, columns))) for row in rows), mixed)

    def _limited(self) -> Iterator[RowGroup]:
        left = self.length
        for group in self._groups() if left else ():
            yield group if len(group.middles) <= left else group._replace(middles=group.middles[:left])
            if (left := left - len(group.middles)) <= 0:
                return

    def __len__(self) -> int:
        return self.length

    def __iter__(self) -> Iterator[Cells]:
        return (row for group in self._limited() for row in group.rows())

    def to_dict(self) -> dict[str, Any]:
        return {"rows": [dict(zip(self.columns, row)) for row in self]}

    def to_pandas(self) -> "pandas.DataFrame":
        import pandas

        return pandas.DataFrame(list(self), columns=list(self.columns))


def flat(row: Row) -> dict[str, Any]:
    """A row with its figures as columns."""
    cells = {**row.cell, "equivalent": row.equivalent}
    for flow, own in row.by_flow().items():
        prefix = f"{flow}." if flow else ""
        for direction, latency in own.latency.items():
            figures = {name: value for name, value in vars(latency).items() if name != "lost" or value}
            cells |= {f"{prefix}{direction.lower()}_{name}": value for name, value in figures.items()}
        for outcome in (each for each in own.requirements if each.reliability is not None):
            cells.setdefault(f"{prefix}{outcome.text.split()[0].lower()}_reliability", outcome.reliability)
    cells |= {f"{way.lower()}_mbps": value for way, value in row.throughput_mbps.items()}
    loads = {f"{way.lower()}_load": value for way, value in row.load.items()}
    return (
        cells
        | {"dl_share": row.share["DL"], "cautions": "; ".join(row.cautions)}
        | loads
        | {"ul_share": row.share["UL"]}
    )
