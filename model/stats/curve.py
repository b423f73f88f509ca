"""A tail, P(N > y), as a piecewise polynomial. Times are in ticks, which floats hold exactly."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import chebyshev, legendre

from slotproof.model.arrays import Floats, Ints
from slotproof.model.stats.tolerance import Tolerance

EPSILON = float(np.finfo(np.float64).eps)
# Allowed for the rounding of one step, relative to the tail: some 45 units in the last place.
ROUNDING = 1e-14
_FEW, _CHUNK = 200, 1 << 14


@cache
def _chebyshev_points(degree: int) -> tuple[Floats, Floats]:
    """The nodes in [-1, 1], and the matrix from values there to coefficients."""
    nodes = chebyshev.chebpts1(degree + 1)
    return nodes, np.asarray(np.linalg.inv(chebyshev.chebvander(nodes, degree)), dtype=np.float64)


@cache
def _gauss_points(degree: int) -> tuple[Floats, Floats]:
    """Nodes in [0, 1] and weights that integrate a polynomial of this degree exactly."""
    nodes, weights = legendre.leggauss(degree // 2 + 1)
    return (nodes + 1) / 2, weights / weights.sum()


def lebesgue(degree: int) -> float:
    """By how much interpolation can magnify errors at its nodes."""
    return 1 + 2 / math.pi * math.log(degree + 1)


def _series(coefficients: Floats, cell: Ints, x: Floats) -> Floats:
    """Each cell's Chebyshev series, at x in [-1, 1]."""
    if len(x) <= _FEW and len(coefficients) > 3:
        terms = np.cos(np.arange(len(coefficients))[:, None] * np.arccos(x))
        return np.asarray((coefficients[:, cell] * terms).sum(axis=0))
    if len(x) > _CHUNK:
        parts = (slice(first, first + _CHUNK) for first in range(0, len(x), _CHUNK))
        return np.concatenate([_series(coefficients, cell[part], x[part]) for part in parts])
    twice, last, before = 2 * x, coefficients[-1][cell], np.zeros(1)
    for row in coefficients[-2:0:-1]:
        last, before = row[cell] + twice * last - before, last
    return np.asarray(coefficients[0][cell] + x * last - before)


@dataclass(frozen=True, eq=False)
class Curve:
    """1 before the first knot and 0 from the last on. Cell i, from knot i, has the series `coefficients[:, i]`."""

    knots: Floats
    coefficients: Floats
    tolerance: Tolerance = field(default_factory=Tolerance)

    @staticmethod
    def through(knots: Floats, degree: int, tail: Callable[[Floats], Floats]) -> "Curve":
        """Interpolates a tail. The caller knows how well, and adds the tolerance."""
        nodes, to_coefficients = _chebyshev_points(degree)
        places = knots[:-1] + np.diff(knots) * (nodes[:, None] + 1) / 2
        values = tail(places.ravel()).reshape(places.shape)
        # Taken from one of the values, so that a flat stretch stays exactly flat.
        coefficients = to_coefficients @ (values - values[-1])
        coefficients[0] += values[-1]
        return Curve(knots, coefficients)

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    @cached_property
    def widths(self) -> Floats:
        return np.diff(self.knots)

    @cached_property
    def at_starts(self) -> Floats:
        return np.asarray((-1.0) ** np.arange(self.degree + 1) @ self.coefficients)

    @cached_property
    def at_ends(self) -> Floats:
        return np.asarray(self.coefficients.sum(axis=0))

    def rounding(self, origin: float = 0.0) -> Floats:
        """For each cell, what is allowed for rounding: of the values, and of times counted from `origin`."""
        slope = np.abs(self.at_starts - self.at_ends) / self.widths
        return np.asarray(ROUNDING * np.abs(self.at_starts) + 2 * EPSILON * slope * (origin + self.knots[1:]))

    def erring(self, errors: Floats, earlier: Tolerance) -> "Curve":
        """The same curve, with a tolerance that adds an error for each cell to an earlier one."""
        return Curve(self.knots, self.coefficients, Tolerance.covering(self.at_ends, errors) + earlier)

    def _cell(self, y: Floats) -> Ints:
        return np.searchsorted(self.knots[1:-1], y, side="right")

    def _inside(self, cell: Ints, from_knot: Floats) -> Floats:
        if not self.degree:
            return np.asarray(self.coefficients[0][cell])
        x = np.minimum(np.maximum(2 * from_knot / self.widths[cell] - 1, -1), 1)
        return _series(self.coefficients, cell, x)

    def above(self, y: Floats) -> Floats:
        """P(N > y)."""
        values = (y < self.knots[0]).astype(np.float64)
        inside = (y >= self.knots[0]) & (y < self.knots[-1])
        cell = self._cell(y[inside])
        values[inside] = self._inside(cell, y[inside] - self.knots[cell])
        return np.asarray(values)

    def _area(self, cell: Ints, start: Floats, width: Floats) -> Floats:
        nodes, weights = _gauss_points(self.degree)
        from_knot = start - self.knots[cell] + width * nodes[:, None]
        values = self._inside(np.tile(cell, len(nodes)), from_knot.ravel())
        return np.asarray(weights @ values.reshape(len(nodes), -1) * width)

    @cached_property
    def areas_beyond(self) -> tuple[Floats, Floats]:
        """The area from each knot on, and what rounding took from it: far outliers must not cost digits."""
        areas = np.append(self._area(np.arange(len(self.widths)), self.knots[:-1], self.widths), 0.0)
        totals = np.cumsum(areas[::-1])[::-1]
        lost = areas - (totals - np.append(totals[1:], 0.0))
        return totals, np.cumsum(lost[::-1])[::-1]

    def between(self, start: Floats, end: Floats) -> Floats:
        """The integral of the tail from `start` to `end`, with no cancellation."""
        first, last = self.knots[0], self.knots[-1]
        total: Floats = np.minimum(end, first) - np.minimum(start, first)
        if first == last:
            return total
        some = np.flatnonzero((end > first) & (start < last))
        start, end = np.maximum(start[some], first), np.minimum(end[some], last)
        low, high = self._cell(start), self._cell(end)
        head_end = np.minimum(end, self.knots[low + 1])
        foot_start = np.maximum(self.knots[high], head_end)
        widths = np.append(head_end - start, end - foot_start)
        edges = self._area(np.append(low, high), np.append(start, foot_start), widths)
        (totals, lost), after = self.areas_beyond, np.minimum(low + 1, high)
        middle = (totals[after] - totals[high]) + (lost[after] - lost[high])
        total[some] += edges[: len(some)] + middle + edges[len(some) :]
        return total

    def plus_uniform(self, width: float) -> "Curve":
        """The tail of N + U(0, width). It is again a piecewise polynomial, so only rounding is lost."""

        def averaged(y: Floats) -> Floats:
            start = np.minimum(y - width, np.nextafter(y, -np.inf))
            return self.between(start, y) / (y - start)

        curve = Curve.through(np.union1d(self.knots, self.knots + width), self.degree + 1, averaged)
        return curve.erring(curve.rounding(), self.tolerance)


# The tail of a time that is always 0.
NO_TIME = Curve(np.zeros(1), np.zeros((1, 0)))
