"""The latest TTI by which a flow's data is first sent, whatever its rivals do. Compiled.

Round robin has no order between UEs, so a byte is only sure to be through when its priority and those above it have
nothing left: at the end of a *busy period*. Grants come with a delay that depends on those periods, and bunch what they
grant. So delays and periods are raised in turn until they agree, which holds by induction from an empty cell.
"""

from typing import NamedTuple

from slotproof.model.arrays import Ints
from slotproof.model.compiled import called
from slotproof.model.sure.envelope import Rivals
from slotproof.model.sure.route import NEVER, TO_DATA, TO_FULL, TO_LAST_SR, Lanes

# How a flow's packets find their UE: with nothing left of the last, and small enough for an initial grant; with
# nothing left, but larger; or in any state.
CLEAN_SMALL, CLEAN_LARGE, ANY_STATE = range(3)
_MOST_ROUNDS = 24


class Copies(NamedTuple):
    """Of one way's blocks."""

    # The most that a block gets, and how many make a round.
    most: int
    repetitions: int
    to_copy: Ints
    # The row of the steps that leads to the next round.
    row: int


class Demand(NamedTuple):
    """For each rival: how its packets find their UE, and by how many TTIs the bytes that they are owed may lag."""

    regime: Ints
    # Negative where no bytes come but those of initial grants.
    lag: Ints
    # The most UEs that send an SR in one TTI; and so, for each TTI, the most grants for SRs that land in it.
    askers: int
    landings: Ints


class Initial(NamedTuple):
    """The initial grants."""

    bytes: int
    per_packet: int
    # By how much their time after the packet varies, and that after their SR.
    lag: int
    spread: int
    sr_period: int
    # The least time between those that need no SR.
    unasked_gap: int


NO_GRANTS = Initial(0, 0, 0, 0, 1, NEVER)


@called
def greatest(values: Ints) -> int:
    """numpy's own would allocate."""
    found = 0
    for value in values:
        found = max(found, value)
    return found


@called
def after(waits: Ints, tti: int) -> int:
    found: int = tti + waits[tti % len(waits)]
    return found


@called
def next_copy(copies: Copies, steps: Ints, tti: int, copy: int) -> int:
    """From the TTI of the one before it."""
    return after(copies.to_copy, tti + 1) if copy % copies.repetitions else after(steps[copies.row], tti)


@called
def last_copy(copies: Copies, steps: Ints, tti: int) -> int:
    for copy in range(1, copies.most):
        tti = next_copy(copies, steps, tti, copy)
    return tti


@called
def _owed(rivals: Rivals, demand: Demand, initial: Initial, window: int, landings: int) -> tuple[int, int]:
    """The most bytes that fall due within so many TTIs, and the most visits to a UE that they need. -1 if unknown."""
    size = visits = asked = unasked = granted_visits = 0
    for rival in range(len(rivals.ues)):
        if window + max(demand.lag[rival], initial.lag) >= rivals.packets.shape[1]:
            return -1, -1
        if demand.lag[rival] >= 0:
            size += rivals.bytes[rival, window + demand.lag[rival]]
            visits += rivals.packets[rival, window + demand.lag[rival]]
        if initial.per_packet:
            packets, ues = rivals.packets[rival, window + initial.lag], rivals.ues[rival]
            own = min(packets * initial.per_packet, ues * -(-(window + initial.spread) // initial.sr_period))
            free = ues * -(-window // initial.unasked_gap) if initial.unasked_gap < NEVER else 0
            asked, unasked = asked + own, unasked + free
            # One visit empties the buffer, and unused grants do not count.
            granted_visits += min(own + free, packets) if demand.regime[rival] == CLEAN_SMALL else own + free
    grants = min(asked, landings) + unasked
    return size + grants * initial.bytes, visits + min(granted_visits, grants)


@called
def busy_periods(
    capacity: Ints, to_next: Ints, most_ues: int, rivals: Rivals, demand: Demand, initial: Initial, through: Ints
) -> bool:
    """Fill `through` with the TTIs from each that carries data until all that was due by then is sent."""
    cycle, widest = len(capacity), greatest(capacity)
    first = after(to_next, 0)
    start, before = first, -1
    while start < cycle:
        start, before = after(to_next, start + 1), start
    start, before = first, before - cycle
    while start < cycle:
        # Grants land only on TTIs with data, but packets come at any time since the last.
        opens, end, carried, landings = (start - 1 if initial.per_packet else before), start, 0, 0
        while True:
            landings += demand.landings[end % cycle]
            size, visits = _owed(rivals, demand, initial, end - opens, landings)
            if size < 0:
                return False
            carried += capacity[end % cycle]
            # A TTI that is not full has served the most UEs that it may.
            if size <= carried - max(visits - 1, 0) // most_ues * widest:
                break
            end = after(to_next, end + 1)
        through[start], start, before = end - start, after(to_next, start + 1), start
    start, latest = first, -1
    while start < 2 * cycle:
        latest = max(latest, start + through[start % cycle])
        through[start % cycle], start = latest - start, after(to_next, start + 1)
    return True


@called
def answered(lanes: Lanes, steps: Ints, arrival: int) -> int:
    """The latest PUSCH that a report can earn which has arrived by this TTI."""
    latest = 0
    for tti in range(arrival - steps.shape[1] + 1, arrival + 1):
        latest = max(latest, after(steps[TO_FULL], tti) if lanes.ul_bytes[tti % steps.shape[1]] else 0)
    return latest


@called
def last_pusch(lanes: Lanes, before: int) -> int:
    tti = before - 1
    while not lanes.ul_bytes[tti % len(lanes.ul_bytes)]:
        tti -= 1
    return tti


@called
def heard_sr(lanes: Lanes, row: int, ready: int, regime: int, misses: int, may_miss: bool) -> int:
    # An SR that was missed for an earlier packet may still hold back the next.
    sr = after(lanes.to_sr[row], ready + (lanes.sr_to_sr if may_miss and regime == ANY_STATE else 0))
    for _ in range(misses):
        sr = after(lanes.to_sr[row], sr + max(lanes.sr_to_sr, 1))
    return sr


@called
def last_initial(lanes: Lanes, steps: Ints, sr: int) -> int:
    """The last PUSCH that this SR and its repeats earn."""
    return after(steps[TO_DATA], after(steps[TO_LAST_SR], sr))


@called
def covered(lanes: Lanes, steps: Ints, arrival: int) -> int:
    """By when all has been granted that a report names which has arrived by this TTI. Earlier SRs' grants count too."""
    latest = answered(lanes, steps, arrival)
    for tti in range(arrival - steps.shape[1], arrival):
        latest = max(latest, after(steps[TO_DATA], tti) if lanes.sr_usable[tti % steps.shape[1]] else 0)
    return latest


@called
def _initial_grants(lanes: Lanes, steps: Ints, occasions: Ints, misses: int) -> Initial:
    size, soonest, latest, per_packet, longest = steps.shape[1], NEVER, 0, 1, 0
    for place in range(size):
        if lanes.sr_usable[place]:
            soonest, latest = min(soonest, steps[TO_DATA, place]), max(latest, steps[TO_DATA, place])
            landed, count = -1, 0
            for sr in range(place, place + steps[TO_LAST_SR, place] + 1, lanes.sr_period):
                if lanes.sr_usable[sr % size] and after(steps[TO_DATA], sr) != landed:
                    landed, count = after(steps[TO_DATA], sr), count + 1
            per_packet = max(per_packet, count)
    unasked_gap = NEVER
    for index in range(len(occasions)):
        row, tti, gap = occasions[index, 0], occasions[index, 1], occasions[index, 2]
        sr = heard_sr(lanes, row, tti, ANY_STATE, misses, misses > 0)
        longest = max(longest, last_initial(lanes, steps, sr) - tti + gap - 1)
        if lanes.to_unasked[tti % len(lanes.to_unasked)] == 0:
            unasked_gap = min(unasked_gap, after(lanes.to_unasked, tti + 1) - tti)
    lag = longest - (soonest if unasked_gap == NEVER else 0)
    return Initial(greatest(lanes.initial_bytes), per_packet, lag, latest - soonest, lanes.sr_period, unasked_gap)


@called
def _longest(
    lanes: Lanes, steps: Ints, copies: Copies, occasions: Ints, misses: int, through: Ints, regime: int
) -> tuple[int, int]:
    """The most TTIs from "ready" until a packet's last grant lands, and until that has been used."""
    landed, used = 0, 0
    for index in range(len(occasions)):
        row, tti, gap = occasions[index, 0], occasions[index, 1], occasions[index, 2]
        sr = heard_sr(lanes, row, tti, regime, misses, misses > 0)
        first, last = after(steps[TO_DATA], sr), last_initial(lanes, steps, sr)
        if regime == ANY_STATE:
            first = max(first, answered(lanes, steps, last_copy(copies, steps, last_pusch(lanes, tti))))
        if regime != CLEAN_SMALL:
            pusch = after(through, min(first, after(lanes.to_unasked, tti)))
            last = covered(lanes, steps, last_copy(copies, steps, pusch))
        landed, used = max(landed, last - tti + gap - 1), max(used, after(through, last) - tti + gap - 1)
    return landed, used


@called
def granted_periods(
    lanes: Lanes,
    steps: Ints,
    copies: Copies,
    occasions: Ints,
    misses: int,
    rivals: Rivals,
    demand: Demand,
    through: Ints,
) -> int:
    """`busy_periods` where every byte needs a grant. `occasions` has rows of an SR offset's row, a TTI and its gap.

    Returns the most TTIs from "ready" to "sent" of any rival's packet, or -1 if there is no telling.
    """
    initial, smallest = _initial_grants(lanes, steps, occasions, misses), NEVER
    for place in range(len(lanes.ul_bytes)):
        smallest = min(smallest, lanes.initial_bytes[place] if lanes.ul_bytes[place] else NEVER)
        demand.landings[place] = 0
    for place in range(len(lanes.ul_bytes)):
        demand.landings[after(steps[TO_DATA], place) % len(lanes.ul_bytes)] += demand.askers * lanes.sr_usable[place]
    for rival in range(len(rivals.ues)):
        small = rivals.largest[rival] <= smallest
        demand.regime[rival], demand.lag[rival] = (CLEAN_SMALL, -1) if small else (CLEAN_LARGE, 0)
    for _ in range(_MOST_ROUNDS):
        if not busy_periods(lanes.ul_bytes, lanes.to_pusch, lanes.most_ues, rivals, demand, initial, through):
            return -1
        settled, longest = True, 0
        for regime in range(ANY_STATE + 1):
            landed = used = -1
            for rival in range(len(rivals.ues)):
                if demand.regime[rival] != regime:
                    continue
                if used < 0:
                    landed, used = _longest(lanes, steps, copies, occasions, misses, through, regime)
                if regime != ANY_STATE and used >= rivals.apart[rival]:
                    demand.regime[rival], settled = ANY_STATE, False
                elif regime != CLEAN_SMALL and landed > demand.lag[rival]:
                    demand.lag[rival], settled = landed, False
                longest = max(longest, used)
        if settled:
            return longest
    return -1
