"""When packets arrive, and how large they are."""

from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from slotproof.model.arrays import Ints
from slotproof.model.clock import TICKS_PER_MS, TICKS_PER_NS, ticks

ARRIVALS = ("random", "periodic", "poisson", "gaussian", "trace", "empirical")
# A trace shorter than a radio frame is a burst: it has no rate to compare with the capacity.
_LEAST_SPAN_MS = 10


@dataclass(frozen=True, eq=False)
class Trace:
    """Packets in order of arrival, at `origin_ns + times_ns`; the split keeps epoch times exact."""

    times_ns: Ints
    sizes: Ints
    origin_ns: int = 0

    @property
    def span_ms(self) -> float:
        return float(self.times_ns[-1] - self.times_ns[0]) / 1e6


@dataclass(frozen=True)
class Traffic:
    kind: str = "random"
    # None is a small packet, which fits any allocation.
    size: int | None = None
    interval_ms: Fraction = Fraction(0)
    sd_ms: Fraction = Fraction(0)
    phase_ms: Fraction | None = None
    trace: Trace | None = field(default=None, repr=False)
    ues: int = 1
    # Makes generated traffic a finite run of this many packets from each UE.
    packets: int | None = None

    @property
    def isolated(self) -> bool:
        return self.kind == "random"

    @property
    def finite(self) -> bool:
        return self.kind == "trace" or self.packets is not None

    @property
    def bytes(self) -> int:
        return self.size or 1

    @property
    def run_length(self) -> int | None:
        """The packets that each UE sends in a finite run."""
        return len(self.trace.sizes) if self.kind == "trace" and self.trace else self.packets

    @property
    def gap_ms(self) -> float:
        if self.trace:
            return self.trace.span_ms / max(len(self.trace.sizes) - 1, 1)
        return float(self.interval_ms)

    @property
    def load_mbps(self) -> float:
        """The mean rate of all UEs together."""
        if self.isolated or (self.kind == "trace" and self.trace and self.trace.span_ms < _LEAST_SPAN_MS):
            return 0.0
        size = float(self.trace.sizes.mean()) if self.trace else self.bytes
        return self.ues * size * 8 / self.gap_ms / 1000

    def typical_burst(self, quantile: float) -> int:
        """The bytes that all UEs may send within a millisecond: a size for shortlisting by the closed form."""
        if not self.trace:
            return self.bytes * (self.ues if self.kind == "periodic" else 1)
        bursts = np.add.reduceat(self.trace.sizes, np.unique(self.trace.times_ns // 10**6, return_index=True)[1])
        return int(np.quantile(bursts, quantile)) * (self.ues if self.kind == "trace" else 1)

    def draw(self, rng: np.random.Generator, runs: int, count: int) -> tuple[Ints, Ints]:
        """Arrival ticks from the origin, and sizes, each shaped (runs, UEs, count)."""
        shape = (runs, self.ues, count)
        if self.kind == "trace" and self.trace:
            times = self.trace.times_ns[:count] * TICKS_PER_NS
            return np.broadcast_to(times, shape), np.broadcast_to(self.trace.sizes[:count], shape)
        sizes = np.broadcast_to(np.int64(self.bytes), shape)
        if self.kind == "periodic":
            return np.broadcast_to(np.arange(count) * ticks(self.interval_ms), shape), sizes
        if self.trace:
            # A size keeps the gap that came before it, so that bursts keep their shape.
            picks = rng.integers(len(self.trace.sizes) - 1, size=shape)
            gaps, sizes = np.diff(self.trace.times_ns)[picks] * TICKS_PER_NS, self.trace.sizes[picks + 1]
        else:
            mean = float(self.interval_ms)
            poisson = self.kind == "poisson"
            gaps_ms = rng.exponential(mean, shape) if poisson else rng.normal(mean, float(self.sd_ms), shape)
            gaps = np.rint(np.maximum(gaps_ms, 0) * TICKS_PER_MS).astype(np.int64)
        return np.cumsum(gaps, axis=2), sizes
