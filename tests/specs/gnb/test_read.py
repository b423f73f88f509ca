"""Reading a gNB's own file."""

import re

import pytest
from gnb_files import OAI, SRSRAN, overlay, saved
from helpers import run

import slotproof

TWO_CELLS = """cell_cfg: {band: 78, common_scs: 30, pucch: {min_k1: 2, use_format_0: false}, pusch: {min_k2: 2}}
cells:
  - pci: 1
  -
    channel_bandwidth_MHz: 40
    tdd_ul_dl_cfg:
      dl_ul_tx_period: 6
      nof_dl_slots: 3
      nof_ul_slots: 2
      pattern2:
        dl_ul_tx_period: 4
        nof_dl_slots: 4
        nof_ul_slots: 0
"""


def oai_with(folder, **changes):
    text = OAI.read_text("utf-8").replace('@include "oai-radio.conf"', "")
    text = re.sub(rf"(?m)^ *({'|'.join(changes)})\b.*", "", text)
    stated = "".join(f"{key} = {value};\n" for key, value in changes.items())
    return saved(folder, "changed.conf", text.replace("/* the frame */", stated))


def test_a_file_maps_to_the_model_and_says_where_each_value_came_from():
    found = slotproof.check(SRSRAN).to_dict()
    frame = {
        "pattern": "DDDDDDSUUU",
        "special_slot": "8:6:0",
        "sr_period": 20,
        "sr_offset": 7,
        "k2": 4,
        "lead_slots": 7,
    }
    assert found["cell"].items() >= frame.items()
    origins = {value["key"]: value["origin"] for value in found["gnb"]["values"]}
    assert (origins["pucch.sr_period_ms"], origins["pusch.min_k2"]) == (f"{SRSRAN}, line 14", "default")
    assert "testbed hardware" in found["assumptions"]
    frame = {
        "pattern": "DDDDDDDSUU",
        "special_slot": "6:4:4",
        "sr_period": 10,
        "sr_offset": 7,
        "k2": 2,
        "lead_slots": 3,
    }
    assert slotproof.check(OAI).cell.items() >= frame.items()


def test_the_stacks_own_timetables():
    # srsRAN's default pattern with min_k2 2 grants 5>7 and 6>8, and never slot 9.
    full, lossy = (slotproof.predict(SRSRAN, f"k2 {k2}").row.throughput_mbps["UL"] for k2 in (4, 2))
    assert lossy == pytest.approx(full * 2 / 3)
    # An SR in slot 7, heard in 2, 7 + 1 of lead: slot 17. The next grant is 23>27, so data ends 21 slots on.
    assert slotproof.predict(SRSRAN, hardware={"base": "ideal", "gnb_control": "0.1 ms"}).latency["UL"].min_ms == 10.5
    idle = slotproof.predict(OAI, set=["stack.inactivity_frames=0"], hardware="ideal").latency["UL"]
    assert idle.min_ms == 0.5
    assert idle.mean_ms < slotproof.predict(OAI, hardware="ideal").latency["UL"].mean_ms


def test_an_sr_period_that_3gpp_lacks(tmp_path):
    broken = slotproof.check(*overlay(tmp_path, "{pucch: {sr_period_ms: 16}}")).explanation[0]
    assert (broken.rule, broken.kind) == ("sr-period", "3GPP")
    assert "32 slots" in broken.why
    assert broken.places == (f"{tmp_path / 'overlay.yml'}, line 1 (sr_period_ms)",)


def test_two_patterns_that_only_srsran_refuses(tmp_path):
    part = "dl_ul_tx_period: 20, nof_dl_slots: 15, nof_ul_slots: 4"
    files = overlay(tmp_path, f"{{pucch: {{sr_period_ms: 20}}, tdd_ul_dl_cfg: {{{part}, pattern2: {{{part}}}}}}}")
    done = run("check", *files)
    assert (done.returncode, slotproof.check(*files).broken_rules) == (1, ("srsran-frame",))
    assert "Legal in 3GPP, but srsRAN refuses it" in " ".join(done.stdout.split())


def test_slots_that_do_not_fit(tmp_path):
    second = "pattern2: {dl_ul_tx_period: 2, nof_dl_slots: 1, nof_ul_slots: 2}"
    files = overlay(tmp_path, f"{{tdd_ul_dl_cfg: {{dl_ul_tx_period: 6, nof_dl_slots: 3, nof_ul_slots: 2, {second}}}}}")
    assert "In pattern 2, 1 DL" in {x.rule: x.why for x in slotproof.check(*files).explanation}["slots-fit-period"]
    found = slotproof.predict(oai_with(tmp_path, dl_subcarrierSpacing=0, dl_frequencyBand=41))
    assert (found.broken_rules, found.latency) == (("slots-fit-period",), {})
    assert any("OAI does not notice" in note for note in found.notes)


def test_oai_loses_every_other_sr_in_a_four_slot_pattern(tmp_path):
    found = slotproof.check(oai_with(tmp_path, dl_UL_TransmissionPeriodicity=4, nrofDownlinkSlots=2, nrofUplinkSlots=1))
    assert found.status == "valid"
    assert any("every other SR occasion is lost" in text for text in found.cautions)


def test_what_is_not_modelled_is_said(tmp_path):
    assert "SRS" in slotproof.predict(*overlay(tmp_path, "{srs: {srs_period_ms: 80}}")).notes[0]


def test_cells_are_picked_by_number(tmp_path):
    path = saved(tmp_path, "two.yml", TWO_CELLS)
    assert "2 cells" in slotproof.check(path).notes[0]
    assert slotproof.check(path, cell=1).cell["pattern"] == "DDDSUU+DDDD"
    with pytest.raises(slotproof.InputError, match="cells 0 to 1"):
        slotproof.check(path, cell=2)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("cu.yml", "cu_cp:\n  amf: {addr: 127.0.0.1}\n", "CU's file"),
        ("cu.conf", 'gNBs = ({ gNB_name = "cu"; });', "CU's file"),
        ("alone.yml", "cell_cfg:\n  pusch: {min_k2: 2}\n", "overlay"),
        ("lost.conf", 'gNBs = ();\n@include "gone.conf"', "line 2: cannot include .*gone.conf: no such file"),
        ("self.conf", '@include "self.conf"', "circular"),
        ("open.conf", "gNBs = ({\n a = 1;\n b = ; })", "line 3: broken syntax"),
        ("text.yml", "cell_cfg: {band: 78, pucch: PUCCH}", "where keys such as sr_period_ms belong"),
        ("open.yml", "cell_cfg:\n  band: [78\n", "broken YAML"),
        ("word.yml", "cell_cfg:\n  band: 78\n  common_scs: SCS\n", "line 3: common_scs is SCS"),
    ],
)
def test_unusable_files_name_the_cause(tmp_path, name, text, cause):
    with pytest.raises(slotproof.InputError, match=cause):
        slotproof.check(saved(tmp_path, name, text))
