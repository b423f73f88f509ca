"""What an OAI file says beyond its frame."""

import pytest
from gnb_files import assert_written_as_promised, saved

import slotproof
from slotproof.constraints.standard.prach import prach_table

TEXT = """gNBs = ({{ {gnb}
  servingCellConfigCommon = ({{ dl_carrierBandwidth = 106; dl_UL_TransmissionPeriodicity = {period}; {common} }});
}});
MACRLCs = ({{ num_cc = 1; {mac} }});
RUs = ({{ nb_tx = 1; {radio} }});
{top}
"""


def oai_file(folder, **blocks):
    folder.mkdir(exist_ok=True)
    empty = dict.fromkeys(("gnb", "common", "mac", "radio", "top"), "")
    return saved(folder, "gnb.conf", TEXT.format(**empty | {"period": 6} | blocks))


@pytest.mark.parametrize(
    ("block", "key", "says"),
    [
        ("gnb", "min_rxtxtime_pdsch", "older releases had. Release 2025.w36 has min_rxtxtime."),
        ("gnb", "min_rxtx_time", "Did you mean min_rxtxtime?"),
        ("gnb", "Min_RxTxTime", "letter case"),
        ("mac", "min_rxtxtime", "It belongs in gNBs."),
        ("top", "sl_ahead", "It belongs in RUs."),
        ("radio", "sl_ahed", "Did you mean sl_ahead?"),
        ("gnb", "min_grant_prbs", "Did you mean min_grant_prb in MACRLCs?"),
        ("common", "nrofUplinkSlots2", "It belongs in pattern2."),
        ("gnb", "drx_LongCycle", "no DRX"),
        ("mac", "slice_weights", "a fork"),
    ],
)
def test_a_key_that_oai_ignores_is_named(tmp_path, block, key, says):
    found = slotproof.check(oai_file(tmp_path, **{block: f"{key} = 3;"}))
    (note,) = found.notes
    assert (found.status, key in note, says in note) == ("valid", True, True)


def test_keys_that_oai_has_are_not_taken_for_slips(tmp_path):
    blocks = {"common": "ul_carrierBandwidth = 106;", "mac": "ul_min_mcs = 3;", "radio": "sf_ahead = 2;"}
    assert slotproof.check(oai_file(tmp_path, **blocks)).notes == ()


@pytest.mark.parametrize(
    ("gnb", "common", "says"),
    [
        ("", "nrofDownlinkSymbols = 5;", "SSB 0 needs 6 DL symbols in slot 0, which has 5."),
        ("", "nrofDownlinkSymbols = 7;", "The SIB1 of SSB 0 needs 12 DL symbols in slot 0, which has 7."),
        ("sib1_tda = 4;", "nrofDownlinkSymbols = 7;", ""),
        (
            "sib1_tda = 4;",
            "nrofDownlinkSymbols = 7; ssb_PositionsInBurst_Bitmap = 3;",
            "SSB 1 needs 1 DL symbol in slot 1",
        ),
        (
            "sib1_tda = 4;",
            "nrofDownlinkSymbols = 7; ssb_PositionsInBurst_Bitmap = 3; initialDLBWPsearchSpaceZero = 1;",
            "",
        ),
    ],
)
def test_the_ssb_and_sib1_need_their_symbols(tmp_path, gnb, common, says):
    frame = "nrofDownlinkSlots = 0; nrofUplinkSlots = 1; nrofUplinkSymbols = 2;"
    found = slotproof.check(oai_file(tmp_path, period=2, gnb=gnb, common=frame + common))
    assert [says in each.why for each in found.explanation if each.rule == "oai-ssb"] == [True] * bool(says)


def test_a_search_leaves_room_for_every_ssb_of_the_file(tmp_path):
    source = oai_file(tmp_path, common="ssb_PositionsInBurst_Bitmap = 0x9;")
    found = assert_written_as_promised([source], "minimize mean UL, period_slots 5, k2 2", tmp_path / "new.conf")
    # The SIB1 of SSB 3 is in slot 3.
    assert found.best[0].cell["pattern"][3] in "DS"


@pytest.mark.parametrize(
    ("gnb", "says"), [("pdsch_AntennaPorts_XP = 2;", "nb_tx is 1"), ("maxMIMO_layers = 2;", "above the 1 DL ports")]
)
def test_antenna_counts_that_clash_are_named(tmp_path, gnb, says):
    assert any(says in note for note in slotproof.check(oai_file(tmp_path, gnb=gnb)).notes)


def test_a_comparison_warns_of_a_simulated_radio(tmp_path):
    pings = saved(tmp_path, "pings.csv", "latency_ms\n" + "".join(f"{6 + n / 20}\n" for n in range(100)))
    for top, warned in (('rfsimulator = { serveraddr = "server"; };', True), ("", False)):
        notes = slotproof.compare(oai_file(tmp_path, top=top), measured=pings, samples=500).notes
        assert any("--rfsim" in note for note in notes) == warned


@pytest.mark.parametrize(
    ("index", "broken"),
    # TS 38.211 Table 6.3.3.2-3: 98 is in slot 19, 192 ends in symbol 13, 3 is in subframe 9, and 9 in subframe 7.
    [(98, ()), (192, ("oai-prach-index",)), (3, ()), (9, ("oai-prach",))],
)
def test_the_prach_must_suit_oai_and_the_frame(tmp_path, index, broken):
    assert slotproof.check(oai_file(tmp_path, common=f"prach_ConfigurationIndex = {index};")).broken_rules == broken


def test_a_frame_that_needs_another_prach_index_gets_one(tmp_path):
    question = "minimize mean UL, DDDDS, 5:1:8, k2 2"
    found = assert_written_as_promised([oai_file(tmp_path)], question, tmp_path / "new.conf")
    old, new = found.keys["prach_ConfigurationIndex"]
    spans = prach_table("FR1")[new].spans(30)
    assert (old, {span.slot % 5 for span in spans}, min(span.first_symbol for span in spans) >= 6) == (98, {4}, True)


def test_rounds_layers_and_tables_are_read(tmp_path):
    gnb = "pdsch_AntennaPorts_N1 = 2; pdsch_AntennaPorts_XP = 2; maxMIMO_layers = 2; force_UL256qam_off = 1;"
    link = slotproof.check(oai_file(tmp_path, gnb=gnb, mac="ul_harq_round_max = 2; dl_max_mcs = 25;"))._spec.link
    assert (link.layers, link.uplink_layers, link.coding("DL"), link.coding("UL")) == (2, 1, (2, 25), (1, 28))
    assert (link.harq("UL").rounds, link.harq("DL").rounds) == (2, 4)
    assert slotproof.check(oai_file(tmp_path, gnb="disable_harq = 1;"))._spec.link.harq("DL").rounds == 1


def test_the_first_grant_is_not_sized_at_the_peak(tmp_path):
    plain, wide = (oai_file(tmp_path / name, gnb=text) for name, text in (("a", ""), ("b", "pusch_AntennaPorts = 2;")))
    stated = {"stack": "oai", "hardware": "testbed", "link": {"prbs": 106}, "cell": slotproof.check(plain).cell}
    rows = [slotproof.predict(source, "UL, 84 B").row for source in (stated, plain, wide)]
    assert rows[0].latency["UL"] == rows[1].latency["UL"] == rows[2].latency["UL"]
    assert rows[0].throughput_mbps["UL"] < rows[1].throughput_mbps["UL"] < rows[2].throughput_mbps["UL"]


def test_a_satellites_path_and_koffset_are_read(tmp_path):
    # A geostationary orbit: 119.37 ms from the gNB up, and as much down.
    orbit = "dl_frequencyBand = 254; ta-Common-r17 = 58629666; positionZ-r17 = 32433846;"
    found = slotproof.predict(oai_file(tmp_path, common=f"{orbit} cellSpecificKoffset_r17 = 478;"), "RTT")
    assert found.latency["DL"].min_ms > 239
    assert any("at least 238.7" in note for note in found.notes)
    short = slotproof.check(oai_file(tmp_path, common=f"{orbit} cellSpecificKoffset_r17 = 400;"))
    assert "k2-processing" in set(short.broken_rules) - set(found.broken_rules)
