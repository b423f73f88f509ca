"""A class of configurations as a row of integers: how searches hand it on, and how a resume directory stores it."""

from typing import Any, Generic, NamedTuple

from slotproof.constraints.variables.derived import PRIMARY, cell_of
from slotproof.model.exact.chain import Count
from slotproof.model.radio.cell import Cell
from slotproof.solver.space.blocks import blocks_of
from slotproof.solver.space.pieces import Piece
from slotproof.specs.spec import Spec


class ClassRow(NamedTuple, Generic[Count]):
    """The member that is shown for a class. The fields up to k2 break ties between equal latencies, in this order."""

    piece: Count
    region: Count
    period_slots: Count
    dl_slots: Count
    period: Count
    offset: Count
    track: Count
    k2: Count
    ul_slots: Count
    special: Count
    pdcch_symbols: Count
    pucch_start: Count
    pucch_symbols: Count
    lead_slots: Count
    # How many configurations the class has.
    equivalent: Count


TIE_BREAKERS = ClassRow._fields.index("k2") + 1


def cell_at(spec: Spec, piece: Piece, row: ClassRow[int]) -> Cell:
    scope = piece.scope
    values: dict[str, Any] = row._asdict() | {"special": blocks_of(spec, scope).specials[row.special]}
    return cell_of(scope, {name: values[name] for name in PRIMARY})
