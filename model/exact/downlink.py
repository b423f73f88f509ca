"""An isolated packet's way down: from its first PDSCH to the TTI in which the last of it arrives."""

from functools import cached_property

import numpy as np

from slotproof.model.arrays import Ints
from slotproof.model.exact.copies import Copies
from slotproof.model.exact.occasions import Occasions, channel_occasions, on_duration
from slotproof.model.exact.paths import Outlook, Paths
from slotproof.model.exact.timetable import Timetable
from slotproof.model.radio.drx import Drx


class Downlink:
    def __init__(self, table: Timetable, size: int, drx: Drx | None) -> None:
        self.table, self.mode, self.size, self.drx = table, table.mode, size, drx

    @cached_property
    def _pdschs(self) -> Occasions:
        return channel_occasions(self.table, self.table.dl_bytes)

    @cached_property
    def occasions(self) -> Occasions:
        """Where new data can start for a UE that has been idle."""
        return on_duration(self._pdschs, self.drx) if self.drx else self._pdschs

    @cached_property
    def most_blocks(self) -> int:
        """That a packet can take, wherever it falls."""
        sizes = self.table.dl_bytes
        return -(-self.size // int(sizes[sizes > 0].min(initial=self.size)))

    @cached_property
    def _to_last(self) -> Ints:
        """From each place, the TTIs until the last block of a packet that may go from there."""
        table, pdschs = self.table, self._pdschs
        places = pdschs.base + pdschs.tti
        to_last = np.zeros(len(table.dl_bytes), dtype=np.int64)
        to_last[places] = pdschs.drained(table.dl_bytes[places], self.size) - pdschs.tti
        return table.to_pdsch + table.ahead(to_last, table.to_pdsch)

    @cached_property
    def to_end(self) -> Ints:
        """From each place, the symbols until that block ends."""
        return self._to_last * self.mode.tti_symbols + self.table.ahead(self.table.pdsch_end, self._to_last)

    def awake(self, paths: Paths, outlook: Outlook) -> Paths:
        """For replies: each waits until the UE listens. Its request has started the timer if `Paths.sent` is known."""
        if not self.drx or (paths.sent is not None and outlook == "at-best"):
            return paths
        woken = self.occasions.next(paths.frame, paths.tti)
        if paths.sent is None or outlook == "at-worst":
            return paths.at(woken)
        at_once = paths.tti + self.table.to_pdsch[paths.base + paths.tti % paths.size]
        return paths.at(np.where(at_once <= paths.sent + self.mode.ttis(self.drx.inactivity_ms), at_once, woken))

    def ended(self, paths: Paths, copies: Copies, outlook: Outlook) -> tuple[Paths, Ints]:
        """For packets that may go from each path's TTI on: their paths, and the symbol at which each ends."""
        length, place = self.mode.tti_symbols, paths.base + paths.tti % paths.size
        if not copies.errs:
            return paths, paths.tti * length + self.to_end[place]
        at_last = paths._replace(tti=paths.tti + self._to_last[place], sent=None)
        if self.most_blocks == 1 or outlook != "exact":
            done = copies.bound(at_last, outlook, self.most_blocks)
        else:
            done = copies.latest(at_last, *copies.run(self._pdschs, paths.frame, paths.tti, at_last.tti)).merged()
        return done, done.tti * length + self.table.pdsch_end[done.base + done.tti % done.size]
