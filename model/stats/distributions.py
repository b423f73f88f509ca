"""The laws that one hardware time may follow. All values are in ms."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Protocol

import numpy as np

from slotproof.model.arrays import Floats

# Beyond this many standard deviations lies less than 1e-18.
_FAR = 8.8
# math.erfc keeps relative accuracy in the tail, and spares scipy's import time.
_erfc = np.frompyfunc(math.erfc, 1, 1)


def _upper(z: Floats) -> Floats:
    return 0.5 * np.asarray(_erfc(z / math.sqrt(2)), dtype=np.float64)


class Distribution(Hashable, Protocol):
    @property
    def mean(self) -> float: ...

    @property
    def support(self) -> tuple[float, float]:
        """The least and the greatest value; the greatest may be infinite."""

    @property
    def bulk(self) -> tuple[float, float]:
        """A finite interval that misses a negligible probability."""

    def above(self, y: Floats) -> Floats:
        """P(X > y)."""

    def excess(self, y: Floats) -> Floats:
        """E[max(X − y, 0)]."""

    def draw(self, rng: np.random.Generator, count: int) -> Floats: ...


@dataclass(frozen=True)
class Normal:
    """A normal law in which a negative draw counts as 0."""

    centre: float
    sd: float

    @property
    def mean(self) -> float:
        return float(self.excess(np.zeros(1))[0])

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    @property
    def bulk(self) -> tuple[float, float]:
        return max(0.0, self.centre - _FAR * self.sd), self.centre + _FAR * self.sd

    def above(self, y: Floats) -> Floats:
        return np.where(y < 0, 1.0, _upper((y - self.centre) / self.sd))

    def excess(self, y: Floats) -> Floats:
        z = (np.maximum(y, 0) - self.centre) / self.sd
        density = np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        return self.sd * np.maximum(density - z * _upper(z), 0) + np.maximum(-y, 0)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return np.maximum(self.centre + self.sd * rng.standard_normal(count), 0)


@dataclass(frozen=True)
class Lognormal:
    median: float
    sigma: float
    shift: float

    @property
    def mean(self) -> float:
        return self.shift + self.median * math.exp(self.sigma**2 / 2)

    @property
    def support(self) -> tuple[float, float]:
        return self.shift, math.inf

    @property
    def bulk(self) -> tuple[float, float]:
        spread = math.exp(_FAR * self.sigma)
        return self.shift + self.median / spread, self.shift + self.median * spread

    def _z(self, y: Floats) -> Floats:
        return np.log(np.maximum(y - self.shift, 1e-300) / self.median) / self.sigma

    def above(self, y: Floats) -> Floats:
        return _upper(self._z(y))

    def excess(self, y: Floats) -> Floats:
        z = self._z(y)
        beyond = (self.mean - self.shift) * _upper(z - self.sigma)
        return np.maximum(beyond - (y - self.shift) * _upper(z), 0)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return self.shift + self.median * np.exp(self.sigma * rng.standard_normal(count))


@dataclass(frozen=True)
class Uniform:
    low: float
    high: float

    @property
    def mean(self) -> float:
        return (self.low + self.high) / 2

    @property
    def support(self) -> tuple[float, float]:
        return self.low, self.high

    bulk = support

    def above(self, y: Floats) -> Floats:
        return np.clip((self.high - y) / (self.high - self.low), 0, 1)

    def excess(self, y: Floats) -> Floats:
        return (self.high - self.low) * self.above(y) ** 2 / 2 + np.maximum(self.low - y, 0)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return rng.uniform(self.low, self.high, count)


@dataclass(frozen=True)
class Empirical:
    """Measured values, sorted, each as likely as any other."""

    values: tuple[float, ...]

    @cached_property
    def _array(self) -> Floats:
        return np.array(self.values)

    @cached_property
    def _sums_from(self) -> Floats:
        # Measured down from the maximum, so that the far tail keeps its digits.
        return np.append(np.cumsum((self._array - self.values[-1])[::-1])[::-1], 0.0)

    @property
    def mean(self) -> float:
        return float(self._array.mean())

    @property
    def support(self) -> tuple[float, float]:
        return self.values[0], self.values[-1]

    bulk = support

    def above(self, y: Floats) -> Floats:
        # A measured 0.3 is an exact decimal: it is not above the float nearest to 0.3.
        return 1 - np.searchsorted(self._array, y + 1e-12, side="right") / len(self.values)

    def excess(self, y: Floats) -> Floats:
        first = np.searchsorted(self._array, y, side="right")
        total = self._sums_from[first] + (len(self.values) - first) * (self.values[-1] - y)
        return total / len(self.values)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return self._array[rng.integers(len(self.values), size=count)]


# A hardware time at one spacing: an exact constant, or a law.
Delay = Fraction | Distribution
