"""One configuration's side of the compiled queues: from ready packets to the ticks at which they end on the air."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Bools, Ints
from slotproof.model.exact.chain import Chain
from slotproof.model.exact.copies import longest_round
from slotproof.model.exact.journey import Journey
from slotproof.model.exact.occasions import Occasions
from slotproof.model.queues import loops
from slotproof.model.queues.blocks import Errors, Fates

_NO_WAITS = np.zeros(0, dtype=np.int64)


class Sent(NamedTuple):
    """For each packet. `lost` and `blocks` are None where no block fails."""

    end: Ints
    lost: Bools | None
    blocks: Ints | None
    # The PUSCHs that keep a UE awake for the reply.
    puschs: Ints


def _waits(occasions: Occasions, only: Ints | None = None) -> Ints:
    """From each TTI of the cycle to the next occasion, or to the next at which `only` is 0."""
    ttis, every = occasions.tti if only is None else occasions.tti[only == 0], np.arange(occasions.cycle[0])
    waits: Ints = np.append(ttis, ttis[0] + len(every))[np.searchsorted(ttis, every)] - every
    return waits


class Air:
    def __init__(self, journey: Journey, chain: Chain[int]) -> None:
        self.journey, self.table, self.mode, self.chain = journey, journey.timetable, journey.mode, chain

    def _errors(self, way: str, seed: int) -> Errors:
        harq, chain = self.mode.harq(way), self.chain
        return Errors(
            retries=self.table.retries(way),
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

    def up(self, ready: Ints, sizes: Ints, seed: int, alone: bool, for_reply: bool) -> Sent:
        mode, table, chain, errors = self.mode, self.table, self.chain, self._errors("UL", seed)
        if not mode.grant_based:
            capacity = np.maximum(table.ul_bytes // self.journey.shared_by[0], 1)
            no_sleep = loops.Sleep(_NO_WAITS, 0, loops.NO_PUSCHS)
            return self._sent("UL", loops.open_queue(ready, sizes, self._uplink_waits[0], capacity, errors, no_sleep))
        harq = mode.harq("UL")
        reach = harq.errs * harq.rounds * longest_round(table, "UL", chain.failure_to_retry, chain.grant_to_data)
        uplink = loops.Uplink(*self._uplink_waits, table.grants, chain, reach, alone)
        return self._sent("UL", *loops.granted_queue(ready, sizes, uplink, errors, for_reply and bool(mode.drx)))

    @cached_property
    def _to_on(self) -> Ints:
        return _waits(self.journey.downlink.occasions) if self.mode.drx else _NO_WAITS

    def down(self, ready: Ints, sizes: Ints, seed: int, puschs: Ints = loops.NO_PUSCHS) -> Sent:
        mode, table, earliest = self.mode, self.table, ready + self.chain.ready_to_pdsch
        sleep = loops.Sleep(self._to_on, mode.ttis(mode.drx.inactivity_ms) if mode.drx else 0, puschs)
        errors = self._errors("DL", seed)
        return self._sent("DL", loops.open_queue(earliest, sizes, table.to_pdsch, table.dl_bytes, errors, sleep))
