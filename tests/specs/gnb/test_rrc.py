"""Decoded RRC messages."""

import json

import pytest
from gnb_files import saved
from helpers import OUTSIDE, needs_outside_data

import slotproof
from slotproof.specs.load import load


class Choice(dict):
    pass


def allocations(*entries):
    return [{"k2": k2, "mappingType": "typeA", "startSymbolAndLength": sliv} for k2, sliv in entries]


def sib1(band=78, reference="kHz30", period="ms2p5", slots=(3, 10, 1, 2)):
    counts = dict(zip(("nrofDownlinkSlots", "nrofDownlinkSymbols", "nrofUplinkSlots", "nrofUplinkSymbols"), slots))
    carrier = {"offsetToCarrier": 0, "subcarrierSpacing": "kHz30", "carrierBandwidth": 106}
    frequency = {"frequencyBandList": [{"freqBandIndicatorNR": band}], "scs-SpecificCarrierList": [carrier]}
    shared = Choice(setup={"pusch-TimeDomainAllocationList": allocations((1, 27))})
    tdd = {"referenceSubcarrierSpacing": reference, "pattern1": {"dl-UL-TransmissionPeriodicity": period, **counts}}
    return {
        "servingCellConfigCommon": {
            "downlinkConfigCommon": {"frequencyInfoDL": frequency},
            "uplinkConfigCommon": {"initialUplinkBWP": {"pusch-ConfigCommon": shared}},
            "tdd-UL-DL-ConfigurationCommon": tdd,
        }
    }


def request(number, **period):
    ids = {"schedulingRequestResourceId": number + 1, "schedulingRequestID": number}
    return ids | {"periodicityAndOffset": Choice(period), "resource": 7}


DRX = {
    "drx-onDurationTimer": Choice(milliSeconds="ms8"),
    "drx-InactivityTimer": "ms100",
    "drx-LongCycleStartOffset": Choice(ms80=3),
    "drx-SlotOffset": 16,
}
PUCCH = {
    "resourceToAddModList": [
        {"pucch-ResourceId": 7, "format": Choice(format0={"nrofSymbols": 2, "startingSymbolIndex": 12})}
    ],
    "schedulingRequestResourceToAddModList": [request(0, sl80=4), request(1, sl20=14)],
    "dl-DataToUL-ACK": [5, 4, 0],
}
# 27 is a whole slot, and 26 its last two symbols.
PUSCH = {
    "pusch-TimeDomainAllocationList": Choice(setup=allocations((5, 27), (3, 27), (2, 26))),
    "mcs-Table": "qam256",
    "maxRank": 2,
}
UPLINK = {"pucch-Config": Choice(setup=PUCCH), "pusch-Config": Choice(setup=PUSCH)}
BEARER = {"logicalChannelIdentity": 4, "servedRadioBearer": Choice({"drb-Identity": 1}), "schedulingRequestID": 1}
GROUP = {
    "cellGroupId": 0,
    "rlc-BearerToAddModList": [BEARER],
    "mac-CellGroupConfig": {"drx-Config": Choice(setup=DRX)},
    "spCellConfig": {"spCellConfigDedicated": {"uplinkConfig": {"initialUplinkBWP": UPLINK}}},
    "sCellToAddModList": [sib1(band=41, period="ms5")],
}
INDEXES = {"kHz30": 1, "ms2p5": 5, "ms8": 6, "ms100": 15, "qam256": 0}


def notation(value):
    if isinstance(value, Choice):
        return "".join(f"{key} : {notation(each)}" for key, each in value.items())
    if isinstance(value, dict):
        return "\n{\n" + ",\n".join(f"{key} {notation(each)}" for key, each in value.items()) + "\n}"
    return "{ " + ", ".join(map(notation, value)) + " }" if isinstance(value, list) else str(value)


def xer(value, name="Message"):
    if isinstance(value, dict | list):
        pairs = value.items() if isinstance(value, dict) else (("Member", each) for each in value)
        return f"<{name}>\n" + "".join(xer(each, key) for key, each in pairs) + f"</{name}>\n"
    return f"<{name}>{value if isinstance(value, int) else f'<{value}/>'}</{name}>\n"


def tree(value, name="Message", depth=0):
    start = "    " * depth + name
    if isinstance(value, list):
        members = (tree({"Member": each}, f"Item {index}", depth + 1) for index, each in enumerate(value))
        return f"{start}: {len(value)} items\n" + "".join(members)
    if isinstance(value, dict):
        chosen = f": {next(iter(value))} (1)" if isinstance(value, Choice) else ""
        return f"{start}{chosen}\n" + "".join(tree(each, key, depth + 1) for key, each in value.items())
    return f"{start}: {value}{f' ({INDEXES[value]})' if value in INDEXES else ''}\n"


def tshark(value):
    if isinstance(value, list):
        return {f"Item {index}": tshark({"Member": each}) for index, each in enumerate(value)}
    found = {"per.extension_bit": "0"}
    for key, each in value.items():
        name = "nr-rrc." + key.replace("-", "_")
        if isinstance(each, Choice | list):
            found |= {name: "1", f"{name}_tree": tshark(each)}
        else:
            found |= (
                {f"{name}_element": tshark(each)} if isinstance(each, dict) else {name: str(INDEXES.get(each, each))}
            )
    return found


LAYOUTS = {
    "notation": lambda value: f"12:00:01 [0xB821] Length: 5, Slot = 1\nvalue Message ::= {notation(value)}\n",
    "json": lambda value: f"[RRC] [D] Content: {json.dumps(value, indent=1)}\n",
    "xer": lambda value: f"[NR_RRC] UE <unknown> joins\n\x1b[0m{xer(value)}",
    "tree": tree,
    "tshark": lambda value: json.dumps([{"_source": {"layers": tshark(value)}}], indent=1),
}


def log(folder, *messages, layout="notation", name="log.txt"):
    return saved(folder, name, "".join(map(LAYOUTS[layout], messages)))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_cell(tmp_path, layout):
    spec = load([log(tmp_path, sib1(), GROUP, layout=layout)]).to_dict()
    cell = {"band": "n78", "scs_khz": 30, "pattern": "DDDSU", "special_slot": "10:2:2", "k2": 2}
    assert (cell | {"sr_period": 20, "sr_offset": 14, "pucch_start": 12}).items() <= spec["cell"].items()
    drx = {"cycle": "80 ms", "on_duration": "8 ms", "inactivity": "100 ms", "offset": "3.5 ms"}
    assert {"bandwidth_mhz": 40, "k1": 4, "drx": drx, "ul_mcs_table": 2, "ul_layers": 2}.items() <= spec["link"].items()
    assert (spec["stack"]["name"], *spec["stack"]["k2_by_slot"]) == ("commercial", 2, 3)


@pytest.mark.parametrize("layout", ["notation", "json", "xer"])
def test_a_message_that_is_cut_short_is_refused(tmp_path, layout):
    with pytest.raises(slotproof.InputError, match=r"line .* cut short"):
        load([saved(tmp_path, "cut.txt", LAYOUTS[layout](sib1()).partition("nrofUplinkSlots")[0])])


def test_what_no_message_says_is_shown_as_assumed(tmp_path):
    found = slotproof.check(
        log(tmp_path, sib1(), layout="tree"), log(tmp_path, GROUP, layout="json", name="setup.json")
    )
    assert (found.status, found.assumed) == ("valid", ("pdcch_symbols", "lead_slots"))
    assert any("secondary cells" in note for note in found.notes)


def test_later_messages_and_later_sources_win(tmp_path):
    path = log(tmp_path, sib1(), GROUP, {"cellGroupId": 0, "drx-Config": Choice(release="NULL"), "spCellConfig": {}})
    assert load([path]).link.drx is None
    assert load([path, "k2 3"]).stack.k2_by_slot == (3, 3)
    assert "sr_offset" not in load([path, "sr_period 10"]).space.stated
    assert not load([path, "DDSUU"]).stack.k2_by_slot


def test_koffset_is_the_cells_own_and_not_a_neighbours(tmp_path):
    neighbours = [{"ntn-Config-r17": {"cellSpecificKoffset-r17": 9}}]
    sib19 = {"ntn-Config-r17": {"cellSpecificKoffset-r17": 40}, "ntn-NeighCellConfigList-r17": neighbours}
    assert str(load([log(tmp_path, sib1()), log(tmp_path, sib19, name="sib19.txt")]).link.koffset) == "40 ms"


def test_a_log_of_two_cells(tmp_path):
    path = log(tmp_path, sib1(), sib1(band=41), GROUP, sib1())
    assert ["sr_period" in load([path], cell=index).space.stated for index in (0, 1)] == [False, True]


def test_counts_at_a_lower_reference_spacing_are_doubled(tmp_path):
    cell = load([log(tmp_path, sib1(reference="kHz15", period="ms5", slots=(3, 10, 1, 2)))]).to_dict()["cell"]
    assert (cell["pattern"], cell["special_slot"]) == ("DDDDDDDSUU", "6:4:4")


def test_a_search_starts_from_the_cell_as_it_stands(tmp_path):
    path = log(tmp_path, sib1(slots=(3, 10, 1, 2)), GROUP)
    found = slotproof.optimize(path, "minimize mean UL, DDDSU, 10:2:2, sr_period 10", limit=1)
    assert found.before.latency["UL"] == slotproof.predict(path).latency["UL"]
    assert found.best[0].latency["UL"].mean_ms < found.before.latency["UL"].mean_ms


@needs_outside_data
@pytest.mark.parametrize(
    ("name", "pattern", "sr", "k2"),
    [
        ("operator_n41_nsa_reconfiguration_drx.asn1.txt", "DDDDDDDSUU", (10, 9), 1),
        ("operator_n41_nsa_reconfiguration.pycrate.json", "DDDDDDDSUU", (10, 8), 1),
        ("operator_n78_sa_sib1_and_setup.tshark.json", "DDDSU", (40, 4), 4),
        ("operator_n78_nsa_reconfiguration.tshark.json", "DDDSU", (160, 139), 3),
        ("nsa_reconfiguration.qcat.txt", "DDDDDDDSUU", (40, 9), 1),
        ("smallcell_n78_sib1.wireshark.txt", "DDDSU+DDSUU", None, 1),
        ("smallcell_n79_sib1.qxdm.txt", "DDDSUU+DDDD", None, 1),
        ("oai_n78_cellgroupconfig.xer.log", "DDDDDDDSUU", None, 2),
    ],
)
def test_published_messages(name, pattern, sr, k2):
    found = slotproof.check(OUTSIDE / "stacks" / "rrc" / name)
    stated = None if "sr_period" in found.assumed else (found.cell["sr_period"], found.cell["sr_offset"])
    assert (found.status, found.cell["pattern"], stated, found.cell["k2"]) == ("valid", pattern, sr, k2)
