"""The keys and clauses of the air interface."""

import json
import re

import pytest
from helpers import run

import slotproof
from slotproof.specs.load import load

USUAL_DRX = {"cycle": "40 ms", "on_duration": "4 ms", "inactivity": "10 ms", "offset": "0 ms"}


@pytest.mark.parametrize(
    ("clause", "section", "stated"),
    [
        ("BLER 10%", "link", {"bler": 0.1}),
        ("10 % BLER", "link", {"bler": 0.1}),
        ("UL BLER 1e-2", "link", {"ul_bler": 0.01}),
        ("downlink BLER 10% then 1%", "link", {"dl_bler": [0.1, 0.01]}),
        ("a BLER of 1%, 2 retransmissions", "link", {"bler": 0.01, "max_transmissions": 3}),
        ("target BLER 10% UL, HARQ off", "link", {"ul_bler": 0.1, "max_transmissions": 1}),
        ("1% missed SRs, in-order delivery off", "link", {"sr_miss": 0.01, "in_order": False}),
        ("a DRX cycle of 40 ms, inactivity timer 20 ms", "link", {"drx": USUAL_DRX | {"inactivity": "20 ms"}}),
        ("DRX 40 ms with 8 ms on", "link", {"drx": USUAL_DRX | {"on_duration": "8 ms"}}),
        ("one-way delay 13 ms", "link", {"propagation": "13 ms"}),
        ("a 2-symbol TTI", "cell", {"tti_symbols": 2}),
        ("BLER 0", "link", {"bler": 0}),
        ("2 transmissions", "link", {"max_transmissions": 2}),
        ("no HARQ", "link", {"max_transmissions": 1}),
        ("4 repetitions, DL 2 repetitions", "link", {"repetitions": 4, "dl_repetitions": 2}),
        ("SR miss 1%, k1 4, in_order false", "link", {"sr_miss": 0.01, "k1": 4, "in_order": False}),
        ("DRX 40 ms", "link", {"drx": USUAL_DRX}),
        ("DRX 40 ms, on-duration 8 ms", "link", {"drx": USUAL_DRX | {"on_duration": "8 ms"}}),
        ("DRX 40 ms (on 4 ms, inactivity 10 ms, offset 3 ms)", "link", {"drx": USUAL_DRX | {"offset": "3 ms"}}),
        ("pre-scheduling 5 ms", "link", {"prescheduling": "5 ms"}),
        ("koffset 40 ms, propagation 19.5 ms", "link", {"koffset": "40 ms", "propagation": "19.5 ms"}),
        ("2-symbol mini-slots", "cell", {"tti_symbols": 2}),
        ("7-symbol TTI", "cell", {"tti_symbols": 7}),
        ("sub-slots", "cell", {"tti_symbols": [2, 7]}),
        ("any TTI", "cell", {"tti_symbols": [2, 7, 14]}),
        ("mini-slot", "cell", {"duplex": "mini-slot"}),
        ("sr_period 2 symbols or 28 symbols", "cell", {"sr_period": [2, "2 symbols"]}),
    ],
)
def test_a_clause_and_its_way_back(clause, section, stated):
    written = load([clause]).to_dict()
    assert written[section] == stated
    assert load([json.loads(json.dumps(written))]).to_dict() == written


@pytest.mark.parametrize(
    ("source", "says"),
    [
        ("BLER 10", "Write 10% or 0.1"),
        ({"link": {"bler": [0.1, 1]}}, "link.bler is 1: a percentage or a fraction?"),
        ("BLER 100%", "no block would ever arrive"),
        ("RTT BLER 1%", "for UL or DL"),
        ("3 transmisions", 'Did you mean "3 transmissions"?'),
        ("GEO satellite", "propagation 13 ms"),
        ("3 repetitions", "1, 2, 4 or 8"),
        ("17 transmissions", "1 to 16"),
        ("SR miss 60%", "up to 50%"),
        ("DRX 40", "no unit"),
        ("DRX 2 ms", "is not stated, and so 4 ms, which is above the cycle of 2 ms"),
        ({"link": {"drx": {"cycle": "10 ms", "on_duration": "20 ms"}}}, "on_duration is 20 ms, which is above"),
        ({"link": {"drx": {"inactivity": "10 ms"}}}, "has no cycle"),
        ("DRX 40 ms offset 40 ms", "below the cycle"),
        ("DRX 40 ms, pre-scheduling 20 ms", "not modelled"),
        ("DRX 40 ms, oai", "not modelled"),
        ("4-symbol TTI", "14, 7 or 2"),
        ("sr_period 4 symbols", "whole slots, 2 symbols or 7 symbols"),
        ("k2 2 symbols", "counts slots, not symbols"),
        ("pucch_symbols 2 slots", "counts symbols, not slots"),
    ],
)
def test_bad_input_names_the_cause(source, says):
    with pytest.raises(slotproof.InputError, match=f"^the (sentence|spec): .*{re.escape(says)}"):
        load([source])


def test_later_sources_change_drx_key_by_key():
    assert load(["DRX 80 ms on 8 ms"], ["link.drx.cycle=20 ms"]).link.drx.on_duration_ms == 8
    assert load(["DRX 80 ms on 8 ms", "no DRX"]).link.drx is None


def test_a_key_that_its_twin_overrules_gets_a_note():
    assert load(["UL BLER 10%", "BLER 1%"]).notes == ("link.bler has no effect on the UL: link.ul_bler wins.",)


def test_a_sweep_shows_what_each_optimum_loses():
    found = slotproof.sweep("minimize p99 UL, FR1, 30 kHz, FDD, cg_period 1", vary={"link.bler": ["0", "30%"]})
    assert [row.get("lost") for row in found.rows] == [None, pytest.approx(0.3**4)]
    assert "varying link.bler = 0 or 30%" in found.reading


def test_a_period_of_one_tti_implies_the_tti_and_must_match_it():
    cell = "FR1, 30 kHz, FDD, sr_period 2 symbols"
    assert slotproof.check(cell).cell["tti_symbols"] == 2
    assert slotproof.check(cell, "7-symbol TTI").broken_rules == ("sr-period",)
    assert slotproof.check(cell, "sr_offset 1").broken_rules == ("sr-offset",)
    assert slotproof.check(cell, "pucch_start 1, pucch_symbols 2").broken_rules == ("pucch-fits-slot",)
    assert slotproof.check(cell, "pdcch_symbols 3").broken_rules == ("both-directions",)


@pytest.mark.parametrize(
    ("more", "warned"),
    [
        ("UL <= 9 ms at 99.9%", True),
        ("UL <= 9 ms at 99.8%", False),
        ("UL <= 9 ms at 99.9%, BLER 0", False),
        ("UL <= 9 ms at 99.9%, UL BLER 1%", False),
        ("RTT <= 9 ms at 99.9%, UL BLER 1%", True),
    ],
)
def test_a_strict_target_with_no_bler_is_warned(more, warned):
    found = slotproof.predict("FR1, 30 kHz, FDD, cg_period 1", more)
    assert any("no block is lost" in note for note in found.notes) == warned


def test_a_table_keeps_periods_of_one_tti_and_the_loss(tmp_path):
    from pyarrow import parquet

    question = "UL <= 9 ms at 99%, FR1, 30 kHz, FDD, cg_period 1 or 7 symbols, lead 0, pdcch_symbols 1, BLER 10%"
    assert run("solve", question, "--out", tmp_path / "rows.parquet").returncode == 0
    rows = parquet.read_table(tmp_path / "rows.parquet").to_pylist()
    assert [(row["tti_symbols"], row["cg_period"], row["ul_lost"]) for row in rows] == [
        (7, "7 symbols", 1e-4),
        (14, "1", 1e-4),
    ]
