"""`check` and `predict`: the rules that one configuration breaks, and its latency."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from slotproof.constraints.cautions import cautions
from slotproof.model.plain.stages import Stage, round_trip_stages, stages
from slotproof.model.sampled.replications import figure
from slotproof.model.targets import Metric
from slotproof.model.traffic import Traffic
from slotproof.solver.answers.answer import Answer
from slotproof.solver.answers.packets import simulated_packets
from slotproof.solver.answers.table import Table
from slotproof.solver.explain.assumptions import assumptions, no_bler_note
from slotproof.solver.methods.choice import method_for
from slotproof.solver.run.engine import Engine
from slotproof.solver.single.complete import Broken, Completed, complete
from slotproof.solver.single.rows import Latency, Outcome, Row, Scorer, finite, row_samples, sampled_latency
from slotproof.solver.single.sequential import SequentialTest, log_risk_of
from slotproof.specs.spec import Spec
from slotproof.specs.syntax.errors import InputError

_SAMPLES = 400_000
_ROUGH = (
    "The {} figures may be far too low: the load is too near the capacity, a long delay too rare, or the grants "
    "too slow to settle, for the packets that were simulated. The verdicts allow for that."
)


@dataclass(frozen=True, kw_only=True)
class Check(Answer):
    status: str
    cell: Mapping[str, Any]
    # The keys that the spec left open, and that took their least valid value.
    assumed: tuple[str, ...]
    explanation: tuple[Broken, ...]
    cautions: tuple[str, ...]

    @property
    def broken_rules(self) -> tuple[str, ...]:
        return tuple(each.rule for each in self.explanation)

    def to_dict(self) -> dict[str, Any]:
        return {
            "status": self.status,
            "broken_rules": list(self.broken_rules),
            "explanation": [each.to_dict() for each in self.explanation],
            "cell": dict(self.cell),
            "assumed": list(self.assumed),
            "cautions": list(self.cautions),
        } | self._context()


@dataclass(frozen=True, kw_only=True)
class Prediction(Check):
    method: str
    # None where the slots do not fit the period, so that there is no frame to score.
    row: Row | None
    # For each direction, the mean time in each stage.
    stages: Mapping[str, tuple[Stage, ...]] = field(default_factory=dict)
    # Requirements that the samples, or the tolerance of the closed form, could not settle.
    undecided: tuple[str, ...] = ()
    # For each direction asked whose traffic is above capacity: load_mbps and capacity_mbps.
    overloaded: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    # With several UEs, the latency of each.
    ues: tuple[Mapping[str, Latency], ...] = ()
    # For periodic traffic, by direction: the best and the worst phase, each with its latency.
    phases: Mapping[str, Mapping[str, Mapping[str, float | None]]] = field(default_factory=dict)
    _scorer: Scorer = field(repr=False, compare=False)

    @property
    def latency(self) -> Mapping[str, Latency]:
        return self.row.latency if self.row else {}

    @property
    def requirements(self) -> tuple[Outcome, ...]:
        return self.row.requirements if self.row else ()

    @property
    def packets(self) -> Table:
        """One simulated run, in order of arrival."""
        if not self.row:
            raise InputError("--packets-out: the slots do not fit the period, so there is no frame to simulate.")
        return simulated_packets(self._scorer, self._spec.directions[0] if "UL" in self.latency else "DL")

    def to_dict(self) -> dict[str, Any]:
        figures = self.row.to_dict() if self.row else {"equivalent": 1, "latency": {}, "requirements": []}
        found = {
            "undecided": list(self.undecided),
            "overloaded": dict(self.overloaded),
            "ues": [
                {"ue": ue, "latency": {way: asdict(x) for way, x in own.items()}} for ue, own in enumerate(self.ues)
            ],
            "phases": dict(self.phases),
        }
        parts = {way: [{"stage": name, "ms": finite(ms)} for name, ms in own] for way, own in self.stages.items()}
        return (
            {"status": self.status, "method": self.method}
            | figures
            | {"stages": parts}
            | {k: v for k, v in found.items() if v}
            | super().to_dict()
        )


def _k2_choice(spec: Spec, found: Completed) -> tuple[str, ...]:
    """Some gNBs list one k2 for each slot, and users paste that list."""
    if (
        len(spec.space.stated.get("k2", ())) < 2
        or not (origin := spec.origins.get("cell.k2"))
        or origin.source == "gnb"
    ):
        return ()
    return (
        f"The values of k2 are read as choices, and every slot is given {found.cell.k2}, the least that is valid. "
        "If the list has one k2 for each uplink slot, state it as stack.k2_by_slot.",
    )


def _checked(spec: Spec, found: Completed) -> dict[str, Any]:
    unknown = () if found.has_uplink else ("No SR or CG period is given, so the uplink is left out.",)
    return {
        "status": "invalid" if found.broken else "valid",
        "cell": found.cell.to_dict(),
        "assumed": found.assumed,
        "explanation": found.broken,
        "cautions": tuple(cautions(found.cell)) if found.has_frame else (),
        "reading": spec.reading(),
        "assumptions": assumptions(spec, searched=False),
        "notes": (*spec.notes, *unknown, *_k2_choice(spec, found)),
        "_spec": spec,
    }


def check(spec: Spec) -> Check:
    return Check(**_checked(spec, complete(spec, uplink_needed=False)))


def _stages(scorer: Scorer, way: str) -> tuple[Stage, ...]:
    traffic = scorer.spec.traffic
    if way == "RTT":
        alone = Scorer(replace(scorer.spec, traffic=Traffic(size=traffic.median_bytes)), scorer.cell, scorer.seed)
        found = round_trip_stages(scorer.cell, traffic.median_bytes, alone(Metric(way, "mean")))
    else:
        found = stages(scorer.cell, way, traffic.median_bytes)
    rest = scorer(Metric(way, "mean")) - sum(stage.ms for stage in found)
    return (*found, *([] if traffic.isolated else [Stage("queueing, sizes and phase", rest)]))


def _phases(scorer: Scorer, way: str) -> dict[str, dict[str, float | None]]:
    phases_ms, latencies = scorer.replications(way).by_phase()
    means, lost = np.round(figure(latencies, Metric(way, "mean"), axis=1), 9), scorer.lost(way)
    picks = (("best", int(means.argmin())), ("worst", int(means.argmax())))
    runs, chancy = scorer.replications(way), scorer.cell.mode.is_chancy(way)
    seen = {name: runs.at_phase(phases_ms[i], scorer.samples) if chancy else latencies[i] for name, i in picks}
    figures = {name: asdict(sampled_latency(own, lost)) for name, own in seen.items()}
    return {name: {"phase_ms": finite(float(phases_ms[index])), **figures[name]} for name, index in picks}


def _of_ue(scorer: Scorer, ways: Sequence[str], ue: int) -> dict[str, Latency]:
    return {way: sampled_latency(scorer.latencies_ms(way)[:, ue], scorer.lost(way)) for way in ways}


def _tested(spec: Spec, row: Row, engine: Engine) -> tuple[Row, tuple[str, ...]]:
    """A sampled row with each requirement's verdict from a sequential test, and those that stay undecided."""
    test = SequentialTest(engine.seed, engine.samples, log_risk_of(len(spec.requirements)))
    outcomes, undecided = [], []
    for requirement, outcome in zip(spec.requirements, row.requirements):
        status = test.judge(replace(spec, requirements=(requirement,)), row._config)
        outcomes.append(outcome if status == "undecided" else replace(outcome, met=status == "feasible"))
        undecided += [outcome.text] if status == "undecided" else []
    return replace(row, requirements=tuple(outcomes)), tuple(undecided)


def _overloaded(scorer: Scorer, directions: Sequence[str]) -> dict[str, dict[str, float]]:
    load_mbps, simulator = round(scorer.spec.traffic.load_mbps, 6), scorer.simulator
    return {
        way: {"load_mbps": load_mbps, "capacity_mbps": round(simulator.capacity_mbps(way), 6)}
        for way in directions
        if simulator.serves(way) and scorer.overloaded(way)
    }


def predict(spec: Spec, engine: Engine) -> Prediction:
    sampled = method_for(spec, engine).sampled
    found, traffic = complete(spec), spec.traffic
    samples = (engine.samples or max(_SAMPLES, row_samples(spec))) if sampled else 0
    head: dict[str, Any] = _checked(spec, found) | {"method": "monte-carlo" if sampled else "exact"}
    scorer = Scorer(spec, found.cell, engine.seed, samples, may_grow=not engine.samples)
    if not found.has_frame:
        return Prediction(**head, row=None, _scorer=scorer)
    row = scorer.row(uplink=found.has_uplink)
    undecided = tuple(str(each) for each in spec.requirements if scorer.too_close(each))
    row, undecided = _tested(spec, row, engine) if sampled else (row, undecided)
    head |= {"cautions": row.cautions, "notes": (*head["notes"], *no_bler_note(spec))}
    steady = [way for way in row.latency if scorer.steady(way)]
    if rough := [way for way in steady if scorer.rough(way)]:
        head["notes"] += (_ROUGH.format(" and ".join(rough)),)
    each_ue = range(traffic.ues if traffic.ues > 1 and not traffic.isolated else 0)
    return Prediction(
        **head,
        row=row,
        stages={way: _stages(scorer, way) for way in steady},
        undecided=undecided,
        overloaded=_overloaded(scorer, spec.directions if found.has_uplink else ("DL",)),
        ues=tuple(_of_ue(scorer, steady, ue) for ue in each_ue),
        phases={way: _phases(scorer, way) for way in steady if traffic.kind == "periodic"},
        _scorer=scorer,
    )
