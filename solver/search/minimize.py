"""The least value of a metric for isolated packets: fix, sample coarsely, sample finely, then certify."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from slotproof.model.arrays import Bools, Floats, Ints
from slotproof.model.exact.air_times import AirTimes
from slotproof.model.exact.law import TIE, law_of, level_of
from slotproof.model.targets import Metric, Requirement
from slotproof.solver.bounds.floor import least_settings
from slotproof.solver.bounds.period import FrameBound, PeriodBound
from slotproof.solver.run.deadline import NEVER, SKIPPED, Deadline
from slotproof.solver.run.engine import Engine
from slotproof.solver.run.stages import SearchStage
from slotproof.solver.run.upgrade import upgrade_for
from slotproof.solver.run.worker import Result
from slotproof.solver.search.funnel import COARSE_PACKETS, FINE_PACKETS, sift
from slotproof.solver.search.ranking import Ranking, growing_batches, rounded
from slotproof.solver.space.families import Classes, Families
from slotproof.solver.space.pieces import Piece, regions_of
from slotproof.solver.space.scan import scan
from slotproof.solver.verdicts.criterion import EXACT, Criterion
from slotproof.specs.spec import Spec


@dataclass(frozen=True)
class Goal:
    metric: Metric
    requirements: tuple[Requirement, ...] = ()
    keep: int = 1
    # The seed of the Monte Carlo stages. None skips them.
    seed: int | None = None
    # Only families that carry this much in the directions asked, in Mbit/s.
    least_mbps: float = 0.0
    # Keep one class of each family even where that is not known to be its best.
    corners_only: bool = False
    # Only what is better than this is of interest.
    ceiling: float = math.inf
    # Whether the valid configurations must be counted, also where none can win.
    counted: bool = False
    # Whether a requirement that is too close to call counts as met.
    optimistic: bool = False
    # Past it, the search raises `OutOfTimeError`.
    deadline: Deadline = field(default=NEVER, compare=False)


class _Search:
    def __init__(self, spec: Spec, goal: Goal, piece: Piece) -> None:
        self.spec, self.goal, self.piece = spec, goal, piece
        self.metric, self.mode = goal.metric, piece.scope.mode
        self.ranking = Ranking(goal.keep, ceiling=goal.ceiling)
        self.counts = dict.fromkeys(("after_fixing", "coarse", "fine"), 0)
        self.fixed = True
        self.criterion = Criterion(close_calls=set(), optimistic=goal.optimistic)

    def beats(self, air: AirTimes) -> Bools:
        """Whether each may still enter the ranking. For a quantile, the tail tells that without a search."""
        metric, ceiling, law = self.metric, self.ranking.ceiling, law_of(self.mode, self.metric.direction)
        if ceiling == math.inf:
            return air.count > 0
        if metric.kind in ("quantile", "needed") and ((level := level_of(air, metric)) < 1 - TIE).all():
            return law.late(air, ceiling - 2e-9) <= 1 - level + TIE
        return rounded(law.figure(air, metric), metric) < ceiling

    def contenders(self, families: Families, classes: Classes, optimistic: bool = False) -> Classes:
        better = families.each(self.metric, classes, self.beats, "at-best" if optimistic else "exact")
        return classes.only(better.astype(bool))

    def certify(self, families: Families, classes: Classes, guess: Floats) -> None:
        """The closed form, for every class that can still enter the ranking; the likeliest first."""
        order, size = np.argsort(guess, kind="stable"), max(self.goal.keep, 8)
        classes = classes.only(order)
        while len((classes := self.contenders(families, classes)).family):
            some, classes = classes.only(slice(size)), classes.only(slice(size, None))
            self.ranking.add(families.rows(some), [rounded(families.score(self.metric, some), self.metric)])
            size *= 4

    def mean(self, families: Families, classes: Classes) -> Floats:
        return families.score(Metric(self.metric.direction, "mean"), classes)

    def at_corners(self, families: Families, family: Ints) -> None:
        classes = self.criterion.meeting(families, self.goal.requirements, Classes.at(family))
        if self.goal.seed is None:
            self.certify(families, classes, self.mean(families, classes))
            return
        guess, alive = np.full(len(classes.family), np.inf), np.arange(len(classes.family))
        for stage, packets in (("coarse", COARSE_PACKETS), ("fine", FINE_PACKETS)):
            kept, estimates = sift(
                families, self.metric, classes.only(alive), packets, self.goal.seed, stage == "coarse"
            )
            guess[alive], alive = estimates, alive[kept]
            self.counts[stage] += int(families.keys.weight[classes.family[alive]].sum())
        self.certify(families, classes, guess)

    def everywhere(self, families: Families, family: Ints) -> None:
        """With no monotonic knob, every class of each family that an optimistic bound leaves."""
        corners, bounded = Classes.at(family), all(map(families.bounded, self.spec.directions))

        def hopeful(classes: Classes) -> Classes:
            return self.contenders(families, classes, optimistic=True) if bounded else classes

        for requirement in self.goal.requirements if bounded else ():
            corners = corners.only(EXACT.passing(families, requirement, False, "at-best", corners))
        corners = hopeful(corners)
        likeliest_first = corners.family[np.argsort(self.mean(families, corners), kind="stable")]
        for batch in growing_batches(likeliest_first, families.grid.tracks * families.grid.steps):
            classes = hopeful(families.whole(hopeful(Classes.at(batch)).family))
            classes = self.criterion.meeting(families, self.goal.requirements, self.contenders(families, classes))
            self.certify(families, classes, self.mean(families, classes))

    def visit(self, families: Families, least_period: float) -> None:
        family = families.served[families.keys.period[families.served] >= least_period]
        if self.goal.least_mbps:
            family = family[families.capacity_mbps[family] >= self.goal.least_mbps]
        asked: Sequence[Metric | Requirement] = (self.metric, *self.goal.requirements)
        if self.goal.corners_only or all(families.monotonic(each.direction) for each in asked):
            self.at_corners(families, family)
        else:
            self.fixed = False
            self.everywhere(families, family)

    def may_win(self, bound: PeriodBound) -> Bools:
        return bound.allows(self.metric.direction, self.beats)

    def open_periods(self) -> tuple[int, ...]:
        """Those that could still win if no packet waited for anything but its occasion."""
        spec, piece = self.spec, self.piece
        least = least_settings(spec, piece.scope)
        if least is None or not self.beats(least.air_times(spec, self.metric.direction))[0]:
            return ()
        longest = PeriodBound(self.mode, spec.traffic, piece.periods, least.knobs).longest(self.may_win)
        return tuple(period for period in piece.periods if period <= longest)

    def may_pass(self, low: float, high: float, bound: PeriodBound) -> Bools:
        between = ((low <= bound.periods) & (bound.periods <= high)) | isinstance(bound, FrameBound)
        return between & EXACT.period_test(self.goal.requirements)(bound) & self.may_win(bound)

    def run(self) -> Result:
        spec, periods = self.spec, self.open_periods()
        piece = self.piece if self.goal.counted else replace(self.piece, periods=periods)
        # Short periods first: their best gives the bound that spares the long ones.
        short = max(periods[:2], default=0)
        rounds = [(0, math.inf)] if spec.directions == ("DL",) else [(0, short), (short + 1, math.inf)]
        for low, high in rounds if periods else ():
            may_pass = partial(self.may_pass, low, high)
            for families in scan(spec, piece, may_pass, lambda: self.ranking.ceiling, self.goal.counted):
                self.goal.deadline.check()
                self.visit(families, low)
        regions = regions_of(spec, piece) if piece.periods else []
        self.counts["after_fixing"] = sum(int(region.settings.sum()) for region in regions)
        valid = sum(region.valid for region in regions)
        close_call = {"close_call": True} if self.criterion.close_calls else {}
        return self.counts | {"valid": valid, "fixed": self.fixed} | close_call | self.ranking.result()


def minimize_piece(spec: Spec, goal: Goal, piece: Piece) -> Result:
    return _Search(spec, goal, piece).run()


def _least_mean(spec: Spec, direction: str, piece: Piece) -> float:
    least = least_settings(spec, piece.scope)
    if not least:
        return math.inf
    return round(float(law_of(piece.scope.mode, direction).mean(least.air_times(spec, direction))[0]), 9)


def minimize(spec: Spec, goal: Goal, pieces: Sequence[Piece], engine: Engine, stage: SearchStage) -> list[Result]:
    """The shortest frames of the most promising scope go first, and their best bounds all the rest.

    A search that is `counted` is the user's own, and may be cut short. It then has fewer results than pieces.
    """
    first = sorted(pieces, key=partial(_least_mean, spec, goal.metric.direction))[:1]
    upgrade, seconds = upgrade_for(spec, [goal.metric]), [piece.seconds for piece in first]
    results = engine.map(stage.part("first piece"), minimize_piece, (spec, goal), first, seconds, upgrade)
    so_far = list(Ranking.merged(results, goal.keep))
    bounded = replace(goal, ceiling=so_far[-1].figures[0]) if len(so_far) == goal.keep else goal
    rest = [piece for piece in pieces if piece not in first]
    seconds = [piece.seconds * (1 if goal.counted else 0.3) for piece in rest]
    results += engine.map(stage, minimize_piece, (spec, bounded), rest, seconds, upgrade, stoppable=goal.counted)
    return [result for result in results if SKIPPED not in result]
