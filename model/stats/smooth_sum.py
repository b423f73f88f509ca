"""The tail of a sum of normal and lognormal times, with a proven bound on its error.

Each time is counted from the low end of its bulk. Its density then extends to a sector of the complex
plane, and so does the sum's tail, whose size there is at most the product of the laws' `growth`. That
bounds the error of both Chebyshev interpolation and the trapezoidal rule (Trefethen, Approximation
Theory and Approximation Practice, theorem 8.2; Trefethen and Weideman, SIAM Review 56, theorem 5.1).
"""

import math
from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np

from slotproof.model.arrays import Floats, ranges, starts_of
from slotproof.model.clock import TICKS_PER_MS
from slotproof.model.stats.curve import Curve, lebesgue
from slotproof.model.stats.distributions import Normal, Smooth
from slotproof.model.stats.tolerance import Tolerance

_DEGREE = 20
# What one interpolation or one quadrature may miss.
_MISSED = 1e-17
# With it, the ends of a law that are left out: each holds less than 3e-17.
_LEFT_OUT = 1e-16
_ANGLES = np.linspace(0.05, 1.3, 26).tolist()
_ROWS = 64


def _growths(laws: Sequence[Smooth]) -> list[tuple[float, float]]:
    """Angles of the sector, each with the logarithm of the bound there."""
    return [(angle, sum(law.growth(angle) for law in laws)) for angle in _ANGLES]


def _cell_ratio(laws: Sequence[Smooth]) -> float:
    """The greatest ratio of a cell's ends at which its Bernstein ellipse, inside a sector, is large enough."""
    half_width = 0.0
    for angle, growth in _growths(laws):
        rho = math.exp(min((growth + math.log(4 / _MISSED)) / _DEGREE, 100))
        half_width = max(half_width, 2 * math.sin(angle) / (rho + 1 / rho))
    return (1 + half_width) / (1 - half_width)


def _step(laws: Sequence[Smooth]) -> float:
    return max(2 * math.pi * angle / (growth + math.log(3 / _MISSED)) for angle, growth in _growths(laws))


def _knots(laws: Sequence[Smooth]) -> Floats:
    last, ratio = sum(law.span for law in laws), _cell_ratio(laws)
    # The sum is at least each of its times, so its tail is 1 until they are likely to be within x together.
    tries = np.geomspace(min(law.onset for law in laws) / 2, last, 128)
    unlikely = tries[np.prod([law.within(tries) for law in laws], axis=0) < _MISSED]
    first = unlikely.max(initial=0)
    # Normal laws may be 0. But their sum's tail is entire, so one short cell from 0 is enough.
    sds = [law.sd for law in laws if isinstance(law, Normal)]
    from_zero = len(sds) == len(laws) and first < min(sds) / 8
    first = min(sds) / 8 if from_zero else first
    knots = np.geomspace(first, last, math.ceil(math.log(last / first) / math.log(ratio)) + 1) * TICKS_PER_MS
    return np.append(0.0, knots) if from_zero else knots


def _convolved(others: Curve, law: Smooth, step: float, ticks: Floats) -> Floats:
    """P(X + others > y), by the trapezoidal rule in t, where X takes the share 1 / (1 + e^-t) of y."""
    y = ticks / TICKS_PER_MS
    # Where X or the rest of y is outside its bulk, the integrand is negligible.
    least = np.maximum(law.onset, y - others.knots[-1] / TICKS_PER_MS)
    least_rest = np.maximum(y - law.span, _MISSED / law.peak)
    some = np.flatnonzero(least + least_rest < y)
    first = np.floor(np.log(least[some] / np.maximum(y - least, least_rest)[some]) / step).astype(np.int64)
    count = np.ceil(np.log((y - least_rest)[some] / least_rest[some]) / step).astype(np.int64) + 1 - first
    total = law.beyond(y) + law.at_start * others.above(ticks)
    for row in range(0, len(some), _ROWS):
        rows = slice(row, row + _ROWS)
        odds = np.exp(step * ranges(first[rows], count[rows]))
        rest = np.repeat(y[some[rows]], count[rows]) / (1 + odds)
        terms = law.density(rest * odds) * others.above(rest * TICKS_PER_MS) * rest * odds / (1 + odds)
        total[some[rows]] += step * np.add.reduceat(terms, starts_of(count[rows]))
    return total


@lru_cache(maxsize=64)
def smooth_sum(laws: tuple[Smooth, ...]) -> Curve:
    """The tail of the sum, counted from the sum of the low ends of the bulks."""
    law, knots = laws[-1], _knots(laws)
    if len(laws) == 1:
        curve = Curve.through(knots, _DEGREE, lambda ticks: law.beyond(ticks / TICKS_PER_MS))
        inherited = np.zeros_like(curve.widths)
    else:
        others = smooth_sum(laws[:-1])
        curve = Curve.through(knots, _DEGREE, partial(_convolved, others, law, _step(laws)))
        inherited = others.tolerance.errors(curve.at_starts)
    errors = lebesgue(_DEGREE) * (inherited + _LEFT_OUT) + curve.rounding()
    return curve.erring(errors, Tolerance())
