"""How srsRAN Project 25.10 schedules."""

import math

_MOST_K2 = 11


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
