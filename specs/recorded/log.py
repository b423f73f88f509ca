"""What the reader of any kind of measurement file finds in it."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Floats, Ints

IP_AND_UDP_BYTES = 28


class Log(NamedTuple):
    """The distinct packets received, in the file's order."""

    direction: str
    latencies_ms: Floats
    sent_ns: Ints | None = None
    sizes: Ints | None = None
    lost: int = 0
    duplicates: int = 0
    notes: tuple[str, ...] = ()
    lost_each_way: tuple[int, int] | None = None


@dataclass
class Replies:
    """A tool's replies, gathered one by one. It may give no send times or sizes."""

    latencies_ms: list[float] = field(default_factory=list)
    sent_ns: list[int] = field(default_factory=list)
    sizes: list[int] = field(default_factory=list)
    lost: int = 0
    duplicates: int = 0

    def add(self, ms: float, sent_ns: int | None = None, size: int | None = None) -> None:
        self.latencies_ms.append(ms)
        self.sent_ns += [] if sent_ns is None else [sent_ns]
        self.sizes += [size] if size else []

    def log(self, direction: str, notes: tuple[str, ...] = ()) -> Log:
        count = len(self.latencies_ms)
        sent_ns, sizes = (np.array(x, dtype=np.int64) if len(x) == count else None for x in (self.sent_ns, self.sizes))
        return Log(direction, np.array(self.latencies_ms), sent_ns, sizes, self.lost, self.duplicates, notes)


def with_losses(log: Log, lost_each_way: tuple[int, int]) -> Log:
    """A log of trips there and back. One direction answers only for its own losses."""
    lost = {"UL": lost_each_way[0], "DL": lost_each_way[1]}.get(log.direction, log.lost)
    return log._replace(lost=lost, lost_each_way=lost_each_way)
