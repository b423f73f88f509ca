"""The RLC queues, compiled. They visit only slots in which something can happen.

Arrays of packets are shaped (runs, UEs, packets); `ready` holds slots and never falls along a UE.
"""

import numpy as np

from slotproof.model.arrays import Ints
from slotproof.model.compiled import compiled, granted
from slotproof.model.sampled.scheduler import share_slot

_NEVER = 1 << 62


@compiled
def open_queue(ready: Ints, sizes: Ints, waits: Ints, capacity: Ints) -> Ints:
    """Each packet's last slot where no request is needed: the downlink, and configured grants."""
    runs, ues, count = ready.shape
    last = np.empty(ready.shape, dtype=np.int64)
    state = np.zeros((5, ues), dtype=np.int64)
    entered, head, head_sent, queued, given = state[0], state[1], state[2], state[3], state[4]
    for run in range(runs):
        state[:] = 0
        slot, turn = ready[run, :, 0].min(), 0
        while slot < _NEVER:
            slot += waits[slot % len(waits)]
            for ue in range(ues):
                while entered[ue] < count and ready[run, ue, entered[ue]] <= slot:
                    queued[ue] += sizes[run, ue, entered[ue]]
                    entered[ue] += 1
            share_slot(queued, capacity[slot % len(capacity)], turn, given)
            wake = _NEVER
            for ue in range(ues):
                queued[ue] -= given[ue]
                head_sent[ue] += given[ue]
                while head[ue] < entered[ue] and head_sent[ue] >= sizes[run, ue, head[ue]]:
                    head_sent[ue] -= sizes[run, ue, head[ue]]
                    last[run, ue, head[ue]] = slot
                    head[ue] += 1
                if queued[ue]:
                    wake = slot + 1
                elif entered[ue] < count:
                    wake = min(wake, ready[run, ue, entered[ue]])
            slot, turn = wake, (turn + 1) % ues
    return last


@compiled
def granted_queue(
    ready: Ints,
    sizes: Ints,
    cycle: tuple[Ints, Ints],
    frame: tuple[Ints, Ints, Ints, Ints, Ints],
    settings: tuple[int, int, int, int, int],
) -> Ints:
    """Each packet's last slot in the grant-based uplink.

    A byte has *arrived* once it is in `queued`; it is *requested* while `asking` holds; once a PUSCH has
    *reported* it, it counts in `promised` and waits in `reported`; it is *granted* when it is in `owed`.
    """
    to_sr, to_unasked = cycle
    to_grant, beyond, to_pusch, initial_bytes, capacity = frame
    sr_delay, report_delay, k2, large_k2, prohibit = settings
    runs, ues, count = ready.shape
    size, unasked = len(capacity), len(to_unasked) > 0
    ring = 2
    while ring <= max(sr_delay, report_delay) + max(k2 + beyond.max(), large_k2) + 2 * size:
        ring *= 2
    # Grants on their way, by the slot in which they land.
    initial, reported = np.zeros((ring, ues), dtype=np.int64), np.zeros((ring, ues), dtype=np.int64)
    last = np.empty(ready.shape, dtype=np.int64)
    state = np.zeros((10, ues), dtype=np.int64)
    entered, head, head_sent, queued, given = state[0], state[1], state[2], state[3], state[4]
    owed, promised, asking, ask_until, asked_at = state[5], state[6], state[7], state[8], state[9]
    for run in range(runs):
        state[:] = 0
        slot, turn = ready[run, :, 0].min(), 0
        while slot < _NEVER:
            position, here, moment = slot % size, slot & (ring - 1), slot % len(to_sr)
            for ue in range(ues):
                while entered[ue] < count and ready[run, ue, entered[ue]] <= slot:
                    if queued[ue] == 0:
                        asking[ue], ask_until[ue], asked_at[ue] = 1, _NEVER, -_NEVER
                    queued[ue] += sizes[run, ue, entered[ue]]
                    entered[ue] += 1
            if capacity[position]:
                free = unasked and to_unasked[moment] == 0
                for ue in range(ues):
                    if free and queued[ue] and not initial[here, ue]:
                        initial[here, ue] = initial_bytes[position]
                        promised[ue] += initial_bytes[position]
                    owed[ue] += initial[here, ue] + reported[here, ue]
                    initial[here, ue] = reported[here, ue] = 0
                share_slot(owed, capacity[position], turn, given)
                carried = 0
                for ue in range(ues):
                    if not given[ue]:
                        continue
                    sent = min(given[ue], queued[ue])
                    carried += sent
                    owed[ue] -= given[ue]
                    promised[ue] -= given[ue]
                    queued[ue] -= sent
                    head_sent[ue] += sent
                    asking[ue] = 0
                    while head[ue] < entered[ue] and head_sent[ue] >= sizes[run, ue, head[ue]]:
                        head_sent[ue] -= sizes[run, ue, head[ue]]
                        last[run, ue, head[ue]] = slot
                        head[ue] += 1
                    if queued[ue] > promised[ue]:
                        full = granted(slot + report_delay, k2, large_k2, 0, size, to_grant, beyond, to_pusch)[1]
                        reported[full & (ring - 1), ue] += queued[ue] - promised[ue]
                        promised[ue] = queued[ue]
                if carried:
                    turn = (turn + 1) % ues
            wake, following = _NEVER, slot + 1
            for ue in range(ues):
                if asking[ue] and slot > ask_until[ue]:
                    asking[ue] = 0
                if asking[ue] and to_sr[moment] == 0 and slot - prohibit >= asked_at[ue]:
                    grant, data = granted(slot + sr_delay, k2, 0, 0, size, to_grant, beyond, to_pusch)
                    asked_at[ue], ask_until[ue] = slot, min(ask_until[ue], grant)
                    if not initial[data & (ring - 1), ue]:
                        initial[data & (ring - 1), ue] = initial_bytes[data % size]
                        promised[ue] += initial_bytes[data % size]
                if asking[ue]:
                    wake = min(wake, following + to_sr[following % len(to_sr)])
                if promised[ue]:
                    wake = min(wake, following + to_pusch[position + 1 if position + 1 < size else 0])
                if queued[ue] and unasked:
                    wake = min(wake, following + to_unasked[following % len(to_sr)])
                if entered[ue] < count:
                    wake = min(wake, ready[run, ue, entered[ue]])
            slot = wake
    return last
