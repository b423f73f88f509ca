"""The laws that one hardware time may follow. All values are in ms."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Protocol

import numpy as np

from slotproof.model.arrays import Floats, Ints
from slotproof.model.clock import TICKS_PER_MS

# Beyond this many standard deviations lies less than 1e-18.
_FAR = 8.8
# And beyond this many, less than 1e-17.
_ONSET = 8.5
# math.erfc keeps relative accuracy in the tail, and spares scipy's import time.
_erfc = np.frompyfunc(math.erfc, 1, 1)


def _upper(z: Floats) -> Floats:
    return 0.5 * np.asarray(_erfc(z / math.sqrt(2)), dtype=np.float64)


def _bell(z: Floats) -> Floats:
    return np.exp(-z * z / 2) / math.sqrt(2 * math.pi)


def _bell_growth(depth: float, angle: float) -> float:
    """log ∫ |φ(z)| |dz| at most, on a path from −depth on that climbs at no more than `angle`."""
    narrowing = math.cos(2 * angle)
    return (depth * math.sin(angle)) ** 2 / (2 * narrowing) - math.log(narrowing) / 2 if narrowing > 0 else math.inf


class Distribution(Protocol):
    def __hash__(self) -> int: ...

    @property
    def mean(self) -> float: ...

    @property
    def support(self) -> tuple[float, float]:
        """The least and the greatest value; the greatest may be infinite."""

    @property
    def bulk(self) -> tuple[float, float]:
        """A finite interval that misses a negligible probability."""

    def draw(self, rng: np.random.Generator, count: int) -> Floats: ...


class Smooth(ABC):
    """A law with an analytic density. Here x is the time past the low end of its bulk."""

    @property
    @abstractmethod
    def span(self) -> float:
        """The width of the bulk."""

    @property
    @abstractmethod
    def onset(self) -> float:
        """Between 0 and this x lies less than 3e-17."""

    @property
    @abstractmethod
    def peak(self) -> float:
        """The greatest density."""

    @abstractmethod
    def score(self, x: Floats) -> Floats:
        """The standard normal value that has the same tail."""

    def beyond(self, x: Floats) -> Floats:
        """The probability of more than x."""
        return _upper(self.score(x))

    def within(self, x: Floats) -> Floats:
        return _upper(-self.score(x))

    @abstractmethod
    def density(self, x: Floats) -> Floats: ...

    @abstractmethod
    def growth(self, angle: float) -> float:
        """log ∫ |density| |dx| at most, on a ray or an arc that leaves 0 at this angle to the real axis."""

    @property
    def at_start(self) -> float:
        """The probability of x = 0, where all that is below the bulk counts."""
        return float(self.within(np.zeros(1))[0])


@dataclass(frozen=True)
class Normal(Smooth):
    """A normal law in which a negative draw counts as 0."""

    centre: float
    sd: float

    @property
    def mean(self) -> float:
        z = np.array([self.centre / self.sd])
        return self.centre + self.sd * float((_bell(z) - z * _upper(z))[0])

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    @property
    def bulk(self) -> tuple[float, float]:
        return max(0.0, self.centre - _FAR * self.sd), self.centre + _FAR * self.sd

    @property
    def _depth(self) -> float:
        return min(self.centre / self.sd, _FAR)

    @property
    def span(self) -> float:
        return (self._depth + _FAR) * self.sd

    @property
    def onset(self) -> float:
        return self.sd * max(self._depth - _ONSET, min(0.1, 1e-17 / float(_bell(np.array(self._depth)))))

    @property
    def peak(self) -> float:
        return 1 / (self.sd * math.sqrt(2 * math.pi))

    def score(self, x: Floats) -> Floats:
        return x / self.sd - self._depth

    def density(self, x: Floats) -> Floats:
        return _bell(self.score(x)) / self.sd

    def growth(self, angle: float) -> float:
        return _bell_growth(self._depth, angle)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return np.maximum(self.centre + self.sd * rng.standard_normal(count), 0)


@dataclass(frozen=True)
class Lognormal(Smooth):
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

    @property
    def _start(self) -> float:
        return self.median * math.exp(-_FAR * self.sigma)

    @property
    def span(self) -> float:
        return self._start * math.expm1(2 * _FAR * self.sigma)

    @property
    def onset(self) -> float:
        return self._start * math.expm1((_FAR - _ONSET) * self.sigma)

    @property
    def peak(self) -> float:
        return math.exp(self.sigma**2 / 2) / (self.median * self.sigma * math.sqrt(2 * math.pi))

    def score(self, x: Floats) -> Floats:
        return np.log1p(x / self._start) / self.sigma - _FAR

    def density(self, x: Floats) -> Floats:
        return _bell(self.score(x)) / (self.sigma * (self._start + x))

    def growth(self, angle: float) -> float:
        # The logarithm of such a path climbs no more steeply than the path, and no higher than the angle.
        return min(_bell_growth(_FAR, angle), (angle / self.sigma) ** 2 / 2 - math.log(math.cos(angle)))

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
    def ticks(self) -> Ints:
        return np.rint(self._array * TICKS_PER_MS).astype(np.int64)

    @property
    def mean(self) -> float:
        return float(self._array.mean())

    @property
    def support(self) -> tuple[float, float]:
        return self.values[0], self.values[-1]

    bulk = support

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return self._array[rng.integers(len(self.values), size=count)]


# A hardware time at one spacing: an exact constant, or a law.
Delay = Fraction | Distribution
