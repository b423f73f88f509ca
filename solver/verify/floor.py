"""Checking a floor: in every mode, a packet that never waits misses the requirement, and the chain is its journey."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from slotproof.model.clock import TICKS_PER_MS
from slotproof.model.plain.chain import path_ms, tti_ms
from slotproof.model.plain.law import ROUGH, lost
from slotproof.model.plain.turnaround import turnaround, turnarounds
from slotproof.model.stats.delay_sum import sum_of
from slotproof.model.stats.distributions import Delay
from slotproof.model.targets import Requirement
from slotproof.solver.verify.asks import SHARE_TIE, Met, ask_of
from slotproof.solver.verify.fastest import Fastest
from slotproof.solver.verify.findings import EXACT, RANDOM, Doubts, Proof, demand, near, number
from slotproof.specs.syntax.errors import shown

# The shortest turnaround of a chain may leave out shorter ones that are this rare. The verdict leaves out none.
_NEGLIGIBLE = 1e-9


class _Stage(NamedTuple):
    """What a stage of the chain may be said to last, in ms."""

    least: float
    most: float


def _about(ms: float, slack: float = 0.0) -> _Stage:
    return _Stage(ms - slack, ms + slack)


def _too_lossy(packet: Fastest, requirement: Requirement) -> bool:
    return requirement.reliability is not None and lost(packet.mode, requirement.direction) > ask_of(requirement).most


def _turnaround(packet: Fastest, length: float) -> _Stage:
    listed = turnarounds(packet.mode, ROUGH)
    first = int(listed.ttis[0])
    if not turnaround(packet.mode).random:
        return _about(first * length)
    return _Stage(first * length, (first + int((listed.later > 1 - _NEGLIGIBLE).sum())) * length)


def _on_air(packet: Fastest, direction: str) -> list[_Stage]:
    steps, length = packet.uplink, float(tti_ms(packet.mode))
    grant = steps.grant or 0
    up = [_about(ttis * length) for ttis in (grant, steps.first - grant, 1)]
    down = [_about(ttis * length) for ttis in (packet.ahead, packet.pdsch_symbols / packet.mode.tti_symbols)]
    if direction == "RTT":
        return [*up, _turnaround(packet, length), *down]
    return up if direction == "UL" else down


def _by_chance(packet: Fastest, requirement: Requirement, random: list[Delay]) -> _Stage:
    """Further copies and the random hardware times, together."""
    ttis, chance = np.array(packet.retries(requirement.direction)).T
    extra_ms = ttis * float(tti_ms(packet.mode))
    if requirement.reliability is None:
        return _about(float(chance @ extra_ms))
    arriving = 1 if _too_lossy(packet, requirement) else 1 - lost(packet.mode, requirement.direction)
    level, times = float(requirement.reliability) / arriving, sum_of(*random)
    most = max(1 - level, 0) + SHARE_TIE
    if not random:
        return _about(min(ms for ms in extra_ms.tolist() if chance[extra_ms > ms].sum() <= most))
    low = times.quantile(level)
    high = low + float(extra_ms.max())
    while high - low > EXACT.ms:
        middle = (low + high) / 2
        late = chance @ times.above_ticks((middle - extra_ms) * TICKS_PER_MS)
        low, high = (middle, high) if late > most else (low, middle)
    return _about(high, RANDOM.ms)


def _chain(packet: Fastest, requirement: Requirement) -> list[_Stage]:
    """In the order of the journey. What is left to chance comes last, as one."""
    times, direction, path = packet.mode.times, requirement.direction, path_ms(packet.mode)
    before = [times.wired, times.gnb_prepare] if direction == "DL" else [times.ue_prepare, path]
    after = [times.gnb_receive, times.wired] if direction == "UL" else [path, times.ue_receive]

    def counts_at_its_mean(time: Delay) -> bool:
        return requirement.reliability is None or not sum_of(time).random

    def fixed(end: list[Delay]) -> list[_Stage]:
        return [_about(sum_of(time).mean) for time in end if counts_at_its_mean(time)]

    random = [time for time in (*before, *after) if not counts_at_its_mean(time)]
    return [*fixed(before), *_on_air(packet, direction), *fixed(after), _by_chance(packet, requirement, random)]


def _is_chain(claimed: Sequence[float], chain: Sequence[_Stage]) -> bool:
    """A stage that takes no time is left out."""
    if not chain:
        return not claimed
    stage, rest = chain[0], chain[1:]
    if claimed and stage.least - EXACT.ms <= claimed[0] <= stage.most + EXACT.ms and _is_chain(claimed[1:], rest):
        return True
    return stage.least <= 0 and _is_chain(claimed, rest)


def _named(packet: Fastest) -> dict[str, object]:
    return {"range": packet.mode.range, "scs_khz": packet.mode.scs_khz, "access": packet.mode.access}


def check_floor(packets: Sequence[Fastest], proof: Proof, requirement: Requirement, doubts: Doubts) -> str:
    """`packets` has the fastest of each scope."""
    demand(packets, "the spec has no valid configuration, and so no floor")
    met = max(ask_of(requirement).met_by(packet.law(requirement.direction, gap=0)) for packet in packets)
    demand(met is not Met.YES, f"a packet that never waits can meet {requirement}")
    if met is Met.PERHAPS:
        doubts.add(f"a packet that never waits is too close to {requirement} for the error bounds to tell")
    stages = proof.get("chain")
    claimed = [
        number(each.get("ms") if isinstance(each, Mapping) else "")
        for each in (stages if isinstance(stages, list) else [""])
    ]
    chains = [_chain(packet, requirement) for packet in packets]
    named = [(packet, chain) for packet, chain in zip(packets, chains) if _named(packet) == proof.get("favourable")]
    demand(named, "its most favourable mode is none of the spec's")
    matching = [packet for packet, chain in named if _is_chain(claimed, chain)]
    demand(matching, "its chain is not the one that the spec gives")
    total = math.fsum(claimed)
    floor_ms = proof.get("floor_ms")
    demand(near(floor_ms, total, EXACT.ms), f"floor_ms is {shown(floor_ms)}, but the chain gives {total:.6f}")
    for packet, chain in zip(packets, chains):
        slower = total <= math.fsum(stage.most for stage in chain) + EXACT.ms
        demand(slower, f"{_named(packet)} is more favourable than the mode that it names")
    too_lossy = _too_lossy(matching[0], requirement)
    loss = lost(matching[0].mode, requirement.direction) if too_lossy else math.inf
    demand(near(proof.get("loss"), loss, SHARE_TIE * min(loss, 1)), "its loss is not the spec's")
    if too_lossy:
        return f"the loss alone rules out {requirement}"
    demand(total >= requirement.bound_ms - RANDOM.ms, f"its floor of {total:.3f} ms is below the bound")
    return f"no packet needs less than {total:.3f} ms, so none meets {requirement}"
