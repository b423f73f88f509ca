"""The classes of a search as rows of a table: one for each class, or one for each member."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain, groupby, product, repeat

import numpy as np

from slotproof.constraints.cautions import frame_cautions
from slotproof.constraints.variables.space import ACCESS_KEYS, COUNT_KEYS
from slotproof.model.arrays import take
from slotproof.model.radio.frame import special_text
from slotproof.model.radio.throughput import Counts
from slotproof.model.sure.settle import METHODS
from slotproof.model.targets import Metric
from slotproof.solver.answers.table import REMEMBERED, Cells, RowGroup
from slotproof.solver.columns.capacities import Capacities, Carried
from slotproof.solver.columns.percentiles import Sampler, p99_metrics, p99s
from slotproof.solver.search.feasible import table_metrics
from slotproof.solver.search.ranking import Ranking
from slotproof.solver.single.rows import finite, reliability_of, share_of
from slotproof.solver.space.blocks import blocks_of
from slotproof.solver.space.class_row import ClassRow
from slotproof.solver.space.pieces import Piece, regions_of
from slotproof.solver.space.regions import Region
from slotproof.specs.spec import Spec

_NAMES = {"missed": "reliability", "lost": "lost", "quantile": "p99_ms"}


def figure_names(metrics: Sequence[Metric]) -> list[str]:
    names: list[str] = []
    for metric in metrics:
        name = f"{metric.direction.lower()}_{_NAMES.get(metric.kind, f'{metric.kind}_ms')}"
        name = f"{metric.flow}.{name}" if metric.flow else name
        earlier = sum(each.startswith(name) for each in names)
        names.append(f"{name}_{earlier + 1}" if earlier else name)
    return names


class ClassTable:
    def __init__(self, spec: Spec, pieces: Sequence[Piece], sampler: Sampler) -> None:
        self.sampler, self.capacities = sampler, Capacities(spec, pieces)
        self.spec, self.pieces, self.modes = spec, pieces, spec.space.values("access")
        metrics, self.asks = table_metrics(spec), "grant-based" in self.modes
        # Reliabilities come first, since they are what was asked.
        self.order = sorted(range(len(metrics)), key=lambda index: metrics[index].kind != "missed")
        # Rounding is slow, and few figures differ.
        kinds = {"missed": reliability_of, "lost": share_of}
        self.formats = [lru_cache(maxsize=1 << 14)(kinds.get(metric.kind, finite)) for metric in metrics]
        self._finite = lru_cache(maxsize=1 << 14)(finite)
        self.has_tti = spec.space.has_sub_slots
        self.columns = (
            *("range", "access", "duplex", "scs_khz", *("tti_symbols",) * self.has_tti, "pattern", *COUNT_KEYS),
            *(key for mode in self.modes for key in ACCESS_KEYS[mode][:2]),
            *("special_slot", "pdcch_symbols", *ACCESS_KEYS["grant-based"][2:] * self.asks, "lead_slots"),
            *("equivalent", *figure_names([metrics[index] for index in self.order]), "cautions"),
            *(*Carried._fields, *figure_names(p99_metrics(spec)), *("figures",) * (not spec.isolated)),
        )
        self.mixed = frozenset(ACCESS_KEYS[x.scope.mode.access][0] for x in pieces if x.scope.mode.every_tti)
        self._regions: dict[int, list[Region]] = {}
        self._frame = lru_cache(maxsize=4096)(self._frame_cells)
        self._symbols = lru_cache(maxsize=4096)(self._symbol_cells)
        self._members = lru_cache(maxsize=REMEMBERED)(self._member_cells)
        self._splits = lru_cache(maxsize=REMEMBERED)(self._member_splits)
        self._carried = lru_cache(maxsize=REMEMBERED)(self._carried_cells)

    def _frame_cells(self, piece: Piece, *counts: int) -> tuple[Cells, str]:
        mode, pattern = piece.scope.mode, piece.scope.pattern(*counts)
        frame = (str(pattern), *counts) if piece.scope.framed else (None,) * 4
        kind = (mode.range, mode.access, mode.duplex, mode.scs_khz, *(mode.tti_symbols,) * self.has_tti)
        return (*kind, *frame), "; ".join(frame_cautions(mode, pattern))

    def _occasion(self, piece: Piece, period: int, offset: int) -> Cells:
        mode = piece.scope.mode
        own = (mode.period_value(period), offset)
        return tuple(value if each == mode.access else None for each in self.modes for value in own)

    def _if_asking(self, piece: Piece, *values: int) -> Cells:
        """Settings that only grant-based access has."""
        return values if piece.scope.mode.grant_based else (None,) * len(values) * self.asks

    def _symbol_cells(self, piece: Piece, special: int, pdcch_symbols: int, *pucch: int) -> Cells:
        split = special_text(blocks_of(self.spec, piece.scope).specials[special]) if piece.scope.framed else None
        return split, pdcch_symbols, *self._if_asking(piece, *pucch)

    def _member_cells(self, piece: Piece, region: Region, heard: int) -> list[Cells]:
        own = take(region.symbols, region.symbols.heard == heard)
        settings = np.transpose([own.special, own.pdcch_symbols, own.pucch_start, own.pucch_symbols])
        return [self._symbols(piece, *setting) for setting in settings.tolist()]

    def _member_splits(self, region: Region, heard: int) -> list[tuple[tuple[int, int], int]]:
        """The members in runs that have one special slot and one PDCCH, each with its length."""
        own = take(region.symbols, region.symbols.heard == heard)
        return [(pair, len(list(run))) for pair, run in groupby(zip(own.special.tolist(), own.pdcch_symbols.tolist()))]

    def _carried_cells(self, piece: Piece, region: Region, heard: int, counts: Counts, *rest: int) -> list[Cells]:
        pairs, lengths = zip(*self._splits(region, heard))
        return list(chain.from_iterable(map(repeat, self.capacities.of_members(piece, counts, pairs, *rest), lengths)))

    def _settings(self, region: Region, row: ClassRow[int]) -> Iterator[tuple[int, int]]:
        """The (period, offset) pairs that a class stands for."""
        classes, usable = region.occasions[row.period_slots], row.ul_slots + region.s_occasion
        pairs = [(row.period, row.offset)]
        if self.spec.directions == ("DL",):
            own = classes.usable == usable
            pairs = list(zip(classes.period[own].tolist(), classes.offset[own].tolist()))
        return ((period, each) for period, offset in pairs for each in classes.members(usable, period, offset))

    def _expanded(
        self, piece: Piece, row: ClassRow[int], frame: Cells, figures: Cells, end: Cells
    ) -> Iterator[RowGroup]:
        if piece.number not in self._regions:
            self._regions[piece.number] = regions_of(self.spec, piece)
        region, mode = self._regions[piece.number][row.region], piece.scope.mode
        k2s = region.grid.k2_members[region.grid.k2.tolist().index(row.k2)]
        counts = Counts(row.period_slots, row.dl_slots, row.ul_slots)
        for period, offset in self._settings(region, row):
            head = (*frame, *self._occasion(piece, period, offset))
            # Only what bears on a throughput, so that many groups share one list.
            grant = (0, 0) if mode.grant_based else (period, offset % math.gcd(period, row.period_slots))
            for (heard, lead), k2 in product(region.grid.members[row.track], k2s):
                tail = (*self._if_asking(piece, k2), lead, 1, *figures)
                carried = self._carried(piece, region, heard, counts, k2 * mode.follows_stack, *grant)
                yield RowGroup(head, self._members(piece, region, heard), tail, carried, end)

    def groups(self, classes: Ranking, length: int, expand: bool) -> Iterator[RowGroup]:
        """Enough of them for a table of this length."""
        rows = ClassRow(*classes.result()["best_rows"].T)
        rows = take(rows, slice(int(np.searchsorted(rows.equivalent.cumsum(), length)) + 1 if expand else length))
        added, methods = p99s(self.spec, self.pieces, rows, self.sampler)
        if not expand:
            added = np.hstack([self.capacities.of_rows(rows), added])
        sources = [(name,) * (not self.spec.isolated) for name in METHODS]
        for (row, figures), own, method in zip(classes, added, methods):
            piece, end = self.pieces[row.piece], (*map(self._finite, own.tolist()), *sources[method])
            frame, cautions = self._frame(piece, row.period_slots, row.dl_slots, row.ul_slots)
            shown = (*(self.formats[index](figures[index]) for index in self.order), cautions)
            if expand:
                yield from self._expanded(piece, row, frame, shown, end)
                continue
            symbols = self._symbols(piece, row.special, row.pdcch_symbols, row.pucch_start, row.pucch_symbols)
            knobs = (*self._if_asking(piece, row.k2), row.lead_slots, row.equivalent)
            yield RowGroup((*frame, *self._occasion(piece, row.period, row.offset), *symbols, *knobs, *shown), end=end)
