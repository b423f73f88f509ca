"""The shares and peak throughputs of many configurations. The members of one class can differ in them."""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from slotproof.constraints.variables.derived import DERIVED
from slotproof.model.arrays import Floats, Ints, distinct, grouped, take
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.frame import Pattern, Special
from slotproof.model.radio.throughput import Counts, configured_mbps, counts_of, frame_mbps, grant_mbps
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
    mode = piece.scope.mode
    return round(grant_mbps(mode, counts_of(mode, piece.scope.pattern(*counts)), special, period, offset), 6)


class Capacities:
    def __init__(self, spec: Spec, pieces: Sequence[Piece]) -> None:
        self.spec, self.pieces = spec, pieces
        self._of_frame = lru_cache(maxsize=1 << 15)(self._frame_capacity)
        self._shares = lru_cache(maxsize=1 << 10)(self._frame_shares)
        self._of_grant = lru_cache(maxsize=1 << 12)(_grant_mbps)
        self._specials = cache(lambda piece: blocks_of(spec, piece.scope).specials)
        self._seen = cache(self._uplink_split)

    def _special(self, piece: Piece, index: int) -> Special:
        return self._specials(piece)[index]

    def _frame_shares(self, piece: Piece, counts: Counts, split: int) -> tuple[Pattern, Special, float, float]:
        pattern, special = piece.scope.pattern(*counts), self._special(piece, split)
        cell = Cell(piece.scope.mode, pattern, special, 1, 0, 1, 0)
        return pattern, special, round(cell.share("DL"), 9), round(cell.share("UL"), 9)

    def _frame_capacity(self, piece: Piece, counts: Counts, split: int, pdcch_symbols: int, k2: int) -> Carried:
        """Without the uplink of a configured grant, which depends on its occasions."""
        pattern, special, dl_share, ul_share = self._shares(piece, counts, split)
        settings = (mode := piece.scope.mode, pattern, special, pdcch_symbols, k2)
        uplink = round(frame_mbps(*settings, "UL"), 6) if mode.grant_based else 0.0
        return Carried(dl_share, ul_share, uplink, round(frame_mbps(*settings, "DL"), 6))

    def _uplink_split(self, piece: Piece, split: int) -> Special:
        """All that a configured grant can see of it."""
        seen: Special = DERIVED["s_uplink"].plain(piece.scope, self._special(piece, split))
        return seen

    def of_members(
        self, piece: Piece, counts: Counts, members: Sequence[tuple[int, int]], k2: int, *grant: int
    ) -> list[tuple[float, ...]]:
        """A `Carried` for each pair of a split and a PDCCH. `grant` is a configured grant's period and offset."""
        found: list[tuple[float, ...]] = [self._of_frame(piece, counts, *pair, k2) for pair in members]
        if piece.scope.mode.grant_based:
            return found
        splits = {split for split, _ in members}
        uplink = {split: self._of_grant(piece, counts, self._seen(piece, split), *grant) for split in splits}
        return [(dl, ul, uplink[split], dl_mbps) for (split, _), (dl, ul, _, dl_mbps) in zip(members, found)]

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
