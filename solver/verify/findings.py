"""How a check ends, and reading a proof's fields without trusting their types."""

import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple, Protocol

Proof = Mapping[str, Any]


class Precision(NamedTuple):
    """How closely a figure that a proof states must match. Whether a requirement is met has no such slack."""

    ms: float
    share: float


EXACT = Precision(ms=1e-6, share=1e-9)
# Where random hardware times are added up, which takes numerical integration.
RANDOM = Precision(ms=1e-4, share=1e-6)


class Rejected(Exception):
    """A claim is false."""


class Undecided(Exception):
    """A claim could be neither confirmed nor refuted."""


class Watcher(Protocol):
    def progress(self, title: str, done: float, total: float) -> None: ...


class Doubts:
    """What could not be settled. Checking goes on, since a later claim may still be plainly false."""

    def __init__(self) -> None:
        self._first: str | None = None

    def add(self, reason: str) -> None:
        self._first = self._first or reason

    def raise_if_any(self) -> None:
        if self._first:
            raise Undecided(self._first)


def demand(holds: object, reason: str) -> None:
    if not holds:
        raise Rejected(reason)


def number(claimed: object) -> float:
    """Infinite for `null`, as a proof writes it. NaN, which is near nothing, for what is no number."""
    if claimed is None:
        return math.inf
    if isinstance(claimed, int | float) and not isinstance(claimed, bool) and abs(claimed) < 1e300:
        return float(claimed)
    return math.nan


def near(claimed: object, true: float, tolerance: float) -> bool:
    return number(claimed) == true or abs(number(claimed) - true) <= tolerance


def names(proof: Proof, key: str, known: Collection[str]) -> list[str]:
    listed = proof.get(key)
    if not isinstance(listed, list) or not all(isinstance(name, str) and name in known for name in listed):
        raise Rejected(f"the proof's {key} are not those of its spec")
    return listed
