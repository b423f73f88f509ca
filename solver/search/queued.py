"""The feasible set where no closed form holds: bounds remove what they can, and the rest is simulated."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from slotproof.constraints.variables.space import ACCESS_KEYS, KEYS
from slotproof.model.arrays import Ints
from slotproof.model.sampled.replications import Replications
from slotproof.solver.bounds.floor import least_settings
from slotproof.solver.bounds.shortcuts import shortcuts
from slotproof.solver.run.engine import Engine
from slotproof.solver.run.worker import Result
from slotproof.solver.search.feasible import room, roomiest, table_metrics
from slotproof.solver.search.ranking import Ranking, cell_at, rounded
from slotproof.solver.search.verdict import Criterion, everything, least_knobs, narrowed
from slotproof.solver.single.rows import Scorer, row_samples
from slotproof.solver.single.sequential import log_risk_of, sample_cap, settle
from slotproof.solver.space.families import Classes, Families, families_of
from slotproof.solver.space.pieces import Piece, regions_of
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
    bounded = [each for each in spec.requirements if shortcuts(mode, spec.traffic, each.direction).small_packet_bound]
    for number, region in enumerate(regions_of(spec, piece)):
        most = Criterion().longest_period(spec, mode, bounded, piece.periods, least_knobs(region))
        for families in families_of(spec, piece, number, region, most) if most else ():
            reach = narrowed(families, bounded, Criterion(), False, everything(families))
            if not spec.traffic.finite:
                reach[families.capacity_mbps * (1 + 1e-9) < spec.traffic.load_mbps] = 0
            yield families, reach


def count_piece(spec: Spec, piece: Piece) -> Result:
    left = sum(int(reach.sum(dtype=np.int64)) for _, reach in _candidates(spec, piece))
    return {"candidates": left, "valid": sum(region.valid for region in regions_of(spec, piece))}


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


def settle_share(spec: Spec, keep: float, sampling: tuple[int, int | None, float], share: Share) -> Result:
    """`sampling` is the seed, the cap on samples, and the log risk."""
    metrics, counts = table_metrics(spec), dict.fromkeys(("feasible", "undecided", "classes"), 0)
    board, roomy = Ranking(keep, len(metrics)), []
    for families, classes in classes_in(spec, share):
        for index, row in enumerate(families.rows(classes)):
            cell = cell_at(spec, share.piece, row)
            if (settled := settle(spec, cell, *sampling)) != "infeasible":
                counts[settled] += int(row[-1])
            if settled == "feasible":
                counts["classes"] += 1
                scorer = Scorer(spec, cell, sampling[0])
                figures = np.array([rounded(np.array(scorer(metric)), metric.kind) for metric in metrics])
                board.add(row[None], figures)
                roomy.append(room(families, classes.only(slice(index, index + 1)), figures[:1]))
    return counts | board.result("best") | dict(zip(("room_rows", "room_figures"), roomiest(roomy)))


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


def solve_queued(
    spec: Spec, pieces: list[Piece], keep: float, engine: Engine, title: str
) -> tuple[list[int], list[tuple[Piece, Result]]]:
    """Each piece's valid count, and the results of its shares."""
    counted = engine.map(f"{title}: bounds", count_piece, (spec,), pieces, [piece.seconds for piece in pieces])
    total = sum(int(each["candidates"]) for each in counted)
    shares, each_seconds = [], 0.0
    if total:
        run = Replications(pieces[0].scope.mode, spec.traffic, spec.directions[0], 0)
        # Most classes are settled long before the cap.
        packets = max(min(row_samples(spec), sample_cap(spec, engine.samples)), 8 * run.counted)
        each_seconds = SECONDS_PER_CELL + SECONDS_PER_PACKET * packets * len(spec.directions)
        size = max(math.ceil(_TASK_SECONDS / each_seconds), math.ceil(total / _MOST_TASKS))
        for piece, result in zip(pieces, counted):
            left = int(result["candidates"])
            shares += [Share(piece, first, min(size, left - first)) for first in range(0, left, size)]
    warn_if_long(spec, engine, total, total * each_seconds)
    sampling = (engine.seed, engine.samples, log_risk_of(total * len(spec.requirements)))
    results = engine.map(title, settle_share, (spec, keep, sampling), shares, [x.count * each_seconds for x in shares])
    return [int(each["valid"]) for each in counted], [(share.piece, result) for share, result in zip(shares, results)]
