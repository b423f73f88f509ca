"""OpenAirInterface files, in libconfig or YAML."""

import math
from collections.abc import Sequence
from fractions import Fraction

from slotproof.constraints.standard.values import bands
from slotproof.model.clock import Time, decimal, slot_ms
from slotproof.model.radio.link import Link, bandwidths
from slotproof.specs.gnb.document import Document, Key, Stated, find
from slotproof.specs.gnb.setup import Part, Setup, frame_of
from slotproof.specs.keys import cell as cell_keys
from slotproof.specs.syntax.errors import InputError

GNB: tuple[Key, ...] = ("gNBs", 0)
COMMON: tuple[Key, ...] = (*GNB, "servingCellConfigCommon", 0)
_MAC: tuple[Key, ...] = ("MACRLCs", 0)
# By the index that the file holds.
PERIODS_MS = tuple(map(Fraction, ("0.5", "0.625", "1", "1.25", "2", "2.5", "5", "10", "3", "4")))
TDD_DEFAULTS = {
    "dl_UL_TransmissionPeriodicity": 0,
    "nrofDownlinkSlots": 7,
    "nrofDownlinkSymbols": 6,
    "nrofUplinkSlots": 2,
    "nrofUplinkSymbols": 4,
}
_OTHER_SPACINGS = ("ul_subcarrierSpacing", "initialDLBWPsubcarrierSpacing", "initialULBWPsubcarrierSpacing")
_SEARCHED_K2 = range(2, 9)


class _Reader:
    def __init__(self, document: Document) -> None:
        self.tree, self.setup = document.tree, Setup("oai", [document])

    def number(self, where: tuple[Key, ...], key: str, default: int, high: int, low: int = 0) -> int:
        return self.setup.number(key, find(self.tree, *where, key), default, low, high)

    def switched_on(self, *path: Key) -> Stated | None:
        stated = find(self.tree, *path)
        return stated if stated and str(stated.value).lower() not in ("0", "-1", "none", "false") else None

    def part(self, where: tuple[Key, ...], suffix: str, scs: int) -> tuple[Part, int]:
        highs = (len(PERIODS_MS) - 1, 2560, 14, 2560, 14)
        pairs = zip(TDD_DEFAULTS.items(), highs)
        index, *counts = (
            self.number(where, key + suffix, 0 if suffix else usual, high) for (key, usual), high in pairs
        )
        slots, part = PERIODS_MS[index] / slot_ms(scs), Part(0, *counts)
        specials = int(bool(part.dl_symbols or part.ul_symbols))
        period = max(math.floor(slots), 1)
        if slots.denominator != 1:
            self.setup.layer.notes.append(
                f"A period of {decimal(PERIODS_MS[index])} ms is {decimal(slots)} slots at {scs} kHz."
            )
            # No whole number of slots fills such a period.
            period += period == part.dl_slots + specials + part.ul_slots
        return part._replace(period_slots=period), specials

    def frame(self, scs: int) -> None:
        setup, second = self.setup, (*COMMON, "pattern2")
        parts = [self.part(COMMON, "", scs)]
        if (stated := find(self.tree, *second, "dl_UL_TransmissionPeriodicity2")) and stated.value != "-1":
            parts.append(self.part(second, "2", scs))
        pattern, special = frame_of(*zip(*parts))
        names = [key + suffix for suffix in ("", "2") for key in TDD_DEFAULTS]
        setup.put("cell.pattern", pattern, *(name for name in names if "Symbols" not in name))
        setup.put("cell.special_slot", special, *(name for name in names if "Symbols" in name))
        if pattern.declared:
            setup.layer.notes.append(
                "OAI does not notice slots that do not fit the period: it starts with a broken frame."
            )
        setup.searched |= {"pattern": None, "special_slot": None}

    def carrier(self) -> None:
        setup = self.setup
        band = bands()[
            setup.read("dl_frequencyBand", find(self.tree, *COMMON, "dl_frequencyBand"), "n78", cell_keys.band)
        ]
        index, prbs = (
            self.number(COMMON, "dl_subcarrierSpacing", 1, 6),
            self.number(COMMON, "dl_carrierBandwidth", 217, 275, 1),
        )
        for key, value in (
            ("band", band.name),
            ("range", band.range),
            ("duplex", "tdd" if band.duplex == "tdd" else "fdd"),
        ):
            setup.put(f"cell.{key}", value, "dl_frequencyBand")
        setup.put("cell.scs_khz", 15 << index, "dl_subcarrierSpacing")
        setup.put("link.prbs", prbs, "dl_carrierBandwidth")
        for mhz in (mhz for mhz, count in bandwidths(band.range, 15 << index).items() if count == prbs):
            setup.put("link.bandwidth_mhz", mhz, "dl_carrierBandwidth")
        setup.put("cell.pdcch_symbols", 2 if prbs < 48 else 1, "dl_carrierBandwidth")
        for key in (*_OTHER_SPACINGS, *(("referenceSubcarrierSpacing",) if band.duplex == "tdd" else ())):
            stated = find(self.tree, *COMMON, key)
            setup.unmodelled(
                stated if stated and stated.value != str(index) else None, f"{key} unlike dl_subcarrierSpacing"
            )
        satellite = self.switched_on(*COMMON, "cellSpecificKoffset_r17")
        satellite = satellite or (find(self.tree, *COMMON, "dl_frequencyBand") if band.satellite else None)
        setup.unmodelled(satellite, "a satellite (NTN) cell. Its propagation delay and Koffset are left out")
        if band.duplex == "tdd":
            self.frame(15 << index)

    def scheduler(self) -> None:
        setup, k2 = self.setup, self.number(GNB, "min_rxtxtime", 2, 128)
        setup.put("cell.k2", k2, "min_rxtxtime")
        setup.searched["k2"] = tuple(sorted({k2, *_SEARCHED_K2}))
        setup.put("cell.lead_slots", max(self.number(("RUs", 0), "sl_ahead", 6, 1000) - 2, 0), "sl_ahead")
        if not find(self.tree, "RUs", 0):
            setup.layer.notes.append(
                "The file has no RUs section, so an external L1 sets the lead. The default is assumed."
            )
        setup.put("cell.pucch_start", 13)
        setup.put("cell.pucch_symbols", 1)
        setup.put("stack.inactivity_frames", self.number(_MAC, "ulsch_max_frame_inactivity", 10, 1024))
        setup.put("stack.min_grant_prb", self.number(_MAC, "min_grant_prb", 5, 275, 1))
        caps = [key for key in ("ul_max_mcs", "dl_max_mcs") if find(self.tree, *_MAC, key)]
        if (most := min((self.number(_MAC, key, 28, 31) for key in caps), default=28)) < Link.mcs:
            setup.put("link.mcs", most, *caps)
        if find(self.tree, *GNB, "TIMERS", "sr_ProhibitTimer"):
            timer = self.number((*GNB, "TIMERS"), "sr_ProhibitTimer", 0, 2000)
            setup.put("link.sr_prohibit", Time(Fraction(timer)), "sr_ProhibitTimer")
        setup.unmodelled(self.switched_on(*GNB, "do_SRS"), "SRS, which takes a symbol from some PUSCH slots")
        obsolete = find(self.tree, *_MAC, "ulsch_max_slots_inactivity") or find(self.tree, *COMMON, "initialULBWPk2_0")
        setup.unmodelled(obsolete, "a key of an older OAI. The figures follow release 2025.w36")


def read_oai(documents: Sequence[Document], index: int | None) -> Setup:
    path = documents[0].path
    if len(documents) > 1:
        raise InputError(f"{documents[1].path}: OAI takes one file, and {path} was given already.")
    if not find(documents[0].tree, *COMMON):
        kind = "a CU's file" if find(documents[0].tree, *GNB) else "a fragment, to be included by another file"
        raise InputError(
            f"{path}: it has no cell (no servingCellConfigCommon), so it is {kind}. Give the gNB's or the DU's."
        )
    if index:
        raise InputError(f"--cell is {index}, but OAI runs one cell from each file: cell 0.")
    reader = _Reader(documents[0])
    reader.carrier()
    reader.scheduler()
    return reader.setup
