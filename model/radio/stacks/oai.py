"""How OpenAirInterface 2025.w36 schedules."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import lru_cache

from slotproof.model.radio.frame import Pattern

_K1_VALUES = 8


@lru_cache(maxsize=1 << 10)
def _waits(slots: tuple[int, ...], size: int) -> list[int]:
    """From each slot of a frame to the next of these."""
    return [(slots[bisect_left(slots, slot) % len(slots)] - slot) % size for slot in range(size)]


def grant_pairs(pattern: Pattern, grants: list[int], uplinks: list[int], k2: int) -> list[tuple[int, int]]:
    """(Grant slot, slots from there to the PUSCH), in one TDD frame.

    Each grant slot serves the next uplink slots in turn, for as long as their offsets are among those listed.
    """
    letters, size = pattern.letters, len(pattern.letters)
    most_offset = max(k2, *(part.count("U") for part in pattern.parts))
    # A special slot is reached at one offset only.
    special_offset = size if len(pattern.parts) == 1 and k2 > letters.count("D") else k2
    waits, pairs, unserved = _waits(tuple(uplinks), size), [], 0
    furthest = max(most_offset, special_offset) if any(letters[slot] == "S" for slot in uplinks) else most_offset
    # The last of three frames is in the steady state.
    for start in range(0, 3 * size, size):
        for grant in grants:
            offset = unserved - start - grant
            if offset > furthest:
                continue
            if offset < k2:
                unserved, offset = start + grant + k2, k2
            while True:
                wait = waits[unserved % size]
                unserved, offset = unserved + wait, offset + wait
                if offset != special_offset if letters[unserved % size] == "S" else offset > most_offset:
                    break
                if start == 2 * size:
                    pairs.append((grant, offset))
                unserved, offset = unserved + 1, offset + 1
    return pairs


def k1_values(k2: int) -> list[int]:
    return list(range(k2, k2 + _K1_VALUES))


def unasked_grants(
    idle_frames: int, pattern: Pattern, pusch: Sequence[int], slots_per_frame: int
) -> tuple[int, list[int]]:
    """The PUSCH slots of a UE that is granted after `idle_frames` radio frames, as (cycle, slots within it)."""
    size, interval = len(pusch), max(idle_frames, 1) * slots_per_frame
    if pattern.letters == "F":
        return interval, [0]
    first_uplink = max(pattern.letters.find("U"), 0)
    idle_slots = idle_frames * slots_per_frame or size

    def next_grant(last: int) -> int:
        # The count starts at the first U slot of the radio frame that held the last grant.
        frame_start = last // slots_per_frame * slots_per_frame
        slot = max(last + 1, frame_start + first_uplink + idle_slots)
        while not pusch[slot % size]:
            slot += 1
        return slot

    # Follow the grants until one lies as an earlier one did, against both the radio frame and the pattern.
    both, slot, seen = math.lcm(slots_per_frame, size), first_uplink, dict[int, int]()
    while slot % both not in seen:
        seen[slot % both] = slot
        slot = next_grant(slot)
    cycle = slot - seen[slot % both]
    return cycle, sorted(granted % cycle for granted in seen.values() if granted >= slot - cycle)
