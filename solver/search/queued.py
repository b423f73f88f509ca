"""The feasible set where no closed form holds: bounds remove what they can, and the rest is simulated."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from slotproof.constraints.variables.space import ACCESS_KEYS, KEYS
from slotproof.model.arrays import Ints
from slotproof.model.sampled.run_length import usual_packets
from slotproof.solver.bounds.floor import least_settings
from slotproof.solver.bounds.shortcuts import shortcuts
from slotproof.solver.run.engine import Engine
from slotproof.solver.run.stages import SearchStage
from slotproof.solver.run.upgrade import upgrade_for
from slotproof.solver.run.worker import Result
from slotproof.solver.search.collectors import Roomiest
from slotproof.solver.search.criterion import EXACT
from slotproof.solver.search.feasible import table_metrics
from slotproof.solver.search.ranking import Ranking, rounded
from slotproof.solver.search.verdict import everything, narrowed
from slotproof.solver.single.rows import Scorer, row_samples
from slotproof.solver.single.sequential import SequentialTest, log_risk_of, sample_cap
from slotproof.solver.space.class_row import cell_at
from slotproof.solver.space.families import Classes, Families
from slotproof.solver.space.pieces import Piece
from slotproof.solver.space.scan import count_valid, scan
from slotproof.specs.spec import Spec

SECONDS_PER_PACKET, SECONDS_PER_CELL = 8e-8, 1e-3
_LONG_SECONDS = 600
_TASK_SECONDS, _MOST_TASKS = 0.25, 20_000
_WORTH_PINNING = ("scs_khz", "pattern", "special_slot", "pdcch_symbols", "lead_slots")


@dataclass(frozen=True)
class Share:
    """Some of a piece's candidates, by their number in it."""

    piece: Piece
    first: int
    count: int


def _candidates(spec: Spec, piece: Piece) -> Iterator[tuple[Families, Ints]]:
    mode, least = piece.scope.mode, least_settings(spec, piece.scope)
    if not least or not all(least.may_meet(spec, each) for each in spec.requirements):
        return
    bounded = [each for each in spec.requirements if shortcuts(mode, spec.traffic, each.direction).bounds(each)]
    for families in scan(spec, piece, EXACT.period_test(bounded)):
        reach = narrowed(families, bounded, EXACT, False, everything(families))
        if not spec.traffic.finite:
            reach[spec.traffic.overloads(families.capacity_mbps)] = 0
        yield families, reach


def _count_piece(spec: Spec, piece: Piece) -> Result:
    left = sum(int(reach.sum(dtype=np.int64)) for _, reach in _candidates(spec, piece))
    return {"candidates": left, "valid": count_valid(spec, piece)}


def candidates(spec: Spec, pieces: list[Piece], engine: Engine, stage: SearchStage) -> tuple[int, list[Share]]:
    """How many configurations are valid, and for each piece the classes that no bound rules out."""
    results = engine.map(stage, _count_piece, (spec,), pieces, [piece.seconds for piece in pieces], upgrade_for(spec))
    shares = [Share(piece, 0, int(result["candidates"])) for piece, result in zip(pieces, results)]
    return sum(int(result["valid"]) for result in results), shares


@lru_cache(maxsize=1)
def _kept(spec: Spec, piece: Piece) -> list[tuple[Families, Ints]]:
    return [(families, np.cumsum(reach, dtype=np.int64)) for families, reach in _candidates(spec, piece)]


def classes_in(spec: Spec, share: Share) -> Iterator[tuple[Families, Classes]]:
    first = share.first
    for families, ends in _kept(spec, share.piece):
        numbers = np.arange(max(first, 0), min(first + share.count, ends[-1]))
        first -= int(ends[-1])
        if len(numbers):
            entry = np.searchsorted(ends, numbers, side="right")
            family, track = np.divmod(entry, families.grid.tracks)
            yield families, Classes(family, track, numbers - np.where(entry > 0, ends[entry - 1], 0))


def _judge_share(spec: Spec, test: SequentialTest, share: Share) -> Result:
    metrics, counts = table_metrics(spec), dict.fromkeys(("feasible", "undecided", "classes"), 0)
    # A simulated class is too dear to score twice, so all are kept.
    ranking, roomiest = Ranking(math.inf, len(metrics)), Roomiest(metrics[0])
    for families, classes in classes_in(spec, share):
        for index, row in enumerate(families.each_row(classes)):
            cell = cell_at(spec, share.piece, row)
            status = test.judge(spec, cell)
            if status != "infeasible":
                counts[status] += row.equivalent
            if status == "feasible":
                counts["classes"] += 1
                scorer, one = Scorer(spec, cell, test.seed), classes.only(slice(index, index + 1))
                figures = [rounded(np.array([scorer(metric)]), metric) for metric in metrics]
                ranking.add(families.rows(one), figures)
                roomiest.offer(families, one, figures[0])
    return counts | ranking.result() | roomiest.result()


def warn_if_long(spec: Spec, engine: Engine, classes: int, seconds: float) -> None:
    if seconds > _LONG_SECONDS and (seconds := seconds / engine.workers) > _LONG_SECONDS:
        keys = {*_WORTH_PINNING, *(key for access in spec.space.values("access") for key in ACCESS_KEYS[access])}
        keys -= set() if "tdd" in spec.space.values("duplex") else {"pattern", "special_slot"}
        free = [key for key in KEYS if key in keys and len(spec.space.values(key)) != 1]
        length = f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:,.0f} hours"
        engine.watcher.warn(
            f"This search simulates {classes:,} classes and may take {length} on {engine.workers} cores. "
            f"To narrow it, fix some of: {', '.join(free)}. `optimize` shortlists instead, and --ray adds machines."
        )


def _seconds_per_class(spec: Spec, samples: int | None) -> float:
    # Most classes are decided long before the cap.
    packets = max(min(row_samples(spec), sample_cap(spec, samples)), 8 * usual_packets(spec.traffic))
    return SECONDS_PER_CELL + SECONDS_PER_PACKET * packets * len(spec.directions)


def solve_queued(
    spec: Spec, pieces: list[Piece], engine: Engine, stage: SearchStage
) -> tuple[int, list[tuple[Piece, Result]]]:
    """How many configurations are valid, and the result of each share."""
    valid, whole = candidates(spec, pieces, engine, stage.part("bounds"))
    total = sum(each.count for each in whole)
    if not total:
        return valid, []
    each_seconds = _seconds_per_class(spec, engine.samples)
    warn_if_long(spec, engine, total, total * each_seconds)
    size = max(math.ceil(_TASK_SECONDS / each_seconds), math.ceil(total / _MOST_TASKS))
    shares = [Share(x.piece, first, min(size, x.count - first)) for x in whole for first in range(0, x.count, size)]
    test = SequentialTest(engine.seed, engine.samples, log_risk_of(total * len(spec.requirements)))
    seconds = [share.count * each_seconds for share in shares]
    results = engine.map(stage, _judge_share, (spec, test), shares, seconds, upgrade_for(spec, table_metrics(spec)))
    return valid, [(share.piece, result) for share, result in zip(shares, results)]
