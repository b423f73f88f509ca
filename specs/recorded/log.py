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
    """A tool's replies, gathered one by one. A tool sends one size, and may not give send times."""

    latencies_ms: list[float] = field(default_factory=list)
    sent_ns: list[int] = field(default_factory=list)
    size: int | None = None
    lost: int = 0
    duplicates: int = 0

    def log(self, direction: str, notes: tuple[str, ...] = ()) -> Log:
        count = len(self.latencies_ms)
        sent_ns = np.array(self.sent_ns, dtype=np.int64) if len(self.sent_ns) == count else None
        sizes = np.full(count, self.size) if self.size else None
        return Log(direction, np.array(self.latencies_ms), sent_ns, sizes, self.lost, self.duplicates, notes)
