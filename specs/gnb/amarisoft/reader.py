"""From an Amarisoft file to the model. Its scheduler is not public, so what a file leaves out stays open."""

import re
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

from slotproof.constraints.standard.values import bands
from slotproof.model.clock import SYMBOLS, Time, decimal, slot_ms
from slotproof.specs.gnb.amarisoft.preprocessor import Preprocessor
from slotproof.specs.gnb.amarisoft.syntax import merged, parse
from slotproof.specs.gnb.document import Document, Stated, find, is_spec
from slotproof.specs.gnb.libconfig import Pasted
from slotproof.specs.gnb.scheduling import frame_symbols, put_coding, put_k1, put_k2_by_slot
from slotproof.specs.gnb.setup import Part, Reading, Setup, frame_of
from slotproof.specs.gnb.templates import Unfilled
from slotproof.specs.keys import cell as cell_keys
from slotproof.specs.syntax import units
from slotproof.specs.syntax.errors import InputError, Misread, at, shown
from slotproof.specs.syntax.tree import Map

FORMAT = "amarisoft"
_SIGN = re.compile(r"""(?m)^[^#\n]{0,200}?\b(nr_cell_list"?\s*:\s*\[|nr_cell_default"?\s*:\s*\{)""")
# A main file may hold little but macros and an include.
_INCLUDING = re.compile(r'(?m)^[ \t{]{0,80}#?include[ \t]+"[^"\n]+\.cfg"')
_MCS_TABLES = ("qam64", "qam256", "qam64lowse")
_TDD_MOST = {"dl_slots": 2560, "dl_symbols": SYMBOLS, "ul_slots": 2560, "ul_symbols": SYMBOLS}
# What Amarisoft's samples state, where they state a k2.
_USUAL_K2, _MOST_K2 = 4, 32
# As for OAI's sl_ahead, which also counts from the slot received to the slot sent.
_LATENCY_OVER_LEAD = 2


def detect(text: str, path: Path) -> Document | None:
    if not (_SIGN.search(text) or _INCLUDING.search(text)) or is_spec(text):
        return None
    source = Preprocessor()
    source.read(text, (path,))
    notes = [f"Not read, and taken to say nothing of the cell: {x.written} ({x.place})." for x in source.missing]
    tree = parse(source.tokens, str(path))
    if not find(tree, "nr_cell_list") and source.missing:
        raise InputError(
            f"{path}: it has no nr_cell_list, and the file of its {source.missing[0].written} is not there."
        )
    return Document(FORMAT, path, text, tree, Pasted(files=source.files), notes=tuple(notes))


def _known(stated: Stated | None, name: str) -> Stated | None:
    if stated and isinstance(stated.value, Unfilled):
        raise InputError(f"{stated.place}: {name} {stated.value.why}")
    return stated


def read(documents: Sequence[Document], index: int | None) -> Setup:
    path, tree = documents[0].path, documents[0].tree
    if len(documents) > 1:
        raise InputError(f"{documents[1].path}: Amarisoft takes one file, and {path} was given already.")
    listed, common = (_known(find(tree, key), key) for key in ("nr_cell_list", "nr_cell_default"))
    if not listed or not isinstance(listed.value, list) or not listed.value:
        raise InputError(
            f"{path}: this Amarisoft file has no NR cell (nr_cell_list). Those of LTE or a UE are not read."
        )
    setup = Setup("amarisoft", documents, cell=index or 0, cells=len(listed.value))
    if not 0 <= setup.cell < setup.cells:
        raise InputError(f"--cell is {index}, but {path} has cells 0 to {setup.cells - 1}.")
    if setup.cells > 1 and index is None:
        setup.note(f"The file has {setup.cells} NR cells. This is the first; pick another with --cell N, from 0.")
    if not isinstance(own := listed.value[setup.cell], Map):
        raise InputError(f"{listed.place}: nr_cell_list holds {shown(own)}, where a cell in braces belongs.")
    reader = _Reader(setup, merged(common.value if common else None, own), listed.place)
    reader.carrier()
    reader.control()
    reader.k2()
    reader.link()
    reader.rates()
    return setup


class _Reader:
    def __init__(self, setup: Setup, cell: Map, place: str) -> None:
        self.setup, self.cell, self.place = setup, cell, place

    def find(self, name: str) -> Stated | None:
        return find(self.cell, *name.split("."))

    def needed(self, name: str) -> Stated:
        if stated := self.find(name):
            return stated
        raise InputError(f"{self.place}: the cell has no {name}, in nr_cell_list or in nr_cell_default.")

    def number(self, name: str, high: int, low: int = 0) -> int:
        return self.setup.number(name, self.needed(name), 0, low, high)

    def optional(self, name: str, high: int, low: int = 0) -> int | None:
        return self.number(name, high, low) if self.find(name) else None

    def flag(self, name: str) -> bool:
        return bool(self.find(name)) and self.setup.read(name, self.find(name), False, units.flag)

    def numbers(self, name: str, high: int) -> list[int]:
        """One number, or a list of them."""
        value, place = self.needed(name)
        each = [_known(Stated(one, place), name) and one for one in (value if isinstance(value, list) else [value])]
        with at(place, name):
            if not each:
                raise Misread("is an empty list.")
            found = [units.whole(one, 0, high) for one in each]
        self.setup.readings.append(Reading(name, ", ".join(map(str, found)), place))
        return found

    def carrier(self) -> None:
        setup = self.setup
        band = bands()[setup.read("band", self.needed("band"), "", cell_keys.band)]
        scs = self.number("subcarrier_spacing", 960, 1)
        setup.put_band(band, "band")
        setup.put("cell.scs_khz", scs, "subcarrier_spacing")
        if self.find("n_rb_dl"):
            setup.put("link.prbs", self.number("n_rb_dl", 275, 1), "n_rb_dl")
        else:
            setup.put("link.bandwidth_mhz", self.number("bandwidth", 2000, 1), "bandwidth")
        if band.duplex == "tdd":
            names = [f"tdd_ul_dl_config.pattern{number}" for number in (1, 2)]
            names = names if self.find(names[1]) else names[:1]
            parts = [self.part(name, scs) for name in names]
            specials = [max(part.period_slots - part.dl_slots - part.ul_slots, 0) for part in parts]
            keys = [f"{name}.{key}" for name in names for key in ("period", *_TDD_MOST)]
            setup.put_frame(*frame_of(parts, specials), keys)
            if self.optional("tdd_ul_dl_config.ref_subcarrier_spacing", 960) not in (None, scs):
                place = self.needed("tdd_ul_dl_config.ref_subcarrier_spacing").place
                raise InputError(f"{place}: a ref_subcarrier_spacing unlike the cell's {scs} kHz is not read.")

    def part(self, name: str, scs: int) -> Part:
        def period(value: object) -> int:
            slots = units.number(value, 0, 160) / slot_ms(scs)
            if slots.denominator != 1 or not 1 <= slots <= 2560:
                raise Misread(f"is {shown(value)} ms, or {decimal(slots)} slots at {scs} kHz. It must be whole slots.")
            return int(slots)

        slots = self.setup.read(f"{name}.period", self.needed(f"{name}.period"), 0, period)
        return Part(slots, *(self.optional(f"{name}.{key}", most) or 0 for key, most in _TDD_MOST.items()))

    def control(self) -> None:
        setup = self.setup
        if period := self.optional("sr_period", 40960):
            setup.put("cell.sr_period", period, "sr_period")
        setup.searched |= {"sr_period": None, "k2": None}
        # A duration of 0 leaves it to the gNB.
        if symbols := self.optional("pdcch.dedicated_coreset.duration", 3):
            setup.put("cell.pdcch_symbols", symbols, "pdcch.dedicated_coreset.duration")
        # With both formats, as in a template, the SR's is not known.
        short, long = self.find("pucch.pucch0"), self.find("pucch.pucch1")
        if short and not long:
            if symbols := self.optional("pucch.pucch0.n_symb", 2, 1):
                setup.put("cell.pucch_start", SYMBOLS - symbols, "pucch.pucch0.n_symb")
                setup.put("cell.pucch_symbols", symbols, "pucch.pucch0.n_symb")
        elif long and not short:
            setup.put("cell.pucch_start", 0)
            setup.put("cell.pucch_symbols", self.optional("pucch.pucch1.n_symb", SYMBOLS, 4) or SYMBOLS)
        if latency := self.optional("rx_to_tx_latency", 1000):
            setup.put("cell.lead_slots", max(latency - _LATENCY_OVER_LEAD, 0), "rx_to_tx_latency")
            setup.note(f"The lead is assumed to be rx_to_tx_latency less {_LATENCY_OVER_LEAD} slots.")

    def k2(self) -> None:
        setup, symbols, name = self.setup, frame_symbols(self.setup), "pusch.k2"
        if not self.find(name):
            least = self.optional("k_min", _MOST_K2, 1) or _USUAL_K2
            setup.layer.put("cell.k2", tuple(range(least, _MOST_K2 + 1)), self.place)
            setup.note(
                f"The file leaves k2 to the gNB. Any uplink slot at least {least} away is assumed to be granted."
            )
            return
        values, place = self.numbers(name, 128), self.needed(name).place
        full = [slot for slot, (_, ul) in enumerate(symbols) if ul == SYMBOLS]
        every = [slot for slot, (_, ul) in enumerate(symbols) if ul]
        if len(values) == 1 and not every:
            setup.put("cell.k2", values[0], name)
            return
        slots = every if self.flag("pusch.partial_slots") or not full or len(values) == len(every) > 1 else full
        if len(values) not in (1, len(slots)):
            raise InputError(f"{place}: {name} has {len(values)} values. Give one, or one for each uplink slot.")
        by_slot = dict(zip(slots, values * len(slots)))
        put_k2_by_slot(setup, lambda slot: [by_slot[slot]] if slot in by_slot else [], name, place)

    def link(self) -> None:
        setup = self.setup
        if self.find("pdsch.k1"):
            put_k1(setup, self.numbers("pdsch.k1", 127), "pdsch.k1")
        for way in ("ul", "dl"):
            if rounds := self.optional(name := f"mac_config.{way}_max_harq_tx", 255, 1):
                setup.put(f"link.{way}_max_transmissions", min(rounds, 16), name)
        if timer := self.optional("mac_config.sr_prohibit_timer", 2000):
            setup.put("link.sr_prohibit", Time(Fraction(timer)), "mac_config.sr_prohibit_timer")
        if self.find("mac_config.drx_config"):
            self.drx()
        for block in (self.cell, mac.value if (mac := self.find("mac_config")) else None):
            for key in block if isinstance(block, Map) else ():
                if "drx" in key.lower() and (block is self.cell or key != "drx_config"):
                    setup.unmodelled(find(block, key), f"{shown(key)}. DRX is read from mac_config.drx_config alone")
        if self.find("pdsch.k0") and any(self.numbers("pdsch.k0", 32)):
            setup.unmodelled(self.find("pdsch.k0"), "a k0 above 0, which delays the downlink by as many slots")
        setup.unmodelled(self.find("ntn"), "the ntn block. State link.propagation and link.koffset")
        setup.unmodelled(self.find("pusch.configured_grant"), "the configured grant. The figures are grant-based")
        setup.unmodelled(self.find("ul_bwp") or self.find("dl_bwp"), "further bandwidth parts")

    def rates(self) -> None:
        setup = self.setup
        for channel in ("pdsch", "pusch"):
            name = f"{channel}.mcs_table"
            table = setup.read(name, self.find(name), "qam64", lambda value: units.choice(value, _MCS_TABLES))
            # An MCS of -1 leaves it to the gNB.
            fixed = self.find(f"{channel}.mcs")
            mcs = self.number(f"{channel}.mcs", 31) if fixed and fixed.value != "-1" else None
            put_coding(setup, channel, _MCS_TABLES.index(table) + 1, name, fixed_mcs=mcs)
        if (antennas := self.optional("n_antenna_dl", 64, 1) or 1) > 1:
            setup.put("link.layers", min(antennas, 4), "n_antenna_dl")
        if (rank := self.optional("pusch.max_rank", 4, 1) or 1) != antennas:
            setup.put("link.ul_layers", rank, *["pusch.max_rank"] * bool(self.find("pusch.max_rank")))

    def drx(self) -> None:
        names = {"cycle": "long_drx_cycle", "on_duration": "on_duration_timer", "inactivity": "drx_inactivity_timer"}
        for key, own in names.items():
            name = f"mac_config.drx_config.{own}"
            ms = self.setup.read(name, self.needed(name), Fraction(0), lambda value: units.number(value, 0, 10_240))
            self.setup.put(f"link.drx.{key}", ms, name)
        self.setup.unmodelled(self.find("mac_config.drx_config.short_drx_cycle"), "the short DRX cycle")
