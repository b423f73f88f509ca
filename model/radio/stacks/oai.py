"""How OpenAirInterface 2025.w36 schedules."""

import math
from collections.abc import Sequence

from slotproof.model.radio.frame import Pattern

_K1_VALUES = 8


def grant_pairs(pattern: Pattern, grants: list[int], uplinks: list[int], k2: int) -> list[tuple[int, int]]:
    """(Grant slot, slots from there to the PUSCH), in one TDD frame.

    Each grant slot serves the next uplink slots in turn, for as long as their offsets are among those listed.
    """
    letters, size = pattern.letters, len(pattern.letters)
    most_offset = max(k2, *(part.count("U") for part in pattern.parts))
    # A special slot is reached at one offset only.
    special_offset = size if len(pattern.parts) == 1 and k2 > letters.count("D") else k2
    usable = set(uplinks)
    pairs, unserved = [], 0
    # The last of three frames is in the steady state.
    for now in (grant + frame * size for frame in range(3) for grant in grants):
        if unserved < now + k2:
            unserved = now + k2
        while True:
            while unserved % size not in usable:
                unserved += 1
            offset = unserved - now
            listed = offset == special_offset if letters[unserved % size] == "S" else offset <= most_offset
            if not listed:
                break
            if now >= 2 * size:
                pairs.append((now % size, offset))
            unserved += 1
    return pairs


def k1_values(k2: int) -> list[int]:
    return list(range(k2, k2 + _K1_VALUES))


def unasked_grants(
    idle_frames: int, pattern: Pattern, pusch: Sequence[bool], slots_per_frame: int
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
