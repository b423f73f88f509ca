"""What the closed form needs to know of a configuration: its waits, its trips, and the share that is lost."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from slotproof.model.arrays import Floats, Ints, starts_of
from slotproof.model.radio.harq import ways_of
from slotproof.model.radio.mode import Mode
from slotproof.model.stats.tolerance import Tolerance


@dataclass(frozen=True)
class Unlisted:
    """What a finite list of entries leaves out of a random turnaround."""

    # Of the share that is late.
    tolerance: Tolerance = field(default_factory=Tolerance)
    # Symbols to add to the mean, and a bound on its error then.
    mean: float = 0.0
    mean_error: float = 0.0
    # Whether there is no longest trip.
    endless: bool = False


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
    # The probability of each entry among the packets that arrive, where chance makes several of one occasion.
    weight: Floats | None = None
    unlisted: Unlisted = field(default_factory=Unlisted)

    @cached_property
    def start(self) -> Ints:
        return starts_of(self.count)

    def average(self, values: Floats | Ints) -> Floats:
        """Σ values / cycle, for each configuration."""
        weighted = values if self.weight is None else values * self.weight
        return np.asarray(np.add.reduceat(weighted, self.start, axis=-1) / self.cycle, dtype=np.float64)


def least_lost(mode: Mode, direction: str) -> float:
    """The share of small packets that never arrive. No packet fares better."""
    lost = mode.link.loss
    for way in ways_of(direction):
        lost += (1 - lost) * mode.harq(way).lost
    return lost
