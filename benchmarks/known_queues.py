"""Queues whose latency is known from a Markov chain or a formula. None of it uses slotproof's model."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse, stats
from scipy.sparse.linalg import spsolve

SLOT_MS, SLOT_BYTES = 0.5, 1000


class Queue(NamedTuple):
    name: str
    direction: str
    spec: dict[str, Any]
    mean_ms: float
    # The share of packets beyond a bound in ms; None where only the mean is known.
    late: Callable[[float], float] | None


def spec_of(arrivals: dict[str, Any], period: int = 1, size: int = SLOT_BYTES, ues: int = 1, **times: Any) -> Any:
    """An FDD cell with a configured grant every `period` slots, and no hardware time but those given."""
    cell = {"range": "FR1", "scs_khz": 30, "duplex": "fdd", "pdcch_symbols": 1, "lead_slots": 0}
    return {
        "cell": cell | {"cg_period": period, "cg_offset": 0},
        "hardware": {"base": "ideal", **times},
        "link": {"ul_slot_bytes": SLOT_BYTES, "dl_slot_bytes": SLOT_BYTES},
        "traffic": {"arrivals": arrivals, "ues": ues} | ({} if "sizes" in arrivals else {"size": size}),
    }


def stationary(steps: dict[int, float], states: int) -> Any:
    """The law of Q in Q ← max(Q + step, 0), given each step's chance."""
    before = np.tile(np.arange(states), len(steps))
    after = np.clip(before + np.repeat(list(steps), states), 0, states - 1)
    moves = sparse.csc_array((np.repeat(list(steps.values()), states), (after, before)), shape=(states, states))
    # The balance of all states but the empty one, whose weight is set to 1.
    rest = spsolve((sparse.eye_array(states) - moves).tocsc()[1:, 1:], moves[1:, [0]].toarray().ravel())
    return np.append(1, rest) / (1 + rest.sum())


def poisson(load: float, period: int = 1, per_grant: int = 1, direction: str = "UL", ues: int = 1) -> Queue:
    """Slotted M/D/1, with room for `per_grant` packets at each occasion."""
    period_ms = period * SLOT_MS
    gap_ms = round(period_ms / (load * per_grant), 6)
    arriving = stats.poisson.pmf(np.arange(40 + 4 * per_grant), period_ms / gap_ms)
    left = stationary({count - per_grant: chance for count, chance in enumerate(arriving)}, int(30 / (1 - load)) + 60)
    # The downlink is scheduled a slot ahead. A reply never queues, since the uplink has spaced the packets.
    fixed_ms = SLOT_MS * {"UL": 1, "DL": 2, "RTT": 3}[direction]
    places = (np.arange(200) + 0.5) / 200 * period_ms
    ahead = np.array([np.convolve(left, stats.poisson.pmf(np.arange(len(arriving)), x / gap_ms)) for x in places])
    latency = (period_ms - places)[:, None] + np.arange(ahead.shape[1]) // per_grant * period_ms + fixed_ms

    def late(bound_ms: float) -> float:
        return float(ahead[latency > bound_ms].sum() / len(places))

    name = f"Poisson, {load:.0%} load" + f", {per_grant} to a grant" * (per_grant > 1) + f", {ues} UEs" * (ues > 1)
    arrivals = {"kind": "poisson", "interval": f"{gap_ms * ues:.6f} ms"}
    spec = spec_of(arrivals, period, SLOT_BYTES // per_grant, ues)
    # Taking turns changes who waits, but not the mean.
    return Queue(name, direction, spec, float((ahead * latency).sum() / len(places)), late if ues == 1 else None)


def recorded(name: str, rows: dict[tuple[int, int], int], states: int) -> Queue:
    """Packets drawn from a trace with so many rows of each (gap, size), both in slots, that arrive as slots begin."""
    total = sum(rows.values())
    gaps, sizes = np.repeat(list(rows), list(rows.values()), axis=0).T
    steps: dict[int, float] = {}
    for (gap, _), first in rows.items():
        for (_, size), second in rows.items():
            steps[size - gap] = steps.get(size - gap, 0) + first * second / total**2
    # One of gap and size is constant, so a packet's wait and its own size are independent.
    latency = np.convolve(stationary(steps, states), np.bincount(sizes) / total)
    ms = np.arange(len(latency)) * SLOT_MS
    times_ns = [0, *(np.cumsum(gaps) * int(SLOT_MS * 1e6)).tolist()]
    size_bytes = [1, *(sizes * SLOT_BYTES).tolist()]
    arrivals = {"kind": "empirical", "phase": "0 ms", "times_ns": times_ns, "sizes": size_bytes}
    return Queue(name, "UL", spec_of(arrivals), float(latency @ ms), lambda bound: float(latency[ms > bound].sum()))


def stalling(name: str, law: dict[str, Any], above: Callable[[Any], Any], longest_ms: int) -> Queue:
    """Tiny packets on every other slot boundary. None is ready before an earlier one, whose time has this law."""
    with np.errstate(divide="ignore"):
        on_time = np.log1p(-above(np.arange(2 * longest_ms) * SLOT_MS))
    # A packet is ready within k slots if the one j places before it is ready within k + 2j.
    waiting = -np.expm1(np.cumsum(on_time.reshape(-1, 2)[::-1], axis=0)[::-1].ravel())
    spec = spec_of({"kind": "periodic", "interval": "1 ms", "phase": "0 ms"}, size=1, ue_prepare=law)
    mean_ms = SLOT_MS * (1 + float(waiting.sum()))
    return Queue(name, "UL", spec, mean_ms, lambda bound: float(waiting[math.floor(bound / SLOT_MS) - 1]))


def rare_stall(one_in: int, stall_ms: int) -> Queue:
    law = {"dist": "empirical", "values_ms": [0.2] * (one_in - 1) + [stall_ms]}
    name = f"a stall of {stall_ms} ms, 1 in {one_in:,}"
    return stalling(name, law, lambda ms: np.where(ms < 0.2, 1, (ms < stall_ms) / one_in), stall_ms + 1)


def lognormal_stall(sigma: float) -> Queue:
    law = {"dist": "lognormal", "median": "0.05 ms", "sigma": sigma}
    return stalling(f"a lognormal time, sigma {sigma}", law, stats.lognorm(sigma, scale=0.05).sf, 200_000)


def drifting(name: str, arrivals: dict[str, Any]) -> Queue:
    """Tiny packets whose phase visits the whole of a 5 ms period, so that the wait is uniform."""
    spec = spec_of(arrivals, period=10, size=1)
    return Queue(name, "UL", spec, 3.0, lambda bound: min(max((5.5 - bound) / 5, 0), 1))
