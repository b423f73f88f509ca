"""The closed form for one cell, from the slot-by-slot walk: the plain twin of `journey` and `law`."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Floats, Ints
from slotproof.model.clock import SYMBOLS
from slotproof.model.plain.chain import ends
from slotproof.model.plain.turnaround import slot_ticks, slots_for, turnaround, turnarounds, unlisted_slots
from slotproof.model.plain.walk import Walk
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.mode import Mode
from slotproof.model.stats.delay_sum import in_ticks
from slotproof.model.targets import Metric

# How many slots of a turnaround are listed: at first, and where that leaves too large an error.
ROUGH, FINE = 1 << 12, 1 << 17
_ROWS_AT_ONCE = 1 << 17


class Outcome(NamedTuple):
    """One way that a packet's journey can go: it waits for up to `gap` slots, and then takes `pipe` slots."""

    chance: float
    gap: float
    pipe: float
    # The first slot after its data, counted from the start of a frame.
    next_slot: int = 0


class Estimate(NamedTuple):
    value: float
    # The truth is no further from it than this.
    error: float = 0.0


def lost(mode: Mode) -> float:
    """The share of the packets that never arrive, in a configuration of this mode that loses least."""
    return mode.link.loss


@dataclass(frozen=True)
class PlainLaw:
    """The latency of the packets that arrive, and the share of those that do not."""

    mode: Mode
    direction: str
    # Of a round trip, only the way up.
    outcomes: Sequence[Outcome]
    lost: float
    # For a reply that is ready at the start of each slot of the frame: the slots until it ends.
    replies: Sequence[float] = ()

    def estimate(self, metric: Metric, listed: int = ROUGH) -> Estimate:
        """The mean, the maximum, or P(latency > `metric.at`)."""
        if self.direction != "RTT":
            value = plain_figure(self.mode, metric, np.array(self.outcomes))
            return Estimate(value, self._error_of_ends(value) if metric.kind == "late" else 0.0)
        if metric.kind == "max":
            return Estimate(self._longest_round_trip(metric))
        return self._mean_round_trip(metric, listed) if metric.kind == "mean" else self._late_round_trip(metric, listed)

    def round_trips(self, slots: Ints, chance: Floats) -> Iterator[Floats]:
        """Rows of chance, gap and pipe for each outcome with each of these turnarounds, some at a time."""
        replies, step = np.array(self.replies), max(_ROWS_AT_ONCE // len(slots), 1)
        for first in range(0, len(self.outcomes), step):
            own_chance, gap, pipe, next_slot = np.array(self.outcomes[first : first + step]).T[:, :, None]
            whole = pipe + slots + replies[(next_slot.astype(np.int64) + slots) % len(replies)]
            yield np.stack(np.broadcast_arrays(own_chance * chance, gap, whole), axis=-1).reshape(-1, 3)

    def _error_of_ends(self, late: float) -> float:
        tolerance = ends(self.mode, self.direction).tolerance
        return tolerance.error(late) if tolerance else 0.0

    def _longest_round_trip(self, metric: Metric) -> float:
        longest = turnaround(self.mode).high
        if math.isinf(longest):
            return math.inf
        trips = self.round_trips(np.array([slots_for(self.mode, longest)]), np.ones(1))
        return max(plain_figure(self.mode, metric, rows) for rows in trips)

    def _late_round_trip(self, metric: Metric, most: int) -> Estimate:
        # A reply that is ready after the bound is late, however much later it is.
        too_late = slots_for(self.mode, metric.at) + 1
        listed = turnarounds(self.mode, min(most, too_late + 1))
        late = sum(plain_figure(self.mode, metric, rows) for rows in self.round_trips(listed.slots, listed.chance))
        error = self._error_of_ends(late)
        if tolerance := turnaround(self.mode).tolerance:
            error += tolerance.error(late + error)
        return Estimate(late, error + (float(listed.later[-1]) if listed.slots[-1] < too_late else 0.0))

    def _mean_round_trip(self, metric: Metric, most: int) -> Estimate:
        listed, slot_ms = turnarounds(self.mode, most), 15 / self.mode.scs_khz
        slots = sum(_mean_slots(rows) for rows in self.round_trips(listed.slots, listed.chance))
        slots += unlisted_slots(self.mode, listed)
        # A reply that is counted in the wrong slot of the frame is wrong by less than the frame, and rounding.
        misplaced = float(turnaround(self.mode).tolerance.errors(listed.later).sum() + listed.later[-1])
        error = misplaced * (len(self.replies) + 2) * slot_ms
        return Estimate(slots * slot_ms + ends(self.mode, metric.direction).mean, error)


def plain_law(cell: Cell, direction: str, size: int) -> PlainLaw | None:
    """None if no packet arrives."""
    walk = Walk(cell)
    if not walk.serves(direction):
        return None
    send = walk.downlink if direction == "DL" else walk.uplink
    occasions = walk.occasions(direction)
    cycle = sum(gap for _, gap in occasions)
    outcomes = []
    for slot, gap in occasions:
        steps = send(slot, size)
        outcomes.append(Outcome(gap / cycle, gap, steps.end / SYMBOLS - slot, steps.last + 1))
    frame = walk.occasions("DL") if direction == "RTT" else []
    replies = [walk.downlink(slot, size).end / SYMBOLS - slot for slot, _ in frame]
    return PlainLaw(cell.mode, direction, outcomes, lost(cell.mode), replies)


def walked(cell: Cell, direction: str, size: int) -> list[tuple[float, float, float]] | None:
    """Every chance, gap and pipe, to compare with the search's. `PlainLaw.estimate` also covers the far turnarounds."""
    law = plain_law(cell, direction, size)
    if law is None:
        return None
    if direction != "RTT":
        return [(each.chance, each.gap, each.pipe) for each in law.outcomes]
    listed = turnarounds(cell.mode, ROUGH)
    possible = listed.chance > 0
    rows = np.concatenate(list(law.round_trips(listed.slots[possible], listed.chance[possible])))
    return [(chance, gap, pipe) for chance, gap, pipe in rows.tolist()]


def _mean_slots(rows: Floats) -> float:
    chance, gap, pipe = rows.T[:3]
    return float(chance @ (pipe + gap / 2))


def plain_figure(mode: Mode, metric: Metric, outcomes: Floats | Sequence[Sequence[float]]) -> float:
    """The mean, the maximum, or P(latency > `metric.at`), from rows that begin with chance, gap and pipe."""
    hardware, slot_ms, rows = ends(mode, metric.direction), 15 / mode.scs_khz, np.asarray(outcomes, dtype=float)
    chance, gap, pipe = rows.T[:3]
    if metric.kind == "mean":
        return _mean_slots(rows) * slot_ms + hardware.mean
    if metric.kind == "max":
        return float((pipe + gap).max()) * slot_ms + hardware.high
    # In whole ticks, so that a tie stays one. What is left for the hardware is cut where any time is too long.
    gap = gap * slot_ticks(mode)
    left = np.maximum(in_ticks(metric.at) - np.rint(pipe * slot_ticks(mode)), -1)
    if not gap.any():
        return float(chance @ hardware.above_ticks(left))
    return float(chance @ (hardware.between_ticks(left - gap, left) / gap))
