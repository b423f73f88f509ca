"""The closed form for one cell, from the slot-by-slot walk: the plain twin of `journey` and `law`."""

import numpy as np

from slotproof.model.clock import SYMBOLS
from slotproof.model.plain.walk import Walk
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.mode import Mode
from slotproof.model.targets import Metric

# For each occasion: its probability, the slots since the one before, and the slots until the data ends.
Occasion = tuple[float, float, float]


def walked(cell: Cell, direction: str, size: int) -> list[Occasion] | None:
    """None if packets never arrive."""
    walk = Walk(cell)
    if not walk.serves(direction):
        return None
    occasions = walk.occasions(direction)
    cycle, found = sum(gap for _, gap in occasions), []
    for slot, gap in occasions:
        steps = walk.downlink(slot, size) if direction == "DL" else walk.uplink(slot, size)
        ends = [(1.0, steps.end)]
        if direction == "RTT":
            ends = [(p, walk.downlink(steps.last + 1 + int(n), size).end) for n, p in zip(*cell.mode.turnaround_slots)]
        found += [(chance * gap / cycle, gap, end / SYMBOLS - slot) for chance, end in ends]
    return [(float(chance), float(gap), pipe) for chance, gap, pipe in found]


def plain_figure(mode: Mode, metric: Metric, occasions: list[Occasion]) -> float:
    """The mean, the maximum, or P(latency > `metric.at`)."""
    ends = mode.ends(metric.direction)
    chance, gap, pipe = np.array(occasions).T * np.array([1, mode.slot_ms, mode.slot_ms], dtype=float)[:, None]
    if metric.kind == "mean":
        return float(chance @ (pipe + gap / 2)) + ends.mean
    if metric.kind == "max":
        return float((pipe + gap).max()) + ends.high
    pipe = np.minimum(pipe, metric.at)
    return float(chance @ ((ends.excess(metric.at - pipe - gap) - ends.excess(metric.at - pipe)) / gap))
