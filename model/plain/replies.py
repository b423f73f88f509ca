"""The way down of a round trip, for a reply that is ready in any TTI."""

import math
from dataclasses import dataclass

import numpy as np

from slotproof.model.arrays import Floats, Ints
from slotproof.model.plain.chances import downlink_fate, kept
from slotproof.model.plain.walk import Walk


@dataclass(frozen=True)
class Replies:
    # For each TTI of a cycle: the TTIs until the first PDSCH if the UE is awake, and if it is idle.
    awake_wait: Ints
    idle_wait: Ints
    # For a first PDSCH in each TTI of the frame: a row of the TTIs until the reply may end, and of their chances.
    pipes: Floats
    chances: Floats
    lost: Floats

    @staticmethod
    def alike(pipes: list[float], chances: list[float], lost: float) -> "Replies":
        """The same wherever the reply is ready."""
        no_wait, arriving = np.zeros(1, dtype=np.int64), max(1 - lost, 1e-100)
        return Replies(no_wait, no_wait, np.array([pipes]), arriving * np.array([chances]), np.array([lost]))

    @staticmethod
    def of(walk: Walk, size: int) -> "Replies":
        fates = {tti: downlink_fate(walk, tti, size) for tti in range(walk.frame) if walk.is_pdsch(tti)}
        pipes, chances = np.zeros((2, walk.frame, max(len(fate.arrivals) for fate in fates.values())))
        lost = np.zeros(walk.frame)
        for first, fate in fates.items():
            ends = [walk.end_of("DL", tti) / walk.mode.tti_symbols - first for tti, _ in fate.arrivals]
            # Short rows are filled with outcomes that have no chance, and change no extreme.
            pipes[first], lost[first] = ends[0], fate.lost
            pipes[first, : len(ends)] = ends
            chances[first, : len(ends)] = [kept(fate) * chance for _, chance in fate.arrivals]
        awake = [walk.first_pdsch(tti, math.inf) - tti for tti in range(walk.frame)]
        idle = [0] * walk.downlink_cycle
        for tti, gap in walk.occasions("DL"):
            for before in range(gap):
                idle[tti - before] = walk.chain.ready_to_pdsch + before
        return Replies(np.array(awake), np.array(idle), pipes, chances, lost)

    @property
    def cycle(self) -> int:
        return len(self.idle_wait)

    def first_pdsch(self, ready: Ints, awake_until: Ints) -> Ints:
        at_once = ready + self.awake_wait[ready % len(self.awake_wait)]
        return np.where(at_once < awake_until, at_once, ready + self.idle_wait[ready % self.cycle])
