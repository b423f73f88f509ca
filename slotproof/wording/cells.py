"""One configuration in words: its keys, its figures, its frame and a packet's journey."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from slotproof.constraints.variables.space import ACCESS_KEYS
from slotproof.model.plain.walk import Walk
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.stack import TITLES
from slotproof.solver.single.complete import Broken
from slotproof.solver.single.rows import Latency, Row
from slotproof.wording.blocks import Block, Drawing, Grid, Items, Line, ms, percent

_DRAWN_SLOTS = 66
_FORBIDS = {
    "3GPP": "3GPP forbids this",
    "physics": "The UE cannot switch in time",
    "hardware": "The hardware is too slow for this",
}


def short_pattern(letters: str) -> str:
    return letters if len(letters) <= 11 else re.sub(r"([DSU])\1*", lambda run: f"{len(run[0])}{run[1]}", letters)


def frame_text(cell: Mapping[str, Any]) -> str:
    if cell["duplex"] == "fdd":
        return "FDD"
    split = "" if cell["special_slot"] == "none" else f" {cell['special_slot']}"
    return ("mini-slot" if cell["duplex"] == "mini-slot" else short_pattern(cell["pattern"])) + split


def cell_text(cell: Mapping[str, Any], uplink: bool = True) -> str:
    """As a sentence that `predict` takes."""
    access = ACCESS_KEYS[cell["access"]] if uplink else ()
    frame = frame_text(cell).split()
    keys = (f"{key}={cell[key]}" for key in (*access, "pdcch_symbols", "lead_slots"))
    return ", ".join([cell["range"], f"{cell['scs_khz']} kHz", *frame, *keys])


def ranking(title: str, rows: Sequence[Row], direction: str) -> Grid:
    def line(number: int, row: Row) -> list[str]:
        cell, latency = row.cell, row.latency[direction]
        prefix = "sr" if "sr_period" in cell else "cg"
        occasion = f"{prefix.upper()} {cell[f'{prefix}_period']}@{cell[f'{prefix}_offset']}"
        knobs = (str(cell.get("k2", "-")), str(cell["lead_slots"]))
        figures = (ms(latency.mean_ms), ms(latency.p99_ms), f"{row.share['DL']:.0%}", f"{row.equivalent:,}")
        return [
            f"{number}{'!' * bool(row.cautions)}",
            str(cell["scs_khz"]),
            frame_text(cell),
            occasion,
            *knobs,
            *figures,
        ]

    header = ("#", "kHz", "frame", "period@slot", "k2", "lead", "mean", "p99", "DL", "alike")
    return Grid(
        f"{title} ({direction} latency in ms)", header, [line(*pair) for pair in enumerate(rows, 1)], "lrllrrrrrr"
    )


def cautions(rows: Sequence[Row]) -> Iterator[Block]:
    by_text: dict[str, list[str]] = {}
    for number, row in enumerate(rows, 1):
        for text in row.cautions:
            by_text.setdefault(text, []).append(str(number))
    if by_text:
        which = {text: "all" if len(own) == len(rows) else ", ".join(own) for text, own in by_text.items()}
        yield Items("Cautions (!)", [f"{text} (rows: {own})" for text, own in which.items()])


def figures(title: str, by_name: Mapping[str, Latency]) -> Grid:
    rows = [[name, *map(ms, vars(latency).values())] for name, latency in by_name.items()]
    return Grid(title, ("", "min", "mean", "p50", "p99", "max"), rows, "lrrrrr")


def row_blocks(row: Row, undecided: Sequence[str] = ()) -> Iterator[Block]:
    yield figures("Latency in ms", row.latency)
    for each in row.requirements:
        verdict, tone = (
            ("Undecided", "open") if each.text in undecided else ("Met", "good") if each.met else ("Not met", "bad")
        )
        reached = f"reliability {percent(each.reliability)}; " * (each.reliability is not None)
        at_target = "no bound would do" if each.latency_ms is None else f"{ms(each.latency_ms)} ms at the target"
        yield Line(f"{verdict}: {each.text} ({reached}{at_target})", tone)
    yield Line(
        "Peak throughput: " + ", ".join(f"{way} {mbps:.1f} Mbit/s" for way, mbps in row.throughput_mbps.items()) + "."
    )


def broken_text(broken: Broken) -> str:
    who = f"Legal in 3GPP, but {TITLES[broken.kind]} refuses it" if broken.kind in TITLES else _FORBIDS.get(broken.kind)
    return f"{broken.why} {who + '. ' if who else ''}{broken.says} [{broken.rule}, {broken.source}]"


class Trip(NamedTuple):
    """The slots of a packet that has the longest wait."""

    direction: str
    marks: dict[str, int]

    @staticmethod
    def of(cell: Cell, direction: str, size: int) -> "Trip | None":
        walk, way = Walk(cell), "DL" if direction == "DL" else "UL"
        if not walk.serves(way):
            return None
        send = walk.downlink if way == "DL" else walk.uplink
        starts = ((slot - gap + 1) % walk.hyperperiod for slot, gap in walk.occasions(way))
        ready = max(starts, key=lambda slot: send(slot, size).last - slot)
        steps = send(ready, size)
        marks = {"ready": ready, "SR": steps.sr, "grant": steps.grant, "data": steps.first}
        marks |= {"last data": steps.last} if steps.last > steps.first else {}
        return Trip(way, {name: slot for name, slot in marks.items() if slot is not None})


def drawing(cell: Cell, direction: str, size: int) -> Iterator[Block]:
    if not (trip := Trip.of(cell, direction, size)):
        return
    letters, first, last = cell.pattern.letters, trip.marks["ready"], max(trip.marks.values())
    first -= first % len(letters) if last - first + len(letters) < _DRAWN_SLOTS / 2 else 0
    slots: list[int | None] = [*range(first, last + 1)]
    if len(slots) > _DRAWN_SLOTS:
        near = sorted({n for slot in trip.marks.values() for n in range(max(slot - 4, first), min(slot + 5, last + 1))})
        slots = [each for a, b in zip(near, [*near[1:], near[-1] + 1]) for each in ((a,) if b == a + 1 else (a, None))]
    space = " " * (len(slots) <= _DRAWN_SLOTS / 2)
    lines = ["slots      " + space.join("~" if slot is None else letters[slot % len(letters)] for slot in slots)]
    lines += [f"{name:<11}{' ' * (slots.index(slot) * (1 + len(space)))}^" for name, slot in trip.marks.items()]
    took = float((last + 1 - trip.marks["ready"]) * cell.mode.slot_ms)
    yield Drawing(f"The {trip.direction} packet that waits longest: {took:g} ms in slots", lines)
