"""The period bound: no packet does better than one that waits for a single occasion and nothing else."""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from slotproof.model.arrays import Bools, Ints
from slotproof.model.exact.air_times import AirTimes, least_lost
from slotproof.model.exact.chain import Chain, Knobs, chain
from slotproof.model.exact.turnaround import least_turnaround
from slotproof.model.radio.mode import Mode
from slotproof.model.traffic import Traffic
from slotproof.solver.bounds.retries import one_occasion, retried
from slotproof.solver.bounds.shortcuts import Shortcuts, shortcuts

# For each of the bound's periods, whether a configuration with it may be of use.
PeriodTest = Callable[["PeriodBound"], Bools]
# Grants without an SR that come more often than in one of so many TTIs leave nothing to rule out.
_RARE = 8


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


class UnaskedBound(PeriodBound):
    """The same, and also where some grants need no SR, as long as those are rare.

    A packet that is through within some time was ready shortly before an SR, or shortly before such a grant.
    So the two chances, added up, bound its own.
    """

    def _ttis_per_grant(self) -> int:
        """On average, at least. 0 if nothing is known."""
        mode, rate = self.mode, Fraction(0)
        if mode.follows_stack and mode.stack.grants_unasked:
            if not mode.stack.inactivity_frames:
                return 0
            # Each grant follows from the radio frame of the one before, so there are no more than radio frames.
            rate += Fraction(1, mode.slots_per_frame)
        if mode.prescheduling_ms:
            rate += mode.tti_ms / mode.prescheduling_ms
        return int(1 / rate) if rate else 0

    def allows(self, direction: str, passes: Callable[[AirTimes], Bools]) -> Bools:
        mode, apart = self.mode, self._ttis_per_grant()
        if apart < _RARE or direction == "DL" or not shortcuts(mode, self.traffic, direction).small_packet_mean:
            return super().allows(direction, passes)
        delays = chain(mode, self.least, pdcch_symbols=1)
        wait, trip = self._wait_and_trip(delays)
        trip = min(trip, apart)
        # By this TTI the two chances add up to 1 at most. The SR's takes what rounding leaves.
        end = (apart * wait + wait + trip * apart) // (apart + wait)
        start = np.minimum(trip, end - 1)
        gaps, trips = np.column_stack([end - 1, end - start]), np.column_stack([np.ones_like(end), start])
        weights = np.column_stack([np.ones(len(end)), (apart - end + 1) / (end - start)])
        if direction == "RTT":
            trips += least_turnaround(mode) + delays.ready_to_pdsch
        length, lost = mode.tti_symbols, least_lost(mode, direction)
        count, cycle = np.full(len(end), 2), np.full(len(end), apart * length)
        return passes(AirTimes(count, gaps.ravel() * length, trips.ravel() * length, cycle, lost, weights.ravel()))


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


class DownlinkBound(FrameBound):
    """For searched frames, each with its length and its uplink slots: no PDSCH starts in those.

    So one wait is longer by all of them. At best every other TTI has a PDSCH, which ends with its first symbol.
    """

    def __init__(self, mode: Mode, traffic: Traffic, lengths: Ints, ul_slots: Ints, least: Knobs[int]) -> None:
        super().__init__(mode, traffic, lengths.tolist(), least, 0)
        self._ul_slots = ul_slots

    def allows(self, direction: str, passes: Callable[[AirTimes], Bools]) -> Bools:
        mode, length, count = self.mode, self.mode.tti_symbols, len(self.periods)
        if direction != "DL" or not shortcuts(mode, self.traffic, direction).small_packet_mean:
            return np.ones(count, dtype=bool)
        cycle = self.periods * mode.ttis_per_slot
        longest = np.minimum(self._ul_slots * mode.ttis_per_slot + 1, cycle)
        gaps = np.column_stack([longest, np.ones_like(longest)]).ravel() * length
        weights = np.column_stack([np.ones(count), np.maximum(cycle - longest, 1e-100)]).ravel()
        trips = np.full(2 * count, chain(mode, self.least, pdcch_symbols=1).ready_to_pdsch * length + 1)
        return passes(AirTimes(np.full(count, 2), gaps, trips, cycle * length, least_lost(mode, direction), weights))
