"""All that a queued packet meets in one family, as plain arrays.

Many settings of the PUCCH, the lead and k2 lead to the same TTIs. So knobs are turned into *steps*, and those that
have the same steps are worked out once.
"""

import math
from collections.abc import Hashable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Bools, Ints, row_hashes, waits_round
from slotproof.model.exact.chain import Chain
from slotproof.model.exact.copies import next_round
from slotproof.model.exact.journey import Journey
from slotproof.model.exact.occasions import sr_offsets
from slotproof.model.traffic import Traffic

NEVER = 1 << 40
# The rows of one configuration's steps. Each has, for every TTI of the frame, the TTIs from there to:
# the PUSCH that an SR earns; the last SR that repeats it; the PUSCH that a buffer report earns; the next round of a
# block, up and down; and the first PDSCH that a packet which is ready may take.
TO_DATA, TO_LAST_SR, TO_FULL, TO_UL_RETRY, TO_DL_RETRY, AHEAD = range(6)


class Lanes(NamedTuple):
    """What no knob moves. An array repeats after its own length, and those of a way that is not used are empty."""

    granted: bool
    # What each TTI holds; with configured grants, only their occasions hold anything.
    ul_bytes: Ints
    to_pusch: Ints
    to_ul_copy: Ints
    initial_bytes: Ints
    # The waits for an SR, with a row for each offset in use; and for a grant that needs none.
    to_sr: Ints
    to_unasked: Ints
    sr_usable: Bools
    sr_period: int
    sr_to_sr: int
    dl_bytes: Ints
    to_pdsch: Ints
    pdsch_end: Ints
    # The PDSCHs at which an idle UE listens. Empty if it never sleeps.
    listens: Bools
    inactivity: int
    most_ues: int
    tti_symbols: int


def waits(carries: Bools) -> Ints:
    """From each TTI of a cycle to the next that carries something."""
    ttis = np.flatnonzero(carries)
    return waits_round(ttis, len(carries)) if len(ttis) else np.full(len(carries), NEVER)


def ways_met(traffic: Traffic, direction: str) -> tuple[bool, bool]:
    """Whether the uplink and the downlink bear on its packets. A rival's replies come when its requests are through."""
    return direction != "DL" or any(each.echo for each in traffic.rivals), direction != "UL"


class Route:
    """For one family of a journey, and the ways that are `up` and `down`."""

    def __init__(self, journey: Journey, family: int, up: bool, down: bool) -> None:
        self.table, self.mode, self.up, self.down = journey.timetable, journey.mode, up, down
        self.frame, self._shared_by = int(journey.frame[family]), int(journey.shared_by[family])
        self.period, self.offset = (int(each[family]) if up else 0 for each in (journey.period, journey.offset))
        self.size, first = int(self.table.size[self.frame]), int(self.table.base[self.frame])
        self._here, self.granted = slice(first, first + self.size), up and self.mode.grant_based
        self._lanes: dict[int, Lanes] = {}

    def _bytes(self, *arrays: Ints | Bools) -> bytes:
        return b"".join(each[self._here].tobytes() for each in arrays)

    @cached_property
    def lanes_key(self) -> Hashable:
        """Equal for routes of one mode whose lanes are."""
        table, key = self.table, list[Hashable]([self.size])
        if self.up:
            key += [self._bytes(table.ul_bytes, table.usable), self.period, self.offset, self._first_tti]
        if self.granted:
            key += [self._bytes(table.initial_bytes), repr(table.unasked[self.frame : self.frame + 1])]
        return (*key, self._bytes(table.dl_bytes, table.pdsch_end) if self.down else None)

    @cached_property
    def steps_key(self) -> bytes:
        """Equal where, beside that, equal chains give equal steps."""
        table, asks = self.table, self.granted or (self.up and self.mode.harq("UL").retries)
        nacks = [table.retries("DL").to_nack] if self.down and self.mode.harq("DL").retries else []
        return self._bytes(*([table.to_grant, table.beyond_k2] if asks else []), *nacks)

    @property
    def _first_tti(self) -> int:
        return self.mode.occasion_tti(self.table.symbols.pucch_start)

    @cached_property
    def uplink_cycle(self) -> int:
        unasked = self.table.unasked[self.frame].cycle if self.granted and self.table.unasked else 1
        return math.lcm(self.size, self.period * self.mode.period_ttis, unasked) if self.up else 1

    @cached_property
    def cycle(self) -> int:
        drx = self.mode.drx if self.down else None
        return math.lcm(self.size, self.uplink_cycle, drx.cycle_ttis(self.mode.tti_ms) if drx else 1)

    def _occasions(self, offset: int) -> Bools:
        unit, ttis = self.mode.period_ttis, np.arange(self.uplink_cycle)
        due = (ttis - offset * unit - self._first_tti) % (self.period * unit) == 0
        return np.asarray(due & self.table.usable[self._here][ttis % self.size])

    def sr_rows(self, ues: int) -> int:
        """How many rows of `Lanes.to_sr` so many UEs have. Rows may repeat, where `sr-capacity` is broken."""
        resources = self.mode.link.sr_resources
        return -(-ues // resources) if resources and self.granted else 1

    def lanes(self, ues: int) -> Lanes:
        """For UEs with numbers below this."""
        if (rows := self.sr_rows(ues)) not in self._lanes:
            self._lanes[rows] = Lanes(self.granted, *self._uplink(rows), *self._downlink(), self.mode.tti_symbols)
        return self._lanes[rows]

    def _uplink(self, rows: int) -> tuple[Ints, Ints, Ints, Ints, Ints, Ints, Bools, int, int]:
        table, mode, here, none = self.table, self.mode, self._here, np.zeros(0, dtype=np.int64)
        if not self.up:
            return none, none, none, none, none.reshape(0, 0), none, none > 0, 0, 0
        ul_bytes, to_copy = table.ul_bytes[here], table.to_pusch[here]
        if not self.granted:
            occasions = self._occasions(self.offset)
            shared = np.resize(np.maximum(ul_bytes // self._shared_by, 1), len(occasions))
            return shared * occasions, waits(occasions), to_copy, none, none.reshape(0, 0), none, none > 0, 0, 0
        numbers = np.arange(rows) * (mode.link.sr_resources or 1)
        offsets = sr_offsets(table, self.frame, self.period, self.offset, numbers).tolist()
        unasked = np.zeros(self.uplink_cycle, dtype=bool)
        if table.unasked:
            unasked.reshape(-1, table.unasked[self.frame].cycle)[:, list(table.unasked[self.frame].ttis)] = True
        to_sr, prohibit = np.array([waits(self._occasions(x)) for x in offsets]), mode.link.sr_prohibit.ms(mode.scs_khz)
        timing = (self.period * mode.period_ttis, mode.ttis(prohibit))
        return ul_bytes, to_copy, to_copy, table.initial_bytes[here], to_sr, waits(unasked), table.usable[here], *timing

    def _downlink(self) -> tuple[Ints, Ints, Ints, Bools, int, int]:
        table, mode, here, none = self.table, self.mode, self._here, np.zeros(0, dtype=np.int64)
        most_ues = mode.link.ues_per_slot or NEVER
        if not self.down:
            return none, none, none, none > 0, 0, most_ues
        dl_bytes, listens, inactivity = table.dl_bytes[here], none > 0, 0
        if drx := mode.drx:
            on = [drx.on(tti, mode.tti_ms) for tti in range(drx.cycle_ttis(mode.tti_ms))]
            cycle = math.lcm(self.size, len(on))
            listens, inactivity = np.resize(on, cycle) & np.resize(dl_bytes > 0, cycle), mode.ttis(drx.inactivity_ms)
        return dl_bytes, table.to_pdsch[here], table.pdsch_end[here], listens, inactivity, most_ues

    def _granted(self, earliest: Ints, k2: Ints, least_k2: int) -> tuple[Ints, Ints]:
        """The TTIs of a grant sent no sooner than `earliest`, and of its PUSCH."""
        table, here, place = self.table, self._here, earliest % self.size
        grant = earliest + table.to_grant[here][place]
        data = grant + np.maximum(k2 + table.beyond_k2[here][place], least_k2)
        return grant, data + table.to_pusch[here][data % self.size]

    def _to_last_sr(self, to_grant: Ints, places: Ints) -> Ints:
        period, usable = self.period * self.mode.period_ttis, self.table.usable[self._here]
        later = period * np.arange(int(to_grant.max()) // period + 1)
        last = np.maximum.accumulate(np.where(usable[(places[:, None] + later) % self.size], later, 0), axis=1)
        return last[np.arange(len(places)), to_grant // period]

    def steps(self, chains: Chain[Ints]) -> tuple[Ints, Ints]:
        """The distinct steps of some chains, shaped (steps, rows, TTIs), and which each chain has."""
        table, mode, here, count = self.table, self.mode, self._here, len(chains.ready_to_pdsch)
        k2, to_retry = chains.grant_to_data[:, None], chains.failure_to_retry[:, None]
        puschs, parts = np.flatnonzero(table.ul_bytes[here]), list[tuple[int, Ints, Ints]]()
        if self.granted:
            srs = np.flatnonzero(table.usable[here])
            grant, data = self._granted(srs + chains.sr_to_grant[:, None], k2, 0)
            full = self._granted(puschs + chains.report_to_grant[:, None], k2, chains.full_grant_to_data)[1]
            parts += [(TO_DATA, srs, data - srs), (TO_LAST_SR, srs, self._to_last_sr(grant - srs, srs))]
            parts += [(TO_FULL, puschs, full - puschs)]
        if self.up and mode.harq("UL").retries:
            again = next_round(table.retries("UL"), here.start, self.size, puschs, to_retry, k2)
            parts += [(TO_UL_RETRY, puschs, again - puschs)]
        if self.down and mode.harq("DL").retries:
            pdschs = np.flatnonzero(table.dl_bytes[here])
            again = next_round(table.retries("DL"), here.start, self.size, pdschs, to_retry, 0)
            parts += [(TO_DL_RETRY, pdschs, again - pdschs)]
        parts += [(AHEAD, np.array([0]), chains.ready_to_pdsch[:, None] * self.down)]
        values = np.hstack([each for _, _, each in parts])
        _, first, which = np.unique(row_hashes(values), return_index=True, return_inverse=True)
        if not (values[first][which] == values).all():
            first = which = np.arange(count)
        steps = np.zeros((len(first), AHEAD + 1, self.size), dtype=np.int64)
        for row, places, each in parts:
            steps[:, row, places] = each[first]
        return steps, which
