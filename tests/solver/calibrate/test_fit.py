"""Comparing the model with measured latencies, and fitting it to them."""

import pytest
from helpers import WORKED

import slotproof
from slotproof.export.profile import save_profile
from slotproof.export.tables import save_table
from slotproof.report.conclusion import conclusion
from slotproof.wording import measured

TRUE = {"base": "testbed", "ue_prepare": {"dist": "normal", "mean": "2.3 ms", "sd": "0.45 ms"}}
OTHER = "30 kHz, DSUU, sr_period 4, k2 2, lead 2"


def measure(path, *sources, hardware=TRUE, times=True, seed=7):
    packets = slotproof.predict(*sources, hardware=hardware, seed=seed).packets
    save_table(packets, path) if times else packets.to_pandas()[["latency_ms"]].to_csv(path, index=False)
    return path


@pytest.mark.parametrize("times", [False, True])
def test_a_profile_fitted_on_one_cell_predicts_another(tmp_path, times):
    first = measure(tmp_path / "first.csv", "30 kHz, DDDSU, sr_period 10, testbed", times=times)
    second = measure(tmp_path / "second.csv", OTHER, times=times, seed=8)
    fitted = slotproof.fit("30 kHz, DDDSU, sr_period 10, testbed", measured=first, samples=10_000)
    assert ("cannot separate" in " ".join(fitted.notes), "poor" in " ".join(fitted.notes)) == (True, False)
    save_profile(fitted, tmp_path / "lab.yaml")
    found = slotproof.compare(OTHER, hardware=tmp_path / "lab.yaml", measured=second, samples=20_000).to_dict()
    assert (found["packets"], found["lost"]) == (10_000, 0)
    assert found["wasserstein_ms"] < 0.08
    assert all(own["wasserstein_ms"] > found["wasserstein_ms"] for own in found["baselines"].values())


def test_the_distance_of_a_known_shift(tmp_path):
    path = measure(tmp_path / "m.csv", {"cell": WORKED}, hardware={"base": "ideal", "wired": "1 ms"}, times=False)
    found = slotproof.compare({"cell": WORKED}, hardware="ideal", measured=path)
    # Uniform over 5 ms and 1 ms apart: from p5 to p95 the two span 5.5 ms.
    assert (found.wasserstein_ms, found.wasserstein_normalized) == pytest.approx((1, 1 / 5.5), rel=0.04)
    assert list(found.errors_ms.values()) == pytest.approx([-1] * 4, abs=0.08)


def test_whole_numbers_and_the_wired_time(tmp_path):
    hardware = {"base": "testbed", "wired": {"dist": "normal", "mean": "5.5 ms", "sd": "0.8 ms"}}
    path = measure(tmp_path / "m.csv", "30 kHz, DDDSU, sr_period 20", hardware=hardware, times=False)
    found = slotproof.fit("30 kHz, DDDSU, testbed", measured=path, free="wired,sr_period", samples=10_000)
    assert found.fitted["sr_period"] == 20
    assert [float(found.fitted["wired"][key].split()[0]) for key in ("mean", "sd")] == pytest.approx(
        [5.5, 0.8], abs=0.15
    )


def test_send_times_give_the_phase_of_locked_traffic(tmp_path):
    traffic = {"traffic": {"packets": 300, "arrivals": {"kind": "periodic", "interval": "100 ms", "phase": "3.3 ms"}}}
    path = measure(tmp_path / "m.csv", {"cell": WORKED}, traffic, hardware="ideal")
    found = slotproof.compare({"cell": WORKED}, hardware="ideal", measured=path, samples=3000)
    assert (found.phase_ms, found.wasserstein_ms) == pytest.approx((3.3, 0), abs=0.005)


def test_a_poor_fit_and_a_long_tail_are_flagged(tmp_path):
    (tmp_path / "m.csv").write_text(
        "latency_ms\n" + "".join(f"{8 + n % 20 + 60 * (n % 50 == 0)}\n" for n in range(500))
    )
    found = slotproof.fit(OTHER, measured=tmp_path / "m.csv", free="ue_prepare.mean")
    assert ("poor" in found.notes[0], "retransmissions" in " ".join(found.notes)) == (True, True)
    # Five of the 500 values are 78 ms, and the next five 68 ms.
    assert found.to_dict()["poor_fit"].endswith("against 68.0 ms")
    assert (list(measured.fit(found))[1].text[:9], conclusion(found).headline[:9]) == ("Poor fit:", "Poor fit:")
    assert repr(found).startswith("<Fit: poor fit;")
    save_profile(found, tmp_path / "lab.yaml")
    for profile in (tmp_path / "lab.yaml", found.hardware):
        assert found.poor_fit in slotproof.check(OTHER, hardware=profile).notes[0]
