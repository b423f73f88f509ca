"""The least value of a metric for isolated packets: fix, sample coarsely, sample finely, then certify."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from slotproof.model.arrays import Bools, Floats, Ints
from slotproof.model.exact.journey import AirTimes
from slotproof.model.exact.law import TIE, law_of
from slotproof.model.radio.mode import Mode
from slotproof.model.targets import Metric, Requirement
from slotproof.solver.bounds.floor import least_settings
from slotproof.solver.bounds.period import longest_period
from slotproof.solver.run.engine import Engine
from slotproof.solver.run.worker import Result
from slotproof.solver.search.feasible import batches
from slotproof.solver.search.funnel import COARSE_PACKETS, FINE_PACKETS, sift
from slotproof.solver.search.ranking import Ranking, rounded
from slotproof.solver.search.verdict import Criterion, least_knobs, meeting, passing
from slotproof.solver.space.families import Classes, Families, families_of
from slotproof.solver.space.pieces import Piece, regions_of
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


def _beats(mode: Mode, metric: Metric, ceiling: float, pipes: AirTimes) -> Bools:
    """Whether each is better than `ceiling`. For a quantile, the tail tells that without a search."""
    law = law_of(mode, metric.direction)
    if ceiling == math.inf:
        return pipes.count > 0
    if metric.kind == "quantile" and metric.at < 1 - TIE:
        return law.late(pipes, ceiling - 2e-9) <= 1 - metric.at + TIE
    return rounded(law.figure(pipes, metric), metric.kind) < ceiling


class _Search:
    def __init__(self, spec: Spec, goal: Goal, piece: Piece) -> None:
        self.spec, self.goal, self.piece, self.metric, self.mode = (spec, goal, piece, goal.metric, piece.scope.mode)
        self.board = Ranking(goal.keep, ceiling=goal.ceiling)
        self.counts = dict.fromkeys(("after_fixing", "coarse", "fine"), 0)
        self.fixed = True

    def beats(self, pipes: AirTimes) -> Bools:
        return _beats(self.mode, self.metric, self.board.ceiling, pipes)

    def contenders(self, families: Families, classes: Classes, optimistic: bool = False) -> Classes:
        better = families.each(self.metric.direction, classes, self.beats, "at-best" if optimistic else "exact")
        return classes.only(better.astype(bool))

    def certify(self, families: Families, classes: Classes, guess: Floats) -> None:
        """The closed form, for every class that can still enter the board; the likeliest first."""
        order, size = np.argsort(guess, kind="stable"), max(self.goal.keep, 8)
        classes = classes.only(order)
        while len((classes := self.contenders(families, classes)).family):
            some, classes = classes.only(slice(size)), classes.only(slice(size, None))
            self.board.add(families.rows(some), rounded(families.score(self.metric, some), self.metric.kind))
            size *= 4

    def mean(self, families: Families, classes: Classes) -> Floats:
        return families.score(Metric(self.metric.direction, "mean"), classes)

    def at_corners(self, families: Families, family: Ints) -> None:
        classes = meeting(families, self.goal.requirements, Classes.at(family))
        if self.goal.seed is None:
            self.certify(families, classes, self.mean(families, classes))
            return
        guess, alive = np.full(len(classes.family), np.inf), np.arange(len(classes.family))
        for stage, packets in (("coarse", COARSE_PACKETS), ("fine", FINE_PACKETS)):
            kept, estimates = sift(
                families, self.metric, classes.only(alive), packets, self.goal.seed, stage == "coarse"
            )
            guess[alive], alive = estimates, alive[kept]
            self.counts[stage] += int(families.weight[classes.family[alive]].sum())
        self.certify(families, classes, guess)

    def everywhere(self, families: Families, family: Ints) -> None:
        """With no monotonic knob, every class of each family that an optimistic bound leaves."""
        corners, bounded = Classes.at(family), families.bounded("RTT")
        for requirement in self.goal.requirements if bounded else ():
            corners = corners.only(passing(families, Criterion(), requirement, False, "at-best", corners))
        corners = self.contenders(families, corners, optimistic=True) if bounded else corners
        order = corners.family[np.argsort(self.mean(families, corners), kind="stable")]
        for some in batches(order, families.grid.tracks * families.grid.steps):
            classes = families.whole(self.contenders(families, Classes.at(some), True).family if bounded else some)
            classes = self.contenders(families, classes, optimistic=True) if bounded else classes
            classes = meeting(families, self.goal.requirements, self.contenders(families, classes))
            self.certify(families, classes, self.mean(families, classes))

    def visit(self, families: Families, least_period: float) -> None:
        family = families.served[families.period[families.served] >= least_period]
        if self.goal.least_mbps:
            family = family[families.capacity_mbps[family] >= self.goal.least_mbps]
        asked: Sequence[Metric | Requirement] = (self.metric, *self.goal.requirements)
        if self.goal.corners_only or all(families.monotonic(each.direction) for each in asked):
            self.at_corners(families, family)
        else:
            self.fixed = False
            self.everywhere(families, family)

    def open_periods(self) -> tuple[int, ...]:
        """Those that could still win if no packet waited for anything but its occasion."""
        spec, piece, direction = self.spec, self.piece, self.metric.direction
        least = least_settings(spec, piece.scope)
        if least is None or not self.beats(least.pipes(spec, direction))[0]:
            return ()
        most = longest_period(self.mode, spec.traffic, direction, piece.periods, least.knobs, self.beats)
        return tuple(period for period in piece.periods if period <= most)

    def run(self) -> Result:
        spec, mode, periods = self.spec, self.mode, self.open_periods()
        piece = self.piece if self.goal.counted else replace(self.piece, periods=periods)
        regions = regions_of(spec, piece) if piece.periods else []
        # Short periods first: their best gives the bound that spares the long ones.
        short = max(periods[:2], default=0)
        for low, high in ((0, short), (short + 1, math.inf)) if spec.directions != ("DL",) else ((0, math.inf),):
            for number, region in enumerate(regions if periods else ()):
                knobs = least_knobs(region)
                most = min(
                    high,
                    Criterion().longest_period(spec, mode, self.goal.requirements, piece.periods, knobs),
                    longest_period(mode, spec.traffic, self.metric.direction, piece.periods, knobs, self.beats),
                )
                for families in families_of(spec, piece, number, region, most) if most >= max(low, 1) else ():
                    self.visit(families, low)
        self.counts["after_fixing"] = sum(int(region.settings.sum()) for region in regions)
        valid = sum(region.valid for region in regions)
        return self.counts | {"valid": valid, "fixed": self.fixed} | self.board.result("best")


def minimize_piece(spec: Spec, goal: Goal, piece: Piece) -> Result:
    return _Search(spec, goal, piece).run()


def minimize(spec: Spec, goal: Goal, pieces: Sequence[Piece], engine: Engine, title: str) -> list[Result]:
    """The shortest frames of the most promising scope go first, and their best bounds all the rest."""

    def promise(piece: Piece) -> float:
        least, metric = least_settings(spec, piece.scope), Metric(goal.metric.direction, "mean")
        return (
            law_of(piece.scope.mode, metric.direction).mean(least.pipes(spec, metric.direction))[0]
            if least
            else math.inf
        )

    scouts = sorted(pieces, key=lambda piece: round(promise(piece), 9))[:1]
    results = engine.map(f"{title}: first piece", minimize_piece, (spec, goal), scouts, [x.seconds for x in scouts])
    values = Ranking.merged(results, "best", goal.keep)[1][:, 0]
    bounded = replace(goal, ceiling=float(values[-1])) if len(values) == goal.keep else goal
    rest = [piece for piece in pieces if piece not in scouts]
    seconds = [piece.seconds * (1 if goal.counted else 0.3) for piece in rest]
    return results + engine.map(title, minimize_piece, (spec, bounded), rest, seconds)
