"""Whether one configuration meets the requirements under queued traffic, by growing rounds of samples."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from slotproof.model.arrays import Floats
from slotproof.model.radio.cell import Cell
from slotproof.model.sampled.replications import figure
from slotproof.model.stats.confidence import RISK, effective_samples, half_width, thresholds
from slotproof.model.targets import Requirement
from slotproof.solver.single.rows import Scorer
from slotproof.specs.spec import Spec

Status = Literal["feasible", "infeasible", "undecided"]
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
    requirement: Requirement, lost: float, per_run: Floats, spread: tuple[Floats, float, int], log_risk: float
) -> Status:
    """`spread` is each run's mean latency, the variance of all latencies, and the packets in a run."""
    seen, most = float(per_run.mean()), requirement.most_of_arrivals(lost)
    if requirement.reliability is None:
        width = half_width(per_run, log_risk)
        low, high = most - width, most + width
    else:
        # With no late packet seen, only the latencies themselves show how alike a run's packets are.
        late = effective_samples(per_run, seen * (1 - seen), spread[2], log_risk)
        low, high = thresholds(most, math.floor(min(late, effective_samples(*spread, log_risk))), log_risk)
    return "feasible" if seen <= low else "infeasible" if seen > high else "undecided"


def _direction(scorer: Scorer, requirements: list[Requirement], samples: int | None, log_risk: float) -> Status:
    direction = requirements[0].direction
    if not scorer.steady(direction):
        return "infeasible"
    runs, lost = scorer.replications(direction), scorer.lost(direction)
    if runs.certain:
        return "feasible" if all(scorer(each.metric) <= each.most for each in requirements) else "infeasible"
    total = max(sample_cap(scorer.spec, samples) // runs.counted, 1 if samples else _LEAST_RUNS)
    columns, done, next_look, waiting = [], 0, 0, dict(enumerate(requirements))
    for number, count in runs.batches(total):
        latencies = runs.latencies_ms(scorer.simulator, number, count).reshape(count, -1)
        own = [figure(latencies, each.metric.of_arrivals(lost), axis=1) for each in requirements]
        columns.append(np.array([latencies.mean(axis=1), latencies.var(axis=1), *own]))
        done += count
        if done < min(next_look, total):
            continue
        next_look = max(2 * done, total >> (_MOST_LOOKS - 2))
        means, variances, *figures = np.concatenate(columns, axis=1)
        spread = (means, float(variances.mean() + means.var()), runs.counted)
        for index, requirement in list(waiting.items()):
            status = _look(requirement, lost, figures[index], spread, log_risk)
            if status == "infeasible":
                return status
            if status == "feasible":
                del waiting[index]
        if not waiting:
            return "feasible"
    return "undecided"


@dataclass(frozen=True)
class SequentialTest:
    seed: int
    # The cap on packets; None for the default.
    samples: int | None
    log_risk: float

    def judge(self, spec: Spec, cell: Cell) -> Status:
        scorer, undecided = Scorer(spec, cell, self.seed), False
        for direction in spec.directions:
            if own := [each for each in spec.requirements if each.direction == direction]:
                status = _direction(scorer, own, self.samples, self.log_risk)
                if status == "infeasible":
                    return status
                undecided |= status == "undecided"
        return "undecided" if undecided else "feasible"
