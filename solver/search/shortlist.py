"""Minimising where no closed form holds: a shortlist, then coarse and fine Monte Carlo on common packets."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from slotproof.model.arrays import Floats
from slotproof.model.radio.cell import Cell
from slotproof.model.sampled.replications import Replications, figure
from slotproof.model.stats.confidence import RISK, half_width
from slotproof.model.targets import Metric
from slotproof.model.traffic import Traffic
from slotproof.solver.run.engine import Engine
from slotproof.solver.run.worker import Result
from slotproof.solver.search.find_any import best
from slotproof.solver.search.funnel import TOP_SHARE, survivors
from slotproof.solver.search.minimize import Goal
from slotproof.solver.search.queued import (
    SECONDS_PER_CELL,
    SECONDS_PER_PACKET,
    Share,
    classes_in,
    count_piece,
    warn_if_long,
)
from slotproof.solver.search.ranking import cell_at
from slotproof.solver.single.rows import Scorer, row_samples
from slotproof.solver.single.sequential import log_risk_of, settle
from slotproof.solver.space.pieces import cut
from slotproof.specs.spec import Spec

_COARSE_PACKETS, _FINE_PACKETS = 8_000, 60_000
# The coarse stage simulates about this many packets in all, and at most this many cells.
_BUDGET_PACKETS, _MOST_CELLS = 150_000_000, 6000
_MOST_FINALISTS, _MOST_SETTLED = 200, 40
_GROUPS = 8
# Capacity over load.
_HEADROOMS = (1.02, 2.0)


@dataclass(frozen=True)
class Found:
    valid: int
    shortlisted: int
    coarse: int
    fine: int
    # Best first, each with the configurations that it stands for. All meet the requirements.
    cells: list[tuple[Cell, int]]
    samples: int
    interval_ms: tuple[float, float] | None


def shortlist(spec: Spec, metric: Metric, count: int, engine: Engine, title: str = "") -> list[Cell]:
    """The best cells for isolated packets of the traffic's usual sizes, among those with the capacity."""
    traffic = spec.traffic
    sizes = sorted({traffic.typical_burst(0.5), traffic.typical_burst(0.99)})
    keep = max(count // (len(sizes) * len(_HEADROOMS)), 1)
    metric = metric if metric.kind in ("mean", "quantile") else Metric(metric.direction, "mean")
    isolated, cells = {size: replace(spec, traffic=Traffic(size=size)) for size in sizes}, dict[Cell, None]()
    # Only if nothing passes are the requirements, and then the capacity, set aside.
    for attempt, (requirements, load) in enumerate(((spec.requirements, 1), ((), 1), ((), 0))):
        for size, headroom in product(sizes, _HEADROOMS) if not cells else ():
            goal = Goal(metric, requirements, keep, least_mbps=traffic.load_mbps * headroom * load, corners_only=True)
            stage = f"{title}: shortlist {attempt + 1} for {size} B, headroom {headroom}"
            cells |= dict.fromkeys(cell for _, cell in best(isolated[size], goal, engine, stage))
    return list(cells)


def score_cells(spec: Spec, metric: Metric, seed: int, samples: int, cells: Sequence[Cell]) -> Result:
    """For each cell: its estimate, the ends of its interval, how many requirements it seems to miss, and its mean."""
    scores = []
    for cell in cells:
        scorer, width = Scorer(spec, cell, seed, samples), 0.0
        value = scorer(metric)
        if math.isfinite(value) and not scorer.runs(metric.direction).certain:
            # Whole runs are independent, so groups of them allow for the correlation in a queue.
            latencies = scorer.latencies_ms(metric.direction)
            groups = [latencies[first::_GROUPS] for first in range(min(_GROUPS, len(latencies)))]
            width = half_width(np.array([figure(each, metric.kind, metric.at) for each in groups]), math.log(1 / RISK))
        missed = sum(scorer(each.metric) > each.most(spec.link.loss) for each in spec.requirements)
        scores.append((value, value - width, value + width, missed, scorer(Metric(metric.direction, "mean"))))
    return {"scores": np.array(scores)}


def _stage(spec: Spec, metric: Metric, cells: list[Cell], samples: int, engine: Engine, title: str) -> Floats:
    run = Replications(cells[0].mode, spec.traffic, metric.direction, 0).counted
    seconds = SECONDS_PER_CELL + SECONDS_PER_PACKET * max(samples, 4 * run) * len(spec.directions)
    warn_if_long(spec, engine, len(cells), seconds * len(cells))
    size = math.ceil(0.25 / seconds)
    tasks = [cells[first : first + size] for first in range(0, len(cells), size)]
    results = engine.map(
        title, score_cells, (spec, metric, engine.seed, samples), tasks, [len(x) * seconds for x in tasks]
    )
    return np.concatenate([result["scores"] for result in results])


def _ranked(scores: Floats, top_share: float) -> tuple[list[int], int]:
    """Cells with a figure, best first, and how many of them go on. Those that seem to miss come last."""
    order = [i for i in np.lexsort(np.round(scores[:, [4, 0, 3]], 9).T).tolist() if math.isfinite(scores[i, 0])]
    likely = [index for index in order if scores[index, 3] == scores[order[0], 3]]
    kept = [index for index, keep in zip(likely, survivors(scores[likely], top_share)) if keep]
    return list(dict.fromkeys((*kept, *order))) if top_share else order, len(kept)


def search(spec: Spec, metric: Metric, keep: int, engine: Engine, title: str) -> Found:
    pieces = cut(spec)
    counted = engine.map(f"{title}: counting", count_piece, (spec,), pieces, [piece.seconds for piece in pieces])
    valid, total = (sum(int(result[key]) for result in counted) for key in ("valid", "candidates"))
    if not total:
        return Found(valid, 0, 0, 0, [], 0, None)
    run = Replications(pieces[0].scope.mode, spec.traffic, metric.direction, 0).counted
    budget = int(min(max(_BUDGET_PACKETS / max(_COARSE_PACKETS, 4 * run), 40), _MOST_CELLS))
    weights: dict[Cell, int] = {}
    if total <= budget:
        for piece, result in zip(pieces, counted):
            for families, classes in classes_in(spec, Share(piece, 0, int(result["candidates"]))):
                weights |= {cell_at(spec, piece, row): int(row[-1]) for row in families.rows(classes)}
    else:
        weights = dict.fromkeys(shortlist(spec, metric, min(budget, 2000), engine, title), 1)
    if not (cells := list(weights)):
        return Found(valid, 0, 0, 0, [], 0, None)
    samples = engine.samples or max(row_samples(spec), _FINE_PACKETS, min(32 * run, 2_000_000))
    order, kept = _ranked(
        _stage(spec, metric, cells, min(_COARSE_PACKETS, samples), engine, f"{title}: coarse"), TOP_SHARE
    )
    finalists = [cells[index] for index in order[: min(max(kept, keep), max(_MOST_FINALISTS, keep))]]
    if not finalists:
        return Found(valid, len(cells), 0, 0, [], samples, None)
    scores = _stage(spec, metric, finalists, samples, engine, f"{title}: fine")
    order, kept = _ranked(scores, 0)
    log_risk, winners = log_risk_of(len(finalists) * len(spec.requirements)), list[int]()
    for index in order[: max(_MOST_SETTLED, keep)]:
        if len(winners) < keep and settle(spec, finalists[index], engine.seed, engine.samples, log_risk) == "feasible":
            winners.append(index)
    winners.sort(key=lambda index: round(scores[index, 0], 9))
    low, high = scores[winners[0], 1:3].tolist() if winners else (math.inf, math.inf)
    return Found(
        valid,
        sum(weights.values()),
        sum(weights[cell] for cell in finalists),
        sum(weights[finalists[index]] for index in order[:kept]),
        [(finalists[index], weights[finalists[index]]) for index in winners],
        samples,
        (max(low, 0.0), high) if math.isfinite(high) else None,
    )
