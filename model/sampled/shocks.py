"""Long hardware times, large packets and retries: how rare the spec's own laws make them, and how much harm each does.

A sample cannot tell of a stall that it never met. These figures can.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Floats
from slotproof.model.exact.uplink import sr_tries
from slotproof.model.radio.harq import ways_of
from slotproof.model.radio.mode import Mode
from slotproof.model.stats.distributions import Distribution, Empirical, Smooth
from slotproof.model.traffic import Traffic

# Delays are rounded up to steps of this ratio, over this many steps down from the greatest.
_RATIO, _STEPS = 2**0.25, 320
_WATCHED_PACKETS = 2000
# At exactly the capacity a backlog never drains.
_LEAST_HEADROOM = 1e-12


class _Tail(NamedTuple):
    chance: Floats
    rarity: Floats
    # Above the law's median.
    excess: Floats


@dataclass(frozen=True)
class Shocks:
    """Each entry is one size of one kind of shock."""

    # For each packet: of this shock, and of this or a worse one of its kind.
    chance: Floats
    rarity: Floats
    delay_ms: Floats
    # The other packets that it holds up, and how long it takes until the queue is as before.
    held: Floats
    span_ms: Floats

    def effects(self, slack_ms: float | None) -> Floats:
        """The other packets that each makes late, if they have so much time to spare. For None, the ms that it adds."""
        if slack_ms is None:
            return self.delay_ms * (1 + self.held / 2)
        return np.where(self.delay_ms > slack_ms, self.held, 0.0)

    def cut_off(self, slack_ms: float | None, warm_up_ms: float, counted_ms: float) -> float:
        """The effect on a packet that runs lack, because no shock comes before their start."""
        share = np.clip((self.span_ms - warm_up_ms) / counted_ms, 0, 1)
        return float(self.chance @ (self.effects(slack_ms) * share))

    def samples(self, slack_ms: float | None, scale: float) -> float:
        """Packets enough to know the shocks' effect to a twentieth of itself and `scale`."""
        effects = self.effects(slack_ms)
        order = np.argsort(self.rarity, kind="stable")
        first, second = np.cumsum((self.chance * effects)[order]), np.cumsum((self.chance * effects**2)[order])
        # The rarest do not count while all of them together change next to nothing.
        matter = first > scale / 20
        return 400 * float((second[matter] / (first[matter] + scale) ** 2).max(initial=0))


def _above(law: Distribution, levels: Floats) -> Floats:
    low, high = law.bulk
    if isinstance(law, Smooth):
        return law.beyond(levels - low)
    if isinstance(law, Empirical):
        return 1 - np.searchsorted(law.values, levels, side="right") / len(law.values)
    return (high - levels) / (high - low) if high > low else np.zeros(len(levels))


@lru_cache(maxsize=64)
def _tail(law: Distribution) -> _Tail:
    low, high = law.bulk
    levels = low + (high - low) * np.append(0, _RATIO ** np.arange(1.0 - _STEPS, 1))
    above = np.append(_above(law, levels[:-1]), 0.0)
    median = levels[max(int(np.argmax(above <= 0.5)) - 1, 0)]
    chance = above[:-1] - above[1:]
    some = (chance > 0) & (levels[1:] > median)
    return _Tail(chance[some], above[:-1][some], levels[1:][some] - median)


@lru_cache(maxsize=16)
def _size_tail(traffic: Traffic) -> _Tail:
    sizes = np.sort(traffic.trace.sizes[1:]).tolist() if traffic.trace else [traffic.bytes]
    return _tail.__wrapped__(Empirical(tuple(map(float, sizes))))


@lru_cache(maxsize=16)
def _recorded_followers(traffic: Traffic) -> tuple[Floats, Floats]:
    """Times in ms, and the mean number of packets that arrive within each after a packet."""
    within_ms = np.geomspace(1e-4, 1e4, 65)
    if not traffic.trace:
        return within_ms, np.zeros(len(within_ms))
    times = traffic.trace.times_ns
    if traffic.kind == "empirical":
        times = np.cumsum(np.random.default_rng(0).choice(traffic.trace.gaps_ns, 10 * _WATCHED_PACKETS))
    watched = np.unique(np.linspace(0, len(times) - 1, _WATCHED_PACKETS).astype(np.int64))
    ends = np.searchsorted(times, times[watched] + 1e6 * within_ms[:, None], side="right")
    return within_ms, (ends - watched - 1).mean(axis=1)


def _followers(traffic: Traffic, delay_ms: Floats) -> Floats:
    """A UE's packets that arrive during a delay. In bursts they are more than the mean rate says."""
    if traffic.isolated:
        return np.zeros(len(delay_ms))
    by_rate = delay_ms / traffic.gap_ms if traffic.gap_ms else 0.0
    return np.maximum(by_rate, np.interp(delay_ms, *_recorded_followers(traffic)))


def _kinds(mode: Mode, traffic: Traffic, direction: str, load: float) -> Iterator[tuple[_Tail, int]]:
    """Each kind's delays in ms, and the number of UEs whose later packets must wait for it."""
    in_order = mode.before(direction).parts + (mode.turnaround().parts if direction == "RTT" else ())
    for parts, ues in ((in_order, 0 if traffic.isolated else 1), (mode.after(direction).parts, 0)):
        yield from ((_tail(law), ues) for law in parts if not isinstance(law, Fraction))
    if traffic.kind == "empirical":
        sizes, ms_per_byte = _size_tail(traffic), load * traffic.gap_ms / (traffic.ues * traffic.mean_bytes)
        yield sizes._replace(excess=sizes.excess * ms_per_byte), traffic.ues


def _retries(mode: Mode, direction: str, round_ms: float, sr_ms: float) -> Iterator[tuple[_Tail, int]]:
    """The same for failed rounds and missed SRs, each of which costs at most this long."""
    for way in ways_of(direction) if round_ms else ():
        harq = mode.harq(way)
        failed = np.array([chance for chance in harq.all_failed[1 :: harq.repetitions] if chance])
        # A buffer report is late with its block, so a granted uplink stalls even out of order.
        stalls = mode.link.in_order or (way == "UL" and mode.grant_based)
        yield _Tail(-np.diff(failed, append=0), failed, round_ms * np.arange(1.0, len(failed) + 1)), int(stalls)
    if mode.sr_miss and direction != "DL":
        misses: Floats = np.arange(1.0, sr_tries(mode))
        rarity: Floats = mode.sr_miss**misses
        yield _Tail(rarity * (1 - mode.sr_miss), rarity, sr_ms * misses), 1


@lru_cache(maxsize=256)
def shocks_of(
    mode: Mode, traffic: Traffic, direction: str, load: float, round_ms: float = 0.0, sr_ms: float = 0.0
) -> Shocks:
    """`load` is a share of the capacity."""
    headroom, columns = max(1 - load, _LEAST_HEADROOM), [np.zeros((5, 0))]
    for tail, ues in (*_kinds(mode, traffic, direction, load), *_retries(mode, direction, round_ms, sr_ms)):
        held = ues * _followers(traffic, tail.excess) / headroom
        if traffic.run_length:
            held = np.minimum(held, traffic.run_length * traffic.ues - 1)
        columns.append(np.array([*tail, held, tail.excess / headroom * (ues > 0)]))
    return Shocks(*np.concatenate(columns, axis=1))
