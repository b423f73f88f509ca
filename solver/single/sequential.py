"""Whether one configuration meets the requirements under queued traffic, by growing rounds of samples."""

import math
from typing import Literal

import numpy as np

from slotproof.model.arrays import Floats
from slotproof.model.radio.cell import Cell
from slotproof.model.sampled.replications import figure
from slotproof.model.stats.confidence import RISK, effective_samples, half_width, thresholds
from slotproof.model.targets import Requirement
from slotproof.solver.single.rows import Scorer
from slotproof.specs.spec import Spec

Settled = Literal["feasible", "infeasible", "undecided"]
_MOST_LOOKS = 16
_LEAST_RUNS = 32


def sample_cap(spec: Spec, samples: int | None) -> int:
    """By default, enough packets to settle the strictest target with room to spare."""
    rarest = min((float(1 - (each.reliability or 0)) for each in spec.requirements), default=1.0)
    return samples or int(min(max(500 / max(rarest, 1e-9), 400_000), 8_000_000))


def log_risk_of(verdicts: float) -> float:
    """For each look at each of so many verdicts, when all share one risk."""
    return math.log(2 * max(verdicts, 1) * _MOST_LOOKS / RISK)


def _look(
    requirement: Requirement, loss: float, per_run: Floats, spread: tuple[Floats, float, int], log_risk: float
) -> Settled:
    """`spread` is each run's mean latency, the variance of all latencies, and the packets in a run."""
    seen, most = float(per_run.mean()), requirement.most(loss)
    if requirement.reliability is None:
        width = half_width(per_run, log_risk)
        low, high = most - width, most + width
    else:
        # With no late packet seen, only the latencies themselves show how alike a run's packets are.
        late = effective_samples(per_run, seen * (1 - seen), spread[2], log_risk)
        low, high = thresholds(most, math.floor(min(late, effective_samples(*spread, log_risk))), log_risk)
    return "feasible" if seen <= low else "infeasible" if seen > high else "undecided"


def _direction(scorer: Scorer, requirements: list[Requirement], samples: int | None, log_risk: float) -> Settled:
    direction, loss = requirements[0].direction, scorer.spec.link.loss
    if not scorer.steady(direction):
        return "infeasible"
    runs = scorer.runs(direction)
    if runs.certain:
        return "feasible" if all(scorer(each.metric) <= each.most(loss) for each in requirements) else "infeasible"
    total = max(sample_cap(scorer.spec, samples) // runs.counted, 1 if samples else _LEAST_RUNS)
    columns, done, next_look, waiting = [], 0, 0, dict(enumerate(requirements))
    for number, count in runs.batches(total):
        latencies = runs.latencies_ms(scorer.simulator, number, count).reshape(count, -1)
        own = [figure(latencies, each.metric.kind, each.metric.at, axis=1) for each in requirements]
        columns.append(np.array([latencies.mean(axis=1), latencies.var(axis=1), *own]))
        done += count
        if done < min(next_look, total):
            continue
        next_look = max(2 * done, total >> (_MOST_LOOKS - 2))
        means, variances, *figures = np.concatenate(columns, axis=1)
        spread = (means, float(variances.mean() + means.var()), runs.counted)
        for index, requirement in list(waiting.items()):
            settled = _look(requirement, loss, figures[index], spread, log_risk)
            if settled == "infeasible":
                return settled
            if settled == "feasible":
                del waiting[index]
        if not waiting:
            return "feasible"
    return "undecided"


def settle(spec: Spec, cell: Cell, seed: int, samples: int | None, log_risk: float) -> Settled:
    scorer, found = Scorer(spec, cell, seed), "feasible"
    for direction in spec.directions:
        if own := [each for each in spec.requirements if each.direction == direction]:
            if (settled := _direction(scorer, own, samples, log_risk)) == "infeasible":
                return settled
            found = settled if settled == "undecided" else found
    return "feasible" if found == "feasible" else "undecided"
