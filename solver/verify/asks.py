"""What a requirement asks of a configuration, worked out here and not taken from the search."""

from collections.abc import Sequence
from typing import NamedTuple

from slotproof.model.plain.law import lost, plain_figure, walked
from slotproof.model.radio.cell import Cell
from slotproof.model.targets import Metric, Requirement

# Exact ties count as met.
SHARE_TIE = 1e-12
MEAN_TIE_MS = 1e-9


class Ask(NamedTuple):
    """That a figure is at most `most`. The figure of `late` is the share of all packets that are late or lost."""

    metric: Metric
    most: float

    def holds(self, figure: float, lost_share: float) -> bool:
        """`figure` is that of the packets that arrive."""
        return (missed(figure, lost_share) if self.metric.kind == "late" else figure) <= self.most


def missed(late: float, lost_share: float) -> float:
    """1 − reliability, without the rounding that 1 − (1 − lost) · (1 − late) would bring."""
    return lost_share + (1 - lost_share) * late


def ask_of(requirement: Requirement) -> Ask:
    bound_ms = float(requirement.bound_ms)
    if requirement.reliability is None:
        return Ask(Metric(requirement.direction, "mean"), bound_ms + MEAN_TIE_MS)
    return Ask(Metric(requirement.direction, "late", bound_ms), float(1 - requirement.reliability) + SHARE_TIE)


def meets(cell: Cell, size: int, asks: Sequence[Ask]) -> bool:
    for ask in asks:
        outcomes = walked(cell, ask.metric.direction, size)
        if outcomes is None or not ask.holds(plain_figure(cell.mode, ask.metric, outcomes), lost(cell.mode)):
            return False
    return True
