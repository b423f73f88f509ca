"""One configuration in words: its keys, its figures and its frame."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from slotproof.constraints.variables.space import ACCESS_KEYS
from slotproof.model.radio.stack import TITLES
from slotproof.solver.single.complete import Broken
from slotproof.solver.single.rows import Latency, Outcome, Row
from slotproof.wording.blocks import Block, Grid, Items, Line, ms, percent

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
    keys = (f"{key}={cell[key]}" for key in (*access, "pdcch_symbols", "lead_slots", "tti_symbols") if key in cell)
    return ", ".join([cell["range"], f"{cell['scs_khz']} kHz", *frame, *keys])


def ranking(title: str, rows: Sequence[Row], direction: str) -> Grid:
    short = any("tti_symbols" in row.cell for row in rows)

    def line(number: int, row: Row) -> list[str]:
        cell, latency = row.cell, row.latency[direction]
        prefix = "sr" if "sr_period" in cell else "cg"
        period = cell[f"{prefix}_period"]
        when = "each TTI" if isinstance(period, str) else f"{period}@{cell[f'{prefix}_offset']}"
        knobs = (str(cell.get("k2", "-")), str(cell["lead_slots"]))
        figures = (ms(latency.mean_ms), ms(latency.p99_ms), f"{row.share['DL']:.0%}", f"{row.equivalent:,}")
        return [
            f"{number}{'!' * bool(row.cautions)}",
            str(cell["scs_khz"]),
            *[str(cell.get("tti_symbols", 14))] * short,
            frame_text(cell),
            f"{prefix.upper()} {when}",
            *knobs,
            *figures,
        ]

    header = ("#", "kHz", *["TTI"] * short, "frame", "period@slot", "k2", "lead", "mean", "p99", "DL", "alike")
    lines = [line(*pair) for pair in enumerate(rows, 1)]
    return Grid(f"{title} ({direction} latency in ms)", header, lines, "lr" + "r" * short + "llrrrrrr")


def cautions(rows: Sequence[Row]) -> Iterator[Block]:
    by_text: dict[str, list[str]] = {}
    for number, row in enumerate(rows, 1):
        for text in row.cautions:
            by_text.setdefault(text, []).append(str(number))
    if by_text:
        which = {text: "all" if len(own) == len(rows) else ", ".join(own) for text, own in by_text.items()}
        yield Items("Cautions (!)", [f"{text} (rows: {own})" for text, own in which.items()])


def lost_text(share: float | None) -> str:
    return "-" if share is None else f"{share:.2g}" if 0 < share < 1e-4 else f"{share * 100:.4g}%"


def figures(title: str, by_name: Mapping[str, Latency]) -> Grid:
    loses = any(latency.lost for latency in by_name.values())
    rows = [[name, *map(ms, own.times_ms), *[lost_text(own.lost)] * loses] for name, own in by_name.items()]
    return Grid(title, ("", "min", "mean", "p50", "p99", "max", *["lost"] * loses), rows, "lrrrrr" + "r" * loses)


def outcome_line(each: Outcome, undecided: bool) -> Line:
    verdict, tone = ("Undecided", "open") if undecided else ("Met", "good") if each.met else ("Not met", "bad")
    least, most = ("at least ", "at most ")[:: 1 if each.met else -1] if each.method == "bounds" else ("", "")
    parts = [f"reliability {least * (each.reliability != 1)}{percent(each.reliability)}"] * (
        each.reliability is not None
    )
    where = "on average" if each.reliability is None else "at the target"
    parts += ["no bound would do" if each.latency_ms is None else f"{most}{ms(each.latency_ms)} ms {where}"]
    parts += [f"margin {ms(each.margin_ms)} ms"] * (each.met and each.margin_ms is not None and not undecided)
    return Line(f"{verdict}: {each.label} ({'; '.join(parts)})", tone)


def row_blocks(row: Row, undecided: Sequence[str] = ()) -> Iterator[Block]:
    by_flow = {f"{name} {way}": each for name, own in row.flows.items() for way, each in own.latency.items()}
    yield figures("Latency in ms", by_flow or row.latency)
    yield from (outcome_line(each, each.label in undecided) for each in row.requirements)
    if loads := [f"{way} {share:.0%}" for way, share in row.load.items() if share is not None]:
        yield Line(f"Load, as a share of the capacity: {', '.join(loads)}.")
    yield Line(
        "Peak throughput: " + ", ".join(f"{way} {mbps:.1f} Mbit/s" for way, mbps in row.throughput_mbps.items()) + "."
    )


def given_up(before: Row, after: Row) -> Iterator[Block]:
    for way, old in before.throughput_mbps.items():
        if (new := after.throughput_mbps[way]) < old:
            yield Line(
                f"This gives up {old - new:.1f} Mbit/s of peak {way} throughput ({1 - new / old:.0%}).", "warning"
            )


# Of what breaks these, it would be wrong or idle to say that 3GPP allows it.
_NOT_OF_3GPP = ("srsran-carrier", "srsran-keys", "srsran-values")


def broken_text(broken: Broken) -> str:
    who = f"Legal in 3GPP, but {TITLES[broken.kind]} refuses it" if broken.kind in TITLES else _FORBIDS.get(broken.kind)
    if broken.rule in _NOT_OF_3GPP:
        who = f"{TITLES[broken.kind]} refuses it"
    return f"{broken.why} {who + '. ' if who else ''}{broken.says} [{broken.rule}, {broken.source}]"
