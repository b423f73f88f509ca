"""The floor: the latency of a packet that never waits. It uses the plain predicates only."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache, partial
from itertools import product
from typing import Any

import numpy as np

from slotproof.constraints.registry import rules_for
from slotproof.constraints.rules.rule import Rule
from slotproof.constraints.variables.domains import domains
from slotproof.constraints.variables.scope import Scope
from slotproof.model.arrays import Ints
from slotproof.model.clock import SYMBOLS, TICKS_PER_MS
from slotproof.model.exact.air_times import AirTimes, least_lost
from slotproof.model.exact.chain import Chain, Knobs, chain, heard
from slotproof.model.exact.law import TIE
from slotproof.model.exact.turnaround import least_turnaround
from slotproof.model.plain.stages import PATH, Stage
from slotproof.model.radio.mode import Mode
from slotproof.model.stats.delay_sum import DelaySum, sum_of
from slotproof.model.stats.distributions import Delay
from slotproof.model.targets import Metric, Requirement
from slotproof.solver.bounds.retries import Retried, one_occasion, retried
from slotproof.solver.bounds.shortcuts import shortcuts
from slotproof.specs.spec import Spec

_SETTINGS = ("special", "pdcch_symbols", "pucch_start", "pucch_symbols", "k2", "lead_slots")


@dataclass(frozen=True)
class Floor:
    """The least value that each delay of the chain takes in any valid configuration of a scope."""

    mode: Mode
    knobs: Knobs[int]
    pdsch_symbols: int

    @property
    def _delays(self) -> Chain[int]:
        return chain(self.mode, self.knobs, pdcch_symbols=1)

    def on_air(self, spec: Spec, direction: str) -> list[tuple[str, int]]:
        """The stages between the hardware's two ends if no block fails, in symbols."""
        mode, delays, stages = self.mode, self._delays, []
        if direction != "DL":
            if shortcuts(mode, spec.traffic, direction).needs_own_grant:
                stages += [("gNB hears it and schedules", delays.sr_to_grant)]
                stages += [(f"grant to data (k2{' and Koffset' * bool(mode.koffset_slots)})", delays.grant_to_data)]
            stages += [("data on the air", 1)]
        if direction == "RTT":
            stages += [("gNB decodes and replies", least_turnaround(mode))]
        if direction != "UL":
            stages += [("gNB schedules ahead", delays.ready_to_pdsch)]
        last = [("reply on the air" if direction == "RTT" else "data on the air", self.pdsch_symbols)]
        return [(name, ttis * mode.tti_symbols) for name, ttis in stages] + (last if direction != "UL" else [])

    def _trip(self, spec: Spec, direction: str) -> int:
        return sum(symbols for _, symbols in self.on_air(spec, direction))

    def _retried(self, direction: str) -> Retried:
        return retried(self.mode, direction, self._delays, self.pdsch_symbols)

    def air_times(self, spec: Spec, direction: str) -> AirTimes:
        """A packet that waits for the next TTI to start, and for nothing else."""
        one_tti = np.array([self.mode.tti_symbols])
        return one_occasion(self.mode, direction, one_tti, self._trip(spec, direction), self._retried(direction))

    def too_lossy(self, requirement: Requirement) -> bool:
        return requirement.most_of_arrivals(least_lost(self.mode, requirement.direction)) < 0

    def _late(self, direction: str, random: DelaySum, ticks: float) -> float:
        """The chance that retransmissions and some hardware times take longer."""
        symbols, chance = self._retried(direction)
        return float(chance @ random.above_ticks(ticks - symbols * (self.mode.slot_ticks / SYMBOLS)))

    def _ms(self, symbols: float) -> float:
        return float(Fraction(symbols) * self.mode.slot_ms / SYMBOLS)

    def may_meet(self, spec: Spec, requirement: Requirement) -> bool:
        mode, direction = self.mode, requirement.direction
        ends, trip_ms = mode.ends(direction), self._trip(spec, direction) * mode.slot_ms / SYMBOLS
        if requirement.reliability is None:
            symbols, chance = self._retried(direction)
            return ends.mean + float(trip_ms) + self._ms(float(chance @ symbols)) <= requirement.most
        late = self._late(direction, ends, float((requirement.bound_ms - trip_ms) * TICKS_PER_MS))
        late = max(late - ends.tolerance.error(late), 0)
        return requirement.metric.with_loss(late, least_lost(mode, direction)) <= requirement.most

    def _by_chance(self, metric: Metric, times: list[tuple[str, Delay]]) -> Stage:
        """The retransmissions that the target needs. Random hardware times count together with them."""
        direction, level = metric.direction, str(metric).split()[0]
        symbols, chance = self._retried(direction)
        if metric.kind == "mean":
            return Stage("retransmissions (mean)", self._ms(float(chance @ symbols)))
        if not times:
            needed = int((np.cumsum(chance[::-1])[:-1] > max(1 - metric.at, 0) + TIE).sum())
            return Stage(_copies_text(self.mode, direction, needed), self._ms(int(symbols[needed])))
        random, names = sum_of(*(time for _, time in times)), [name for name, _ in times]
        low = random.quantile(metric.at)
        high = low + self._ms(int(symbols[-1]))
        while high - low > 1e-9:
            middle = (low + high) / 2
            enough = self._late(direction, random, middle * TICKS_PER_MS) <= max(1 - metric.at, 0) + TIE
            low, high = (low, middle) if enough else (middle, high)
        return Stage(f"{' + '.join(['retransmissions'] * (len(symbols) > 1) + names)} ({level})", high)

    def stages(self, spec: Spec, requirement: Requirement) -> list[Stage]:
        """What is left to chance comes last, at the requirement's reliability."""
        mode, times, direction = self.mode, self.mode.times, requirement.direction
        asks, path = shortcuts(mode, spec.traffic, direction).needs_own_grant, (PATH, mode.propagation_ms)
        before = [("UE prepares the request" if asks else "UE prepares the packet", times.ue_prepare), path]
        after = [path, ("UE decodes", times.ue_receive)]
        if direction == "DL":
            before = [("wired", times.wired), ("gNB prepares the packet", times.gnb_prepare)]
        elif direction == "UL":
            after = [("gNB decodes", times.gnb_receive), ("wired", times.wired)]
        air = [Stage(name, self._ms(symbols)) for name, symbols in self.on_air(spec, direction)]
        lost = 0.0 if self.too_lossy(requirement) else least_lost(mode, direction)
        metric = requirement.latency_metric.of_arrivals(lost)
        random = [(name, time) for name, time in (*before, *after) if sum_of(time).random and metric.kind != "mean"]

        def fixed(end: list[tuple[str, Delay]]) -> list[Stage]:
            return [Stage(name, sum_of(time).mean) for name, time in end if (name, time) not in random]

        stages = [*fixed(before), *air, *fixed(after), self._by_chance(metric, random)]
        return [stage for stage in stages if stage.ms > 0]


def _copies_text(mode: Mode, direction: str, more: int) -> str:
    if direction == "RTT":
        return "retransmissions that the target needs"
    noun = "repetition" if mode.harq(direction).repetitions > 1 else "retransmission"
    return f"{more} {'more ' * (noun == 'repetition')}{noun}{'s' * (more != 1)} for the target"


@lru_cache(maxsize=256)
def least_settings(spec: Spec, scope: Scope) -> Floor | None:
    """None if the rules on those settings alone already leave nothing."""
    allowed = domains(spec.space, scope)
    return _least_settings(scope, tuple(tuple(allowed[name]) for name in _SETTINGS), spec.ignore_rules)


@lru_cache(maxsize=256)
def _least_settings(scope: Scope, values: tuple[tuple[Any, ...], ...], ignored: tuple[str, ...]) -> Floor | None:
    mode, allowed = scope.mode, dict(zip(_SETTINGS, values))
    valid = partial(_valid, scope, rules_for(scope, ignored), allowed)
    no_times: Any = None
    try:
        next(valid())
        lead, k2 = next(valid("lead_slots"))["lead_slots"], next(valid("k2", "pdcch_symbols"))["k2"]
        starts, lengths, symbols = _symbols(replace(scope, mode=replace(mode, times=no_times)), values, ignored)
        return Floor(mode, Knobs(int(heard(mode, starts, lengths).min()), lead, k2), symbols)
    except (StopIteration, ValueError):
        return None


def _valid(scope: Scope, rules: list[Rule], allowed: dict[str, Any], *names: str) -> Iterator[dict[str, Any]]:
    own = [rule for rule in rules if set(rule.variables) <= set(names) and (rule.variables or not names)]
    for values in product(*(allowed[name] for name in names)):
        given = dict(zip(names, values))
        if all(rule.check(scope, given) for rule in own):
            yield given


@lru_cache(maxsize=256)
def _symbols(scope: Scope, values: tuple[tuple[Any, ...], ...], ignored: tuple[str, ...]) -> tuple[Ints, Ints, int]:
    """The starts and lengths of the PUCCHs, and the shortest PDSCH. No hardware time bears on them."""
    valid = partial(_valid, scope, rules_for(scope, ignored), dict(zip(_SETTINGS, values)))
    starts, lengths = np.array([list(pucch.values()) for pucch in valid("pucch_start", "pucch_symbols")]).T
    pdcch = next(valid("pdcch_symbols"))["pdcch_symbols"]
    slots = (slot for each in valid("special") for slot in scope.mode.tti_uses(each["special"], pdcch))
    return starts, lengths, min(tti.pdsch_end for slot in slots for tti in slot if tti.pdsch_end)


def floor(spec: Spec, requirement: Requirement) -> Floor | None:
    """The floor of the most favourable scope, if even that is too slow."""
    floors = [least for scope in spec.scopes() if (least := least_settings(spec, scope))]
    if not floors or any(each.may_meet(spec, requirement) for each in floors):
        return None
    return min(floors, key=lambda each: round(sum(stage.ms for stage in each.stages(spec, requirement)), 9))
