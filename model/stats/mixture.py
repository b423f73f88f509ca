"""A measured time plus another: the other's tail, summed over every measured value when it is asked for."""

from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev

from slotproof.model.arrays import Floats
from slotproof.model.clock import TICKS_PER_MS
from slotproof.model.compiled import allocating
from slotproof.model.stats.curve import EPSILON, ROUNDING, Curve
from slotproof.model.stats.measured_sum import Atoms
from slotproof.model.stats.tolerance import Tolerance

_SHORTEST_SLOT = TICKS_PER_MS / 64
_BLOCK = 256


@allocating
def _shifted_sums(y: Floats, values: Floats, chances: Floats, knots: Floats, series: Floats) -> Floats:
    """Σ chance · p(y − value), where p has a Chebyshev series (a row) between knots and is 0 outside them."""
    sums = np.zeros(len(y))
    x, last, before = np.empty(_BLOCK), np.empty(_BLOCK), np.empty(_BLOCK)
    for query in range(len(y)):
        place, cell, total, lost = np.searchsorted(values, y[query] - knots[0], side="right") - 1, 0, 0.0, 0.0
        while place >= 0 and y[query] - values[place] < knots[-1]:
            while y[query] - values[place] >= knots[cell + 1]:
                cell += 1
            # The values in one cell go through Clenshaw's recurrence together, which vectorises.
            count, scale = 0, 2 / (knots[cell + 1] - knots[cell])
            while count < min(_BLOCK, place + 1) and y[query] - values[place - count] < knots[cell + 1]:
                x[count] = (y[query] - values[place - count] - knots[cell]) * scale - 1
                last[count] = before[count] = 0.0
                count += 1
            for degree in range(series.shape[1] - 1, 0, -1):
                coefficient = series[cell, degree]
                for i in range(count):
                    last[i], before[i] = coefficient + 2 * x[i] * last[i] - before[i], last[i]
            for i in range(count):
                # Kahan's summation: there may be a million terms.
                term = chances[place - i] * (series[cell, 0] + x[i] * last[i] - before[i]) - lost
                lost = (total + term - total) - term
                total += term
            place -= count
        sums[query] = total
    return sums


class Mixture:
    """Reads like a `Curve`."""

    def __init__(self, atoms: Atoms, other: Curve) -> None:
        self.atoms, self.other = atoms, other
        self._values, self._chances = atoms.ticks.astype(np.float64), atoms.counts / atoms.counts.sum()

    @cached_property
    def tolerance(self) -> Tolerance:
        other = self.other
        # `between` subtracts two areas, and is then divided by a slot at least.
        errors = ROUNDING * np.abs(other.at_starts) + 2 * EPSILON * other.areas_beyond[0][:-1] / _SHORTEST_SLOT
        return Tolerance.covering(other.at_ends, errors) + other.tolerance + self.atoms.tolerance

    @cached_property
    def _tail_series(self) -> Floats:
        return np.ascontiguousarray(self.other.coefficients.T)

    @cached_property
    def _area_series(self) -> Floats:
        """The area under the other's tail from y on."""
        other = self.other
        series = chebyshev.chebint(other.coefficients, lbnd=1) * (-other.widths / 2)
        series[0] += other.areas_beyond[0][1:]
        return np.ascontiguousarray(series.T)

    @cached_property
    def _own(self) -> Curve:
        return self.atoms.curve()

    def _sums(self, y: Floats, series: Floats) -> Floats:
        return _shifted_sums(y, self._values, self._chances, self.other.knots, series)

    def above(self, y: Floats) -> Floats:
        return self._own.above(y - self.other.knots[0]) + self._sums(y, self._tail_series)

    def between(self, start: Floats, end: Floats) -> Floats:
        first, whole = self.other.knots[0], self.other.areas_beyond[0][0]
        # In a table, one window's end is the next one's start.
        places, which = np.unique(np.append(start, end), return_inverse=True)
        areas = (self._sums(places, self._area_series) + whole * self._own.above(places - first))[which]
        beyond_first: Floats = areas[: len(start)] - areas[len(start) :]
        return self._own.between(start - first, end - first) + beyond_first
