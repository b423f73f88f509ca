"""Slot patterns and the splits of their special slots."""

import re
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from slotproof.model.clock import SYMBOLS


class Split(NamedTuple):
    dl: int
    guard: int
    ul: int

    def __str__(self) -> str:
        return f"{self.dl}:{self.guard}:{self.ul}"


# No split, one for every S slot of the frame, or one for each.
Special = tuple[Split, ...]

# A slot's kind indexes `symbols_by_kind`. The j-th split is kind FIRST_SPECIAL + j.
_KINDS = {"D": 0, "U": 1, "F": 2}
FIRST_SPECIAL = 3
_ONE_SPLIT = bytes.maketrans(b"DUFS", bytes(range(4)))


def special_text(special: Special) -> str:
    return "+".join(map(str, special)) or "none"


def symbols_by_kind(special: Special) -> list[tuple[int, int]]:
    """Downlink and uplink symbols of each kind of slot."""
    return [(SYMBOLS, 0), (0, SYMBOLS), (SYMBOLS, SYMBOLS), *((split.dl, split.ul) for split in special)]


@dataclass(frozen=True)
class Pattern:
    """A frame, slot by slot: one TDD pattern or two. FDD is the single slot `F`."""

    parts: tuple[str, ...]
    # Each part's period where a file declares one that its slots do not fill.
    declared: tuple[int, ...] = ()

    @staticmethod
    @lru_cache(maxsize=1 << 14)
    def of_counts(period_slots: int, dl_slots: int, ul_slots: int) -> "Pattern":
        return Pattern(("D" * dl_slots + "S" * (period_slots - dl_slots - ul_slots) + "U" * ul_slots,))

    @cached_property
    def letters(self) -> str:
        return "".join(self.parts)

    @property
    def periods(self) -> tuple[int, ...]:
        return self.declared or tuple(map(len, self.parts))

    @property
    def counts(self) -> tuple[int, int, int]:
        """period_slots, dl_slots and ul_slots."""
        return sum(self.periods), self.letters.count("D"), self.letters.count("U")

    @property
    def searchable(self) -> bool:
        """Whether the three slot counts say it all: D…D, at most one S, then U…U."""
        return len(self.parts) == 1 and not self.declared and bool(re.fullmatch("D*S?U*", self.letters))

    def takes(self, splits: int) -> bool:
        """Whether that many splits can be matched to the S slots."""
        specials = self.letters.count("S")
        return splits in (1, specials, len(self.parts)) if specials else splits == 0

    def kinds(self, splits: int) -> bytes:
        if splits <= 1:
            return self.letters.encode().translate(_ONE_SPLIT)
        by_slot = splits == self.letters.count("S")
        kinds, seen = [], 0
        for index, part in enumerate(self.parts):
            for letter in part:
                kinds.append(_KINDS.get(letter, FIRST_SPECIAL + min(seen if by_slot else index, splits - 1)))
                seen += letter == "S"
        return bytes(kinds)

    def symbols(self, special: Special) -> list[tuple[int, int]]:
        """Downlink and uplink symbols of every slot."""
        by_kind = symbols_by_kind(special)
        return [by_kind[kind] for kind in self.kinds(len(special))]

    def __str__(self) -> str:
        pairs = zip(self.parts, self.periods)
        return "+".join(part if len(part) == period else f"{part}@{period}" for part, period in pairs)


FDD = Pattern(("F",))
