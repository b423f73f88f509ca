"""What `verify` accepts and rejects."""

import copy

import pytest
from helpers import FIXTURES, run, run_process

import slotproof

FDD = "FR1, grant-based, 60 kHz, FDD"


@pytest.fixture(scope="module")
def certificates():
    sentences = {
        "floor": f"UL <= 1 ms at 99.99%, {FDD}",
        "exhaustive": f"UL <= 1.3 ms at 99.99%, {FDD}",
        "conflict": "FR2, FDD",
    }
    return {kind: slotproof.solve(sentence, repairs=False).certificate for kind, sentence in sentences.items()}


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


@pytest.mark.parametrize(
    ("sources", "kind"),
    [
        (["UL <= 1.9 ms at 99%, band n13, 15 kHz"], "exhaustive"),
        (["DL <= 3 ms at 99%, FR1, 30 kHz, FDD, radio 9 ms"], "floor"),
        (["UL <= 1.5 ms at 99%, FR1, 30 kHz, FDD, grant-based", {"link": {"cell_radius": "100 km"}}], "floor"),
    ],
    ids=["a band that narrows the channel", "an open lead above 15", "a radius that raises k2"],
)
def test_a_true_certificate_is_verified(sources, kind):
    certificate = slotproof.solve(*sources, repairs=False).certificate
    assert (certificate["proof"]["kind"], slotproof.verify(certificate).status) == (kind, "verified")


def test_a_certificate_embeds_its_data_and_is_checked_without_cp_sat(tmp_path):
    (tmp_path / "wired.csv").write_text("wired_ms\n1.0\n1.5\n2.0\n")
    (tmp_path / "spec.yaml").write_text("hardware: {wired: {dist: empirical, file: wired.csv}}")
    assert (
        run("solve", "spec.yaml", f"UL <= 3.3 ms at 99%, {FDD}", "--proof", "proof.json", cwd=tmp_path).returncode == 1
    )
    (tmp_path / "wired.csv").unlink()
    (tmp_path / "ortools.py").write_text("raise ImportError('verify must do without')")
    assert run_process("verify", "proof.json", cwd=tmp_path).returncode == 0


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
