"""The parts of a worded answer. All text in them is plain: never markup."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from slotproof.model.clock import decimal
from slotproof.solver.answers.answer import Answer
from slotproof.solver.explain.assumptions import NO_BLER


class Line(NamedTuple):
    text: str
    # good, bad, open (undecided), result, warning, quiet, command, or plain.
    tone: str = "plain"


class Items(NamedTuple):
    title: str
    items: Sequence[str]


class Grid(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    # A letter for each column: l or r.
    align: str


class Drawing(NamedTuple):
    """Lines in fixed-width type. The report draws a picture instead."""

    title: str
    lines: Sequence[str]


Block = Line | Items | Grid | Drawing


def ms(value: float | None) -> str:
    return "-" if value is None else f"{round(value, 3) + 0:.3f}"


def percent(value: float | None) -> str:
    """With enough digits that a miss never reads as 100 %."""
    if value is None:
        return "-"
    digits = next((n for n in range(4, 13) if round(value * 100, n - 1) != 100 or value == 1), 12)
    return f"{decimal(round(value * 100, digits))}%"


def joined(texts: Iterable[str]) -> str:
    each = list(texts)
    return " and ".join(filter(None, (", ".join(each[:-1]), *each[-1:])))


def opening(answer: Answer) -> Iterator[Block]:
    yield Line(f"Read as: {answer.reading}", "quiet")


def beside_verdict(answer: Answer) -> Iterator[Block]:
    if NO_BLER in answer.notes:
        yield Line(NO_BLER, "warning")


def closing(answer: Answer) -> Iterator[Block]:
    yield from (Line(f"Note: {note}", "warning") for note in answer.notes if note != NO_BLER)
    yield Line(f"Assumes {joined(answer.assumptions)}.", "quiet")
