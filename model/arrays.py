"""Array types, and helpers for ragged and parallel arrays."""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Columns = TypeVar("Columns", bound=tuple[Any, ...])


def starts_of(counts: Ints) -> Ints:
    """Where each run begins when runs of these lengths are laid end to end."""
    starts: Ints = np.add.accumulate(counts) - counts
    return starts


def ranges(firsts: Ints, counts: Ints) -> Ints:
    """Concatenate `range(first, first + count)` for every pair."""
    joined: Ints = (firsts - starts_of(counts)).repeat(counts)
    joined += np.arange(len(joined))
    return joined


def waits_round(places: Ints, size: int) -> Ints:
    """From each place of a cycle to the next of `places`, which are sorted and not empty."""
    every = np.arange(size)
    waits: Ints = np.append(places, places[0] + size)[np.searchsorted(places, every)] - every
    return waits


@cache
def _mixers() -> Ints:
    return np.random.default_rng(1).integers(1, 1 << 62, size=1 << 16)


def row_hashes(rows: Ints) -> Ints:
    """Equal for equal rows, and all but never for others."""
    return rows @ np.resize(_mixers(), rows.shape[1])


def batches(costs: Ints, most: int) -> list[slice]:
    """Runs of neighbours that cost about `most` together."""
    total = costs.cumsum()
    if len(total) and total[-1] <= most:
        return [slice(0, len(total))]
    cuts = np.searchsorted(total, np.arange(most, total[-1], most)).tolist() if len(total) else []
    return [slice(start, end) for start, end in pairwise([0, *cuts, len(total)]) if start < end]


def grouped(*keys: Ints) -> list[Ints]:
    """The places at which all keys are equal. Each group is in rising order."""
    order = np.lexsort(keys)
    starts = np.flatnonzero(np.any([np.diff(key[order]) for key in keys], axis=0)) + 1
    return np.split(order, starts) if len(order) else []


def distinct(*keys: Ints) -> tuple[Ints, Ints]:
    """A place for each combination of the keys, and for each place the number of its combination."""
    order, which = np.lexsort(keys), np.empty(len(keys[0]), dtype=np.int64)
    new = np.append(True, np.any([np.diff(key[order]) for key in keys], axis=0))
    which[order] = new.cumsum() - 1
    return order[new], which


def take(table: Columns, which: Ints | Bools | slice | list[int]) -> Columns:
    """Some rows of a named tuple of parallel arrays."""
    return type(table)(*(column[which] for column in table))


def joined(kind: type[Columns], parts: Sequence[Columns]) -> Columns:
    """Named tuples of parallel integer arrays, one after another."""
    if not parts:
        return kind(*(np.zeros(0, dtype=np.int64) for _ in kind.__annotations__))
    return kind(*map(np.concatenate, zip(*parts)))
