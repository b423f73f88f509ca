"""Sums of measured times, in whole ticks: exact unless they take more values than memory should hold."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from slotproof.model.arrays import Floats, Ints
from slotproof.model.stats.curve import Curve
from slotproof.model.stats.tolerance import Tolerance

MOST_VALUES = 1 << 20
_LATTICE = 1 << 17
# Up to this many pairs, a Fourier transform's error is far below 1/2, so rounding restores the counts.
_COUNTABLE = 2.0**44
_FOURIER_ERROR = 1e-13


@dataclass(frozen=True, eq=False)
class Atoms:
    """Distinct values in rising order, and how often each occurs."""

    ticks: Ints
    counts: Floats
    tolerance: Tolerance = field(default_factory=Tolerance)

    @staticmethod
    def merged(ticks: Ints, counts: Floats, tolerance: Tolerance) -> "Atoms":
        distinct, which = np.unique(ticks, return_inverse=True)
        return Atoms(distinct, np.bincount(which, counts).astype(np.float64), tolerance)

    def __len__(self) -> int:
        return len(self.ticks)

    @cached_property
    def from_each(self) -> Floats:
        """The probability of each value or a greater one, and then 0."""
        totals = np.cumsum(self.counts[::-1])[::-1]
        return np.append(totals / totals[0], 0.0)

    def curve(self) -> Curve:
        return Curve(self.ticks.astype(np.float64), self.from_each[None, 1:-1], self.tolerance)

    def plus(self, other: "Atoms") -> "Atoms":
        if len(self) * len(other) > MOST_VALUES:
            return _on_lattices(self, other)
        sums, counts = np.add.outer(self.ticks, other.ticks), np.outer(self.counts, other.counts)
        return Atoms.merged(sums.ravel(), counts.ravel(), self.tolerance + other.tolerance)

    def thinned(self, groups: int) -> "Atoms":
        """Neighbours joined at their mean; the rarer, the fewer. It has no error bound: no verdict may use it."""
        if len(self) <= 3 * groups:
            return self
        tail = self.from_each[:-1]
        scales = (tail, np.log(tail) / np.log(tail[-1]), (self.ticks - self.ticks[0]) / np.ptp(self.ticks))
        starts = np.flatnonzero(np.diff(np.floor(np.array(scales) * groups), prepend=-1).any(axis=0))
        counts = np.add.reduceat(self.counts, starts)
        return Atoms(np.rint(np.add.reduceat(self.counts * self.ticks, starts) / counts).astype(np.int64), counts)


ALWAYS_ZERO = Atoms(np.zeros(1, dtype=np.int64), np.ones(1))


def _lattice_counts(pair: tuple[Atoms, Atoms], step: int, up: bool) -> Floats:
    """How many sums lie on each of the first points of a lattice, with each value rounded down or up to it."""
    spectrum = np.ones(_LATTICE + 1, dtype=np.complex128)
    for atoms in pair:
        points = (atoms.ticks - atoms.ticks[0] + (step - 1 if up else 0)) // step
        near = points < _LATTICE
        spectrum *= np.fft.rfft(np.bincount(points[near], atoms.counts[near]), 2 * _LATTICE)
    return np.rint(np.fft.irfft(spectrum)[:_LATTICE])


def _on_lattices(first: Atoms, second: Atoms) -> Atoms:
    """The sum on the values' own lattice, as far as that reaches; then on lattices that double their step.

    A sum is at least each of its terms, so an outlier does not blur the sums below it. On a coarse
    lattice the values are rounded both down and up, and the truth lies between the two.
    """
    pair, pairs = (first, second), float(first.counts.sum() * second.counts.sum())
    step = int(np.gcd.reduce(np.append(np.diff(first.ticks), np.diff(second.ticks))))
    top = int(np.ptp(first.ticks) + np.ptp(second.ticks))
    places: list[Ints] = []
    leasts: list[Floats] = []
    mosts: list[Floats] = []
    while not places or places[-1][-1] < top:
        new = slice(_LATTICE // 2 if places else 0, None)
        down = 1 - np.cumsum(_lattice_counts(pair, step, up=False)) / pairs
        up = 1 - np.cumsum(_lattice_counts(pair, step, up=True)) / pairs if places else down
        # From one point to the next, the tail is at most `up` and at least `down`.
        leasts.append(down[new])
        mosts.append(up[new])
        places.append(step * np.arange(_LATTICE)[new])
        step *= 2
    place = np.concatenate(places)
    least, most = np.concatenate(leasts)[place < top], np.concatenate(mosts)[place < top]
    tail = np.minimum.accumulate(np.clip((least + most) / 2, 0, 1))
    errors = np.maximum(most - tail, tail - least) + (0 if pairs < _COUNTABLE else _FOURIER_ERROR)
    ticks = np.append(place[place < top], top) + first.ticks[0] + second.ticks[0]
    # Halves of whole counts, unless there are too many to count.
    counts = -np.diff(np.rint(2 * pairs * tail) / 2, prepend=pairs, append=0.0)
    tolerance = Tolerance.covering(tail, errors) + first.tolerance + second.tolerance
    return Atoms(ticks[counts > 0], counts[counts > 0], tolerance)
