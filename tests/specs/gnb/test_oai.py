"""What an OAI file says beyond its frame."""

import pytest
from gnb_files import saved

import slotproof

TEXT = """gNBs = ({{ {gnb}
  servingCellConfigCommon = ({{ dl_carrierBandwidth = 106; dl_UL_TransmissionPeriodicity = {period}; {common} }});
}});
MACRLCs = ({{ num_cc = 1; {mac} }});
RUs = ({{ nb_tx = 1; {radio} }});
{top}
"""


def oai_file(folder, **blocks):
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


def test_a_comparison_warns_of_a_simulated_radio(tmp_path):
    pings = saved(tmp_path, "pings.csv", "latency_ms\n" + "".join(f"{6 + n / 20}\n" for n in range(100)))
    for top, warned in (('rfsimulator = { serveraddr = "server"; };', True), ("", False)):
        notes = slotproof.compare(oai_file(tmp_path, top=top), measured=pings, samples=500).notes
        assert any("--rfsim" in note for note in notes) == warned
