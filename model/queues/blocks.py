"""What becomes of each block in the compiled queues: its copies, its loss, and the packets that wait for it."""

from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Bools, Floats, Ints
from slotproof.model.compiled import compiled, inlined
from slotproof.model.exact import copies
from slotproof.model.exact.timetable import Retries

_next_in_round, _next_round = inlined(copies.next_in_round), inlined(copies.next_round)
# SplitMix64's constants.
_STEP, _FIRST_MIX, _SECOND_MIX = map(np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))
BLOCKS, SRS = 0, 1


class Errors(NamedTuple):
    """Of one direction."""

    retries: Retries
    # The chance that the first 1, 2, … copies all fail. Empty if none does.
    all_fail: Floats
    repetitions: int
    failure_to_retry: int
    k2: int
    in_order: bool
    sr_miss: float
    seed: int


class Fates(NamedTuple):
    """For each packet. Without block errors all but `sent` are empty."""

    # The TTI with the first copy of its last block, and the one in which it is delivered or given up.
    sent: Ints
    done: Ints
    blocks: Ints
    lost: Bools

    @staticmethod
    def empty(shape: tuple[int, ...], errors: Errors) -> "Fates":
        own = shape if len(errors.all_fail) else (0, 0, 0)
        return Fates(np.zeros(shape, np.int64), np.zeros(own, np.int64), np.zeros(own, np.int64), np.zeros(own, bool))


@compiled
def uniform(seed: int, sender: int, stream: int, count: int) -> float:
    """A sender's `count`-th number of a stream. It needs no state, so all configurations meet the same ones."""
    mixed = np.uint64(seed)
    for part in (np.uint64(2 * sender + stream), np.uint64(count)):
        mixed += (part + np.uint64(1)) * _STEP
        mixed = (mixed ^ (mixed >> np.uint64(30))) * _FIRST_MIX
        mixed = (mixed ^ (mixed >> np.uint64(27))) * _SECOND_MIX
        mixed ^= mixed >> np.uint64(31)
    return float(mixed >> np.uint64(11)) / 2.0**53


@inlined
def transmit(errors: Errors, tti: int, luck: float) -> tuple[int, bool]:
    """The TTI of the last copy that a block needs or gets, and whether it is lost."""
    size = len(errors.retries.to_copy)
    for copy in range(1, len(errors.all_fail)):
        if luck >= errors.all_fail[copy - 1]:
            break
        if copy % errors.repetitions:
            tti = _next_in_round(errors.retries, 0, size, tti)
        else:
            tti = _next_round(errors.retries, 0, size, tti, errors.failure_to_retry, errors.k2)
    return tti, luck < errors.all_fail[-1]
