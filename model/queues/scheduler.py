"""The policy by which UEs share a slot. The queues know it only as `share_slot`."""

from slotproof.model.arrays import Ints
from slotproof.model.compiled import inlined


@inlined
def share_slot(owed: Ints, capacity: int, turn: int, given: Ints) -> None:
    """Round robin: from UE `turn` on, each gets what it is owed until the slot is full.

    `turn` counts the slots that have carried data, modulo the number of UEs.
    """
    ue = turn
    for _ in range(len(owed)):
        given[ue] = min(owed[ue], capacity)
        capacity -= given[ue]
        ue = ue + 1 if ue + 1 < len(owed) else 0
