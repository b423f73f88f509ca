"""How slowly the grant-based uplink settles under dense random traffic.

A UE starts with SRs, whose initial grants may empty its buffer time after time. Once more bytes come than those hold,
it enters a loop of report, grant and report, which is slower and ends only if no packet comes for a whole turn.
Repeated SRs start several such loops. Packets wait less the more there are, and they too end one by one.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slotproof.model.plain.walk import Walk
from slotproof.model.radio.cell import Cell
from slotproof.model.sampled.backlog import steps_of
from slotproof.model.traffic import Traffic

# Loops are ignored if they hold less than this share of the time.
_NEGLIGIBLE = 1e-7
_TRIALS, _MOST_DRAWN = 1000, 256


class GrantLoop(NamedTuple):
    turn_ms: float
    # The time over which the start fades by a factor of e.
    settling_ms: float


def silence(traffic: Traffic, ms: float) -> float:
    """The chance that a UE has no packet in a stretch of this length."""
    steps = steps_of(traffic)
    return float(steps.chance @ np.maximum(steps.gap - ms / traffic.gap_ms, 0))


@lru_cache(maxsize=1024)
def overflow(traffic: Traffic, ms: float, room: int) -> tuple[float, float]:
    """Bounds on the chance that a packet, and those that follow it within `ms`, are more than `room` bytes."""
    steps, time, space = steps_of(traffic), ms / traffic.gap_ms, room / traffic.mean_bytes
    # From below, by trials. Past the packets that are drawn, all are taken to be of the mean size and gap.
    picks = np.random.default_rng(0).choice(
        len(steps.gap), (_TRIALS, min(int(2 * time) + 8, _MOST_DRAWN)), p=steps.chance
    )
    times = np.cumsum(steps.gap[picks], axis=1) - steps.gap[picks[:, :1]]
    came = (steps.size[picks] * (times <= time)).sum(axis=1) + np.maximum(time - times[:, -1], 0)
    seen = int((came > space).sum())
    # From above, by Wald's martingale exp(a·bytes − b·time), with the least b that keeps its mean at 1 or less.
    a = np.geomspace(1e-3, 30, 24)[:, None] / steps.size.max()
    low, high = np.full(a.shape, 1e-9), np.full(a.shape, 1e9)
    for _ in range(16):
        b = np.sqrt(low * high)
        enough = np.exp(a * steps.size - b * steps.gap) @ steps.chance[:, None] <= 1
        low, high = np.where(enough, low, b), np.where(enough, b, high)
    exponents = np.log(np.exp(a * steps.size) @ steps.chance[:, None]) + high * time - a * space
    return max(seen - 3 * math.sqrt(seen), 0) / _TRIALS, math.exp(min(float(exponents.min()), 0))


def grant_loop(cell: Cell, traffic: Traffic, never_ms: float) -> GrantLoop:
    """What would take longer than `never_ms` does not happen."""
    walk, tti_ms = Walk(cell), float(cell.mode.tti_ms)
    turn, span, waits = 0, 0, list[tuple[int, int, int]]()
    asks = list(
        filter(walk.is_occasion, range(cell.offset_ttis % cell.period_ttis, cell.hyperperiod, cell.period_ttis))
    )
    for before, sr in zip([each - cell.hyperperiod for each in asks[-1:]] + asks, asks):
        grant, first = walk.answer_to_sr(sr)
        earned = walk.initial_grants(sr, grant + 1)
        room = sum(cell.uses[tti % len(cell.uses)].initial_bytes for tti in earned)
        waits.append((first - sr, max(earned) - before, room))
        turn, span = max(turn, walk.answer_to_report(first) - first), max(span, max(earned) - first)
    turn_ms = turn * tti_ms
    ending = silence(traffic, turn_ms)
    if not waits or ending > 0.2:
        return GrantLoop(turn_ms, 0.0)
    least = sum(overflow(traffic, shortest * tti_ms, room)[0] for shortest, _, room in waits) / len(waits)
    most = max(overflow(traffic, longest * tti_ms, room)[1] for _, longest, room in waits)
    if most < _NEGLIGIBLE * ending or most * never_ms < turn_ms:
        return GrantLoop(turn_ms, 0.0)
    thinning = (silence(traffic, apart * tti_ms) for apart in range(1, min(span, turn // 2) + 1))
    slowest = min([ending + least, *(chance for chance in thinning if chance * never_ms > turn_ms)])
    return GrantLoop(turn_ms, turn_ms / max(slowest, turn_ms / never_ms))
