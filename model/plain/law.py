"""The closed form for one cell, from the slot-by-slot walk: the plain twin of `journey` and `law`."""

from typing import NamedTuple

import numpy as np

from slotproof.model.clock import SYMBOLS
from slotproof.model.plain.chain import ends, turnarounds
from slotproof.model.plain.walk import Walk
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.mode import Mode
from slotproof.model.targets import Metric


class Outcome(NamedTuple):
    """One way that a packet's journey can go: it waits for up to `gap` slots, and then takes `pipe` slots."""

    chance: float
    gap: float
    pipe: float


def walked(cell: Cell, direction: str, size: int) -> list[Outcome] | None:
    """The outcomes of the packets that arrive. None if none does."""
    walk = Walk(cell)
    if not walk.serves(direction):
        return None
    occasions = walk.occasions(direction)
    cycle = sum(gap for _, gap in occasions)
    outcomes = []
    for slot, gap in occasions:
        steps = walk.downlink(slot, size) if direction == "DL" else walk.uplink(slot, size)
        if direction != "RTT":
            outcomes.append(Outcome(gap / cycle, gap, steps.end / SYMBOLS - slot))
            continue
        for slots, chance in turnarounds(cell.mode):
            reply = walk.downlink(steps.last + 1 + slots, size)
            outcomes.append(Outcome(chance * gap / cycle, gap, reply.end / SYMBOLS - slot))
    return outcomes


def lost(mode: Mode) -> float:
    """The share of the packets that never arrive."""
    return mode.link.loss


def plain_figure(mode: Mode, metric: Metric, outcomes: list[Outcome]) -> float:
    """The mean, the maximum, or P(latency > `metric.at`), of the packets that arrive."""
    hardware, slot_ms = ends(mode, metric.direction), 15 / mode.scs_khz
    chance, gap, pipe = np.array(outcomes, dtype=float).T
    gap, pipe = gap * slot_ms, pipe * slot_ms
    if metric.kind == "mean":
        return float(chance @ (pipe + gap / 2)) + hardware.mean
    if metric.kind == "max":
        return float((pipe + gap).max()) + hardware.high
    left = metric.at - np.minimum(pipe, metric.at)
    return float(chance @ ((hardware.excess(left - gap) - hardware.excess(left)) / gap))
