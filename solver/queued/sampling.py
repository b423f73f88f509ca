"""The second stage of a search: samples for the classes that are still open, likeliest first."""

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from slotproof.constraints.variables.space import ACCESS_KEYS, KEYS
from slotproof.model.sampled.run_length import usual_packets
from slotproof.model.sampled.simulate import crowd_size
from slotproof.model.sure.settle import METHODS, SAMPLED
from slotproof.model.targets import Metric, Requirement
from slotproof.solver.run.deadline import INTERRUPTED, PARTIAL, Deadline
from slotproof.solver.run.engine import Engine
from slotproof.solver.run.worker import Result
from slotproof.solver.search.ranking import Ranking, rounded
from slotproof.solver.search.room import Room
from slotproof.solver.single.scorer import Scorer, row_samples
from slotproof.solver.single.sequential import SequentialTest, sample_cap
from slotproof.solver.space.class_row import ClassRow, cell_at
from slotproof.solver.space.pieces import Piece
from slotproof.specs.spec import Spec

SECONDS_PER_PACKET, SECONDS_PER_CELL = 8e-8, 1e-3
_LONG_SECONDS = 600
_WORTH_PINNING = ("scs_khz", "pattern", "special_slot", "pdcch_symbols", "lead_slots")


class Alike(NamedTuple):
    """Open classes of one piece whose packets meet the same TTIs."""

    piece: Piece
    rows: list[ClassRow[int]]


def likeliest_first(pieces: Sequence[Piece], results: Sequence[Result]) -> list[Alike]:
    """Of the open classes that the results have kept."""
    groups: dict[tuple[float, int, float], Alike] = {}
    for piece, result in zip(pieces, results):
        for row, (guess, likeness) in zip(result["open_rows"].tolist(), result["open_figures"].tolist()):
            groups.setdefault((guess, piece.number, likeness), Alike(piece, [])).rows.append(ClassRow(*row))
    return [groups[key] for key in sorted(groups, key=lambda key: key[:2])]


def seconds_per_class(spec: Spec, samples: int | None) -> float:
    total = SECONDS_PER_CELL
    for view in spec.judged:
        # Most classes are decided long before the cap.
        packets = max(min(row_samples(view), sample_cap(view, samples)), 8 * usual_packets(view.traffic))
        total += sum(SECONDS_PER_PACKET * packets * min(crowd_size(view.traffic, way), 8) for way in view.directions)
    return total


def _likeness(scorer: Scorer, requirement: Requirement) -> Hashable:
    sure = scorer.of_flow(requirement.flow).sure(requirement.direction)
    return requirement, sure.likeness if sure else scorer.cell


def sample_groups(
    spec: Spec, metrics: Sequence[Metric], test: SequentialTest, deadline: Deadline, groups: Sequence[Alike]
) -> Result:
    """Of the configurations that were `tried`, some are `settled`; samples alone `rejected` some of those.

    `method` is the least sure of those that showed any to be feasible.
    """
    # A simulated class is too dear to score twice, so all are kept.
    ranking, room = Ranking(math.inf, len(metrics)), Room(metrics[0])
    counts, ending = dict.fromkeys(("feasible", "settled", "tried", "classes", "rejected", "method"), 0), list[str]()
    failed: set[Hashable] = set()
    try:
        for piece, rows in groups:
            if deadline.passed:
                ending = [PARTIAL]
                break
            scorer, weight = Scorer(spec, cell_at(spec, piece, rows[0]), test.seed), sum(x.equivalent for x in rows)
            by = [scorer.of_flow(each.flow).settled(each) for each in spec.requirements]
            # Many groups differ only in a direction that is settled.
            left = (
                piece.scope.mode,
                *(_likeness(scorer, x) for x, own in zip(spec.requirements, by) if not own or not own[0]),
            )
            status = "infeasible" if left in failed else test.judge_with(scorer, spec.requirements)
            failed |= {left} if status == "infeasible" else set()
            method = max((METHODS.index(each[1] if each else "monte-carlo") for each in by), default=SAMPLED)
            if met := status == "feasible":
                figures = [float(rounded(np.array([scorer(metric)]), metric)[0]) for metric in metrics]
                for row in rows:
                    room.offer_one(row, Scorer(spec, cell_at(spec, piece, row), test.seed), figures[0])
                ranking.add(ClassRow(*np.array(rows).T), [np.full(len(rows), each) for each in figures])
            more: tuple[int, ...] = (weight * met, weight * (status != "undecided"), weight, len(rows) * met)
            more += (weight * (status == "infeasible" and method == SAMPLED),)
            sums = {key: old + new for (key, old), new in zip(counts.items(), more)}
            counts = sums | {"method": max(counts["method"], method * met)}
    except KeyboardInterrupt:
        ending = [PARTIAL, INTERRUPTED]
    return counts | dict.fromkeys(ending, True) | ranking.result() | room.result()


def warn_if_long(spec: Spec, engine: Engine, work: str, seconds: float) -> None:
    if min(seconds / engine.workers, engine.deadline.seconds_left) > _LONG_SECONDS:
        keys = {*_WORTH_PINNING, *(key for access in spec.space.values("access") for key in ACCESS_KEYS[access])}
        keys -= set() if "tdd" in spec.space.values("duplex") else {"pattern", "special_slot"}
        free, seconds = (
            [key for key in KEYS if key in keys and len(spec.space.values(key)) != 1],
            seconds / engine.workers,
        )
        length = f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:,.0f} hours"
        engine.watcher.warn(
            f"This search {work}, and may take {length} on {engine.workers} cores. It "
            "takes the likeliest first, and Ctrl-C or --time-limit ends it with what it has. "
            f"To narrow it, fix some of: {', '.join(free)}."
        )
