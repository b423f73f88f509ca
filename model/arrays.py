"""Array types, and the one trick that ragged arrays need."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]


def starts_of(counts: Ints) -> Ints:
    """Where each run begins when runs of these lengths are laid end to end."""
    return np.cumsum(counts) - counts


def ranges(firsts: Ints, counts: Ints) -> Ints:
    """Concatenate `range(first, first + count)` for every pair."""
    return np.repeat(firsts - starts_of(counts), counts) + np.arange(counts.sum())
