"""Peak throughput: every slot that can be scheduled, filled for one direction.

A limit on throughput, a row's figure and the test for overload all take it from here.
"""

import math
from functools import lru_cache
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from slotproof.model.arrays import Floats, Ints
from slotproof.model.clock import SYMBOLS
from slotproof.model.radio.frame import FIRST_SPECIAL, Pattern, Special
from slotproof.model.radio.guard import idle_symbols, idled_slots, shortened_bytes
from slotproof.model.radio.mode import Mode
from slotproof.model.radio.stack import Stack, acknowledged, grant_pairs
from slotproof.model.radio.uses import SlotUse

# One grant may hold this many PUSCHs in a row. TS 38.306 4.2.7, multiPUSCH-UL-grant-r16.
_PUSCHS_PER_GRANT = 8


class Counts(NamedTuple):
    """A frame as the rules see it. FDD is one uplink slot; of a written frame, the mode has the rest."""

    period_slots: int
    dl_slots: int
    ul_slots: int


def counts_of(mode: Mode, pattern: Pattern) -> Counts:
    return Counts(1, 0, 1) if mode.duplex == "fdd" else Counts(*pattern.counts)


def most_k2(scs_khz: int) -> int:
    """TS 38.331 6.3.2, PUSCH-TimeDomainResourceAllocationList: k2 and extendedK2."""
    return 128 if scs_khz >= 480 else 32


def reach_slots(mode: Mode) -> int:
    """How far after its PDCCH a granted PUSCH can lie."""
    return most_k2(mode.scs_khz) + _PUSCHS_PER_GRANT - 1


def _payload(use: SlotUse, direction: str) -> int:
    return use.ul_bytes if direction == "UL" else use.dl_bytes


def full_slot_bytes(mode: Mode, direction: str, pdcch_symbols: int) -> int:
    both_ways = mode.uses((), pdcch_symbols)[-1]
    return _payload(both_ways, direction)


def special_slot_bytes(mode: Mode, special: Special, pdcch_symbols: int, direction: str) -> int:
    """Of a frame's one special slot; 0 if it has none."""
    return _payload(mode.uses(special, pdcch_symbols)[FIRST_SPECIAL], direction) if special else 0


def downlink_slots_bytes(mode: Mode, dl_slots: int, meets_uplink: bool, pdcch_symbols: int) -> int:
    """Of a run of D slots. `meets_uplink` says that a U slot follows at once."""
    full = full_slot_bytes(mode, "DL", pdcch_symbols)
    if not (meets_uplink and idle_symbols(mode)):
        return dl_slots * full
    whole, rest = divmod(max(SYMBOLS * dl_slots - idle_symbols(mode), 0), SYMBOLS)
    return whole * full + shortened_bytes(mode, rest, pdcch_symbols)


def granted_uplink_slots(mode: Mode, ul_slots: int, long_frame: bool, lag: int) -> int:
    """Of a run of U slots that begins `lag` slots after the end of the last slot with a PDCCH."""
    return min(ul_slots, reach_slots(mode) - lag) if long_frame and mode.grant_based else ul_slots


@lru_cache(maxsize=1 << 12)
def _written_slots(mode: Mode, special: Special, pdcch_symbols: int, direction: str) -> list[int]:
    """What each slot of the mode's written frame can carry. An S slot that has no split carries nothing."""
    assert mode.written is not None
    by_kind = mode.uses(special, pdcch_symbols)
    uses = {slot: by_kind[kind] for slot, kind in enumerate(mode.written.kinds(len(special))) if kind < len(by_kind)}
    size = len(mode.written.letters)
    payloads = [_payload(uses[slot], direction) if slot in uses else 0 for slot in range(size)]
    grants = [slot for slot, use in uses.items() if use.pdcch]
    if direction == "DL":
        for slot, kept in idled_slots(mode, mode.written).items():
            payloads[slot] = shortened_bytes(mode, kept, pdcch_symbols)
    elif mode.grant_based and grants:
        reached = {(grant + offset) % size for grant in grants for offset in range(reach_slots(mode) + 1)}
        payloads = [payload if slot in reached else 0 for slot, payload in enumerate(payloads)]
    return payloads


def frame_bytes(mode: Mode, counts: Counts, special: Special, pdcch_symbols: int, direction: str) -> int:
    """In one frame, if the scheduler may use every slot that 3GPP lets it."""
    if mode.written:
        return sum(_written_slots(mode, special, pdcch_symbols, direction))
    if mode.duplex == "fdd":
        return full_slot_bytes(mode, direction, pdcch_symbols)
    extra = special_slot_bytes(mode, special, pdcch_symbols, direction)
    if direction == "DL":
        return extra + downlink_slots_bytes(mode, counts.dl_slots, counts.ul_slots > 0 and not special, pdcch_symbols)
    lag = 1 if special and special[0].dl < pdcch_symbols else 0
    granted = granted_uplink_slots(mode, counts.ul_slots, counts.period_slots > reach_slots(mode), lag)
    return extra + granted * full_slot_bytes(mode, "UL", pdcch_symbols)


def configured_bytes(mode: Mode, ul_slots: Any, special: Special, period: Any, step: Any, remainder: Any) -> Any:
    """`occasion_bytes`, less what repetitions take."""
    whole = occasion_bytes(mode, ul_slots, special, step, remainder)
    if mode.harq("UL").repetitions == 1:
        return whole
    return whole + mode.is_crowded(period) * (occasion_bytes(mode.crowded, ul_slots, special, step, remainder) - whole)


def occasion_bytes(mode: Mode, ul_slots: Any, special: Special, step: Any, remainder: Any) -> Any:
    """A configured grant's, in one hyperperiod: for numbers, or for arrays of them.

    By the lemma its occasions visit, once each, the frame's slots that leave `remainder` when divided by `step`.
    """
    if mode.written:
        payloads = enumerate(_written_slots(mode, special, 1, "UL"))
        return sum((payload * (slot % step == remainder) for slot, payload in payloads if payload), 0 * remainder)
    # `step` divides the frame, whose last slots are the U slots, with the special slot right before them.
    in_uplink, in_special = (ul_slots + remainder) // step, (ul_slots + remainder + 1) % step == 0
    return in_uplink * full_slot_bytes(mode, "UL", 1) + in_special * special_slot_bytes(mode, special, 1, "UL")


@lru_cache(maxsize=1 << 12)
def _channels(uses: tuple[SlotUse, ...]) -> tuple[bytes, ...]:
    """For PDCCH, PUSCH, PUCCH and PDSCH: a table that translates a slot's kind to whether it has the channel."""
    has = [(use.pdcch, use.ul_bytes > 0, use.pucch_from < SYMBOLS, use.dl_bytes > 0) for use in uses]
    return tuple(bytes(channel).ljust(256, b"\0") for channel in zip(*has))


@lru_cache(maxsize=1 << 16)
def _scheduled(stack: Stack, pattern: Pattern, splits: int, can: tuple[bytes, ...], k2: int) -> dict[str, list[int]]:
    kinds = pattern.kinds(splits)
    pdcch, pusch, pucch, pdsch = map(kinds.translate, can)
    granted = {(slot + offset) % len(kinds) for slot, offset in grant_pairs(stack, pattern, pdcch, pusch, k2)}
    uplink = [kinds[slot] for slot in granted]
    downlink = list(compress(compress(kinds, pdsch), compress(acknowledged(stack, pdcch, pucch, k2), pdsch)))
    every = range(FIRST_SPECIAL + splits)
    return {"UL": list(map(uplink.count, every)), "DL": list(map(downlink.count, every))}


def scheduled_slots(
    mode: Mode, pattern: Pattern, special: Special, pdcch_symbols: int, k2: int
) -> dict[str, list[int]]:
    """For UL and DL, how many slots of each kind carry data in a stack's own timetable."""
    return _scheduled(mode.stack, pattern, len(special), _channels(mode.uses(special, pdcch_symbols)), k2)


def scheduled_bytes(mode: Mode, pattern: Pattern, special: Special, pdcch_symbols: int, k2: int, direction: str) -> int:
    """In one frame of a stack's own timetable."""
    uses, slots = mode.uses(special, pdcch_symbols), scheduled_slots(mode, pattern, special, pdcch_symbols, k2)
    carried = sum(count * _payload(use, direction) for count, use in zip(slots[direction], uses))
    if direction == "DL" and (idled := idled_slots(mode, pattern)):
        frame = [uses[kind] for kind in pattern.kinds(len(special))]
        pdcch, pucch = [use.pdcch for use in frame], [use.pucch_from < SYMBOLS for use in frame]
        answered, full = acknowledged(mode.stack, pdcch, pucch, k2), full_slot_bytes(mode, "DL", pdcch_symbols)
        carried -= sum(full - shortened_bytes(mode, idled[slot], pdcch_symbols) for slot in idled if answered[slot])
    if direction == "UL" and len(pattern.letters) > reach_slots(mode):
        return min(carried, frame_bytes(mode, counts_of(mode, pattern), special, pdcch_symbols, direction))
    return carried


def mbps(mode: Mode, payload_bytes: Any, slots: Any, direction: str) -> Any:
    """Of new data: at full load, retransmissions take their share."""
    return payload_bytes / slots * 8 / float(mode.slot_ms) / 1000 / mode.harq(direction).mean_rounds


def frame_mbps(mode: Mode, pattern: Pattern, special: Special, pdcch_symbols: int, k2: int, direction: str) -> float:
    """The downlink's, or that of a grant-based uplink."""
    if mode.follows_stack:
        carried = scheduled_bytes(mode, pattern, special, pdcch_symbols, k2, direction)
    else:
        carried = frame_bytes(mode, counts_of(mode, pattern), special, pdcch_symbols, direction)
    return float(mbps(mode, carried, len(pattern.letters), direction))


def grant_mbps(mode: Mode, counts: Counts, special: Special, period: int, offset: int) -> float:
    """Of one configured grant."""
    step = math.gcd(counts.period_slots, period)
    carried = configured_bytes(mode, counts.ul_slots, special, period, step, offset % step)
    return float(mbps(mode, carried, counts.period_slots * period // step, "UL"))


def configured_mbps(mode: Mode, counts: Ints, special: Special, period: Ints, offset: Ints) -> Floats:
    """For each of some configured grants. `counts` has a row of `Counts` for each."""
    period_slots, _, ul_slots = counts.T
    step = np.gcd(period_slots, period)
    carried = configured_bytes(mode, ul_slots, special, period, step, offset % step)
    return np.asarray(mbps(mode, carried, period_slots * period // step, "UL"))
