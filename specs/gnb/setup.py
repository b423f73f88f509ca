"""A gNB's files, mapped to the model, with the origin of each value."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from slotproof.model.clock import SYMBOLS
from slotproof.model.radio.frame import Pattern, Special, Split
from slotproof.model.radio.stack import TITLES
from slotproof.specs.gnb.document import Document, Stated
from slotproof.specs.keys.layer import Layer
from slotproof.specs.syntax import units
from slotproof.specs.syntax.errors import at

Value = TypeVar("Value")


class Reading(NamedTuple):
    """One of the file's own keys. `origin` is a file and line, or `default`."""

    key: str
    value: str
    origin: str


@dataclass
class Setup:
    stack: str
    documents: Sequence[Document]
    cell: int = 0
    cells: int = 1
    layer: Layer = field(default_factory=lambda: Layer("gnb"))
    readings: list[Reading] = field(default_factory=list)
    # The cell keys that a search sets free, with the values it tries (None: all).
    searched: dict[str, tuple[Any, ...] | None] = field(default_factory=dict)
    search_notes: list[str] = field(default_factory=list)

    def read(self, name: str, stated: Stated | None, default: Value, parse: Callable[[Any], Value]) -> Value:
        with at(stated.place if stated else "", name):
            value = parse(stated.value) if stated else default
        self.readings.append(
            Reading(name, str(stated.value if stated else default), stated.place if stated else "default")
        )
        return value

    def number(self, name: str, stated: Stated | None, default: int, low: int, high: int) -> int:
        def parse(value: object) -> int:
            if found := re.fullmatch("(?:0x([0-9a-f]{1,12})|([0-9]{1,12}))l{0,2}", units.words(value)):
                value = int(found[1], 16) if found[1] else found[2]
            return units.whole(value, low, high, ("khz", "mhz"))

        return self.read(name, stated, default, parse)

    def put(self, key: str, value: object, *names: str) -> None:
        """A model key, placed at the file's keys that gave it."""
        own = [reading for reading in self.readings if reading.key in names]
        stated = [f"{r.origin} ({r.key.rpartition('.')[2]})" for r in own if r.origin != "default"]
        default = f"{TITLES[self.stack]}'s default {names[0].rpartition('.')[2]}" if names else TITLES[self.stack]
        self.layer.put(key, (value,) if key.startswith("cell.") else value, "; ".join(stated) or default)

    def unmodelled(self, stated: Stated | None, what: str) -> None:
        if stated:
            self.layer.notes.append(f"Not modelled: {what} ({stated.place}).")


class Part(NamedTuple):
    """One TDD pattern as a file declares it."""

    period_slots: int
    dl_slots: int
    dl_symbols: int
    ul_slots: int
    ul_symbols: int

    def splits(self, specials: int) -> Special:
        """A gap of several slots has its DL symbols at one end and its UL symbols at the other."""
        pairs = ((self.dl_symbols * (i == 0), self.ul_symbols * (i == specials - 1)) for i in range(specials))
        return tuple(Split(dl, SYMBOLS - dl - ul, ul) for dl, ul in pairs)


def frame_of(parts: Sequence[Part], specials: Sequence[int]) -> tuple[Pattern, Special]:
    """`specials` is the number of S slots in each part."""
    letters = tuple("D" * part.dl_slots + "S" * count + "U" * part.ul_slots for part, count in zip(parts, specials))
    periods = tuple(part.period_slots for part in parts)
    splits = tuple(split for part, count in zip(parts, specials) for split in part.splits(count))
    return Pattern(letters, () if periods == tuple(map(len, letters)) else periods), splits[:1] if len(
        set(splits)
    ) == 1 else splits


def parts_of(pattern: Pattern, special: Special) -> list[Part]:
    """The reverse of `frame_of`."""
    symbols, parts = pattern.symbols(special), []
    for letters in pattern.parts:
        own, symbols = (
            [pair for pair, slot in zip(symbols, letters) if slot == "S"] or [(0, 0)],
            symbols[len(letters) :],
        )
        parts.append(Part(len(letters), letters.count("D"), own[0][0], letters.count("U"), own[-1][1]))
    return parts
