"""An isolated packet's way up: from its occasion to the TTI in which the last of it arrives."""

import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from slotproof.model.arrays import Ints
from slotproof.model.exact.chain import Chain
from slotproof.model.exact.copies import NEGLIGIBLE, Copies
from slotproof.model.exact.occasions import Occasions, channel_occasions
from slotproof.model.exact.paths import Outlook, Paths
from slotproof.model.radio.mode import Mode

if TYPE_CHECKING:
    from slotproof.model.exact.large import LargePackets

# Later than any grant that comes unasked.
_NEVER_HEARD = 1 << 40


def sr_tries(mode: Mode) -> int:
    """How many SRs are followed. The last stands for all later ones."""
    return math.ceil(math.log(NEGLIGIBLE) / math.log(mode.sr_miss)) + 1 if mode.sr_miss else 1


class Uplink:
    """`shared_by` has, for each family, the copies that share a configured grant's capacity."""

    def __init__(self, occasions: Occasions, size: int, shared_by: Ints) -> None:
        self.occasions, self.size, self._shared_by = occasions, size, shared_by
        self.table, self.mode = occasions.timetable, occasions.timetable.mode

    @cached_property
    def most_blocks(self) -> int:
        """That a packet can take, wherever it falls."""
        sizes = self.table.initial_bytes if self.mode.grant_based else self.table.ul_bytes
        least = int(sizes[sizes > 0].min(initial=self.size * self._shared_by.max())) // int(self._shared_by.max())
        return -(-self.size // max(least, 1))

    def arrived(self, paths: Paths, copies: Copies, outlook: Outlook, with_sent: bool) -> Paths:
        """`with_sent` asks for `Paths.sent`."""
        if self.most_blocks == 1:
            if self.mode.grant_based:
                paths = self._first_pusch(self._heard(paths, copies.delays), copies.delays)
            return copies.arrived(paths._replace(sent=paths.tti) if with_sent else paths)
        if not self.mode.grant_based:
            return self._configured(paths, copies, outlook)
        paths = self._granted(paths, copies, outlook)
        return paths if with_sent else paths._replace(sent=None)

    def _heard(self, paths: Paths, delays: Chain[Ints]) -> Paths:
        """At the first SR that the gNB hears."""
        to_sr, miss = self.occasions.to_sr, self.mode.sr_miss
        srs = [paths.tti if to_sr is None else paths.tti + to_sr[paths.origin]]
        if not miss:
            return paths.at(srs[0])
        family = paths.family
        for _ in range(sr_tries(self.mode) - 1):
            srs.append(self.occasions.next_sr(family, srs[-1] + max(delays.sr_to_sr, 1)))
        if to_sr is not None:
            srs[-1] = np.full_like(srs[-1], _NEVER_HEARD)
        chance = miss ** np.arange(len(srs), dtype=np.float64)
        chance[:-1] *= 1 - miss
        return paths.fork(np.stack(srs, axis=1), chance)

    def _first_pusch(self, heard: Paths, delays: Chain[Ints]) -> Paths:
        occasions, earliest = self.occasions, heard.tti + heard.each(delays.sr_to_grant)
        answer = self.table.granted(earliest, heard.each(delays.grant_to_data), heard.base, heard.size)
        if occasions.to_unasked is not None:
            answer = np.minimum(answer, occasions.tti[heard.origin] + occasions.to_unasked[heard.origin])
        return heard.at(answer)

    @cached_property
    def large(self) -> "LargePackets":
        from slotproof.model.exact.large import LargePackets  # numba takes a while to import

        return LargePackets(self.occasions, self.size)

    @cached_property
    def _puschs(self) -> Occasions:
        return channel_occasions(self.table, self.table.ul_bytes)

    def _granted(self, paths: Paths, copies: Copies, outlook: Outlook) -> Paths:
        """For a packet that may be larger than its initial grant."""
        delays = copies.delays
        heard = self._heard(paths, delays)
        if not copies.errs or outlook == "at-best":
            last = self.large.last_blocks(heard, delays, outlook)
            return copies.arrived(heard._replace(tti=last, sent=last))
        # The buffer report is heard with the first block.
        reported = copies.arrived(self._first_pusch(heard, delays))
        heard = reported.at(heard.tti.repeat(len(reported.tti) // len(heard.tti)))
        if outlook == "at-worst":
            last = self.large.last_blocks(heard, delays, outlook, reported.tti)
            return copies.bound(reported._replace(tti=last, sent=last), outlook, self.most_blocks - 1)
        last, full, early = self.large.later_blocks(heard, delays, reported.tti)
        in_run, firsts, real = copies.run(self._puschs, reported.frame, full, last)
        firsts, real = np.hstack([firsts, early]), np.hstack([real, early >= 0])
        paths = reported._replace(tti=np.maximum(reported.tti, last), sent=last)
        return copies.latest(paths, in_run + (early >= 0).sum(axis=1), firsts, real)

    @cached_property
    def _configured_end(self) -> Ints:
        occasions = self.occasions
        carried = self.table.ul_bytes[occasions.base + occasions.tti % occasions.size]
        return occasions.drained(np.maximum(carried // self._shared_by[occasions.family], 1), self.size)

    def _configured(self, paths: Paths, copies: Copies, outlook: Outlook) -> Paths:
        at_last = paths.at(self._configured_end[paths.origin])
        if not copies.errs or outlook != "exact":
            return copies.bound(at_last, outlook, self.most_blocks)
        return copies.latest(at_last, *copies.run(self.occasions, paths.family, paths.tti, at_last.tti))
