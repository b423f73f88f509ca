"""Whether one configuration meets the requirements under queued traffic, by growing rounds of samples."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from slotproof.model.exact.air_times import least_lost
from slotproof.model.radio.cell import Cell
from slotproof.model.sampled.replications import Replications, figure
from slotproof.model.stats.confidence import RISK
from slotproof.model.targets import Requirement
from slotproof.solver.single.evidence import Evidence, Status, Target
from slotproof.solver.single.scorer import Scorer
from slotproof.specs.spec import Spec

# Of the looks at one verdict, some are at runs that are too short, and the others at ever more runs.
_MOST_LOOKS, _EARLY_LOOKS = 16, 3
_LEAST_RUNS, _EARLY_RUNS = 32, 16
_MOST_PACKETS = 32_000_000
# Rivals may make a test so many times dearer before it is given fewer packets.
_CROWD = 8


def sample_cap(spec: Spec, samples: int | None) -> int:
    """By default, enough packets to settle the strictest target with room to spare."""
    rarest = min((float(1 - (each.reliability or 0)) for each in spec.requirements), default=1.0)
    return samples or int(min(max(500 / max(rarest, 1e-9), 400_000), 8_000_000))


def log_risk_of(verdicts: float) -> float:
    """For each look at each of so many verdicts, when all share one risk."""
    return math.log(2 * max(verdicts, 1) * _MOST_LOOKS / RISK)


def _packets_needed(runs: Replications, target: Target) -> float:
    """Where packets are late in clusters, the cap must count clusters."""
    cluster = max(runs.queue_cluster, runs.phase_cluster)
    if target.metric.kind == "mean":
        return max(2000 * runs.queue_cluster, runs.shocks.samples(None, target.most / 2))
    share = max(target.most, 1e-9)
    return max(max(50 / share, 2000) * cluster, runs.shocks.samples(target.metric.at / 2, share / 2))


def _total_runs(spec: Spec, runs: Replications, targets: Sequence[Target], samples: int | None) -> int:
    counted = runs.counted(runs.length)
    if samples:
        return max(samples // counted, 1)
    if not runs.length.steady:
        return _EARLY_RUNS
    needed = min(max(_packets_needed(runs, target) for target in targets), _MOST_PACKETS)
    return max(int(max(sample_cap(spec, None), needed) / max(runs.crowd / _CROWD, 1)) // counted, _LEAST_RUNS)


def _looks(runs: Replications, targets: Sequence[Target], total: int) -> Iterator[Evidence]:
    # Short runs are cheap, and enough to show that a nearly full queue is too slow.
    for length in runs.lengths[-4::-2][:_EARLY_LOOKS][::-1] if total >= _EARLY_RUNS else ():
        evidence = Evidence(runs, length, targets)
        for number, count in runs.batches(length, _EARLY_RUNS):
            evidence.add(number, count)
        yield evidence
    evidence, next_look = Evidence(runs, runs.length, targets), 0
    for number, count in runs.batches(runs.length, total):
        evidence.add(number, count)
        if evidence.count >= min(next_look, total):
            next_look = max(2 * evidence.count, math.ceil(total / 2 ** (_MOST_LOOKS - _EARLY_LOOKS - 2)))
            yield evidence


def _without_sampling(runs: Replications, targets: Sequence[Target]) -> Status:
    met = [figure(runs.only_run.reshape(len(runs.only_run), -1), each.metric, axis=1) <= each.most for each in targets]
    if any(not stretches.any() for stretches in met):
        return "infeasible"
    return "feasible" if all(stretches.all() for stretches in met) else "undecided"


def _direction(scorer: Scorer, requirements: list[Requirement], samples: int | None, log_risk: float) -> Status:
    direction = requirements[0].direction
    if not scorer.steady(direction):
        return "infeasible"
    if any(each.most_of_arrivals(least_lost(scorer.cell.mode, direction)) < 0 for each in requirements):
        return "infeasible"
    # The link's own loss is known. Blocks that are lost show in the samples.
    runs, lost = scorer.replications(direction), scorer.cell.mode.link.loss
    targets = [Target(each.metric.of_arrivals(lost), each.most_of_arrivals(lost)) for each in requirements]
    if runs.certain:
        return _without_sampling(runs, targets)
    waiting = set(targets)
    for evidence in _looks(runs, targets, _total_runs(scorer.spec, runs, targets, samples)):
        statuses = {target: evidence.status(target, log_risk) for target in waiting}
        if "infeasible" in statuses.values():
            return "infeasible"
        waiting = {target for target, status in statuses.items() if status == "undecided"}
        if not waiting:
            return "feasible"
        if evidence.packets >= runs.certain_cost / 4:
            break
    return _without_sampling(runs, targets) if runs.certain_cost < math.inf else "undecided"


@dataclass(frozen=True)
class SequentialTest:
    seed: int
    # The cap on packets; None for the default.
    samples: int | None
    log_risk: float

    def judge(self, spec: Spec, cell: Cell) -> Status:
        return self.judge_with(Scorer(spec, cell, self.seed), spec.requirements)

    def judge_with(self, scorer: Scorer, requirements: Sequence[Requirement], sample: bool = True) -> Status:
        """By the exact law or a bound where that settles it, and only then by samples."""
        left: dict[tuple[str, str], list[Requirement]] = {}
        for each in requirements:
            if not (settled := scorer.of_flow(each.flow).settled(each)):
                left.setdefault((each.flow, each.direction), []).append(each)
            elif not settled[0]:
                return "infeasible"
        undecided = False
        for (flow, _), own in left.items():
            status = _direction(scorer.of_flow(flow), own, self.samples, self.log_risk) if sample else "undecided"
            if status == "infeasible":
                return status
            undecided |= status == "undecided"
        return "undecided" if undecided else "feasible"
