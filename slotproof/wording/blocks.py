"""The parts of a worded answer. All text in them is plain: never markup."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from slotproof.model.clock import decimal
from slotproof.solver.answers.answer import Answer
from slotproof.solver.explain.assumptions import NO_BLER, weightiest
from slotproof.solver.explain.carrier import carrier_of, left_to_default, sizes_count
from slotproof.specs.spec import Spec

# An IP packet of up to so many bytes fits one slot of a usual channel.
_LARGE_BYTES = 1500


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
    tone: str = "plain"


class Drawing(NamedTuple):
    """Lines in fixed-width type. The report draws a picture instead."""

    title: str
    lines: Sequence[str]


Block = Line | Items | Grid | Drawing
WAYS = {"UL": "uplink", "DL": "downlink", "RTT": "round-trip"}


def ms(value: float | None) -> str:
    return "-" if value is None else f"{round(value, 3) + 0:.3f}"


def percent(value: float | None, target: float = 1) -> str:
    """With enough digits that a miss never reads as 100 %, or as its target."""
    if value is None:
        return "-"
    above = [level * 100 for level in (1, target) if value < level]
    digits = next((n for n in range(4, 13) if all(round(value * 100, n - 1) < round(x, 11) for x in above)), 12)
    return f"{decimal(round(value * 100, digits))}%"


def apart(value: float, other: float, least: int = 3) -> str:
    """With enough decimals that it never reads as `other`, unless it is that."""
    digits = next((n for n in range(least, 13) if round(value, n) != round(other, n)), least)
    return f"{round(value, digits) + 0:.{digits}f}"


def signed(value: float | None, digits: int = 3) -> str:
    if value is None:
        return "-"
    return f"{value:+.{digits}f}" if round(value, digits) else f"{0:.{digits}f}"


def joined(texts: Iterable[str]) -> str:
    each = list(texts)
    return " and ".join(filter(None, (", ".join(each[:-1]), *each[-1:])))


def opening(answer: Answer) -> Iterator[Block]:
    yield Line(f"Read as: {answer.reading}", "quiet")
    yield from (Line(f"Warning: {note}", "warning") for note in answer._doubts)


def assumed_carrier(spec: Spec, rates: bool = False) -> dict[str, str]:
    """The defaults that may decide the answer, by their keys. `rates` is for one that is about throughput."""
    texts = carrier_of(spec) if rates or sizes_count(spec, _LARGE_BYTES) else {}
    return {key: texts[key] for key in left_to_default(spec) if key in texts}


def beside_verdict(answer: Answer, rates: bool = False, varied: Collection[str] = ()) -> Iterator[Block]:
    """The assumption that matters most, and the defaults that set the capacity, unless they are `varied`."""
    yield Line(NO_BLER, "warning") if NO_BLER in answer.notes else Line(weightiest(answer._spec))
    if assumed := {key: text for key, text in assumed_carrier(answer._spec, rates).items() if key not in varied}:
        yield Line(f"Capacity rests on {joined(assumed.values())}, by default. State {joined(assumed)}.", "warning")


def closing(answer: Answer) -> Iterator[Block]:
    yield from (Line(f"Note: {note}", "warning") for note in answer.notes if note not in (NO_BLER, *answer._doubts))
    yield Line(f"Assumes {joined(answer.assumptions)}.", "quiet")
