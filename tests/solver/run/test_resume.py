"""Which stored directories are used, and which are refused."""

import shutil

import numpy as np
import pytest
from helpers import ROOT

import slotproof


def test_a_directory_of_another_question_or_format_is_refused(tmp_path):
    slotproof.sweep("UL, FR1, FDD, 30 kHz", resume=tmp_path)
    with pytest.raises(slotproof.InputError, match="another spec"):
        slotproof.sweep("UL, FR1, FDD, 15 kHz", resume=tmp_path)
    (tmp_path / "manifest.json").write_text('{"format": 2}')
    with pytest.raises(slotproof.InputError, match="another format"):
        slotproof.sweep("UL, FR1, FDD, 30 kHz", resume=tmp_path)


def test_a_stored_directory_of_format_1_still_resumes(tmp_path):
    shutil.copytree(ROOT / "tests/fixtures/format-1/resume", tmp_path / "resume")
    before, question = sorted((tmp_path / "resume").iterdir()), "UL <= 2 ms at 99.99%, FR1, 60 kHz, grant-based"
    resumed = slotproof.solve(question, resume=tmp_path / "resume")
    assert (resumed.counts.feasible, sorted((tmp_path / "resume").iterdir())) == (52_368, before)
    assert resumed.to_dict() == slotproof.solve(question).to_dict()
    # A count that only the stored pieces know shows that they were read, and not computed again.
    for path in (tmp_path / "resume").glob("*.npz"):
        with np.load(path) as stored:
            arrays = dict(stored)
        np.savez(path, **(arrays | {"feasible": arrays["feasible"] + 1000}))
    assert slotproof.solve(question, resume=tmp_path / "resume").counts.feasible == 52_368 + 2000


@pytest.mark.parametrize("change", [{"samples": 2000}, {"seed": 2}, {"method": "exact"}])
def test_pieces_that_were_sampled_otherwise_are_refused(tmp_path, change):
    options = {"method": "monte-carlo", "samples": 1000, "seed": 1, "resume": tmp_path}
    slotproof.sweep("UL, FR1, FDD, 30 kHz, cg_period 1", **options)
    with pytest.raises(slotproof.InputError, match="other options"):
        slotproof.sweep("UL, FR1, FDD, 30 kHz, cg_period 1", **options | change)
