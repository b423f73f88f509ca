"""The vectorised journey of isolated packets: wait, then catch the next occasion of a timetable."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from slotproof.model.arrays import Bools, Floats, Ints
from slotproof.model.exact.air_times import AirTimes, Unlisted, least_lost
from slotproof.model.exact.chain import Knobs, chain, knobs_of
from slotproof.model.exact.copies import Copies
from slotproof.model.exact.downlink import Downlink
from slotproof.model.exact.occasions import Occasions, uplink_occasions
from slotproof.model.exact.paths import Outlook, Paths
from slotproof.model.exact.timetable import Symbols, Timetable
from slotproof.model.exact.turnaround import Turnarounds, all_turnarounds, turnarounds
from slotproof.model.exact.uplink import Uplink, sr_tries
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.harq import ways_of
from slotproof.model.radio.throughput import configured_mbps, counts_of, frame_mbps
from slotproof.model.targets import Metric

# More blocks than this are seldom close enough to a packet's end to cost anything.
_COSTLY_BLOCKS = 64
_ALL_LISTED = Unlisted()


class Journey:
    """Packets of one size, through families that share a timetable. `awake` sets DRX aside."""

    def __init__(
        self, timetable: Timetable, frame: Ints, period: Ints, offset: Ints, size: int, awake: bool = False
    ) -> None:
        self.timetable, self.mode, self.size = timetable, timetable.mode, size
        self.frame, self.period, self.offset = frame, period, offset
        self.downlink = Downlink(timetable, size, None if awake else self.mode.drx)
        # A search asks these thousands of times.
        self._known_turnarounds: dict[tuple[Metric, int], Turnarounds] = {}
        self._known_branches: dict[Metric, int] = {}

    @staticmethod
    def of(cell: Cell, size: int) -> "Journey":
        timetable = Timetable(cell.mode, [cell.pattern], Symbols.of(cell))
        return Journey(timetable, np.array([0]), np.array([cell.period]), np.array([cell.offset]), size)

    @cached_property
    def shared_by(self) -> Ints:
        """For each family, the copies that share a configured grant's capacity."""
        mode = self.mode
        return np.where(mode.is_crowded(self.period) & (not mode.grant_based), mode.harq("UL").repetitions, 1)

    @cached_property
    def uplink(self) -> Uplink:
        occasions = uplink_occasions(self.timetable, self.frame, self.period, self.offset)
        return Uplink(occasions, self.size, self.shared_by)

    @cached_property
    def _requests(self) -> Uplink:
        """The uplink of a round trip, whose cycle includes that of DRX."""
        if not self.downlink.drx:
            return self.uplink
        occasions = self.uplink.occasions
        cycle = np.lcm(occasions.cycle, self.downlink.occasions.cycle[self.frame])
        return Uplink(occasions.repeated(cycle), self.size, self.shared_by)

    def serves(self, direction: str) -> Bools:
        """For each family, whether packets arrive. Only a waived rule or DRX can make this false."""
        served = np.ones(len(self.frame), dtype=bool)
        for way in ways_of(direction):
            occasions, row = self.occasions(way, np.arange(len(self.frame)))
            served &= occasions.count[row] > 0
            if self.mode.harq(way).retries:
                served &= self.timetable.can_retry(way)[self.frame]
        return served

    def monotonic(self, direction: str) -> bool:
        """Whether no figure falls as a knob grows."""
        if direction == "RTT" and (self._timer_runs or self._reply_loss_varies):
            return False
        return direction == "DL" or not self.mode.grant_based or self.uplink.most_blocks == 1

    @cached_property
    def _errs(self) -> bool:
        return self.mode.errs("RTT")

    @cached_property
    def _timer_runs(self) -> bool:
        return self.downlink.drx is not None and self.mode.keeps_awake("RTT")

    @cached_property
    def _reply_loss_varies(self) -> bool:
        return self.mode.harq("DL").errs and self.downlink.most_blocks > 1

    def capacity_mbps(self, direction: str) -> Floats:
        """For each family, the peak throughput of the uplink or the downlink."""
        mode, patterns, symbols = self.mode, self.timetable.patterns, self.timetable.symbols
        if direction == "UL" and not mode.grant_based:
            counts = np.array([counts_of(mode, pattern) for pattern in patterns])
            return configured_mbps(mode, counts[self.frame], symbols.special, self.period, self.offset)
        settings = (symbols.special, symbols.pdcch_symbols, symbols.k2)
        return np.array([frame_mbps(mode, pattern, *settings, direction) for pattern in patterns])[self.frame]

    def occasions(self, direction: str, family: Ints) -> tuple[Occasions, Ints]:
        """The occasions that count in a direction, and each family's row in them."""
        if direction == "DL":
            return self.downlink.occasions, self.frame[family]
        return (self.uplink if direction == "UL" else self._requests).occasions, family

    def _most_blocks(self, way: str) -> int:
        return (self.uplink if way == "UL" else self.downlink).most_blocks

    def cost(self, metric: Metric, family: Ints) -> Ints:
        """About how many entries `air_times` makes for each family."""
        occasions, row = self.occasions(metric.direction, family)
        if metric not in self._known_branches:
            self._known_branches[metric] = self._branches(metric)
        return occasions.count[row] * self._known_branches[metric]

    def _branches(self, metric: Metric) -> int:
        direction = metric.direction
        each = 1 if direction == "DL" else sr_tries(self.mode)
        for way in ways_of(direction):
            if (copies := len(self.mode.harq(way).chances)) > 1:
                each *= copies * min(self._most_blocks(way), _COSTLY_BLOCKS)
        if direction == "RTT":
            each *= len(self._turnarounds(metric).ttis)
        return each

    def of_cell(self, metric: Metric, cell: Cell) -> AirTimes:
        """For the journey that `of` made from this cell."""
        return self.air_times(metric, np.array([0]), Knobs(*np.array([knobs_of(cell)]).T))

    def air_times(self, metric: Metric, family: Ints, knobs: Knobs[Ints], outlook: Outlook = "exact") -> AirTimes:
        """For each of some families, with its own knobs. They are good for this metric only."""
        mode, direction, length = self.mode, metric.direction, self.mode.tti_symbols
        outlook = "exact" if outlook == "exact" or self.monotonic(direction) else outlook
        delays = chain(mode, knobs, self.timetable.symbols.pdcch_symbols)
        extreme = self._errs and metric.is_extreme(least_lost(mode, direction))
        up, down = (Copies(self.timetable, way, delays, extreme) for way in ("UL", "DL"))
        occasions, row = self.occasions(direction, family)
        paths, unlisted = Paths.of(occasions, row), _ALL_LISTED
        if direction == "DL":
            # The lead shifts every first PDSCH alike, so these can stand for all starts of TTIs.
            paths, end = self.downlink.ended(paths, down, outlook)
            end += paths.each(delays.ready_to_pdsch) * length
        elif direction == "UL":
            paths = self.uplink.arrived(paths, up, outlook, with_sent=False)
            end = (paths.tti + 1) * length
        else:
            paths = self._requests.arrived(paths, up, outlook, self._timer_runs)
            paths, end, unlisted = self._replied(metric, paths, down, outlook)
        if mode.sr_miss and direction != "DL" and not mode.grants_unasked:
            unlisted = replace(unlisted, endless=True)
        return self._figured(metric, paths, end, unlisted, outlook)

    def _turnarounds(self, metric: Metric, longest: int = 0) -> Turnarounds:
        if (metric, longest) not in self._known_turnarounds:
            self._known_turnarounds[metric, longest] = self._listed_turnarounds(metric, longest)
        return self._known_turnarounds[metric, longest]

    def _listed_turnarounds(self, metric: Metric, longest: int) -> Turnarounds:
        mode, frames = self.mode, self.downlink.occasions.cycle
        if metric.kind != "missed" and (self._errs or mode.sr_miss or self.downlink.drx):
            return all_turnarounds(mode, metric, int(frames.max()))
        return turnarounds(mode, metric, least_lost(mode, "RTT"), frames, longest)

    def _replied(
        self, metric: Metric, requests: Paths, copies: Copies, outlook: Outlook
    ) -> tuple[Paths, Ints, Unlisted]:
        if self.uplink.most_blocks > 1 or self.mode.sr_miss:
            requests = requests.merged()
        at_once, longest = requests.at(requests.tti + 1 + requests.each(copies.delays.ready_to_pdsch)), 0
        if metric.kind in ("quantile", "needed") and not copies.errs:
            occasions, origin = at_once.occasions, at_once.origin
            end = self.downlink.ended(at_once, copies, outlook)[1] // self.mode.tti_symbols
            longest = int((end + occasions.gap[origin] - occasions.tti[origin]).max()) + 1
        turns = self._turnarounds(metric, longest)
        ready = self.downlink.awake(at_once.fork(at_once.tti[:, None] + turns.ttis, turns.chance), outlook)
        if copies.errs and len(turns.ttis) > 1:
            # Many turnarounds lead to one PDSCH, whose copies need be followed only once.
            first = ready.tti + self.timetable.to_pdsch[ready.base + ready.tti % ready.size]
            ready = ready._replace(tti=first, sent=None).merged()
        return *self.downlink.ended(ready, copies, outlook), turns.unlisted

    def _figured(self, metric: Metric, paths: Paths, end: Ints, unlisted: Unlisted, outlook: Outlook) -> AirTimes:
        occasions, length, loss = paths.occasions, self.mode.tti_symbols, self.mode.link.loss
        weight = paths.weight
        if weight is not None and np.any(paths.lost):
            weight = weight / paths.average(1.0).repeat(paths.number)
            if outlook != "exact" and metric.kind not in ("missed", "needed"):
                weight *= self._reweighting(metric.direction) ** (1 if outlook == "at-best" else -1)
        return AirTimes(
            count=paths.number,
            gap=occasions.gap[paths.origin] * length,
            trip=end - occasions.tti[paths.origin] * length,
            cycle=paths.cycle * length,
            lost=loss + (1 - loss) * np.minimum(paths.lost, 1) if self._errs else loss,
            weight=weight,
            unlisted=unlisted,
        )

    def _reweighting(self, direction: str) -> float:
        """Among the packets that arrive, paths with fewer blocks count for more, but none by more than 1 / this."""
        kept = [(1 - self.mode.harq(way).lost) ** (self._most_blocks(way) - 1) for way in ways_of(direction)]
        return max(float(np.prod(kept)), 1e-100)
