"""The RLC queues, compiled. They visit only TTIs in which something can happen.

Arrays of packets are shaped (runs, UEs, packets); `ready` holds TTIs and never falls along a UE. Where a UE has
fewer packets than others, `NEVER` fills its row.
"""

from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Ints
from slotproof.model.compiled import compiled, inlined
from slotproof.model.exact.chain import Chain
from slotproof.model.exact.large import granted
from slotproof.model.exact.timetable import Grants
from slotproof.model.queues.blocks import SRS, Errors, Fates, uniform
from slotproof.model.queues.buffers import NEVER, Buffers, enter, new_state, next_ready, send, start_run
from slotproof.model.queues.scheduler import Turns, share_slot

NO_PUSCHS = np.zeros((0, 0, 0), dtype=np.int64)


class Sleep(NamedTuple):
    """DRX. `to_on` is empty without it."""

    # From each TTI of a cycle to the next PDSCH within an on-duration.
    to_on: Ints
    inactivity: int
    # For each run and UE, the PUSCHs that start its timer, and then `NEVER`. It may be empty.
    puschs: Ints


class _Timers(NamedTuple):
    """For each UE: the first TTI in which its timer has expired, its next PUSCH's number, and what it can be sent."""

    expiry: Ints
    pusch: Ints
    due: Ints


class _Requests(NamedTuple):
    """Each UE's SRs, and the bytes that the gNB has given it."""

    # It sends SRs up to this TTI, and none before `may_ask`.
    ask_until: Ints
    may_ask: Ints
    srs: Ints
    # All bytes granted and not yet used, and those of them whose PUSCH has come.
    promised: Ints
    owed: Ints
    # Grants on their way, shaped (TTIs, UEs), in a ring by the TTI in which they land.
    initial: Ints
    reported: Ints


class Uplink(NamedTuple):
    """The grant-based uplink of one configuration."""

    # A row for each SR offset in use, and each UE's row.
    to_sr: Ints
    sr_row: Ints
    # Empty if every grant must be asked for.
    to_unasked: Ints
    grants: Grants
    delays: Chain[int]
    # The most TTIs from a block's first copy to its last.
    reach: int
    # For isolated packets: every PUSCH after the full grant is full, whatever else is on its way.
    alone: bool


@inlined
def _awake_from(buffers: Buffers, sleep: Sleep, timers: _Timers, ue: int, tti: int) -> int:
    """This TTI if the UE listens in it. If not, one until which it surely sleeps."""
    next_pusch = NEVER
    if len(sleep.puschs):
        own = sleep.puschs[buffers.run, ue]
        while own[timers.pusch[ue]] < tti:
            timers.expiry[ue] = max(timers.expiry[ue], own[timers.pusch[ue]] + 1 + sleep.inactivity)
            timers.pusch[ue] += 1
        next_pusch = own[timers.pusch[ue]]
    # The later blocks of a packet never wait.
    if tti < timers.expiry[ue] or buffers.head_sent[ue]:
        return tti
    woken: int = min(tti + sleep.to_on[tti % len(sleep.to_on)], next_pusch + 1)
    return woken


@compiled
def _open_queue(
    ready: Ints,
    sizes: Ints,
    waits: Ints,
    capacity: Ints,
    turns: Turns,
    errors: Errors,
    sleep: Sleep,
    timers: _Timers,
    fates: Fates,
    state: Ints,
) -> None:
    runs, ues, _ = ready.shape
    sleeps = len(sleep.to_on) > 0
    for run in range(runs):
        buffers, tti = start_run(run, ready, sizes, fates, state)
        timers.expiry[:], timers.pusch[:], turns.turn[:] = 0, 0, 0
        while tti < NEVER:
            tti += waits[tti % len(waits)]
            for ue in range(ues):
                enter(buffers, ue, tti)
                asleep = sleeps and _awake_from(buffers, sleep, timers, ue, tti) > tti
                timers.due[ue] = 0 if asleep else buffers.queued[ue]
            share_slot(timers.due, timers.due, capacity[tti % len(capacity)], turns, buffers.given)
            wake = NEVER
            for ue in range(ues):
                if buffers.given[ue]:
                    send(buffers, errors, fates, ue, buffers.given[ue], tti)
                    timers.expiry[ue] = tti + 1 + sleep.inactivity
                if not buffers.queued[ue]:
                    wake = min(wake, next_ready(buffers, ue))
                else:
                    wake = min(wake, _awake_from(buffers, sleep, timers, ue, tti + 1) if sleeps else tti + 1)
            tti = wake


def open_queue(
    ready: Ints, sizes: Ints, waits: Ints, capacity: Ints, turns: Turns, errors: Errors, sleep: Sleep
) -> Fates:
    """Where no request is needed: the downlink, and configured grants."""
    fates, ues = Fates.empty(ready.shape, errors), ready.shape[1]
    timers = _Timers(*np.zeros((3, ues), dtype=np.int64))
    _open_queue(ready, sizes, waits, capacity, turns, errors, sleep, timers, fates, new_state(ues))
    return fates


@inlined
def _grant_initial(requests: _Requests, grants: Grants, ue: int, tti: int) -> None:
    """Initial grants that land in one TTI count once."""
    place = tti & (len(requests.initial) - 1)
    if not requests.initial[place, ue]:
        requests.initial[place, ue] = grants.initial_bytes[tti % len(grants.initial_bytes)]
        requests.promised[ue] += requests.initial[place, ue]


@inlined
def _grant_reported(requests: _Requests, uplink: Uplink, ue: int, arrival: int, wanted: int) -> None:
    """The gNB answers a buffer report that arrives in this TTI."""
    grants, delays = uplink.grants, uplink.delays
    earliest, size = arrival + delays.report_to_grant, len(grants.ul_bytes)
    full = granted(grants, 0, size, earliest, delays.grant_to_data, delays.full_grant_to_data)[1]
    requests.reported[full & (len(requests.reported) - 1), ue] += wanted
    requests.promised[ue] += wanted


@inlined
def _share_pusch(buffers: Buffers, requests: _Requests, capacity: int, tti: int, turns: Turns) -> None:
    place, given = tti & (len(requests.initial) - 1), buffers.given
    for ue in range(len(given)):
        requests.owed[ue] += requests.initial[place, ue] + requests.reported[place, ue]
        requests.initial[place, ue] = requests.reported[place, ue] = 0
    share_slot(requests.owed, buffers.queued, capacity, turns, given)
    for ue in range(len(given)):
        if given[ue]:
            requests.owed[ue] -= given[ue]
            requests.promised[ue] -= given[ue]
            requests.ask_until[ue] = -1


@inlined
def _pusch(
    buffers: Buffers, requests: _Requests, uplink: Uplink, errors: Errors, fates: Fates, puschs: Ints, tti: int
) -> None:
    """Each UE uses what it was given."""
    for ue in range(len(buffers.given)):
        size = min(buffers.given[ue], buffers.queued[ue])
        if size:
            if buffers.blocks[ue] < puschs.shape[2]:
                puschs[buffers.run, ue, buffers.blocks[ue]] = tti
            arrival = send(buffers, errors, fates, ue, size, tti)
            # The gNB grants what is reported, less what it has promised.
            promised = 0 if uplink.alone and buffers.blocks[ue] == 1 else requests.promised[ue]
            if buffers.queued[ue] > promised:
                _grant_reported(requests, uplink, ue, arrival, buffers.queued[ue] - promised)


@inlined
def _send_sr(requests: _Requests, uplink: Uplink, errors: Errors, sender: int, ue: int, tti: int) -> None:
    grants, delays = uplink.grants, uplink.delays
    requests.may_ask[ue] = tti + delays.sr_to_sr
    # Once one SR is heard, so are the later ones.
    if errors.sr_miss and requests.ask_until[ue] == NEVER:
        requests.srs[ue] += 1
        if uniform(errors.seed, sender, SRS, requests.srs[ue]) < errors.sr_miss:
            return
    grant, data = granted(grants, 0, len(grants.ul_bytes), tti + delays.sr_to_grant, delays.grant_to_data, 0)
    requests.ask_until[ue] = min(requests.ask_until[ue], grant)
    _grant_initial(requests, grants, ue, data)


@compiled
def _granted_queue(
    ready: Ints,
    sizes: Ints,
    uplink: Uplink,
    turns: Turns,
    errors: Errors,
    requests: _Requests,
    fates: Fates,
    puschs: Ints,
    state: Ints,
) -> None:
    runs, ues, _ = ready.shape
    grants, to_sr, to_unasked = uplink.grants, uplink.to_sr, uplink.to_unasked
    size, cycle, unasked = len(grants.ul_bytes), to_sr.shape[1], len(to_unasked) > 0
    # A run ends only when every grant has been used, so it leaves `requests` empty for the next.
    for run in range(runs):
        buffers, tti = start_run(run, ready, sizes, fates, state)
        requests.ask_until[:], requests.srs[:], turns.turn[:] = -1, 0, 0
        while tti < NEVER:
            moment = tti % cycle
            position = moment if cycle == size else tti % size
            for ue in range(ues):
                # Only data that finds the buffer empty starts an SR.
                if not buffers.queued[ue] and next_ready(buffers, ue) <= tti:
                    requests.ask_until[ue], requests.may_ask[ue] = NEVER, 0
                enter(buffers, ue, tti)
                if unasked and to_unasked[moment] == 0 and buffers.queued[ue]:
                    _grant_initial(requests, grants, ue, tti)
            if grants.ul_bytes[position]:
                _share_pusch(buffers, requests, grants.ul_bytes[position], tti, turns)
                _pusch(buffers, requests, uplink, errors, fates, puschs, tti)
            wake, following, next_moment = NEVER, tti + 1, moment + 1 if moment + 1 < cycle else 0
            for ue in range(ues):
                row = uplink.sr_row[ue]
                if to_sr[row, moment] == 0 and requests.may_ask[ue] <= tti <= requests.ask_until[ue]:
                    _send_sr(requests, uplink, errors, run * ues + ue, ue, tti)
                if tti < requests.ask_until[ue]:
                    wake = min(wake, following + to_sr[row, next_moment])
                if requests.promised[ue]:
                    wake = min(wake, following + grants.to_pusch[position + 1 if position + 1 < size else 0])
                if unasked and buffers.queued[ue]:
                    wake = min(wake, following + to_unasked[next_moment])
                # A new packet changes nothing before its SR, or a PUSCH that is due anyway.
                new = next_ready(buffers, ue)
                if new < wake:
                    wait = to_sr[row, new % cycle]
                    wake = min(wake, new + (min(wait, to_unasked[new % cycle]) if unasked else wait))
            tti = wake


def _no_requests(uplink: Uplink, ues: int) -> _Requests:
    grants, delays = uplink.grants, uplink.delays
    to_data = max(delays.grant_to_data + int(grants.beyond_k2.max()), delays.full_grant_to_data)
    furthest = max(delays.sr_to_grant, uplink.reach + delays.report_to_grant) + to_data + 2 * len(grants.ul_bytes)
    rings = np.zeros((2, 1 << furthest.bit_length(), ues), dtype=np.int64)
    return _Requests(*np.zeros((5, ues), dtype=np.int64), *rings)


def granted_queue(
    ready: Ints, sizes: Ints, uplink: Uplink, turns: Turns, errors: Errors, listed: bool
) -> tuple[Fates, Ints]:
    """The grant-based uplink. If asked, the PUSCHs with data are `listed`, as `Sleep` takes them."""
    runs, ues, room = ready.shape
    while True:
        room *= 4
        fates, puschs = Fates.empty(ready.shape, errors), np.full((runs, ues, room), NEVER) if listed else NO_PUSCHS
        _granted_queue(ready, sizes, uplink, turns, errors, _no_requests(uplink, ues), fates, puschs, new_state(ues))
        if (puschs[:, :, -1:] == NEVER).all():
            return fates, puschs
