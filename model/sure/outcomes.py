"""The two bounds on a flow's latency, as weighted outcomes. Compiled."""

from typing import NamedTuple

from slotproof.model.arrays import Floats, Ints
from slotproof.model.compiled import called, compiled, inlined
from slotproof.model.sure import busy
from slotproof.model.sure.busy import ANY_STATE, CLEAN_SMALL, NO_GRANTS, Copies, Demand, after, next_copy
from slotproof.model.sure.envelope import Rivals
from slotproof.model.sure.route import AHEAD, NEVER, TO_DATA, Lanes

_NEGLIGIBLE = 1e-17
# The columns of a path: its occasion, the TTI that it has reached, and the first that may hold a block of its own.
ORIGIN, TTI, OWN_FROM = range(3)


class Way(NamedTuple):
    copies: Copies
    # The chance that the first 1, 2, … copies all fail.
    failed: Floats
    capacity: Ints
    to_next: Ints
    most_ues: int
    # Rows of an SR offset's row, a TTI at which waiting packets set off, and the TTIs since the one before.
    occasions: Ints
    rivals: Rivals
    demand: Demand
    through: Ints


class Question(NamedTuple):
    # The ways that the flow's own packets take.
    up: bool
    down: bool
    # The share of its packets at each occasion of the first of those.
    shares: Floats
    in_order: bool
    sr_miss: float
    most_misses: int
    # In TTIs, from the end of a request until its reply is ready.
    least_turnaround: int
    most_turnaround: int


class Paths(NamedTuple):
    """Two lists, each stage being made from the other. `state`: both lengths, the one in use, and any overflow."""

    columns: Ints
    weight: Floats
    state: Ints


class Outcomes(NamedTuple):
    origin: Ints
    # In symbols from the occasion.
    trip: Ints
    weight: Floats
    # For each of the steps: its entries, the most blocks up and down, and whether no packet rides another's grant.
    entries: Ints
    blocks: Ints
    clean: Ints


@called
def _begin_stage(paths: Paths) -> int:
    """Returns the list that holds the paths so far."""
    old: int = paths.state[2]
    paths.state[2], paths.state[1 - old] = 1 - old, 0
    return old


@inlined
def _current(paths: Paths) -> Ints:
    return paths.columns[paths.state[2], : paths.state[paths.state[2]]]


@called
def _add(paths: Paths, like: Ints, tti: int, weight: float) -> None:
    """The last place takes whatever does not fit."""
    side = paths.state[2]
    at = paths.state[side]
    for column in range(len(like)):
        paths.columns[side, at, column] = like[column]
    paths.columns[side, at, TTI], paths.weight[side, at] = tti, weight
    paths.state[side] = min(at + 1, paths.weight.shape[1] - 1)
    paths.state[3] |= at + 1 == paths.weight.shape[1]


@called
def _still_out(way: Way, steps: Ints, last: int, own_from: int, earlier_until: int, by: int) -> float:
    """At most the chance that a block has not arrived by some TTI. Each TTI with data may hold one of this UE's."""
    chance, tti = 0.0, last
    while tti > -NEVER and (tti >= own_from or earlier_until > -NEVER):
        if tti < own_from:
            tti = min(tti, earlier_until)
        if way.capacity[tti % len(way.capacity)]:
            copy, at = 1, next_copy(way.copies, steps, tti, 1)
            while copy < way.copies.most and at <= by:
                copy += 1
                at = next_copy(way.copies, steps, at, copy)
            if copy == way.copies.most:
                break
            chance += way.failed[copy - 1]
        tti -= 1
    return min(chance, 1.0)


@called
def _all_arrived(way: Way, steps: Ints, paths: Paths, longest: int, earlier: bool) -> None:
    """Each path goes on when its own blocks have arrived, and with `earlier` those of its UE's earlier packets too."""
    if way.copies.most == 1:
        return
    old, apart = _begin_stage(paths), way.rivals.apart[way.rivals.own] * (not way.rivals.replies[way.rivals.own])
    for index in range(paths.state[old]):
        path, weight = paths.columns[old, index], paths.weight[old, index]
        earlier_until = min(path[OWN_FROM] - apart + longest, path[OWN_FROM] - 1) if earlier else -NEVER
        tti, left, copy = path[TTI], 1.0, 1
        while left > 0:
            later = _still_out(way, steps, path[TTI], path[OWN_FROM], earlier_until, tti)
            if later < left:
                _add(paths, path, tti, weight * (left - later))
            left = min(left, later)
            if left > 0:
                tti, copy = next_copy(way.copies, steps, tti, copy), copy + 1
            while 0 < left * weight < _NEGLIGIBLE and copy < way.copies.most:
                tti, copy = next_copy(way.copies, steps, tti, copy), copy + 1


@called
def _most_blocks(way: Way, paths: Paths) -> int:
    most, side = 1, paths.state[2]
    for index in range(paths.state[side] if len(way.failed) else 0):
        tti, blocks = after(way.to_next, paths.columns[side, index, OWN_FROM]), 0
        while tti <= paths.columns[side, index, TTI]:
            tti, blocks = after(way.to_next, tti + 1), blocks + 1
        most = max(most, blocks)
    return min(most, int(way.rivals.largest[way.rivals.own]))


@called
def _set_off(way: Way, question: Question, paths: Paths) -> None:
    paths.state[0] = paths.state[1] = paths.state[2] = paths.state[3] = 0
    for origin in range(len(way.occasions)):
        if question.shares[origin] > 0:
            like = paths.columns[1, 0]
            like[ORIGIN], like[OWN_FROM] = origin, way.occasions[origin, 1]
            _add(paths, like, way.occasions[origin, 1], 1.0)


@called
def _granted(lanes: Lanes, steps: Ints, way: Way, question: Question, paths: Paths, longest: int) -> None:
    """From each path's occasion until its last byte is first sent."""
    regime = way.demand.regime[way.rivals.own]
    if regime == ANY_STATE:
        # It may have to wait for the answer to an earlier packet's report.
        for path in _current(paths):
            path[TTI] = busy.last_pusch(lanes, path[TTI])
        _all_arrived(way, steps, paths, longest, True)
    old = _begin_stage(paths)
    for index in range(paths.state[old]):
        path, weight = paths.columns[old, index], paths.weight[old, index]
        row, ready = way.occasions[path[ORIGIN], 0], way.occasions[path[ORIGIN], 1]
        earlier = busy.answered(lanes, steps, path[TTI]) if regime == ANY_STATE else 0
        for misses in range(question.most_misses + 1):
            sr = busy.heard_sr(lanes, row, ready, regime, misses, question.most_misses > 0)
            first = min(max(after(steps[TO_DATA], sr), earlier), after(lanes.to_unasked, ready))
            path[OWN_FROM] = ready if regime == ANY_STATE else first
            chance = question.sr_miss**misses * (1 - question.sr_miss * (misses < question.most_misses))
            _add(paths, path, after(way.through, first), weight * chance)
    if regime == CLEAN_SMALL:
        return
    _all_arrived(way, steps, paths, longest, False)
    for path in _current(paths):
        path[TTI] = after(way.through, busy.covered(lanes, steps, path[TTI]))


@called
def _periods(way: Way, lag: int, reply_lag: int) -> int:
    """`busy_periods` where no grant is needed. Returns the most TTIs from "ready" to "sent", or -1."""
    for rival in range(len(way.rivals.ues)):
        way.demand.lag[rival] = lag + reply_lag * way.rivals.replies[rival]
    if not busy.busy_periods(way.capacity, way.to_next, way.most_ues, way.rivals, way.demand, NO_GRANTS, way.through):
        return -1
    longest = 0
    for index in range(len(way.occasions)):
        tti, gap = way.occasions[index, 1], way.occasions[index, 2]
        longest = max(longest, gap - 1 + way.through[tti % len(way.through)])
    return longest


@called
def _longest_gap(way: Way) -> int:
    longest = 0
    for index in range(len(way.occasions)):
        longest = max(longest, way.occasions[index, 2])
    return longest


@called
def _stays_awake(lanes: Lanes, way: Way) -> bool:
    """Whether all that waits at the start of an on-duration is sent within it."""
    for index in range(len(way.occasions)):
        start = way.occasions[index, 1]
        for tti in range(start, after(way.through, start) + 1):
            if way.capacity[tti % len(way.capacity)] and not lanes.listens[tti % len(lanes.listens)]:
                return False
    return True


@called
def _at_worst(
    lanes: Lanes, steps: Ints, up: Way, down: Way, to_start: Ints, question: Question, paths: Paths, blocks: Ints
) -> bool:
    """`to_start` leads to the next of the downlink's occasions."""
    longest = reply_lag = 0
    if len(lanes.ul_bytes):
        if lanes.granted:
            given = (up.copies, up.occasions, question.most_misses, up.rivals, up.demand, up.through)
            longest = busy.granted_periods(lanes, steps, *given)
        else:
            longest = _periods(up, 0, 0)
        if longest < 0:
            return False
        for tti in range(steps.shape[1]):
            if up.copies.to_copy[tti] == 0:
                reply_lag = max(reply_lag, longest + busy.last_copy(up.copies, steps, tti) - tti)
        reply_lag += question.most_turnaround - question.least_turnaround
    _set_off(up if question.up else down, question, paths)
    if question.up:
        if lanes.granted:
            _granted(lanes, steps, up, question, paths, longest)
        else:
            for path in _current(paths):
                path[TTI] = after(up.through, path[TTI])
        blocks[0] = _most_blocks(up, paths)
        _all_arrived(up, steps, paths, longest, question.in_order)
    if question.down:
        sleep = _longest_gap(down) if len(lanes.listens) else 0
        longest = _periods(down, sleep, reply_lag)
        if longest < 0 or (len(lanes.listens) and not _stays_awake(lanes, down)):
            return False
        for path in _current(paths):
            # A reply may go much sooner than this bound, and a packet in the on-duration before its occasion.
            path[OWN_FROM] = up.occasions[path[ORIGIN], 1] if question.up else path[TTI] - sleep
            ready = path[TTI] + 1 + question.most_turnaround + steps[AHEAD, 0] if question.up else path[TTI]
            path[TTI] = after(down.through, after(to_start, ready))
        blocks[1] = _most_blocks(down, paths)
        _all_arrived(down, steps, paths, longest, question.in_order)
    return not paths.state[3]


@called
def _copied(way: Way, steps: Ints, paths: Paths, chances: Floats) -> None:
    """Each path's one block arrives with each copy, by its chance among the blocks that arrive."""
    if way.copies.most == 1:
        return
    old = _begin_stage(paths)
    for index in range(paths.state[old]):
        path, tti = paths.columns[old, index], paths.columns[old, index, TTI]
        for copy in range(len(chances)):
            tti = next_copy(way.copies, steps, tti, copy) if copy else tti
            if copy == 0 or paths.weight[old, index] * chances[copy] > _NEGLIGIBLE:
                _add(paths, path, tti, paths.weight[old, index] * chances[copy])


@called
def _drained(way: Way, paths: Paths, bursts: Ints, size: int) -> None:
    """From each path's TTI on, the packets of its burst have every byte of the capacity."""
    old = _begin_stage(paths)
    for index in range(paths.state[old]):
        path = paths.columns[old, index]
        count, tti, carried, places, done = bursts[path[ORIGIN]], path[TTI] - 1, 0, 0, 0
        while done < count:
            tti = after(way.to_next, tti + 1)
            carried, places = carried + way.capacity[tti % len(way.capacity)], min(places + way.most_ues, NEVER)
            now = min(carried // size, places, count)
            if now > done:
                _add(paths, path, tti, paths.weight[old, index] * (now - done) / count)
            done = now


@called
def _keep(lanes: Lanes, steps: Ints, way: Way, question: Question, paths: Paths, out: Outcomes, at: int) -> int:
    """Returns how many entries there are now, or -1 if they do not fit."""
    side, length = paths.state[2], lanes.tti_symbols
    if at + paths.state[side] > len(out.trip):
        return -1
    for path, weight in zip(paths.columns[side, : paths.state[side]], paths.weight[side]):
        end = lanes.pdsch_end[path[TTI] % steps.shape[1]] if question.down else length
        ttis = path[TTI] - way.occasions[path[ORIGIN], 1] + (0 if question.up else steps[AHEAD, 0])
        out.origin[at], out.trip[at], out.weight[at], at = path[ORIGIN], ttis * length + end, weight, at + 1
    return at


@compiled
def at_worst(
    lanes: Lanes, steps: Ints, up: Way, down: Way, to_start: Ints, question: Question, paths: Paths, out: Outcomes
) -> None:
    """No packet is slower than this. Steps with no such bound get no entries."""
    at = 0
    for index in range(len(steps)):
        if _at_worst(lanes, steps[index], up, down, to_start, question, paths, out.blocks[index]):
            now = _keep(lanes, steps[index], up if question.up else down, question, paths, out, at)
            out.entries[index], at = max(now - at, 0), max(now, at)
            out.clean[index] = lanes.granted and question.up and up.demand.regime[up.rivals.own] != ANY_STATE


@compiled
def at_best(
    lanes: Lanes,
    steps: Ints,
    up: Way,
    down: Way,
    question: Question,
    chances: tuple[Floats, Floats],
    bursts: Ints,
    size: int,
    asks: bool,
    paths: Paths,
    out: Outcomes,
) -> None:
    """No packet is faster than this. With `asks`, each waits for a grant of its own."""
    at, first = 0, up if question.up else down
    for index in range(len(steps)):
        own = steps[index]
        _set_off(first, question, paths)
        for path in _current(paths)[: paths.state[0] * asks]:
            sr = after(lanes.to_sr[up.occasions[path[ORIGIN], 0]], path[TTI])
            path[TTI] = min(after(own[TO_DATA], sr), after(lanes.to_unasked, path[TTI]))
        _drained(first, paths, bursts, size)
        _copied(first, own, paths, chances[0 if question.up else 1])
        if question.up and question.down:
            for path in _current(paths):
                path[TTI] = after(down.to_next, path[TTI] + 1 + question.least_turnaround + own[AHEAD, 0])
            _copied(down, own, paths, chances[1])
        now = -1 if paths.state[3] else _keep(lanes, own, first, question, paths, out, at)
        out.entries[index], at = max(now - at, 0), max(now, at)
