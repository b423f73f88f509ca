"""Tables of results. Rows are made as they are read, so an expanded table is never held whole."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple

from slotproof.constraints.cautions import frame_cautions
from slotproof.constraints.variables.space import ACCESS_KEYS, COUNT_KEYS
from slotproof.model.arrays import Floats, Ints
from slotproof.model.radio.frame import special_text
from slotproof.model.targets import Metric
from slotproof.solver.search.feasible import table_metrics
from slotproof.solver.single.rows import Row, finite, reliability_of
from slotproof.solver.space.families import COLUMNS
from slotproof.solver.space.pieces import Piece, regions_of
from slotproof.solver.space.regions import Region, blocks_of
from slotproof.specs.spec import Spec

if TYPE_CHECKING:
    import pandas

Cells = tuple[Any, ...]
# How many lists of middles are kept for their next use.
REMEMBERED = 128


class RowGroup(NamedTuple):
    """Rows that differ only in the middle. The same `middles` list comes back often."""

    head: Cells
    middles: Sequence[Cells] = ((),)
    tail: Cells = ()


@dataclass(frozen=True)
class Table:
    columns: tuple[str, ...]
    length: int
    _runs: Callable[[], Iterable[RowGroup]] = field(repr=False)

    @staticmethod
    def _of(rows: Sequence[Mapping[str, Any]]) -> "Table":
        columns = tuple(dict.fromkeys(key for row in rows for key in row))
        return Table(columns, len(rows), lambda: (RowGroup(tuple(map(row.get, columns))) for row in rows))

    def _limited(self) -> Iterator[RowGroup]:
        left = self.length
        for run in self._runs() if left else ():
            yield run if len(run.middles) <= left else run._replace(middles=run.middles[:left])
            if (left := left - len(run.middles)) <= 0:
                return

    def __len__(self) -> int:
        return self.length

    def __iter__(self) -> Iterator[Cells]:
        return ((*run.head, *middle, *run.tail) for run in self._limited() for middle in run.middles)

    def to_dict(self) -> dict[str, Any]:
        return {"rows": [dict(zip(self.columns, row)) for row in self]}

    def to_pandas(self) -> "pandas.DataFrame":
        import pandas

        return pandas.DataFrame(list(self), columns=list(self.columns))


def flat(row: Row) -> dict[str, Any]:
    """A row with its figures as columns."""
    cells = {**row.cell, "equivalent": row.equivalent}
    for direction, latency in row.latency.items():
        cells |= {f"{direction.lower()}_{name}": value for name, value in vars(latency).items()}
    for outcome in (each for each in row.requirements if each.reliability is not None):
        cells.setdefault(f"{outcome.text.split()[0].lower()}_reliability", outcome.reliability)
    cells |= {f"{way.lower()}_mbps": value for way, value in row.throughput_mbps.items()}
    return cells | {"dl_share": row.share["DL"], "cautions": "; ".join(row.cautions)}


def _figure_names(metrics: Sequence[Metric]) -> list[str]:
    names: list[str] = []
    for metric in metrics:
        name = f"{metric.direction.lower()}_{'reliability' if metric.kind == 'late' else metric.kind + '_ms'}"
        earlier = sum(each.startswith(name) for each in names)
        names.append(f"{name}_{earlier + 1}" if earlier else name)
    return names


class ClassRows:
    """Turns the classes of a search into rows: one for each class, or one for each member."""

    def __init__(self, spec: Spec, pieces: Sequence[Piece]) -> None:
        self.spec, self.pieces, self.modes = spec, pieces, spec.space.values("access")
        metrics, self.asks = table_metrics(spec), "grant-based" in self.modes
        # Reliabilities come first, since they are what was asked.
        self.order = sorted(range(len(metrics)), key=lambda index: metrics[index].kind != "late")
        self.late = sum(metric.kind == "late" for metric in metrics)
        self.columns = (
            *("range", "access", "duplex", "scs_khz", "pattern", *COUNT_KEYS),
            *(key for mode in self.modes for key in ACCESS_KEYS[mode][:2]),
            *("special_slot", "pdcch_symbols", *ACCESS_KEYS["grant-based"][2:] * self.asks, "lead_slots"),
            *("equivalent", *_figure_names([metrics[index] for index in self.order]), "cautions"),
        )
        self._regions: dict[int, list[Region]] = {}
        self._frame = lru_cache(maxsize=4096)(self._frame_cells)
        self._symbols = lru_cache(maxsize=4096)(self._symbol_cells)
        self._members = lru_cache(maxsize=REMEMBERED)(self._member_cells)

    def _frame_cells(self, piece: Piece, *counts: int) -> tuple[Cells, str]:
        mode, pattern = piece.scope.mode, piece.scope.pattern(*counts)
        frame = (str(pattern), *counts) if piece.scope.framed else (None,) * 4
        return (mode.range, mode.access, mode.duplex, mode.scs_khz, *frame), "; ".join(frame_cautions(mode, pattern))

    def _occasion(self, piece: Piece, period: int, offset: int) -> Cells:
        access = piece.scope.mode.access
        return tuple(value if each == access else None for each in self.modes for value in (period, offset))

    def _if_asking(self, piece: Piece, *values: int) -> Cells:
        """Settings that only grant-based access has."""
        return values if piece.scope.mode.grant_based else (None,) * len(values) * self.asks

    def _symbol_cells(self, piece: Piece, special: int, pdcch_symbols: int, *pucch: int) -> Cells:
        split = special_text(blocks_of(self.spec, piece.scope).specials[special]) if piece.scope.framed else None
        return split, pdcch_symbols, *self._if_asking(piece, *pucch)

    def _member_cells(self, piece: Piece, region: Region, heard: int) -> list[Cells]:
        return [self._symbols(piece, *row) for row in region.symbols[region.symbols[:, 4] == heard, :4].tolist()]

    def _settings(self, region: Region, row: Mapping[str, int]) -> Iterator[tuple[int, int]]:
        """The (period, offset) pairs that a class stands for."""
        classes, usable = region.occasions[row["period_slots"]], row["ul_slots"] + region.s_occasion
        pairs = [(row["period"], row["offset"])]
        if self.spec.directions == ("DL",):
            own = classes.usable == usable
            pairs = list(zip(classes.period[own].tolist(), classes.offset[own].tolist()))
        return ((period, each) for period, offset in pairs for each in classes.members(usable, period, offset))

    def _expanded(self, piece: Piece, row: Mapping[str, int], frame: Cells, figures: Cells) -> Iterator[RowGroup]:
        if piece.number not in self._regions:
            self._regions[piece.number] = regions_of(self.spec, piece)
        region = self._regions[piece.number][row["region"]]
        k2s = region.grid.k2_members[region.grid.k2.tolist().index(row["k2"])]
        for period, offset in self._settings(region, row):
            head = (*frame, *self._occasion(piece, period, offset))
            for (heard, lead), k2 in product(region.grid.members[row["track"]], k2s):
                yield RowGroup(
                    head, self._members(piece, region, heard), (*self._if_asking(piece, k2), lead, 1, *figures)
                )

    def runs(self, rows: Ints, figures: Floats, expand: bool) -> Iterator[RowGroup]:
        for values, own in zip(rows, figures):
            row, ordered = dict(zip(COLUMNS, values.tolist())), own[self.order].tolist()
            piece = self.pieces[row["piece"]]
            frame, cautions = self._frame(piece, *(row[key] for key in COUNT_KEYS))
            reliabilities = (reliability_of(late, self.spec.link.loss) for late in ordered[: self.late])
            shown = (*reliabilities, *map(finite, ordered[self.late :]), cautions)
            if expand:
                yield from self._expanded(piece, row, frame, shown)
            else:
                symbols = self._symbols(
                    piece, *(row[k] for k in ("special", "pdcch_symbols", "pucch_start", "pucch_symbols"))
                )
                knobs = (*self._if_asking(piece, row["k2"]), row["lead_slots"], row["equivalent"])
                yield RowGroup((*frame, *self._occasion(piece, row["period"], row["offset"]), *symbols, *knobs, *shown))
