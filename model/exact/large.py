"""An isolated packet larger than its initial grant: buffer report, repeated SRs, then full grants."""

import numpy as np

from slotproof.model.arrays import Ints
from slotproof.model.compiled import compiled, granted, inlined

_AT_BEST, _AT_WORST = 1, 2


@inlined
def _drained(first: int, left: int, base: int, size: int, totals: Ints) -> int:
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


@compiled
def last_slots(
    asked: tuple[Ints, Ints, Ints, Ints, Ints],
    occasions: tuple[Ints, Ints, Ints, Ints, Ints, Ints],
    unasked: tuple[Ints, Ints],
    table: tuple[Ints, Ints, Ints, Ints, Ints],
    settings: tuple[int, int, int, int, int],
) -> Ints:
    """The slot of the last byte, for each occasion and knobs asked about."""
    families, which, heards, leads, k2s = asked
    starts, counts, cycles, slots, bases, sizes = occasions
    to_sr, to_unasked = unasked
    to_grant, beyond, to_pusch, initial, totals = table
    packet, report_slots, large_k2, prohibit, outlook = settings
    mixed = len(to_sr) > 0
    last = np.empty(len(which), dtype=np.int64)
    for entry in range(len(which)):
        occasion, family, k2 = which[entry], families[entry], k2s[entry]
        base, size, delay = bases[occasion], sizes[occasion], heards[entry] + leads[entry] + 1
        sr = slots[occasion] + (to_sr[occasion] if mixed else 0)
        grant, first = granted(sr + delay, k2, 0, base, size, to_grant, beyond, to_pusch)
        if mixed:
            first = min(first, slots[occasion] + to_unasked[occasion])
        if outlook == _AT_BEST:
            last[entry] = _drained(first, packet, base, size, totals)
            continue
        earliest = first + report_slots + leads[entry]
        full = granted(earliest, k2, large_k2, base, size, to_grant, beyond, to_pusch)[1]
        left, landed, sent = packet, -1, -prohibit - 1
        start, end = starts[family], starts[family] + counts[family]
        # Two cursors run over the occasions: one for the SRs, one for the grants that need none.
        asking, asking_shift, free, free_shift = occasion, 0, occasion, 0
        while left > 0 and outlook != _AT_WORST:
            slot, data = slots[asking] + asking_shift, full
            if slot <= grant and slot < first:
                if slot - sent < prohibit or (mixed and to_sr[asking] > 0):
                    data = -1
                else:
                    data = granted(slot + delay, k2, 0, base, size, to_grant, beyond, to_pusch)[1]
            next_free = slots[free] + free_shift + to_unasked[free] if mixed else full
            if next_free < min(data, full):
                data = next_free
                free += 1
                if free == end:
                    free, free_shift = start, free_shift + cycles[family]
            elif data >= full:
                break
            else:
                sent = slot if data >= 0 else sent
                asking += 1
                if asking == end:
                    asking, asking_shift = start, asking_shift + cycles[family]
            if data > landed:
                landed = data
                left -= initial[base + data % size]
        last[entry] = landed if left <= 0 else _drained(full, left, base, size, totals)
    return last
