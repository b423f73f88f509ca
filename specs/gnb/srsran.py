"""srsRAN Project and OCUDU files."""

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce

from slotproof.constraints.standard.values import Band, bands
from slotproof.model.clock import Time, decimal, slot_ms
from slotproof.model.radio.link import Link
from slotproof.specs.gnb.document import Document, Stated, find, spelt
from slotproof.specs.gnb.setup import Part, Setup, frame_of
from slotproof.specs.keys import cell as cell_keys
from slotproof.specs.syntax import units
from slotproof.specs.syntax.errors import InputError, Misread, shown
from slotproof.specs.syntax.tree import Map

TDD = "tdd_ul_dl_cfg"
TDD_DEFAULTS = {"dl_ul_tx_period": 10, "nof_dl_slots": 6, "nof_dl_symbols": 8, "nof_ul_slots": 3, "nof_ul_symbols": 0}
FORMATS = ("f1_and_f2", "f0_and_f2", "f1_and_f3", "f1_and_f4")
# CORESET 0's symbols by index: TS 38.213 Tables 13-1 and 13-4.
_CORESET0 = {15: "222333112233123", 30: "2222233333111222"}
_FORK_KEYS = (("pucch", "sr_free_access_enable"), ("pusch", "min_ul_grant_size"))


def merged(earlier: Map, later: Map) -> Map:
    """Maps merge key by key, and anything else is replaced whole."""
    result = Map()
    result.update(earlier)
    result.places.update(earlier.places)
    for key, value in later.items():
        own = spelt(result, key) or key
        if value is not None:
            both_maps = isinstance(value, Map) and isinstance(result.get(own), Map)
            result[own], result.places[own] = (merged(result[own], value) if both_maps else value, later.places[key])
    return result


def _map(stated: Stated | None) -> Map:
    return stated.value if stated and isinstance(stated.value, Map) else Map()


def cell_entries(tree: Map) -> list[Map]:
    stated = find(tree, "cells")
    listed = stated.value if stated and isinstance(stated.value, list) else []
    return [entry if isinstance(entry, Map) else Map() for entry in listed]


def cell_settings(tree: Map, index: int) -> Map:
    common, entries = _map(find(tree, "cell_cfg")), cell_entries(tree)
    if not entries:
        return common
    cell = merged(common, entries[index])
    if find(entries[index], TDD):
        # A partial block inherits from the last one parsed, which may be another cell's.
        blocks = (_map(find(each, TDD)) for each in (common, *entries[: index + 1]))
        cell[spelt(cell, TDD) or TDD] = reduce(merged, blocks)
    return cell


def _band_of_arfcn(value: object) -> str:
    """TS 38.104 Table 5.4.2.1-1."""
    arfcn = units.whole(value, 0, 3_279_165)
    first, mhz, khz = (
        (0, 0, 5) if arfcn < 600_000 else (600_000, 3000, 15) if arfcn < 2_016_667 else (2_016_667, 24250.08, 60)
    )
    frequency = mhz + (arfcn - first) * khz / 1000
    holding = [
        b.name
        for b in bands().values()
        if b.duplex in ("tdd", "fdd") and b.dl_mhz and b.dl_mhz[0] <= frequency <= b.dl_mhz[1]
    ]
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


def _frame(setup: Setup, cell: Map) -> None:
    parts, names = [], []
    for prefix in ((TDD,), (TDD, "pattern2"))[: 2 if _map(find(cell, TDD, "pattern2")) else 1]:
        own = [".".join((*prefix, key)) for key in TDD_DEFAULTS]
        pairs = zip(own, TDD_DEFAULTS.items())
        highs = (14 if "symbols" in key else 2560 for key in TDD_DEFAULTS)
        parts.append(
            Part(
                *(
                    setup.number(name, find(cell, *prefix, key), usual, "period" in key, high)
                    for (name, (key, usual)), high in zip(pairs, highs)
                )
            )
        )
        names += own
    pattern, special = frame_of(parts, [max(part.period_slots - part.dl_slots - part.ul_slots, 0) for part in parts])
    setup.put("cell.pattern", pattern, *(name for name in names if "symbols" not in name))
    setup.put("cell.special_slot", special, *(name for name in names if "symbols" in name))
    setup.searched |= {"pattern": None, "special_slot": None}


def _uplink(setup: Setup, cell: Map, scs: int, narrow: bool) -> None:
    def period(value: object) -> int:
        slots = units.number(value, 0, 640, ("ms",)) / slot_ms(scs)
        if slots.denominator != 1 or not 1 <= slots <= 40960:
            raise Misread(f"is {shown(value)}, which is {decimal(slots)} slots at {scs} kHz. It must be whole slots.")
        return int(slots)

    stated = find(cell, "pucch", "sr_period_ms")
    slots = setup.read("pucch.sr_period_ms", stated, 20, period)
    setup.put("cell.sr_period", slots if stated else int(20 / slot_ms(scs)), "pucch.sr_period_ms")
    old, new = find(cell, "pucch", "use_format_0"), find(cell, "pucch", "formats")
    if old and not new:
        short = setup.read("pucch.use_format_0", old, False, units.flag)
    else:
        short = setup.read("pucch.formats", new, FORMATS[0], lambda value: units.choice(value, FORMATS)).startswith(
            "f0"
        )
    setup.put("cell.pucch_start", 0)
    setup.put("cell.pucch_symbols", 2 if short else 14, "pucch.formats", "pucch.use_format_0")
    setup.put("cell.k2", setup.number("pusch.min_k2", find(cell, "pusch", "min_k2"), 4, 0, 128), "pusch.min_k2")
    setup.put("stack.min_k1", setup.number("pucch.min_k1", find(cell, "pucch", "min_k1"), 4, 0, 128), "pucch.min_k1")
    setup.searched["k2"] = None
    pucch = _map(find(cell, "pucch"))
    if narrow and not any("nof_" in key for key in pucch):
        warning = "In a cell this narrow, srsRAN shrinks the PUCCH only while its whole pucch block is at the defaults"
        if pucch:
            setup.layer.notes.append(
                f"{warning}. This file changes it, so give the PUCCH's sizes too, or it may not start."
            )
        else:
            setup.search_notes.append(f"{warning}, so the SR period is kept. To search it: --set cell.sr_period=any")
            return
    setup.searched["sr_period"] = None
    if old or new:
        setup.searched["pucch_symbols"] = None
    else:
        setup.search_notes.append(
            "The PUCCH format is kept, since its key differs by release. To search it: --set cell.pucch_symbols=any"
        )


def _coreset(setup: Setup, cell: Map, band: Band, scs: int, mhz: int) -> None:
    own, index = (
        find(cell, "pdcch", "dedicated", "coreset1_duration"),
        find(cell, "pdcch", "common", "coreset0_index"),
    )
    if own:
        symbols = setup.number("pdcch.dedicated.coreset1_duration", own, 0, 1, 3)
    elif index and scs in _CORESET0 and band.name != "n79":
        symbols = int(_CORESET0[scs][setup.number("pdcch.common.coreset0_index", index, 0, 0, len(_CORESET0[scs]) - 1)])
    else:
        most = find(cell, "pdcch", "common", "max_coreset0_duration")
        symbols = setup.number(
            "pdcch.common.max_coreset0_duration", most, 1 if band.range == "FR1" and mhz > 50 else 2, 1, 3
        )
    setup.put("cell.pdcch_symbols", symbols, setup.readings[-1].key)


def _lead(setup: Setup, tree: Map, scs: int) -> None:
    first_band = _band(Setup("srsran", setup.documents), tree, cell_settings(tree, 0))
    stated = find(tree, "expert_phy", "max_proc_delay")
    delay = setup.number("expert_phy.max_proc_delay", stated, 5 if first_band.duplex == "tdd" else 2, 0, 900)
    extra = int(1 / slot_ms(scs)) if spelt(tree, "ru_sdr") else 0
    if not any(spelt(tree, radio) for radio in ("ru_sdr", "ru_ofh", "ru_dummy")):
        setup.layer.notes.append(
            "The file has no radio section, so the lead is max_proc_delay alone. An SDR adds 1 ms."
        )
    setup.put("cell.lead_slots", delay + extra, "expert_phy.max_proc_delay")
    setup.put("stack.radio_lead_slots", extra)


def _link(setup: Setup, cell: Map) -> None:
    caps = [(f"{channel}.max_ue_mcs", find(cell, channel, "max_ue_mcs")) for channel in ("pusch", "pdsch")]
    if (most := min(setup.number(name, stated, 28, 0, 31) if stated else 28 for name, stated in caps)) < Link.mcs:
        setup.put("link.mcs", most, *(name for name, _ in caps))
    if stated := find(cell, "mac_cell_group", "sr_cfg", "sr_prohibit_timer"):
        name = "mac_cell_group.sr_cfg.sr_prohibit_timer"
        setup.put("link.sr_prohibit", Time(Fraction(setup.number(name, stated, 0, 0, 2000))), name)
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
        setup.unmodelled(find(_map(find(bearer, "mac")), "triggered_ul_grant"), "OCUDU's triggered uplink grant")
    for stated in (*(switched_on(*path) for path in _FORK_KEYS), find(tree, "expert_phy", "radio_heads_prep_time")):
        setup.unmodelled(stated, "a key of a modified srsRAN. The figures are those of the stock scheduler")


def read_srsran(documents: Sequence[Document], index: int | None) -> Setup:
    tree = reduce(merged, (document.tree for document in documents))
    setup = Setup("srsran", documents, index or 0, max(len(cell_entries(tree)), 1))
    if not 0 <= setup.cell < setup.cells:
        raise InputError(f"--cell is {index}, but {documents[0].path} has cells 0 to {setup.cells - 1}.")
    if setup.cells > 1 and index is None:
        setup.layer.notes.append(
            f"The file has {setup.cells} cells. This is the first; pick another with --cell N, from 0."
        )
    cell = cell_settings(tree, setup.cell)
    band = _band(setup, tree, cell)
    scs = setup.number("common_scs", find(cell, "common_scs"), 15, 1, 960)
    mhz = setup.number("channel_bandwidth_MHz", find(cell, "channel_bandwidth_MHz"), 20, 1, 2000)
    for key, value in (
        ("band", band.name),
        ("range", band.range),
        ("duplex", "tdd" if band.duplex == "tdd" else "fdd"),
    ):
        setup.put(f"cell.{key}", value, "band", "dl_arfcn")
    setup.put("cell.scs_khz", scs, "common_scs")
    setup.put("link.bandwidth_mhz", mhz, "channel_bandwidth_MHz")
    if band.duplex == "tdd":
        _frame(setup, cell)
    _uplink(setup, cell, scs, mhz <= (10 if band.duplex == "tdd" else 5))
    _coreset(setup, cell, band, scs, mhz)
    _lead(setup, tree, scs)
    _link(setup, cell)
    _unmodelled(setup, tree, cell, band)
    if setup.cell and find(cell, "pucch") != find(cell_settings(tree, 0), "pucch"):
        setup.layer.notes.append(
            "srsRAN hands out SR resources by the first cell's pucch block, which differs from this one's."
        )
    return setup
