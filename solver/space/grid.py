"""The knobs of a region (the PUCCH's end, the lead, k2), as a grid of classes."""

from collections.abc import Sequence
from functools import cached_property
from itertools import product
from typing import Literal

import numpy as np

from slotproof.model.arrays import Ints
from slotproof.model.exact.chain import Knobs

# What latency depends on, of heard and the lead.
Dependence = Literal["nothing", "lead", "sum", "both"]


class Grid:
    """A *track* is a class of (heard, lead) pairs, and a *step* a class of k2. Both come in rising order.

    A track is shown by its first member, so `heard_counts` lists the preferred ones first.
    """

    def __init__(self, heard_counts: dict[int, int], ahead: dict[int, int], k2s: Sequence[int], by: Dependence) -> None:
        """`ahead` has each lead's delay, in the unit of `heard`."""
        tracks: dict[tuple[int, ...], list[tuple[int, int]]] = {}
        for heard, lead in product(heard_counts, leads := list(ahead)):
            key = {"nothing": (), "lead": (lead,), "sum": (heard + ahead[lead],), "both": (heard, lead)}[by]
            tracks.setdefault(key, []).append((heard, lead))
        self.members = [tracks[key] for key in sorted(tracks)]
        self.heard, self.lead = np.array([pairs[0] for pairs in self.members], dtype=np.int64).T.copy()
        self.k2_members = [[k2] for k2 in k2s] if by in ("sum", "both") else [list(k2s)]
        self.k2: Ints = np.array([each[0] for each in self.k2_members], dtype=np.int64)
        per_step = len(self.k2_members[0])
        # The configurations in one class of each track.
        self.weight: Ints = np.array([per_step * sum(heard_counts[h] for h, _ in pairs) for pairs in self.members])
        self.tracks, self.steps = len(self.members), len(self.k2)
        # Tracks form rows, and none is faster than one above it or to its left.
        self._width = len(leads) if by == "both" else self.tracks
        # For each track an earlier one that is nowhere slower, or -1.
        each = np.arange(self.tracks)
        self.parent: Ints = np.where(each % self._width, each - 1, np.maximum(each - self._width, -1))

    @cached_property
    def lead_number(self) -> Ints:
        """For each track, the place of its lead among all."""
        return np.unique(self.lead, return_inverse=True)[1]

    @cached_property
    def halvings(self) -> list[Ints]:
        """The tracks in rounds. Each round's lie halfway between those of the rounds before."""
        column = np.arange(self.tracks) % self._width
        apart = np.where(column, column & -column, self._width)
        return [np.flatnonzero(apart == each) for each in np.unique(apart)[::-1]]

    def from_faster(self, best: np.ufunc, values: Ints) -> Ints:
        """With a row for each family and a column for each track: the best over that track and all faster ones."""
        rows = values.reshape(len(values), self.tracks // self._width, self._width)
        return best.accumulate(best.accumulate(rows, axis=2), axis=1).reshape(values.shape)

    def from_slower(self, best: np.ufunc, values: Ints) -> Ints:
        return self.from_faster(best, values[:, ::-1])[:, ::-1]

    @cached_property
    def least(self) -> Knobs[int]:
        return Knobs(int(self.heard.min()), int(self.lead.min()), int(self.k2[0]))

    def knobs(self, track: Ints, step: Ints) -> Knobs[Ints]:
        return Knobs(self.heard[track], self.lead[track], self.k2[step])
