"""The shares and peak throughputs of many configurations. The members of one class can differ in them."""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from slotproof.constraints.variables.derived import DERIVED
from slotproof.model.arrays import Floats, Ints, distinct, grouped, take
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.frame import Special
from slotproof.model.radio.throughput import Counts, configured_mbps, counts_of, frame_mbps
from slotproof.solver.space.blocks import blocks_of
from slotproof.solver.space.class_row import ClassRow
from slotproof.solver.space.pieces import Piece
from slotproof.specs.spec import Spec


class Carried(NamedTuple):
    """Rounded as a `Row` has them."""

    dl_share: float
    ul_share: float
    ul_mbps: float
    dl_mbps: float


_UPLINK = Carried._fields.index("ul_mbps")


def _grants_mbps(piece: Piece, frames: list[Counts], which: Ints, special: Special, *grants: Ints) -> list[float]:
    mode = piece.scope.mode
    counts = np.array([counts_of(mode, piece.scope.pattern(*each)) for each in frames])[which]
    return [round(each, 6) for each in configured_mbps(mode, counts, special, *grants).tolist()]


def _grant_mbps(piece: Piece, counts: Counts, special: Special, period: int, offset: int) -> float:
    return _grants_mbps(piece, [counts], np.array([0]), special, np.array([period]), np.array([offset]))[0]


class Capacities:
    def __init__(self, spec: Spec, pieces: Sequence[Piece]) -> None:
        self.spec, self.pieces = spec, pieces
        self._of_frame = lru_cache(maxsize=1 << 14)(self._frame_capacity)
        self._of_grant = lru_cache(maxsize=1 << 10)(_grant_mbps)
        self._seen = cache(self._uplink_split)

    def _special(self, piece: Piece, index: int) -> Special:
        return blocks_of(self.spec, piece.scope).specials[index]

    def _frame_capacity(self, piece: Piece, counts: Counts, split: int, pdcch_symbols: int, k2: int) -> Carried:
        """Without the uplink of a configured grant, which depends on its occasions."""
        mode, pattern, special = piece.scope.mode, piece.scope.pattern(*counts), self._special(piece, split)
        cell, settings = Cell(mode, pattern, special, 1, 0, pdcch_symbols, 0), (mode, pattern, special, pdcch_symbols)
        uplink = round(frame_mbps(*settings, k2, "UL"), 6) if mode.grant_based else 0.0
        shares = (round(cell.share(way), 9) for way in ("DL", "UL"))
        return Carried._make((*shares, uplink, round(frame_mbps(*settings, k2, "DL"), 6)))

    def _uplink_split(self, piece: Piece, split: int) -> Special:
        """All that a configured grant can see of it."""
        seen: Special = DERIVED["s_uplink"].plain(piece.scope, self._special(piece, split))
        return seen

    def of_one(self, piece: Piece, counts: Counts, split: int, pdcch_symbols: int, k2: int, *grant: int) -> Carried:
        """`grant` is a configured grant's period and offset."""
        found = self._of_frame(piece, counts, split, pdcch_symbols, k2)
        if piece.scope.mode.grant_based:
            return found
        uplink = self._of_grant(piece, counts, self._seen(piece, split), *grant)
        return Carried(found.dl_share, found.ul_share, uplink, found.dl_mbps)

    def _of_one_split(self, piece: Piece, split: int, rows: ClassRow[Ints]) -> Floats:
        mode = piece.scope.mode
        keys = (rows.period_slots, rows.dl_slots, rows.ul_slots, rows.pdcch_symbols, rows.k2 * mode.follows_stack)
        shown, which = distinct(*keys)
        settings = [(Counts(*each[:3]), *each[3:]) for each in np.transpose(keys)[shown].tolist()]
        found: Floats = np.array([self._of_frame(piece, counts, split, *rest) for counts, *rest in settings])[which]
        if not mode.grant_based:
            frames = [each[0] for each in settings]
            found[:, _UPLINK] = _grants_mbps(
                piece, frames, which, self._special(piece, split), rows.period, rows.offset
            )
        return found

    def of_rows(self, rows: ClassRow[Ints]) -> Floats:
        """A `Carried` for the member that each class shows."""
        found = np.zeros((len(rows.piece), len(Carried._fields)))
        for places in grouped(rows.piece, rows.special):
            piece, split = self.pieces[rows.piece[places[0]]], int(rows.special[places[0]])
            found[places] = self._of_one_split(piece, split, take(rows, places))
        return found
