"""Laws that a flow's latency surely lies between, with no sampling."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from slotproof.model.arrays import Bools, Floats, Ints, starts_of
from slotproof.model.clock import TICKS_PER_MS
from slotproof.model.exact.air_times import least_lost
from slotproof.model.exact.uplink import sr_tries
from slotproof.model.stats.delay_sum import DelaySum, sum_of
from slotproof.model.sure.envelope import Rivals, jitter_ms, least_gap_ms, rivals_of
from slotproof.model.sure.route import NEVER, TO_DATA, TO_DL_RETRY, TO_UL_RETRY, Route, waits
from slotproof.model.sure.spread import Spread
from slotproof.model.targets import Metric, Requirement
from slotproof.model.traffic import Traffic

if TYPE_CHECKING:
    from slotproof.model.sure import outcomes

_MOST_PATHS, _MOST_ENTRIES = 1 << 15, 1 << 21
_LEAST_TTIS, _MOST_TTIS = 1 << 10, 1 << 16
_NONE = np.zeros(0, dtype=np.int64)
_NO_RIVALS = Rivals(_NONE.reshape(0, 1), _NONE.reshape(0, 1), _NONE, _NONE, _NONE, _NONE, -1)


def quantile_of_arrivals(laws: Spread, level: float, lossy: bool) -> Floats:
    """From above. Where blocks can be lost, the packets that lose one may be the quickest."""
    return laws.quantile(1 - (1 - level) * (1 - laws.lost * lossy))


@dataclass(frozen=True)
class Bound:
    """For the steps that have one. With a stated phase each has a law for every occasion, and the extreme counts."""

    upper: bool
    exists: Bools
    laws: Spread
    # How many of the laws belong to each.
    count: Ints
    # Whether blocks can be lost. Which packets arrive then depends on their blocks, and so does their mean.
    lossy: bool

    def figure(self, metric: Metric) -> Floats:
        """For all the steps. Where there is no bound, it is one that says nothing."""
        found = np.full(len(self.exists), metric.worst if self.upper else 0.0)
        if not self.exists.any() or (self.lossy and not self.upper and metric.kind not in ("missed", "needed", "lost")):
            return found
        values = self.laws.figure(metric)
        if self.lossy and self.upper and metric.kind == "mean":
            values = values / np.maximum(1 - self.laws.lost, 1e-300)
        found[self.exists] = (np.maximum if self.upper else np.minimum).reduceat(values, starts_of(self.count))
        return found

    def at_most(self, level: float) -> Floats:
        """Of an upper bound: a quantile of the packets that arrive."""
        found = np.full(len(self.exists), math.inf)
        if self.exists.any():
            values = quantile_of_arrivals(self.laws, level, self.lossy)
            found[self.exists] = np.maximum.reduceat(values, starts_of(self.count))
        return found

    def meets(self, requirements: Iterable[Requirement]) -> Bools:
        """Of an upper bound."""
        met = self.exists.copy()
        for each in requirements:
            met &= self.settles(each, self.figure(each.metric))
        return met

    def settles(self, requirement: Requirement, figures: Floats) -> Bools:
        """Whether the figures of its metric show that it is met (an upper bound) or missed (a lower one)."""
        return self.exists & self.laws.judged(requirement, figures)[not self.upper]


def _rows_of(dues: Bools) -> Ints:
    """For each TTI that is due: its row, itself, and the TTIs since the one before it in that row."""
    row, tti = np.nonzero(dues)
    found = np.empty((len(row), 3), dtype=np.int64)
    found[:, 0], found[:, 1], found[1:, 2] = row, tti, tti[1:] - tti[:-1]
    if len(row):
        last = np.flatnonzero(np.append(row[1:] != row[:-1], True))
        first = np.append(0, last[:-1] + 1)
        found[first, 2] = tti[first] + dues.shape[1] - tti[last]
    return found


class Bounds:
    """`within_ms` is the longest latency that is of interest."""

    def __init__(self, route: Route, traffic: Traffic, direction: str, within_ms: float) -> None:
        self.route, self.traffic, self.direction, self.mode = route, traffic, direction, route.mode
        self.lanes = route.lanes(max(flow.first_ue + flow.ues for flow in (traffic, *traffic.rivals)))
        ttis = 1 << math.ceil(4 * min(within_ms, 1e6) / self.mode.tti_ms).bit_length()
        self._known_occasions: dict[tuple[str, bool], Ints] = {}
        self._ttis = min(max(ttis, _LEAST_TTIS), _MOST_TTIS)

    @cached_property
    def _own_rows(self) -> Ints:
        """How many of its UEs have each SR offset."""
        traffic, resources = self.traffic, self.mode.link.sr_resources or NEVER
        return np.bincount((traffic.first_ue + np.arange(traffic.ues)) // resources, minlength=len(self.lanes.to_sr))

    @cached_property
    def _askers(self) -> int:
        """The most UEs that have an SR occasion in one TTI."""
        each = self.mode.link.sr_resources or sum(flow.ues for flow in (self.traffic, *self.traffic.rivals))
        return each * int((self.lanes.to_sr == 0).sum(axis=0).max(initial=0))

    @cached_property
    def _starts(self) -> Bools:
        """Where downlink data is sure to find its UE awake: at every PDSCH, or at the first of each on-duration."""
        listens, pdschs = self.lanes.listens, self.lanes.dl_bytes > 0
        if not len(listens):
            return pdschs
        ttis, starts = np.flatnonzero(np.resize(pdschs, len(listens))), np.zeros_like(listens)
        starts[ttis] = listens[ttis] & ~np.roll(listens[ttis], 1)
        return starts if starts.any() else listens

    def _occasions(self, way: str, waits_longer: bool) -> Ints:
        """`waits_longer` is for an SR, or for a UE that sleeps."""
        if (way, waits_longer) not in self._known_occasions:
            lanes = self.lanes
            if way == "DL":
                dues = [self._starts if waits_longer else lanes.dl_bytes > 0]
            else:
                dues = list((lanes.to_sr == 0) | (lanes.to_unasked == 0)) if waits_longer else [lanes.ul_bytes > 0]
            # A reply meets DRX, whose cycle may be the longer.
            turns = self.route.cycle // self.route.uplink_cycle if way == "UL" and self.direction == "RTT" else 1
            self._known_occasions[way, waits_longer] = _rows_of(np.tile(dues, turns))
        return self._known_occasions[way, waits_longer]

    def _way(self, way: str, waits_longer: bool, rivals: Rivals = _NO_RIVALS) -> "outcomes.Way":
        from slotproof.model.sure.busy import Copies, Demand
        from slotproof.model.sure.outcomes import Way

        lanes, harq = self.lanes, self.mode.harq(way)
        if way == "DL":
            capacity, to_next, to_copy = lanes.dl_bytes, lanes.to_pdsch, lanes.to_pdsch
        else:
            capacity, to_next, to_copy = lanes.ul_bytes, lanes.to_pusch, lanes.to_ul_copy
        occasions = self._occasions(way, waits_longer)
        copies = Copies(len(harq.chances), harq.repetitions, to_copy, TO_UL_RETRY if way == "UL" else TO_DL_RETRY)
        failed = np.array(harq.all_failed[1:] if harq.errs else [])
        most_ues = lanes.most_ues if way == "DL" or lanes.granted else NEVER
        regime, lag = np.zeros((2, len(rivals.ues)), dtype=np.int64)
        demand, through = Demand(regime, lag, self._askers, np.zeros_like(capacity)), np.zeros_like(capacity)
        return Way(copies, failed, capacity, to_next, most_ues, occasions, rivals, demand, through)

    def _question(self, first: "outcomes.Way", asks: bool) -> "outcomes.Question":
        from slotproof.model.sure.outcomes import Question

        mode, turnaround, (row, _, gap) = self.mode, self.mode.turnaround(), first.occasions.T
        ues = self._own_rows[row] if asks else np.ones_like(row)
        turns = (
            math.ceil(ms / mode.tti_ms + side * 1e-9) for ms, side in ((turnaround.low, -1), (turnaround.bulk_high, 1))
        )
        if not turnaround.random:
            turns = (mode.ttis(turnaround.constant) for _ in range(2))
        ways = (self.direction != "DL", self.direction != "UL")
        shares = ues * gap / (ues @ gap)
        return Question(*ways, shares, mode.link.in_order, float(mode.sr_miss), sr_tries(mode) - 1, *turns)

    def _room(self, steps: Ints) -> tuple["outcomes.Paths", "outcomes.Outcomes"]:
        from slotproof.model.sure.outcomes import Outcomes, Paths

        paths = Paths(np.empty((2, _MOST_PATHS, 3), np.int64), np.empty((2, _MOST_PATHS)), np.zeros(4, np.int64))
        origin, trip = np.empty((2, _MOST_ENTRIES), dtype=np.int64)
        count, clean = np.zeros((2, len(steps)), dtype=np.int64)
        return paths, Outcomes(origin, trip, np.empty(_MOST_ENTRIES), count, np.zeros((len(steps), 2), np.int64), clean)

    def _bound(
        self, upper: bool, out: "outcomes.Outcomes", gaps: Ints, shares: Floats, ends: DelaySum, lost: Floats
    ) -> Bound:
        mode, exists, used = self.mode, out.entries > 0, int(out.entries.sum())
        origin, count, lossy = out.origin[:used], out.entries[exists], mode.errs(self.direction)
        low = out.trip[:used].astype(np.float64) * (mode.tti_ticks / mode.tti_symbols)
        width = gaps[origin].astype(np.float64) * mode.tti_ticks
        if upper:
            # A packet is not ready before the one before it.
            low += max(jitter_ms(mode, self.direction) - least_gap_ms(self.traffic), 0) * TICKS_PER_MS
        if self.traffic.phase_ms is None:
            laws = Spread(count, low, width, out.weight[:used] * shares[origin], ends, lost[exists])
            return Bound(upper, exists, laws, np.ones_like(count), lossy)
        which = np.repeat(np.arange(len(count)), count)
        firsts = np.flatnonzero(np.diff(which * len(gaps) + origin, prepend=-1))
        entries = (low + width * upper, np.zeros(used), out.weight[:used].copy())
        laws = Spread(np.diff(firsts, append=used), *entries, ends, lost[exists][which[firsts]])
        return Bound(upper, exists, laws, np.bincount(which[firsts]), lossy)

    def may_be_clean(self, steps: Ints) -> Bools:
        """A quick test, which all pass for which `upper` would show that no packet rides another's grant."""
        ttis = steps[:, TO_DATA][:, self.lanes.sr_usable].min(axis=1) + self.lanes.to_sr.max()
        return np.asarray(ttis * float(self.mode.tti_ms) <= least_gap_ms(self.traffic))

    def upper(self, steps: Ints) -> tuple[Bound, Bools]:
        """And for each, whether it shows that no packet rides another's grant."""
        from slotproof.model.sure.outcomes import at_worst

        mode, route, direction, (paths, out) = self.mode, self.route, self.direction, self._room(steps)
        met = [(way, used) for way, used in (("UL", route.up), ("DL", route.down))]
        rivals = [
            rivals_of(mode, self.traffic, way, direction == "RTT", self._ttis) if x else _NO_RIVALS for way, x in met
        ]
        up = self._way("UL", route.granted, rivals[0] or _NO_RIVALS)
        down = self._way("DL", True, rivals[1] or _NO_RIVALS)
        first = down if direction == "DL" else up
        question = self._question(first, route.granted and direction != "DL")
        if all(each is not None for each in rivals):
            at_worst(self.lanes, steps, up, down, waits(self._starts), question, paths, out)
        by_blocks = np.minimum(out.blocks @ np.array([mode.harq(way).lost for way in ("UL", "DL")]), 1)
        lost = mode.link.loss + (1 - mode.link.loss) * by_blocks
        bound = self._bound(True, out, first.occasions[:, 2], question.shares, mode.ends(direction), lost)
        return bound, out.clean > 0

    def lower(self, steps: Ints, asks: bool = False) -> Iterator[Bound]:
        """With `asks`, for steps in which no packet rides another's grant."""
        from slotproof.model.sure.outcomes import at_best

        mode, traffic, direction = self.mode, self.traffic, self.direction
        up, down = self._way("UL", asks), self._way("DL", False)
        first = down if direction == "DL" else up
        question, rows = self._question(first, asks), first.occasions[:, 0]
        together = traffic.kind == "periodic" and traffic.stagger == "together" and traffic.ues > 1
        burst, before = self._own_rows[rows] if asks else np.full_like(rows, traffic.ues), mode.before(direction)
        # In a burst, the last packet to be sent may be one that was ready at once.
        at_once = sum_of(Fraction(before.low), *mode.after(direction).parts) if before.random else mode.ends(direction)
        kinds = [(burst, at_once)] * together + [(np.ones_like(rows), mode.ends(direction))] * (
            before.random or not together
        )
        chances = tuple(np.array(mode.harq(way).chances) for way in ("UL", "DL"))
        size = int(traffic.trace.sizes.min()) if traffic.trace else traffic.bytes
        for bursts, ends in kinds:
            paths, out = self._room(steps)
            at_best(self.lanes, steps, up, down, question, (chances[0], chances[1]), bursts, size, asks, paths, out)
            lost = np.full(len(steps), least_lost(mode, direction))
            yield self._bound(False, out, first.occasions[:, 2], question.shares, ends, lost)
