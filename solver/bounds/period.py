"""The period bound: no packet does better than one that waits for a single occasion and nothing else."""

from collections.abc import Callable, Sequence

import numpy as np

from slotproof.model.arrays import Bools
from slotproof.model.clock import SYMBOLS
from slotproof.model.exact.journey import AirTimes
from slotproof.model.radio.mode import Mode
from slotproof.model.traffic import Traffic
from slotproof.solver.bounds.shortcuts import shortcuts


def longest_period(
    mode: Mode,
    traffic: Traffic,
    direction: str,
    periods: Sequence[int],
    knobs: tuple[int, int, int],
    may_pass: Callable[[AirTimes], Bools],
) -> float:
    """The longest period that `may_pass` cannot rule out, at the least (heard, lead, k2); 0 if there is none."""
    if not shortcuts(mode, traffic, direction).period_bound:
        return np.inf
    heard, lead, k2 = knobs
    slots = heard + lead + 1 + k2 + 1 if mode.grant_based else 1
    if direction == "RTT":
        slots += int(mode.turnaround_slots[0][0]) + lead + 1
    gaps = np.array(periods, dtype=np.int64) * SYMBOLS
    ones = np.ones_like(gaps)
    passing = may_pass(AirTimes(ones, gaps, ones * slots * SYMBOLS, gaps))
    return float(np.array(periods)[passing].max(initial=0))
