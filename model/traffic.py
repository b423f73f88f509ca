"""When packets arrive, and how large they are."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

import numpy as np

from slotproof.model.arrays import Bools, Floats, Ints
from slotproof.model.clock import TICKS_PER_MS, TICKS_PER_NS

ARRIVALS = ("random", "periodic", "poisson", "gaussian", "trace", "empirical")
STAGGERS = ("together", "evenly", "random")
WAYS = ("UL", "DL")
# A trace shorter than a radio frame is a burst: it has no rate to compare with the capacity.
_LEAST_SPAN_MS = 10
# Rates this close differ only by rounding.
_SAME_RATE = 1e-12


def _multiples(numbers: Ints, ms: Fraction) -> Ints:
    """In ticks, rounded down one by one, so that a time such as 1/30 s does not drift."""
    whole, part = divmod(ms * TICKS_PER_MS, 1)
    part = part.limit_denominator(1 << 30)
    return np.asarray(numbers * whole + numbers * part.numerator // part.denominator)


@dataclass(frozen=True, eq=False)
class Trace:
    """Packets in order of arrival, at `origin_ns + times_ns`; the split keeps epoch times exact."""

    times_ns: Ints
    sizes: Ints
    origin_ns: int = 0

    @property
    def span_ms(self) -> float:
        return float(self.times_ns[-1] - self.times_ns[0]) / 1e6

    @cached_property
    def gaps_ns(self) -> Ints:
        return np.diff(self.times_ns)


@dataclass(frozen=True)
class Traffic:
    """One flow: some UEs that each have this traffic."""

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
    stagger: str = "together"
    name: str = ""
    # Lower goes first.
    priority: int = 1
    # Where it loads the cell. With `echo`, its downlink packets are the replies to its uplink ones.
    ways: tuple[str, ...] = WAYS
    echo: bool = False
    # Whether its packets stand in for isolated ones, and so are no load.
    probes: bool = False
    # The number of its first UE among all flows'.
    first_ue: int = 0
    # The other flows that can delay it: those of its own priority, or a higher one.
    rivals: tuple["Traffic", ...] = field(default=(), repr=False)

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
    def median_bytes(self) -> int:
        """The size of the one packet that stands for all."""
        return int(np.median(self.trace.sizes)) if self.trace else self.bytes

    @property
    def run_length(self) -> int | None:
        """The packets that each UE sends in a finite run."""
        return len(self.trace.sizes) if self.kind == "trace" and self.trace else self.packets

    @cached_property
    def gap_ms(self) -> float:
        """The mean of the gaps as they are drawn."""
        if self.trace:
            return self.trace.span_ms / max(len(self.trace.sizes) - 1, 1)
        centre, sd = float(self.interval_ms), float(self.sd_ms)
        if not sd:
            return centre
        # A negative gap counts as 0, which raises the mean.
        z = centre / sd
        return centre * math.erfc(-z / math.sqrt(2)) / 2 + sd * math.exp(-z * z / 2) / math.sqrt(2 * math.pi)

    @cached_property
    def mean_bytes(self) -> float:
        """The mean of the sizes as they are drawn."""
        if not self.trace:
            return self.bytes
        # A size is drawn with the gap before it, so the first never is.
        return float(self.trace.sizes[1 if self.kind == "empirical" else 0 :].mean())

    @property
    def load_mbps(self) -> float:
        """The mean rate of all UEs together."""
        if (
            self.isolated
            or self.probes
            or (self.kind == "trace" and self.trace and self.trace.span_ms < _LEAST_SPAN_MS)
        ):
            return 0.0
        return self.ues * self.mean_bytes * 8 / self.gap_ms / 1000

    def level(self, way: str) -> list["Traffic"]:
        """Itself and its rivals, if they load this way, in the order in which they are served."""
        return sorted((x for x in (self, *self.rivals) if way in x.ways), key=lambda x: (x.priority, x.first_ue))

    def level_mbps(self, way: str) -> float:
        return sum(each.load_mbps for each in self.level(way))

    @cached_property
    def fluctuates(self) -> bool:
        """Whether the bytes sent stray ever further from the mean rate, as a random walk does."""
        if self.kind == "empirical" and self.trace:
            ns_per_byte = self.trace.gaps_ns / self.trace.sizes[1:]
            return bool(ns_per_byte.min() < ns_per_byte.max())
        return self.kind == "poisson" or self.sd_ms > 0

    def overloads(self, way: str, capacity_mbps: Floats | float) -> Bools:
        """Whether its queue would grow without end. Traffic that fluctuates needs some capacity to spare."""
        if any(each.fluctuates for each in self.level(way)):
            return np.asarray(capacity_mbps * (1 - _SAME_RATE) <= self.level_mbps(way))
        return np.asarray(capacity_mbps * (1 + _SAME_RATE) < self.level_mbps(way))

    @property
    def collides_by_chance(self) -> bool:
        """Whether it is left to phases, other than its own, which packets meet."""
        return bool(self.rivals) or (self.stagger == "random" and self.ues > 1)

    @cached_property
    def step_ms(self) -> Fraction:
        """The longest time of which every gap is a multiple; 0 if gaps can have any length."""
        if self.trace:
            return Fraction(int(np.gcd.reduce(self.trace.gaps_ns)), 10**6)
        return Fraction(0) if self.fluctuates else self.interval_ms

    def typical_burst(self, quantile: float) -> int:
        """The bytes that all UEs may send within a millisecond: a size for shortlisting by the closed form."""
        if not self.trace:
            return self.bytes * (self.ues if self.kind == "periodic" and self.stagger == "together" else 1)
        bursts = np.add.reduceat(self.trace.sizes, np.unique(self.trace.times_ns // 10**6, return_index=True)[1])
        return int(np.quantile(bursts, quantile)) * (self.ues if self.kind == "trace" else 1)

    def draw(self, rng: np.random.Generator, runs: int, count: int) -> tuple[Ints, Ints]:
        """Arrival ticks from the origin, and sizes, each shaped (runs, UEs, count)."""
        arrival, sizes = self._draw_together(rng, runs, count)
        if self.stagger == "together" or self.ues == 1:
            return arrival, sizes
        if self.stagger == "random":
            return arrival + (rng.random((runs, self.ues, 1)) * self.gap_ms * TICKS_PER_MS).astype(np.int64), sizes
        if self.kind == "periodic":
            numbers = np.arange(self.ues)[:, None] + self.ues * np.arange(count)
            return np.broadcast_to(_multiples(numbers, self.interval_ms / self.ues), arrival.shape), sizes
        return arrival + (np.arange(self.ues)[:, None] * (self.gap_ms * TICKS_PER_MS / self.ues)).astype(int), sizes

    def _draw_together(self, rng: np.random.Generator, runs: int, count: int) -> tuple[Ints, Ints]:
        shape = (runs, self.ues, count)
        if self.kind == "trace" and self.trace:
            times = self.trace.times_ns[:count] * TICKS_PER_NS
            return np.broadcast_to(times, shape), np.broadcast_to(self.trace.sizes[:count], shape)
        sizes = np.broadcast_to(np.int64(self.bytes), shape)
        if self.kind == "periodic":
            return np.broadcast_to(_multiples(np.arange(count), self.interval_ms), shape), sizes
        if self.trace:
            # A size keeps the gap that came before it, so that bursts keep their shape.
            picks = rng.integers(len(self.trace.sizes) - 1, size=shape)
            gaps, sizes = self.trace.gaps_ns[picks] * TICKS_PER_NS, self.trace.sizes[picks + 1]
        else:
            mean = float(self.interval_ms)
            poisson = self.kind == "poisson"
            gaps_ms = rng.exponential(mean, shape) if poisson else rng.normal(mean, float(self.sd_ms), shape)
            gaps = np.rint(np.maximum(gaps_ms, 0) * TICKS_PER_MS).astype(np.int64)
        if self.ues > 1 and self.fluctuates and not self.finite and self.kind != "poisson":
            gaps[:, :, 0] = self._first_gaps(rng, shape[:2])
        return np.cumsum(gaps, axis=2), sizes

    def _first_gaps(self, rng: np.random.Generator, shape: tuple[int, int]) -> Ints:
        """From a random moment to each UE's next packet: endless UEs drift apart, however slowly."""
        if self.trace:
            times, step = self.trace.times_ns, int(self.step_ms * 10**6)
            moments = times[0] + step * rng.integers((times[-1] - times[0]) // step, size=shape)
            first: Ints = (times[np.searchsorted(times, moments, side="right")] - moments) * TICKS_PER_NS
            return first
        # A moment falls into a gap in proportion to its length.
        gaps_ms = np.maximum(rng.normal(float(self.interval_ms), float(self.sd_ms), 4096), 0)
        around = rng.choice(gaps_ms, shape, p=gaps_ms / gaps_ms.sum())
        return np.asarray(np.rint(around * rng.random(shape) * TICKS_PER_MS), dtype=np.int64)
