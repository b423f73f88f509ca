"""Proofs that even the fastest packet is late."""

import random

import pytest
from draws import unmeetable_question
from helpers import seeds
from outcomes import assert_each_repair_works, assert_verifies
from searches import feasible_set

import slotproof
from slotproof.specs.load import load

FDD = "FR1, grant-based, 60 kHz, FDD"


@seeds(5)
def test_a_floor_lies_between_the_bound_and_what_can_be_met(seed):
    source, _, least = unmeetable_question(random.Random(4000 + seed), 0.02)
    found = slotproof.solve(source)
    assert found.proof.kind == "floor"
    assert load([source]).requirements[0].bound_ms < found.proof.floor_ms <= least
    assert_verifies(found)
    assert_each_repair_works(found)


def test_the_floor_of_fr1():
    found = slotproof.solve("UL ≤1 ms at 99.99%, FR1, grant-based")
    # N2/2 + two slots + k2 + one slot + N1/2, in symbols of 60 kHz.
    assert found.proof.floor_ms == pytest.approx((5.5 + 28 + 14 + 14 + 4.5) / 56)
    assert [repair.text for repair in found.relaxations] == [
        "a bound of 1.43 ms",
        "grant-free access",
        "pre-scheduling every 0.5 ms",
        "a 2-symbol TTI",
    ]


def test_a_loss_above_the_target_is_a_proof_by_itself():
    found = slotproof.solve(f"UL <= 10 ms at 99.99%, {FDD}, loss 0.001")
    assert (found.proof.kind, found.proof.loss, found.proof.best_reliability) == ("floor", 0.001, 0.999)
    assert slotproof.verify(found.certificate).status == "verified"


def test_the_floor_holds_at_the_stated_reliability_of_a_random_time():
    spec = {"hardware": {"base": "ideal", "wired": {"dist": "uniform", "min": "0 ms", "max": "10 ms"}}}
    found = slotproof.solve(spec, "UL <= 9 ms at 90%, FR1, FDD, 60 kHz, grant-free")
    assert found.proof.floor_ms == pytest.approx(9 + 0.25)
    assert slotproof.solve(spec, "UL <= 9 ms at 80%, FR1, FDD, 60 kHz, grant-free").status == "feasible"


def test_a_queue_may_ride_an_earlier_grant_so_the_grant_chain_is_no_floor():
    busy = {"traffic": {"size": 100, "arrivals": {"kind": "periodic", "interval": "3 ms"}}, "hardware": "ideal"}
    cell = "FDD, 30 kHz, FR1, sr_period 1, k2 8, lead 4, pdcch_symbols 1, pucch_start 0, pucch_symbols 1"
    question = f"UL <= 6 ms at 10%, {cell}"
    assert slotproof.solve({"hardware": "ideal"}, question).proof.kind == "floor"
    assert feasible_set(load([busy, question])).feasible == 1


@pytest.mark.parametrize(
    ("question", "floor_ms"),
    [
        # One slot ahead, then the 4 symbols of the shortest PDSCH.
        ("DL <= 1 ms at 50%, DSUU, 4:8:2, cg_period 1", 1 + 4 / 14),
        # The early PUCCH is heard within its slot. Then a slot each to schedule, for k2 and on the air.
        ("UL <= 1 ms at 50%, FDD, sr_period 1, pucch_start 0 or 13, gnb_control 0.1 ms", 4),
    ],
)
def test_the_floor_takes_the_fastest_symbols(question, floor_ms):
    assert slotproof.solve(f"{question}, FR1, 15 kHz, ideal").proof.floor_ms == pytest.approx(floor_ms)
