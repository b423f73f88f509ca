"""The keys of a file that OAI passes over in silence: misspelt, misplaced or obsolete."""

import re
from collections.abc import Iterator
from difflib import get_close_matches

from slotproof.specs.gnb.libconfig import NoNumber
from slotproof.specs.gnb.oai.tree import PORT_KEYS, POSITION_KEYS, PRACH_KEY, SSB_KEY, TDD_KEYS
from slotproof.specs.syntax.errors import shown
from slotproof.specs.syntax.tree import Map

Block = tuple[str, ...]
_GNB, _MAC, _RADIO = ("gNBs",), ("MACRLCs",), ("RUs",)
_COMMON, _TIMERS = (*_GNB, "servingCellConfigCommon"), (*_GNB, "TIMERS")
# For each block, the keys that bear on our figures.
_READ: dict[Block, tuple[str, ...]] = {
    (): ("gNBs", "MACRLCs", "RUs"),
    _GNB: (
        *("servingCellConfigCommon", "TIMERS", "min_rxtxtime", "do_SRS", "do_CSIRS", "disable_harq", *PORT_KEYS),
        *("pusch_AntennaPorts", "maxMIMO_layers", "force_256qam_off", "force_UL256qam_off", "sib1_tda"),
    ),
    _TIMERS: ("sr_ProhibitTimer",),
    _COMMON: (
        *("dl_frequencyBand", "dl_subcarrierSpacing", "dl_carrierBandwidth", "pattern2", *TDD_KEYS),
        *(
            PRACH_KEY,
            SSB_KEY,
            "initialDLBWPsearchSpaceZero",
            "cellSpecificKoffset_r17",
            "ta-Common-r17",
            *POSITION_KEYS,
        ),
    ),
    (*_COMMON, "pattern2"): tuple(f"{key}2" for key in TDD_KEYS),
    _MAC: (
        *("ulsch_max_frame_inactivity", "min_grant_prb"),
        *("dl_max_mcs", "ul_max_mcs", "dl_harq_round_max", "ul_harq_round_max"),
    ),
    _RADIO: ("sl_ahead",),
}
_HOMES = {key.lower(): (block, key) for block, keys in _READ.items() for key in keys}
# The other keys that release 2025.w36 has in the blocks of the cell and its scheduler.
_TRANSPORT = r"tr_[ns]_\w+|(local|remote)_[ns]_(address|address_f1u|portc|portd)"
_OTHERS = {
    _GNB: (
        rf"{_TRANSPORT}|gNB_(ID|name|DU_ID|CU_UP_ID)|cell_type|tracking_area_code|mobile_(country|network)_code|"
        r"nr_cellid|ul_prbblacklist|um_on_default_drb|enable_sdap|drbs|use_deltaMCS|num_[du]lharq|"
        r"uess_agg_levels|[cd]u_sibs|do_SINR|neighbour_list|nr_measurement_configuration|plmn_list|amf_ip_address|"
        r"RedCap|SCTP|NETWORK_INTERFACES|E1_INTERFACE|servingCellConfigDedicated"
    ),
    _TIMERS: r"sr_TransMax|sr_ProhibitTimer_v1700|[tn]3[01][019]",
    _COMMON: (
        r"physCellId|n_TimingAdvanceOffset|subcarrierSpacing|referenceSubcarrierSpacing|absoluteFrequencySSB|"
        r"[du]l_(absoluteFrequencyPointA|offstToCarrier)|ul_(frequencyBand|subcarrierSpacing|carrierBandwidth)|"
        r"initial[DU]LBWP(locationAndBandwidth|subcarrierSpacing|cyclicPrefix|controlResourceSetZero)|"
        r"pMax|prach_(msg1_\w+|RootSequenceIndex(_PR)?)|zeroCorrelationZoneConfig|preamble\w+|powerRampingStep|ra_\w+|"
        r"ssb_\w+|rsrp_ThresholdSSB|msg[13]_\w+|restrictedSetConfig|p0_\w+|pucchGroupHopping|hoppingId|"
        r"pucch_ResourceCommon|\w+_r16|dmrs_TypeA_Position|ssPBCH_BlockPower|"
        r"(ntn-UlSyncValidityDuration|velocityV[XYZ]|ta-CommonDrift)-r17"
    ),
    _MAC: (
        rf"{_TRANSPORT}|num_cc|pu[sc]ch_(TargetSNRx10|FailureThres|RSSI_Threshold)|ul_prbblack_SNR_threshold|"
        r"[du]l_(bler_target_(upper|lower)|min_mcs)|identity_precoding_matrix|set_analog_beamforming|beams?_\w+"
    ),
    _RADIO: r"sf_ahead",
}
_LISTED_IN_FULL = (_GNB, _TIMERS, _COMMON, (*_COMMON, "pattern2"), _MAC)
_OBSOLETE = {
    "min_rxtxtime_pdsch": "min_rxtxtime",
    "ulsch_max_slots_inactivity": "ulsch_max_frame_inactivity",
    "min_grant_mcs": "ul_min_mcs",
    "harq_round_max": "dl_harq_round_max and ul_harq_round_max",
    r"initialULBWPk2_\d+": "min_rxtxtime",
    "pdsch_AntennaPorts": "pdsch_AntennaPorts_N1, _N2 and _XP",
}
_LIKENESS, _MOST_NOTES, _MOST_NAMED = 0.85, 20, 8


def _keys(node: object, block: Block = ()) -> Iterator[tuple[Block, str, str, object]]:
    """Each key with its block, place and value. A block that OAI does not find hides what is in it."""
    mapping = node[0] if isinstance(node, list) and node else node
    if isinstance(mapping, Map):
        for key, value in mapping.items():
            yield block, str(key), mapping.places[key], value
            home, name = _HOMES.get(str(key).lower(), (block, str(key)))
            if (home, name) == (block, key) and ((*block, name) in _READ or not block):
                yield from _keys(value, (*block, name))


def _where(block: Block) -> str:
    return f"in {block[-1]}" if block else "at the top level"


def _slip(block: Block, key: str) -> str | None:
    """What is wrong with a key that is, or nearly is, one that we read."""
    for old, new in _OBSOLETE.items():
        if re.fullmatch(old, key):
            return f"which older releases had. Release 2025.w36 has {new}."
    home, name = _HOMES.get(key.lower(), (None, key))
    if home == block:
        return f"since letter case counts. Write {name}."
    # In pattern2, a key of the first pattern only lacks its 2.
    if home is not None and f"{name}2" not in _READ.get(block, ()):
        return f"which stands {_where(block)}. It belongs {_where(home)}."
    own = {each.lower(): (block, each) for each in _READ.get(block, ())}
    for known in (own, _HOMES) if block in _READ else ():
        for near in get_close_matches(key.lower(), known, 1, _LIKENESS):
            there, right = known[near]
            return f"which it does not know. Did you mean {right}{f' {_where(there)}' * (there != block)}?"
    if re.search(r"(?i)drx|sr_?period", key) and block in _LISTED_IN_FULL:
        return "since it has no DRX, and computes the SR period itself."
    return None


def ignored_keys(tree: Map) -> list[str]:
    """As notes."""
    notes, unknown = [], []
    for block, key, place, value in _keys(tree):
        if key in _READ.get(block, ()) and isinstance(value, NoNumber):
            notes.append(f"OAI ignores {key} ({place}), since it is a string or a boolean. Write a bare number.")
        if key in _READ.get(block, ()) or re.fullmatch(_OTHERS.get(block, ""), key):
            continue
        if slip := _slip(block, key[:200]):
            notes.append(f"OAI ignores {shown(key)} ({place}), {slip}")
        elif block in _LISTED_IN_FULL:
            unknown.append(shown(key))
        if len(notes) == _MOST_NOTES:
            break
    if unknown:
        more = f" and {len(unknown) - _MOST_NAMED} more" * (len(unknown) > _MOST_NAMED)
        names = ", ".join(unknown[:_MOST_NAMED])
        notes.append(f"OAI 2025.w36 does not read {names}{more}. Another release or a fork may.")
    return notes
