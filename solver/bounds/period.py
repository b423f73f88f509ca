"""The period bound: no packet does better than one that waits for a single occasion and nothing else."""

from collections.abc import Callable, Sequence

import numpy as np

from slotproof.model.arrays import Bools, Ints
from slotproof.model.exact.air_times import AirTimes
from slotproof.model.exact.chain import Chain, Knobs, chain
from slotproof.model.exact.turnaround import least_turnaround
from slotproof.model.radio.mode import Mode
from slotproof.model.traffic import Traffic
from slotproof.solver.bounds.retries import one_occasion, retried
from slotproof.solver.bounds.shortcuts import Shortcuts, shortcuts

# For each of the bound's periods, whether a configuration with it may be of use.
PeriodTest = Callable[["PeriodBound"], Bools]


class PeriodBound:
    """For some SR or CG periods, and configurations whose knobs are at least `least`."""

    def __init__(self, mode: Mode, traffic: Traffic, periods: Sequence[int], least: Knobs[int]) -> None:
        self.mode, self.traffic, self.least = mode, traffic, least
        self.periods: Ints = np.array(periods, dtype=np.int64)

    def _holds(self, allowed: Shortcuts) -> bool:
        return allowed.period_bound

    def _wait_and_trip(self, delays: Chain[int]) -> tuple[Ints, int]:
        """In TTIs: between two occasions, and from one until the PUSCH ends."""
        asking = delays.sr_to_grant + delays.grant_to_data if self.mode.grant_based else 0
        return self.periods * self.mode.period_ttis, asking + 1

    def allows(self, direction: str, passes: Callable[[AirTimes], Bools]) -> Bools:
        """For each period, whether its best case `passes`. True where the bound does not hold."""
        mode, length = self.mode, self.mode.tti_symbols
        if not self._holds(shortcuts(mode, self.traffic, direction)):
            return np.ones(len(self.periods), dtype=bool)
        delays = chain(mode, self.least, pdcch_symbols=1)
        wait, trip = self._wait_and_trip(delays)
        if direction == "RTT":
            trip += least_turnaround(mode) + delays.ready_to_pdsch
        return passes(one_occasion(mode, direction, wait * length, trip * length, retried(mode, direction, delays, 1)))

    def longest(self, may_pass: PeriodTest) -> int:
        """The longest period that is not ruled out; 0 if all are."""
        return int(self.periods[may_pass(self)].max(initial=0))


class FrameBound(PeriodBound):
    """The same with the lengths of searched TDD frames for periods.

    Such a frame has no PDCCH after an SR. So all that are ready by its last SR wait for the next frame's grant.
    """

    def __init__(self, mode: Mode, traffic: Traffic, lengths: Sequence[int], least: Knobs[int], sr_tti: int) -> None:
        """`sr_tti` is the last TTI of a slot that can hold the SR."""
        super().__init__(mode, traffic, lengths, least)
        self._sr_to_end = mode.ttis_per_slot - sr_tti

    def _holds(self, allowed: Shortcuts) -> bool:
        # It merges occasions, whose packets may differ in their loss.
        return allowed.needs_own_grant and allowed.small_packet_mean

    def _wait_and_trip(self, delays: Chain[int]) -> tuple[Ints, int]:
        return self.periods * self.mode.ttis_per_slot, self._sr_to_end + delays.grant_to_data + 1
