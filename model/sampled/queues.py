"""The RLC queues, compiled. They visit only slots in which something can happen.

Arrays of packets are shaped (runs, UEs, packets); `ready` holds slots and never falls along a UE.
"""

from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Ints
from slotproof.model.compiled import compiled, inlined
from slotproof.model.exact.chain import Chain
from slotproof.model.exact.large import granted
from slotproof.model.exact.timetable import Grants
from slotproof.model.sampled.scheduler import share_slot

_NEVER = 1 << 62


class _Buffers(NamedTuple):
    """Each UE's buffer, and its place in a run's packets, which are shaped (UEs, packets)."""

    ready: Ints
    sizes: Ints
    last: Ints
    # How many packets have entered the buffer, and how many have left it whole.
    entered: Ints
    left: Ints
    # The bytes sent of the packet at the head, and all bytes still in the buffer.
    head_sent: Ints
    queued: Ints
    # Its bytes in the slot at hand.
    given: Ints


class _Requests(NamedTuple):
    """Each UE's SRs, and the bytes that the gNB has given it."""

    # It sends SRs up to this slot, and none before `may_ask`.
    ask_until: Ints
    may_ask: Ints
    # All bytes granted and not yet used, and those of them whose PUSCH slot has come.
    promised: Ints
    owed: Ints
    # Grants on their way, shaped (slots, UEs), in a ring by the slot in which they land.
    initial: Ints
    reported: Ints


@inlined
def _start_run(ready: Ints, sizes: Ints, last: Ints, state: Ints) -> tuple[_Buffers, int]:
    """Empty buffers in the rows of `state`, and the first slot in which anything happens."""
    state[:] = 0
    first = _NEVER
    for ue in range(len(ready)):
        first = min(first, ready[ue, 0])
    return _Buffers(ready, sizes, last, state[0], state[1], state[2], state[3], state[4]), first


def _room(ready: Ints) -> tuple[Ints, Ints]:
    """For each packet's last slot, and for the buffers' state."""
    return np.empty(ready.shape, dtype=np.int64), np.zeros((5, ready.shape[1]), dtype=np.int64)


@inlined
def _next_ready(buffers: _Buffers, ue: int) -> int:
    if buffers.entered[ue] == buffers.ready.shape[1]:
        return _NEVER
    slot: int = buffers.ready[ue, buffers.entered[ue]]
    return slot


@inlined
def _enter(buffers: _Buffers, ue: int, slot: int) -> None:
    while _next_ready(buffers, ue) <= slot:
        buffers.queued[ue] += buffers.sizes[ue, buffers.entered[ue]]
        buffers.entered[ue] += 1


@inlined
def _send(buffers: _Buffers, ue: int, sent: int, slot: int) -> None:
    buffers.queued[ue] -= sent
    buffers.head_sent[ue] += sent
    while buffers.left[ue] < buffers.entered[ue] and buffers.head_sent[ue] >= buffers.sizes[ue, buffers.left[ue]]:
        buffers.head_sent[ue] -= buffers.sizes[ue, buffers.left[ue]]
        buffers.last[ue, buffers.left[ue]] = slot
        buffers.left[ue] += 1


@compiled
def _open_queue(ready: Ints, sizes: Ints, waits: Ints, capacity: Ints, last: Ints, state: Ints) -> None:
    runs, ues, _ = ready.shape
    for run in range(runs):
        buffers, slot = _start_run(ready[run], sizes[run], last[run], state)
        turn = 0
        while slot < _NEVER:
            slot += waits[slot % len(waits)]
            for ue in range(ues):
                _enter(buffers, ue, slot)
            share_slot(buffers.queued, capacity[slot % len(capacity)], turn, buffers.given)
            wake = _NEVER
            for ue in range(ues):
                _send(buffers, ue, buffers.given[ue], slot)
                wake = min(wake, slot + 1 if buffers.queued[ue] else _next_ready(buffers, ue))
            slot, turn = wake, (turn + 1) % ues


def open_queue(ready: Ints, sizes: Ints, waits: Ints, capacity: Ints) -> Ints:
    """Each packet's last slot where no request is needed: the downlink, and configured grants."""
    last, state = _room(ready)
    _open_queue(ready, sizes, waits, capacity, last, state)
    return last


@inlined
def _grant_initial(requests: _Requests, grants: Grants, ue: int, slot: int) -> None:
    """Initial grants that land in one slot count once."""
    place = slot & (len(requests.initial) - 1)
    if not requests.initial[place, ue]:
        requests.initial[place, ue] = grants.initial_bytes[slot % len(grants.initial_bytes)]
        requests.promised[ue] += requests.initial[place, ue]


@inlined
def _grant_reported(requests: _Requests, grants: Grants, delays: Chain[int], ue: int, slot: int, queued: int) -> None:
    """The gNB grants what the PUSCH in this slot reports, less what it has promised."""
    earliest, size = slot + delays.report_to_grant, len(grants.ul_bytes)
    full = granted(grants, 0, size, earliest, delays.grant_to_data, delays.full_grant_to_data)[1]
    requests.reported[full & (len(requests.reported) - 1), ue] += queued - requests.promised[ue]
    requests.promised[ue] = queued


@inlined
def _pusch(buffers: _Buffers, requests: _Requests, grants: Grants, delays: Chain[int], slot: int, turn: int) -> bool:
    """Share out one uplink slot. Returns whether it carried data."""
    place, given, carried = slot & (len(requests.initial) - 1), buffers.given, False
    for ue in range(len(given)):
        requests.owed[ue] += requests.initial[place, ue] + requests.reported[place, ue]
        requests.initial[place, ue] = requests.reported[place, ue] = 0
    share_slot(requests.owed, grants.ul_bytes[slot % len(grants.ul_bytes)], turn, given)
    for ue in range(len(given)):
        if given[ue]:
            carried |= buffers.queued[ue] > 0
            requests.owed[ue] -= given[ue]
            requests.promised[ue] -= given[ue]
            requests.ask_until[ue] = -1
            _send(buffers, ue, min(given[ue], buffers.queued[ue]), slot)
            if buffers.queued[ue] > requests.promised[ue]:
                _grant_reported(requests, grants, delays, ue, slot, buffers.queued[ue])
    return carried


@inlined
def _send_sr(requests: _Requests, grants: Grants, delays: Chain[int], ue: int, slot: int) -> None:
    grant, data = granted(grants, 0, len(grants.ul_bytes), slot + delays.sr_to_grant, delays.grant_to_data, 0)
    requests.may_ask[ue] = slot + delays.sr_to_sr
    requests.ask_until[ue] = min(requests.ask_until[ue], grant)
    _grant_initial(requests, grants, ue, data)


@compiled
def _granted_queue(
    ready: Ints,
    sizes: Ints,
    to_sr: Ints,
    to_unasked: Ints,
    grants: Grants,
    delays: Chain[int],
    requests: _Requests,
    last: Ints,
    state: Ints,
) -> None:
    runs, ues, _ = ready.shape
    size, cycle, unasked = len(grants.ul_bytes), len(to_sr), len(to_unasked) > 0
    # A run ends only when every grant has been used, so it leaves `requests` empty for the next.
    for run in range(runs):
        buffers, slot = _start_run(ready[run], sizes[run], last[run], state)
        requests.ask_until[:], turn = -1, 0
        while slot < _NEVER:
            position, moment = slot % size, slot % cycle
            for ue in range(ues):
                # Only data that finds the buffer empty starts an SR.
                if not buffers.queued[ue] and _next_ready(buffers, ue) <= slot:
                    requests.ask_until[ue], requests.may_ask[ue] = _NEVER, 0
                _enter(buffers, ue, slot)
                if unasked and to_unasked[moment] == 0 and buffers.queued[ue]:
                    _grant_initial(requests, grants, ue, slot)
            if grants.ul_bytes[position] and _pusch(buffers, requests, grants, delays, slot, turn):
                turn = (turn + 1) % ues
            wake, following = _NEVER, slot + 1
            for ue in range(ues):
                if to_sr[moment] == 0 and requests.may_ask[ue] <= slot <= requests.ask_until[ue]:
                    _send_sr(requests, grants, delays, ue, slot)
                if slot < requests.ask_until[ue]:
                    wake = min(wake, following + to_sr[following % cycle])
                if requests.promised[ue]:
                    wake = min(wake, following + grants.to_pusch[position + 1 if position + 1 < size else 0])
                if unasked and buffers.queued[ue]:
                    wake = min(wake, following + to_unasked[following % cycle])
                wake = min(wake, _next_ready(buffers, ue))
            slot = wake


def _no_requests(grants: Grants, delays: Chain[int], ues: int) -> _Requests:
    to_data = max(delays.grant_to_data + int(grants.beyond_k2.max()), delays.full_grant_to_data)
    furthest = max(delays.sr_to_grant, delays.report_to_grant) + to_data + 2 * len(grants.ul_bytes)
    rings = np.zeros((2, 1 << furthest.bit_length(), ues), dtype=np.int64)
    return _Requests(*np.zeros((4, ues), dtype=np.int64), *rings)


def granted_queue(ready: Ints, sizes: Ints, to_sr: Ints, to_unasked: Ints, grants: Grants, delays: Chain[int]) -> Ints:
    """Each packet's last slot in the grant-based uplink. `to_unasked` is empty if every grant must be asked for."""
    last, state = _room(ready)
    requests = _no_requests(grants, delays, ues=ready.shape[1])
    _granted_queue(ready, sizes, to_sr, to_unasked, grants, delays, requests, last, state)
    return last
