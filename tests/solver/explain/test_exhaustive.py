"""Proofs that cover every configuration, and their repairs."""

import random

import pytest
from draws import unmeetable_question
from helpers import seeds
from outcomes import assert_each_repair_works, assert_verifies

import slotproof


@seeds(6)
def test_a_bound_just_out_of_reach_gets_a_proof_and_the_least_bound(seed):
    source, valid, least = unmeetable_question(random.Random(3000 + seed), 1)
    found = slotproof.solve(source)
    assert (found.status, found.counts.valid) == ("infeasible", len(valid))
    assert (found.proof.kind, found.proof.least_bound_ms) == ("exhaustive", pytest.approx(least, abs=1e-6))
    assert_verifies(found)
    assert least - 1e-6 <= float(found.relaxations[0].text.split()[3]) <= least * 1.011
    assert_each_repair_works(found)


def test_an_exhaustive_proof_gives_the_best_reliability():
    found = slotproof.solve("UL ≤ 1.3 ms at 99.99%, FR1, grant-based")
    assert (found.proof.kind, found.proof.covered) == ("exhaustive", 552_716_512_768)
    assert found.proof.best_reliability == pytest.approx(0.485714, abs=1e-6)
    assert slotproof.verify(found.certificate).status == "verified"


def test_requirements_that_clash_only_together_are_named():
    space = {"cell": {"scs_khz": 30, "pattern": ["DDDDDDDDDU", "DUUUUUUUUU"], "cg_period": 1}, "hardware": "ideal"}
    found = slotproof.solve(space, "mean UL <= 2 ms, mean DL <= 2 ms, DL <= 50 ms at 50%", repairs=False)
    assert found.proof.requirements == ("mean UL ≤ 2 ms", "mean DL ≤ 2 ms")
    assert slotproof.verify(found.certificate).status == "verified"


def test_two_directions_that_can_be_met_together_are_not_blamed():
    space = {"cell": {"scs_khz": 30, "pattern": ["DDDDDDDDDU", "DUUUUUUUUU"], "cg_period": 1}, "hardware": "ideal"}
    found = slotproof.solve(space, "DL <= 50 ms at 50%, mean UL <= 2 ms, mean DL <= 2 ms")
    assert found.proof.requirements == ("mean UL ≤ 2 ms", "mean DL ≤ 2 ms")
    assert found.relaxations
    assert_each_repair_works(found)
