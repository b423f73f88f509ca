"""Counters that wrap or start again: sequence numbers, and clocks."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from slotproof.model.arrays import Ints

# Those of RLC, PDCP, ICMP, RTP and plain integers.
_SEQUENCE_MODULI = tuple(1 << bits for bits in (7, 8, 10, 12, 15, 16, 18, 24, 31, 32))
# A packet overtakes no more than this many.
_REORDERING = 64
_REPEATS, _LEAST_FOR_STRIDE = 3, 20


def unwrapped(values: Ints, moduli: Iterable[int]) -> Ints:
    """A fall is a wrap if, taken as one, it is a step like the others."""
    steps = np.diff(values)
    modulus = next((each for each in moduli if len(steps) and each > int(np.ptp(values))), 0)
    ordinary = np.abs(steps[np.abs(steps) < modulus // 2])
    reach = max(int(ordinary.max(initial=1)), modulus >> 8)
    wraps = steps + modulus <= reach
    if not modulus or not wraps.any():
        return values
    # A late packet from before a wrap seems to rise as far.
    turns = wraps.astype(np.int64) - (steps - modulus >= -reach)
    return np.asarray(values + modulus * np.concatenate(([0], np.cumsum(turns))))


def _run_starts(numbers: Ints) -> list[int]:
    """A new run repeats several numbers in a row, or starts far below the run before it."""
    order = np.argsort(numbers, kind="stable")
    previous = np.full(len(numbers), -1)
    repeats = np.flatnonzero(np.diff(numbers[order]) == 0)
    previous[order[repeats + 1]] = order[repeats]
    starts = [0]
    for fall in (np.flatnonzero(np.diff(numbers) < 0) + 1).tolist():
        after = slice(fall, fall + _REPEATS)
        repeated = np.count_nonzero(previous[after] >= starts[-1]) == _REPEATS and (np.diff(numbers[after]) > 0).all()
        if repeated or numbers[fall] < numbers[starts[-1]] - _REORDERING:
            starts.append(fall)
    return starts


def sent_order(numbers: Ints) -> tuple[Ints, int]:
    """Each row's place among the packets sent, from 0, and how many were sent."""
    if not len(numbers):
        return numbers, 0
    is_shuffled = np.count_nonzero(np.diff(numbers) < 0) > max(len(numbers) // 3, 2)
    if is_shuffled:
        # Sorted by something else, a counter that wrapped shows as one wide hole.
        in_order = np.sort(numbers)
        top = int(in_order[np.argmax(np.diff(in_order)) + 1])
        ends = np.array([in_order[-1], in_order[0]])
        modulus = int(unwrapped(ends, _SEQUENCE_MODULI)[1] - ends[1])
        numbers = numbers + modulus * (numbers < top) * (np.diff(in_order).max() > modulus // 2)
    else:
        numbers = unwrapped(numbers, _SEQUENCE_MODULI)
    places, sent = np.empty_like(numbers), 0
    for start, end in pairwise([*([0] if is_shuffled else _run_starts(numbers)), len(numbers)]):
        run = numbers[start:end] - numbers[start:end].min()
        # Some counters go in twos, or in bytes.
        stride = max(int(np.gcd.reduce(run)), 1) if len(run) >= _LEAST_FOR_STRIDE else 1
        places[start:end] = sent + run // stride
        sent += int(run.max()) // stride + 1
    return places, sent
