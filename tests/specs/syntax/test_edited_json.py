"""JSON that an editor or another program has saved again."""

import json
import re

import pytest
from helpers import FIXTURES

import slotproof
from slotproof.specs.load import load
from slotproof.specs.recorded.measurements import read_measurement


def commented(text, path):
    path.write_text("// first\n" + text.replace("{", "{\n  // second: a, b\n", 1), "utf-8")
    return path


def test_comment_lines_are_skipped_and_the_other_lines_keep_their_numbers(tmp_path):
    assert load([commented('{"cell": {"k2": 3}}', tmp_path / "spec.json")]).space.values("k2") == (3,)
    with pytest.raises(slotproof.InputError, match="line 4: unknown key"):
        load([commented('{"cell": {"k3": 3}}', tmp_path / "spec.json")])
    irtt = commented((FIXTURES / "parsers/ping/irtt-json").read_text("utf-8"), tmp_path / "irtt.json")
    assert read_measurement(irtt).latencies_ms.tolist() == [12]


def test_whole_numbers_may_have_a_point(tmp_path):
    proof = json.loads((FIXTURES / "format-1/conflict.json").read_text("utf-8"), parse_int=float)
    assert slotproof.verify(commented(json.dumps(proof), tmp_path / "proof.json")).status == "verified"
    with pytest.raises(slotproof.InputError, match=r"its format is 1\.5"):
        slotproof.verify(proof | {"format": 1.5})
    message = FIXTURES / "parsers/rrc/json"
    (tmp_path / "rrc.json").write_text(re.sub(r"(?m)(: [0-9]+)(,?)$", r"\1.0\2", message.read_text("utf-8")), "utf-8")
    assert load([tmp_path / "rrc.json"]).to_dict() == load([message]).to_dict()
