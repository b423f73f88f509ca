"""What a requirement asks of a configuration, worked out here and not taken from the search."""

import math
from collections.abc import Callable, Iterable
from enum import IntEnum
from typing import NamedTuple

from slotproof.model.plain.law import FINE, ROUGH, PlainLaw, plain_law
from slotproof.model.radio.cell import Cell
from slotproof.model.targets import Metric, Requirement

# Exact ties count as met.
SHARE_TIE = 1e-12
MEAN_TIE_MS = 1e-9


class Met(IntEnum):
    """In this order, so that several together are met as far as the least is."""

    NO = 0
    # The error bound reaches both sides of the target.
    PERHAPS = 1
    YES = 2


class Ask(NamedTuple):
    """That a figure is at most `most`: a mean, or the share of all packets that are lost or late."""

    metric: Metric
    most: float
    # If just this share is lost, no packet may be late at all: the longest journey decides, where there is one.
    spare: float | None = None

    def met_by(self, law: PlainLaw | None) -> Met:
        if law is None:
            return Met.NO
        direction = self.metric.direction
        if self.spare is not None and abs(self.spare - law.estimate(Metric(direction, "lost")).value) <= SHARE_TIE / 2:
            longest = law.estimate(Metric(direction, "max")).value
            if math.isfinite(longest):
                return Met.YES if longest <= self.metric.at else Met.NO
        for listed in (ROUGH, FINE):
            value, error = law.estimate(self.metric, listed)
            if value + error <= self.most:
                return Met.YES
            if value - error > self.most:
                return Met.NO
        return Met.PERHAPS


def ask_of(requirement: Requirement) -> Ask:
    bound_ms = float(requirement.bound_ms)
    if requirement.reliability is None:
        return Ask(Metric(requirement.direction, "mean"), bound_ms + MEAN_TIE_MS)
    return Ask(Metric(requirement.direction, "missed", bound_ms), float(1 - requirement.reliability) + SHARE_TIE)


def meets(cell: Cell, size: int, asks: Iterable[Ask]) -> Met:
    return met_by_all(asks, lambda direction: plain_law(cell, direction, size))


def met_by_all(asks: Iterable[Ask], law_in: Callable[[str], PlainLaw | None]) -> Met:
    met = Met.YES
    for ask in asks:
        met = min(met, ask.met_by(law_in(ask.metric.direction)))
        if met is Met.NO:
            break
    return met
