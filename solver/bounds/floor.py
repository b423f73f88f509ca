"""The floor: the latency of a packet that never waits. It uses the plain predicates only."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np

from slotproof.constraints.registry import rules_for
from slotproof.constraints.variables.domains import domains
from slotproof.constraints.variables.scope import Scope
from slotproof.model.clock import SYMBOLS, TICKS_PER_MS
from slotproof.model.exact.air_times import AirTimes, least_lost
from slotproof.model.exact.chain import Knobs, chain, heard
from slotproof.model.exact.turnaround import least_turnaround
from slotproof.model.plain.stages import Stage
from slotproof.model.radio.mode import Mode
from slotproof.model.stats.delay_sum import sum_of
from slotproof.model.stats.distributions import Delay
from slotproof.model.targets import Requirement
from slotproof.solver.bounds.shortcuts import shortcuts
from slotproof.specs.spec import Spec

_SETTINGS = ("special", "pdcch_symbols", "pucch_start", "pucch_symbols", "k2", "lead_slots")


@dataclass(frozen=True)
class Floor:
    """The least value that each delay of the chain takes in any valid configuration of a scope."""

    mode: Mode
    knobs: Knobs[int]
    pdsch_symbols: int

    def on_air(self, spec: Spec, direction: str) -> list[tuple[str, int]]:
        """The stages between the hardware's two ends, in symbols."""
        stages, delays = [], chain(self.mode, self.knobs, pdcch_symbols=1)
        if direction != "DL":
            if shortcuts(self.mode, spec.traffic, direction).needs_own_grant:
                stages += [("gNB hears it and schedules", delays.sr_to_grant * SYMBOLS)]
                stages += [("grant to data (k2)", delays.grant_to_data * SYMBOLS)]
            stages += [("data on the air", SYMBOLS)]
        if direction == "RTT":
            stages += [("gNB decodes and replies", least_turnaround(self.mode) * SYMBOLS)]
        if direction != "UL":
            stages += [("gNB schedules ahead", delays.ready_to_pdsch * SYMBOLS)]
            stages += [("reply on the air" if direction == "RTT" else "data on the air", self.pdsch_symbols)]
        return stages

    def _trip(self, spec: Spec, direction: str) -> int:
        return sum(symbols for _, symbols in self.on_air(spec, direction))

    def air_times(self, spec: Spec, direction: str) -> AirTimes:
        """A packet that waits for the next slot to start, and for nothing else."""
        return AirTimes.one_occasion(np.array([SYMBOLS]), self._trip(spec, direction), least_lost(self.mode, direction))

    def too_lossy(self, requirement: Requirement) -> bool:
        return requirement.most_of_arrivals(least_lost(self.mode, requirement.direction)) < 0

    def may_meet(self, spec: Spec, requirement: Requirement) -> bool:
        mode, direction = self.mode, requirement.direction
        ends, trip_ms = mode.ends(direction), self._trip(spec, direction) * mode.slot_ms / SYMBOLS
        if requirement.reliability is None:
            return ends.mean + float(trip_ms) <= requirement.most
        late = float(ends.above_ticks(np.array([float((requirement.bound_ms - trip_ms) * TICKS_PER_MS)]))[0])
        late = max(late - ends.tolerance.error(late), 0)
        return requirement.metric.with_loss(late, least_lost(mode, direction)) <= requirement.most

    def stages(self, spec: Spec, requirement: Requirement) -> list[Stage]:
        """Random times count together, at the requirement's reliability."""
        mode, times, direction = self.mode, self.mode.times, requirement.direction
        asks = shortcuts(mode, spec.traffic, direction).needs_own_grant
        before = [("UE prepares the request" if asks else "UE prepares the packet", times.ue_prepare)]
        after = [("UE decodes", times.ue_receive)]
        if direction == "DL":
            before = [("wired", times.wired), ("gNB prepares the packet", times.gnb_prepare)]
        elif direction == "UL":
            after = [("gNB decodes", times.gnb_receive), ("wired", times.wired)]
        air = [Stage(name, float(n * mode.slot_ms / SYMBOLS)) for name, n in self.on_air(spec, direction)]
        lost = 0.0 if self.too_lossy(requirement) else least_lost(mode, direction)
        metric = requirement.latency_metric.of_arrivals(lost)
        random = [(name, time) for name, time in (*before, *after) if sum_of(time).random and metric.kind != "mean"]

        def fixed(end: list[tuple[str, Delay]]) -> list[Stage]:
            return [Stage(name, sum_of(time).mean) for name, time in end if (name, time) not in random]

        stages = [*fixed(before), *air, *fixed(after)]
        if random:
            name = f"{' + '.join(name for name, _ in random)} ({str(metric).split()[0]})"
            stages.append(Stage(name, sum_of(*(time for _, time in random)).quantile(metric.at)))
        return [stage for stage in stages if stage.ms > 0]


@lru_cache(maxsize=256)
def least_settings(spec: Spec, scope: Scope) -> Floor | None:
    """None if the rules on those settings alone already leave nothing."""
    allowed = domains(spec.space, scope)
    return _least_settings(scope, tuple(tuple(allowed[name]) for name in _SETTINGS), spec.ignore_rules)


@lru_cache(maxsize=256)
def _least_settings(scope: Scope, values: tuple[tuple[Any, ...], ...], ignored: tuple[str, ...]) -> Floor | None:
    mode, rules, allowed = scope.mode, rules_for(scope, ignored), dict(zip(_SETTINGS, values))

    def valid(*names: str) -> Iterator[dict[str, Any]]:
        own = [rule for rule in rules if set(rule.variables) <= set(names)]
        for values in product(*(allowed[name] for name in names)):
            given = dict(zip(names, values))
            if all(rule.check(scope, given) for rule in own):
                yield given

    try:
        next(valid())
        lead, k2 = next(valid("lead_slots"))["lead_slots"], next(valid("k2", "pdcch_symbols"))["k2"]
        soonest = min(heard(mode, **pucch) for pucch in valid("pucch_start", "pucch_symbols"))
        specials = [values["special"] for values in valid("special")]
        pdcch = next(valid("pdcch_symbols"))["pdcch_symbols"]
        symbols = min(use.pdsch_end for special in specials for use in mode.uses(special, pdcch) if use.pdsch_end)
    except (StopIteration, ValueError):
        return None
    return Floor(mode, Knobs(soonest, lead, k2), symbols)


def floor(spec: Spec, requirement: Requirement) -> Floor | None:
    """The floor of the most favourable scope, if even that is too slow."""
    floors = [least for scope in spec.scopes() if (least := least_settings(spec, scope))]
    if not floors or any(each.may_meet(spec, requirement) for each in floors):
        return None
    return min(floors, key=lambda each: round(sum(stage.ms for stage in each.stages(spec, requirement)), 9))
