"""One configuration."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from slotproof.model.clock import SYMBOLS
from slotproof.model.radio.frame import Pattern, Special, special_text, symbols_by_kind
from slotproof.model.radio.guard import idled_payloads, idled_slots
from slotproof.model.radio.mode import Mode
from slotproof.model.radio.uses import SlotUse


@dataclass(frozen=True)
class Cell:
    """`period` and `offset` are the SR's or the configured grant's, as the access mode says."""

    mode: Mode
    pattern: Pattern
    special: Special
    period: int
    offset: int
    pdcch_symbols: int
    lead_slots: int
    pucch_start: int = 0
    pucch_symbols: int = 0
    k2: int = 0

    @cached_property
    def uses(self) -> list[SlotUse]:
        """What each TTI of the frame carries."""
        mode = self.mode.crowded if self.mode.is_crowded(self.period) else self.mode
        by_kind = mode.tti_uses(self.special, self.pdcch_symbols)
        uses = [use for kind in self.pattern.kinds(len(self.special)) for use in by_kind[kind]]
        for tti, payload in idled_payloads(mode, self.pattern, self.pdcch_symbols).items():
            uses[tti] = uses[tti]._replace(dl_bytes=payload)
        return uses

    @cached_property
    def usable(self) -> list[int]:
        """The TTIs of the frame in which an SR or a configured grant that is due can be used."""
        if self.mode.grant_based:
            start = self.pucch_start % self.mode.tti_symbols if self.mode.sub_slots else self.pucch_start
            return [tti for tti, use in enumerate(self.uses) if start >= use.pucch_from]
        return [tti for tti, use in enumerate(self.uses) if use.ul_bytes]

    @property
    def period_ttis(self) -> int:
        return self.period * self.mode.period_ttis

    @property
    def offset_ttis(self) -> int:
        return self.offset * self.mode.period_ttis + self.mode.occasion_tti(self.pucch_start)

    @property
    def hyperperiod(self) -> int:
        """Of the frame and the period, in TTIs."""
        return math.lcm(len(self.pattern.letters) * self.mode.ttis_per_slot, self.period_ttis)

    def share(self, direction: str) -> float:
        kinds, up = self.pattern.kinds(len(self.special)), direction == "UL"
        used = sum(kinds.count(kind) * own[up] for kind, own in enumerate(symbols_by_kind(self.special)))
        idle = 0 if up else sum(SYMBOLS - kept for kept in idled_slots(self.mode, self.pattern).values())
        return (used - idle) / (SYMBOLS * len(kinds))

    def to_dict(self) -> dict[str, Any]:
        """The keys that apply to it, as a spec's `cell`."""
        mode = self.mode
        keys: dict[str, Any] = {
            "range": mode.range,
            "access": mode.access,
            "duplex": mode.duplex,
            "scs_khz": mode.scs_khz,
        }
        if mode.duplex != "fdd":
            keys |= {"pattern": str(self.pattern), "special_slot": special_text(self.special)}
        period = mode.period_value(self.period)
        if mode.grant_based:
            keys |= {"sr_period": period, "sr_offset": self.offset, "pucch_start": self.pucch_start}
            keys |= {"pucch_symbols": self.pucch_symbols, "k2": self.k2}
        else:
            keys |= {"cg_period": period, "cg_offset": self.offset}
        keys |= {"pdcch_symbols": self.pdcch_symbols, "lead_slots": self.lead_slots}
        return keys | ({"tti_symbols": mode.tti_symbols} if mode.sub_slots else {})
