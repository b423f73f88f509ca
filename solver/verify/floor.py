"""Checking a floor: in every mode, a packet that never waits misses the requirement, and the chain is its journey."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from slotproof.model.clock import SYMBOLS
from slotproof.model.plain.law import ROUGH, lost
from slotproof.model.plain.turnaround import turnaround, turnarounds
from slotproof.model.stats.delay_sum import sum_of
from slotproof.model.stats.distributions import Delay
from slotproof.model.targets import Requirement
from slotproof.solver.verify.asks import Met, ask_of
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
    return requirement.reliability is not None and lost(packet.mode) > ask_of(requirement).most


def _turnaround(packet: Fastest, slot_ms: float) -> _Stage:
    listed = turnarounds(packet.mode, ROUGH)
    first = int(listed.slots[0])
    if not turnaround(packet.mode).random:
        return _about(first * slot_ms)
    return _Stage(first * slot_ms, (first + int((listed.later > 1 - _NEGLIGIBLE).sum())) * slot_ms)


def _on_air(packet: Fastest, direction: str) -> list[_Stage]:
    steps, slot_ms = packet.uplink, 15 / packet.mode.scs_khz
    grant = steps.grant or 0
    up = [_about(slots * slot_ms) for slots in (grant, steps.first - grant, steps.end / SYMBOLS - steps.first)]
    down = [_about(slots * slot_ms) for slots in (packet.ahead, packet.pdsch_symbols / SYMBOLS)]
    if direction == "RTT":
        return [*up, _turnaround(packet, slot_ms), *down]
    return up if direction == "UL" else down


def _chain(packet: Fastest, requirement: Requirement) -> list[_Stage]:
    """In the order of the journey. For a reliability, the random times come last, as one."""
    times, direction = packet.mode.times, requirement.direction
    before = [times.wired, times.gnb_prepare] if direction == "DL" else [times.ue_prepare]
    after = [times.gnb_receive, times.wired] if direction == "UL" else [times.ue_receive]

    def counts_at_its_mean(time: Delay) -> bool:
        return requirement.reliability is None or not sum_of(time).random

    def fixed(end: list[Delay]) -> list[_Stage]:
        return [_about(sum_of(time).mean) for time in end if counts_at_its_mean(time)]

    chain = [*fixed(before), *_on_air(packet, direction), *fixed(after)]
    if random := [time for time in (*before, *after) if not counts_at_its_mean(time)]:
        arriving = 1 if _too_lossy(packet, requirement) else 1 - lost(packet.mode)
        level = float(requirement.reliability or 0) / arriving
        chain.append(_about(sum_of(*random).quantile(level), RANDOM.ms))
    return chain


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
    demand(proof.get("loss") == (lost(matching[0].mode) if too_lossy else None), "its loss is not the spec's")
    if too_lossy:
        return f"the loss alone rules out {requirement}"
    demand(total >= requirement.bound_ms - RANDOM.ms, f"its floor of {total:.3f} ms is below the bound")
    return f"no packet needs less than {total:.3f} ms, so none meets {requirement}"
