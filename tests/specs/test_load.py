"""Spec files: their errors, their order, and saving them."""

import json
import random

import jsonschema
import pytest
import yaml
from draws import limited_space
from helpers import ROOT, seeds

import slotproof
from slotproof.specs.load import load
from slotproof.specs.schema import spec_schema

ALIASES = "a: &a [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"{b}: &{b} [{f'*{a}, ' * 9}]\n" for a, b in zip("abcdefg", "bcdefgh")
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cell:\n  scs: 30\n", r'line 2: unknown key of cell "scs"\. Did you mean "scs_khz"'),
        ("\nhardware:\n  radio: 50\n", 'line 3: hardware.radio is 50, with no unit. Write "50 us" or "50 ms"'),
        ("cell:\n  k2: 2\n  k2: 3\n", "line 3: k2 is given twice"),
        ("cell:\n  k2: 2\n  K2: 3\n", "line 3: k2 is given twice"),
        ("cell: {special_slot: 10:2:3}", "add up to 14"),
        ("hardware: {radio: {dist: normal, mean: 1 ms, sd: 1 ms}}", "must be a constant"),
        ("hardware: testbd", 'Did you mean "testbed"'),
        ("ignore_rules: [tdd-periods]", 'Did you mean "tdd-period"'),
        ("traffic: {arrivals: {kind: poisson}}", "needs interval"),
        ("link: {mcs: 28, mcs_table: 2}", "0 to 27"),
        ("cell: [", "broken YAML"),
        ("cell:\n  k2: 2\n\tlead_slots: 1\n", "line 3: it is indented with a tab"),
        pytest.param("#" * (1 << 20) + "\n", "limit of 1 MB", id="size"),
        pytest.param("cell: " + "[" * 50_000, "limit of 32", id="nesting"),
        pytest.param(ALIASES, "aliases expand past", id="aliases"),
        ("cell: {sr_offset: 0..1000000}", "limit of 1,000,000 values"),
        ("traffic: {ues: 10001}", "1 to 10,000"),
    ],
)
def test_a_bad_spec_names_the_place(tmp_path, text, message):
    (tmp_path / "spec.yaml").write_text(text)
    with pytest.raises(slotproof.InputError, match=message):
        load([tmp_path / "spec.yaml"])


def test_later_sources_win_key_by_key(tmp_path):
    (tmp_path / "lab.yaml").write_text("base: testbed\nwired: 2 ms\n")
    (tmp_path / "spec.yaml").write_text(
        "requirements: UL <= 1 ms at 9%\ncell: {special_slot: 10:2:2, dl_slots: 3, k2: 1}\nhardware: {gnb_mac: 1 ms}"
    )
    spec = load(
        [tmp_path / "spec.yaml", "DL <= 2 ms at 50%, DDSU, radio 1 ms"], ["cell.k2=[2, 4..6]"], tmp_path / "lab.yaml"
    )
    assert spec.to_dict() == {
        "requirements": ["DL ≤ 2 ms at 50%"],
        "cell": {"pattern": "DDSU", "special_slot": "10:2:2", "k2": [2, "4..6"]},
        "hardware": {"base": "testbed", "wired": "2 ms", "radio": "1 ms"},
    }


@seeds(20)
def test_a_saved_spec_reads_back_the_same(tmp_path, seed):
    stated = load([limited_space(random.Random(seed))]).to_dict()
    (tmp_path / "spec.yaml").write_text(yaml.safe_dump(stated))
    assert load([tmp_path / "spec.yaml"]).to_dict() == stated
    jsonschema.validate(json.loads(json.dumps(stated)), spec_schema())


def test_the_papers_space_has_its_size():
    assert load([ROOT / "specs/examples/paper-space.yaml"]).space.size == 32_707_584_000
