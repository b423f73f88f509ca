"""What stops srsRAN, what the writer does about it, and the link that a file states."""

from dataclasses import replace
from fractions import Fraction

import pytest
from gnb_files import SRSRAN, overlay, saved

from slotproof.model.radio.drx import Drx
from slotproof.solver.advice.rewrite import read_back, rewrite
from slotproof.solver.run.engine import Engine
from slotproof.solver.run.resume import ResumeDirectory
from slotproof.solver.single.complete import complete
from slotproof.specs.load import load

DDDSU = "tdd_ul_dl_cfg: {dl_ul_tx_period: 5, nof_dl_slots: 3, nof_dl_symbols: 10, nof_ul_slots: 1}"
FDD = "band: 3, dl_arfcn: 368500, common_scs: 15"
SATELLITE = """cell_cfg:
  dl_arfcn: 437000
  band: 256
  channel_bandwidth_MHz: 10
  sib: {si_sched_info: [{si_period: 16, sib_mapping: 19}]}
  pucch: {sr_period_ms: 320}
"""


def whys(*sources):
    return {each.rule: each.why for each in complete(load(sources)).broken}


@pytest.mark.parametrize(
    ("keys", "rule", "says"),
    [
        (f"{DDDSU}, csi: {{meas_csi_rs_slot_offset: 4}}", "csi-slots", "meas_csi_rs_slot_offset 4"),
        (f"{DDDSU}, csi: {{zp_csi_rs_slot_offset: 20}}", "csi-slots", "zp_csi_rs_slot_offset 20"),
        ("csi: {meas_csi_rs_slot_offset: 3, tracking_csi_rs_slot_offset: 2}", "csi-slots", "of their own"),
        ("pdcch: {common: {ss0_index: 9}}, tdd_ul_dl_cfg: {dl_ul_tx_period: 20, nof_dl_slots: 10, nof_ul_slots: 9}",
         "sib1", "slots 10 and 11"),
        ("prach: {prach_config_index: 98}", "prach", "0 to 33, 40 to 86 or 145 to 168"),
        ("drx: {long_cycle: 75}", "values", "or 10240, not 75"),
        ("drx: {long_cycle: 80, on_duration_timer: 7}", "values", "or 1600, not 7"),
        ("dl_arfcn: 632629", "carrier", "2 apart"),
        ("band: 66, common_scs: 15, dl_arfcn: 438000", "carrier", "uplink"),
        ("pdcch: {dedicated: {coreset1_duration: 1}}, tdd_ul_dl_cfg: {nof_dl_symbols: 4}", "symbols", "4:10:0"),
        ("pdsch: {min_ue_mcs: 9, max_ue_mcs: 8}", "values", "above pdsch.max_ue_mcs 8"),
        ("channel_bandwidth_MHz: 10, pucch: {f1_nof_cyclic_shifts: 6}", "values", "leaves 16 PRBs"),
        ("channel_bandwidth_MHz: 5, pucch: {p0_nominal: [1]}", "pucch-share", "16 of"),
        ("nof_antennas_ul: 2, prach: {ports: [0, 2]}", "values", "has port 2"),
        ("prach: {ra_resp_window: 40}", "values", "10 ms at most"),
        ("pdsch: {min_ue_mcs: 28}", "values", "above 27"),
        ("pdcch: {common: {ss0_index: 1}}", "values", "ends after 4 symbols"),
        (f"{FDD}, pdcch: {{common: {{ss0_index: 10}}}}", "values", "9 at most"),
        ("nof_antennas_dl: 3", "values", "1, 2 or 4"),
        ("nof_antennas_dl: 4, pucch: {f2_max_code_rate: dot25}", "values", "holds 8 bits"),
        ("pucch: {use_format_0: true, pucch_set1_format: 4}", "values", "must be 2"),
        ("pdcch: {common: {coreset0_index: 12, max_coreset0_duration: 1}}, channel_bandwidth_MHz: 15", "values",
         "takes 48 PRBs"),
        (f"{FDD}, prach: {{zero_correlation_zone: 14}}", "values", "zero_correlation_zone 14"),
        (f"{FDD}, prach: {{prach_config_index: 200, prach_root_sequence_index: 400}}", "values", "index 400"),
        (f"{FDD}, csi: {{meas_csi_rs_slot_offset: 13}}", "values", "collide"),
        (f"{FDD}, csi: {{csi_rs_period: 10}}, channel_bandwidth_MHz: 10", "values", "within csi.csi_rs_period 10"),
        ("csi: {meas_csi_rs_slot_offset: 42}", "csi-slots", "meas_csi_rs_slot_offset 42"),
        ("pusch: {min_k1: 2}", "keys", "belongs in cell_cfg.pucch"),
        ("pucch: {sr_period: 10}", "keys", '"sr_period_ms"'),
        ("tdd_ul_dl_cfg: {nof_ul_solts: 2}", "keys", '"nof_ul_slots"'),
        ("tdd_dl_ul_cfg: {nof_ul_slots: 2}", "keys", '"tdd_ul_dl_cfg"'),
        ("Nof_Antennas_dl: 2", "keys", '"nof_antennas_dl"'),
        ("pucch: {f2_nof_cell_res_csi: 8}", "keys", "obsolete"),
        ("max_proc_delay: 2", "keys", "belongs in expert_phy"),
    ],
)  # fmt: skip
def test_what_stops_the_gnb_is_named(tmp_path, keys, rule, says):
    assert says in whys(*overlay(tmp_path, f"{{{keys}}}"))[f"srsran-{rule}"]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("cell_cfg: {pusch: {turbo_mode: 1}}", "turbo_mode"),
        ("cell_cfg: {pusch: {min_k0: 1}}", "nearest is min_k2"),
        ("cell_cfg: {pucch: {f1_nof_cell_res_sr: 8, f2_nof_cell_res_csi: 8}}", "obsolete"),
        ("cell_cfg: {pdsch: {end_rb: 30}}", "Not modelled: pdsch.end_rb"),
        ("cells: [{pusch: {min_kk2: 1}}]", "ignores"),
        ("cell_cfg: {nof_antennas_dl: 4}\nru_ofh: {cells: [{dl_port_id: [0, 1]}]}", "2 for dl_port_id"),
    ],
)
def test_a_key_that_may_not_stop_it_is_a_note(tmp_path, text, note):
    spec = load([SRSRAN, saved(tmp_path, "more.yml", text)])
    assert not complete(spec).broken
    assert note in spec.notes[0]


@pytest.mark.parametrize(
    ("keys", "wish", "changed"),
    [
        ("prach: {prach_config_index: 161}", "DDDSU", {"prach.prach_config_index": (161, 162)}),
        ("pucch: {use_format_0: false, pucch_set1_format: 4}, channel_bandwidth_MHz: 40", "pucch_symbols 2",
         {"pucch.pucch_set1_format": (4, 2)}),
        ("pci: 1", "DDDSUU+DDDD", {"prach.prach_config_index": (159, 158)}),
        ("prach: {prach_config_index: 7, prach_root_sequence_index: 500}", "DDDSU",
         {"prach.prach_root_sequence_index": (500, 1)}),
        ("csi: {meas_csi_rs_slot_offset: 4, tracking_csi_rs_slot_offset: 10}", "DDDSU",
         {"csi.meas_csi_rs_slot_offset": (4, 2)}),
        ("band: 3, dl_arfcn: 368500, common_scs: 15, channel_bandwidth_MHz: 5, pucch: {sr_period_ms: 20}",
         "sr_period 5", {"pucch.f1_enable_occ": (None, True)}),
    ],
)  # fmt: skip
def test_the_writer_sets_what_the_new_cell_needs(tmp_path, keys, wish, changed):
    files = overlay(tmp_path, f"{{{keys}}}")
    assert not whys(*files)
    spec = load([*files, wish])
    cell = complete(replace(spec, stack=spec.searched().stack)).cell
    new = rewrite(spec, cell)
    read_back(spec, cell, new)
    assert new.keys.items() >= changed.items()


def test_a_search_scores_the_min_k1_that_is_written(tmp_path):
    stack = load(overlay(tmp_path, "{pucch: {min_k1: 2}, pusch: {min_k2: 2}}")).searched().stack
    assert [stack.least_k1(k2) for k2 in (1, 2, 3, 4)] == [2, 2, 3, 4]


def test_the_link_is_the_files_until_a_later_source_states_it(tmp_path):
    keys = "nof_antennas_dl: 4, pdsch: {max_rank: 2, max_nof_harq_retxs: 0}, pusch: {mcs_table: qam64, max_ue_mcs: 9}"
    files = overlay(tmp_path, f"{{{keys}, drx: {{long_cycle: 80}}}}")
    link = load(files).link
    assert (link.coding("DL"), link.coding("UL"), link.layers, link.uplink_layers) == ((2, 27), (1, 9), 2, 1)
    assert (link.harq("DL").rounds, link.harq("UL").rounds, link.drx) == (1, 5, Drx(80, 10, 0))
    link = load([*files, "2 transmissions"], ["link.mcs=5"]).link
    assert (link.harq("DL").rounds, link.harq("UL").rounds, link.coding("UL")) == (2, 2, (1, 5))


def test_a_satellite_cell_has_its_path_and_its_long_sr_periods(tmp_path):
    assert "srsran-sr-period" in whys(saved(tmp_path, "ground.yml", SATELLITE))
    path = saved(tmp_path, "geo.yml", SATELLITE + "ntn: {cell_specific_koffset: 240}")
    found = complete(load([path]))
    assert (found.broken, found.cell.mode.koffset_slots, found.cell.mode.propagation_ms) == ((), 240, Fraction(120))


def test_a_files_spec_carries_its_verdict(tmp_path):
    files = overlay(tmp_path, "{pusch: {min_k1: 2}, prach: {prach_config_index: 156}, dl_arfcn: 5}")
    assert whys(load(files).to_dict()) == whys(*files)
    assert len(whys(*files)) == 3


def test_only_a_simulated_radio_is_warned_of(tmp_path):
    assert not load([SRSRAN]).gnb.measurement_notes
    zmq = saved(tmp_path, "zmq.yml", "ru_sdr: {device_driver: zmq}")
    assert "ZeroMQ" in load([SRSRAN, zmq]).gnb.measurement_notes[0]


def test_pieces_from_before_the_k1_list_are_left_aside(tmp_path):
    spec, engine = load([SRSRAN, "minimize mean DL"]).searched(), Engine(resume=tmp_path)
    then = spec.to_dict(embed=True) | {
        "link": {"bandwidth_mhz": 20},
        "stack": {"name": "srsran", "radio_lead_slots": 2},
    }
    ResumeDirectory(tmp_path, ["optimize", [(then, ("DL",))], engine.method, engine.seed, engine.samples])
    engine.open("optimize", [spec])
    assert len(list(tmp_path.glob("corrected-*"))) == 1
