"""The period bound: no packet does better than one that waits for a single occasion and nothing else."""

from collections.abc import Callable, Sequence

import numpy as np

from slotproof.model.arrays import Bools, Ints
from slotproof.model.clock import SYMBOLS
from slotproof.model.exact.air_times import AirTimes, least_lost
from slotproof.model.exact.chain import Knobs, chain
from slotproof.model.exact.turnaround import least_turnaround
from slotproof.model.radio.mode import Mode
from slotproof.model.traffic import Traffic
from slotproof.solver.bounds.shortcuts import shortcuts

# For each of the bound's periods, whether a configuration with it may be of use.
PeriodTest = Callable[["PeriodBound"], Bools]


class PeriodBound:
    """For some SR or CG periods, and configurations whose knobs are at least `least`."""

    def __init__(self, mode: Mode, traffic: Traffic, periods: Sequence[int], least: Knobs[int]) -> None:
        self.mode, self.traffic, self.least = mode, traffic, least
        self.periods: Ints = np.array(periods, dtype=np.int64)

    def allows(self, direction: str, passes: Callable[[AirTimes], Bools]) -> Bools:
        """For each period, whether its best case `passes`. True where the bound does not hold."""
        mode = self.mode
        if not shortcuts(mode, self.traffic, direction).period_bound:
            return np.ones(len(self.periods), dtype=bool)
        delays = chain(mode, self.least, pdcch_symbols=1)
        slots = 1 + (delays.sr_to_grant + delays.grant_to_data if mode.grant_based else 0)
        if direction == "RTT":
            slots += least_turnaround(mode) + delays.ready_to_pdsch
        return passes(AirTimes.one_occasion(self.periods * SYMBOLS, slots * SYMBOLS, least_lost(mode, direction)))

    def longest(self, may_pass: PeriodTest) -> int:
        """The longest period that is not ruled out; 0 if all are."""
        return int(self.periods[may_pass(self)].max(initial=0))
