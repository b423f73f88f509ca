"""An isolated packet larger than its initial grant: buffer report, repeated SRs, then full grants."""

from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Ints
from slotproof.model.compiled import compiled, inlined
from slotproof.model.exact.chain import Chain
from slotproof.model.exact.occasions import Occasions
from slotproof.model.exact.paths import Outlook, Paths
from slotproof.model.exact.timetable import Grants

_NEVER = 1 << 62
_NONE = np.zeros(0, dtype=np.int64)
# The outlooks, for compiled code.
EXACTLY, AT_BEST, AT_WORST = range(3)


class _Occasions(NamedTuple):
    """As `Occasions`. Without unasked grants, `to_sr` is 0 and `to_unasked` is `_NEVER`."""

    start: Ints
    number: Ints
    cycle: Ints
    base: Ints
    size: Ints
    tti: Ints
    gap: Ints
    to_sr: Ints
    to_unasked: Ints


class Sender(NamedTuple):
    """All that is the same for every class."""

    occasions: _Occasions
    grants: Grants
    # The uplink's bytes before each place.
    totals: Ints
    packet: int
    largest_initial: int
    # For a caller that wants no list of blocks.
    no_rows: Ints


class Delays(NamedTuple):
    """One class's part of the `Chain`."""

    sr_to_grant: int
    grant_to_data: int
    report_to_grant: int
    full_grant_to_data: int
    sr_to_sr: int


class _Paths(NamedTuple):
    """As `Paths`, with each class's family. `reported` is empty if every first block arrives at once."""

    family: Ints
    number: Ints
    origin: Ints
    heard: Ints
    reported: Ints


class _Blocks(NamedTuple):
    """For each path. Only `last` is filled in if the others are empty."""

    last: Ints
    # The first PUSCH of the full grant, and a row of the blocks between the first block and it.
    full: Ints
    early_count: Ints
    early: Ints


@inlined
def granted(grants: Grants, base: int, size: int, earliest: int, k2: int, least_k2: int) -> tuple[int, int]:
    """The TTIs of a grant sent no sooner than `earliest`, and of its PUSCH."""
    place = base + earliest % size
    grant = earliest + grants.to_grant[place]
    data = grant + max(k2 + grants.beyond_k2[place], least_k2)
    return grant, data + grants.to_pusch[base + data % size]


@inlined
def _drained(totals: Ints, base: int, size: int, first: int, left: int) -> int:
    """The TTI in which `left` bytes are through when every PUSCH from `first` on is full."""
    position = first % size
    if totals[base + position + 1] - totals[base + position] >= left:
        return first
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
    """A cursor on a family's occasions: an index, and the TTIs of the cycles that it has gone through."""
    return (index + 1, shift) if index + 1 < end else (start, shift + cycle)


@inlined
def last_block(
    sender: Sender,
    family: int,
    occasion: int,
    heard: int,
    reported: int,
    delays: Delays,
    outlook: int,
    early_rows: Ints,
    row: int,
) -> tuple[int, int, int]:
    """The TTI of the last block, the first PUSCH of the full grant, and how many blocks lie between the first and it.

    Those go in a row of `early_rows`, as far as they fit. `reported` is negative if the first block arrives at once.
    At best, every SR is answered in a TTI of its own with the largest initial grant. At worst only the first is.
    """
    occasions, grants, totals = sender.occasions, sender.grants, sender.totals
    ttis, to_sr, to_unasked = occasions.tti, occasions.to_sr, occasions.to_unasked
    base, size, cycle = occasions.base[family], occasions.size[family], occasions.cycle[family]
    start = occasions.start[family]
    end = start + occasions.number[family]
    sr_to_grant, k2, at_best = delays.sr_to_grant, delays.grant_to_data, outlook == AT_BEST
    grant, answer = granted(grants, base, size, heard + sr_to_grant, k2, 0)
    first = min(answer, ttis[occasion] + to_unasked[occasion])
    earliest = (first if reported < 0 else reported) + delays.report_to_grant
    full = granted(grants, base, size, earliest, k2, delays.full_grant_to_data)[1]
    # Until `full`, initial grants come from two sides, each with its cursor: SRs, and unasked.
    asking, asking_shift, unasked, unasked_shift = occasion, 0, occasion, 0
    may_ask, left, landed, early = heard, sender.packet, -1, -1
    latest_grant, latest_answer = grant, answer
    while left > 0 and outlook != AT_WORST:
        sr, answer = ttis[asking] + asking_shift, _NEVER
        if (sr <= grant and sr < first) or (at_best and sr < full):
            if to_sr[asking] > 0 or sr < may_ask:
                asking, asking_shift = _advance(asking, asking_shift, start, end, cycle)
                continue
            if sr + sr_to_grant > latest_grant:
                latest_grant, latest_answer = granted(grants, base, size, sr + sr_to_grant, k2, 0)
            answer = latest_answer
        data = min(answer, ttis[unasked] + unasked_shift + to_unasked[unasked])
        if data >= full:
            break
        if data == answer:
            may_ask = sr + delays.sr_to_sr
            asking, asking_shift = _advance(asking, asking_shift, start, end, cycle)
        else:
            unasked, unasked_shift = _advance(unasked, unasked_shift, start, end, cycle)
        if at_best:
            landed = data if data > landed else landed + 1 + grants.to_pusch[base + (landed + 1) % size]
            left -= sender.largest_initial
        # Grants that land in one TTI count once.
        elif data > landed:
            if 0 <= early < early_rows.shape[1]:
                early_rows[row, early] = data
            landed, early = data, early + 1
            left -= grants.initial_bytes[base + data % size]
    if at_best:
        at_once = _drained(totals, base, size, first, sender.packet)
        return max(min(landed, full) if left <= 0 else full, at_once), full, 0
    return landed if left <= 0 else _drained(totals, base, size, full, left), full, early


@compiled
def _send(sender: Sender, paths: _Paths, chained: Chain[Ints], outlook: int, blocks: _Blocks) -> None:
    path = 0
    for row, family in enumerate(paths.family):
        delays = Delays(
            chained.sr_to_grant[row],
            chained.grant_to_data[row],
            chained.report_to_grant[row],
            chained.full_grant_to_data,
            chained.sr_to_sr,
        )
        for _ in range(paths.number[row]):
            reported = paths.reported[path] if len(paths.reported) else -1
            blocks.last[path], full, early = last_block(
                sender, family, paths.origin[path], paths.heard[path], reported, delays, outlook, blocks.early, path
            )
            if len(blocks.full):
                blocks.full[path], blocks.early_count[path] = full, early
            path += 1


class LargePackets:
    """Each method takes paths at the first SR that is heard, and the TTIs in which their first blocks arrive."""

    def __init__(self, occasions: Occasions, size: int) -> None:
        table, frame = occasions.timetable, occasions.frame
        own = _Occasions(
            occasions.start,
            occasions.count,
            occasions.cycle,
            table.base[frame],
            table.size[frame],
            occasions.tti,
            occasions.gap,
            np.zeros_like(occasions.tti) if occasions.to_sr is None else occasions.to_sr,
            np.full_like(occasions.tti, _NEVER) if occasions.to_unasked is None else occasions.to_unasked,
        )
        totals = np.append(0, np.cumsum(table.ul_bytes))
        self.sender = Sender(own, table.grants, totals, size, int(table.initial_bytes.max()), _NONE.reshape(0, 0))

    def _fill(self, heard: Paths, delays: Chain[Ints], outlook: Outlook, reported: Ints, blocks: _Blocks) -> None:
        paths = _Paths(heard.class_family, heard.number, heard.origin, heard.tti, reported)
        # numba would compile once more for an array with gaps.
        delays = delays._replace(grant_to_data=np.ascontiguousarray(delays.grant_to_data))
        code = {"exact": EXACTLY, "at-best": AT_BEST, "at-worst": AT_WORST}[outlook]
        _send(self.sender, paths, delays, code, blocks)

    def last_blocks(self, heard: Paths, delays: Chain[Ints], outlook: Outlook, reported: Ints = _NONE) -> Ints:
        """The TTI in which the last byte is first sent."""
        blocks = _Blocks(np.empty_like(heard.tti), _NONE, _NONE, _NONE.reshape(0, 0))
        self._fill(heard, delays, outlook, reported, blocks)
        return blocks.last

    def later_blocks(self, heard: Paths, delays: Chain[Ints], reported: Ints) -> tuple[Ints, Ints, Ints]:
        """The last block, the first PUSCH of the full grant, and a row of the blocks before that, filled with −1."""
        last, full, early_count = np.empty((3, len(reported)), dtype=np.int64)
        blocks = _Blocks(last, full, early_count, _NONE.reshape(0, 0))
        self._fill(heard, delays, "exact", reported, blocks)
        # Only now is the length of the rows known.
        blocks = blocks._replace(early=np.full((len(reported), blocks.early_count.max()), -1))
        if blocks.early.size:
            self._fill(heard, delays, "exact", reported, blocks)
        return blocks.last, blocks.full, blocks.early
