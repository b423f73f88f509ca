"""What the first release stored is used where it was right, and worked out again where it may have been wrong."""

import json

import numpy as np
import pytest
from helpers import FIXTURES

import slotproof

CELLS = "FDD, pdcch_symbols 1, pucch_start 0, pucch_symbols 1, sr_period 1, lead 0..1"
ASKED = f"UL <= 9 ms at 90%, FR1, 30 kHz, {CELLS}"
BOTH_MODES = f"{ASKED}, cg_period 1"
ONE_FRAME = "UL <= 30 ms at 90%, FR2, 120 kHz, sr_period 1, pucch_start 13, pdcch_symbols 1"
LOGNORMAL = {"dist": "lognormal", "median": "1 ms", "sigma": 1.2}
MEASURED = {"dist": "empirical", "values_ms": [0.5, 1]}
MARK = 10**9


def as_first_revision(folder, key):
    """Each piece gets a mark of its own in one count, which shows in the answer if the piece is used."""
    for path in folder.glob("*.npz"):
        with np.load(path) as stored:
            arrays = {name: stored[name] for name in stored.files if name != "revision"}
        np.savez(path, **(arrays | {key: arrays[key] + (MARK << int(path.stem.rpartition("-")[2]))}))


@pytest.mark.parametrize(
    ("sources", "used"),
    [
        ([BOTH_MODES], [0, 1]),
        ([f"{BOTH_MODES}, DL >= 5 Mbit/s, n1, layers 4"], [0, 1]),
        ([ASKED, {"hardware": {"wired": LOGNORMAL}}], [0]),
        ([ASKED, {"hardware": {"wired": MEASURED, "ue_prepare": MEASURED}}], [0]),
        ([ASKED, {"hardware": {"wired": LOGNORMAL, "ue_prepare": MEASURED}}], []),
        ([f"RTT <= 9 ms at 50%, FR1, 30 kHz, {CELLS}", {"hardware": {"gnb_receive": LOGNORMAL}}], []),
        ([f"{BOTH_MODES}, cell_radius 10 km"], [1]),
        ([f"{BOTH_MODES}, UL >= 5 Mbit/s"], [0]),
        ([f"{BOTH_MODES}, k2 2 or 40"], [1]),
        ([f"{ASKED}, layers 8, 900 B"], []),
        ([f"UL <= 9 ms at 90%, n100, 900 B, {CELLS}"], []),
        # Only at 60 kHz does this radio need a lead above 15.
        (["UL <= 20 ms at 90%, FR1, FDD, radio 5 ms, cg_period 1"], [0, 1]),
        # 15 kHz keeps its piece; 60 kHz has no room for these PRBs.
        ([f"UL <= 9 ms at 90%, FR1, prbs 200, {CELLS}"], [0, 1]),
        # No channel of this band has 5 MHz at 30 kHz, so the pieces of later modes may have moved.
        ([f"UL <= 9 ms at 90%, n1, 5 MHz, {CELLS}"], [0]),
        ([f"{ONE_FRAME}, DDSSU, 4:10:0+0:10:4"], []),
        ([f"{ONE_FRAME}, 1D1S78U, 10:2:2, UL >= 5 Mbit/s"], []),
        ([f"{ONE_FRAME}, 1D1S38U, 10:2:2, UL >= 5 Mbit/s"], [0]),
    ],
)
def test_only_pieces_that_no_correction_touches_are_used(tmp_path, sources, used):
    right = slotproof.solve(*sources, resume=tmp_path, jobs=1).counts.feasible
    as_first_revision(tmp_path, "feasible")
    resumed = slotproof.solve(*sources, resume=tmp_path, jobs=1)
    assert resumed.counts.feasible == right + sum(MARK << index for index in used)


@pytest.mark.parametrize(("more", "used"), [("", True), (", cell_radius 10 km", False)])
def test_pieces_that_bound_each_other_are_used_all_or_none(tmp_path, more, used):
    question = f"minimize mean UL, {BOTH_MODES}{more}"
    right = slotproof.optimize(question, resume=tmp_path, jobs=1).funnel.valid
    as_first_revision(tmp_path, "valid")
    assert slotproof.optimize(question, resume=tmp_path, jobs=1).funnel.valid == right + 2 * MARK * used


def test_a_directory_for_a_5qi_that_now_means_something_else_opens_and_stays_whole(tmp_path):
    cells = "FR1, 30 kHz, FDD, cg_period 1 or 20"
    first_reading = f"UL <= 8 ms at 99.9999%, DL <= 8 ms at 99.9999%, {cells}"
    slotproof.solve(first_reading, resume=tmp_path, jobs=1)
    as_first_revision(tmp_path, "feasible")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    resumed = slotproof.solve(f"5QI 80, {cells}", resume=tmp_path, jobs=1)
    assert resumed.to_dict() == slotproof.solve(f"5QI 80, {cells}", jobs=1).to_dict()
    assert {path: path.read_bytes() for path in before} == before
    (own,) = tmp_path.glob("corrected-*/manifest.json")
    assert json.loads(own.read_text())["format"] == 1


def test_any_directory_that_the_first_release_made_for_a_gnb_file_opens(tmp_path):
    sources = (FIXTURES / "srsran.yml", "UL <= 30 ms at 90%, DDDSU, 12:2:0")
    (tmp_path / "manifest.json").write_text('{"format": 1, "question": "as that release read the file"}')
    assert slotproof.solve(*sources, resume=tmp_path, jobs=1).counts == slotproof.solve(*sources, jobs=1).counts
    (own,) = tmp_path.glob("corrected-*")
    with pytest.raises(slotproof.InputError, match="another spec"):
        slotproof.solve(*sources, "k2 4", resume=own, jobs=1)
