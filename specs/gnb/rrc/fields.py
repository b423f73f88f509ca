"""The values of a message's fields. Wireshark's JSON gives an enumerated one by its index in TS 38.331 6.3.2."""

import re
from fractions import Fraction

from slotproof.specs.gnb.rrc.node import Node
from slotproof.specs.gnb.setup import Reading, Setup
from slotproof.specs.syntax import units
from slotproof.specs.syntax.errors import InputError, Misread, at, shown


def _names(prefix: str, numbers: str) -> tuple[str, ...]:
    return tuple(prefix + number for number in numbers.split())


_TIMER = "1 2 3 4 5 6 8 10 20 30 40 50 60 80 100 200 300"
SPACINGS = _names("kHz", "15 30 60 120 240 480 960")
PERIODS = _names("ms", "0p5 0p625 1 1p25 2 2p5 5 10")
LATER_PERIODS = _names("ms", "3 4")
SR_PROHIBIT = _names("ms", "1 2 4 8 16 32 64 128")
LATER_SR_PROHIBIT = _names("ms", "192 256 320 384 448 512 576 640 1082")
ON_DURATIONS = _names("ms", f"{_TIMER} 400 500 600 800 1000 1200 1600")
INACTIVITY = _names("ms", f"0 {_TIMER} 500 750 1280 1920 2560")
REPETITIONS = _names("n", "2 4 8")
MCS_TABLES = ("qam256", "qam64LowSE")


def amount(name: str) -> Fraction:
    """2.5 for ms2p5."""
    return Fraction(re.sub("^[A-Za-z]+", "", name).replace("p", "."))


def needed(parent: Node, name: str) -> Node:
    if found := parent.first(name):
        return found
    raise InputError(f"{parent.place}: {parent.name or 'this part of the message'} has no {name}. Is it cut short?")


def whole(node: Node, high: int, low: int = 0) -> int:
    with at(node.place, node.name or "a member of the list"):
        return units.whole(node.text, low, high)


class Fields:
    """Reads fields, and notes each among a setup's readings."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup

    def show(self, name: str, value: object, node: Node) -> None:
        self.setup.readings.append(Reading(name, str(value), node.place))

    def number(self, name: str, node: Node, high: int, low: int = 0) -> int:
        return self.setup.number(name, node.stated, 0, low, high)

    def word(self, name: str, node: Node, names: tuple[str, ...]) -> str:
        text = re.sub(r"[-_][rv]1[0-9]+$", "", node.stated.value)
        by_text = {each.lower(): each for each in names} | {str(index): each for index, each in enumerate(names)}
        with at(node.place, name):
            if text.lower() not in by_text:
                raise Misread(f"is {shown(text)}. Allowed: {', '.join(names)}.")
        self.show(name, by_text[text.lower()], node)
        return by_text[text.lower()]

    def amount(self, name: str, node: Node, names: tuple[str, ...]) -> Fraction:
        return amount(self.word(name, node, names))

    def period(self, name: str, node: Node, form: str) -> tuple[str, int]:
        """A choice such as `sl20 : 14`: its name, which has this form, and its offset."""
        for chosen in node.walk():
            if re.fullmatch(form, word := re.sub(r"^nr-rrc\.|_element$|[-_]r1[0-9]$", "", chosen.name)):
                offset = 0 if chosen.text in ("", "NULL", "None") else whole(chosen, 10_240)
                self.show(name, f"{word} : {offset}", chosen)
                return word, offset
        raise InputError(f"{node.place}: {name} has no period that TS 38.331 lists.")
