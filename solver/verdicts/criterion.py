"""Comparing a figure with a requirement: by the closed form or from samples; "surely", or "possibly"."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from slotproof.model.arrays import Bools
from slotproof.model.exact.air_times import AirTimes
from slotproof.model.exact.law import law_of
from slotproof.model.exact.paths import Outlook
from slotproof.model.radio.mode import Mode
from slotproof.model.stats.confidence import RISK, deviations, thresholds
from slotproof.model.targets import Requirement
from slotproof.solver.bounds.period import PeriodBound, PeriodTest
from slotproof.solver.space.families import Classes, Families

_COARSE_SAMPLES = 10_000


@dataclass(frozen=True)
class Criterion:
    """With no samples it is exact, and the two differ only by the tolerance of the numerics."""

    samples: int = 0
    seed: int = 0
    log_risk: float = 0.0
    # Where given, it collects each requirement with an exact figure too close to its target to call.
    close_calls: set[Requirement] | None = field(default=None, compare=False)
    # Whether such a figure counts as met. What then fails is proven to fail.
    optimistic: bool = False

    def passes(self, mode: Mode, requirement: Requirement, surely: bool, air: AirTimes) -> Bools:
        """Whether each surely meets the requirement, or else whether it possibly does."""
        law = law_of(mode, requirement.direction, self.samples, self.seed)
        if not self.samples:
            figures, (sure, possible) = law.figure(air, requirement.metric), law.limits(air, requirement)
            if self.close_calls is not None and sure < possible and ((sure < figures) & (figures <= possible)).any():
                self.close_calls.add(requirement)
            return figures <= (sure if surely and not self.optimistic else possible)
        if requirement.reliability is None:
            margin = deviations(self.log_risk) * law.standard_error
            return law.mean(air) <= requirement.most + (-margin if surely else margin)
        # The loss is known, and only the share that is late is sampled.
        losses, which = np.unique(air.lost, return_inverse=True)
        ends = [thresholds(requirement.most_of_arrivals(lost), self.samples, self.log_risk) for lost in losses.tolist()]
        most = np.array([sure if surely else possible for sure, possible in ends])
        return law.late(air, float(requirement.bound_ms)) <= most[which]

    def passing(
        self, families: Families, requirement: Requirement, surely: bool, outlook: Outlook, classes: Classes
    ) -> Bools:
        passes = partial(self.passes, families.mode, requirement, surely)
        return families.each(requirement.metric, classes, passes, outlook).astype(bool)

    def meeting(
        self, families: Families, requirements: Sequence[Requirement], classes: Classes, surely: bool = True
    ) -> Classes:
        """Those of some classes that meet every requirement."""
        for requirement in requirements:
            classes = classes.only(self.passing(families, requirement, surely, "exact", classes))
        return classes

    def period_test(self, requirements: Sequence[Requirement]) -> PeriodTest:
        def may_pass(bound: PeriodBound) -> Bools:
            allowed = np.ones(len(bound.periods), dtype=bool)
            for each in requirements:
                allowed &= bound.allows(each.direction, partial(self.passes, bound.mode, each, False))
            return allowed

        return may_pass


EXACT = Criterion()
OPTIMISTIC = Criterion(optimistic=True)


@dataclass(frozen=True)
class Sampling:
    """How a search decides. With no samples, by the closed form."""

    samples: int = 0
    seed: int = 0
    # They share the risk evenly.
    pieces: int = 1

    def criteria(self, verdicts: int) -> list[Criterion]:
        """Coarse, then fine. All of a piece's `verdicts`, in both rounds, share its risk."""
        if not self.samples:
            return [EXACT]
        sizes = sorted({min(_COARSE_SAMPLES, self.samples), self.samples})
        log_risk = math.log(max(verdicts * self.pieces, 1) * len(sizes) / RISK)
        return [Criterion(size, self.seed, log_risk) for size in sizes]
