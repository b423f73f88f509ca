"""An isolated packet larger than its initial grant: buffer report, repeated SRs, then full grants."""

from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Ints
from slotproof.model.compiled import compiled, inlined
from slotproof.model.exact.chain import Chain
from slotproof.model.exact.occasions import Occasions
from slotproof.model.exact.timetable import Grants

_NEVER = 1 << 62


class _Occasions(NamedTuple):
    """As `Occasions`. Without unasked grants, `to_sr` is 0 and `to_unasked` is `_NEVER`."""

    start: Ints
    number: Ints
    cycle: Ints
    base: Ints
    size: Ints
    slot: Ints
    to_sr: Ints
    to_unasked: Ints


@inlined
def granted(grants: Grants, base: int, size: int, earliest: int, k2: int, least_k2: int) -> tuple[int, int]:
    """The slots of a grant sent no sooner than `earliest`, and of its PUSCH."""
    place = base + earliest % size
    grant = earliest + grants.to_grant[place]
    data = grant + max(k2 + grants.beyond_k2[place], least_k2)
    return grant, data + grants.to_pusch[base + data % size]


@inlined
def _drained(totals: Ints, base: int, size: int, first: int, left: int) -> int:
    """The slot in which `left` bytes are through when every PUSCH from `first` on is full."""
    position = first % size
    per_frame = totals[base + size] - totals[base]
    wanted = totals[base + position] - totals[base] + left - 1
    rest = totals[base] + wanted % per_frame
    low, high = 0, size - 1
    while low < high:
        middle = (low + high) // 2
        if totals[base + middle + 1] > rest:
            high = middle
        else:
            low = middle + 1
    last: int = first - position + wanted // per_frame * size + low
    return last


@inlined
def _advance(index: int, shift: int, start: int, end: int, cycle: int) -> tuple[int, int]:
    """A cursor on a family's occasions: an index, and the slots of the cycles that it has gone through."""
    return (index + 1, shift) if index + 1 < end else (start, shift + cycle)


@compiled
def _last_slots(
    occasions: _Occasions,
    grants: Grants,
    totals: Ints,
    families: Ints,
    delays: Chain[Ints],
    packet: int,
    full_at_once: bool,
    no_initial_grants: bool,
    last: Ints,
) -> None:
    slots, to_sr, to_unasked = occasions.slot, occasions.to_sr, occasions.to_unasked
    entry = 0
    for row, family in enumerate(families):
        sr_to_grant, k2, report_to_grant = (
            delays.sr_to_grant[row],
            delays.grant_to_data[row],
            delays.report_to_grant[row],
        )
        base, size, cycle = occasions.base[family], occasions.size[family], occasions.cycle[family]
        start = occasions.start[family]
        end = start + occasions.number[family]
        for occasion in range(start, end):
            grant, answer = granted(grants, base, size, slots[occasion] + to_sr[occasion] + sr_to_grant, k2, 0)
            first = min(answer, slots[occasion] + to_unasked[occasion])
            full = first
            if not full_at_once:
                full = granted(grants, base, size, first + report_to_grant, k2, delays.full_grant_to_data)[1]
            # Until `full`, initial grants come from two sides, each with its cursor: SRs, and unasked.
            asking, asking_shift, unasked, unasked_shift = occasion, 0, occasion, 0
            left, landed, may_ask = packet, -1, 0
            while left > 0 and not (full_at_once or no_initial_grants):
                sr, answer = slots[asking] + asking_shift, _NEVER
                if sr <= grant and sr < first:
                    if to_sr[asking] > 0 or sr < may_ask:
                        asking, asking_shift = _advance(asking, asking_shift, start, end, cycle)
                        continue
                    answer = granted(grants, base, size, sr + sr_to_grant, k2, 0)[1]
                data = min(answer, slots[unasked] + unasked_shift + to_unasked[unasked])
                if data >= full:
                    break
                if data == answer:
                    may_ask = sr + delays.sr_to_sr
                    asking, asking_shift = _advance(asking, asking_shift, start, end, cycle)
                else:
                    unasked, unasked_shift = _advance(unasked, unasked_shift, start, end, cycle)
                # Grants that land in one slot count once.
                if data > landed:
                    landed = data
                    left -= grants.initial_bytes[base + data % size]
            last[entry] = landed if left <= 0 else _drained(totals, base, size, full, left)
            entry += 1


class LargePackets:
    def __init__(self, occasions: Occasions, size: int) -> None:
        table, frame = occasions.timetable, occasions.frame
        self._size, self._grants = size, table.grants
        self._totals = np.append(0, np.cumsum(table.ul_bytes))
        self._occasions = _Occasions(
            occasions.start,
            occasions.count,
            occasions.cycle,
            table.base[frame],
            table.size[frame],
            occasions.slot,
            np.zeros_like(occasions.slot) if occasions.to_sr is None else occasions.to_sr,
            np.full_like(occasions.slot, _NEVER) if occasions.to_unasked is None else occasions.to_unasked,
        )

    def last_slots(self, families: Ints, delays: Chain[Ints], outlook: str) -> Ints:
        """The slot of the last byte, from each occasion of each family."""
        at_best, at_worst = outlook == "at-best", outlook == "at-worst"
        last = np.empty(self._occasions.number[families].sum(), dtype=np.int64)
        _last_slots(self._occasions, self._grants, self._totals, families, delays, self._size, at_best, at_worst, last)
        return last
