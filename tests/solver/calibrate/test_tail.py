"""Fitting error rates and constant times to measurements whose truth is known."""

import numpy as np
import pytest
from planted_links import measurement, planted

import slotproof
from slotproof.export.profile import save_profile
from slotproof.solver.calibrate.fit import fit
from slotproof.solver.run.engine import Engine
from slotproof.specs.load import load

TDD, FDD = "30 kHz, DDDSU, sr_period 10, testbed", "15 kHz, FDD, cg_period 2, testbed"
SLOW = "30 kHz, 7D1S2U, sr_period 20, k2 4, lead 2, testbed"
UE = {"ue_prepare": {"dist": "normal", "mean": "2.3 ms", "sd": "0.45 ms"}}
UE_TRUTH = {"ue_prepare.mean": 2.3, "ue_prepare.sd": 0.45}


def fitted(cell, direction, free, hardware, link, count=1500):
    measured = measurement(planted([cell, {"hardware": hardware, "link": link}], direction, count), direction)
    return fit(load([cell]), measured, free.split(",") if free else [], Engine(samples=4000))


def assert_holds(found, truth):
    assert found.intervals.keys() == truth.keys()
    assert not {name: own for name, own in found.intervals.items() if not own.low <= truth[name] <= own.high}


def test_a_later_hump_brings_a_bler_that_the_profile_hands_on(tmp_path):
    found = fitted(TDD, "DL", "", {"gnb_prepare": "1.5 ms"}, {"bler": 0.08})
    assert_holds(found, {"gnb_prepare.mean": 1.5, "gnb_prepare.sd": 0, "bler": 0.08})
    assert 0.04 < found.intervals["bler"].low < found.intervals["bler"].high < 0.13
    save_profile(found, tmp_path / "lab.yaml")
    truth = slotproof.predict(SLOW, "BLER 8%", {"hardware": {"gnb_prepare": "1.5 ms"}}).latency["DL"]
    for hardware in (tmp_path / "lab.yaml", found.hardware):
        assert slotproof.predict(SLOW, hardware=hardware).latency["DL"].p99_ms == pytest.approx(truth.p99_ms, rel=0.04)


def test_each_copy_and_the_harq_time():
    found = fitted(FDD, "UL", "bler,gnb_harq", {"gnb_harq": "2.4 ms"}, {"bler": [0.2, 0.02]})
    assert_holds(found, {"bler.1": 0.2, "bler.2": 0.02, "gnb_harq": 2.4})
    # It counts in whole slots.
    assert found.intervals["gnb_harq"][1:] == (2, 3)


def test_missed_srs_and_a_bler_of_one_direction():
    found = fitted(SLOW, "RTT", "sr_miss,dl_bler", {}, {"sr_miss": 0.1})
    assert_holds(found, {"sr_miss": 0.1, "dl_bler": 0})
    assert found.intervals["sr_miss"].low > 0.05


@pytest.mark.parametrize(
    ("cell", "direction", "hardware", "link"),
    [
        (SLOW, "RTT", UE, {}),
        (TDD, "UL", {"ue_prepare": {"dist": "lognormal", "median": "1 ms", "sigma": 0.8}}, {}),
        (SLOW, "UL", UE, {"sr_miss": 0.1}),
    ],
)
def test_no_bler_is_invented(cell, direction, hardware, link):
    assert "link" not in fitted(cell, direction, "", hardware, link).hardware


def test_no_bler_is_invented_for_jitter_in_a_queue():
    jitter = {"ue_prepare": {"dist": "lognormal", "median": "1.5 ms", "sigma": 0.9}}
    traffic = {"packets": 1500, "size": 100, "arrivals": {"kind": "poisson", "interval": "20 ms"}}
    run = slotproof.predict(TDD, {"traffic": traffic, "hardware": jitter}, seed=7, samples=2000).packets.to_pandas()
    measured = measurement(run["latency_ms"].to_numpy(), "UL", run["time_ms"].to_numpy())
    assert "link" not in fit(load([TDD]), measured, [], Engine(samples=4000)).hardware


def test_stalls_bend_no_value():
    latencies = planted([TDD, {"hardware": UE}], "UL", 1500)
    latencies[::50] += np.linspace(60, 3000, 30)
    found = fit(load([TDD]), measurement(latencies, "UL"), [], Engine(samples=4000))
    assert_holds(found, UE_TRUTH)
    assert (found.inseparable, np.ptp(found.intervals["ue_prepare.mean"]) < 0.4) == ((), True)


def test_times_that_only_show_as_a_sum():
    found = fitted(TDD, "UL", "ue_prepare,wired.mean", UE | {"wired": "2 ms"}, {})
    assert_holds(found, UE_TRUTH | {"wired.mean": 2})
    assert found.inseparable == (("ue_prepare.mean", "wired.mean"),)


@pytest.mark.parametrize(
    ("cell", "direction", "free", "why"),
    [
        (TDD, "UL", "gnb_harq", "only when blocks fail"),
        (TDD, "UL", "dl_bler", "no bearing on UL"),
        (TDD, "RTT", "bler,ul_bler", "not both"),
        (TDD, "UL", "radio", "lead_slots"),
        (TDD, "UL", "bler.9", "bler.9"),
        (FDD, "UL", "sr_miss", "no SR"),
        (f"{TDD}, no HARQ", "UL", "bler", "only as loss"),
    ],
)
def test_what_cannot_be_fitted_is_refused(cell, direction, free, why):
    with pytest.raises(slotproof.InputError, match=why):
        fit(load([cell]), measurement(np.linspace(4, 9, 50), direction), free.split(","), Engine())


def test_an_overloaded_cell_is_refused():
    traffic = {"traffic": {"size": 50_000, "arrivals": {"kind": "periodic", "interval": "3 ms"}}}
    for ask in (slotproof.fit, slotproof.compare):
        with pytest.raises(slotproof.InputError, match="no steady latency"):
            ask(TDD, traffic, measured=np.linspace(4, 9, 50))


def test_a_profiles_link_comes_and_goes_with_it(tmp_path):
    (profile := tmp_path / "lab.yaml").write_text("base: testbed\nlink: {bler: [0.1, 0.01], sr_miss: 1%}\n")
    link = load([TDD], hardware=profile).link
    assert (link.bler, link.sr_miss) == ((0.1, 0.01), 0.01)
    assert load([{"hardware": str(profile)}], hardware="ideal").link.bler is None
    assert load([{"hardware": str(profile), "link": {"bler": 0.2}}]).link.bler == (0.2,)
    assert "replaces" in load(["BLER 20%"], hardware=profile).notes[0]
    profile.write_text("link: {initial_grant: 48}\n")
    with pytest.raises(slotproof.InputError, match="line 1"):
        load([TDD], hardware=profile)
