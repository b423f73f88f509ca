"""The classes that neither their capacity nor the closed form of a small packet rules out."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from slotproof.model.arrays import Ints
from slotproof.solver.bounds.floor import least_settings
from slotproof.solver.bounds.shortcuts import shortcuts
from slotproof.solver.run.engine import Engine
from slotproof.solver.run.stages import SearchStage
from slotproof.solver.run.worker import Result
from slotproof.solver.space.cutting import count_only
from slotproof.solver.space.families import Families
from slotproof.solver.space.pieces import Piece
from slotproof.solver.space.scan import scan
from slotproof.solver.verdicts.criterion import EXACT
from slotproof.solver.verdicts.judge import everything, narrowed
from slotproof.specs.spec import Spec


def candidates(spec: Spec, piece: Piece, small_packets: bool = True) -> Iterator[tuple[Families, Ints]]:
    """Families, and how many steps are left of each of their tracks. Without `small_packets`, that is all or none."""
    mode, least = piece.scope.mode, least_settings(spec, piece.scope)
    asked = [(view, each) for view in spec.judged for each in view.requirements]
    if not least or not all(least.may_meet(view, each) for view, each in asked):
        return
    bounded = [each for view, each in asked if shortcuts(mode, view.traffic, each.direction).bounds(each)]
    loads = {(x.traffic, way) for x in spec.judged for way in x.ways if not x.traffic.finite}
    for families in scan(spec, piece, EXACT.period_test(bounded)):
        reach, capacity_mbps = everything(families), cache(families.journey.capacity_mbps)
        for traffic, way in loads:
            reach[traffic.overloads(way, capacity_mbps(way))] = 0
        yield families, narrowed(families, bounded, EXACT, False, reach) if small_packets else reach


def _count_piece(spec: Spec, piece: Piece) -> Result:
    return {"valid": count_only(spec, piece.scope, piece.lengths, piece.periods) if piece.part == 0 else 0}


def count_valid(spec: Spec, pieces: list[Piece], engine: Engine, stage: SearchStage) -> list[int]:
    """Quickly. The first part of a piece has the count of all its parts."""
    seconds = [piece.seconds * piece.parts / piece.effort / 2 * (piece.part == 0) for piece in pieces]
    return [
        int(each["valid"])
        for each in engine.map(stage.part("valid", "counting"), _count_piece, (spec,), pieces, seconds)
    ]


def classes_in(reach: Ints) -> int:
    return int(reach.sum(dtype=np.int64))
