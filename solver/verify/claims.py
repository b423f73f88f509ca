"""Checking a certificate. Every claim is derived again from its spec; no figure in it is trusted."""

import math
from collections.abc import Sequence
from dataclasses import replace

from slotproof.model.plain.chain import ends
from slotproof.model.plain.law import FINE, Estimate, plain_law
from slotproof.model.plain.turnaround import turnaround
from slotproof.model.stats.delay_sum import DelaySum
from slotproof.model.targets import Metric, Requirement
from slotproof.solver.verify.asks import Ask, Met, ask_of, meets
from slotproof.solver.verify.conflict import check_conflict
from slotproof.solver.verify.counterexample import Hunt, Memory
from slotproof.solver.verify.fastest import fastest
from slotproof.solver.verify.findings import EXACT, RANDOM, Doubts, Proof, Watcher, demand, names, near, number
from slotproof.solver.verify.floor import check_floor
from slotproof.solver.verify.member import member
from slotproof.specs.spec import Spec
from slotproof.specs.syntax.errors import shown

# Stands in for a least bound of `null`: no bound at all is enough.
_ANY_BOUND_MS = 1e9


class _Claims:
    """Those of a floor or an exhaustive proof. Its figures are for the first requirement, with the others met."""

    def __init__(
        self, spec: Spec, proof: Proof, requirements: Sequence[Requirement], watcher: Watcher, doubts: Doubts
    ) -> None:
        self._spec, self._proof, self._watcher, self._doubts = spec, proof, watcher, doubts
        self._first, self._others = requirements[0], [ask_of(each) for each in requirements[1:]]
        self._scopes = [(scope, packet) for scope in spec.scopes() if (packet := fastest(spec, scope))]
        self._memory = Memory()
        self._precision = RANDOM if any(delay.random for delay in self._hardware()) else EXACT

    def _hardware(self) -> list[DelaySum]:
        """All that it adds to the first requirement's latency, in each scope."""
        direction, modes = self._first.direction, [scope.mode for scope, _ in self._scopes]
        return [ends(mode, direction) for mode in modes] + [turnaround(mode) for mode in modes if direction == "RTT"]

    def _confirm(self, met: Met, otherwise: str) -> None:
        demand(met is not Met.NO, otherwise)
        if met is Met.PERHAPS:
            self._doubts.add(f"the error bounds are too wide to tell whether {otherwise}")

    def _none_meets(self, ask: Ask, title: str, otherwise: str, spec: Spec | None = None) -> None:
        """Beside the other requirements. `spec` may have fewer limits than the certificate's."""
        spec = spec or self._spec
        for done, (scope, packet) in enumerate(self._scopes):
            self._watcher.progress(title, done, len(self._scopes))
            for cell, met in Hunt(spec, replace(scope, limits=spec.limits), packet, [ask, *self._others], self._memory):
                demand(met is not Met.YES, f"{otherwise}: {cell.to_dict()}")
                self._doubts.add(f"the error bounds are too wide to tell whether {otherwise}: {cell.to_dict()}")

    def floor(self) -> str:
        demand(not self._others, "a floor is for one requirement")
        reason = check_floor([packet for _, packet in self._scopes], self._proof, self._first, self._doubts)
        self._best_reliability()
        return reason

    def exhaustive(self, named: Sequence[str]) -> str:
        spec, covered = self._spec, self._proof.get("covered")
        demand(spec.traffic.isolated, "an exhaustive proof needs the closed form, which this traffic lacks")
        part = replace(spec, limits=tuple(limit for limit in spec.limits if str(limit) in named))
        title = "Looking for a feasible configuration"
        self._none_meets(ask_of(self._first), title, "this configuration meets the requirements", part)
        self._best_reliability()
        self._least_bound()
        valid = self._count_valid()
        demand(covered == valid, f"it covers {shown(covered)} configurations, but {valid} are valid")
        return f"none of {valid:,} valid configurations meets {' and '.join(named)}"

    def _best_reliability(self) -> None:
        spec, claimed, ask = self._spec, self._proof.get("best_reliability"), ask_of(self._first)
        if self._first.reliability is None or not spec.traffic.isolated:
            stated = claimed is not None or self._proof.get("most_reliable") is not None
            demand(not stated, "it states a best reliability that cannot be derived")
            return
        missed, slack = Estimate(1.0), self._precision.share
        if self._proof.get("most_reliable") is not None:
            cell = member(spec, self._proof, "most_reliable")
            others = meets(cell, spec.traffic.bytes, self._others)
            self._confirm(others, "its most reliable configuration misses the other requirements")
            if law := plain_law(cell, self._first.direction, spec.traffic.bytes):
                missed = law.estimate(ask.metric, FINE)
        best = 1 - missed.value
        demand(missed.value + missed.error > ask.most, f"its most reliable configuration meets {self._first}")
        if missed.value - missed.error <= ask.most or missed.error > slack:
            self._doubts.add(f"the best reliability is known only as {best:.9g} ± {missed.error:.1g}")
        stated = near(claimed, best, slack + missed.error)
        demand(stated, f"best_reliability is {shown(claimed)}, but its configuration has {best:.9g}")
        better = Ask(ask.metric, missed.value - slack)
        self._none_meets(better, "Checking the best reliability", "a configuration is more reliable than it states")

    def _within(self, bound_ms: float) -> Ask:
        """That the latency at the first requirement's target is at most this bound."""
        direction, reliability = self._first.direction, self._first.reliability
        if reliability is None:
            return Ask(Metric(direction, "mean"), bound_ms)
        return Ask(Metric(direction, "missed", bound_ms), ask_of(self._first).most, spare=float(1 - reliability))

    def _least_bound(self) -> None:
        claimed, slack = number(self._proof.get("least_bound_ms")), self._precision.ms
        if claimed == math.inf:
            claimed = _ANY_BOUND_MS
        else:
            demand(0 <= claimed <= _ANY_BOUND_MS, "least_bound_ms is no time")
            cell = member(self._spec, self._proof, "closest")
            reached = meets(cell, self._spec.traffic.bytes, [self._within(claimed + slack), *self._others])
            self._confirm(reached, f"its closest configuration does not reach {claimed} ms")
        self._none_meets(
            self._within(claimed - slack), "Checking the least bound", "a configuration beats its least bound"
        )

    def _count_valid(self) -> int:
        spec, scopes, total = self._spec, self._spec.scopes(), 0
        for done, scope in enumerate(scopes):
            self._watcher.progress("Counting valid configurations", done, len(scopes))
            total += self._memory.search(spec, scope).count()
        return total


def _reason(spec: Spec, proof: Proof, watcher: Watcher, doubts: Doubts) -> str:
    kind = proof.get("kind")
    if kind == "conflict":
        return check_conflict(spec, proof, watcher, doubts)
    demand(kind in ("floor", "exhaustive"), f"{shown(kind)} is no kind of proof")
    asked = {each.label: each for each in spec.requirements}
    named = names(proof, "requirements", [*asked, *map(str, spec.limits)])
    requirements = [asked[text] for text in named if text in asked]
    demand(requirements, "it names no requirement on latency")
    demand(len({each.flow for each in requirements}) == 1, "its requirements are those of several flows")
    claims = _Claims(spec.views[requirements[0].flow], proof, requirements, watcher, doubts)
    return claims.floor() if kind == "floor" else claims.exhaustive(named)


def check_proof(spec: Spec, proof: Proof, watcher: Watcher) -> str:
    """Why the proof holds. Raises `Rejected` if it does not, and `Undecided` if a part of it stays open."""
    doubts = Doubts()
    reason = _reason(spec, proof, watcher, doubts)
    doubts.raise_if_any()
    return reason
