"""From an srsRAN file to the model."""

import re
from collections.abc import Sequence
from functools import reduce
from pathlib import Path

from slotproof.constraints.standard.carrier import MOST_ARFCN, in_band, mhz_of_arfcn, on_raster
from slotproof.constraints.standard.values import Band, bands
from slotproof.model.clock import decimal, slot_ms
from slotproof.specs.gnb.document import Document, Stated, find, is_spec, parse_gnb_yaml, spelt
from slotproof.specs.gnb.setup import QUIET, Part, Reader, Setup, frame_of
from slotproof.specs.gnb.srsran.air import read_air
from slotproof.specs.gnb.srsran.keys import judge_keys
from slotproof.specs.gnb.srsran.startup import read_startup
from slotproof.specs.gnb.srsran.tree import (
    CORESET0,
    LONG_PUCCH,
    SHORT_PUCCH,
    TDD,
    TDD_DEFAULTS,
    TDD_KEYS,
    block_of,
    cell_entries,
    cell_settings,
    has_old_format_key,
    lowered,
    merged,
    number,
    stated_number,
)
from slotproof.specs.keys import cell as cell_keys
from slotproof.specs.syntax import units
from slotproof.specs.syntax.errors import InputError, Misread, shown, suggestion
from slotproof.specs.syntax.tree import Map

FORMAT = "srsran"
_SIGN = re.compile(
    r"""(?im)^[ {]{0,4}["']?(cell_cfg|cells|cu_cp|cu_up|amf|ru_sdr|ru_ofh|ru_dummy|expert_phy|expert_execution"""
    r"""|gnb_id|gnb_du_id|f1ap|qos|ntn|log|pcap|metrics|slicing|test_mode|e2)["']?[ \t]*:"""
)
_TDD_MOST = Part(period_slots=2560, dl_slots=2560, dl_symbols=14, ul_slots=2560, ul_symbols=14)
_PUCCH_FORMATS = (LONG_PUCCH, SHORT_PUCCH, "f1_and_f3", "f1_and_f4")
# By ss0_index, the last symbol on which SIB1's PDCCH may start; C is right after a CORESET. TS 38.213 Table 13-11.
_SS0_START = "0C0C0C0C00121212"
_FORK_KEYS = (("pucch", "sr_free_access_enable"), ("pusch", "min_ul_grant_size"))


def detect(text: str, path: Path) -> Document | None:
    if _SIGN.search(text) and not is_spec(text):
        return Document(FORMAT, path, text, parse_gnb_yaml(text, str(path)))
    return None


def _band_of_arfcn(value: object) -> str:
    arfcn = units.whole(value, 0, MOST_ARFCN)
    mhz = mhz_of_arfcn(arfcn)
    holding = [band for band in bands().values() if band.duplex in ("tdd", "fdd") and in_band(band, mhz)]
    if not holding:
        raise Misread(f"is {shown(value)}, or {float(mhz):g} MHz, which lies in no NR band. State the band.")
    names = [band.name for band in holding if on_raster(band, arfcn, 15)] or [holding[0].name]
    return "n78" if "n78" in names else names[0]


def _band(reader: Reader, documents: Sequence[Document], tree: Map, cell: Map) -> Band:
    stated, arfcn = find(cell, "band"), find(cell, "dl_arfcn")
    if stated and str(stated.value).lower() != "auto":
        return bands()[reader.read("band", stated, "", cell_keys.band)]
    if arfcn:
        return bands()[reader.read("dl_arfcn", arfcn, "", _band_of_arfcn)]
    names = ", ".join(str(document.path) for document in documents)
    typos = [key for key in tree if suggestion(key, ["cell_cfg"]) and key not in ("cells", "cell_cfg")]
    if typos and not cell:
        raise InputError(f'{names}: it has no cell, but a key "{shown(typos[0])}". Did you mean "cell_cfg"?')
    if not cell and (find(tree, "cu_cp") or find(tree, "cu_up")):
        raise InputError(f"{names}: it has no cell (no cell_cfg), so it is a CU's file. Give the gNB's or the DU's.")
    raise InputError(f"{names}: it names no band and no dl_arfcn, so it is an overlay. Give the base file before it.")


def _frame(setup: Setup, cell: Map) -> None:
    blocks = [TDD, f"{TDD}.pattern2"] if block_of(find(cell, TDD, "pattern2")) else [TDD]
    parts = []
    for block in blocks:
        counts = (
            number(setup, cell, f"{block}.{key}", default=default, low=1 if "period" in key else 0, high=most)
            for key, default, most in zip(TDD_KEYS, TDD_DEFAULTS, _TDD_MOST)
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
    setup.put("cell.k2", number(setup, cell, "pusch.min_k2", default=4, high=128), "pusch.min_k2")
    min_k1 = number(setup, cell, "pucch.min_k1", default=4, high=128)
    setup.put("stack.min_k1", min_k1, "pucch.min_k1")
    setup.adjusted |= {"min_k1": None, "usual_k1": min(max(min_k1, 1), 4)}


def _searched_uplink(setup: Setup, cell: Map) -> None:
    """Which uplink keys a search may change."""
    setup.searched |= {"k2": None, "sr_period": None}
    if find(cell, "pucch", "use_format_0") or find(cell, "pucch", "formats"):
        setup.searched["pucch_symbols"] = None
    else:
        setup.search_notes.append(
            "The PUCCH format is kept, since its key differs by release. To search it: --set cell.pucch_symbols=any"
        )


def _coreset(setup: Setup, cell: Map, band: Band, scs: int, mhz: int) -> None:
    if find(cell, "pdcch", "common", "coreset0_index") and scs in CORESET0 and band.name != "n79":
        name = "pdcch.common.coreset0_index"
        index = number(setup, cell, name, default=0, high=len(CORESET0[scs]) - 1)
        _, symbols = CORESET0[scs][index]
    else:
        # In spite of its name, srsRAN picks a CORESET 0 of just this length.
        name = "pdcch.common.max_coreset0_duration"
        symbols = number(setup, cell, name, default=1 if band.range == "FR1" and mhz > 50 else 2, low=1, high=3)
    start = _SS0_START[stated_number(Setup(setup.stack, ()), cell, "pdcch.common.ss0_index", default=0, high=15)]
    setup.put("stack.common_pdcch_symbols", symbols + (symbols if start == "C" else int(start)), name)
    if find(cell, "pdcch", "dedicated", "coreset1_duration"):
        name = "pdcch.dedicated.coreset1_duration"
        symbols = number(setup, cell, name, default=0, low=1, high=3)
    setup.put("cell.pdcch_symbols", symbols, name)


def _lead(setup: Setup, tree: Map, scs: int) -> None:
    first_band = _band(QUIET, setup.documents, tree, cell_settings(tree, 0))
    default = 5 if first_band.duplex == "tdd" else 2
    delay = number(setup, tree, "expert_phy.max_proc_delay", default=default, high=900)
    radio_slots = int(1 / slot_ms(scs)) if spelt(tree, "ru_sdr") else 0
    if not any(spelt(tree, radio) for radio in ("ru_sdr", "ru_ofh", "ru_dummy")):
        setup.note("The file has no radio section, so the lead is max_proc_delay alone. An SDR adds 1 ms.")
    setup.put("cell.lead_slots", delay + radio_slots, "expert_phy.max_proc_delay")
    setup.put("stack.radio_lead_slots", radio_slots)


def _unmodelled(setup: Setup, tree: Map, cell: Map) -> None:
    def switched_on(*path: str) -> Stated | None:
        stated = find(cell, *path)
        return stated if stated and str(stated.value).lower() not in ("0", "false", "off") else None

    setup.unmodelled(find(cell, "cg", "periodicity_slots"), "OCUDU's configured grant. The figures are grant-based")
    setup.unmodelled(switched_on("srs", "srs_period_ms"), "SRS, which takes symbols from PUSCH and PUCCH")
    setup.unmodelled(
        find(cell, "mac_cell_group", "bsr_cfg", "lc_sr_delay_timer"), "lc_sr_delay_timer, which delays the SR"
    )
    for channel in ("pdsch", "pusch"):
        for key, edge in (("start_rb", "0"), ("end_rb", "275"), ("max_rb_size", "275")):
            if (stated := find(cell, channel, key)) and stated.value != edge:
                setup.unmodelled(stated, f"{channel}.{key}. The figures give a UE the whole carrier")
    bearers = find(tree, "qos")
    for bearer in bearers.value if bearers and isinstance(bearers.value, list) else ():
        setup.unmodelled(find(block_of(find(bearer, "mac")), "triggered_ul_grant"), "OCUDU's triggered uplink grant")
    for stated in (*(switched_on(*path) for path in _FORK_KEYS), find(tree, "expert_phy", "radio_heads_prep_time")):
        setup.unmodelled(stated, "a key of a modified srsRAN. The figures are those of the stock scheduler")


def _simulated(setup: Setup, tree: Map) -> None:
    driver = find(block_of(find(tree, "ru_sdr")), "device_driver")
    if driver and lowered(driver.value) == "zmq":
        setup.measurement_notes.append(
            f"The radio is simulated over ZeroMQ (device_driver zmq, {driver.place}). Its slots last as long as the "
            "computers need, so times measured on it are not air times."
        )
    elif dummy := find(tree, "ru_dummy"):
        setup.measurement_notes.append(
            f"The radio is simulated (ru_dummy, {dummy.place}), so its times are not air times."
        )


def read(documents: Sequence[Document], index: int | None) -> Setup:
    tree = reduce(merged, (document.tree for document in documents))
    setup = Setup("srsran", documents, cell=index or 0, cells=max(len(cell_entries(tree)), 1))
    if not 0 <= setup.cell < setup.cells:
        raise InputError(f"--cell is {index}, but {documents[0].path} has cells 0 to {setup.cells - 1}.")
    if setup.cells > 1 and index is None:
        setup.note(f"The file has {setup.cells} cells. This is the first; pick another with --cell N, from 0.")
    cell = cell_settings(tree, setup.cell)
    band = _band(setup, documents, tree, cell)
    scs = number(setup, cell, "common_scs", default=15, low=1, high=960)
    mhz = number(setup, cell, "channel_bandwidth_MHz", default=20, low=1, high=2000)
    setup.put_band(band, "band", "dl_arfcn")
    setup.put("cell.scs_khz", scs, "common_scs")
    setup.put("link.bandwidth_mhz", mhz, "channel_bandwidth_MHz")
    if band.duplex == "tdd":
        _frame(setup, cell)
    _uplink(setup, cell, scs)
    _searched_uplink(setup, cell)
    _coreset(setup, cell, band, scs, mhz)
    _lead(setup, tree, scs)
    read_air(setup, tree, cell, band)
    read_startup(setup, tree, cell, band)
    judge_keys(setup, tree)
    _unmodelled(setup, tree, cell)
    _simulated(setup, tree)
    if setup.cell and find(cell, "pucch") != find(cell_settings(tree, 0), "pucch"):
        setup.note("srsRAN hands out SR resources by the first cell's pucch block, which differs from this one's.")
    return setup
