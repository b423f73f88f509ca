"""HARQ, sub-slots, DRX and pre-scheduling, against a separate implementation of the model."""

import pytest
from helpers import cases

import slotproof
from slotproof.model.plain.law import plain_law
from slotproof.model.targets import Metric


def is_share(found, expected):
    return found == pytest.approx(expected, rel=1e-3, abs=1e-13)


@pytest.mark.parametrize("case", cases("air-predict.yaml"))
def test_one_configuration(case):
    found = slotproof.predict(case["spec"])
    assert found.status == "valid"
    scorer = found._scorer
    for (direction, expected), requirement in zip(case["expect"].items(), scorer.spec.requirements):
        latency, law = found.latency[direction], plain_law(scorer.cell, direction, scorer.spec.traffic.bytes)
        assert is_share(latency.lost, expected["lost"])
        assert is_share(scorer(requirement.metric), expected["missed"])
        for key in expected.keys() & {"mean_ms", "min_ms", "max_ms"}:
            assert getattr(latency, key) == pytest.approx(expected[key], abs=1e-4)
        for key, level in (("p50_ms", 0.5), ("p99_ms", 0.99)):
            # Where the distribution function is flat at a quantile, either end is right.
            flat = scorer(Metric(direction, "late", expected[key])) == pytest.approx(1 - level, abs=1e-9)
            assert flat or getattr(latency, key) == pytest.approx(expected[key], abs=1e-4)
        assert is_share(law.estimate(Metric(direction, "lost")).value, expected["lost"])
        assert is_share(law.estimate(requirement.metric).value, expected["missed"])
        assert law.estimate(Metric(direction, "mean")).value == pytest.approx(expected["mean_ms"], abs=1e-4)


@pytest.mark.parametrize("case", cases("air-solve.yaml"))
def test_whole_space(case):
    for sentence, count in case["feasible"].items():
        (row,) = slotproof.sweep(case["spec"], sentence).rows
        assert (row["valid"], row["feasible"]) == (case.get("valid", row["valid"]), count)
