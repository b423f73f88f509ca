import copy
import json
import random

import pytest
from draws import empty_space, unmeetable_question
from helpers import FIXTURES, run, seeds

import slotproof
from slotproof.constraints.registry import rules_for
from slotproof.constraints.variables.domains import domains
from slotproof.solver.answers.solve import FeasibleSet
from slotproof.solver.explain.conflict import witness_or_core
from slotproof.solver.run.engine import Engine
from slotproof.specs.load import load

FDD = "FR1, grant-based, 60 kHz, FDD"


def assert_verifies(found):
    checked = slotproof.verify(json.loads(json.dumps(found.certificate)))
    assert checked.status == "verified", checked.reason


def assert_each_repair_works(found):
    for repair in found.relaxations:
        assert FeasibleSet(load([json.loads(json.dumps(repair.spec))]), Engine()).feasible, repair.text


def assert_some_cell_keeps(spec, names):
    """CP-SAT only proposes the configuration. The predicates judge it."""
    found = witness_or_core(spec, names)
    assert not isinstance(found, set), names
    scope, values = found
    assert all(values[name] in allowed for name, allowed in domains(spec.space, scope).items())
    assert all(rule.check(scope, values) for rule in rules_for(scope, spec.ignore_rules) if rule.name in names)


@seeds(14)
def test_a_bound_just_out_of_reach_gets_a_proof_and_the_least_bound(seed):
    source, valid, least = unmeetable_question(random.Random(3000 + seed), 1)
    found = slotproof.solve(source)
    assert (found.status, found.counts.valid) == ("infeasible", len(valid))
    assert (found.proof.kind, found.proof.least_bound_ms) == ("exhaustive", pytest.approx(least, abs=1e-6))
    assert_verifies(found)
    assert least - 1e-6 <= float(found.relaxations[0].text.split()[3]) <= least * 1.011
    assert_each_repair_works(found)


@seeds(8)
def test_a_floor_lies_between_the_bound_and_what_can_be_met(seed):
    source, _, least = unmeetable_question(random.Random(4000 + seed), 0.02)
    found = slotproof.solve(source)
    assert found.proof.kind == "floor"
    assert load([source]).requirements[0].bound_ms < found.proof.floor_ms <= least
    assert_verifies(found)
    assert_each_repair_works(found)


@seeds(10)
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


def test_the_floor_of_fr1():
    found = slotproof.solve("UL ≤1 ms at 99.99%, FR1, grant-based")
    # N2/2 + two slots + k2 + one slot + N1/2, in symbols of 60 kHz.
    assert found.proof.floor_ms == pytest.approx((5.5 + 28 + 14 + 14 + 4.5) / 56)
    assert [repair.text for repair in found.relaxations] == ["a bound of 1.43 ms", "grant-free access"]


def test_an_exhaustive_proof_gives_the_best_reliability():
    found = slotproof.solve("UL ≤ 1.3 ms at 99.99%, FR1, grant-based")
    assert (found.proof.kind, found.proof.covered) == ("exhaustive", 552_716_512_768)
    assert found.proof.best_reliability == pytest.approx(0.485714, abs=1e-6)
    assert slotproof.verify(found.certificate).status == "verified"


@pytest.mark.parametrize(
    ("sentence", "rules", "settings"),
    [
        ("DDDSU, 30 kHz, sr_period 10, sr_offset 1", ["sr-lands-in-uplink"], ["pattern", "sr_period", "sr_offset"]),
        ("30 kHz, period_slots 6", ["tdd-period"], ["period_slots"]),
        ("FR2, FDD", ["fdd-needs-fr1"], ["range", "duplex"]),
        ("FR1, FDD, 30 kHz, radio 20 ms", ["radio-lead"], ["lead_slots"]),
        ("n78, DDDSU, DL share >= 90%", ["dl-share"], ["pattern"]),
    ],
)
def test_a_conflict_names_nothing_unrelated(sentence, rules, settings):
    found = slotproof.solve(sentence)
    assert (list(found.proof.rules), list(found.proof.settings)) == (rules, settings)
    assert slotproof.verify(found.certificate).status == "verified"
    assert found.relaxations


def test_a_loss_above_the_target_is_a_proof_by_itself():
    found = slotproof.solve(f"UL <= 10 ms at 99.99%, {FDD}, loss 0.001")
    assert (found.proof.kind, found.proof.loss, found.proof.best_reliability) == ("floor", 0.001, 0.999)
    assert slotproof.verify(found.certificate).status == "verified"


def test_the_floor_holds_at_the_stated_reliability_of_a_random_time():
    spec = {"hardware": {"base": "ideal", "wired": {"dist": "uniform", "min": "0 ms", "max": "10 ms"}}}
    found = slotproof.solve(spec, "UL <= 9 ms at 90%, FR1, FDD, 60 kHz, grant-free")
    assert found.proof.floor_ms == pytest.approx(9 + 0.25)
    assert slotproof.solve(spec, "UL <= 9 ms at 80%, FR1, FDD, 60 kHz, grant-free").status == "feasible"


def test_requirements_that_clash_only_together_are_named():
    space = {"cell": {"scs_khz": 30, "pattern": ["DDDDDDDDDU", "DUUUUUUUUU"], "cg_period": 1}, "hardware": "ideal"}
    found = slotproof.solve(space, "mean UL <= 2 ms, mean DL <= 2 ms, DL <= 50 ms at 50%")
    assert found.proof.requirements == ("mean UL ≤ 2 ms", "mean DL ≤ 2 ms")
    assert slotproof.verify(found.certificate).status == "verified"


def test_two_faults_get_a_pair_of_repairs():
    found = slotproof.solve("FR1, 30 kHz, FDD, sr_period 3, lead 0, radio 0.1 ms, gnb_mac 2 ms, gnb_phy 2 ms")
    assert found.relaxations
    assert all(" and " in repair.text for repair in found.relaxations)


@pytest.fixture(scope="module")
def certificates():
    sentences = {
        "floor": f"UL <= 1 ms at 99.99%, {FDD}",
        "exhaustive": f"UL <= 1.3 ms at 99.99%, {FDD}",
        "conflict": "FR2, FDD",
    }
    return {kind: slotproof.solve(sentence).certificate for kind, sentence in sentences.items()}


@pytest.mark.parametrize(
    ("kind", "part", "key", "value"),
    [
        ("floor", "spec", "requirements", ["UL ≤ 2 ms at 99.99%"]),
        ("floor", "spec", "hardware", "ideal"),
        ("floor", "proof", "floor_ms", 1.2),
        ("floor", "proof", "chain", []),
        ("floor", "proof", "best_reliability", 0.1),
        ("floor", "proof", "kind", "exhaustive"),
        ("exhaustive", "spec", "hardware", "ideal"),
        ("exhaustive", "proof", "best_reliability", 0.48),
        ("exhaustive", "proof", "best_reliability", 0.49),
        ("exhaustive", "proof", "least_bound_ms", 1.42),
        ("exhaustive", "proof", "least_bound_ms", 1.44),
        ("exhaustive", "proof", "least_bound_ms", None),
        ("exhaustive", "proof", "covered", 5),
        ("exhaustive", "proof", "closest", {"duplex": "fdd", "scs_khz": 120, "cg_period": 1}),
        ("conflict", "spec", "cell", {"range": "FR1", "duplex": "fdd"}),
        ("conflict", "proof", "rules", ["tdd-period"]),
        ("conflict", "proof", "rules", ["fdd-needs-fr1", "radio-lead"]),
        ("conflict", "proof", "settings", ["range"]),
    ],
)
def test_an_edited_certificate_is_rejected(certificates, kind, part, key, value):
    edited = copy.deepcopy(certificates[kind])
    assert slotproof.verify(edited).status == "verified"
    edited[part][key] = value
    assert slotproof.verify(edited).status == "rejected"


def test_a_certificate_embeds_its_data_and_is_checked_without_cp_sat(tmp_path):
    (tmp_path / "wired.csv").write_text("wired_ms\n1.0\n1.5\n2.0\n")
    (tmp_path / "spec.yaml").write_text("hardware: {wired: {dist: empirical, file: wired.csv}}")
    assert (
        run("solve", "spec.yaml", f"UL <= 3.3 ms at 99%, {FDD}", "--proof", "proof.json", cwd=tmp_path).returncode == 1
    )
    (tmp_path / "wired.csv").unlink()
    (tmp_path / "ortools.py").write_text("raise ImportError('verify must do without')")
    assert run("verify", "proof.json", cwd=tmp_path).returncode == 0


@pytest.mark.parametrize(
    ("text", "cause"), [("hello", "no JSON"), ("[]", "not a certificate"), ('{"format": 2}', "newer")]
)
def test_what_is_no_certificate_is_bad_input(tmp_path, text, cause):
    (tmp_path / "proof.json").write_text(text)
    with pytest.raises(slotproof.InputError, match=cause):
        slotproof.verify(tmp_path / "proof.json")


@pytest.mark.parametrize("kind", ["conflict", "floor", "exhaustive"])
def test_stored_certificates_of_format_1_still_verify(kind):
    assert slotproof.verify(FIXTURES / "format-1" / f"{kind}.json").status == "verified"


@pytest.mark.parametrize(
    ("name", "sentence"),
    [
        ("floor", f"UL <= 1 ms at 99.99%, {FDD}"),
        ("exhaustive", f"UL <= 1.3 ms at 99.99%, {FDD}"),
        ("conflict", "DDDSU, 30 kHz, sr_period 10, sr_offset 1"),
    ],
)
def test_the_wording(name, sentence):
    assert run("solve", sentence).stdout == (FIXTURES / "wording" / f"{name}.txt").read_text("utf-8")


def test_a_queue_may_ride_an_earlier_grant_so_the_grant_chain_is_no_floor():
    busy = {"traffic": {"size": 100, "arrivals": {"kind": "periodic", "interval": "3 ms"}}, "hardware": "ideal"}
    cell = "FDD, 30 kHz, FR1, sr_period 1, k2 8, lead 4, pdcch_symbols 1, pucch_start 0, pucch_symbols 1"
    question = f"UL <= 6 ms at 10%, {cell}"
    assert slotproof.solve({"hardware": "ideal"}, question).proof.kind == "floor"
    assert FeasibleSet(load([busy, question]), Engine()).feasible == 1
