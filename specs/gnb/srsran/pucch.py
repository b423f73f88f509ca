"""How many PRBs the PUCCH of an srsRAN file takes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from slotproof.constraints.standard.prach import prach_table
from slotproof.model.clock import SYMBOLS
from slotproof.specs.gnb.document import find
from slotproof.specs.gnb.setup import QUIET, Reader
from slotproof.specs.gnb.srsran.tree import block_of, lowered, stated_flag, stated_number, under
from slotproof.specs.syntax import units
from slotproof.specs.syntax.tree import Map

# Each under its names in all releases, with its default.
CSI_REPORTS = ("f2_or_f3_or_f4_nof_cell_res_csi", "nof_cell_csi_res", "f2_nof_cell_res_csi")
REPORT_FORMAT = "pucch.pucch_set1_format"
_COUNTS = {
    "per_set": (("nof_ue_res_harq_per_set", "resource_set_size"), 8),
    "sets": (("nof_cell_harq_pucch_res_sets", "nof_cell_res_set_configs"), 2),
    "requests": (("f0_or_f1_nof_cell_res_sr", "nof_cell_sr_res", "f1_nof_cell_res_sr"), 8),
    "reports": (CSI_REPORTS, 8),
    "shifts": (("f1_nof_cyclic_shifts",), 2),
}
# The keys that are not false by default. Stating a default leaves the block untouched.
_DEFAULTS = {
    **{name: str(default) for names, default in _COUNTS.values() for name in names},
    **{"sr_period_ms": "20", "min_k1": "4", "p0_nominal": "-90", "formats": "f1_and_f2", "pucch_set1_format": "2"},
    **{"f2_max_nof_rbs": "1", "f3_max_nof_rbs": "1", "f4_occ_length": "2", "max_consecutive_kos": "100"},
    **{"target_sinr_f0": "10", "target_sinr_f2": "6", "target_sinr_f3": "1"},
    **{f"f{number}_max_code_rate": "dot35" for number in (2, 3, 4)},
}
# The PRBs of a long preamble at 15 kHz, and of a short one with its two guards of 3. TS 38.211 Table 6.3.3.2-1.
_LONG_PRACH_PRBS, _SHORT_PRACH_PRBS = {"0": 6, "1": 6, "2": 6, "3": 24}, 18


@dataclass(frozen=True)
class Pucch:
    per_set: int
    sets: int
    requests: int
    reports: int
    shifts: int
    cover_codes: bool
    # The format of the reports, and for each format the PRBs of one.
    report_format: int
    report_prbs: Mapping[int, int]
    # The formats that hop.
    hopping: frozenset[int]
    symbols: int
    # Whether srsRAN picks small sizes by itself.
    self_sizing: bool
    sr_period_ms: Fraction
    csi_period_ms: int

    def prbs(self, short: bool) -> int:
        """As srsRAN counts them against half of the cell. `short` is an SR of format 0."""
        if self.self_sizing and not short:
            return replace(self, self_sizing=False, per_set=7, sets=1, requests=7, reports=7, cover_codes=True).prbs(
                short
            )
        pairs, answers = self.symbols // 2, self.per_set * self.sets
        in_one_prb = pairs if short else self.shifts * (pairs if self.cover_codes else 1)
        first = math.ceil((answers + self.requests) / in_one_prb)
        # Format 0 goes with format 2 alone.
        reporting = 2 if short else self.report_format
        second = math.ceil((answers + self.reports) / (pairs if reporting == 2 else 1)) * self.report_prbs[reporting]
        widths = ((0 if short else 1, first), (reporting, second))
        return sum(prbs + prbs % 2 * (number in self.hopping) for number, prbs in widths)

    @property
    def sr_resources(self) -> int:
        """It leaves out the resources that the 30 PUCCHs of a slot could never use."""
        usable = math.ceil(30 * self.csi_period_ms / (self.sr_period_ms + self.csi_period_ms)) if self.reports else 30
        return max(min(7 if self.self_sizing else self.requests, usable), 1)

    def laid_out_prbs(self, short: bool) -> int:
        """With only the resources that can be used, and two less in a set with format 0."""
        both_ms, requests = self.sr_period_ms + self.csi_period_ms, min(self.requests, self.sr_resources)
        reports = min(self.reports, math.ceil(30 * self.sr_period_ms / both_ms))
        return replace(self, per_set=max(self.per_set - 2 * short, 0), requests=requests, reports=reports).prbs(short)

    def fits(self, short: bool, cell_prbs: int, prach_prbs: int) -> bool:
        return 2 * self.prbs(short) < cell_prbs and self.laid_out_prbs(short) + prach_prbs <= cell_prbs


def prach_prbs(cell: Map, frequency_range: str, scs_khz: int, index: int | None) -> int:
    """What a TDD cell's PRACH needs between the PUCCH's two sides. 0 where that is not known."""
    row = None if index is None else prach_table(frequency_range).get(index)
    if row is None or under(cell, "prach.prach_frequency_start"):
        return 0
    return _LONG_PRACH_PRBS[row.format] * 15 // scs_khz if row.long else _SHORT_PRACH_PRBS


def is_untouched(cell: Map) -> bool:
    def is_default(key: str, value: object) -> bool:
        if key in _DEFAULTS:
            return lowered(value).removesuffix(".0") == _DEFAULTS[key]
        unset = key == "pucch_resource_common" or key.endswith("max_payload")
        return not unset and lowered(value) in ("false", "0", "no", "off")

    return all(value is None or is_default(key, value) for key, value in block_of(find(cell, "pucch")).items())


def read_pucch(reader: Reader, cell: Map, mhz: int) -> Pucch:
    def count(*names: str, default: int, low: int = 1) -> int:
        return stated_number(reader, cell, *(f"pucch.{name}" for name in names), default=default, low=low, high=1000)

    counts = {key: count(*names, default=x, low=int(key != "reports")) for key, (names, x) in _COUNTS.items()}
    formats = under(cell, "pucch.formats")
    named = {"f1_and_f3": 3, "f1_and_f4": 4}.get(lowered(formats.value) if formats else "", 2)
    number = stated_number(reader, cell, REPORT_FORMAT, default=named, low=2, high=4)
    # A stated payload sets the width in place of this key. The least is taken, so that no cell is refused wrongly.
    widths = {x: 1 if under(cell, f"pucch.f{x}_max_payload") else count(f"f{x}_max_nof_rbs", default=1) for x in (2, 3)}
    srs = under(cell, "srs.srs_period_ms")
    srs_symbols = stated_number(reader, cell, "srs.srs_max_nof_sym_per_slot", default=2, high=6) if srs else 0
    period = under(cell, "pucch.sr_period_ms")
    return Pucch(
        **counts,
        cover_codes=stated_flag(reader, cell, "pucch.f1_enable_occ"),
        report_format=number,
        report_prbs=widths | {4: 1},
        hopping=frozenset(each for each in range(5) if stated_flag(reader, cell, f"pucch.f{each}_intraslot_freq_hop")),
        symbols=SYMBOLS - srs_symbols,
        self_sizing=mhz < 10 and is_untouched(cell),
        sr_period_ms=units.number(period.value, 0, 640, ("ms",)) if period else Fraction(20),
        csi_period_ms=stated_number(QUIET, cell, "csi.csi_rs_period", default=20, low=1, high=640),
    )
