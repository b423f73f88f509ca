"""Bounds on the error of a computed tail probability."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from slotproof.model.arrays import Floats

_SLOPES = np.append(0.0, np.logspace(-15, 0, 31))


@dataclass(frozen=True)
class Tolerance:
    """How far the truth may be from a computed probability, as a concave function of that probability.

    By Jensen's inequality it then holds for any average of such probabilities too: so for a sum with
    further times, and for the share of late packets.
    """

    # For each approximation made, the latest first: the error is below `slope · p + offset` for every slope.
    offsets: tuple[tuple[float, ...], ...] = ()

    @staticmethod
    def covering(chances: Floats, errors: Floats) -> "Tolerance":
        """One that allows each error at its probability."""
        some = errors > 0
        if not some.any():
            return Tolerance()
        chances, errors = np.maximum(chances[some], 0), errors[some]
        return Tolerance((tuple(float((errors - slope * chances).max(initial=0)) for slope in _SLOPES),))

    def __bool__(self) -> bool:
        return bool(self.offsets)

    def __add__(self, earlier: "Tolerance") -> "Tolerance":
        return Tolerance(self.offsets + earlier.offsets)

    def errors(self, chances: Floats) -> Floats:
        errors = np.zeros_like(chances)
        for offsets in self.offsets:
            errors += (np.maximum(chances + errors, 0)[..., None] * _SLOPES + offsets).min(axis=-1)
        return errors

    def error(self, chance: float) -> float:
        return float(self.errors(np.array([chance], dtype=np.float64))[0])


@lru_cache(maxsize=1024)
def limits(tolerance: Tolerance, most: float) -> tuple[float, float]:
    """The truth is surely at most `most` for a figure up to the first, and surely not for one beyond the second."""
    if not 0 <= most < 1:
        return most, most
    possibly = 1.0
    for _ in range(8):
        possibly = min(possibly, most + tolerance.error(possibly))
    return most - tolerance.error(most), possibly
