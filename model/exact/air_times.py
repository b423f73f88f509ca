"""What the closed form needs to know of a configuration: its waits, its trips, and the share that is lost."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slotproof.model.arrays import Floats, Ints, starts_of
from slotproof.model.radio.mode import Mode


@dataclass(frozen=True)
class AirTimes:
    """For each of some configurations, a run of `count` entries: its occasions in one `cycle`. Times are in symbols."""

    count: Ints
    # The time since the occasion before: a packet that is ready within it waits for this one.
    gap: Ints
    # From the start of the occasion to the end of the data on the air.
    trip: Ints
    cycle: Ints
    # The share of packets that never arrive: one for all configurations, or one for each.
    lost: float | Floats
    # The probability of each entry, where chance makes several of one occasion.
    weight: Floats | None = None

    @staticmethod
    def one_occasion(periods: Ints, trip: int, lost: float) -> "AirTimes":
        """For each period, a configuration with a single occasion in it."""
        ones = np.ones_like(periods)
        return AirTimes(ones, periods, ones * trip, periods, lost)

    @cached_property
    def start(self) -> Ints:
        return starts_of(self.count)

    def average(self, values: Floats | Ints) -> Floats:
        """Σ values / cycle, for each configuration."""
        weighted = values if self.weight is None else values * self.weight
        return np.asarray(np.add.reduceat(weighted, self.start) / self.cycle, dtype=np.float64)


def least_lost(mode: Mode, direction: str) -> float:
    """The share of small packets that never arrive. No packet fares better."""
    return mode.link.loss
