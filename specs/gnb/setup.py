"""A gNB's files, mapped to the model, with the origin of each value."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from slotproof.constraints.standard.values import Band
from slotproof.model.clock import SYMBOLS
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.frame import Pattern, Special, Split
from slotproof.model.radio.stack import TITLES
from slotproof.specs.gnb.document import Document, Stated
from slotproof.specs.gnb.templates import Unfilled
from slotproof.specs.keys.layer import Layer
from slotproof.specs.syntax import units
from slotproof.specs.syntax.errors import Misread, at

Value = TypeVar("Value")


class Reading(NamedTuple):
    """One of the file's own keys. `origin` is a file and line, or `default`."""

    key: str
    value: str
    origin: str


class Reader:
    """Reads a file's keys. Only a `Setup` also lists them among its readings."""

    def read(self, name: str, stated: Stated | None, default: Value, parse: Callable[[Any], Value]) -> Value:
        if not stated:
            self._list(Reading(name, str(default), "default"))
            return default
        with at(stated.place, name):
            if isinstance(stated.value, Unfilled):
                raise Misread(stated.value.why)
            value = parse(stated.value)
        self._list(Reading(name, str(stated.value), stated.place))
        return value

    def _list(self, reading: Reading) -> None:
        pass

    def number(self, name: str, stated: Stated | None, default: int, low: int, high: int) -> int:
        def parse(value: object) -> int:
            # libconfig allows hexadecimal, and an L after a long number.
            if found := re.fullmatch("(?:0x(?P<hex>[0-9a-f]{1,16})|(?P<plain>[0-9]{1,20}))l{0,2}", units.words(value)):
                value = int(found["hex"], 16) if found["hex"] else found["plain"]
            return units.whole(value, low, high, ("khz", "mhz"))

        return self.read(name, stated, default, parse)


QUIET = Reader()


@dataclass
class Setup(Reader):
    stack: str
    documents: Sequence[Document]
    # Which of the file's cells is meant, and how many it has.
    cell: int = 0
    cells: int = 1
    # What the documents are, if they are not the stack's own files.
    title: str = ""
    layer: Layer = field(default_factory=lambda: Layer("gnb"))
    readings: list[Reading] = field(default_factory=list)
    # The cell keys that a search sets free, with the values it tries (None: all).
    searched: dict[str, tuple[Any, ...] | None] = field(default_factory=dict)
    search_notes: list[str] = field(default_factory=list)
    # The notes about keys that the file's author got wrong.
    slips: list[str] = field(default_factory=list)
    # For `compare` and `fit`: why a measurement of this cell may not be one of air time.
    measurement_notes: list[str] = field(default_factory=list)
    # The model's keys for which the file has no section, since something outside it sets them.
    unwritable: set[str] = field(default_factory=set)
    # The stack's keys as a search sees them, since the writer sets them to suit the new cell.
    adjusted: dict[str, Any] = field(default_factory=dict)
    # The link's limits on many UEs. Only a spec with flows takes them, and `capacity`.
    crowd: dict[str, int] = field(default_factory=dict)

    def _list(self, reading: Reading) -> None:
        if reading not in self.readings:
            self.readings.append(reading)

    def put(self, key: str, value: object, *names: str) -> None:
        """A model key, placed at the file's keys that gave it."""
        stated = [each for each in self.readings if each.key in names and each.origin != "default"]
        if stated:
            place = "; ".join(f"{each.origin} ({_last_word(each.key)})" for each in stated)
        elif names:
            place = f"{TITLES[self.stack]}'s default {_last_word(names[0])}"
        else:
            place = f"the {self.title}" if self.title else TITLES[self.stack]
        self.layer.put(key, (value,) if key.startswith("cell.") else value, place)

    def put_band(self, band: Band, *names: str) -> None:
        self.put("cell.band", band.name, *names)
        self.put("cell.range", band.range, *names)
        self.put("cell.duplex", "tdd" if band.duplex == "tdd" else "fdd", *names)

    def put_frame(self, pattern: Pattern, special: Special, names: Sequence[str]) -> None:
        self.put("cell.pattern", pattern, *(name for name in names if "symbols" not in name.lower()))
        self.put("cell.special_slot", special, *(name for name in names if "symbols" in name.lower()))
        self.searched |= {"pattern": None, "special_slot": None}

    def note(self, text: str, slip: bool = False) -> None:
        self.layer.notes.append(text)
        self.slips += [text] * slip

    def unmodelled(self, stated: Stated | None, what: str) -> None:
        if stated:
            self.note(f"Not modelled: {what} ({stated.place}).")

    def differs(self, key: str, value: object) -> bool:
        """Whether the file gives a cell key another value than this."""
        return bool(self.layer.get(f"cell.{key}") != (value,))

    def frame_differs(self, cell: Cell) -> bool:
        if cell.mode.duplex != "tdd":
            return False
        return self.differs("pattern", cell.pattern) or self.differs("special_slot", cell.special)


def _last_word(dotted: str) -> str:
    return dotted.rpartition(".")[2]


class Part(NamedTuple):
    """One TDD pattern as a file declares it."""

    period_slots: int
    dl_slots: int
    dl_symbols: int
    ul_slots: int
    ul_symbols: int

    def splits(self, specials: int) -> Special:
        """A gap of several slots has its DL symbols at one end and its UL symbols at the other."""
        splits = []
        for index in range(specials):
            dl = self.dl_symbols if index == 0 else 0
            ul = self.ul_symbols if index == specials - 1 else 0
            splits.append(Split(dl, SYMBOLS - dl - ul, ul))
        return tuple(splits)


def frame_of(parts: Sequence[Part], specials: Sequence[int]) -> tuple[Pattern, Special]:
    """`specials` is the number of S slots in each part."""
    letters = tuple("D" * part.dl_slots + "S" * count + "U" * part.ul_slots for part, count in zip(parts, specials))
    periods = tuple(part.period_slots for part in parts)
    splits = tuple(split for part, count in zip(parts, specials) for split in part.splits(count))
    slots_fill_periods = periods == tuple(map(len, letters))
    all_alike = len(set(splits)) == 1
    return Pattern(letters, () if slots_fill_periods else periods), splits[:1] if all_alike else splits


def parts_of(pattern: Pattern, special: Special) -> list[Part]:
    """The reverse of `frame_of`."""
    symbols, parts = pattern.symbols(special), []
    for letters in pattern.parts:
        gap = [pair for pair, letter in zip(symbols, letters) if letter == "S"] or [(0, 0)]
        (dl_symbols, _), (_, ul_symbols) = gap[0], gap[-1]
        parts.append(Part(len(letters), letters.count("D"), dl_symbols, letters.count("U"), ul_symbols))
        symbols = symbols[len(letters) :]
    return parts
