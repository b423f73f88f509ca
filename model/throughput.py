"""A frame's peak throughput: every slot that can be scheduled, filled for one direction."""

from fractions import Fraction
from functools import lru_cache

from slotproof.model.clock import SYMBOLS
from slotproof.model.frame import Pattern, Special
from slotproof.model.site import Site
from slotproof.model.stack import Stack, acknowledged, grant_pairs


@lru_cache(maxsize=1 << 16)
def _scheduled(
    stack: Stack, pattern: Pattern, kinds: bytes, can: tuple[tuple[bool, ...], ...], k2: int
) -> dict[str, list[int]]:
    """How many slots of each kind a stack can schedule. `can` is each kind's PDCCH, PUSCH and PUCCH."""
    pdcch, pusch, pucch = ([can[kind][channel] for kind in kinds] for channel in range(3))
    granted = {(slot + offset) % len(kinds) for slot, offset in grant_pairs(stack, pattern, pdcch, pusch, k2)}
    uplink = [kinds[slot] for slot in granted]
    downlink = [kind for kind, answered in zip(kinds, acknowledged(stack, pucch, k2)) if answered]
    return {name: [used.count(kind) for kind in range(len(can))] for name, used in (("UL", uplink), ("DL", downlink))}


def scheduled_bytes(site: Site, pattern: Pattern, special: Special, pdcch_symbols: int, k2: int, direction: str) -> int:
    """In one frame, over the slots of a stack's own timetable."""
    uses = site.uses(special, pdcch_symbols)
    can = tuple((use.pdcch, use.ul_bytes > 0, use.pucch_from < SYMBOLS) for use in uses)
    counts = _scheduled(site.stack, pattern, pattern.kinds(len(special)), can, k2)[direction]
    return sum(count * (use.ul_bytes if direction == "UL" else use.dl_bytes) for count, use in zip(counts, uses))


def mbps(site: Site, payload_bytes: int, slots: int) -> Fraction:
    return payload_bytes * 8 / (slots * site.slot_ms * 1000)
