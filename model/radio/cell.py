"""One configuration."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from slotproof.model.clock import SYMBOLS
from slotproof.model.radio.frame import Pattern, Special, special_text
from slotproof.model.radio.guard import idled_payloads, idled_slots
from slotproof.model.radio.mode import Mode, SlotUse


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
        """What each slot of the frame carries."""
        by_kind = self.mode.uses(self.special, self.pdcch_symbols)
        uses = [by_kind[kind] for kind in self.pattern.kinds(len(self.special))]
        for slot, payload in idled_payloads(self.mode, self.pattern, self.pdcch_symbols).items():
            uses[slot] = uses[slot]._replace(dl_bytes=payload)
        return uses

    @cached_property
    def usable(self) -> list[int]:
        """The slots of the frame in which an SR or a configured grant can be used."""
        if self.mode.grant_based:
            return [slot for slot, use in enumerate(self.uses) if self.pucch_start >= use.pucch_from]
        return [slot for slot, use in enumerate(self.uses) if use.ul_bytes]

    @property
    def hyperperiod(self) -> int:
        return math.lcm(len(self.pattern.letters), self.period)

    def share(self, direction: str) -> float:
        symbols = self.pattern.symbols(self.special)
        if direction == "UL":
            return sum(ul for _, ul in symbols) / (SYMBOLS * len(symbols))
        kept = idled_slots(self.mode, self.pattern)
        return sum(kept.get(slot, dl) for slot, (dl, _) in enumerate(symbols)) / (SYMBOLS * len(symbols))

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
        if mode.grant_based:
            keys |= {"sr_period": self.period, "sr_offset": self.offset, "pucch_start": self.pucch_start}
            keys |= {"pucch_symbols": self.pucch_symbols, "k2": self.k2}
        else:
            keys |= {"cg_period": self.period, "cg_offset": self.offset}
        return keys | {"pdcch_symbols": self.pdcch_symbols, "lead_slots": self.lead_slots}
