"""`check` and `predict`: the rules that one configuration breaks, and its latency."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from slotproof.constraints.cautions import cautions
from slotproof.model.arrays import Floats
from slotproof.model.plain.stages import Stage, round_trip_stages, stages
from slotproof.model.radio.harq import ways_of
from slotproof.model.sampled.replications import figure
from slotproof.model.sampled.simulate import Simulator
from slotproof.model.targets import Metric, Requirement
from slotproof.solver.answers import reasons
from slotproof.solver.answers.answer import Answer
from slotproof.solver.answers.packets import simulated_packets
from slotproof.solver.answers.table import Table, flat
from slotproof.solver.explain.assumptions import assumptions, no_bler_note
from slotproof.solver.methods.choice import is_sampled
from slotproof.solver.run.engine import Engine
from slotproof.solver.single.complete import Broken, Completed, complete
from slotproof.solver.single.distribution import Distribution, numbers, shaped_like
from slotproof.solver.single.rows import Latency, Outcome, Row, finite, latency_of, overall_method, sampled_latency
from slotproof.solver.single.scorer import Scorer, row_samples
from slotproof.solver.single.sequential import SequentialTest, log_risk_of
from slotproof.specs.spec import Spec
from slotproof.specs.syntax import units
from slotproof.specs.syntax.errors import InputError, at, unknown

if TYPE_CHECKING:
    import pandas
    from numpy.typing import NDArray

    Series = pandas.Series[Any]
    Many = Sequence[float] | NDArray[Any]

_SAMPLES = 400_000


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
    # Why, and what would settle each.
    reason: str | None = None
    # For each direction asked whose traffic is above capacity: load_mbps and capacity_mbps.
    overloaded: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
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
        return simulated_packets(self._scorer, self._spec.main.directions[0] if "UL" in self.latency else "DL")

    @property
    def table(self) -> Table:
        return Table._of([flat(self.row)] if self.row else [])

    def to_pandas(self) -> "pandas.DataFrame":
        return self.table.to_pandas()

    def _distribution(self, place: str, direction: str, flow: str | None, of_arrivals: bool) -> Distribution:
        with at(place, "direction"):
            way = units.direction(direction)
        if self.explanation or not self.row:
            why = " ".join(f"{each.rule}: {each.why}" for each in self.explanation)
            raise InputError(f"{place}: the configuration is invalid. {why}")
        if not (self.row.flows or flow is None):
            raise InputError(f"{place}: `flow` picks one of a spec's `flows`, and it has none.")
        if flow is not None and flow not in self.row.flows:
            raise unknown(place, "flow", flow, self.row.flows)
        if way != "DL" and "UL" not in self.row.throughput_mbps:
            raise InputError(f"{place}: the uplink needs an sr_period or a cg_period, and the spec has neither.")
        if not self.row.flows:
            return Distribution(self._scorer, way, of_arrivals)
        # As in `latency`: the flow in focus, or else the first that has this direction.
        names = (self._spec.focus, *self.row.flows) if flow is None else (flow,)
        if (name := next((each for each in names if way in self.row.flows[each].latency), None)) is None:
            who = "no flow has" if flow is None else f"the flow {flow} has no"
            raise InputError(f"{place}: {who} {way} packets. State that direction, or a requirement on it.")
        return Distribution(self._scorer.of_flow(name), way, of_arrivals)

    @overload
    def cdf(self, direction: str, ms: float, *, flow: str | None = ..., of_arrivals: bool = ...) -> float: ...
    @overload
    def cdf(self, direction: str, ms: "Series", *, flow: str | None = ..., of_arrivals: bool = ...) -> "Series": ...
    @overload
    def cdf(self, direction: str, ms: "Many", *, flow: str | None = ..., of_arrivals: bool = ...) -> Floats: ...
    def cdf(self, direction: str, ms: object, *, flow: str | None = None, of_arrivals: bool = False) -> Any:
        """The share of packets that arrive within `ms`: a requirement's `reliability`.

        A lost packet is never in time, unless `of_arrivals` leaves it out.
        """
        return shaped_like(ms, self._distribution("cdf", direction, flow, of_arrivals).cdf(numbers(ms, "cdf: ms")))

    @overload
    def quantile(self, direction: str, q: float, *, flow: str | None = ..., of_arrivals: bool = ...) -> float: ...
    @overload
    def quantile(self, direction: str, q: "Series", *, flow: str | None = ..., of_arrivals: bool = ...) -> "Series": ...
    @overload
    def quantile(self, direction: str, q: "Many", *, flow: str | None = ..., of_arrivals: bool = ...) -> Floats: ...
    def quantile(self, direction: str, q: object, *, flow: str | None = None, of_arrivals: bool = False) -> Any:
        """The least bound, in ms, within which the share `q` of packets arrives; infinite if too many are lost.

        With `of_arrivals` it is of the packets that arrive, as `latency` is.
        """
        found = self._distribution("quantile", direction, flow, of_arrivals)
        return shaped_like(q, found.quantile(numbers(q, "quantile: q")))

    def to_dict(self) -> dict[str, Any]:
        figures = self.row.to_dict() if self.row else {"equivalent": 1, "latency": {}, "requirements": []}
        found = {
            "undecided": list(self.undecided),
            "reason": self.reason,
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
    left_out = () if found.has_uplink else ("No SR or CG period is given, so the uplink is left out.",)
    return {
        "status": "invalid" if found.broken else "valid",
        "cell": found.cell.to_dict(),
        "assumed": found.assumed,
        "explanation": found.broken,
        "cautions": tuple(cautions(found.cell)) if found.has_frame else (),
        "reading": spec.reading(),
        "assumptions": assumptions(spec, searched=False),
        "notes": (*spec.notes, *left_out, *_k2_choice(spec, found)),
        "_spec": spec,
    }


def check(spec: Spec) -> Check:
    return Check(**_checked(spec, complete(spec, uplink_needed=False)))


def _stages(scorer: Scorer, way: str) -> tuple[Stage, ...]:
    traffic = scorer.spec.traffic
    if way == "RTT":
        alone = Scorer(scorer.spec.isolated_twin(traffic.median_bytes), scorer.cell, scorer.seed)
        found = round_trip_stages(scorer.cell, traffic.median_bytes, alone(Metric(way, "mean")))
    else:
        found = stages(scorer.cell, way, traffic.median_bytes)
    rest = scorer(Metric(way, "mean")) - sum(stage.ms for stage in found)
    return (*found, *([] if traffic.isolated else [Stage("queueing, sizes and phase", rest)]))


def _phases(scorer: Scorer, way: str) -> dict[str, dict[str, float | None]]:
    phases_ms, latencies = scorer.replications(way).by_phase(brief=bool(scorer.law(way)))
    means, lost = np.round(figure(latencies, Metric(way, "mean"), axis=1), 9), scorer.lost(way)
    picks = (("best", int(means.argmin())), ("worst", int(means.argmax())))
    runs, chancy = scorer.replications(way), scorer.cell.mode.is_chancy(way)
    seen = {name: runs.at_phase(phases_ms[i], scorer.samples) if chancy else latencies[i] for name, i in picks}
    figures = {name: asdict(sampled_latency(own, lost)) for name, own in seen.items()}
    return {name: {"phase_ms": finite(float(phases_ms[index])), **figures[name]} for name, index in picks}


def _of_ues(scorer: Scorer, way: str) -> list[Latency]:
    sure = scorer.sure(way) if scorer.law(way) else None
    if laws := sure and sure.by_ue():
        figures = {id(law): law for law in laws}
        known = {key: latency_of(law.merged().only_figure, way) for key, law in figures.items()}
        return [known[id(law)] for law in laws]
    return [sampled_latency(own, scorer.lost(way)) for own in scorer.latencies_ms(way).swapaxes(0, 1)]


def _tested(scorer: Scorer, row: Row, engine: Engine) -> tuple[Row, list[Requirement]]:
    """A row with each sampled requirement's verdict from a sequential test, and those that stay undecided."""
    spec = scorer.whole
    test = SequentialTest(engine.seed, engine.samples, log_risk_of(len(spec.requirements)))
    outcomes, undecided = [], []
    for requirement, outcome in zip(spec.requirements, row.requirements):
        status = test.judge_with(scorer, [requirement])
        outcomes.append(outcome if status == "undecided" else replace(outcome, met=status == "feasible"))
        undecided += [requirement] if status == "undecided" else []
    flows = {
        name: replace(own, requirements=tuple(x for x in outcomes if x.flow == name)) for name, own in row.flows.items()
    }
    return replace(row, requirements=tuple(outcomes), flows=flows), undecided


def _overloaded(scorer: Scorer, uplink: bool) -> dict[str, dict[str, Any]]:
    """In each direction asked, for the overloaded flow with the most load above it and beside it."""
    found: dict[str, dict[str, Any]] = {}
    simulator, spec = scorer.simulator, scorer.whole
    for view in sorted(spec.judged if spec.requirements else spec.views.values(), key=lambda x: x.traffic.priority):
        own, traffic = scorer.of_flow(view.traffic.name), view.traffic
        asked = traffic.ways if spec.flows and not spec.requirements else view.directions
        for direction in asked if uplink else ("DL",):
            if simulator.serves(direction) and own.overloaded(direction):
                way = max(ways_of(direction), key=lambda each: simulator.load(traffic, each))
                rates = {"load_mbps": traffic.level_mbps(way), "capacity_mbps": simulator.capacity_mbps(way)}
                flows = {"flows": [*found.get(direction, {}).get("flows", ()), traffic.name]} if traffic.name else {}
                found[direction] = {key: round(value, 6) for key, value in rates.items()} | flows
    return found


def _better_offset(spec: Spec, found: Completed, overloaded: Mapping[str, Any]) -> tuple[str, ...]:
    """The least valid offset may fall on the few uplink symbols of a special slot."""
    cell = found.cell
    if "cg_offset" not in found.assumed or overloaded.keys() <= {"DL"}:
        return ()
    others = (replace(cell, offset=offset) for offset in range(min(cell.period, len(cell.pattern.letters))))
    carried = {each.offset: Simulator(each).capacity_mbps("UL") for each in others if spec.holds(each)}
    best = max(carried, key=lambda offset: carried[offset])
    if any(view.traffic.overloads("UL", carried[best]) for view in spec.judged):
        return ()
    return (
        f"The overload comes from the assumed cg_offset {cell.offset}. With cg_offset {best} the uplink carries the "
        f"load: it has {carried[best]:.1f} Mbit/s.",
    )


def _method(scorer: Scorer, row: Row) -> str:
    if row.requirements or not scorer.samples:
        return overall_method(each.method for each in row.requirements)
    shown = [(scorer.of_flow(name), way) for name, own in row.by_flow().items() for way in own.latency]
    return (
        "exact"
        if all(own.law(way) or not own.steady(way) for own, way in shown) and not scorer.spec.by_samples
        else "monte-carlo"
    )


def predict(spec: Spec, engine: Engine) -> Prediction:
    sampled, found = is_sampled(spec, engine), complete(spec)
    head: dict[str, Any] = _checked(spec, found) | {"method": "monte-carlo" if sampled else "exact"}
    samples = (engine.samples or max(_SAMPLES, row_samples(spec))) if sampled else 0
    scorer = Scorer(spec, found.cell, engine.seed, samples, may_grow=not engine.samples)
    if not found.has_frame:
        return Prediction(**head, row=None, _scorer=scorer)
    if sampled and not engine.samples and spec.requirements:
        # Where no verdict rests on samples, they need show no rare event.
        settled = all(scorer.of_flow(each.flow).settled(each) for each in spec.requirements)
        scorer = Scorer(spec, found.cell, engine.seed, _SAMPLES, may_grow=True) if settled else scorer
    row, traffic = scorer.row(uplink=found.has_uplink), scorer.spec.traffic
    row, left = _tested(scorer, row, engine) if sampled else (row, list(filter(scorer.too_close, spec.requirements)))
    overloaded = _overloaded(scorer, found.has_uplink)
    notes = (*head["notes"], *_better_offset(spec, found, overloaded), *no_bler_note(spec))
    for name, own in row.by_flow().items():
        if rough := [way for way in own.latency if scorer.of_flow(name).rough(way)]:
            notes += (f"{name}: " * bool(name) + reasons.ROUGH.format(" and ".join(rough)),)
    notes += tuple(reasons.of_steps(scorer, row))
    head |= {"cautions": row.cautions, "notes": notes, "method": _method(scorer, row)}
    steady = [way for way in (row.flows[spec.focus] if row.flows else row).latency if scorer.steady(way)]
    several = traffic.ues > 1 and not (traffic.isolated or traffic.probes or spec.flows)
    by_way = [_of_ues(scorer, way) for way in steady * several]
    locks = traffic.kind == "periodic" and not (traffic.probes or traffic.collides_by_chance)
    return Prediction(
        **head,
        row=row,
        stages={way: _stages(scorer, way) for way in steady},
        undecided=tuple(each.label for each in left),
        reason=" ".join(reasons.of_requirement(scorer, each) for each in left) or None,
        overloaded=overloaded,
        ues=tuple(dict(zip(steady, own)) for own in zip(*by_way)) or ({},) * (traffic.ues * several),
        phases={way: _phases(scorer, way) for way in steady if locks},
        _scorer=scorer,
    )
