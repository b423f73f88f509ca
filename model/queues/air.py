"""One configuration's side of the compiled queues: from ready packets to the ticks at which they end on the air."""

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Bools, Ints, waits_round
from slotproof.model.exact.chain import Chain
from slotproof.model.exact.copies import longest_round
from slotproof.model.exact.journey import Journey
from slotproof.model.exact.occasions import Occasions, sr_offsets, uplink_occasions
from slotproof.model.exact.timetable import Retries
from slotproof.model.queues import loops
from slotproof.model.queues.blocks import Errors, Fates
from slotproof.model.queues.scheduler import ANY_NUMBER, Turns
from slotproof.model.traffic import Traffic

_NO_WAITS = np.zeros(0, dtype=np.int64)
_NO_RETRIES = Retries(*[_NO_WAITS] * len(Retries._fields))


class Sent(NamedTuple):
    """For each packet. `lost` and `blocks` are None where no block fails."""

    end: Ints
    lost: Bools | None
    blocks: Ints | None
    # The PUSCHs that keep a UE awake for the reply.
    puschs: Ints


def _in_rows(array: Ints) -> Ints:
    """numba would compile the queues once more for any other layout."""
    return np.ascontiguousarray(array)


def _waits(occasions: Occasions, only: Ints | None = None) -> Ints:
    """From each TTI of the cycle to the next occasion, or to the next at which `only` is 0."""
    return waits_round(occasions.tti if only is None else occasions.tti[only == 0], occasions.cycle[0])


def _turns(flows: Sequence[Traffic], most_ues: int | None) -> Turns:
    ends = {flow.priority: end for flow, end in zip(flows, accumulate(flow.ues for flow in flows))}
    return Turns(np.array(list(ends.values())), np.zeros(len(ends), dtype=np.int64), most_ues or ANY_NUMBER)


class Air:
    """`flows` are those whose UEs the arrays hold, in the order in which they are served."""

    def __init__(self, journey: Journey, chain: Chain[int]) -> None:
        self.journey, self.table, self.mode, self.chain = journey, journey.timetable, journey.mode, chain
        self._to_sr: dict[int, Ints] = {}

    def _errors(self, way: str, seed: int) -> Errors:
        harq, chain = self.mode.harq(way), self.chain
        return Errors(
            retries=self.table.retries(way) if harq.errs else _NO_RETRIES,
            all_fail=np.array(harq.all_failed[1:] if harq.errs else []),
            repetitions=harq.repetitions,
            failure_to_retry=chain.failure_to_retry,
            k2=chain.grant_to_data if way == "UL" else 0,
            in_order=self.mode.link.in_order,
            sr_miss=float(self.mode.sr_miss),
            seed=2 * seed + (way == "DL"),
        )

    def _sent(self, way: str, fates: Fates, puschs: Ints = loops.NO_PUSCHS) -> Sent:
        length, errs = self.mode.tti_symbols, self.mode.harq(way).errs
        tti, ends = fates.done if errs else fates.sent, self.table.pdsch_end
        symbols = tti * length + (length if way == "UL" else ends[tti % len(ends)])
        end = symbols * (self.mode.tti_ticks // length)
        return Sent(end, fates.lost, fates.blocks, puschs) if errs else Sent(end, None, None, puschs)

    @cached_property
    def _uplink_waits(self) -> tuple[Ints, Ints]:
        """To the next SR or configured grant, and to the next grant that needs no SR."""
        occasions = self.journey.uplink.occasions
        to_unasked = _NO_WAITS if occasions.to_unasked is None else _waits(occasions, occasions.to_unasked)
        return _waits(occasions, occasions.to_sr), to_unasked

    def _sr_waits(self, flows: Sequence[Traffic]) -> tuple[Ints, Ints]:
        """A row of waits for each SR offset in use, and each UE's row."""
        numbers = np.concatenate([flow.first_ue + np.arange(flow.ues) for flow in flows])
        if not self.mode.link.sr_resources:
            return self._uplink_waits[0][None], np.zeros_like(numbers)
        period = self.journey.period
        own = sr_offsets(self.table, 0, int(period[0]), int(self.journey.offset[0]), numbers)
        offsets, rows = np.unique(own, return_inverse=True)
        for offset in set(offsets.tolist()) - self._to_sr.keys():
            occasions = uplink_occasions(self.table, self.journey.frame, period, np.array([offset]))
            self._to_sr[offset] = _waits(occasions, occasions.to_sr)
        return np.array([self._to_sr[offset] for offset in offsets.tolist()]), rows

    def up(self, flows: Sequence[Traffic], ready: Ints, sizes: Ints, seed: int, alone: bool, for_reply: bool) -> Sent:
        ready, sizes = _in_rows(ready), _in_rows(sizes)
        mode, table, chain, errors = self.mode, self.table, self.chain, self._errors("UL", seed)
        if not mode.grant_based:
            capacity = np.maximum(table.ul_bytes // self.journey.shared_by[0], 1)
            no_sleep = loops.Sleep(_NO_WAITS, 0, loops.NO_PUSCHS)
            waits, turns = self._uplink_waits[0], _turns(flows, None)
            return self._sent("UL", loops.open_queue(ready, sizes, waits, capacity, turns, errors, no_sleep))
        harq = mode.harq("UL")
        reach = harq.errs * harq.rounds * longest_round(table, "UL", chain.failure_to_retry, chain.grant_to_data)
        uplink = loops.Uplink(*self._sr_waits(flows), self._uplink_waits[1], table.grants, chain, reach, alone)
        turns, listed = _turns(flows, mode.link.ues_per_slot), for_reply and bool(mode.drx)
        return self._sent("UL", *loops.granted_queue(ready, sizes, uplink, turns, errors, listed))

    @cached_property
    def _to_on(self) -> Ints:
        return _waits(self.journey.downlink.occasions) if self.mode.drx else _NO_WAITS

    def down(
        self, flows: Sequence[Traffic], ready: Ints, sizes: Ints, seed: int, puschs: Ints = loops.NO_PUSCHS
    ) -> Sent:
        ready, sizes = _in_rows(ready), _in_rows(sizes)
        mode, table, earliest = self.mode, self.table, ready + self.chain.ready_to_pdsch
        sleep = loops.Sleep(self._to_on, mode.ttis(mode.drx.inactivity_ms) if mode.drx else 0, puschs)
        turns, errors = _turns(flows, mode.link.ues_per_slot), self._errors("DL", seed)
        return self._sent("DL", loops.open_queue(earliest, sizes, table.to_pdsch, table.dl_bytes, turns, errors, sleep))
