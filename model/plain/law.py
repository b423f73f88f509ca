"""The closed form for one cell, from the TTI-by-TTI walk: the plain twin of `journey` and `law`."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Floats, Ints
from slotproof.model.plain.chain import ends, tti_ms
from slotproof.model.plain.chances import fates, kept
from slotproof.model.plain.replies import Replies
from slotproof.model.plain.turnaround import Turnarounds, tti_ticks, ttis_for, turnaround, turnarounds, unlisted_ttis
from slotproof.model.plain.walk import Walk
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.mode import Mode
from slotproof.model.stats.delay_sum import in_ticks
from slotproof.model.targets import Metric

# How many TTIs of a turnaround are listed: at first, and where that leaves too large an error.
ROUGH, FINE = 1 << 12, 1 << 17
_ROWS_AT_ONCE = 1 << 17


class Outcome(NamedTuple):
    """One way that a packet's journey can go: it waits for up to `gap` TTIs, and then takes `pipe` TTIs."""

    chance: float
    gap: float
    pipe: float
    # For a reply, counted from the start of the cycle: the first TTI after the request, and `Walk.awake_until`.
    next_tti: int = 0
    awake_until: int = 0


class Estimate(NamedTuple):
    value: float
    # The truth is no further from it than this.
    error: float = 0.0


def either(first: float, second: float) -> float:
    """The chance of one of two independent losses."""
    return first + (1 - first) * second


def lost(mode: Mode, direction: str) -> float:
    """The share of the packets that never arrive, in a configuration of this mode that loses least."""
    up, down = (0.0 if direction == other else mode.harq(way).lost for way, other in (("UL", "DL"), ("DL", "UL")))
    return either(either(mode.link.loss, up), down)


@dataclass(frozen=True)
class PlainLaw:
    """The latency of the packets that arrive, and the share of those that do not."""

    mode: Mode
    direction: str
    # Of a round trip, these two are only for the way up.
    outcomes: Sequence[Outcome]
    lost: float
    replies: Replies | None = None
    # Whether any number of SRs may be missed, so that there is no longest journey.
    endless: bool = False

    def estimate(self, metric: Metric, listed: int = ROUGH) -> Estimate:
        """The mean, the maximum, the share that is lost, or the share that is lost or later than `metric.at`."""
        if metric.kind == "max" and (self.endless or (self.replies and math.isinf(turnaround(self.mode).high))):
            return Estimate(math.inf)
        if metric.kind == "missed":
            late, error = self._late_round_trip(metric, listed) if self.replies else self._late(metric)
            return Estimate(either(self.lost, late), (1 - self.lost) * error)
        if metric.kind == "lost":
            return Estimate(either(self.lost, self._replies_lost(turnarounds(self.mode, listed))))
        assert metric.kind in ("mean", "max")
        if not self.replies:
            return Estimate(plain_figure(self.mode, metric, self._rows))
        if metric.kind == "mean":
            return self._mean_round_trip(listed)
        trips = self.round_trips(np.array([ttis_for(self.mode, turnaround(self.mode).high)]), np.ones(1))
        return Estimate(max(plain_figure(self.mode, metric, rows) for rows in trips))

    @cached_property
    def _rows(self) -> Floats:
        return np.array(self.outcomes, dtype=np.float64)

    def first_pdschs(self, ttis: Ints) -> Iterator[tuple[Floats, Ints]]:
        """Some outcomes at a time, and for each of them and each of these turnarounds the reply's first PDSCH."""
        assert self.replies
        step = max(_ROWS_AT_ONCE // (len(ttis) * self.replies.pipes.shape[1]), 1)
        for first in range(0, len(self._rows), step):
            rows = self._rows[first : first + step]
            next_tti, awake_until = rows.T[3:, :, None].astype(np.int64)
            yield rows, self.replies.first_pdsch(next_tti + ttis, awake_until)

    def round_trips(self, ttis: Ints, chance: Floats) -> Iterator[Floats]:
        """Rows of chance, gap and pipe, with these turnarounds. The chances lack that of a lost reply."""
        assert self.replies
        for rows, first in self.first_pdschs(ttis):
            own_chance, gap, pipe, next_tti, _ = rows.T[:, :, None, None]
            place = first % len(self.replies.pipes)
            whole = pipe + (first[:, :, None] - next_tti) + self.replies.pipes[place]
            chances = own_chance * chance[:, None] * self.replies.chances[place]
            yield np.stack(np.broadcast_arrays(chances, gap, whole), axis=-1).reshape(-1, 3)

    def _replies_lost(self, listed: Turnarounds) -> float:
        if not self.replies or not self.replies.lost.any():
            return 0.0
        by_place = self.replies.lost
        parts = self.first_pdschs(listed.ttis)
        return sum(float(rows[:, 0] @ by_place[first % len(by_place)] @ listed.chance) for rows, first in parts)

    def _error_of_ends(self, late: float) -> float:
        tolerance = ends(self.mode, self.direction).tolerance
        return tolerance.error(late) if tolerance else 0.0

    def _late(self, metric: Metric) -> Estimate:
        late = plain_figure(self.mode, metric, self._rows)
        return Estimate(late, self._error_of_ends(late))

    def _late_round_trip(self, metric: Metric, most: int) -> Estimate:
        """Among the requests that arrive. A reply that is lost counts as late."""
        # A reply that is ready after the bound is late, however much later it is.
        too_late = ttis_for(self.mode, metric.at) + 1
        listed = turnarounds(self.mode, min(most, too_late + 1))
        late = sum(plain_figure(self.mode, metric, rows) for rows in self.round_trips(listed.ttis, listed.chance))
        late += self._replies_lost(listed)
        error = self._error_of_ends(late)
        if tolerance := turnaround(self.mode).tolerance:
            error += tolerance.error(late + error)
        return Estimate(late, error + (float(listed.later[-1]) if listed.ttis[-1] < too_late else 0.0))

    def _mean_round_trip(self, most: int) -> Estimate:
        assert self.replies
        listed, length = turnarounds(self.mode, most), float(tti_ms(self.mode))
        parts = [(_mean_ttis(rows), rows[:, 0].sum()) for rows in self.round_trips(listed.ttis, listed.chance)]
        total, arriving = np.sum(parts, axis=0).tolist()
        # A reply that is counted in the wrong TTI of the cycle is wrong by less than the cycle, and rounding.
        misplaced = float(turnaround(self.mode).tolerance.errors(listed.later).sum() + listed.later[-1])
        error = misplaced * (self.replies.cycle + float(np.ptp(self.replies.pipes)) + 2) * length
        ttis = total / arriving + unlisted_ttis(self.mode, listed)
        return Estimate(ttis * length + ends(self.mode, "RTT").mean, error)


def plain_law(cell: Cell, direction: str, size: int, awake: bool = False) -> PlainLaw | None:
    """None if no packet arrives. `awake` sets DRX aside."""
    mode, walk, way = cell.mode, Walk(cell, awake), "DL" if direction == "DL" else "UL"
    if not walk.serves(direction):
        return None
    found = list(fates(walk, direction, size))
    arriving, outcomes = math.fsum(kept(fate) for _, _, fate in found), []
    for start, gap, fate in found:
        share, awake_until = kept(fate) / arriving, walk.awake_until(fate.steps.last)
        for tti, chance in fate.arrivals:
            pipe = walk.end_of(way, tti) / mode.tti_symbols - start
            outcomes.append(Outcome(share * chance, gap, pipe, tti + 1, awake_until))
    blocks_lost = math.fsum(fate.chance * fate.lost for _, _, fate in found)
    replies = Replies.of(walk, size) if direction == "RTT" else None
    endless = way == "UL" and mode.sr_miss > 0 and not mode.grants_unasked
    return PlainLaw(mode, direction, outcomes, either(mode.link.loss, blocks_lost), replies, endless)


def walked(cell: Cell, direction: str, size: int) -> list[tuple[float, float, float]] | None:
    """Every chance, gap and pipe, to compare with the search's. `PlainLaw.estimate` also covers the far turnarounds."""
    law = plain_law(cell, direction, size)
    if law is None:
        return None
    if direction != "RTT":
        return [(each.chance, each.gap, each.pipe) for each in law.outcomes]
    listed = turnarounds(cell.mode, ROUGH)
    possible = listed.chance > 0
    rows = np.concatenate(list(law.round_trips(listed.ttis[possible], listed.chance[possible])))
    rows[:, 0] /= rows[:, 0].sum()
    return [(chance, gap, pipe) for chance, gap, pipe in rows.tolist()]


def _mean_ttis(rows: Floats) -> float:
    chance, gap, pipe = rows.T[:3]
    return float(chance @ (pipe + gap / 2))


def plain_figure(mode: Mode, metric: Metric, outcomes: Floats | Sequence[Sequence[float]]) -> float:
    """The mean, the maximum, or P(latency > `metric.at`), from rows that begin with chance, gap and pipe."""
    hardware, length, rows = ends(mode, metric.direction), float(tti_ms(mode)), np.asarray(outcomes, dtype=float)
    chance, gap, pipe = rows.T[:3]
    if metric.kind == "mean":
        return _mean_ttis(rows) * length + hardware.mean
    if metric.kind == "max":
        return float((pipe + gap).max()) * length + hardware.high
    # In whole ticks, so that a tie stays one. What is left for the hardware is cut where any time is too long.
    gap = gap * tti_ticks(mode)
    left = np.maximum(in_ticks(metric.at) - np.rint(pipe * tti_ticks(mode)), -1)
    if not gap.any():
        return float(chance @ hardware.above_ticks(left))
    return float(chance @ (hardware.between_ticks(left - gap, left) / gap))
