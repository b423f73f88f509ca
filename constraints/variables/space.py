"""The searched parameters: their default domains, and what a spec leaves of them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from slotproof.model.clock import SYMBOLS, Time
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.frame import Pattern, Special, Split, special_text

SPECIALS: tuple[Special, ...] = (
    (),
    *((Split(dl, SYMBOLS - dl - ul, ul),) for dl in range(SYMBOLS) for ul in range(SYMBOLS - dl)),
)

DEFAULTS: dict[str, tuple[Any, ...]] = {
    "range": ("FR1", "FR2"),
    "access": ("grant-based", "grant-free"),
    "duplex": ("tdd", "fdd"),
    "scs_khz": (15, 30, 60, 120, 480, 960),
    "period_slots": tuple(range(1, 321)),
    "dl_slots": tuple(range(321)),
    "ul_slots": tuple(range(321)),
    "special_slot": SPECIALS,
    "sr_period": tuple(range(1, 5121)),
    "sr_offset": tuple(range(5120)),
    "pucch_start": tuple(range(14)),
    "pucch_symbols": tuple(range(1, 15)),
    "k2": tuple(range(1, 33)),
    "cg_period": tuple(range(1, 5121)),
    "cg_offset": tuple(range(5120)),
    "pdcch_symbols": (1, 2, 3),
    "lead_slots": tuple(range(16)),
    "tti_symbols": (SYMBOLS,),
}
TTI_SYMBOLS = (2, 7, SYMBOLS)
# An open k2, where a sub-slot lets the PUSCH follow its grant within the slot.
SUB_SLOT_K2 = tuple(range(33))
# In the order in which they are shown.
KEYS = tuple(dict.fromkeys(("range", "band", "access", "duplex", "scs_khz", "pattern", *DEFAULTS)))
COUNT_KEYS = ("period_slots", "dl_slots", "ul_slots")
FRAME_KEYS = ("pattern", *COUNT_KEYS, "special_slot")
ACCESS_KEYS = {
    "grant-based": ("sr_period", "sr_offset", "pucch_start", "pucch_symbols", "k2"),
    "grant-free": ("cg_period", "cg_offset"),
}
# The widest that a spec may state. Where this is wider than the default, the default can be in a conflict.
WIDEST = {"k2": range(129), "lead_slots": range(1001)}


class Timing(NamedTuple):
    tti_symbols: int
    # The unit of the SR's or the CG's period: a slot, or the symbols of a period of one TTI.
    period_symbols: int


def is_one_tti(period: Any) -> bool:
    return isinstance(period, Time) and period.unit == "symbols"


def implied_access(keys: Iterable[str]) -> tuple[str, ...]:
    prefixes = {key[:3] for key in keys}
    found = tuple(mode for prefix, mode in (("sr_", "grant-based"), ("cg_", "grant-free")) if prefix in prefixes)
    return found or DEFAULTS["access"]


def value_text(key: str, value: Any) -> str:
    return special_text(value) if key == "special_slot" else str(value)


def values_text(key: str, values: tuple[Any, ...]) -> str:
    """Values as a spec would state them, with runs of numbers as `a..b`."""
    runs: list[list[Any]] = []
    for value in values:
        if runs and type(value) is int and type(runs[-1][-1]) is int and value == runs[-1][-1] + 1:
            runs[-1].append(value)
        else:
            runs.append([value])
    texts = (f"{run[0]}..{run[-1]}" if len(run) > 2 else ", ".join(value_text(key, v) for v in run) for run in runs)
    return ", ".join(texts)


@dataclass(frozen=True)
class Space:
    """A spec's `cell`: for each key that it states, the values allowed."""

    stated: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)
    # FR2-1 or FR2-2. `stated` has only FR2 and the spacings, so this is kept where those do not say it all.
    fr2_part: str = ""

    def values(self, key: str) -> tuple[Any, ...]:
        if key in self.stated:
            return self.stated[key]
        if key == "duplex" and any(name in self.stated for name in FRAME_KEYS):
            return ("tdd",)
        return implied_access(self.stated) if key == "access" else DEFAULTS.get(key, ())

    def numbers(self, key: str, scs_khz: int) -> tuple[int, ...]:
        """A key's values at one spacing. A time that is no whole number of slots there drops out."""
        values = self.values(key)
        if key not in self.stated or not any(isinstance(value, Time) for value in values):
            return values
        slots = (value.slots(scs_khz) if isinstance(value, Time) else value for value in values)
        return tuple(sorted({int(count) for count in slots if count == int(count) and count >= 1}))

    def timings(self, access: str) -> list[Timing]:
        """Whole slots first. A period of one TTI implies its TTI where that is unstated."""
        key = ACCESS_KEYS[access][0]
        ttis, periods = sorted(self.values("tti_symbols"), reverse=True), self.stated.get(key)
        if periods is None:
            return [Timing(tti, unit) for tti in ttis for unit in dict.fromkeys((SYMBOLS, tti))]
        units = sorted({int(each.amount) if is_one_tti(each) else SYMBOLS for each in periods}, reverse=True)
        if "tti_symbols" not in self.stated:
            return [Timing(unit, unit) for unit in units]
        return [Timing(tti, unit) for tti in ttis for unit in units]

    @property
    def has_sub_slots(self) -> bool:
        return any(each.tti_symbols < SYMBOLS for access in self.values("access") for each in self.timings(access))

    def changed(self, **keys: tuple[Any, ...] | None) -> "Space":
        """With some keys restated, or opened by None."""
        merged = {**self.stated, **keys}
        stated = {key: values for key, values in merged.items() if values is not None}
        return Space(stated, "" if "range" in keys else self.fr2_part)

    def frames(self, duplex: str) -> list[Pattern | None]:
        """The written-out frames, and None for all those that slot counts describe."""
        if duplex != "tdd" or "pattern" not in self.stated:
            return [None]
        patterns = self.stated["pattern"]
        written: list[Pattern | None] = [pattern for pattern in patterns if not pattern.searchable]
        return [None, *written] if len(written) < len(patterns) else written

    def holds(self, cell: Cell) -> bool:
        """Whether a configuration lies in it."""
        values = cell.to_dict()
        mode = cell.mode
        if (mode.tti_symbols, mode.period_symbols) not in self.timings(mode.access):
            return False
        for key in ("pattern", "tti_symbols", *ACCESS_KEYS[mode.access][: mode.every_tti]):
            values.pop(key, None)
        if "special_slot" in values:
            values["special_slot"] = cell.special
        if cell.mode.duplex == "tdd" and not self._holds_frame(cell.pattern, cell.mode.scs_khz):
            return False
        return all(value in self.numbers(key, cell.mode.scs_khz) for key, value in values.items())

    def _holds_frame(self, pattern: Pattern, scs_khz: int) -> bool:
        if "pattern" in self.stated:
            allowed, searched = pattern in self.stated["pattern"], set()
        else:
            allowed, searched = pattern.searchable, {"period_slots", "dl_slots"}
        narrowed = [(key, n) for key, n in zip(COUNT_KEYS, pattern.counts) if key in searched or key in self.stated]
        return allowed and all(count in self.numbers(key, scs_khz) for key, count in narrowed)

    def _uplinks(self, access: str, timing: Timing, scs_khz: int) -> int:
        counts = {key: len(self.numbers(key, scs_khz)) for key in ACCESS_KEYS[access]}
        if timing.period_symbols < SYMBOLS:
            counts[ACCESS_KEYS[access][0]] = 1
        if timing.tti_symbols < SYMBOLS and "k2" in counts and "k2" not in self.stated:
            counts["k2"] = len(SUB_SLOT_K2)
        return math.prod(counts.values())

    @property
    def size(self) -> int:
        """The configurations before any rule, summed over duplex and access."""
        total = 0
        for scs in self.values("scs_khz"):
            counts = len(self.numbers("period_slots", scs)) * len(self.values("dl_slots"))
            specials = len(self.values("special_slot"))
            frames = {"fdd": 1, "mini-slot": specials, "tdd": (len(self.values("pattern")) or counts) * specials}
            uplinks = (self._uplinks(access, x, scs) for access in self.values("access") for x in self.timings(access))
            total += sum(frames[duplex] for duplex in self.values("duplex")) * sum(uplinks)
        return total * math.prod(len(self.values(key)) for key in ("range", "pdcch_symbols", "lead_slots"))
