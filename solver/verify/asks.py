"""What a requirement asks of a configuration, worked out here and not taken from the search."""

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

from slotproof.model.plain.law import FINE, ROUGH, Estimate, PlainLaw, plain_law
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


def figure(law: PlainLaw, metric: Metric, listed: int = FINE) -> Estimate:
    """For `late`, the share of all packets that are late or lost: 1 − reliability."""
    found = law.estimate(metric, listed)
    if metric.kind != "late":
        return found
    return Estimate(law.lost + (1 - law.lost) * found.value, (1 - law.lost) * found.error)


class Ask(NamedTuple):
    """That a `figure` is at most `most`."""

    metric: Metric
    most: float

    def met_by(self, law: PlainLaw | None) -> Met:
        if law is None:
            return Met.NO
        for listed in (ROUGH, FINE):
            value, error = figure(law, self.metric, listed)
            if value + error <= self.most:
                return Met.YES
            if value - error > self.most:
                return Met.NO
        return Met.PERHAPS


def ask_of(requirement: Requirement) -> Ask:
    bound_ms = float(requirement.bound_ms)
    if requirement.reliability is None:
        return Ask(Metric(requirement.direction, "mean"), bound_ms + MEAN_TIE_MS)
    return Ask(Metric(requirement.direction, "late", bound_ms), float(1 - requirement.reliability) + SHARE_TIE)


def meets(cell: Cell, size: int, asks: Iterable[Ask]) -> Met:
    met = Met.YES
    for ask in asks:
        met = min(met, ask.met_by(plain_law(cell, ask.metric.direction, size)))
        if met is Met.NO:
            break
    return met
