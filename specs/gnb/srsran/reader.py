"""From an srsRAN file to the model."""

import re
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from pathlib import Path

from slotproof.constraints.standard.values import Band, bands
from slotproof.model.clock import Time, decimal, slot_ms
from slotproof.model.radio.link import Link
from slotproof.specs.gnb.document import Document, Stated, find, is_spec, parse_gnb_yaml, spelt
from slotproof.specs.gnb.setup import Part, Setup, frame_of
from slotproof.specs.gnb.srsran.tree import (
    LONG_PUCCH,
    SHORT_PUCCH,
    TDD,
    TDD_KEYS,
    block_of,
    cell_entries,
    cell_settings,
    has_old_format_key,
    merged,
)
from slotproof.specs.keys import cell as cell_keys
from slotproof.specs.syntax import units
from slotproof.specs.syntax.errors import InputError, Misread, shown
from slotproof.specs.syntax.tree import Map

FORMAT = "srsran"
_SIGN = re.compile(
    r"""(?im)^[ {]{0,4}["']?(cell_cfg|cells|cu_cp|cu_up|amf|ru_sdr|ru_ofh|ru_dummy|expert_phy|expert_execution"""
    r"""|gnb_id|gnb_du_id|f1ap|qos|ntn|log|pcap|metrics|slicing|test_mode|e2)["']?[ \t]*:"""
)
# These two follow `TDD_KEYS`.
_TDD_DEFAULTS = Part(period_slots=10, dl_slots=6, dl_symbols=8, ul_slots=3, ul_symbols=0)
_TDD_MOST = Part(period_slots=2560, dl_slots=2560, dl_symbols=14, ul_slots=2560, ul_symbols=14)
_PUCCH_FORMATS = (LONG_PUCCH, SHORT_PUCCH, "f1_and_f3", "f1_and_f4")
# CORESET 0's symbols by index: TS 38.213 Tables 13-1 and 13-4.
_CORESET0 = {15: "222333112233123", 30: "2222233333111222"}
_FORK_KEYS = (("pucch", "sr_free_access_enable"), ("pusch", "min_ul_grant_size"))


def detect(text: str, path: Path) -> Document | None:
    if _SIGN.search(text) and not is_spec(text):
        return Document(FORMAT, path, text, parse_gnb_yaml(text, str(path)))
    return None


def _mhz_of_arfcn(arfcn: int) -> float:
    """TS 38.104 Table 5.4.2.1-1."""
    if arfcn < 600_000:
        return arfcn * 5 / 1000
    if arfcn < 2_016_667:
        return 3000 + (arfcn - 600_000) * 15 / 1000
    return 24250.08 + (arfcn - 2_016_667) * 60 / 1000


def _band_of_arfcn(value: object) -> str:
    frequency = _mhz_of_arfcn(units.whole(value, 0, 3_279_165))
    holding = []
    for band in bands().values():
        if band.duplex in ("tdd", "fdd") and band.dl_mhz:
            low, high = band.dl_mhz
            if low <= frequency <= high:
                holding.append(band.name)
    if not holding:
        raise Misread(f"is {shown(value)}, or {frequency:g} MHz, which lies in no NR band. State the band.")
    return "n78" if "n78" in holding else holding[0]


def _band(setup: Setup, tree: Map, cell: Map) -> Band:
    stated, arfcn = find(cell, "band"), find(cell, "dl_arfcn")
    if stated and str(stated.value).lower() != "auto":
        return bands()[setup.read("band", stated, "", cell_keys.band)]
    if arfcn:
        return bands()[setup.read("dl_arfcn", arfcn, "", _band_of_arfcn)]
    names = ", ".join(str(document.path) for document in setup.documents)
    if not cell and (find(tree, "cu_cp") or find(tree, "cu_up")):
        raise InputError(f"{names}: it has no cell (no cell_cfg), so it is a CU's file. Give the gNB's or the DU's.")
    raise InputError(f"{names}: it names no band and no dl_arfcn, so it is an overlay. Give the base file before it.")


def _number(setup: Setup, tree: Map, name: str, *, default: int, high: int, low: int = 0) -> int:
    """The value under a dotted name."""
    return setup.number(name, find(tree, *name.split(".")), default, low, high)


def _frame(setup: Setup, cell: Map) -> None:
    blocks = [TDD, f"{TDD}.pattern2"] if block_of(find(cell, TDD, "pattern2")) else [TDD]
    parts = []
    for block in blocks:
        counts = (
            _number(setup, cell, f"{block}.{key}", default=default, low=1 if "period" in key else 0, high=most)
            for key, default, most in zip(TDD_KEYS, _TDD_DEFAULTS, _TDD_MOST)
        )
        parts.append(Part(*counts))
    specials = [max(part.period_slots - part.dl_slots - part.ul_slots, 0) for part in parts]
    pattern, special = frame_of(parts, specials)
    setup.put_frame(pattern, special, [f"{block}.{key}" for block in blocks for key in TDD_KEYS])


def _uplink(setup: Setup, cell: Map, scs: int) -> None:
    def period(value: object) -> int:
        slots = units.number(value, 0, 640, ("ms",)) / slot_ms(scs)
        if slots.denominator != 1 or not 1 <= slots <= 40960:
            raise Misread(f"is {shown(value)}, which is {decimal(slots)} slots at {scs} kHz. It must be whole slots.")
        return int(slots)

    stated = find(cell, "pucch", "sr_period_ms")
    slots = setup.read("pucch.sr_period_ms", stated, 20, period)
    setup.put("cell.sr_period", slots if stated else int(20 / slot_ms(scs)), "pucch.sr_period_ms")
    if has_old_format_key(cell):
        short = setup.read("pucch.use_format_0", find(cell, "pucch", "use_format_0"), False, units.flag)
    else:
        stated = find(cell, "pucch", "formats")
        formats = setup.read("pucch.formats", stated, LONG_PUCCH, lambda value: units.choice(value, _PUCCH_FORMATS))
        short = formats == SHORT_PUCCH
    setup.put("cell.pucch_start", 0)
    setup.put("cell.pucch_symbols", 2 if short else 14, "pucch.formats", "pucch.use_format_0")
    setup.put("cell.k2", _number(setup, cell, "pusch.min_k2", default=4, high=128), "pusch.min_k2")
    min_k1 = _number(setup, cell, "pucch.min_k1", default=4, high=128)
    setup.put("stack.min_k1", min_k1, "pucch.min_k1")
    setup.adjusted |= {"min_k1": None, "usual_k1": min(max(min_k1, 1), 4)}


def _searched_uplink(setup: Setup, cell: Map, narrow: bool) -> None:
    """Which uplink keys a search may change."""
    setup.searched["k2"] = None
    pucch = block_of(find(cell, "pucch"))
    if narrow and not any("nof_" in key for key in pucch):
        warning = "In a cell this narrow, srsRAN shrinks the PUCCH only while its whole pucch block is at the defaults"
        if not pucch:
            setup.search_notes.append(f"{warning}, so the SR period is kept. To search it: --set cell.sr_period=any")
            return
        setup.note(f"{warning}. This file changes it, so give the PUCCH's sizes too, or it may not start.")
    setup.searched["sr_period"] = None
    if find(cell, "pucch", "use_format_0") or find(cell, "pucch", "formats"):
        setup.searched["pucch_symbols"] = None
    else:
        setup.search_notes.append(
            "The PUCCH format is kept, since its key differs by release. To search it: --set cell.pucch_symbols=any"
        )


def _coreset(setup: Setup, cell: Map, band: Band, scs: int, mhz: int) -> None:
    dedicated = find(cell, "pdcch", "dedicated", "coreset1_duration")
    indexed = find(cell, "pdcch", "common", "coreset0_index")
    if dedicated:
        name = "pdcch.dedicated.coreset1_duration"
        symbols = _number(setup, cell, name, default=0, low=1, high=3)
    elif indexed and scs in _CORESET0 and band.name != "n79":
        name = "pdcch.common.coreset0_index"
        index = _number(setup, cell, name, default=0, high=len(_CORESET0[scs]) - 1)
        symbols = int(_CORESET0[scs][index])
    else:
        name = "pdcch.common.max_coreset0_duration"
        symbols = _number(setup, cell, name, default=1 if band.range == "FR1" and mhz > 50 else 2, low=1, high=3)
    setup.put("cell.pdcch_symbols", symbols, name)


def _lead(setup: Setup, tree: Map, scs: int) -> None:
    first_band = _band(Setup("srsran", setup.documents), tree, cell_settings(tree, 0))
    default = 5 if first_band.duplex == "tdd" else 2
    delay = _number(setup, tree, "expert_phy.max_proc_delay", default=default, high=900)
    radio_slots = int(1 / slot_ms(scs)) if spelt(tree, "ru_sdr") else 0
    if not any(spelt(tree, radio) for radio in ("ru_sdr", "ru_ofh", "ru_dummy")):
        setup.note("The file has no radio section, so the lead is max_proc_delay alone. An SDR adds 1 ms.")
    setup.put("cell.lead_slots", delay + radio_slots, "expert_phy.max_proc_delay")
    setup.put("stack.radio_lead_slots", radio_slots)


def _link(setup: Setup, cell: Map) -> None:
    names = ("pusch.max_ue_mcs", "pdsch.max_ue_mcs")
    stated_names = [name for name in names if find(cell, *name.split("."))]
    most_mcs = min((_number(setup, cell, name, default=28, high=31) for name in stated_names), default=28)
    if most_mcs < Link.mcs:
        setup.put("link.mcs", most_mcs, *names)
    timer = "mac_cell_group.sr_cfg.sr_prohibit_timer"
    if find(cell, *timer.split(".")):
        setup.put("link.sr_prohibit", Time(Fraction(_number(setup, cell, timer, default=0, high=2000))), timer)
    csi_rs = setup.read("csi.csi_rs_enabled", find(cell, "csi", "csi_rs_enabled"), True, units.flag)
    setup.put("stack.csi_rs", csi_rs, "csi.csi_rs_enabled")


def _unmodelled(setup: Setup, tree: Map, cell: Map, band: Band) -> None:
    def switched_on(*path: str) -> Stated | None:
        stated = find(cell, *path)
        return stated if stated and str(stated.value).lower() not in ("0", "false", "off") else None

    setup.unmodelled(switched_on("drx", "long_cycle"), "DRX. Downlink data may wait up to a long cycle more")
    satellite = find(cell, "ntn") or find(tree, "ntn") or (find(cell, "band") if band.satellite else None)
    setup.unmodelled(satellite, "a satellite (NTN) cell. Its propagation delay and Koffset are left out")
    setup.unmodelled(find(cell, "cg", "periodicity_slots"), "OCUDU's configured grant. The figures are grant-based")
    setup.unmodelled(switched_on("srs", "srs_period_ms"), "SRS, which takes symbols from PUSCH and PUCCH")
    setup.unmodelled(
        find(cell, "mac_cell_group", "bsr_cfg", "lc_sr_delay_timer"), "lc_sr_delay_timer, which delays the SR"
    )
    bearers = find(tree, "qos")
    for bearer in bearers.value if bearers and isinstance(bearers.value, list) else ():
        setup.unmodelled(find(block_of(find(bearer, "mac")), "triggered_ul_grant"), "OCUDU's triggered uplink grant")
    for stated in (*(switched_on(*path) for path in _FORK_KEYS), find(tree, "expert_phy", "radio_heads_prep_time")):
        setup.unmodelled(stated, "a key of a modified srsRAN. The figures are those of the stock scheduler")


def read(documents: Sequence[Document], index: int | None) -> Setup:
    tree = reduce(merged, (document.tree for document in documents))
    setup = Setup("srsran", documents, cell=index or 0, cells=max(len(cell_entries(tree)), 1))
    if not 0 <= setup.cell < setup.cells:
        raise InputError(f"--cell is {index}, but {documents[0].path} has cells 0 to {setup.cells - 1}.")
    if setup.cells > 1 and index is None:
        setup.note(f"The file has {setup.cells} cells. This is the first; pick another with --cell N, from 0.")
    cell = cell_settings(tree, setup.cell)
    band = _band(setup, tree, cell)
    scs = _number(setup, cell, "common_scs", default=15, low=1, high=960)
    mhz = _number(setup, cell, "channel_bandwidth_MHz", default=20, low=1, high=2000)
    setup.put_band(band, "band", "dl_arfcn")
    setup.put("cell.scs_khz", scs, "common_scs")
    setup.put("link.bandwidth_mhz", mhz, "channel_bandwidth_MHz")
    if band.duplex == "tdd":
        _frame(setup, cell)
    _uplink(setup, cell, scs)
    _searched_uplink(setup, cell, narrow=mhz <= (10 if band.duplex == "tdd" else 5))
    _coreset(setup, cell, band, scs, mhz)
    _lead(setup, tree, scs)
    _link(setup, cell)
    _unmodelled(setup, tree, cell, band)
    if setup.cell and find(cell, "pucch") != find(cell_settings(tree, 0), "pucch"):
        setup.note("srsRAN hands out SR resources by the first cell's pucch block, which differs from this one's.")
    return setup
