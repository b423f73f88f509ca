"""What the terminal shows."""

import re
import shutil

import pytest
from helpers import FIXTURES, run, run_json

from slotproof.wording.blocks import Items, Line, percent, signed
from slotproof.wording.terms import explained, key_after

FDD = "FR1, grant-based, 60 kHz, FDD"
# The architecture page works this cell out by hand: its latency is uniform from 2.679 to 7.679 ms, or 75/28 to 215/28.
CELL = "30 kHz, DDDSU, 10:2:2, sr_period 10, sr_offset 4, k2 1, lead 0, pucch_start 12, pucch_symbols 1"
OWN_FRAME = "DDDDDDSUUU, 8:6:0"


def table_after(title, text):
    lines = text.partition(title)[2].partition("\n\n")[0].splitlines()
    return [re.split(r" {2,}", line.strip()) for line in lines if re.match(r"  \d", line)]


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


@pytest.mark.parametrize(
    ("arguments", "parts"),
    [
        (["solve", f"UL <= 2 ms at 99.99%, {FDD}"], ["Feasible", "sr_period=2", "margin 0.321", "no block is lost"]),
        (["optimize", f"minimize mean UL, {FDD}, UL <= 2 ms at 90%"], ["Optimal", "k2=1", "margin", "fastest UE"]),
        (["predict", "srsran.yml", "RTT <= 40 ms at 99%"], ["Valid", "k2=4", "margin", "testbed. `fit`"]),
        (["predict", CELL, "UL <= 30 ms at 99.9%, BLER 1%"], ["Valid", "k2=1", "margin", "fail independently"]),
        (["check", "oai.conf", "sr_offset 1"], ["Invalid", "oai-sr-offset"]),
        (["advise", "srsran.yml", f"mean RTT <= 22 ms, {OWN_FRAME}"], ["Feasible", "10 → 5", "margin", "assumes"]),
        (["sweep", f"UL, {FDD}"], ["strictest target that is met: UL ≤ 2 ms at 99.99%", "no block is lost"]),
    ],
)
def test_the_first_screen_holds_the_answer(arguments, parts):
    screen = " ".join(run(*arguments).stdout.splitlines()[:23])
    assert [part for part in parts if part not in screen] == []


def test_the_tightest_of_many_requirements_lead():
    targets = ", ".join(f"UL <= {bound} ms at 99%" for bound in (20, 30, 8, 40, 7, 50))
    head, _, rest = run("predict", CELL, targets).stdout.partition("Configuration")
    assert re.findall(r"(?m)^(Met|Not met): UL ≤ (\d+)", head) == [("Not met", "7"), ("Met", "8"), ("Met", "20")]
    assert "UL ≤ 50 ms" in rest


def test_the_choices_differ_and_the_usable_ones_lead():
    sentence = "UL <= 4 ms at 99%, n78, period_slots 2..5"
    text, found = run("solve", sentence).stdout, run_json("solve", sentence)[1]
    rows = table_after("other choices", text)
    assert all(row["cautions"] for row in found["best"])
    cautioned = [row[0].endswith("!") for row in rows]
    assert cautioned == sorted(cautioned) and cautioned.count(False) >= 3
    assert len({(row[1], row[2], row[3][:2]) for row in rows}) == len(rows)
    assert f"{found['best'][0]['latency']['UL']['mean_ms']:.3f}" in [row[-3] for row in rows]
    assert all(float(row[-2]) >= 0 for row in rows)


def test_an_optimum_with_a_caution_has_a_usable_one_beside_it():
    text = run("optimize", "minimize mean UL, n78, 30 kHz, grant-free, period_slots 1..2, DL share >= 60%").stdout
    # One slot in two takes the grant, so the mean wait is half a slot longer.
    assert "mean UL = 0.929 ms" in text and "With no caution, mean UL = 1.179 ms" in text


def test_each_short_form_is_explained_once_and_only_if_it_is_shown():
    text = run("solve", "UL <= 5 ms at 99%, 30 kHz, grant-based, period_slots 4").stdout
    explained = re.findall(r"(?m)^  (\S+(?: \S+)*)  +(?:[a-z]{2,}|a) [a-z1]", text)
    assert {"D, S, U", "10:2:2", "SR", "10@4", "k2", "lead", "p99", "^"} <= set(explained)
    assert len(explained) == len(set(explained)) and not {"CG", "TTI", "F"} & set(explained)


def test_a_tiny_miss_reads_as_a_miss():
    # The mean is 145/28 = 5.178571 ms. Beyond 7.67807 ms lie 0.0100286 % of the packets.
    text = run("predict", CELL, "mean UL <= 5.17855 ms, UL <= 7.67807 ms at 99.99%").stdout
    assert "(it takes 5.17857 ms; 0.00002 ms too slow)" in text and "99.989971%" in text
    assert not re.search(r"-0\.0+\b", text)
    assert "needs 1.17857 ms" in run("solve", f"UL <= 1.17856 ms at 50%, {FDD}", "--no-repairs").stdout
    assert [signed(-0.0004), signed(-0.0006), percent(0.5, 0.9)] == ["0.000", "-0.001", "50%"]


def test_a_sweep_names_every_value_and_leaves_out_a_range_with_nothing_valid():
    text = run("sweep", "minimize mean UL, DDDSU, grant-free", "--vary", "cell.scs_khz=30,120,45").stdout
    assert "varying cell.scs_khz = 30 or 120 or 45" in " ".join(text.partition("\n\n")[0].split())
    names = re.findall(r"(?m)^  cell.scs_khz=(\d+(?:, FR\d)?)", text)
    assert names == ["30, FR1", "120, FR2", "45"]


def test_the_wait_for_an_unasked_grant_is_named():
    assert "SR occasion or an unasked grant" in run("predict", "oai.conf").stdout
    assert "unasked" not in run("predict", "oai.conf", "--set", "stack.inactivity_frames=never").stdout


def test_advice_that_fails_shows_how_close_it_came():
    def advised(bound_ms):
        return run_json("advise", "srsran.yml", f"mean RTT <= {bound_ms} ms, {OWN_FRAME}")

    code, found = advised(5)
    least = found["closest"]["after"]["requirements"][0]["latency_ms"]
    assert (code, least < min(edit["objective_ms"] for edit in found["edits"])) == (1, True)
    # The complete search agrees that it can be reached, and not beaten.
    assert [advised(round(least + step, 3))[0] for step in (0.01, -0.01)] == [0, 1]
    assert f"it takes {least:.3f} ms" in run("advise", "srsran.yml", f"mean RTT <= 5 ms, {OWN_FRAME}").stdout


def test_a_term_that_only_a_repair_uses_is_explained_after_it():
    shown = list(explained([Line("Infeasible with k2 1."), Line("Assumes nothing.", "quiet")]))
    (key,) = key_after(shown, [Items("Repairs", ["Allow any TTI, with k2 2"])])
    assert [name for name, _ in key.rows] == ["TTI"]


def test_an_overload_in_a_direction_that_was_not_asked_is_a_caution(tmp_path):
    # 10 × 300 B every 2 ms are 12 Mbit/s. One downlink slot in five, at 20 MHz and MCS 12, carries less.
    cell = "UL <= 9 ms at 99%, 300 B every 2 ms, 30 kHz, 20 MHz, DSUUU, 6:4:4, cg_period 1, MCS 12"
    busy, calm = (run("predict", cell, f"{ues} UEs", "--report", tmp_path / f"{ues}.html") for ues in (10, 1))
    told = "would overload the downlink"
    assert (busy.returncode, told in busy.stdout, told in calm.stdout) == (0, True, False)
    assert told in (tmp_path / "10.html").read_text("utf-8")
    assert "downlink is all but full" not in run("capacity", cell).stdout


def test_advice_names_a_caution_that_the_file_had_before(tmp_path):
    text = re.sub(r"min_rxtxtime\s*=\s*\d+", "min_rxtxtime = 2", (FIXTURES / "oai.conf").read_text("utf-8"))
    shutil.copytree(FIXTURES, tmp_path, dirs_exist_ok=True)
    (tmp_path / "gnb.conf").write_text(text, "utf-8")
    assert "own UE needs" in run("advise", tmp_path / "gnb.conf", "mean RTT <= 99 ms").stdout
