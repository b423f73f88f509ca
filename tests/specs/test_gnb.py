import csv
import difflib
import random
import shutil

import pytest
from helpers import FIXTURES, OUTSIDE, needs_outside_data, run, seeds

import slotproof
from slotproof.export.gnb import write_gnb
from slotproof.specs.gnb.setup import parts_of

SRSRAN, OAI = FIXTURES / "srsran.yml", FIXTURES / "oai.conf"
OAI_YAML = """gNBs:
  - min_rxtxtime: 3
    servingCellConfigCommon:
      - dl_carrierBandwidth: 51
        dl_UL_TransmissionPeriodicity: 8
        nrofDownlinkSlots: 3
        pattern2: {dl_UL_TransmissionPeriodicity2: 4, nrofDownlinkSlots2: 4}
"""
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


def saved(folder, name, text):
    (folder / name).write_text(text, "utf-8")
    return folder / name


def overlay(folder, text):
    return SRSRAN, saved(folder, "overlay.yml", f"cell_cfg: {text}")


def oai_with(folder, **changes):
    text = OAI.read_text("utf-8").replace('@include "oai-radio.conf"', "")
    stated = "".join(f"{key} = {value};\n" for key, value in changes.items())
    return saved(folder, "changed.conf", text.replace("    dl_frequencyBand", stated + "dl_frequencyBand"))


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
    assert "DRX" in slotproof.predict(*overlay(tmp_path, "{drx: {long_cycle: 80}}")).notes[0]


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


def assert_written_as_promised(sources, question, target, **options):
    found = slotproof.optimize(*sources, question, limit=1, **options)
    if found.best:
        write_gnb(found, target)
        back = slotproof.predict(target, cell=options.get("cell"))
        assert (back.status, back.cell) == ("valid", found.best[0].cell)
        assert [back.latency[way] for way in ("UL", "DL")] == [found.best[0].latency[way] for way in ("UL", "DL")]
    return found


@seeds(15)
def test_whatever_is_written_reads_back_as_promised(tmp_path, seed):
    rng = random.Random(seed)
    sources, options = [
        ([SRSRAN], {}),
        ([OAI], {}),
        (overlay(tmp_path, "\n  pusch:\n    min_k2: 1\n  pucch: {min_k1: 1}\n  tdd_ul_dl_cfg:\n"), {}),
        ([saved(tmp_path, "oai.yaml", OAI_YAML)], {}),
        ([saved(tmp_path, "two.yml", TWO_CELLS)], {"cell": rng.randrange(2)}),
    ][seed % 5]
    question = (
        f"minimize {rng.choice(['mean', 'p99'])} {rng.choice(['UL', 'DL'])}, DL share >= {rng.choice([10, 50, 70])}%"
    )
    question += rng.choice(["", ", k2 4", ", DDDSUU+DDDD", ", period_slots 10"])
    assert assert_written_as_promised(sources, question, tmp_path / "new.yml", **options).best or "+" in question


@pytest.mark.parametrize("source", [SRSRAN, OAI])
def test_only_the_changed_keys_are_touched(tmp_path, source):
    shutil.copy(FIXTURES / "oai-radio.conf", tmp_path)
    old = source.read_bytes().replace(b"\n", b"\r\n")
    (tmp_path / source.name).write_bytes(old)
    done = run(
        "optimize", source.name, "minimize p99 UL, DL share ≥ 50%", "--write", "new" + source.suffix, cwd=tmp_path
    )
    assert done.returncode == 0
    assert all(text in done.stdout for text in ("before and after", "same pattern", "licence", "gives up"))
    new = (tmp_path / f"new{source.suffix}").read_bytes()
    gone = [line for line in difflib.ndiff(old.decode().split("\r\n"), new.decode().split("\r\n")) if line[0] == "-"]
    assert all(any(key in line for key in ("sr_period_ms", "nrof", "Periodicity")) for line in gone)
    assert new.count(b"#") == old.count(b"#")
    refused = run("optimize", source.name, "minimize p99 UL", "--write", f"./{source.name}", cwd=tmp_path)
    assert (refused.returncode, (tmp_path / source.name).read_bytes()) == (2, old)


def expected_rows():
    path = OUTSIDE / "stacks" / "expected.csv"
    return (
        [pytest.param(row, id=row["file"]) for row in csv.DictReader(path.read_text().splitlines())]
        if path.exists()
        else []
    )


@needs_outside_data
@pytest.mark.parametrize("row", expected_rows())
def test_real_files(row, tmp_path):
    files = [OUTSIDE / "stacks" / name for name in (row["load_after"], row["file"]) if name]
    if not row["band"]:
        with pytest.raises(slotproof.InputError, match="fragment"):
            slotproof.check(*files)
        return
    found = slotproof.predict(*files, cell=int(row["cell_index"]))
    if row["slot_pattern"] == "INVALID":
        assert found.broken_rules == ("slots-fit-period",)
        return
    cell, spec = found.row._config, found._spec
    read = {"band": spec.space.values("band")[0][1:], "duplex": cell.mode.duplex.upper(), "scs_khz": cell.mode.scs_khz}
    read |= {"n_rb": cell.mode.prbs, "bandwidth_mhz": spec.link.bandwidth_mhz, "slot_pattern": cell.pattern.letters}
    read |= {"sr_period_slots": cell.period, "sr_offset_first_ue": cell.offset, "min_k2": cell.k2}
    read |= {"min_k1": spec.stack.min_k1 or cell.k2, "ul_inactivity_frames": spec.stack.inactivity_frames}
    extra = spec.stack.radio_lead_slots if row["stack"] == "srsran" else -2
    read |= {"sched_lead_slots": cell.lead_slots - extra, "extra_radio_lead_slots": extra, "n_cells": spec.gnb.cells}
    for number, part in enumerate(parts_of(cell.pattern, cell.special), 1):
        read |= {f"p{number}_slots": part.period_slots, f"p{number}_s_dl_symbols": part.dl_symbols}
        read |= {f"p{number}_s_ul_symbols": part.ul_symbols}
    assert found.status == "valid"
    assert {key: str(value) for key, value in read.items() if row[key]} == {key: row[key] for key in read if row[key]}
    if cell.mode.scs_khz < 120:
        assert assert_written_as_promised(files, "minimize mean UL, DL share >= 70%", tmp_path / "new.yml").best
