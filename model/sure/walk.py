"""A periodic flow that nothing else delays, walked from an empty cell until its state repeats. Compiled.

Arrivals are counted in *units*, of which a TTI has a whole number. A *lap* is the time after which both the arrivals
and the timetable repeat. States are told apart by a 64-bit digest, taken at the start of each lap.
"""

from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Floats, Ints
from slotproof.model.compiled import called, compiled, inlined
from slotproof.model.queues.scheduler import Turns, share_slot
from slotproof.model.sure.route import AHEAD, NEVER, TO_DATA, TO_FULL, TO_LAST_SR, Lanes

WALKED, TOO_SLOW, GIVEN_UP = range(3)
MOST_LAPS, MOST_REPLIES = 4096, 256
# Every phase is first given so few laps, since one that repeats soon may already be too slow.
_FEW_LAPS, _RECENT_LAPS = 12, 200
_MIX, _SHIFT = np.uint64(0x9E3779B97F4A7C15), np.uint64(29)
# The rows of `Work.ues`.
_QUEUED, _SENT, _DONE, _ASK_UNTIL, _MAY_ASK, _PROMISED, _OWED, _GIVEN = range(8)
_DL_QUEUED, _DL_SENT, _DL_DONE, _DL_ENTERED, _EXPIRY, _DUE = range(8, 14)
STATE_ROWS = 14


class Flow(NamedTuple):
    up: bool
    down: bool
    size: int
    # In units.
    tti: int
    interval: int
    stagger: int
    lap_ttis: int
    lap_packets: int
    sr_row: Ints
    # Whether its UEs differ in nothing but their place in the round robin.
    alike: bool
    # From the end of a request until its reply is ready, in TTIs.
    turnaround: int
    # From each TTI of the frame to the next in which anything can happen.
    to_event: Ints


class Phases(NamedTuple):
    """Stretches of the first packet's phase that give the same walk: each one's end and its width, in units."""

    end: Ints
    width: Ints
    share: Floats
    # Whether they may be moved as a whole, since every phase is as likely.
    uniform: bool


class Work(NamedTuple):
    ues: Ints
    # Grants on their way, shaped (TTIs, UEs), in a ring by the TTI in which they land; and the TTIs that have any.
    initial: Ints
    reported: Ints
    landing: Ints
    # When each UE's replies may go, in a ring by their number.
    replies: Ints
    up_turns: Turns
    down_turns: Turns
    # For each lap: the digest, the turns, the slots so far in which a UE was left short, and the entries so far.
    laps: Ints
    # What is left of the budget, in visits to a UE.
    budget: Ints


class Limits(NamedTuple):
    """A walk ends where more than `most_late` are beyond one of the `bounds`. `late` holds the shares so far."""

    budget: int
    bounds: Floats
    most_late: Floats
    late: Floats


class Entries(NamedTuple):
    """Latencies on the air, in units times the symbols of a TTI. `used` holds their number."""

    latency: Ints
    width: Ints
    weight: Floats
    # Filled only if as long as the others: the UE, and the step between the UEs that take each other's place.
    ue: Ints
    step: Ints
    used: Ints


@inlined
def _mixed(digest: np.uint64, value: int) -> np.uint64:
    digest = (digest ^ np.uint64(value)) * _MIX
    return digest ^ (digest >> _SHIFT)


@called
def _digest(flow: Flow, work: Work, tti: int, first_ue: int, coming: int) -> int:
    state, digest, count = work.ues, _mixed(_MIX, coming), len(flow.sr_row)
    for place in range(count):
        ue = place + first_ue - count * (place + first_ue >= count)
        digest = _mixed(_mixed(digest, state[_QUEUED, ue]), state[_OWED, ue])
        if state[_ASK_UNTIL, ue] >= tti:
            digest = _mixed(digest, -1 if state[_ASK_UNTIL, ue] == NEVER else state[_ASK_UNTIL, ue] - tti + 1)
            digest = _mixed(digest, max(state[_MAY_ASK, ue] - tti, 0))
        if flow.down:
            digest = _mixed(_mixed(digest, state[_DL_QUEUED, ue]), max(state[_EXPIRY, ue] - tti, 0))
            for reply in range(state[_DL_ENTERED, ue], state[_DONE, ue]):
                digest = _mixed(digest, work.replies[ue, reply % MOST_REPLIES] - tti + NEVER)
    for ahead in range(len(work.landing)):
        slot = (tti + ahead) & (len(work.landing) - 1)
        if work.landing[slot]:
            digest = _mixed(digest, ahead + NEVER)
            for place in range(count):
                ue = place + first_ue - count * (place + first_ue >= count)
                digest = _mixed(digest, work.initial[slot, ue] + (work.reported[slot, ue] << 24))
    return int(np.int64(digest))


@inlined
def _record(out: Entries, first: int, latency: int, ue: int) -> None:
    """One more packet. Entries before `first` belong to another lap. The last place takes whatever does not fit."""
    at = out.used[0]
    if not len(out.ue) and at > first and out.latency[at - 1] == latency:
        out.weight[at - 1] += 1
        return
    out.latency[at], out.weight[at], out.used[0] = latency, 1, min(at + 1, len(out.latency) - 1)
    if len(out.ue):
        out.ue[at] = ue


@inlined
def _grant_initial(lanes: Lanes, work: Work, ue: int, slot: int, size: int) -> None:
    if not work.initial[slot, ue]:
        work.initial[slot, ue], work.landing[slot] = size, 1
        work.ues[_PROMISED, ue] += size


@called
def _requests(lanes: Lanes, steps: Ints, flow: Flow, work: Work, tti: int) -> None:
    state, moment, place = work.ues, tti % lanes.to_sr.shape[1], tti % steps.shape[1]
    data = tti + steps[TO_DATA, place]
    slot, size = data & (len(work.landing) - 1), lanes.initial_bytes[data % len(lanes.initial_bytes)]
    for ue in range(len(flow.sr_row)):
        if state[_MAY_ASK, ue] <= tti <= state[_ASK_UNTIL, ue] and lanes.to_sr[flow.sr_row[ue], moment] == 0:
            state[_MAY_ASK, ue] = tti + lanes.sr_to_sr
            state[_ASK_UNTIL, ue] = min(state[_ASK_UNTIL, ue], tti + steps[TO_LAST_SR, place])
            _grant_initial(lanes, work, ue, slot, size)


@called
def _pusch(lanes: Lanes, steps: Ints, flow: Flow, work: Work, out: Entries, first: int, phase: int, tti: int) -> int:
    """Returns whether a UE was left short; or -1 if replies pile up."""
    state, count, mask, place = work.ues, len(flow.sr_row), len(work.landing) - 1, tti % steps.shape[1]
    queued, given, owed = state[_QUEUED], state[_GIVEN], state[_OWED] if lanes.granted else state[_QUEUED]
    if lanes.granted:
        slot = tti & mask
        for ue in range(count if lanes.to_unasked[tti % len(lanes.to_unasked)] == 0 else 0):
            if queued[ue]:
                _grant_initial(lanes, work, ue, slot, lanes.initial_bytes[place])
        for ue in range(count if work.landing[slot] else 0):
            owed[ue] += work.initial[slot, ue] + work.reported[slot, ue]
            work.initial[slot, ue] = work.reported[slot, ue] = 0
        work.landing[slot] = 0
    short = share_slot(owed, queued, lanes.ul_bytes[tti % len(lanes.ul_bytes)], work.up_turns, given)
    full = (tti + steps[TO_FULL, place]) & mask
    for ue in range(count):
        if not given[ue]:
            continue
        size = min(given[ue], queued[ue])
        queued[ue] -= size
        state[_SENT, ue] += size
        if lanes.granted:
            owed[ue] -= given[ue]
            state[_PROMISED, ue] -= given[ue]
            state[_ASK_UNTIL, ue] = -1
            if size and flow.down and len(lanes.listens):
                state[_EXPIRY, ue] = tti + 1 + lanes.inactivity
            if queued[ue] > state[_PROMISED, ue]:
                work.reported[full, ue] += queued[ue] - state[_PROMISED, ue]
                state[_PROMISED, ue], work.landing[full] = queued[ue], 1
        while state[_SENT, ue] >= flow.size:
            number = state[_DONE, ue]
            state[_SENT, ue], state[_DONE, ue] = state[_SENT, ue] - flow.size, number + 1
            if not flow.down:
                ready = phase + ue * flow.stagger + number * flow.interval
                _record(out, first, ((tti + 1) * flow.tti - ready) * lanes.tti_symbols, ue)
            elif number - state[_DL_ENTERED, ue] >= MOST_REPLIES:
                return -1
            else:
                work.replies[ue, number % MOST_REPLIES] = tti + 1 + flow.turnaround + steps[AHEAD, 0]
    return int(short)


@called
def _pdsch(lanes: Lanes, flow: Flow, work: Work, out: Entries, first: int, phase: int, tti: int) -> int:
    state, count, place = work.ues, len(flow.sr_row), tti % len(lanes.dl_bytes)
    queued, due, given = state[_DL_QUEUED], state[_DUE], state[_GIVEN]
    listens = not len(lanes.listens) or lanes.listens[tti % len(lanes.listens)]
    for ue in range(count):
        while (
            state[_DL_ENTERED, ue] < state[_DONE, ue] and work.replies[ue, state[_DL_ENTERED, ue] % MOST_REPLIES] <= tti
        ):
            queued[ue] += flow.size
            state[_DL_ENTERED, ue] += 1
        # The later blocks of a packet never wait.
        due[ue] = queued[ue] if listens or tti < state[_EXPIRY, ue] or state[_DL_SENT, ue] else 0
    short = share_slot(due, due, lanes.dl_bytes[place], work.down_turns, given)
    end = (tti * lanes.tti_symbols + lanes.pdsch_end[place]) * flow.tti
    for ue in range(count):
        if given[ue]:
            queued[ue] -= given[ue]
            state[_DL_SENT, ue] += given[ue]
            state[_EXPIRY, ue] = tti + 1 + lanes.inactivity if len(lanes.listens) else 0
            while state[_DL_SENT, ue] >= flow.size:
                ready = phase + ue * flow.stagger + state[_DL_DONE, ue] * flow.interval
                _record(out, first, end - ready * lanes.tti_symbols, ue)
                state[_DL_SENT, ue] -= flow.size
                state[_DL_DONE, ue] += 1
    return int(short)


@inlined
def _has_grants(lanes: Lanes, work: Work, tti: int) -> bool:
    if not lanes.granted or work.landing[tti & (len(work.landing) - 1)]:
        return True
    unasked: bool = lanes.to_unasked[tti % len(lanes.to_unasked)] == 0
    return unasked


@inlined
def _has_srs(lanes: Lanes, tti: int) -> bool:
    moment, found = tti % lanes.to_sr.shape[1], False
    for row in range(len(lanes.to_sr)):
        found |= lanes.to_sr[row, moment] == 0
    return found


@called
def _is_idle(work: Work) -> bool:
    state = work.ues
    for ue in range(state.shape[1]):
        if state[_QUEUED, ue] or state[_PROMISED, ue] or state[_DL_QUEUED, ue]:
            return False
        if state[_DL_ENTERED, ue] < state[_DONE, ue] and len(work.replies):
            return False
    return True


@called
def _keep_period(flow: Flow, out: Entries, begin: int, first: int, laps: int, step: int) -> None:
    """Of the entries from `begin` on, keep those from `first` on, as shares of their packets."""
    kept, packets = out.used[0] - first, laps * flow.lap_packets * len(flow.sr_row)
    for index in range(kept):
        out.latency[begin + index] = out.latency[first + index]
        out.weight[begin + index] = out.weight[first + index] / packets
        if len(out.ue):
            out.ue[begin + index], out.step[begin + index] = out.ue[first + index], step
    out.used[0] = begin + kept


@called
def _power_below(number: int) -> int:
    power = 1
    while power < number:
        power *= 2
    return power // 2


@called
def _repeats(flow: Flow, work: Work, out: Entries, begin: int, lap: int, tti: int, coming: int, shorts: int) -> bool:
    """Note the state at the start of a lap. If it was met before, keep the laps since then."""
    count, laps = len(flow.sr_row), work.laps
    up, down = work.up_turns.turn[0], work.down_turns.turn[0]
    first_ue = (up if flow.up else down) if flow.alike else 0
    turns = (up - first_ue) % count * flow.up * count + (down - first_ue) % count * flow.down
    digest = _digest(flow, work, tti, first_ue, coming)
    earlier = lap
    while earlier:
        # Each of the last laps, and beyond those the powers of two, which meet a longer period sooner or later.
        earlier = earlier - 1 if lap - earlier < _RECENT_LAPS else _power_below(earlier)
        # Where no UE was left short, it made no difference whose turn it was.
        if laps[earlier, 0] == digest and (laps[earlier, 1] == turns or laps[earlier, 2] == shorts):
            step, rest = count, (first_ue - laps[earlier, 4]) % count
            while rest:
                step, rest = rest, step % rest
            _keep_period(flow, out, begin, laps[earlier, 3], lap - earlier, step)
            return True
    laps[lap, 0], laps[lap, 1], laps[lap, 2], laps[lap, 3], laps[lap, 4] = digest, turns, shorts, out.used[0], first_ue
    return False


@called
def _walk(lanes: Lanes, steps: Ints, flow: Flow, work: Work, out: Entries, phase: int, most_laps: int) -> bool:
    """From one phase. Returns whether the state repeated within the budget."""
    state, count, begin = work.ues, len(flow.sr_row), out.used[0]
    for slot in range(len(work.landing)):
        for ue in range(count * work.landing[slot]):
            work.initial[slot, ue] = work.reported[slot, ue] = 0
        work.landing[slot] = 0
    for row in range(STATE_ROWS):
        for ue in range(count):
            state[row, ue] = -1 if row == _ASK_UNTIL else 0
    work.up_turns.turn[0] = work.down_turns.turn[0] = 0
    ahead, arrives = (0, _QUEUED) if flow.up else (steps[AHEAD, 0], _DL_QUEUED)
    tti = ready = -(-phase // flow.tti) + ahead
    # The next packet is this one of this UE.
    number, next_ue, lap, lap_end, shorts, first, short = 0, 0, 0, tti, 0, begin, 0
    while work.budget[0] > 0 and lap < most_laps and out.used[0] < len(out.latency) - 1:
        tti += flow.to_event[tti % len(flow.to_event)]
        if tti >= lap_end:
            if _repeats(flow, work, out, begin, lap, tti, (number - lap * flow.lap_packets) * count + next_ue, shorts):
                return True
            lap, lap_end, first = lap + 1, lap_end + flow.lap_ttis, out.used[0]
        while ready <= tti:
            if lanes.granted and not state[_QUEUED, next_ue]:
                state[_ASK_UNTIL, next_ue], state[_MAY_ASK, next_ue] = NEVER, 0
            state[arrives, next_ue] += flow.size
            number, next_ue = (number, next_ue + 1) if next_ue + 1 < count else (number + 1, 0)
            if flow.stagger or not next_ue:
                ready = -(-(phase + next_ue * flow.stagger + number * flow.interval) // flow.tti) + ahead
        if flow.down and lanes.dl_bytes[tti % len(lanes.dl_bytes)]:
            shorts += _pdsch(lanes, flow, work, out, first, phase, tti)
        if flow.up and lanes.ul_bytes[tti % len(lanes.ul_bytes)] and (short or _has_grants(lanes, work, tti)):
            short = _pusch(lanes, steps, flow, work, out, first, phase, tti)
            if short < 0:
                return False
            shorts += short
        if lanes.granted and _has_srs(lanes, tti):
            _requests(lanes, steps, flow, work, tti)
        work.budget[0] -= count + 4
        tti += 1
        if _is_idle(work):
            tti = min(ready, lap_end)
    return False


@called
def _every_phase(
    lanes: Lanes, steps: Ints, flow: Flow, phases: Phases, work: Work, out: Entries, limits: Limits, most_laps: int
) -> int:
    # The lead only shifts the downlink against its timetable.
    shift, status = steps[AHEAD, 0] * flow.tti if phases.uniform and not flow.up else 0, WALKED
    for bound in range(len(limits.late)):
        limits.late[bound] = 0
    for phase in range(len(phases.end)):
        first, width = out.used[0], phases.width[phase] * lanes.tti_symbols
        if not _walk(lanes, steps, flow, work, out, phases.end[phase] - shift, most_laps):
            if status == GIVEN_UP and most_laps < MOST_LAPS:
                return GIVEN_UP
            status, out.used[0] = GIVEN_UP, first
        for entry in range(first, out.used[0]):
            out.width[entry] = width
            out.weight[entry] *= phases.share[phase]
            for bound in range(len(limits.late)):
                beyond = out.latency[entry] + width - limits.bounds[bound]
                if beyond > 0:
                    limits.late[bound] += out.weight[entry] * (beyond / width if beyond < width else 1.0)
                if limits.late[bound] > limits.most_late[bound]:
                    return TOO_SLOW
    return status


@compiled
def walk_all(
    lanes: Lanes,
    steps: Ints,
    flow: Flow,
    phases: Phases,
    work: Work,
    out: Entries,
    limits: Limits,
    status: Ints,
    counts: Ints,
) -> int:
    """For each of some steps. Returns how many were done before `out` was half full, or one budget was spent.

    The caller can then look at the clock, and hear Ctrl-C.
    """
    spent = 0
    for index in range(len(steps)):
        if 2 * out.used[0] > len(out.latency) or spent > limits.budget:
            return index
        begin = out.used[0]
        for most_laps in (_FEW_LAPS, 16 * _FEW_LAPS, MOST_LAPS):
            out.used[0], work.budget[0] = begin, limits.budget
            status[index] = _every_phase(lanes, steps[index], flow, phases, work, out, limits, most_laps)
            spent += limits.budget - work.budget[0]
            if status[index] != GIVEN_UP or work.budget[0] <= 0:
                break
        out.used[0] = out.used[0] if status[index] == WALKED else begin
        counts[index] = out.used[0] - begin
    return len(steps)
