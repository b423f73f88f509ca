"""A law of latency as weighted stretches of time on the air, to which the hardware's times are added."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from slotproof.model.arrays import Bools, Floats, Ints, ranges, starts_of
from slotproof.model.clock import TICKS_PER_MS
from slotproof.model.exact.law import TIE
from slotproof.model.stats.delay_sum import DelaySum, in_ticks
from slotproof.model.stats.tolerance import limits
from slotproof.model.targets import Metric, Requirement

# In ticks: a difference below this is rounding.
_SAME = 1e-3
_WORTH_THINNING = 2000


@dataclass(frozen=True)
class Spread:
    """For each law, a run of `count` entries: a packet is on the air for `low` ticks, and up to `width` more."""

    count: Ints
    low: Floats
    width: Floats
    weight: Floats
    ends: DelaySum
    # For each law, the share of packets that never arrive.
    lost: Floats

    @cached_property
    def _start(self) -> Ints:
        return starts_of(self.count)

    def only(self, laws: Ints) -> "Spread":
        own = ranges(self._start[laws], self.count[laws])
        some = (self.count[laws], self.low[own], self.width[own], self.weight[own])
        return Spread(*some, self.ends, self.lost[laws])

    def merged(self) -> "Spread":
        """One law, with its equal entries as one."""
        pairs, which = np.unique(self.low + 1j * self.width, return_inverse=True)
        weight = np.bincount(which, self.weight).astype(np.float64)
        return replace(self, count=np.array([len(pairs)]), low=pairs.real, width=pairs.imag, weight=weight)

    def _late(self, bounds: Floats) -> Floats:
        """With a bound in ticks for each entry, or rows of them."""
        slack, atom = bounds - self.low, self.width == 0
        width = np.where(atom, 1, self.width)
        if not self.ends.random:
            beyond = self.width + in_ticks(self.ends.low) - slack
            shares = np.where(beyond > _SAME, np.where(atom, 1, np.minimum(beyond / width, 1)), 0)
        elif atom.any():
            shares = self.ends.above_ticks(slack.ravel()).reshape(slack.shape)
        else:
            shares = self.ends.between_ticks((slack - width).ravel(), slack.ravel()).reshape(slack.shape) / width
        return np.add.reduceat(shares * self.weight, self._start, axis=-1)

    def _beyond(self, bounds_ms: Floats) -> "Spread":
        """Without the entries that are surely in time at each law's bound, where they are many."""
        if self.ends.random or len(self.low) < _WORTH_THINNING:
            return self
        kept = self.low + self.width >= np.repeat((bounds_ms - self.ends.low) * TICKS_PER_MS - 1, self.count)
        kept[self._start] = True
        count = np.add.reduceat(kept, self._start, dtype=np.int64)
        return replace(self, count=count, low=self.low[kept], width=self.width[kept], weight=self.weight[kept])

    def quantile(self, levels: Floats) -> Floats:
        """With a level for each law."""
        low, high = self.figure(Metric("", "min")) - 1e-9, self._longest_ms + self.ends.bulk_high
        low, each = np.where(levels >= 1 - TIE / 2, high, low), np.arange(len(low))
        # With few entries, calls cost more than bounds that are tried at once.
        tries = min(max(1024 // len(self.low), 1), 31)
        tail = self
        while (high - low > 1e-10 + 1e-14 * high).any():
            tail = tail._beyond(low)
            bounds = np.linspace(low, high, tries + 2)
            late = tail._late(np.repeat(bounds[1:-1] * TICKS_PER_MS, tail.count, axis=1))
            short = (late > np.maximum(1 - levels, 0) + TIE).sum(axis=0)
            low, high = bounds[short, each], bounds[short + 1, each]
        return np.where((levels > 1 + TIE) | ((levels >= 1) & math.isinf(self.ends.high)), math.inf, high)

    @cached_property
    def _longest_ms(self) -> Floats:
        return np.maximum.reduceat(self.low + self.width, self._start) / TICKS_PER_MS

    def figure(self, metric: Metric) -> Floats:
        match metric.kind:
            case "lost":
                return self.lost
            case "late":
                return np.minimum(self._late(in_ticks(metric.at)), 1)
            case "missed":
                return self.lost + (1 - self.lost) * self.figure(metric.of_arrivals(0))
            case "quantile":
                return self.quantile(np.full(len(self.count), metric.at))
            case "needed":
                return self.quantile(metric.at / np.maximum(1 - self.lost, 1e-300))
            case "min":
                return np.minimum.reduceat(self.low, self._start) / TICKS_PER_MS + self.ends.low
            case "max":
                return self._longest_ms + self.ends.high
        means = np.add.reduceat((self.low + self.width / 2) * self.weight, self._start)
        return means / TICKS_PER_MS + self.ends.mean

    def only_figure(self, metric: Metric) -> float:
        """Of a single law."""
        return float(self.figure(metric)[0])

    def judged(self, requirement: Requirement, figures: Floats) -> tuple[Bools, Bools]:
        """Whether the figures of its metric surely meet a requirement, and whether they surely do not."""
        most = requirement.most
        sure, possible = (most, most) if requirement.reliability is None else limits(self.ends.tolerance, most)
        return figures <= sure, figures > possible
