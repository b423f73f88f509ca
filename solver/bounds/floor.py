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
from slotproof.model.clock import SYMBOLS
from slotproof.model.exact.journey import AirTimes
from slotproof.model.plain.stages import Stage
from slotproof.model.radio.mode import Mode
from slotproof.model.stats.delay_sum import sum_of
from slotproof.model.targets import Requirement
from slotproof.solver.bounds.shortcuts import shortcuts
from slotproof.specs.spec import Spec


@dataclass(frozen=True)
class Floor:
    """The least value that each delay of the chain takes in any valid configuration of a scope."""

    mode: Mode
    heard: int
    lead: int
    k2: int
    pdsch_symbols: int

    def on_air(self, spec: Spec, direction: str) -> list[tuple[str, int]]:
        """The stages between the hardware's two ends, in symbols."""
        stages = []
        if direction != "DL":
            if shortcuts(self.mode, spec.traffic, direction).needs_own_grant:
                stages += [("gNB hears it and schedules", (self.heard + self.lead + 1) * SYMBOLS)]
                stages += [("grant to data (k2)", self.k2 * SYMBOLS)]
            stages += [("data on the air", SYMBOLS)]
        if direction == "RTT":
            stages += [("gNB decodes and replies", int(self.mode.turnaround_slots[0][0]) * SYMBOLS)]
        if direction != "UL":
            stages += [("gNB schedules ahead", (self.lead + 1) * SYMBOLS)]
            stages += [("reply on the air" if direction == "RTT" else "data on the air", self.pdsch_symbols)]
        return stages

    def _air_ms(self, spec: Spec, direction: str) -> float:
        return float(sum(symbols for _, symbols in self.on_air(spec, direction)) * self.mode.slot_ms / SYMBOLS)

    @property
    def knobs(self) -> tuple[int, int, int]:
        return self.heard, self.lead, self.k2

    def pipes(self, spec: Spec, direction: str) -> AirTimes:
        """A packet that waits for the next slot to start, and for nothing else."""
        slot = np.array([SYMBOLS])
        return AirTimes(
            np.array([1]), slot, np.array([sum(symbols for _, symbols in self.on_air(spec, direction))]), slot
        )

    def may_meet(self, spec: Spec, requirement: Requirement) -> bool:
        ends, air = self.mode.ends(requirement.direction), self._air_ms(spec, requirement.direction)
        if requirement.reliability is None:
            return ends.mean + air <= requirement.most(spec.link.loss)
        return float(ends.above(np.array([float(requirement.bound_ms) - air]))[0]) <= requirement.most(spec.link.loss)

    def chain(self, spec: Spec, requirement: Requirement) -> list[Stage]:
        """Its stages. Random times count together, at the requirement's reliability."""
        mode, times, direction = self.mode, self.mode.times, requirement.direction
        asks = shortcuts(mode, spec.traffic, direction).needs_own_grant
        before = [("UE prepares the request" if asks else "UE prepares the packet", times.ue_prepare)]
        after = [("UE decodes", times.ue_receive)]
        if direction == "DL":
            before = [("wired", times.wired), ("gNB prepares the packet", times.gnb_prepare)]
        elif direction == "UL":
            after = [("gNB decodes", times.gnb_receive), ("wired", times.wired)]
        air = [Stage(name, float(n * mode.slot_ms / SYMBOLS)) for name, n in self.on_air(spec, direction)]
        metric = requirement.latency_metric(spec.link.loss if requirement.most(spec.link.loss) >= 0 else 0)
        random = [(name, time) for name, time in (*before, *after) if sum_of(time).random and metric.kind != "mean"]
        fixed = [
            [Stage(name, sum_of(time).mean) for name, time in end if (name, time) not in random]
            for end in (before, after)
        ]
        chain = [*fixed[0], *air, *fixed[1]]
        if random:
            name = f"{' + '.join(name for name, _ in random)} ({str(metric).split()[0]})"
            chain.append(Stage(name, sum_of(*(time for _, time in random)).quantile(metric.at)))
        return [stage for stage in chain if stage.ms > 0]


@lru_cache(maxsize=256)
def least_settings(spec: Spec, scope: Scope) -> Floor | None:
    """None if the rules on those settings alone already leave nothing."""
    rules, allowed = rules_for(scope, spec.ignore_rules), domains(spec.space, scope)

    def valid(*names: str) -> Iterator[dict[str, Any]]:
        own = [rule for rule in rules if set(rule.variables) <= set(names)]
        for values in product(*(allowed[name] for name in names)):
            given = dict(zip(names, values))
            if all(rule.check(scope, given) for rule in own):
                yield given

    try:
        next(valid())
        lead, k2 = next(valid("lead_slots"))["lead_slots"], next(valid("k2", "pdcch_symbols"))["k2"]
        end = min(sum(values.values()) for values in valid("pucch_start", "pucch_symbols"))
        specials = [values["special"] for values in valid("special")]
        pdcch = next(valid("pdcch_symbols"))["pdcch_symbols"]
        symbols = min(use.pdsch_end for special in specials for use in scope.mode.uses(special, pdcch) if use.pdsch_end)
    except (StopIteration, ValueError):
        return None
    return Floor(scope.mode, scope.mode.heard(end), lead, k2, symbols)


def floor(spec: Spec, requirement: Requirement) -> tuple[Mode, list[Stage]] | None:
    """The most favourable scope and its chain, if even that is too slow."""
    leasts = [least for scope in spec.scopes() if (least := least_settings(spec, scope))]
    if not leasts or any(least.may_meet(spec, requirement) for least in leasts):
        return None
    chains = [(least.mode, least.chain(spec, requirement)) for least in leasts]
    return min(chains, key=lambda pair: round(sum(stage.ms for stage in pair[1]), 9))
