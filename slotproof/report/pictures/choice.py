"""Which pictures go with each kind of result."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from slotproof.model.radio.cell import Cell
from slotproof.model.targets import Metric
from slotproof.model.traffic import Traffic
from slotproof.report.pictures import latency, planning, space
from slotproof.report.pictures.canvas import Chart
from slotproof.report.pictures.journey import journey
from slotproof.report.proposal import proposed
from slotproof.solver.answers.advise import Advice
from slotproof.solver.answers.answer import Search
from slotproof.solver.answers.predict import Check, Prediction
from slotproof.solver.answers.solve import Solution
from slotproof.solver.answers.sweep import Sweep
from slotproof.solver.calibrate.compare import Comparison, Survey
from slotproof.solver.calibrate.fit import Fit
from slotproof.solver.fronts.front import exact_front, undominated
from slotproof.solver.planning.capacity import Capacity
from slotproof.solver.planning.tradeoff import Point, Tradeoff
from slotproof.solver.run.engine import Engine
from slotproof.solver.run.stages import FASTEST, SURVEYING
from slotproof.solver.search.find_any import find_best
from slotproof.solver.search.minimize import Goal
from slotproof.solver.search.survey import survey
from slotproof.solver.shown import Shown
from slotproof.solver.single.complete import complete
from slotproof.solver.single.scorer import Scorer
from slotproof.specs.load import load
from slotproof.specs.spec import Spec
from slotproof.wording.planning import curves
from slotproof.wording.searches import sweep_groups

_MOST_CURVES, _MOST_MAPS, _SAMPLES = 6, 24, 100_000
Named = dict[str, tuple[Scorer, str]]


def scorer_of(spec: Spec, cell: Cell, seed: int) -> Scorer:
    return Scorer(spec, cell, seed, 0 if spec.isolated else _SAMPLES, may_grow=True)


def asked_curves(scorer: Scorer) -> Named:
    """The flows and directions that a verdict depends on."""
    views = ((view.traffic.name, view.directions) for view in scorer.whole.judged)
    return {f"{flow} {way}".strip(): (scorer.of_flow(flow), way) for flow, ways in views for way in ways}


def predicted_curves(found: Prediction) -> Named:
    """Every flow and direction, those that were asked about first."""
    flows = found.row.by_flow().items() if found.row else ()
    every = {f"{flow} {way}".strip(): (found._scorer.of_flow(flow), way) for flow, own in flows for way in own.latency}
    return {name: every[name] for name in (*asked_curves(found._scorer), *every) if name in every}


def shown_cell(found: Search, engine: Engine) -> tuple[Cell, str] | None:
    spec, proof = found._spec, found.proof
    if row := proposed(found):
        return row._config, f"The {'recommended' if isinstance(found, Solution) else 'best'} configuration"
    if proof and proof.closest:
        closest = replace(spec, space=load([{"cell": proof.closest}]).space)
        return complete(closest).cell, "The configuration that comes closest"
    if proof and proof.kind == "floor" and spec.traffic.isolated:
        for _, cell in find_best(spec, Goal(Metric(spec.directions[0], "mean")), engine, FASTEST):
            return cell, "The configuration with the least mean"
    return None


def _of(whose: str, charts: Iterable[Chart]) -> Iterator[Chart]:
    return (each._replace(caption=f"{whose}. {each.caption}") for each in charts)


def _of_cell(named: Named, before: Named | None = None) -> Iterator[Chart]:
    for name, own in list(named.items())[:_MOST_CURVES]:
        both = {"proposed": own, "your file now": before[name]} if before else {name: own}
        yield from latency.body_and_tail(name, both)
    for scorer, way in list(named.values())[:1]:
        yield from journey(scorer.cell, way, scorer.spec.traffic.bytes)


def _share_front(spec: Spec, cells: Sequence[Cell], mean: Metric, seed: int) -> list[Point]:
    rows = [scorer_of(replace(spec, requirements=(), named=spec.directions), cell, seed).row() for cell in cells]
    return [Point(row.latency[mean.direction].mean_ms or 0, row.share["DL"], row) for row in rows]


def _against_share(found: Search, engine: Engine) -> Iterator[Chart]:
    """For each spacing, what a greater DL share costs. FDD gives up no share."""
    spec, mean = found._spec, Metric(found._spec.main.directions[0], "mean")
    by_spacing: dict[str, list[Point]] = {}
    if spec.isolated:
        asked = spec if found.best else replace(spec, requirements=(), named=spec.directions)
        framed = tuple(each for each in spec.space.values("duplex") if each != "fdd")
        for scs in spec.space.values("scs_khz") if framed else ():
            part = asked.with_cell(scs_khz=(scs,), duplex=framed)
            cells = [cell for cell, _ in exact_front(part, mean, "dl-share", engine, SURVEYING.part(f"{scs} kHz"))[0]]
            by_spacing[f"{scs} kHz"] = _share_front(asked, cells, mean, found._seed)
    else:
        choices = found._others if isinstance(found, Solution) and found.best else ()
        for row in filter(None, (*found.best, proposed(found), *choices)):
            if row.cell["duplex"] != "fdd" and (mean_ms := row.latency[mean.direction].mean_ms):
                by_spacing.setdefault(f"{row.cell['scs_khz']} kHz", []).append(Point(mean_ms, row.share["DL"], row))
        for name, own in by_spacing.items():
            pairs = np.array([(point.objective_ms, point.value) for point in own])
            by_spacing[name] = [own[index] for index in undominated(*pairs.T)]
    if by_spacing := {name: own for name, own in by_spacing.items() if own}:
        tried = "fastest and the marked" if isinstance(found, Solution) else "best"
        among = ("qualifying" if spec.isolated else tried) if found.best else "valid"
        caption = f"Among the {among} configurations that divide their time. FDD gives up no share, and is left out."
        yield planning.fronts(by_spacing, str(mean), "dl-share", caption)


def _of_search(found: Search, engine: Engine) -> Iterator[Chart]:
    spec, seed = found._spec, found._seed
    yield from planning.floor(found)
    if not (chosen := shown_cell(found, engine)):
        return
    before = asked_curves(scorer_of(spec, found.before._config, seed)) if found.best and found.before else None
    yield from _of(chosen[1], _of_cell(asked_curves(scorer_of(spec, chosen[0], seed)), before))
    if found.best and spec.isolated and (spec.requirements or isinstance(found, Solution)):
        # Small packets are the quickest to survey, and validity does not depend on the traffic.
        valid = survey(replace(spec.isolated_twin(), requirements=(), named=spec.directions), engine)
        yield space.feasible_values(survey(spec, engine), valid)
    if found.best or spec.traffic == Traffic():
        yield from _against_share(found, engine)


def before_and_after(found: Advice) -> dict[str, Scorer]:
    after = {"after": found.fewest.after} if found.fewest and found.fewest.edits else {}
    after |= {"the closest": found.closest.after} if found.closest else {}
    rows = {"as it is": found.before} | after
    return {name: scorer_of(found._spec, row._config, found._seed) for name, row in rows.items()}


def _of_advice(found: Advice) -> Iterator[Chart]:
    spec, scorers = found._spec, before_and_after(found)
    for way in spec.directions:
        yield from latency.body_and_tail(way, {name: (scorer, way) for name, scorer in scorers.items()})
    yield from planning.levers(found)
    for name, scorer in scorers.items():
        yield from _of(name.capitalize(), journey(scorer.cell, spec.directions[0], spec.traffic.bytes))


def of_measurement(found: Survey) -> tuple[str, latency.Curves]:
    if isinstance(found, Comparison):
        return "Measured and predicted", latency.measured(*found._samples)
    return "Measured", latency.measured(np.sort(found._measurement.latencies_ms))


def _of_survey(found: Survey) -> Iterator[Chart]:
    title, own = of_measurement(found)
    yield latency.density(title, own)
    yield latency.tail(f"{title}: the tail", own)
    if isinstance(found, Comparison):
        yield from journey(found._cell, found.direction, found._spec.traffic.bytes)


def charts(found: Shown, engine: Engine) -> Iterator[Chart]:
    if isinstance(found, Search):
        yield from _of_search(found, engine)
    elif isinstance(found, Prediction):
        yield from _of_cell(predicted_curves(found))
    elif isinstance(found, Check):
        if (own := complete(found._spec, uplink_needed=False)).has_frame:
            yield from journey(own.cell, "UL" if own.has_uplink else "DL", found._spec.traffic.bytes)
    elif isinstance(found, Advice):
        yield from _of_advice(found)
    elif isinstance(found, Capacity):
        each = [[label] for label in curves(found)][:_MOST_CURVES] or [[]]
        yield from (planning.filling(found, labels) for labels in each if found.curve)
    elif isinstance(found, Tradeoff):
        yield from planning.front(found)
    elif isinstance(found, Sweep) and found.rows and "objective_ms" in found.rows[0]:
        yield from space.optima(found)
    elif isinstance(found, Sweep):
        yield from (space.heat_map(found, {name: own}) for name, own in list(sweep_groups(found).items())[:_MOST_MAPS])
    elif isinstance(found, Survey | Fit):
        yield from _of_survey(found.comparison if isinstance(found, Fit) else found)
