"""From an OAI file to the model."""

import math
import re
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

from slotproof.constraints.standard.prach import prach_table
from slotproof.constraints.standard.values import bands
from slotproof.model.clock import Time, decimal, slot_ms
from slotproof.model.radio.link import bandwidths
from slotproof.specs.gnb.document import Document, Key, Stated, find, is_spec, parse_gnb_yaml
from slotproof.specs.gnb.libconfig import parse_libconfig, paste
from slotproof.specs.gnb.oai.air import read_air
from slotproof.specs.gnb.oai.ignored import ignored_keys
from slotproof.specs.gnb.oai.tree import (
    COMMON,
    GNB,
    MAC,
    PATTERN2,
    PERIODS_MS,
    PRACH_KEY,
    RADIO,
    SL_AHEAD_OVER_LEAD,
    SSB_KEY,
    TDD_KEYS,
)
from slotproof.specs.gnb.setup import Part, Setup, frame_of
from slotproof.specs.keys import cell as cell_keys
from slotproof.specs.syntax.errors import InputError

FORMAT = "oai"
_YAML_SIGN = re.compile(r"""(?im)^[ \t]{0,8}["']?(Active_gNBs|gNBs|MACRLCs)["']?[ \t]*[=:]""")
_LIBCONFIG_SIGN = re.compile(r"(?im)^[ \t]{0,80}(@include\b|(Active_gNBs|gNBs|MACRLCs)\s{0,80}(=|:\s{0,80}\())")
_ASSIGNMENT = re.compile(r"(?m)^[ \t]{0,80}\w{1,80}[ \t]{0,80}=")

# These two follow `TDD_KEYS`.
_TDD_DEFAULTS = Part(period_slots=0, dl_slots=7, dl_symbols=6, ul_slots=2, ul_symbols=4)
_TDD_MOST = Part(period_slots=len(PERIODS_MS) - 1, dl_slots=2560, dl_symbols=14, ul_slots=2560, ul_symbols=14)
_OTHER_SPACINGS = ("ul_subcarrierSpacing", "initialDLBWPsubcarrierSpacing", "initialULBWPsubcarrierSpacing")
_SEARCHED_K2 = range(2, 9)
# By sib1_tda, the symbols up to the end of SIB1's PDSCH. TS 38.214 Table 5.1.2.1.1-2.
_SIB1_ENDS = (14, 12, 11, 9, 7, 13, 8, 12, 7, 11, 14, 14, 7, 6, 11, 12)
_ALL_SSBS = (1 << 64) - 1
# Its scheduler reckons with four CCEs for each UE, and FAPI with at most so many DCIs.
_PRBS_FOR_A_UE, _MOST_DCIS = 24, 8


def detect(text: str, path: Path) -> Document | None:
    named_libconfig = path.suffix.lower() in (".conf", ".cfg")
    if _LIBCONFIG_SIGN.search(text) or (named_libconfig and _ASSIGNMENT.search(text)):
        pasted = paste(text, path)
        return Document(FORMAT, path, pasted.text, parse_libconfig(pasted), pasted)
    if _YAML_SIGN.search(text) and not is_spec(text):
        return Document(FORMAT, path, text, parse_gnb_yaml(text, str(path)))
    return None


def read(documents: Sequence[Document], index: int | None) -> Setup:
    path, tree = documents[0].path, documents[0].tree
    if len(documents) > 1:
        raise InputError(f"{documents[1].path}: OAI takes one file, and {path} was given already.")
    if not find(tree, *COMMON):
        if slips := [note for note in ignored_keys(tree) if re.search("servingCellConfigCommon|mean gNBs", note)]:
            raise InputError(f"{path}: it has no cell. {slips[0]}")
        kind = "a CU's file" if find(tree, *GNB) else "a fragment, to be included by another file"
        raise InputError(
            f"{path}: it has no cell (no servingCellConfigCommon), so it is {kind}. Give the gNB's or the DU's."
        )
    if index:
        raise InputError(f"--cell is {index}, but OAI runs one cell from each file: cell 0.")
    reader = _Reader(documents[0])
    reader.carrier()
    reader.scheduler()
    reader.radio()
    for text in ignored_keys(tree):
        reader.setup.note(text, slip=text.startswith("OAI ignores"))
    return reader.setup


class _Reader:
    def __init__(self, document: Document) -> None:
        self.tree, self.setup = document.tree, Setup("oai", [document])

    def number(self, where: tuple[Key, ...], key: str, *, default: int, high: int, low: int = 0) -> int:
        return self.setup.number(key, find(self.tree, *where, key), default, low, high)

    def switched_on(self, *path: Key) -> Stated | None:
        stated = find(self.tree, *path)
        return stated if stated and str(stated.value).lower() not in ("0", "-1", "none", "false") else None

    def part(self, where: tuple[Key, ...], suffix: str, scs: int) -> Part:
        period_index, *counts = (
            self.number(where, key + suffix, default=0 if suffix else default, high=most)
            for key, default, most in zip(TDD_KEYS, _TDD_DEFAULTS, _TDD_MOST)
        )
        period_ms = PERIODS_MS[period_index]
        slots = period_ms / slot_ms(scs)
        part = Part(max(math.floor(slots), 1), *counts)
        if slots.denominator != 1:
            self.setup.note(f"A period of {decimal(period_ms)} ms is {decimal(slots)} slots at {scs} kHz.")
            # No whole number of slots fills such a period, so rounding must not make it look filled.
            if part.period_slots == part.dl_slots + _special_slots(part) + part.ul_slots:
                return part._replace(period_slots=part.period_slots + 1)
        return part

    def frame(self, scs: int) -> None:
        parts = [self.part(COMMON, "", scs)]
        second_period = find(self.tree, *PATTERN2, "dl_UL_TransmissionPeriodicity2")
        if second_period and second_period.value != "-1":
            parts.append(self.part(PATTERN2, "2", scs))
        pattern, special = frame_of(parts, [_special_slots(part) for part in parts])
        self.setup.put_frame(pattern, special, [key + suffix for suffix in ("", "2") for key in TDD_KEYS])
        if pattern.declared:
            self.setup.note("OAI does not notice slots that do not fit the period: it starts with a broken frame.")

    def carrier(self) -> None:
        setup, stated_band = self.setup, find(self.tree, *COMMON, "dl_frequencyBand")
        band = bands()[setup.read("dl_frequencyBand", stated_band, "n78", cell_keys.band)]
        numerology = self.number(COMMON, "dl_subcarrierSpacing", default=1, high=6)
        prbs = self.number(COMMON, "dl_carrierBandwidth", default=217, low=1, high=275)
        scs = 15 << numerology
        setup.put_band(band, "dl_frequencyBand")
        setup.put("cell.scs_khz", scs, "dl_subcarrierSpacing")
        setup.put("link.prbs", prbs, "dl_carrierBandwidth")
        setup.crowd["ues_per_slot"] = min(max(prbs // _PRBS_FOR_A_UE, 1), _MOST_DCIS)
        for mhz, count in bandwidths(band.range, scs).items():
            if count == prbs:
                setup.put("link.bandwidth_mhz", mhz, "dl_carrierBandwidth")
        setup.put("cell.pdcch_symbols", 2 if prbs < 48 else 1, "dl_carrierBandwidth")
        for key in (*_OTHER_SPACINGS, "referenceSubcarrierSpacing") if band.duplex == "tdd" else _OTHER_SPACINGS:
            stated = find(self.tree, *COMMON, key)
            if stated and stated.value != str(numerology):
                setup.unmodelled(stated, f"{key} unlike dl_subcarrierSpacing")
        uplink = find(self.tree, *COMMON, "ul_carrierBandwidth")
        if uplink and str(uplink.value).isdecimal() and uplink.value != str(prbs):
            setup.unmodelled(uplink, "ul_carrierBandwidth unlike dl_carrierBandwidth")
        if (barred := find(self.tree, *GNB, "ul_prbblacklist")) and barred.value:
            setup.unmodelled(barred, "ul_prbblacklist. The figures give a UE the whole carrier")
        if band.duplex == "tdd":
            self.frame(scs)
            self.prach(band.range)
            self.broadcast()
        read_air(setup, band)

    def prach(self, frequency_range: str) -> None:
        index = self.number(COMMON, PRACH_KEY, default=98, high=255)
        self.setup.put("stack.prach_index", index, PRACH_KEY)
        if prach_table(frequency_range)[index].long:
            self.setup.search_notes.append(f"{PRACH_KEY} is kept, since other keys are tied to its long preamble.")
        else:
            self.setup.adjusted["prach_index"] = None

    def broadcast(self) -> None:
        # Without the key only the first SSB is checked, and the writer says so.
        stated = find(self.tree, *COMMON, SSB_KEY)
        bitmap = self.number(COMMON, SSB_KEY, default=1, high=_ALL_SSBS) if stated else 1
        self.setup.put("stack.ssb_bitmap", bitmap, *[SSB_KEY] * bool(stated))
        if self.switched_on(*COMMON, key := "initialDLBWPsearchSpaceZero"):
            self.setup.put("stack.ss0_index", self.number(COMMON, key, default=0, high=15), key)
        if find(self.tree, *GNB, key := "sib1_tda"):
            self.setup.put("stack.sib1_symbols", _SIB1_ENDS[self.number(GNB, key, default=1, high=15)], key)

    def scheduler(self) -> None:
        setup, tree = self.setup, self.tree
        k2 = self.number(GNB, "min_rxtxtime", default=2, high=128)
        setup.put("cell.k2", k2, "min_rxtxtime")
        setup.searched["k2"] = tuple(sorted({k2, *_SEARCHED_K2}))
        sl_ahead = self.number(RADIO, "sl_ahead", default=6, high=1000)
        setup.put("cell.lead_slots", max(sl_ahead - SL_AHEAD_OVER_LEAD, 0), "sl_ahead")
        if not find(tree, *RADIO):
            setup.unwritable.add("cell.lead_slots")
            setup.note("The file has no RUs section, so an external L1 sets the lead. The default is assumed.")
        setup.put("cell.pucch_start", 13)
        setup.put("cell.pucch_symbols", 1)
        setup.put("stack.inactivity_frames", self.number(MAC, "ulsch_max_frame_inactivity", default=10, high=1024))
        setup.put("stack.min_grant_prb", self.number(MAC, "min_grant_prb", default=5, low=1, high=275))
        if not find(tree, *MAC):
            setup.unwritable |= {"stack.inactivity_frames", "stack.min_grant_prb"}
            setup.search_notes.append("The file has no MACRLCs section, so its grants stay as they are.")
        if find(tree, *GNB, "TIMERS", "sr_ProhibitTimer"):
            timer = self.number((*GNB, "TIMERS"), "sr_ProhibitTimer", default=0, high=2000)
            setup.put("link.sr_prohibit", Time(Fraction(timer)), "sr_ProhibitTimer")
        setup.unmodelled(self.switched_on(*GNB, "do_SRS"), "SRS, which takes a symbol from some PUSCH slots")

    def radio(self) -> None:
        # Only the command line says which radio runs, and many files for a real one have the section too.
        stated, name = find(self.tree, "rfsimulator"), self.setup.documents[0].path.name
        if stated or "rfsim" in name.lower():
            self.setup.measurement_notes.append(
                f"The file is set up for a simulated radio, rfsim ({stated.place if stated else name}). If the gNB ran "
                "with --rfsim, its slots did not follow the clock, and the measured times are not air times."
            )


def _special_slots(part: Part) -> int:
    return 1 if part.dl_symbols or part.ul_symbols else 0
