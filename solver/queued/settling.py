"""The first stage of a search: all that exact laws and bounds can settle of one piece."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Bools, Floats, Ints
from slotproof.model.clock import OutOfTimeError
from slotproof.model.sure.settle import BOUNDED, OPEN
from slotproof.model.targets import Metric
from slotproof.solver.fronts.front import Front
from slotproof.solver.fronts.worth import Worth
from slotproof.solver.queued.candidates import candidates
from slotproof.solver.queued.judge import Judged, judge_for
from slotproof.solver.run.deadline import INTERRUPTED, PARTIAL, Deadline
from slotproof.solver.run.worker import Result
from slotproof.solver.search.ranking import Ranking, rounded
from slotproof.solver.search.room import Room, caution_counts
from slotproof.solver.space.families import Classes, Families
from slotproof.solver.space.pieces import Piece, regions_of
from slotproof.specs.spec import Spec

_CHUNK_CLASSES, _CHUNK_FAMILIES = 1 << 15, 256


@dataclass(frozen=True)
class Settling:
    metrics: Sequence[Metric]
    # How many of the feasible classes are kept, and of the open ones.
    keep: float
    keep_open: int = 0
    deadline: Deadline = field(default_factory=Deadline)
    # Whether what a bound shows to be met is left open, so that it gets figures of its own.
    reopen: bool = False
    # For a piece that was cut short, by its number: how many chunks it had done.
    chunks: tuple[tuple[int, int], ...] = ()
    # After so many chunks it ends as soon as something is feasible: here, or `elsewhere`.
    enough: float = math.inf
    elsewhere: bool = False
    # What the first metric is traded against, if a front is wanted.
    against: str = ""


class Tally(NamedTuple):
    feasible: int = 0
    undecided: int = 0
    classes: int = 0
    # Classes that are met by a bound, and those that are open.
    bounded: int = 0
    open: int = 0
    chunks: int = 0
    # The region at hand, and the configurations of it that are behind.
    region: int = 0
    seen: int = 0


def _chunks(spec: Spec, piece: Piece) -> Iterator[tuple[Families, Ints, Ints]]:
    for families, reach in candidates(spec, piece, small_packets=spec.by_samples):
        left = np.flatnonzero(reach.any(axis=1))
        size = min(max(_CHUNK_CLASSES // (families.grid.tracks * families.grid.steps), 1), _CHUNK_FAMILIES)
        for start in range(0, max(len(left), 1), size):
            yield families, left[start : start + size], reach


def _where(families: Families, family: Ints, judged: Judged, chosen: Bools) -> tuple[Classes, Floats]:
    row, place = np.nonzero(chosen)
    return Classes(family[row], *np.divmod(place, families.grid.steps)), judged.figures[row, place]


class _Piece:
    def __init__(self, spec: Spec, how: Settling, piece: Piece) -> None:
        self.spec, self.how, self.piece, self.front = spec, how, piece, Front()
        self.best, self.open = Ranking(how.keep, len(how.metrics)), Ranking(max(how.keep_open, 1), 2)
        self.room, self.tally = Room(how.metrics[0]), Tally()

    def _rank(self, ranking: Ranking, families: Families, classes: Classes, figures: Floats) -> None:
        ranks = figures[:, 0]
        limit = (
            np.partition(ranks, int(ranking.keep) - 1)[int(ranking.keep) - 1] if len(ranks) > ranking.keep else np.inf
        )
        if (some := ranks <= min(limit, ranking.ceiling)).any():
            ranking.add(families.rows(classes.only(some)), list(figures[some].T))

    def add(self, families: Families, family: Ints, reach: Ints) -> None:
        how, grid = self.how, families.grid
        judge = judge_for(self.spec, families.mode, how.metrics)
        judged = judge.judge(families, family, reach, self.spec.by_samples, how.deadline.at)
        bounded = judged.verdict == BOUNDED
        met, figures = _where(families, family, judged, judged.verdict <= BOUNDED - how.reopen)
        if len(met.family):
            figures = np.column_stack([rounded(each, metric) for each, metric in zip(figures.T, how.metrics)])
            self._rank(self.best, families, met, figures)
            self.room.offer(families, met, figures[:, 0], caution_counts(families))
            if how.against:
                self.front.add(Worth(families, how.against), met, figures[:, 0])
        left, guesses = _where(families, family, judged, (judged.verdict == OPEN) | (bounded & how.reopen))
        self._rank(self.open, families, left, guesses[:, -2:])
        old, counts = self.tally, (families.equivalent(met).sum(), families.equivalent(left).sum(), len(met.family))
        seen = int(families.keys.weight[family].sum()) * int(grid.weight.sum()) * grid.steps
        sums = (before + int(more) for before, more in zip(old, (*counts, bounded.sum(), len(left.family), 1)))
        # In one step, so that Ctrl-C finds it whole.
        self.tally = Tally._make(
            [*sums, families.region_number, seen + old.seen * (old.region == families.region_number)]
        )

    def result(self, ending: Sequence[str]) -> Result:
        tally, kept = self.tally, self.open.result()
        found: Result = {key: getattr(tally, key) for key in Tally._fields[:6]} | dict.fromkeys(ending, True)
        if ending:
            regions = regions_of(self.spec, self.piece) if tally.chunks else []
            found["behind"] = sum(region.valid for region in regions[: tally.region]) + tally.seen
        found |= {"open_rows": kept["best_rows"], "open_figures": kept["best_figures"]}
        return found | self.best.result() | self.room.result() | self.front.result()


def settle_piece(spec: Spec, how: Settling, piece: Piece) -> Result:
    """A result that is `PARTIAL` counts only the configurations that are `behind` it."""
    found, most = _Piece(spec, how, piece), dict(how.chunks).get(piece.number)
    try:
        for chunk in islice(_chunks(spec, piece), most):
            if how.deadline.passed or (found.tally.chunks >= how.enough and (how.elsewhere or found.tally.feasible)):
                return found.result([PARTIAL])
            found.add(*chunk)
    except OutOfTimeError:
        return found.result([PARTIAL])
    except KeyboardInterrupt:
        return found.result([PARTIAL, INTERRUPTED])
    return found.result([])


def load_kernels(spec: Spec, how: Settling, piece: Piece) -> None:
    """With as little work as calls them."""
    with suppress(OutOfTimeError):
        for chunk in islice(_chunks(spec, piece), 1):
            _Piece(spec, replace(how, deadline=Deadline(0)), piece).add(*chunk)


def nothing_settled(spec: Spec, metrics: Sequence[Metric], piece: Piece) -> Result:
    return _Piece(spec, Settling(metrics, math.inf), piece).result([PARTIAL])
