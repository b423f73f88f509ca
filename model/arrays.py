"""Array types, and the one trick that ragged arrays need."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]


def starts_of(counts: Ints) -> Ints:
    """Where each run begins when runs of these lengths are laid end to end."""
    starts: Ints = counts.cumsum() - counts
    return starts


def ranges(firsts: Ints, counts: Ints) -> Ints:
    """Concatenate `range(first, first + count)` for every pair."""
    joined: Ints = (firsts - starts_of(counts)).repeat(counts) + np.arange(counts.sum())
    return joined
