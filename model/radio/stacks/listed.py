"""A gNB that has one k2 for each uplink slot, as Amarisoft's files and RRC messages give them."""

from collections.abc import Sequence


def slots_meant(letters: str, count: int) -> list[int]:
    """A list of this length has a value for each S and U slot, or for each U slot. Empty if it is neither."""
    for kinds in ("SU", "U"):
        if len(slots := [slot for slot, letter in enumerate(letters) if letter in kinds]) == count:
            return slots
    return []


def grant_pairs(
    letters: str, grants: list[int], uplinks: list[int], k2: int, by_slot: Sequence[int | None]
) -> list[tuple[int, int]]:
    """(Grant slot, slots from there to the PUSCH). Each is the last grant that is the slot's own k2 away, or more.

    A proof or a repair may try a frame that the list does not fit. There `k2` holds for every slot.
    """
    size = len(letters)
    own = {slot: x for slot, x in zip(slots_meant(letters, len(by_slot)), by_slot) if x is not None and slot in uplinks}
    pairs = []
    for slot, listed in (own or dict.fromkeys(uplinks, k2)).items():
        least = max(listed, k2)
        offset = least + min((slot - least - grant) % size for grant in grants)
        pairs.append(((slot - offset) % size, offset))
    return sorted(pairs)
