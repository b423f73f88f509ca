"""The most that a flow can bring within any stretch of time.

What is rarer than about 1e-17, such as a hardware time beyond its law's bulk, is taken not to happen.
"""

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Floats, Ints
from slotproof.model.radio.mode import Mode
from slotproof.model.traffic import Traffic

# The negative logarithm of that chance, and a normal law's deviations for it.
_RARE, _DEVIATIONS = 40, 9
_TRACE_WINDOWS = 96


class Rivals(NamedTuple):
    """The flows of one way that are served before a flow or beside it, and itself, with a row for each."""

    # The most packets and bytes of all its UEs that become ready within 0, 1, 2, … TTIs in a row.
    packets: Ints
    bytes: Ints
    ues: Ints
    # The least TTIs from one packet of a UE to its next.
    apart: Ints
    largest: Ints
    # Whether its packets here are replies. The rest then describes the requests.
    replies: Ints
    own: int


def least_gap_ms(flow: Traffic) -> float:
    if flow.trace:
        return float(flow.trace.gaps_ns.min(initial=1 << 60)) / 1e6
    return 0.0 if flow.kind == "poisson" else max(float(flow.interval_ms - _DEVIATIONS * flow.sd_ms), 0.0)


def largest_size(flow: Traffic) -> int:
    return int(flow.trace.sizes.max()) if flow.trace else flow.bytes


def _replayed(flow: Traffic, spans_ms: Floats) -> tuple[Ints, Ints]:
    assert flow.trace
    times, totals = flow.trace.times_ns, np.append(0, np.cumsum(flow.trace.sizes))
    tried = np.unique(np.append(np.geomspace(1, len(spans_ms) - 1, _TRACE_WINDOWS).astype(int), len(spans_ms) - 1))
    ends = (np.searchsorted(times, times + math.ceil(ms * 1e6), side="right") for ms in spans_ms[tried])
    most = np.array([((end - np.arange(len(times))).max(), (totals[end] - totals[:-1]).max()) for end in ends])
    packets, size = flow.ues * most[np.searchsorted(tried, np.arange(len(spans_ms)))].T
    return packets, size


def _most(flow: Traffic, tti_ms: Fraction, jitter_ms: float, count: int) -> tuple[Ints, Ints] | None:
    spans_ms = np.arange(count) * float(tti_ms) + jitter_ms
    if flow.kind == "trace":
        return _replayed(flow, spans_ms)
    interval, sd = float(flow.interval_ms), float(flow.sd_ms)
    if flow.kind == "poisson":
        # Bernstein's inequality.
        mean = flow.ues * spans_ms / interval
        packets = np.floor(mean + np.sqrt(2 * _RARE * mean) + 2 * _RARE / 3)
    elif sd:
        # So many gaps add up to at least k·interval − deviations·sd·√k.
        root = (_DEVIATIONS * sd + np.sqrt((_DEVIATIONS * sd) ** 2 + 4 * interval * spans_ms)) / (2 * interval)
        packets = flow.ues * (np.floor(root**2) + 1)
    elif gap_ms := least_gap_ms(flow):
        even = flow.stagger == "evenly" and not flow.trace
        streams, gap_ms = (1, gap_ms / flow.ues) if even else (flow.ues, gap_ms)
        # A stretch leaves out its start, so one of exactly k gaps holds k packets.
        packets = streams * np.ceil(spans_ms / gap_ms * (1 - 1e-14))
    else:
        return None
    if packets[-1] * largest_size(flow) > 1e17:
        return None
    return packets.astype(np.int64), packets.astype(np.int64) * largest_size(flow)


def jitter_ms(mode: Mode, direction: str) -> float:
    before = mode.before(direction)
    return before.bulk_high - before.bulk_low


@lru_cache(maxsize=64)
def rivals_of(mode: Mode, traffic: Traffic, way: str, replied: bool, count: int) -> Rivals | None:
    """Over up to `count` TTIs. `replied` says whether the flow's own downlink packets are replies."""
    flows = traffic.level(way)
    replies = [way == "DL" and (replied if flow is traffic else flow.echo) for flow in flows]
    jitters = [jitter_ms(mode, "UL" if reply else way) for reply in replies]
    rows = [_most(flow, mode.tti_ms, jitter, count) for flow, jitter in zip(flows, jitters)]
    if not all(rows):
        return None
    apart = [max((least_gap_ms(x) - jitter) / float(mode.tti_ms) + 1e-9, 0) for x, jitter in zip(flows, jitters)]
    packets, sizes = (
        np.array([row[part] for row in rows if row], dtype=np.int64).reshape(-1, count) for part in (0, 1)
    )
    columns = (
        [flow.ues for flow in flows],
        np.minimum(apart, 1 << 30),
        [largest_size(flow) for flow in flows],
        replies,
    )
    ues, gaps, largest, answers = (np.array(each).astype(np.int64) for each in columns)
    return Rivals(packets, sizes, ues, gaps, largest, answers, flows.index(traffic) if traffic in flows else -1)
