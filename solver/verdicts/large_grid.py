"""The grids of large packets that go up, or up and back, in one compiled loop, where chance has no part in the journey.

It stops at the first occasion that makes a class fail. A class that comes near its target is left to the closed form.
"""

from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Ints
from slotproof.model.compiled import called, compiled
from slotproof.model.exact.chain import Chain, Knobs, chain
from slotproof.model.exact.large import AT_BEST, AT_WORST, EXACTLY, Delays, Sender, last_block
from slotproof.model.exact.law import Budget
from slotproof.model.exact.turnaround import least_turnaround
from slotproof.solver.space.families import Classes, Families

_FAILS, _NEAR, _PASSES = 0, 1, 2


class _Grid(NamedTuple):
    # With a delay for each track, and in `grant_to_data` for each step.
    delays: Chain[Ints]
    parent: Ints
    tti_symbols: int
    # For a round trip: the TTIs of its turnaround, and `Downlink.to_end`. That is empty for the uplink alone.
    turnaround: int
    to_end: Ints


@called
def _judged(sender: Sender, grid: _Grid, budget: Budget, family: int, track: int, step: int, outlook: int) -> int:
    chained, occasions, length = grid.delays, sender.occasions, grid.tti_symbols
    delays = Delays(
        chained.sr_to_grant[track],
        chained.grant_to_data[step],
        chained.report_to_grant[track],
        chained.full_grant_to_data,
        chained.sr_to_sr,
    )
    cycle, spent = occasions.cycle[family] * length, 0.0
    for occasion in range(occasions.start[family], occasions.start[family] + occasions.number[family]):
        tti = occasions.tti[occasion]
        heard = tti + occasions.to_sr[occasion]
        last = last_block(sender, family, occasion, heard, -1, delays, outlook, sender.no_rows, 0)[0]
        trip, gap = (last + 1 - tti) * length, occasions.gap[occasion] * length
        if len(grid.to_end):
            ready = last + 1 + chained.ready_to_pdsch[track] + grid.turnaround
            trip = (ready - tti) * length + grid.to_end[occasions.base[family] + ready % occasions.size[family]]
        if len(budget.areas):
            trip = min(trip, budget.hopeless)
            spent += budget.areas[trip + gap] - budget.areas[trip]
            spent += budget.rounded_off[trip + gap] - budget.rounded_off[trip]
        else:
            spent += gap * (2 * trip + gap) / 2
        if spent > budget.possible * cycle:
            return _FAILS
    return _PASSES if spent <= budget.sure * cycle else _NEAR


@compiled
def _cut(sender: Sender, grid: _Grid, budget: Budget, outlook: int, needed: int, reach: Ints) -> None:
    for family in range(len(reach)):
        for track, parent in enumerate(grid.parent):
            low, high = 0, reach[family, track] if parent < 0 else min(reach[family, track], reach[family, parent])
            # A track usually ends where its parent does, or one step sooner. Most families fail at their first class.
            tries = 0
            while low < high:
                probe = (low + high + 1) // 2 if tries > 1 else high if parent >= 0 or tries else 1
                if _judged(sender, grid, budget, family, track, probe - 1, outlook) >= needed:
                    low = probe
                else:
                    high = probe - 1
                tries += 1
            reach[family, track] = low


@compiled
def _sift(sender: Sender, grid: _Grid, budget: Budget, low: Ints, high: Ints, found: Ints) -> int:
    """Fills rows of `found` with the family, the track, the step and the verdict of each that does not fail."""
    count = 0
    for family in range(len(low)):
        for track in range(low.shape[1]):
            for step in range(low[family, track], high[family, track]):
                verdict = _judged(sender, grid, budget, family, track, step, EXACTLY)
                if verdict != _FAILS:
                    found[count, 0], found[count, 1], found[count, 2], found[count, 3] = family, track, step, verdict
                    count += 1
    return count


class LargeGrid:
    def __init__(self, families: Families, direction: str, budget: Budget) -> None:
        grid, journey = families.grid, families.journey
        delays = chain(families.mode, Knobs(grid.heard, grid.lead, grid.k2), journey.timetable.symbols.pdcch_symbols)
        reply = (0, np.zeros(0, dtype=np.int64))
        if direction == "RTT":
            reply = (least_turnaround(families.mode), journey.downlink.to_end)
        own = _Grid(delays, grid.parent, families.mode.tti_symbols, *reply)
        self._asked = (journey.uplink.large.sender, own, budget)

    def narrowed(self, reach: Ints, surely: bool) -> Ints:
        """`reach`, cut to what surely passes, or else to what may."""
        reach = reach.copy()
        _cut(*self._asked, *((AT_WORST, _PASSES) if surely else (AT_BEST, _NEAR)), reach)
        return reach

    def between(self, low: Ints, high: Ints) -> tuple[Classes, Ints]:
        """The classes from `low` up to `high` that may pass, and which of them are too near their target to tell."""
        found = np.empty((int(np.maximum(high - low, 0).sum(dtype=np.int64)), 4), dtype=np.int64)
        family, track, step, verdict = found[: _sift(*self._asked, low, high, found)].T.copy()
        return Classes(family, track, step), np.flatnonzero(verdict == _NEAR)
