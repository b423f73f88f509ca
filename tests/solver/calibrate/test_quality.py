"""What counts as a poor fit, and that no answer from its profile hides it."""

import numpy as np
import pytest
from helpers import FIXTURES

import slotproof
from slotproof.report.conclusion import conclusion
from slotproof.solver.calibrate.fit import _inherited_doubt
from slotproof.solver.calibrate.quality import poor_fit, worsened
from slotproof.specs.keys.hardware import POOR_PROFILE
from slotproof.specs.load import load
from slotproof.specs.syntax.errors import InputError
from slotproof.wording import advice, searches, single

EVEN = np.linspace(10, 15, 5000)
CELL = "FR1, 30 kHz, FDD, cg_period 10, cg_offset 0, lead 2, pdcch_symbols 1"
POOR = {"base": "testbed", "ue_prepare": "1 ms", "poor_fit": "p99 was half the measured one"}


def drawn(count, seed=1):
    return np.random.default_rng(seed).uniform(10, 15, count)


def test_chance_rounding_and_a_hairs_breadth_are_no_poor_fit():
    assert not any(poor_fit(drawn(30, seed), EVEN) for seed in range(8))
    assert not poor_fit(np.round(drawn(2000)), EVEN)
    assert not poor_fit(drawn(2000) / 100 + 20.03, EVEN / 100 + 20)


def test_a_missed_body_or_tail_is_a_poor_fit():
    assert "0.50 ms from the data" in poor_fit(np.random.default_rng(1).permutation(EVEN) + 0.5, EVEN)
    # Beyond p95, where the normalised distance does not look.
    assert poor_fit(np.where(np.arange(2000) % 50, drawn(2000), 90), EVEN).endswith("against 90.0 ms")


def test_a_figure_that_the_fit_made_worse():
    assert worsened(EVEN, EVEN + 2, EVEN + 0.1) == []
    assert worsened(EVEN, EVEN + 0.2, EVEN + 3)[0].endswith("median worse: its error grew from 0.20 ms to 3.0 ms.")


@pytest.mark.parametrize(
    ("ask", "wording", "sources"),
    [
        (slotproof.predict, single.prediction, [CELL]),
        (slotproof.solve, searches.solution, [CELL, "UL <= 20 ms at 99%"]),
        (slotproof.advise, advice.advice, [FIXTURES / "srsran.yml", "mean UL <= 500 ms"]),
    ],
)
def test_the_doubt_stands_beside_each_verdict(ask, wording, sources):
    found = ask(*sources, hardware=POOR)
    assert POOR["poor_fit"] in list(wording(found))[1].text
    assert (conclusion(found).cautions[0].startswith(POOR_PROFILE), conclusion(found).tone != "good") == (True, True)
    assert "poorly fitted" in repr(found)


def test_a_sweep_names_the_poor_profile_and_a_certificate_keeps_the_mark(tmp_path):
    (path := tmp_path / "lab.yaml").write_text("base: testbed\npoor_fit: it missed\n")
    swept = slotproof.sweep("minimize mean UL", CELL, vary={"hardware": ["testbed", str(path)]})
    assert [note.partition(": The")[0] for note in swept.notes if "poor" in note] == [f"With hardware={path}"]
    refused = slotproof.solve(CELL, "UL <= 0.1 ms at 99%", hardware=path, repairs=False)
    checked = slotproof.verify(refused.certificate)
    assert (checked.status, "poor fit" in checked.reason) == ("verified", True)


def test_the_mark_goes_with_the_profiles_times():
    def mark(*settings, hardware=None):
        return load([{"hardware": POOR}], settings, hardware).hardware.poor_fit

    assert mark("hardware.radio=1ms") == POOR["poor_fit"]
    assert (mark(hardware="testbed"), mark("hardware.poor_fit=null")) == ("", "")
    assert mark(hardware={"poor_fit": "a\n\x1b[2J"}) == "a ?[2J"
    with pytest.raises(InputError, match="poor_fit"):
        mark(hardware={"poor_fit": [1]})
    # A good fit to the downlink says nothing of the UE's time to prepare.
    assert [bool(_inherited_doubt(load([], (), POOR), way)) for way in ("UL", "RTT", "DL")] == [False, False, True]
