"""The times at which a cell repeats itself, and whether a sender keeps in step with them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Floats, Ints
from slotproof.model.plain.walk import Walk
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.harq import ways_of

# A sender that visits four phases of a cycle, evenly spaced, leaves a gap of 0.25.
_LOCKED = 0.22


class Rhythm(NamedTuple):
    """In ms."""

    tti: float
    # What a packet waits for: its spec key, its name, and how often it comes.
    period_key: str | None
    period_name: str
    period: float
    cycle: float
    # How much later a block arrives if its first round fails, at least and at most.
    rounds: tuple[float, float]

    @staticmethod
    def of(cell: Cell, direction: str) -> "Rhythm":
        mode, tti = cell.mode, float(cell.mode.tti_ms)
        frame = len(cell.pattern.letters) * float(mode.slot_ms)
        rounds = [ttis * tti for way in ways_of(direction) for ttis in _rounds(cell, way)] or [frame]
        extremes = (min(rounds), max(rounds))
        if direction == "DL":
            return Rhythm(tti, None, "TDD pattern" if mode.duplex == "tdd" else "slot", frame, frame, extremes)
        key, name = ("sr_period", "SR period") if mode.grant_based else ("cg_period", "configured grant's period")
        return Rhythm(tti, key, name, cell.period_ttis * tti, cell.hyperperiod * tti, extremes)

    def is_round(self, spacing_ms: float) -> bool:
        return 0.85 * self.rounds[0] - self.tti / 2 <= spacing_ms <= 1.15 * self.rounds[1] + self.tti / 2

    def is_sr_period(self, spacing_ms: float) -> bool:
        return self.period_key == "sr_period" and abs(spacing_ms - self.period) <= 0.15 * self.period

    def explains(self, spacing_ms: float) -> bool:
        return self.is_round(spacing_ms) or self.is_sr_period(spacing_ms)


def _rounds(cell: Cell, way: str) -> list[int]:
    """In TTIs, from each place in the frame."""
    link = replace(cell.mode.link, ul_bler=(0.5,), dl_bler=(0.5,), ul_max_transmissions=2, dl_max_transmissions=2)
    walk = Walk(replace(cell, mode=replace(cell.mode, link=link)), awake=True)
    firsts = filter(walk.is_pusch if way == "UL" else walk.is_pdsch, range(walk.frame) if walk.serves(way) else ())
    return [walk.copies(way, first)[link.harq(way).repetitions] - first for first in firsts]


def in_step(sent_ns: Ints, cycle_ms: float, least_ms: float) -> bool:
    """Whether the send times shun a part of the cycle that is longer than `least_ms`. It is Kuiper's test."""
    cycle_ns = round(cycle_ms * 1e6)
    phases = np.sort((sent_ns - sent_ns[0]) % cycle_ns) / cycle_ns
    uneven = float(np.ptp(phases - np.arange(len(phases)) / len(phases)))
    return bool(uneven > max(_LOCKED, 2.3 / np.sqrt(len(phases)), least_ms / cycle_ms))


def occupied_ms(latencies_ms: Floats) -> float:
    """The width of the fullest stretches that hold half of the packets. Gaps between clusters do not count."""
    return float(np.sort(np.diff(np.quantile(latencies_ms, np.linspace(0.02, 0.98, 17))))[:8].sum())
