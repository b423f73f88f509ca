"""What runs can show, on queues whose answers are known."""

import math

import numpy as np
import pytest
from known import periodic, queues, runs_of
from searches import feasible_set

from slotproof.model.targets import Metric
from slotproof.solver.single.evidence import Evidence, Target
from slotproof.solver.single.sequential import log_risk_of
from slotproof.specs.load import load

MEAN, UNDECIDED_THEN_MET = Metric("UL", "mean"), ["undecided", "feasible"]


def statuses(runs, length, count, metric, *limits):
    targets = [Target(metric, most) for most in limits]
    evidence = Evidence(runs, length, targets)
    evidence.add(0, count)
    return [evidence.status(target, log_risk_of(1)) for target in targets]


def as_if_all_took(runs, ms):
    runs.__dict__["latencies_ms"] = lambda length, number, count: np.full((count, 1, length.counted), float(ms))


def test_the_truth_is_undecided_and_targets_on_either_side_are_settled():
    queue = queues.poisson(0.6)
    runs = runs_of(queue.spec)
    for metric, truth in ((MEAN, queue.mean_ms), (Metric("UL", "late", 2), queue.late(2))):
        found = statuses(runs, runs.length, 100, metric, 0.8 * truth, truth, 1.2 * truth)
        assert found == ["infeasible", "undecided", "feasible"]


def test_short_runs_can_refuse_a_target_but_never_grant_one():
    runs = runs_of(queues.poisson(0.98).spec)
    for metric, limits in ((MEAN, (2, 1000)), (Metric("UL", "late", 5), (0.01, 0.999))):
        assert statuses(runs, runs.lengths[0], 200, metric, *limits) == ["infeasible", "undecided"]


def test_a_stall_that_no_run_met_still_counts():
    # It makes 2 % of the packets late, and adds 4 ms to a mean of 1 ms.
    queue = queues.rare_stall(20_000, 400)
    runs = runs_of(queue.spec)
    as_if_all_took(runs, 1)
    assert statuses(runs, runs.length, 8, Metric("UL", "late", 5), 0.99 * queue.late(5), 0.05) == UNDECIDED_THEN_MET
    assert statuses(runs, runs.length, 8, MEAN, 0.99 * queue.mean_ms, 6) == UNDECIDED_THEN_MET


def test_packets_that_share_a_phase_count_as_one_unless_the_bound_is_far_off():
    # A run keeps its phase, and an untried phase can be slower. With none late, n independent samples show
    # 1 % once 0.99 ** n is below the risk.
    runs, late = runs_of(periodic("10.000001 ms", period=10, size=1)), Metric("UL", "late", 5.45)
    enough = math.ceil(log_risk_of(1) / -math.log(0.99))
    for ms, count, status in ((5.4, enough - 1, "undecided"), (5.4, enough, "feasible"), (3, 200, "feasible")):
        as_if_all_took(runs, ms)
        assert statuses(runs, runs.length, count, late, 0.01) == [status]


def poisson(interval, **more):
    return queues.spec_of({"kind": "poisson", "interval": interval}, **more)


STALL = {"dist": "empirical", "values_ms": [0.2] * 19_999 + [400]}
MISLEADING = {
    "arrivals drift through the cycle, so only 30 % are in time": (
        periodic("10.00001 ms", "4 ms", period=10, size=32),
        "UL <= 2 ms at 99%",
        {"infeasible"},
    ),
    "arrivals drift through the cycle, so 80 % are in time and not two in three": (
        periodic("16.6667 ms", "0.1 ms", period=10, size=32),
        "UL <= 4.5 ms at 75%",
        {"feasible"},
    ),
    "at 99 % load the mean is 25.75 ms": (poisson("0.505 ms"), "mean UL <= 16 ms", {"infeasible", "undecided"}),
    "at capacity there is no steady state": (poisson("0.5 ms"), "mean UL <= 100 ms", {"infeasible"}),
    "negative gaps count as 0, so the load is 75 %": (
        queues.spec_of({"kind": "gaussian", "interval": "0.45 ms", "sd": "1 ms"}),
        "UL <= 100 ms at 90%",
        {"feasible"},
    ),
    "a rare stall holds up 395 more, so 2 % are late": (
        poisson("1 ms", size=32, ue_prepare=STALL),
        "UL <= 5 ms at 99%",
        {"infeasible", "undecided"},
    ),
}


@pytest.mark.parametrize(("spec", "target", "allowed"), MISLEADING.values(), ids=MISLEADING)
def test_traffic_whose_first_packets_mislead(spec, target, allowed):
    found = feasible_set(load([spec, target]))
    assert found.valid == 1
    assert ("feasible" if found.feasible else "undecided" if found.undecided else "infeasible") in allowed
