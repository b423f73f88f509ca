"""How srsRAN and OpenAirInterface schedule, where that differs from the standard's model.

Follows srsRAN Project 25.10 and OAI 2025.w36; docs/gnb-files.md has the details.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from slotproof.model.radio.frame import Pattern

STACKS = ("srsran", "oai", "commercial")
TITLES = {"srsran": "srsRAN", "oai": "OAI", "commercial": "a commercial UE"}
_SRSRAN_MOST_K2 = 11
_OAI_K1_VALUES = 8


@dataclass(frozen=True)
class Stack:
    name: str = ""
    csi_rs: bool = True
    # srsRAN's own min_k1, and the lead that its radio adds, where a file fixes them.
    min_k1: int | None = None
    radio_lead_slots: int | None = None
    # OAI grants an idle UE after this many frames. None: never.
    inactivity_frames: int | None = 10
    min_grant_prb: int = 5

    @property
    def lists_k2(self) -> bool:
        """Whether it grants only at the exact k2 values that it lists."""
        return self.name in ("srsran", "oai")

    @property
    def grants_unasked(self) -> bool:
        return self.name == "oai" and self.inactivity_frames is not None


def grant_pairs(
    stack: Stack, pattern: Pattern, pdcch: Sequence[bool], pusch: Sequence[bool], k2: int
) -> list[tuple[int, int]]:
    """The stack's timetable in one frame, as (grant slot, slots from there to the PUSCH)."""
    if pattern.letters in ("F", "S"):
        return [(0, k2)] if pdcch[0] and pusch[0] else []
    grants = [slot for slot, can in enumerate(pdcch) if can]
    uplinks = [slot for slot, can in enumerate(pusch) if can]
    if not grants or not uplinks:
        return []
    if stack.name == "srsran":
        return _srsran_pairs(len(pdcch), grants, uplinks, k2)
    return _oai_pairs(pattern, grants, uplinks, k2)


def _srsran_pairs(size: int, grants: list[int], uplinks: list[int], k2: int) -> list[tuple[int, int]]:
    candidates = range(k2, max(k2, _SRSRAN_MOST_K2) + 1)
    if len(grants) >= len(uplinks):
        for offset in candidates:
            if pairs := [(grant, offset) for grant in grants if (grant + offset) % size in uplinks]:
                return pairs
        return []
    room = dict.fromkeys(grants, math.floor(len(uplinks) / len(grants) + 0.5))
    pairs = []
    for uplink in reversed(uplinks):
        for offset in candidates:
            if room.get(grant := (uplink - offset) % size):
                room[grant] -= 1
                pairs.append((grant, offset))
                break
    return sorted(pairs)


def _oai_pairs(pattern: Pattern, grants: list[int], uplinks: list[int], k2: int) -> list[tuple[int, int]]:
    letters, size = pattern.letters, len(pattern.letters)
    most = max(k2, *(part.count("U") for part in pattern.parts))
    special = size if len(pattern.parts) == 1 and k2 > letters.count("D") else k2
    usable = set(uplinks)
    pairs, unserved = [], 0
    # The last of three frames is in the steady state.
    for now in (grant + frame * size for frame in range(3) for grant in grants):
        while True:
            unserved = max(unserved, now + k2)
            while unserved % size not in usable:
                unserved += 1
            offset = unserved - now
            if not (offset == special if letters[unserved % size] == "S" else offset <= most):
                break
            if now >= 2 * size:
                pairs.append((now % size, offset))
            unserved += 1
    return pairs


def acknowledged(stack: Stack, uplink_symbols: Sequence[int], k2: int) -> list[bool]:
    """Which slots may carry PDSCH. OAI leaves out those from which no k1 reaches the uplink."""
    size = len(uplink_symbols)
    if stack.name != "oai":
        return [True] * size
    k1 = range(k2, k2 + _OAI_K1_VALUES)
    return [any(uplink_symbols[(slot + k) % size] for k in k1) for slot in range(size)]


def unasked_grants(
    stack: Stack, pattern: Pattern, pusch: Sequence[bool], slots_per_frame: int
) -> tuple[int, list[int]]:
    """The PUSCH slots that OAI gives an idle UE without an SR, as (cycle, slots within it)."""
    size = len(pusch)
    if not stack.grants_unasked or not any(pusch):
        return 1, []
    frames = stack.inactivity_frames or 0
    if pattern.letters == "F":
        return max(frames, 1) * slots_per_frame, [0]
    cycle = math.lcm(max(frames, 1) * slots_per_frame, size)
    first_uplink = max(pattern.letters.find("U"), 0)
    idle = frames * slots_per_frame or size
    # The count starts at the first U slot of the radio frame that held the last grant.
    slot, seen = first_uplink, dict[int, int]()
    while slot % (2 * cycle) not in seen:
        seen[slot % (2 * cycle)] = slot
        slot = max(slot + 1, slot // slots_per_frame * slots_per_frame + first_uplink + idle)
        while not pusch[slot % size]:
            slot += 1
    loop_start = seen[slot % (2 * cycle)]
    loop = [granted for granted in seen.values() if granted >= loop_start]
    if all((granted + cycle) % (2 * cycle) in seen for granted in loop):
        return cycle, sorted({granted % cycle for granted in loop})
    return 2 * cycle, sorted(granted % (2 * cycle) for granted in loop)
