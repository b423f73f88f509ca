"""The settings of an srsRAN file that bear only on whether it starts."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from slotproof.constraints.rules.rule import listed
from slotproof.constraints.rules.srsran_signals import CSI_OFFSET_KEYS
from slotproof.constraints.standard.carrier import MOST_ARFCN, in_band, mhz_of_arfcn
from slotproof.constraints.standard.values import DRX_MS, Band
from slotproof.model.clock import slot_ms
from slotproof.model.radio.link import Link
from slotproof.specs.gnb.document import find
from slotproof.specs.gnb.setup import QUIET, Part, Setup
from slotproof.specs.gnb.srsran.antennas import antenna_clashes, note_radio_ports
from slotproof.specs.gnb.srsran.keys import is_later_version
from slotproof.specs.gnb.srsran.prach import PRACH_INDEX, prach_clashes
from slotproof.specs.gnb.srsran.pucch import CSI_REPORTS, REPORT_FORMAT, Pucch, is_untouched, prach_prbs, read_pucch
from slotproof.specs.gnb.srsran.tree import (
    CORESET0,
    TDD,
    TDD_DEFAULTS,
    TDD_KEYS,
    block_of,
    lowered,
    number,
    placed,
    stated_flag,
    stated_number,
    under,
)
from slotproof.specs.gnb.templates import Unfilled
from slotproof.specs.keys.link import STACK
from slotproof.specs.syntax import units
from slotproof.specs.syntax.tree import Map

_LAST_PDSCH_START = 3
_FDD_CSI_OFFSETS = {"csi_meas_offset": 2, "csi_tracking_offset": 12}
# The stack's keys that a file may state, and that mostly keep their defaults.
_PLAIN_KEYS = {
    "csi_period_ms": "csi.csi_rs_period",
    **{key: f"csi.{name}" for key, name in CSI_OFFSET_KEYS.items()},
    "ssb_period_ms": "ssb.ssb_period",
    "ss0_index": "pdcch.common.ss0_index",
    "dmrs_position": "pdsch.dmrs_additional_position",
}
# At 15 kHz these bands have a short list of places for the SSB. TS 38.104 Table 5.4.3.3-1.
_FEW_SSB_PLACES = ("n34", "n38", "n39")
# With new data in one slot, in each direction, whatever the file says.
_MOST_UES_PER_SLOT = 16


def _carrier(setup: Setup, cell: Map, band: Band, scs: int, mhz: int) -> None:
    stated, named = find(cell, "dl_arfcn"), find(cell, "band")
    if not stated:
        setup.note("The file has no dl_arfcn, so the carrier is not checked. srsRAN's default, 536020, lies in n7.")
        return
    if not lowered(stated.value).isdecimal():
        setup.note(f"dl_arfcn is no number ({stated.place}), so the carrier is not checked.")
        return
    if named and lowered(named.value) != "auto":
        arfcn = number(setup, cell, "dl_arfcn", default=0, high=MOST_ARFCN)
        setup.put("stack.dl_arfcn", arfcn, "dl_arfcn")
    centre, half = mhz_of_arfcn(units.whole(stated.value, 0, MOST_ARFCN)), Fraction(mhz, 2)
    unchecked = "Whether an SSB fits on the sync raster is not checked, and srsRAN stops if none does."
    if in_band(band, centre) and not (in_band(band, centre - half) and in_band(band, centre + half)):
        setup.note(f"The carrier's {mhz} MHz reach beyond the edge of {band.name} ({stated.place}). {unchecked}")
    elif (band.name in _FEW_SSB_PLACES and scs == 15) or band.name == "n79":
        setup.note(f"{band.name} has few places for an SSB. {unchecked}")


def stray_symbols(cell: Map) -> list[str]:
    """The keys that give symbols to a pattern of D slots alone. nof_dl_symbols does so by default."""
    found = []
    for block in (TDD, f"{TDD}.pattern2"):
        names = [f"{block}.{key}" for key in TDD_KEYS]
        part = Part(*(stated_number(QUIET, cell, name, default=x, high=2560) for name, x in zip(names, TDD_DEFAULTS)))
        if part.dl_slots == part.period_slots and not part.ul_slots:
            found += [name for name, count in zip(names, part) if count and name.endswith("symbols")]
    return found


def _clashes(setup: Setup, tree: Map, cell: Map, band: Band, scs: int, prbs: int) -> Iterator[str]:
    """What stops the gNB whatever a search may change."""

    def value(name: str, default: int) -> int:
        return stated_number(QUIET, cell, name, default=default, high=1000)

    dci, space = "pdcch.dedicated.dci_format_0_1_and_1_1", under(cell, "pdcch.dedicated.ss2_type")
    fallback = not stated_flag(setup, cell, dci, default=True)
    if space and lowered(space.value) == "common" and not fallback:
        yield f"{placed(cell, 'pdcch.dedicated.ss2_type')} needs {dci} to be false."
    for channel in ("pdsch", "pusch"):
        table = under(cell, f"{channel}.mcs_table")
        if fallback and (not table or lowered(table.value) == "qam256"):
            yield f"{placed(cell, dci)} needs {channel}.mcs_table to be qam64."
        for least, most, top in (("min_ue_mcs", "max_ue_mcs", 28), ("min_rb_size", "max_rb_size", 275)):
            if value(f"{channel}.{least}", 0) > value(f"{channel}.{most}", top):
                yield f"{placed(cell, f'{channel}.{least}')} is above {placed(cell, f'{channel}.{most}')}."
        if (not table or lowered(table.value) == "qam256") and value(f"{channel}.min_ue_mcs", 0) > 27:
            yield f"{placed(cell, f'{channel}.min_ue_mcs')} is above 27, the highest of qam256."
        if stated_flag(QUIET, cell, f"{channel}.harq_mode_b") and not band.satellite:
            yield f"{placed(cell, f'{channel}.harq_mode_b')} is for satellite bands only."
    yield from antenna_clashes(tree, cell)
    if value("pdsch.max_rank", 1) > value("nof_antennas_dl", 1):
        yield f"{placed(cell, 'pdsch.max_rank')} is above {placed(cell, 'nof_antennas_dl')}."
    if value("csi.csi_rs_period", 20) == 10 and prbs > 52:
        yield f"{placed(cell, 'csi.csi_rs_period')} is for 52 PRBs at most, and the cell has {prbs}."
    yield from prach_clashes(setup, cell, band, scs)
    yield from _coreset_clashes(cell, band, scs, prbs)
    if (end := setup.layer.get("stack.common_pdcch_symbols")) > _LAST_PDSCH_START:
        yield (
            f"With {placed(cell, 'pdcch.common.ss0_index')} SIB1's PDCCH ends after {end} symbols, but its PDSCH must "
            f"start after {_LAST_PDSCH_START} at most. Shorten CORESET 0."
        )
    if scs == 15 and value("pdcch.common.ss0_index", 0) > 9:
        yield f"{placed(cell, 'pdcch.common.ss0_index')} must be 9 at most at 15 kHz."
    if band.duplex == "fdd" and setup.layer.get("stack.csi_rs"):
        # In TDD that is for srsran-csi-slots, since the offsets follow the frame.
        meas, tracking = (value(f"csi.{CSI_OFFSET_KEYS[key]}", x) for key, x in _FDD_CSI_OFFSETS.items())
        where = f"The measuring CSI-RS is in slot {meas}, and the tracking one in slots {tracking} and {tracking + 1}"
        if max(meas, tracking + 1) * slot_ms(scs) >= value("csi.csi_rs_period", 20):
            yield f"{where}. All must lie within {placed(cell, 'csi.csi_rs_period')}."
        elif meas - tracking in (0, 1) and value("pdsch.dmrs_additional_position", 2) != 3:
            yield f"{where}, so they collide."
    short, common = setup.layer.get("cell.pucch_symbols") == (2,), "pucch.pucch_resource_common"
    if under(cell, common) and short != (value(common, 0) <= 2):
        allowed = "2 at most with PUCCH format 0" if short else "above 2 with PUCCH format 1"
        yield f"{placed(cell, common)} must be {allowed}."
    if (satellite := find(tree, "ntn")) and not _sends_sib19(cell):
        yield f"The ntn block ({satellite.place}) needs an entry of sib.si_sched_info with sib_mapping 19."


def _coreset_clashes(cell: Map, band: Band, scs: int, prbs: int) -> Iterator[str]:
    name, most = "pdcch.common.coreset0_index", "pdcch.common.max_coreset0_duration"
    if not under(cell, name) or scs not in CORESET0 or band.name == "n79":
        return
    needed, symbols = CORESET0[scs][number(QUIET, cell, name, default=0, high=len(CORESET0[scs]) - 1)]
    if needed > prbs:
        yield f"{placed(cell, name)} takes {needed} PRBs, and the cell has {prbs}."
    allowed = min(stated_number(QUIET, cell, most, default=2, low=1, high=3), 2)
    if symbols > allowed:
        yield f"{placed(cell, name)} takes {symbols} symbols, and {placed(cell, most)} allows {allowed}."


def _sends_sib19(cell: Map) -> bool:
    entries = find(block_of(find(cell, "sib")), "si_sched_info")
    listed = entries.value if entries and isinstance(entries.value, list) else [entries.value if entries else None]
    mappings = (find(entry, "sib_mapping") for entry in listed)
    values = [each.value for each in mappings if each]
    # A template may fill it in.
    return any(isinstance(x, Unfilled) or "19" in (x if isinstance(x, list) else [x]) for x in values)


def _pucch_share(setup: Setup, cell: Map, pucch: Pucch, tdd: bool, mhz: int) -> None:
    names = [each.key for each in setup.readings if each.key.startswith("pucch.")]
    for kind, short in (("long", False), ("short", True)):
        setup.put(f"stack.{kind}_pucch_prbs", pucch.prbs(short), *names if block_of(find(cell, "pucch")) else ())
    # The writer switches the cover codes on where a cell needs that.
    stated = (under(cell, key) for key in ("pdsch.max_pdschs_per_slot", "pusch.max_puschs_per_slot"))
    limits = [int(each.value) for each in stated if each and str(each.value).isdecimal() and int(each.value)]
    setup.crowd = {"ues_per_slot": min([_MOST_UES_PER_SLOT, *limits]), "sr_resources": pucch.sr_resources}
    setup.adjusted["long_pucch_prbs"] = replace(pucch, self_sizing=False, cover_codes=True).prbs(False)
    if mhz < 10 and not pucch.self_sizing and pucch.prbs(False) > 12:
        setup.note("Below 10 MHz srsRAN shrinks the PUCCH by itself only while the pucch block is at its defaults.")
    elif tdd and mhz == 10 and is_untouched(cell) and setup.layer.get("cell.scs_khz") == (30,):
        setup.note("Judged by srsRAN 25.10. Later versions shrink the PUCCH of a 10 MHz TDD cell by themselves.")


def _drx_refusals(setup: Setup, cell: Map) -> tuple[str, ...]:
    found = []
    for key, allowed in DRX_MS.items():
        name = f"drx.{key}"
        value = stated_number(setup, cell, name, default=allowed[0], high=allowed[-1])
        if value not in allowed and (value or key != "long_cycle"):
            found.append(f"{placed(cell, name)} must be {listed(allowed)}, not {value}.")
    return tuple(found)


def read_startup(setup: Setup, tree: Map, cell: Map, band: Band) -> None:
    [scs], mhz = setup.layer.get("cell.scs_khz"), setup.layer.get("link.bandwidth_mhz")
    prbs, tdd = Link(bandwidth_mhz=mhz).prbs_at(band.range, scs), band.duplex == "tdd"
    _carrier(setup, cell, band, scs, mhz)
    csi_rs = setup.read("csi.csi_rs_enabled", find(cell, "csi", "csi_rs_enabled"), True, units.flag)
    setup.put("stack.csi_rs", csi_rs, "csi.csi_rs_enabled")
    for key, name in _PLAIN_KEYS.items():
        if stated := under(cell, name):
            setup.put(f"stack.{key}", setup.read(name, stated, 0, STACK[key]), name)
    index = number(setup, cell, PRACH_INDEX, default=159 if band.range == "FR1" else 112, high=255) if tdd else None
    if tdd:
        setup.put("stack.prach_index", index, PRACH_INDEX)
    pucch = read_pucch(setup, cell, mhz)
    setup.put("stack.csi_reports", pucch.reports, *(f"pucch.{name}" for name in CSI_REPORTS))
    _pucch_share(setup, cell, pucch, tdd, mhz)
    note_radio_ports(setup, tree, cell)
    clashes = tuple(_clashes(setup, tree, cell, band, scs, prbs))
    if clashes and is_later_version(cell):
        setup.note(f"The file is for a later version, which may take this. srsRAN 25.10 does not: {' '.join(clashes)}")
        clashes = ()
    strays = stray_symbols(cell) if tdd else []
    stray = tuple(f"{placed(cell, name)} must be 0, since its pattern has no special slot." for name in strays)
    short, room = setup.layer.get("cell.pucch_symbols") == (2,), prach_prbs(cell, band.range, scs, index)

    # The writer mends these too.
    if short and pucch.report_format != 2:
        stray += (f"{placed(cell, REPORT_FORMAT)} must be 2 with PUCCH format 0.",)

    def crowding(own: Pucch) -> tuple[str, ...]:
        left = prbs - own.laid_out_prbs(short)
        crowded = 2 * own.prbs(short) < prbs and left < room
        return (f"The PUCCH leaves {left} PRBs, and the PRACH of {placed(cell, PRACH_INDEX)} needs {room}.",) * crowded

    clashes += _drx_refusals(setup, cell)
    setup.put("stack.refused_values", clashes + crowding(pucch) + stray)
    setup.adjusted["refused_values"] = clashes + crowding(replace(pucch, self_sizing=False, cover_codes=True))
    setup.adjusted |= dict.fromkeys(("prach_index", *CSI_OFFSET_KEYS))
