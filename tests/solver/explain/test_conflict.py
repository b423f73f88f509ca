"""Proofs that settings clash with rules, and their repairs."""

import random

import pytest
from draws import empty_space
from helpers import seeds
from outcomes import assert_each_repair_works, assert_verifies

import slotproof
from slotproof.constraints.registry import rules_for
from slotproof.constraints.variables.domains import domains
from slotproof.solver.explain.conflict import example_or_core
from slotproof.specs.load import load


def assert_some_cell_keeps(spec, names):
    """CP-SAT only proposes the configuration. The predicates judge it."""
    found = example_or_core(spec, names)
    assert not isinstance(found, set), names
    scope, values = found
    assert all(values[name] in allowed for name, allowed in domains(spec.space, scope).items())
    assert all(rule.check(scope, values) for rule in rules_for(scope, spec.ignore_rules) if rule.name in names)


@seeds(4)
def test_a_conflict_has_no_spare_member(seed):
    source = empty_space(random.Random(5000 + seed))
    spec, found = load([source]), slotproof.solve(source)
    assert found.proof.kind == "conflict"
    assert_verifies(found)
    assert_each_repair_works(found)
    rules, settings = set(found.proof.rules), set(found.proof.settings)
    for name in rules:
        assert_some_cell_keeps(spec.reduced(settings), rules - {name})
    for key in settings - {"access", "duplex"}:
        assert_some_cell_keeps(spec.reduced(settings - {key}), rules)


@pytest.mark.parametrize(
    ("sentence", "rules", "settings"),
    [
        ("DDDSU, 30 kHz, sr_period 10, sr_offset 1", ["sr-lands-in-uplink"], ["pattern", "sr_period", "sr_offset"]),
        ("30 kHz, period_slots 6", ["tdd-period"], ["period_slots"]),
        ("FR2, FDD", ["fdd-needs-fr1"], ["range", "duplex"]),
        ("FR1, FDD, 30 kHz, radio 20 ms, lead 0..15", ["radio-lead"], ["lead_slots"]),
        ("n78, DDDSU, DL share >= 90%, 30 kHz, cg_period 5", ["dl-share"], ["pattern"]),
    ],
)
def test_a_conflict_names_nothing_unrelated(sentence, rules, settings):
    found = slotproof.solve(sentence)
    assert (list(found.proof.rules), list(found.proof.settings)) == (rules, settings)
    assert slotproof.verify(found.certificate).status == "verified"
    assert found.relaxations


def test_two_faults_get_a_pair_of_repairs():
    found = slotproof.solve("FR1, 30 kHz, FDD, sr_period 3, lead 0, radio 0.1 ms, gnb_mac 2 ms, gnb_phy 2 ms")
    assert found.relaxations
    assert all(" and " in repair.text for repair in found.relaxations)
