"""How long a run must be before its packets are those of the steady state."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from slotproof.model.exact.copies import longest_round
from slotproof.model.radio.harq import ways_of
from slotproof.model.radio.mode import Mode
from slotproof.model.sampled.backlog import Backlog, backlog, gap_spread
from slotproof.model.sampled.grant_loop import grant_loop
from slotproof.model.sampled.phases import lattice, persistence
from slotproof.model.sampled.shocks import Shocks, shocks_of
from slotproof.model.sampled.simulate import Simulator
from slotproof.model.traffic import Traffic

_WARM_UP_MS = 200
# A warm-up spans this many of the queue's memories, and leaves out this share of what stalls do.
_MEMORIES, _CUT_OFF = 6, 0.005
_MOST_PACKETS = 2_000_000
# No warm-up is made longer than this, in packets of all UEs, for the grants to settle.
_MOST_SETTLING_PACKETS = 30_000
LONGEST_RUN_MS = 100 * 24 * 3_600_000


class Service(NamedTuple):
    """What the length of a run depends on in a configuration."""

    # The traffic's share of the capacity.
    load: float
    cycle_ms: Fraction
    # The longest that an empty queue can take to start sending at its full rate.
    start_ms: float
    # Whether it waits for grants. If not, a queue that starts empty is never longer than the steady one.
    granted: bool
    # How slowly the grants settle, and how much faster packets can be until then.
    settling_ms: float = 0.0
    head_start_ms: float = 0.0
    # The longest from one round of a block's copies to the next; 0 if none fails.
    round_ms: float = 0.0


def _rounded_up(value: float, steps: int) -> float:
    """To one of so many steps in each doubling."""
    return float(2 ** (math.ceil(math.log2(value) * steps) / steps))


def service_of(simulator: Simulator, traffic: Traffic, direction: str) -> Service:
    """Rounded up, so that like configurations share their run lengths and so their random numbers."""
    mode, chain = simulator.mode, simulator.chain
    load = 0.0 if traffic.isolated else simulator.load(traffic, direction)
    if load > 1 - 1e-12:
        load = 1.0
    elif load:
        odds = _rounded_up(load / (1 - load), 8)
        load = odds / (1 + odds)
    cycle, frame, tti_ms = simulator.cycle(direction), int(simulator.table.size[0]), float(mode.tti_ms)
    granted = mode.grant_based and direction != "DL"
    ttis = cycle + (frame + chain.ready_to_pdsch if direction != "UL" else 0)
    if granted:
        ttis += chain.sr_to_grant + chain.report_to_grant + 4 * frame
        ttis += 2 * max(chain.grant_to_data, chain.full_grant_to_data)
    erring = [way for way in ways_of(direction) if mode.harq(way).errs]
    rounds = [longest_round(simulator.table, way, chain.failure_to_retry, chain.grant_to_data) for way in erring]
    round_ms = _rounded_up(max(rounds) * tti_ms, 2) if rounds else 0.0
    service = Service(load, cycle * mode.tti_ms, _rounded_up(ttis * tti_ms, 2), granted, round_ms=round_ms)
    if not granted or not traffic.fluctuates or traffic.finite:
        return service
    loop_ms, settling_ms = grant_loop(simulator.cell, traffic, LONGEST_RUN_MS)
    if _MEMORIES * settling_ms <= usual_length(traffic).warm_up * traffic.gap_ms:
        return service
    return service._replace(settling_ms=_rounded_up(settling_ms, 1), head_start_ms=_rounded_up(loop_ms * (1 + load), 8))


def shocks_in(mode: Mode, traffic: Traffic, direction: str, service: Service) -> Shocks:
    # An SR that is missed is sent again within a cycle of when it may be.
    again_ms = float(service.cycle_ms + mode.link.sr_prohibit.ms(mode.scs_khz)) if mode.sr_miss else 0.0
    return shocks_of(mode, traffic, direction, service.load, service.round_ms, again_ms)


def _settling_packets(traffic: Traffic, service: Service) -> float:
    return _MEMORIES * service.settling_ms / traffic.gap_ms if service.settling_ms else 0.0


def unsettled_ms(traffic: Traffic, service: Service, warm_up: int) -> float:
    """How much slower packets may yet become after this warm-up, as the grants settle."""
    return service.head_start_ms if warm_up < _settling_packets(traffic, service) else 0.0


@dataclass(frozen=True)
class RunLength:
    """In packets from each UE. Those before and after the counted ones only load the cell."""

    warm_up: int
    counted: int
    cool_down: int = 0
    # Whether the queue has forgotten that it began empty. If not, latencies are too low.
    steady: bool = True

    @property
    def total(self) -> int:
        return self.warm_up + self.counted + self.cool_down


def _with_warm_up(traffic: Traffic, warm_up: int, short: bool = False) -> RunLength:
    """A `short` run is for packets that repeat one another, of which many runs tell more than a few long ones."""
    usual = max((10_080 if traffic.kind == "periodic" else 2000) // traffic.ues, 2 * warm_up, 240)
    counted = min(warm_up if short else usual, max(int(LONGEST_RUN_MS / traffic.gap_ms), 1))
    return RunLength(warm_up, counted)


def usual_length(traffic: Traffic) -> RunLength:
    """For a lightly loaded cell."""
    if traffic.run_length or traffic.isolated:
        return RunLength(0, traffic.run_length or 10_000)
    warm_up = min(max(math.ceil(_WARM_UP_MS / traffic.gap_ms), 4), 2000)
    return _with_warm_up(traffic, warm_up, short=traffic.kind == "periodic" and traffic.phase_ms is None)


def usual_packets(traffic: Traffic) -> int:
    """Counted in such a run, from all UEs."""
    return usual_length(traffic).counted * (1 if traffic.isolated else traffic.ues)


def collision_ms(traffic: Traffic, service: Service) -> float:
    """What it costs a packet that all UEs, of its flow and its rivals, send at once."""
    if not traffic.rivals:
        return service.load * traffic.gap_ms + float(service.cycle_ms)
    longest_ms = max(each.gap_ms for each in (traffic, *traffic.rivals))
    return service.load * longest_ms / max(1 - service.load, 1e-3) + service.start_ms


def level_backlog(traffic: Traffic, load: float) -> Backlog:
    """In this flow's packets, as if all the load were of the kind that is remembered the longest."""
    memory, depth_ms = backlog(traffic, load)
    for rival in traffic.rivals if traffic.gap_ms else ():
        its = backlog(rival, load)
        memory = max(memory, its.memory * rival.gap_ms / rival.ues * traffic.ues / traffic.gap_ms)
        depth_ms = max(depth_ms, its.depth_ms)
    return Backlog(memory, depth_ms)


def start_up_ms(traffic: Traffic, service: Service) -> float:
    """Until the bytes that piled up during the start are gone."""
    draining_ms = service.start_ms / (1 - service.load) if service.load < 1 else math.inf
    if traffic.rivals:
        return draining_ms + 2 * collision_ms(traffic, service)
    if traffic.fluctuates or (service.granted and service.load < 1):
        return draining_ms
    # Even arrivals have left the longest backlog that they ever will once they have met every phase.
    phases = (traffic.step_ms / service.cycle_ms).denominator
    return min(draining_ms, service.start_ms + phases * traffic.gap_ms)


def covers_lattice(traffic: Traffic, service: Service) -> int:
    """The phases that periodic arrivals visit, if they are so few that each run can visit all alike; else 0."""
    phases = lattice(traffic, service.cycle_ms)
    if traffic.finite or traffic.trace or traffic.collides_by_chance or not phases:
        return 0
    return phases if phases <= usual_length(traffic).counted else 0


def _shaped(traffic: Traffic, service: Service, warm_up: int) -> RunLength:
    phases = covers_lattice(traffic, service)
    short = not phases and persistence(traffic, service.cycle_ms) > 2 * warm_up * traffic.ues
    counted, cool_down = _with_warm_up(traffic, warm_up, short).counted, 0
    if phases:
        counted = max(counted - counted % phases, phases)
    if traffic.ues > 1 or traffic.rivals:
        # Later packets of other UEs delay a counted one, and UEs with random gaps run out at different times.
        spread = gap_spread(traffic)
        apart = 2.5 * spread * math.sqrt(2 * (warm_up + counted)) + 3 * spread**2
        cool_down = math.ceil(apart + service.start_ms / traffic.gap_ms)
        counted = counted if phases or short else max(counted, cool_down)
    return RunLength(warm_up, counted, cool_down)


@lru_cache(maxsize=256)
def lengths(mode: Mode, traffic: Traffic, direction: str, service: Service, rarest: float) -> tuple[RunLength, ...]:
    """Runs that double, up to one that is long enough, or as long as a run can be."""
    if traffic.finite or traffic.isolated:
        return (usual_length(traffic),)
    shocks, gap_ms = shocks_in(mode, traffic, direction, service), traffic.gap_ms
    needed = max(
        start_up_ms(traffic, service) / gap_ms, _MEMORIES * level_backlog(traffic, service.load).memory / traffic.ues
    )
    if (settling := _settling_packets(traffic, service)) * traffic.ues <= _MOST_SETTLING_PACKETS:
        needed = max(needed, settling)
    mean_scale_ms = float(mode.slot_ms) + float(shocks.chance @ shocks.effects(None))
    warm_up, found = usual_length(traffic).warm_up, list[RunLength]()
    while True:
        run = _shaped(traffic, service, warm_up)
        if run.total * traffic.ues > _MOST_PACKETS or run.total * gap_ms > 2 * LONGEST_RUN_MS:
            return tuple(found) or (_first_that_fits(traffic, run, warm_up >= needed),)
        found.append(RunLength(run.warm_up, run.counted, run.cool_down, steady=warm_up >= needed))
        times = (warm_up * gap_ms, run.counted * gap_ms)
        stalls_fit = (
            shocks.cut_off(0, *times) <= _CUT_OFF * rarest and shocks.cut_off(None, *times) <= _CUT_OFF * mean_scale_ms
        )
        if warm_up >= needed and stalls_fit:
            return tuple(found)
        warm_up *= 2


def _first_that_fits(traffic: Traffic, run: RunLength, steady: bool) -> RunLength:
    """The usual run is always allowed, but not a cool-down that dwarfs it."""
    usual = usual_length(traffic)
    if run.cool_down <= usual.total:
        return RunLength(run.warm_up, run.counted, run.cool_down, steady)
    return RunLength(usual.warm_up, usual.counted, usual.total, steady=False)
