"""Minimising where no closed form holds: a shortlist, then coarse and fine Monte Carlo on common packets."""

import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, product, takewhile
from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Floats, take
from slotproof.model.radio.cell import Cell
from slotproof.model.sampled.replications import figure
from slotproof.model.sampled.run_length import usual_packets
from slotproof.model.sampled.simulate import crowd_size
from slotproof.model.stats.confidence import RISK, half_width
from slotproof.model.targets import Metric, Requirement
from slotproof.solver.queued.candidates import candidates, classes_in, count_valid
from slotproof.solver.queued.sampling import SECONDS_PER_CELL, SECONDS_PER_PACKET
from slotproof.solver.run.deadline import SKIPPED
from slotproof.solver.run.engine import Engine
from slotproof.solver.run.stages import SearchStage
from slotproof.solver.run.worker import Result
from slotproof.solver.search.find_any import find_best
from slotproof.solver.search.funnel import TOP_SHARE, Estimates, survivors
from slotproof.solver.search.minimize import Goal
from slotproof.solver.single.scorer import Scorer, row_samples
from slotproof.solver.single.sequential import SequentialTest, log_risk_of
from slotproof.solver.space.class_row import cell_at
from slotproof.solver.space.pieces import Piece, cut
from slotproof.specs.spec import Spec

_COARSE_PACKETS, _FINE_PACKETS = 8_000, 60_000
# The coarse stage simulates about this many packets in all, and at most this many cells.
_BUDGET_PACKETS, _MOST_CELLS = 150_000_000, 6000
_MOST_FINALISTS, _MOST_TESTED = 200, 40
_GROUPS = 8
# Capacity over load.
_HEADROOMS = (1.02, 2.0)


@dataclass(frozen=True)
class Found:
    # The configurations that are valid, that were simulated at all, and that each stage kept.
    valid: int
    shortlisted: int = 0
    coarse: int = 0
    fine: int = 0
    # Best first, each with the configurations that it stands for. All meet the requirements.
    cells: list[tuple[Cell, int]] = field(default_factory=list)
    samples: int = 0


class _Scores(NamedTuple):
    """For each cell. A resume directory stores them as the columns of one array, in this order."""

    value: Floats
    low: Floats
    high: Floats
    # How many requirements it seems to miss.
    misses: Floats
    mean: Floats


def shortlist(spec: Spec, metric: Metric, count: int, engine: Engine, stage: SearchStage) -> list[Cell]:
    """The best cells for isolated packets of the traffic's usual sizes, among those with the capacity."""
    traffic = spec.main.traffic
    sizes = sorted({traffic.typical_burst(0.5), traffic.typical_burst(0.99)})
    # The closed form knows one least capacity for all directions. So try the greatest load, and then the least.
    loads = sorted({max(view.traffic.level_mbps(way) for view in spec.judged) for way in spec.ways}, reverse=True)
    asked = spec.isolated_twin().requirements
    keep = max(count // (len(sizes) * len(_HEADROOMS)), 1)
    metric = replace(metric, flow="") if metric.kind in ("mean", "quantile") else Metric(metric.direction, "mean")
    # Only if nothing passes are the requirements, and then the capacity, set aside.
    attempts = [*product((asked, ()), loads), ((), 0.0)]
    for attempt, (requirements, load_mbps) in enumerate(attempts, 1):
        cells: list[Cell] = []
        for size, headroom in product(sizes, _HEADROOMS):
            goal = Goal(metric, requirements, keep, least_mbps=load_mbps * headroom, corners_only=True)
            part = stage.part(f"shortlist {attempt} for {size} B, headroom {headroom}", "choosing candidates")
            if cells and engine.deadline.passed:
                engine.stopped = engine.stopped or "time"
                break
            cells += [each.cell for each in find_best(spec.isolated_twin(size), goal, engine, part)]
        if cells:
            return list(dict.fromkeys(cells))
    return []


def _half_width(scorer: Scorer, metric: Metric) -> float:
    if (
        not math.isfinite(scorer(metric))
        or scorer.law(metric.direction)
        or scorer.replications(metric.direction).certain
    ):
        return 0.0
    # Whole runs are independent, so groups of them allow for the correlation in a queue.
    latencies = scorer.latencies_ms(metric.direction)
    groups = [latencies[first::_GROUPS] for first in range(min(_GROUPS, len(latencies)))]
    return half_width(np.array([figure(each, metric) for each in groups]), math.log(1 / RISK))


def interval_ms(scorer: Scorer, metric: Metric) -> tuple[float, float]:
    """At 99 % confidence."""
    value, width = scorer(metric), _half_width(scorer, metric)
    if math.isfinite(width):
        return max(value - width, 0.0), value + width
    # From a single run, all that is known is what it held.
    latencies = scorer.latencies_ms(metric.direction)
    return float(np.nanmin(latencies)), float(np.nanmax(latencies))


def _seems_missed(scorer: Scorer, requirement: Requirement) -> bool:
    """A bound is cheaper than simulating another flow."""
    settled = scorer.of_flow(requirement.flow).settled(requirement) if scorer.whole.flows else None
    return not settled[0] if settled else scorer(requirement.metric) > requirement.most


def _score_cells(spec: Spec, metric: Metric, seed: int, samples: int, cells: Sequence[Cell]) -> Result:
    scores = []
    for cell in cells:
        scorer = Scorer(spec, cell, seed, samples)
        value, width = scorer(metric), _half_width(scorer, metric)
        misses = sum(_seems_missed(scorer, each) for each in spec.requirements)
        scores.append((value, value - width, value + width, misses, scorer(Metric(metric.direction, "mean"))))
    return {"scores": np.array(scores)}


def _simulations(spec: Spec) -> float:
    """What one configuration costs, against one flow in one direction."""
    return sum(min(crowd_size(view.traffic, way), 8) for view in spec.judged for way in view.directions)


def _every_class(spec: Spec, pieces: list[Piece], most: int) -> dict[Cell, int] | None:
    """With the configurations that each stands for. None if there are more than `most`."""
    weights: dict[Cell, int] = {}
    for piece in pieces:
        for families, reach in candidates(spec, piece):
            if len(weights) + classes_in(reach) > most:
                return None
            classes = families.between(np.arange(len(families)), np.zeros_like(reach), reach)
            weights |= {cell_at(spec, piece, row): row.equivalent for row in families.each_row(classes)}
    return weights


def _simulate(
    spec: Spec, metric: Metric, cells: list[Cell], samples: int, engine: Engine, stage: SearchStage
) -> _Scores:
    run = usual_packets(spec.traffic)
    each_seconds = SECONDS_PER_CELL + SECONDS_PER_PACKET * max(samples, 4 * run) * _simulations(spec)
    size = math.ceil(0.25 / each_seconds)
    tasks = [cells[first : first + size] for first in range(0, len(cells), size)]
    seconds = [len(task) * each_seconds for task in tasks]
    shared = (spec, metric, engine.seed, samples)
    if engine.stopped:
        # These are not the cells that a whole run would have, so a resume directory keeps their scores apart.
        stage = stage._replace(key=f"{stage.key} of {zlib.crc32(repr([x.to_dict() for x in cells]).encode())}")
    # The first task always runs, so that there is something to show.
    results = engine.map(stage.part("first"), _score_cells, shared, tasks[:1], seconds[:1])
    results += engine.map(stage.part("rest"), _score_cells, shared, tasks[1:], seconds[1:], stoppable=True)
    unscored = [np.full((len(task), len(_Scores._fields)), math.inf) for task in tasks]
    return _Scores(*np.concatenate([x if SKIPPED in y else y["scores"] for x, y in zip(unscored, results)]).T)


def _best_first(scores: _Scores) -> list[int]:
    """The cells that have a figure. Those that seem to miss a requirement come last."""
    order = np.lexsort(np.round([scores.mean, scores.value, scores.misses], 9))
    return [index for index in order.tolist() if math.isfinite(scores.value[index])]


def _surviving(scores: _Scores, order: list[int], top_share: float) -> list[int]:
    """Of the cells that miss the fewest requirements, those that go on."""
    likely = [index for index in order if scores.misses[index] == scores.misses[order[0]]]
    estimates = take(Estimates(scores.value, scores.low, scores.high), likely)
    return [index for index, kept in zip(likely, survivors(estimates, top_share)) if kept]


def search(spec: Spec, metric: Metric, keep: int, engine: Engine, stage: SearchStage) -> Found:
    pieces, run = cut(spec), usual_packets(spec.traffic)
    valid, others = sum(count_valid(spec, pieces, engine, stage)), _simulations(spec) / len(spec.directions)
    budget = int(min(max(_BUDGET_PACKETS / max(_COARSE_PACKETS, 4 * run), 40), _MOST_CELLS) / others)
    if (weights := _every_class(spec, pieces, budget)) is None:
        weights = dict.fromkeys(shortlist(spec, metric, int(min(budget, 2000 / others)), engine, stage), 1)
    if not (cells := list(weights)):
        return Found(valid)

    samples = engine.samples or max(row_samples(spec), _FINE_PACKETS, min(32 * run, 2_000_000))
    with engine.within(engine.deadline.seconds_left / 2):
        coarse = _simulate(spec, metric, cells, min(_COARSE_PACKETS, samples), engine, stage.part("coarse"))
    order = _best_first(coarse)
    kept = _surviving(coarse, order, TOP_SHARE)
    count = max(min(len(kept), _MOST_FINALISTS), keep)
    finalists = [cells[index] for index in list(dict.fromkeys((*kept, *order)))[:count]]
    if not finalists:
        return Found(valid, len(cells), samples=samples)

    with engine.within(engine.deadline.seconds_left / 2):
        fine = _simulate(spec, metric, finalists, samples, engine, stage.part("fine"))
    order = _best_first(fine)
    test = SequentialTest(engine.seed, engine.samples, log_risk_of(len(finalists) * len(spec.requirements)))
    tried = takewhile(lambda index: index == order[0] or not engine.deadline.passed, order[: max(_MOST_TESTED, keep)])
    passing = (index for index in tried if test.judge(spec, finalists[index]) == "feasible")
    winners = list(islice(passing, keep))
    scores, chosen = take(fine, winners), [finalists[index] for index in winners]
    enough = (Scorer(spec, cell, engine.seed).replications(metric.direction).figure_samples() for cell in chosen)
    if not (engine.samples or engine.deadline.passed) and (needed := max(enough, default=0)) > samples:
        # A long backlog or a rare stall needs more packets than all finalists can be given.
        samples, scores = needed, _simulate(spec, metric, chosen, needed, engine, stage.part("winners"))
    ranks = sorted(range(len(chosen)), key=lambda rank: round(float(scores.value[rank]), 9))
    return Found(
        valid=valid,
        shortlisted=sum(weights.values()),
        coarse=sum(weights[cell] for cell in finalists),
        fine=sum(weights[finalists[index]] for index in order[: len(_surviving(fine, order, 0))]),
        cells=[(chosen[rank], weights[chosen[rank]]) for rank in ranks],
        samples=samples,
    )
