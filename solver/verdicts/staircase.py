"""How far a monotonic test holds on the grid of each family, with few calls of the test."""

from collections.abc import Callable

import numpy as np

from slotproof.model.arrays import Bools, Ints
from slotproof.solver.space.families import Classes
from slotproof.solver.space.grid import Grid

Test = Callable[[Classes], Bools]
# With fewer, calls cost more than classes, so all tracks go at once.
_FEW_FAMILIES = 100


def _bisect(passes: Test, family: Ints, track: Ints, low: Ints, high: Ints, flat: bool) -> Ints:
    """How many steps pass: at least `low`, and at most `high`."""
    unsure = np.flatnonzero(low < high)
    while len(unsure):
        own_low, own_high = low[unsure], high[unsure]
        probe = own_high if flat else (own_low + own_high + 1) // 2
        holds = passes(Classes(family[unsure], track[unsure], probe - 1))
        low[unsure] = own_low = np.where(holds, probe, own_low)
        high[unsure] = own_high = np.where(holds, own_high, 0 if flat else probe - 1)
        unsure = unsure[own_low < own_high]
    return low


def staircase(grid: Grid, passes: Test, upper: Ints, flat: bool) -> Ints:
    """For each family and track, the steps that pass, at most `upper`. A `flat` test ignores the step."""
    reach, alive = np.zeros_like(upper), np.flatnonzero(upper[:, 0])
    alive = alive[passes(Classes.at(alive))]
    if not len(alive):
        return reach
    # The best and the worst corner settle most families at once.
    everywhere = (
        passes(Classes.at(alive, grid.tracks - 1, grid.steps - 1)) if grid.tracks * grid.steps > 1 else alive >= 0
    )
    reach[alive[everywhere]] = upper[alive[everywhere]]
    alive = alive[~everywhere]
    high = upper[alive]
    low = np.zeros_like(high)
    for tracks in [np.arange(grid.tracks)] if flat or len(alive) <= _FEW_FAMILIES else grid.halvings:
        family, track = alive.repeat(len(tracks)), np.tile(tracks, len(alive))
        most = high[:, tracks]
        least = np.minimum(low[:, tracks], most)
        low[:, tracks] = high[:, tracks] = _bisect(passes, family, track, least.ravel(), most.ravel(), flat).reshape(
            most.shape
        )
        # A track ends no later than a faster one, and no sooner than a slower one.
        low, high = grid.from_slower(np.maximum, low), grid.from_faster(np.minimum, high)
    reach[alive] = high
    return reach
