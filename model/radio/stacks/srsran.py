"""How srsRAN Project 25.10 schedules."""

import math
from collections.abc import Sequence

_MOST_K2, _MOST_K1, _K1_VALUES = 11, 15, 8
# In a satellite cell it takes all these SR periods, at any spacing.
NTN_SR_MS = (1, 2, 4, 5, 8, 10, 16, 20, 40, 80, 160, 320)


def k1_values(downlink: Sequence[int], uplink: Sequence[int], least: int) -> list[int]:
    """Each DL slot in turn adds its next k1 that reaches a U slot, round after round, until the list is full."""
    size, offsets = len(downlink), range(least, max(least, _MOST_K1) + 1)
    if size == 1:
        return [least]
    reaching = [[k1 for k1 in offsets if uplink[(slot + k1) % size]] for slot in range(size) if downlink[slot]]
    found: set[int] = set()
    for turn in range(len(offsets)):
        before = len(found)
        for own in reaching:
            if len(found) < _K1_VALUES:
                found.update(own[turn : turn + 1])
        if len(found) == before:
            break
    return sorted(found)


def ungranted_slots(size: int, grants: Sequence[int], uplinks: Sequence[int], k2: int) -> list[int]:
    """The U slots that no listed k2 leads to from a DL slot. The gNB does not start if there is one."""
    listed: set[int] = set()
    for grant in grants:
        reaching = [offset for offset in range(k2, max(k2, _MOST_K2) + 1) if (grant + offset) % size in uplinks]
        listed.update(reaching[:1] if len(grants) > len(uplinks) else reaching)
    return [slot for slot in uplinks if not any((slot - offset) % size in grants for offset in listed)]


def grant_pairs(size: int, grants: list[int], uplinks: list[int], k2: int) -> list[tuple[int, int]]:
    """(Grant slot, slots from there to the PUSCH), in a TDD frame of `size` slots."""
    offsets = range(k2, max(k2, _MOST_K2) + 1)
    if len(grants) >= len(uplinks):
        return _one_offset_for_all(size, grants, uplinks, offsets)
    return _shared_out(size, grants, uplinks, offsets)


def _one_offset_for_all(size: int, grants: list[int], uplinks: list[int], offsets: range) -> list[tuple[int, int]]:
    """The least offset that reaches any uplink slot is the only one used."""
    for offset in offsets:
        pairs = [(grant, offset) for grant in grants if (grant + offset) % size in uplinks]
        if pairs:
            return pairs
    return []


def _shared_out(size: int, grants: list[int], uplinks: list[int], offsets: range) -> list[tuple[int, int]]:
    """Each uplink slot, from the last one back, takes the nearest grant slot that has not had its share."""
    share = math.floor(len(uplinks) / len(grants) + 0.5)
    room = dict.fromkeys(grants, share)
    pairs = []
    for uplink in reversed(uplinks):
        for offset in offsets:
            grant = (uplink - offset) % size
            if room.get(grant):
                room[grant] -= 1
                pairs.append((grant, offset))
                break
    return sorted(pairs)
