"""Each cause of a slow link is found where it was planted, and nowhere else."""

import json
import shlex

import numpy as np
import pytest
from click.testing import CliRunner
from helpers import FIXTURES
from planted_links import measurement, planted, waited

import slotproof
from slotproof.cli.main import cli
from slotproof.solver.calibrate import compare, fit
from slotproof.solver.calibrate.replay import Replay, measured_cell
from slotproof.specs.load import load
from slotproof.wording.measured import cause_rows

TDD = "30 kHz, DDDSU, sr_period 10, testbed"
CELLS = [(TDD, "UL"), ("30 kHz, 7D1S2U, sr_period 20, testbed", "RTT"), ("30 kHz, DDDSU", "DL")]
# A packet waits up to 5 ms for its grant, and then takes one slot.
BY_HAND = "30 kHz, FDD, cg_period 10, lead 0, ideal"


@pytest.fixture(autouse=True)
def few_samples(monkeypatch):
    monkeypatch.setattr(compare, "_SAMPLES", 5000)
    monkeypatch.setattr(fit, "_LEAST_SAMPLES", 2000)


def diagnosed(cell, measured):
    spec = load([cell])
    own, replay = measured_cell(spec, measured.direction)[0], Replay(spec, measured, 1, 20_000)
    return compare.diagnosis_of(measured, replay, own, replay.latencies_ms(own, replay.best_phase_ms(own, False)))


def kinds(found):
    return found.verdict, sorted(each.kind for each in found.causes)


@pytest.mark.parametrize(("cell", "direction"), CELLS)
def test_an_offset_humps_and_stalls(cell, direction):
    clean, lossy = (planted([cell, f"BLER {bler}"], direction) for bler in (0, 0.1))
    stalls = (np.arange(len(clean)) % 50 == 0) * np.linspace(60, 200, len(clean))
    found = [diagnosed(cell, measurement(each, direction)) for each in (clean, clean + 3, lossy, clean + stalls)]
    assert list(map(kinds, found)) == [("as-predicted", []), *(("slower", [x]) for x in ("offset", "humps", "stalls"))]
    assert found[1].causes[0].mean_ms == pytest.approx(3, abs=0.2)
    # In the downlink each slot has a spacing of its own, which one even spread only comes near.
    assert found[2].causes[0].mean_ms == pytest.approx(lossy.mean() - clean.mean(), rel=0.3)
    assert found[3].causes[0].share == pytest.approx(0.02)


@pytest.mark.parametrize("spacing_ms", [10, 20])
def test_humps_far_beyond_the_cells_harq_round_are_no_stalls(spacing_ms):
    retries = np.random.default_rng(1).geometric(0.88, 2000) - 1
    found = diagnosed(TDD, measurement(planted([TDD], "UL", 2000) + spacing_ms * retries, "UL"))
    assert (kinds(found), found.causes[0].size_ms) == (("slower", ["humps"]), pytest.approx(spacing_ms, rel=0.05))


def test_wide_humps_hide_no_stalls():
    retries, stalls = np.random.default_rng(1).geometric(0.85, 2000) - 1, 300 * (np.arange(2000) % 200 == 0)
    found = diagnosed(TDD, measurement(planted([TDD], "RTT", 2000) + 10 * retries + stalls, "RTT"))
    assert (kinds(found), found.cause("stalls").share) == (("slower", ["humps", "stalls"]), 0.005)


def test_the_verdict_has_the_p99_of_the_table():
    found = slotproof.compare(measured=[*np.linspace(5, 10, 395), 300, 301, 302, 303])
    assert (found.measured.p99_ms, "p99 300 ms" in found.diagnosis.text) == (300, True)


def test_rounding_is_no_period_and_seconds_get_a_note():
    rounded, seconds = (slotproof.compare(measured=each) for each in ([5.0] * 100, np.linspace(0.005, 0.01, 100)))
    assert not any("period" in each.diagnosis.cause("spread").text for each in (rounded, seconds))
    assert (rounded.notes, "in seconds" in seconds.notes[0]) == ((), True)


def test_a_longer_period_missed_srs_and_a_faster_link():
    wide = diagnosed(TDD, measurement(planted([TDD, "sr_period 40"], "UL") + 2, "UL"))
    assert (kinds(wide), wide.cause("spread").size_ms) == (("slower", ["offset", "spread"]), pytest.approx(20, abs=1))
    missed = diagnosed(TDD, measurement(planted([TDD, "SR miss 10%"], "UL"), "UL"))
    assert (kinds(missed), "missed SRs" in missed.text) == (("slower", ["humps"]), True)
    assert kinds(diagnosed(TDD, measurement(planted([TDD], "UL") - 1.5, "UL"))) == ("faster", ["offset"])


@pytest.mark.parametrize("with_times", [False, True])
@pytest.mark.parametrize(("interval_ms", "causes"), [(100, ["locked"]), (102.5, ["locked"]), (100.37, [])])
def test_a_sender_that_is_locked_to_the_frame(interval_ms, causes, with_times):
    sent_ms = np.arange(300) * interval_ms + np.random.default_rng(1).normal(0, 0.03, 300)
    measured = measurement(waited(sent_ms, 5, 1.2, 0.5), "UL", sent_ms if with_times else None)
    assert kinds(diagnosed(BY_HAND, measured)) == ("as-predicted", causes)


def test_whole_milliseconds_are_no_humps_and_a_few_packets_no_verdict():
    rounded = np.round(planted([TDD], "RTT"))
    assert kinds(diagnosed(TDD, measurement(rounded, "RTT"))) == ("as-predicted", [])
    assert kinds(diagnosed(TDD, measurement(rounded[:20] + 50, "RTT"))) == ("undecided", [])


def test_an_offset_is_claimed_only_of_the_packets_that_show_it():
    # The cell gives 0.5 to 5.5 ms, and 10 ms of wire. Here 80 % are 2 ms faster, and the rest have a long tail.
    even, rng = np.linspace(8.5, 13.5, 2000), np.random.default_rng(1)
    latencies = even + (rng.random(2000) < 0.2) * rng.lognormal(1.5, 0.9, 2000)
    found = slotproof.compare(BY_HAND, set={"hardware.wired": "10 ms"}, measured=latencies)
    diagnosis, offset = found.diagnosis, found.diagnosis.cause("offset")
    assert diagnosis.text.startswith("This link's median is faster than predicted, but its tail is slower")
    assert ("though the slowest take longer" in offset.text, "p99" in offset.text) == (True, False)
    assert diagnosis.difference_ms == pytest.approx(latencies.mean() - 13, abs=0.001)
    assert offset.mean_ms == pytest.approx(-2, abs=0.2)
    assert diagnosis.cause("spread").size_ms == pytest.approx(np.ptp(np.quantile(latencies, (0.01, 0.99))), rel=0.02)


def test_what_the_causes_leave_is_shown():
    # A mean of 8.05 ms against 3 ms. About 2.5 ms lie beyond the cell's 5.5 ms, and the rest may be the lock.
    found = slotproof.compare(BY_HAND, measured=np.linspace(8, 8.1, 300))
    figures = {name: float(part.removesuffix(" ms") or 0) for name, part, _ in cause_rows(found.diagnosis)}
    assert figures == pytest.approx({"offset": 2.6, "locked": 0, "unexplained": 2.45, "total": 5.05}, abs=0.1)
    assert figures["offset"] + figures["unexplained"] == pytest.approx(figures["total"])
    assert found.diagnosis.text.endswith("of the mean unexplained.")
    assert f"{figures['unexplained']:+.2f} ms" in found._repr_html_()


def saved(folder, latencies_ms):
    np.savetxt(path := folder / "my run.csv", latencies_ms, header="latency_ms", comments="")
    return path


def answer_of(command):
    program, *words = shlex.split(command)
    done = CliRunner().invoke(cli, [*words, "--json"], standalone_mode=False, catch_exceptions=False)
    assert (program, done.return_value) == ("slotproof", 0)
    return json.loads(done.stdout)


def test_the_next_commands_lead_from_no_cell_to_a_profile_that_explains_the_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = saved(tmp_path, planted([TDD, "sr_period 20, lead 4, k2 6, BLER 15%"], "RTT", 1000))
    alone = slotproof.compare(measured=path, direction="RTT").diagnosis
    assert (alone.verdict, alone.cause("spread").size_ms) == ("no-cell", pytest.approx(10, abs=1.5))
    beside = answer_of(alone.next_command)["diagnosis"]
    assert beside["verdict"] == "slower"
    assert answer_of(beside["next_command"])["diagnosis"]["verdict"] == "as-predicted"
    assert (tmp_path / "lab.yaml").exists()


def test_the_next_command_for_a_mapping_a_locked_sender_and_a_gnb_file(tmp_path):
    spec = {"cell": {"scs_khz": 30, "duplex": "fdd", "cg_period": 10}, "hardware": {"base": "ideal", "wired": "1 ms"}}
    locked = slotproof.compare(spec, measured=saved(tmp_path, np.linspace(3, 3.1, 200))).diagnosis
    phases = answer_of(locked.next_command)["phases"]["UL"]
    assert (phases["best"]["mean_ms"], phases["worst"]["mean_ms"]) == pytest.approx((1.5, 6.5), abs=0.1)
    gnb = FIXTURES / "srsran.yml"
    found = slotproof.compare(gnb, measured=saved(tmp_path, planted([gnb], "UL", 300))).diagnosis
    assert shlex.split(found.next_command) == ["slotproof", "advise", str(gnb)]


def test_retries_that_hide_in_a_long_sr_period_are_never_as_predicted():
    cell = "30 kHz, 7D1S2U, sr_period 80, testbed"
    slow = (planted([cell, "UL BLER 12%, wired 1.25 ms"], "RTT", 1000, seed) for seed in range(8))
    found = [diagnosed(cell, measurement(each, "RTT")) for each in slow]
    assert all(each.verdict == "slower" and each.causes for each in found)
