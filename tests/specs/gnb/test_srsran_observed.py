"""What a running srsRAN 25.10 did with some cells."""

import json

import pytest
from helpers import ROOT

import slotproof
from slotproof.constraints.plain_search import PlainSearch
from slotproof.constraints.registry import rules_for
from slotproof.model.exact.timetable import Symbols, Timetable
from slotproof.model.plain.walk import Walk
from slotproof.solver.single.complete import complete
from slotproof.specs.load import load


def observed(name):
    return [json.loads(line) for line in (ROOT / "tests" / "cases" / name).read_text("utf-8").splitlines()]


def loaded(folder, row):
    path = folder / "gnb.yml"
    path.write_text(f"ru_dummy: {{dl_processing_delay: 1}}\ncell_cfg: {json.dumps(row['cell_cfg'])}\n", "utf-8")
    return load([path])


# The rule behind each kind of first complaint.
RULES = {
    "prach": "srsran-prach",
    "csi-rs": "srsran-csi-slots",
    "common-pdcch": "srsran-sib1",
    "pucch-share": "srsran-pucch-share",
    "no-k2": "srsran-k2-reach",
    "ssb-spacing": "srsran-spacing",
    "csi-resources": "srsran-csi-reports",
}


def test_a_cell_is_valid_just_if_it_started(tmp_path):
    for row in observed("srsran-starts.jsonl"):
        if row.get("kind") == "ssb-raster":
            assert any("sync raster" in note for note in loaded(tmp_path, row).notes)
            continue
        spec = loaded(tmp_path, row)
        [scope] = spec.scopes()
        rules = [rule for rule in rules_for(scope) if rule.name == RULES.get(row.get("kind"), rule.name)]
        assert PlainSearch(spec.space, scope, rules).solvable() == row["starts"], row


def test_the_downlink_and_its_feedback_use_the_observed_slots(tmp_path):
    for row in observed("srsran-timetables.jsonl"):
        cell = complete(loaded(tmp_path, row)).cell
        walk, table = Walk(cell), Timetable(cell.mode, [cell.pattern], Symbols.of(cell))
        k1s = {int(slot): min(seen) for slot, seen in row["k1"].items()}
        assert [slot for slot in range(walk.frame) if walk.is_pdsch(slot)] == sorted(k1s), row
        assert table.dl_bytes.nonzero()[0].tolist() == sorted(k1s)
        assert {slot: walk.nack(slot) - slot for slot in k1s} == k1s, row
        assert {slot: table.retries("DL").to_nack[slot] for slot in k1s} == k1s


def test_a_nack_takes_a_listed_k1_and_keeps_its_order():
    # The list is 4 to 10, and 12. Slot 18 needs 12; slot 19 needs 11 and takes 12; slot 0 would overtake it with 10.
    cell = complete(load(["srsran, 30 kHz, 9D1S8U+2D, 10:4:0, sr_period 20, k2 4"])).cell
    walk, table = Walk(cell), Timetable(cell.mode, [cell.pattern], Symbols.of(cell))
    assert [walk.nack(slot) for slot in (18, 19, 20, 21)] == [30, 31, 31, 31]
    assert table.retries("DL").to_nack[[18, 19, 0, 1]].tolist() == [12, 12, 11, 10]


def test_a_long_downlink_is_slow_and_half_idle():
    cell = "srsran, 30 kHz, 10:4:0, sr_period 20, k2 2, pdcch_symbols 2, lead 1"
    long = slotproof.predict(cell, "D" * 18 + "SU", hardware="ideal", set=["stack.min_k1=2"])
    short = slotproof.predict(cell, "DDDSU", "0:14:0", hardware="ideal", set=["stack.min_k1=2"])
    # Only slots 4 to 11 send, so a packet may wait 13 slots for one. In the short frame it waits 3.
    assert long.latency["DL"].max_ms - short.latency["DL"].max_ms == pytest.approx(5)
    assert long.row.throughput_mbps["DL"] / short.row.throughput_mbps["DL"] == pytest.approx((8 / 20) / (3 / 5))
