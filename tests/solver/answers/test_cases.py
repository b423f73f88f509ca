"""Answers from a separate implementation of the model."""

import pytest
from helpers import cases

import slotproof


@pytest.mark.parametrize("case", cases("predict.yaml") + cases("large.yaml"))
def test_one_configuration(case):
    found = slotproof.predict(case["spec"]).to_dict()
    assert found["status"] == "valid"
    for direction, expected in case["expect"].items():
        if direction == "late":
            assert 1 - found["requirements"][0]["reliability"] == pytest.approx(expected, rel=1e-3)
        else:
            assert {key: found["latency"][direction][key] for key in expected} == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    "case", [pytest.param(*x.values, id=x.id, marks=[pytest.mark.slow] * ("FR2" in x.id)) for x in cases("solve.yaml")]
)
def test_whole_space(case):
    for sentence, count in case["feasible"].items():
        # A sweep counts without going on to a proof.
        (row,) = slotproof.sweep(case["spec"], sentence).rows
        assert (row["valid"], row["feasible"]) == (case["valid"], count)
        # FR1 shows that `solve` counts alike, in a tenth of the time.
        if count and "FR2" not in case["name"]:
            counts = slotproof.solve(case["spec"], sentence).counts
            assert (counts.valid, counts.feasible, counts.undecided) == (case["valid"], count, 0)
    best = slotproof.optimize(case["spec"], "minimize mean UL")
    assert (best.status, best.funnel.valid) == ("optimal", case["valid"])
    assert best.objective_ms == pytest.approx(case["least_mean_ul_ms"], abs=1e-4)
