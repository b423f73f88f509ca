"""The UEs' RLC buffers in one run of the compiled queues."""

from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Ints
from slotproof.model.compiled import compiled, inlined
from slotproof.model.queues.blocks import BLOCKS, Errors, Fates, transmit, uniform

NEVER = 1 << 62


class Buffers(NamedTuple):
    """Each UE's buffer, and its place in a run's packets, which are shaped (UEs, packets)."""

    run: int
    ready: Ints
    sizes: Ints
    sent: Ints
    # How many packets have entered the buffer, and how many have left it whole.
    entered: Ints
    left: Ints
    # The bytes sent of the packet at the head, and all bytes still in the buffer.
    head_sent: Ints
    queued: Ints
    # Its bytes in the TTI at hand.
    given: Ints
    # How many blocks it has sent, and when all of them have arrived or been given up.
    blocks: Ints
    settled: Ints


def new_state(ues: int) -> Ints:
    """Room for the fields of `Buffers` that have a value for each UE."""
    return np.zeros((7, ues), dtype=np.int64)


@inlined
def start_run(run: int, ready: Ints, sizes: Ints, fates: Fates, state: Ints) -> tuple[Buffers, int]:
    """Empty buffers in the rows of `state`, and the first TTI in which anything happens."""
    state[:] = 0
    first = NEVER
    for ue in range(ready.shape[1]):
        first = min(first, ready[run, ue, 0])
    own = (state[0], state[1], state[2], state[3], state[4], state[5], state[6])
    return Buffers(run, ready[run], sizes[run], fates.sent[run], *own), first


@inlined
def next_ready(buffers: Buffers, ue: int) -> int:
    if buffers.entered[ue] == buffers.ready.shape[1]:
        return NEVER
    tti: int = buffers.ready[ue, buffers.entered[ue]]
    return tti


@inlined
def enter(buffers: Buffers, ue: int, tti: int) -> None:
    while next_ready(buffers, ue) <= tti:
        buffers.queued[ue] += buffers.sizes[ue, buffers.entered[ue]]
        buffers.entered[ue] += 1


@compiled
def _risk(buffers: Buffers, errors: Errors, fates: Fates, ue: int, size: int, tti: int) -> int:
    """Draw a block's fate, and pass it on to each packet that has bytes in it."""
    run = buffers.run
    luck = uniform(errors.seed, run * len(buffers.given) + ue, BLOCKS, buffers.blocks[ue])
    arrival, lost = transmit(errors, tti, luck)
    buffers.settled[ue] = max(buffers.settled[ue], arrival)
    done = buffers.settled[ue] if errors.in_order else arrival
    packet, reach = buffers.left[ue], buffers.head_sent[ue] + size
    while reach > 0:
        fates.done[run, ue, packet] = max(fates.done[run, ue, packet], done)
        fates.blocks[run, ue, packet] += 1
        fates.lost[run, ue, packet] |= lost
        reach -= buffers.sizes[ue, packet]
        packet += 1
    return arrival


@inlined
def send(buffers: Buffers, errors: Errors, fates: Fates, ue: int, size: int, tti: int) -> int:
    """One block. Returns the TTI in which it arrives, or is given up."""
    arrival = _risk(buffers, errors, fates, ue, size, tti) if len(errors.all_fail) else tti
    buffers.blocks[ue] += 1
    buffers.queued[ue] -= size
    buffers.head_sent[ue] += size
    while buffers.left[ue] < buffers.entered[ue] and buffers.head_sent[ue] >= buffers.sizes[ue, buffers.left[ue]]:
        buffers.head_sent[ue] -= buffers.sizes[ue, buffers.left[ue]]
        buffers.sent[ue, buffers.left[ue]] = tti
        buffers.left[ue] += 1
    return arrival
