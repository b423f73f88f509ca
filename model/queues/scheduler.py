"""The policy by which UEs share a slot. The queues know it only as `share_slot`."""

from typing import NamedTuple

from slotproof.model.arrays import Ints
from slotproof.model.compiled import inlined

ANY_NUMBER = 1 << 40


class Turns(NamedTuple):
    """The UEs lie in the order of their priorities. For each priority: where its UEs end, and whose turn it is."""

    ends: Ints
    turn: Ints
    # With new data in one slot.
    most_ues: int


@inlined
def share_slot(owed: Ints, queued: Ints, capacity: int, turns: Turns, given: Ints) -> bool:
    """By priority, and within one by round robin: in turn each UE gets what it is owed, until the slot is full.

    A turn moves on after a slot with data of its priority. Returns whether any UE got less than it is owed.
    """
    first, places, short = 0, turns.most_ues, False
    for level in range(len(turns.ends)):
        end, places_before = turns.ends[level], places
        ue = first + turns.turn[level]
        for _ in range(end - first):
            given[ue] = min(owed[ue], capacity) if places or not queued[ue] else 0
            capacity -= given[ue]
            places -= given[ue] > 0 and queued[ue] > 0
            short |= given[ue] < owed[ue]
            ue = ue + 1 if ue + 1 < end else first
        if places < places_before:
            turns.turn[level] = turns.turn[level] + 1 if turns.turn[level] + 1 < end - first else 0
        first = end
    return short
