"""Minimising where no closed form holds: a shortlist, then coarse and fine Monte Carlo on common packets."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Floats, take
from slotproof.model.radio.cell import Cell
from slotproof.model.sampled.replications import figure
from slotproof.model.sampled.run_length import usual_packets
from slotproof.model.stats.confidence import RISK, half_width
from slotproof.model.targets import Metric
from slotproof.model.traffic import Traffic
from slotproof.solver.run.engine import Engine
from slotproof.solver.run.stages import SearchStage
from slotproof.solver.run.worker import Result
from slotproof.solver.search.find_any import find_best
from slotproof.solver.search.funnel import TOP_SHARE, Estimates, survivors
from slotproof.solver.search.minimize import Goal
from slotproof.solver.search.queued import SECONDS_PER_CELL, SECONDS_PER_PACKET, candidates, classes_in, warn_if_long
from slotproof.solver.single.rows import Scorer, row_samples
from slotproof.solver.single.sequential import SequentialTest, log_risk_of
from slotproof.solver.space.class_row import cell_at
from slotproof.solver.space.pieces import cut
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
    interval_ms: tuple[float, float] | None = None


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
    traffic = spec.traffic
    sizes = sorted({traffic.typical_burst(0.5), traffic.typical_burst(0.99)})
    keep = max(count // (len(sizes) * len(_HEADROOMS)), 1)
    metric = metric if metric.kind in ("mean", "quantile") else Metric(metric.direction, "mean")
    # Only if nothing passes are the requirements, and then the capacity, set aside.
    attempts = ((spec.requirements, traffic.load_mbps), ((), traffic.load_mbps), ((), 0.0))
    for attempt, (requirements, load_mbps) in enumerate(attempts, 1):
        cells: list[Cell] = []
        for size, headroom in product(sizes, _HEADROOMS):
            goal = Goal(metric, requirements, keep, least_mbps=load_mbps * headroom, corners_only=True)
            part = stage.part(f"shortlist {attempt} for {size} B, headroom {headroom}")
            cells += [each.cell for each in find_best(replace(spec, traffic=Traffic(size=size)), goal, engine, part)]
        if cells:
            return list(dict.fromkeys(cells))
    return []


def _half_width(scorer: Scorer, metric: Metric) -> float:
    if not math.isfinite(scorer(metric)) or scorer.replications(metric.direction).certain:
        return 0.0
    # Whole runs are independent, so groups of them allow for the correlation in a queue.
    latencies = scorer.latencies_ms(metric.direction)
    groups = [latencies[first::_GROUPS] for first in range(min(_GROUPS, len(latencies)))]
    return half_width(np.array([figure(each, metric) for each in groups]), math.log(1 / RISK))


def _score_cells(spec: Spec, metric: Metric, seed: int, samples: int, cells: Sequence[Cell]) -> Result:
    scores = []
    for cell in cells:
        scorer = Scorer(spec, cell, seed, samples)
        value, width = scorer(metric), _half_width(scorer, metric)
        misses = sum(scorer(each.metric) > each.most for each in spec.requirements)
        scores.append((value, value - width, value + width, misses, scorer(Metric(metric.direction, "mean"))))
    return {"scores": np.array(scores)}


def _simulate(
    spec: Spec, metric: Metric, cells: list[Cell], samples: int, engine: Engine, stage: SearchStage
) -> _Scores:
    run = usual_packets(spec.traffic)
    each_seconds = SECONDS_PER_CELL + SECONDS_PER_PACKET * max(samples, 4 * run) * len(spec.directions)
    warn_if_long(spec, engine, len(cells), each_seconds * len(cells))
    size = math.ceil(0.25 / each_seconds)
    tasks = [cells[first : first + size] for first in range(0, len(cells), size)]
    seconds = [len(task) * each_seconds for task in tasks]
    results = engine.map(stage, _score_cells, (spec, metric, engine.seed, samples), tasks, seconds)
    return _Scores(*np.concatenate([result["scores"] for result in results]).T)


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
    valid, shares = candidates(spec, cut(spec), engine, stage.part("counting"))
    if not (total := sum(share.count for share in shares)):
        return Found(valid)
    run = usual_packets(spec.traffic)
    budget = int(min(max(_BUDGET_PACKETS / max(_COARSE_PACKETS, 4 * run), 40), _MOST_CELLS))
    weights: dict[Cell, int] = {}
    if total > budget:
        weights = dict.fromkeys(shortlist(spec, metric, min(budget, 2000), engine, stage), 1)
    for share in shares if total <= budget else ():
        for families, classes in classes_in(spec, share):
            weights |= {cell_at(spec, share.piece, row): row.equivalent for row in families.each_row(classes)}
    if not (cells := list(weights)):
        return Found(valid)

    samples = engine.samples or max(row_samples(spec), _FINE_PACKETS, min(32 * run, 2_000_000))
    coarse = _simulate(spec, metric, cells, min(_COARSE_PACKETS, samples), engine, stage.part("coarse"))
    order = _best_first(coarse)
    kept = _surviving(coarse, order, TOP_SHARE)
    count = max(min(len(kept), _MOST_FINALISTS), keep)
    finalists = [cells[index] for index in list(dict.fromkeys((*kept, *order)))[:count]]
    if not finalists:
        return Found(valid, len(cells), samples=samples)

    fine = _simulate(spec, metric, finalists, samples, engine, stage.part("fine"))
    order = _best_first(fine)
    test = SequentialTest(engine.seed, engine.samples, log_risk_of(len(finalists) * len(spec.requirements)))
    passing = (index for index in order[: max(_MOST_TESTED, keep)] if test.judge(spec, finalists[index]) == "feasible")
    winners = list(islice(passing, keep))
    scores, chosen = take(fine, winners), [finalists[index] for index in winners]
    enough = (Scorer(spec, cell, engine.seed).replications(metric.direction).figure_samples() for cell in chosen)
    if not engine.samples and (needed := max(enough, default=0)) > samples:
        # A long backlog or a rare stall needs more packets than all finalists can be given.
        samples, scores = needed, _simulate(spec, metric, chosen, needed, engine, stage.part("winners"))
    ranks = sorted(range(len(chosen)), key=lambda rank: round(float(scores.value[rank]), 9))
    low, high = (float(scores.low[ranks[0]]), float(scores.high[ranks[0]])) if ranks else (math.inf, math.inf)
    sound = bool(ranks) and not Scorer(spec, chosen[ranks[0]], engine.seed, samples).rough(metric.direction)
    return Found(
        valid=valid,
        shortlisted=sum(weights.values()),
        coarse=sum(weights[cell] for cell in finalists),
        fine=sum(weights[finalists[index]] for index in order[: len(_surviving(fine, order, 0))]),
        cells=[(chosen[rank], weights[chosen[rank]]) for rank in ranks],
        samples=samples,
        interval_ms=(max(low, 0.0), high) if math.isfinite(high) and sound else None,
    )
