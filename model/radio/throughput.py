"""A frame's peak throughput: every slot that can be scheduled, filled for one direction."""

from fractions import Fraction
from functools import lru_cache

from slotproof.model.clock import SYMBOLS
from slotproof.model.radio.frame import Pattern, Special
from slotproof.model.radio.mode import Mode, SlotUse
from slotproof.model.radio.stack import Stack, acknowledged, grant_pairs


@lru_cache(maxsize=1 << 12)
def _channels(uses: tuple[SlotUse, ...]) -> tuple[tuple[bool, ...], ...]:
    """Each kind of slot's PDCCH, PUSCH, PUCCH and PDSCH."""
    return tuple((use.pdcch, use.ul_bytes > 0, use.pucch_from < SYMBOLS, use.dl_bytes > 0) for use in uses)


@lru_cache(maxsize=1 << 16)
def _scheduled(
    stack: Stack, pattern: Pattern, splits: int, can: tuple[tuple[bool, ...], ...], k2: int
) -> dict[str, list[int]]:
    kinds = pattern.kinds(splits)
    pdcch, pusch, pucch = ([can[kind][channel] for kind in kinds] for channel in range(3))
    granted = {(slot + offset) % len(kinds) for slot, offset in grant_pairs(stack, pattern, pdcch, pusch, k2)}
    uplink = [kinds[slot] for slot in granted]
    downlink = [kind for kind, answered in zip(kinds, acknowledged(stack, pucch, k2)) if answered and can[kind][3]]
    return {name: [used.count(kind) for kind in range(len(can))] for name, used in (("UL", uplink), ("DL", downlink))}


def scheduled_slots(
    mode: Mode, pattern: Pattern, special: Special, pdcch_symbols: int, k2: int
) -> dict[str, list[int]]:
    """For UL and DL, how many slots of each kind carry data in a stack's own timetable."""
    return _scheduled(mode.stack, pattern, len(special), _channels(mode.uses(special, pdcch_symbols)), k2)


def scheduled_bytes(mode: Mode, pattern: Pattern, special: Special, pdcch_symbols: int, k2: int, direction: str) -> int:
    """In one frame."""
    pairs = zip(
        scheduled_slots(mode, pattern, special, pdcch_symbols, k2)[direction], mode.uses(special, pdcch_symbols)
    )
    return sum(count * (use.ul_bytes if direction == "UL" else use.dl_bytes) for count, use in pairs)


def mbps(mode: Mode, payload_bytes: int, slots: int) -> Fraction:
    return payload_bytes * 8 / (slots * mode.slot_ms * 1000)
