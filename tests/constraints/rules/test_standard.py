"""What 3GPP allows, on each side of its limits. Every figure is worked out by hand from the clause."""

from fractions import Fraction

import pytest
from helpers import cases
from outcomes import assert_verifies

import slotproof
from slotproof.cli.main import _run
from slotproof.constraints.standard.values import bands, qos_classes
from slotproof.model.radio.link import bandwidths
from slotproof.specs.load import load

FDD, DDDSU = "FDD, sr_period 10", "DDDSU, 10:2:2, sr_period 40"


@pytest.mark.parametrize("case", cases("standard.yaml"))
def test_cases(case, capsys, monkeypatch):
    monkeypatch.setattr("sys.argv", ["slotproof", *case["args"]])
    allowed = case["expect"]["exit"]
    assert _run() in (allowed if isinstance(allowed, list) else [allowed])
    assert case["expect"].get("says", "") in " ".join("".join(capsys.readouterr()).lower().split())


@pytest.mark.parametrize(
    ("rule", "accepted", "rejected"),
    [
        # At 60 kHz the PDCCH and N2 leave 2 symbols of a slot, or 35.7 µs: the round trip over 5.35 km.
        ("k2-processing", *(f"60 kHz, FDD, sr_period 4, k2 1, cell_radius {km} km" for km in (5.3, 5.4))),
        ("k2-range", f"120 kHz, {DDDSU}, k2 32", f"120 kHz, {DDDSU}, k2 33"),
        ("k2-range", "480 kHz, 16D4U, sr_period 40, k2 128", "30 kHz, FDD, sr_period 10, k2 128"),
        # 20 symbols at 120 kHz last 178.6 µs, of which switching takes 14.0: the round trip over 24.66 km.
        ("guard-time", *(f"120 kHz, DDSSU, 4:10:0+0:10:4, sr_period 40, cell_radius {km} km" for km in (24.6, 24.7))),
        ("guard-time", *(f"120 kHz, DSSSU, 13:1:0+{middle}+0:1:13, sr_period 40" for middle in ("0:14:0", "1:13:0"))),
        ("guard-time", *(f"120 kHz, DDSSU, {first}+0:1:13, sr_period 40" for first in ("13:1:0", "12:1:1"))),
        # One D slot keeps a PDCCH and 2 symbols, so it can idle 11: 392.9 µs less 26.0, or 54.98 km.
        ("guard-time", *(f"30 kHz, DU, sr_period 2, cell_radius {km} km" for km in (54.9, 55))),
        ("guard-time", *(f"30 kHz, DDDDU+DUUUU, sr_period 10, cell_radius {km} km" for km in (71, 72))),
        # 10 km need 3 symbols, which leaves 53 of 70.
        ("dl-share", *(f"30 kHz, DDDDU, sr_period 10, cell_radius 10 km, DL share >= {x}%" for x in (75.7, 75.8))),
        # Case C begins on symbols 2 to 5, or 4 to 11 at 60 kHz. Flexible symbols will do.
        ("ssb-room", *(f"n78, 30 kHz, SU, {split}, sr_period 2, standalone" for split in ("4:2:8", "4:1:9"))),
        ("ssb-room", *(f"n78, 60 kHz, SU, {split}, sr_period 2, standalone" for split in ("10:2:2", "9:2:3"))),
        # n51 has case A alone, on symbols 2 to 5; case C, at twice the spacing, ends with symbol 2.
        ("ssb-room", *(f"{band}, 15 kHz, SU, 3:1:10, sr_period 2, standalone" for band in ("n41", "n51"))),
        (
            "ssb-room",
            *(f"FR2-{part}, 120 kHz, 400 MHz, SUUU, 3:2:9, sr_period 4, standalone" for part in (2, 1)),
        ),
        ("ssb-room", *(f"n78, 30 kHz, {DDDSU}, prbs {prbs}, standalone" for prbs in (20, 19))),
        ("ssb-room", f"n100, 15 kHz, {FDD}, 3 MHz, release 18, standalone", f"15 kHz, {FDD}, prbs 14, standalone"),
        ("bandwidth", f"n28, 30 kHz, {FDD}, 40 MHz", f"n28, 30 kHz, {FDD}, 35 MHz"),
        ("bandwidth", f"n1, n28, 30 kHz, {FDD}, 50 MHz", f"n78, n28, 30 kHz, {FDD}, 50 MHz"),
        ("bandwidth", f"30 kHz, {FDD}, 20 MHz, prbs 51", f"30 kHz, {FDD}, 20 MHz, prbs 52"),
        ("bandwidth", f"n100, 15 kHz, {FDD}, prbs 25", f"n100, 15 kHz, {FDD}, prbs 26"),
        ("bandwidth", f"60 kHz, {DDDSU}, FR1, prbs 135", f"60 kHz, {DDDSU}, FR1, prbs 136"),
        ("bandwidth", f"FR2-1, 120 kHz, {DDDSU}, 200 MHz", f"FR2-2, 120 kHz, {DDDSU}, 200 MHz"),
        ("bandwidth", f"n26, 15 kHz, {FDD}, 3 MHz, release 18", f"n26, 15 kHz, {FDD}, 3 MHz"),
        ("bandwidth", f"n106, 15 kHz, {FDD}, release 18", f"n106, 15 kHz, {FDD}"),
        ("bandwidth", f"15 kHz, {FDD}, 3 MHz, release 18", f"15 kHz, {DDDSU}, 3 MHz, release 18"),
        ("bandwidth", f"n31, 15 kHz, {FDD}, 3 MHz, release 18", f"n1, 15 kHz, {FDD}, 3 MHz, release 18"),
        ("band", f"FR2-2, n263, 120 kHz, {DDDSU}", f"FR2-2, n257, 120 kHz, {DDDSU}"),
        ("band", f"n54, 15 kHz, {DDDSU}", f"n54, 30 kHz, {DDDSU}"),
    ],
)
def test_each_side_of_a_limit(rule, accepted, rejected):
    assert slotproof.check(accepted).broken_rules == ()
    assert slotproof.check(rejected).broken_rules == (rule,)


def test_a_period_outside_its_list_names_the_way_out():
    def why(sentence):
        return slotproof.check(f"30 kHz, FDD, {sentence}").explanation[0].why

    assert "periodicityExt" in why("cg_period 1279")
    assert "periodicityExt" not in why("cg_period 1281")
    assert "Release 18" in why("sr_period 5")
    assert "Release 18" not in why("sr_period 7")


def test_every_channel_of_a_band_has_a_size_and_fits_it():
    for band in bands().values():
        for scs in band.spacings:
            own = [mhz for mhz in range(2001) if band.has(scs, mhz, 18)]
            assert own, band.name
            assert set(own) <= set(bandwidths(band.range, scs)), band.name
            assert max(own) <= max(band.ul_width_mhz, band.dl_width_mhz), band.name


def test_fr2_parts_survive_a_saved_spec_and_leave_other_specs_as_they_were():
    saved = load(["FR2-2, 50 MHz"]).to_dict()
    assert slotproof.check(saved, f"120 kHz, {DDDSU}").broken_rules == ("bandwidth",)
    assert load(["FR2-2, 400 MHz"]).to_dict()["cell"] == {"range": "FR2", "scs_khz": [120, 480, 960]}


@pytest.mark.parametrize(
    ("sentence", "bound_ms", "reliability", "size"),
    [
        ("5QI 1", 80, "0.98", None),
        ("5QI 10", 1080, "0.98", None),
        ("5QI 65", 65, "0.98", None),
        ("5QI 70", 190, "0.98", None),
        ("5QI 80", 8, "0.98", None),
        ("5QI 82", 9, "0.9999", 255),
        ("5QI 84", 25, "0.99999", 1354),
        ("5QI 89", 14, "0.9999", 17_000),
        ("40 B, 5QI 90", 19, "0.9999", 40),
        ("5QI 90, 40 B", 19, "0.9999", 40),
    ],
)
def test_a_5qi_is_its_radio_budget_both_ways(sentence, bound_ms, reliability, size):
    spec = load([sentence])
    asked = [(each.direction, each.bound_ms, each.reliability) for each in spec.requirements]
    assert asked == [(way, bound_ms, Fraction(reliability)) for way in ("UL", "DL")]
    assert spec.traffic.size == size


def test_a_burst_comes_and_goes_with_its_class():
    assert set(qos_classes()) == {*range(1, 11), 65, 66, 67, *range(69, 77), 79, 80, *range(82, 91)}
    assert load(["5QI 82, 5QI 83"]).traffic.size == 1354
    assert load([{"traffic": {"size": 100}}, "5QI 82"]).traffic.size == 100
    assert load(["5QI 90", "UL <= 5 ms at 99%"]).traffic.size is None
    assert any("5QI 80" in note for note in load(["5QI 80, loss 1e-5"]).notes)
    assert not load(["5QI 80, loss 1e-6"]).notes


@pytest.mark.parametrize("command", ["solve", "optimize", "predict", "sweep"])
def test_no_command_gives_a_satellite_a_latency(command):
    with pytest.raises(slotproof.InputError, match="n255 is a satellite band"):
        getattr(slotproof, command)(f"UL <= 9 ms at 99%, minimize mean UL, n255, 15 kHz, {FDD}")
    assert slotproof.check("n512, 120 kHz, FDD, sr_period 40").status == "valid"


def test_an_open_lead_starts_at_what_the_radio_needs():
    cell = "30 kHz, FDD, cg_period 1, cg_offset 0, pdcch_symbols 1, ideal"

    def leads(*sources):
        table = slotproof.solve("DL <= 99 ms at 99%", *sources).to_pandas()
        return sorted(table["lead_slots"])

    assert leads(f"{cell}, radio 7.9 ms") == [15]
    assert leads(f"{cell}, radio 8 ms") == list(range(16, 32))
    assert leads(f"{cell}, radio 8 ms", {"ignore_rules": ["radio-lead"]}) == list(range(16))
    assert slotproof.predict(f"{cell}, radio 10 ms").row.cell["lead_slots"] == 20
    missed = slotproof.solve(f"DL <= 9.2 ms at 99%, {cell}, radio 8 ms", repairs=False)
    assert missed.proof.kind == "exhaustive"
    assert_verifies(missed)


def test_an_open_k2_passes_32_only_where_3gpp_lets_it():
    # 1.2 ms and a PDCCH symbol are 38.5 slots at 480 kHz.
    assert slotproof.predict("480 kHz, 16D4U, sr_period 40, ue_grant 1.2 ms").row.cell["k2"] == 39
    assert slotproof.check(f"120 kHz, {DDDSU}, ue_grant 4 ms").broken_rules == ("k2-processing",)


def test_the_round_trip_also_delays_a_full_grant():
    # The report's grant needs 1/14 + 1.9 slots, and 0.067 more over 5 km.
    cell = "30 kHz, FDD, sr_period 10, k2 1, ideal, ue_grant_large 0.95 ms, 1000 B"
    near, far = (slotproof.predict(f"{cell}, cell_radius {km} km").row.latency["UL"].mean_ms for km in (0, 5))
    assert far - near == pytest.approx(0.5)
