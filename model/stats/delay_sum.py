"""The law of a sum of independent hardware times, with a bound on its error."""

from fractions import Fraction
from functools import cached_property, lru_cache, reduce
from typing import TYPE_CHECKING

import numpy as np

from slotproof.model.arrays import Floats, Ints
from slotproof.model.clock import TICKS_PER_MS, ticks
from slotproof.model.stats.curve import EPSILON, NO_TIME, Curve
from slotproof.model.stats.distributions import Delay, Empirical, Normal, Smooth, Uniform
from slotproof.model.stats.measured_sum import ALWAYS_ZERO, Atoms
from slotproof.model.stats.sketch import sketch
from slotproof.model.stats.smooth_sum import smooth_sum
from slotproof.model.stats.tolerance import Tolerance

if TYPE_CHECKING:
    from slotproof.model.stats.mixture import Mixture

_SKETCHED_GROUPS = 512
_FEW_CORNERS = 4096


def in_ticks(ms: Floats | float) -> Floats:
    """A time such as 0.3 ms is a whole number of ticks, though its float is not."""
    exact = np.asarray(ms, dtype=np.float64) * TICKS_PER_MS
    whole = np.rint(exact)
    with np.errstate(invalid="ignore"):
        return np.where(np.abs(exact - whole) <= 1e-4 + 4 * EPSILON * np.abs(exact), whole, exact)


def _atoms(law: Empirical) -> Atoms:
    return Atoms.merged(law.ticks, np.ones(len(law.ticks)), Tolerance())


class DelaySum:
    """N, the sum of some times. Its moments and its ends are exact, and its tail is within `tolerance`."""

    def __init__(self, parts: tuple[Delay, ...]) -> None:
        self.parts = parts
        self.constant = sum((part for part in parts if isinstance(part, Fraction)), Fraction(0))
        self._laws = [part for part in parts if not isinstance(part, Fraction)]
        self.random = bool(self._laws)
        # Whether the low end of the bulk itself may occur.
        self.reaches_low = all(isinstance(law, Empirical | Normal) for law in self._laws)
        shift = float(self.constant)
        self.mean = shift + sum(law.mean for law in self._laws)
        self.low = shift + sum(law.support[0] for law in self._laws)
        self.high = shift + sum(law.support[1] for law in self._laws)
        self.bulk_low = shift + sum(law.bulk[0] for law in self._laws)
        self.bulk_high = shift + sum(law.bulk[1] for law in self._laws)

    @property
    def tolerance(self) -> Tolerance:
        """It holds for `above`, and for any mean of it over a slot or more that `between_ticks` gives."""
        return self._tail.tolerance

    def above(self, y: Floats) -> Floats:
        """P(N > y), with y in ms."""
        return self.above_ticks(in_ticks(y))

    def above_ticks(self, y: Floats) -> Floats:
        return np.clip(self._tail.above(y - self._origin), 0, 1)

    def between_ticks(self, start: Floats, end: Floats) -> Floats:
        """The integral of P(N > y) from `start` to `end`, in ticks."""
        return self._tail.between(start - self._origin, end - self._origin)

    def sketched_between_ticks(self, start: Floats, end: Floats) -> Floats:
        """The same, quickly and with no bound on its error."""
        return self._sketch.between(start - self._origin, end - self._origin)

    def excess(self, y: Floats) -> Floats:
        """L(y) = E[max(N − y, 0)], in ms. A difference of two loses digits that `between_ticks` keeps."""
        start = in_ticks(y).ravel()
        areas = self.between_ticks(start, np.maximum(start, in_ticks(self.bulk_high)))
        return areas.reshape(np.shape(y)) / TICKS_PER_MS

    def quantile(self, q: float) -> float:
        if q >= 1 or not self.random:
            return self.high
        low, high = self.low, self.bulk_high
        while high - low > 1e-12 + 1e-14 * high:
            tries = np.linspace(low, high, 17)
            tails = self._sketch.above(tries[1:-1] * TICKS_PER_MS - self._origin)
            short = int((tails > 1 - q + 4 * EPSILON).sum())
            low, high = float(tries[short]), float(tries[short + 1])
        return high

    def draw_ticks(self, rng: np.random.Generator, count: int) -> Ints:
        total = np.full(count, ticks(self.constant))
        for law in self._laws:
            total += np.rint(law.draw(rng, count) * TICKS_PER_MS).astype(np.int64)
        return total

    @property
    def cost(self) -> int:
        """The terms that one look-up sums."""
        return 1 if isinstance(self._tail, Curve) else len(self._tail.atoms)

    @cached_property
    def _origin(self) -> float:
        """The tick from which the tail is counted."""
        starts = (float(in_ticks(law.bulk[0])) for law in self._laws if not isinstance(law, Empirical))
        return float(self.constant * TICKS_PER_MS) + sum(starts)

    def _continuous(self) -> Curve:
        curve = NO_TIME
        # The widest first: each of the others is integrated over, which is quicker if it is narrow.
        if smooth := sorted((law for law in self._laws if isinstance(law, Smooth)), key=lambda law: -law.span):
            curve = smooth_sum(tuple(smooth))
        for law in self._laws:
            if isinstance(law, Uniform):
                curve = curve.plus_uniform(float(in_ticks(law.high) - in_ticks(law.low)))
        # Unlike the other laws, these do not start on a whole tick.
        return curve.erring(curve.rounding(self._origin), curve.tolerance) if smooth else curve

    @cached_property
    def _tail(self) -> "Curve | Mixture":
        other = self._continuous()
        measured = sorted((_atoms(law) for law in self._laws if isinstance(law, Empirical)), key=len)
        if not measured:
            return other
        atoms = reduce(Atoms.plus, measured, ALWAYS_ZERO) if other is not NO_TIME else reduce(Atoms.plus, measured)
        if other is NO_TIME:
            if not atoms.tolerance:
                return atoms.curve()
            # Too many sums to list. Two halves can still be added exactly, one look-up at a time.
            atoms, other = reduce(Atoms.plus, measured[-2::-2]), reduce(Atoms.plus, measured[::-2]).curve()
        from slotproof.model.stats.mixture import Mixture  # numba takes a while to import

        return Mixture(atoms, other)

    @cached_property
    def _sketch(self) -> Curve:
        tail = self._tail
        if isinstance(tail, Curve):
            return tail if tail.degree <= 4 else sketch(tail, tail.knots)
        if not tail.other.degree:
            return reduce(Atoms.plus, (_atoms(law) for law in self._laws if isinstance(law, Empirical))).curve()
        atoms, knots = tail.atoms.thinned(_SKETCHED_GROUPS), tail.other.knots
        # Every place where the tail may bend sharply, if they are few; else where each value's share begins and ends.
        few = len(atoms) * len(knots) <= _FEW_CORNERS
        corners = np.add.outer(atoms.ticks, knots if few else knots[[0, -1]]).ravel()
        return sketch(type(tail)(atoms, tail.other), np.union1d(corners, atoms.ticks[0] + knots))


@lru_cache(maxsize=256)
def sum_of(*parts: Delay) -> DelaySum:
    return DelaySum(parts)
