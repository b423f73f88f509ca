"""One configuration in words: its keys, its figures and its frame."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from slotproof.constraints.variables.space import ACCESS_KEYS
from slotproof.model.radio.harq import ways_of
from slotproof.model.radio.stack import TITLES
from slotproof.solver.explain.carrier import carrier
from slotproof.solver.single.complete import Broken
from slotproof.solver.single.rows import FlowFigures, Latency, Outcome, Row
from slotproof.wording.blocks import WAYS, Block, Grid, Items, Line, apart, joined, ms, percent

_TIGHTEST = 3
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


def settings(title: str, rows: Sequence[Row], uplink: bool) -> Grid:
    """Numbered, with the keys that bear on the question and differ most."""

    def occasion(cell: Mapping[str, Any]) -> str:
        prefix = "sr" if "sr_period" in cell else "cg"
        period = cell[f"{prefix}_period"]
        return f"{prefix.upper()} " + (
            "each TTI" if isinstance(period, str) else f"{period}@{cell[f'{prefix}_offset']}"
        )

    cells = [row.cell for row in rows]
    columns = [("#", "l", [f"{number}{'!' * bool(row.cautions)}" for number, row in enumerate(rows, 1)])]
    if len({cell["range"] for cell in cells}) > 1:
        columns.append(("range", "l", [cell["range"] for cell in cells]))
    columns.append(("kHz", "r", [str(cell["scs_khz"]) for cell in cells]))
    if any("tti_symbols" in cell for cell in cells):
        columns.append(("TTI", "r", [str(cell.get("tti_symbols", 14)) for cell in cells]))
    columns.append(("frame", "l", list(map(frame_text, cells))))
    if uplink:
        columns.append(("uplink", "l", list(map(occasion, cells))))
    if uplink and any("k2" in cell for cell in cells):
        columns.append(("k2", "r", [str(cell.get("k2", "-")) for cell in cells]))
    columns.append(("lead", "r", [str(cell["lead_slots"]) for cell in cells]))
    header, align, texts = zip(*columns)
    return Grid(title, header, list(zip(*texts)), "".join(align))


def with_figures(grid: Grid, columns: Mapping[str, Sequence[str]]) -> Grid:
    rows = [[*own, *more] for own, more in zip(grid.rows, zip(*columns.values()))]
    return Grid(grid.title, (*grid.header, *columns), rows, grid.align + "r" * len(columns))


def cautions(rows: Sequence[Row]) -> Iterator[Block]:
    by_text: dict[str, list[str]] = {}
    for number, row in enumerate(rows, 1):
        for text in row.cautions:
            by_text.setdefault(text, []).append(str(number))
    if by_text:
        which = {text: "all rows" if len(own) == len(rows) else f"#{', #'.join(own)}" for text, own in by_text.items()}
        yield Items("! marks a row with a caution", [f"{text} ({own})" for text, own in which.items()])


def lost_text(share: float | None) -> str:
    return "-" if share is None else f"{share:.2g}" if 0 < share < 1e-4 else f"{share * 100:.4g}%"


def figures(title: str, by_name: Mapping[str, Latency]) -> Grid:
    loses = any(latency.lost for latency in by_name.values())
    rows = [[name, *map(ms, own.times_ms), *[lost_text(own.lost)] * loses] for name, own in by_name.items()]
    return Grid(title, ("", "min", "mean", "p50", "p99", "max", *["lost"] * loses), rows, "lrrrrr" + "r" * loses)


def margin_text(each: Outcome) -> str:
    """Rounding never hides a miss."""
    if each.margin_ms is None:
        return "-"
    return ms(each.margin_ms) if each.met else apart(each.margin_ms, 0)


def outcome_line(each: Outcome, undecided: bool) -> Line:
    verdict, tone = ("Undecided", "open") if undecided else ("Met", "good") if each.met else ("Not met", "bad")
    if each.latency_ms is None or each.margin_ms is None:
        return Line(f"{verdict}: {each.label} (no bound would do)", tone)
    how = {"bounds": "at most" if each.met else "at least", "monte-carlo": "by samples,"}.get(each.method, "it takes")
    digits = len(margin_text(each).partition(".")[2])
    parts = [f"{how} {each.latency_ms:.{digits}f} ms"]
    # A verdict by samples rests on more packets than its figures do, so the two may differ in a close call.
    if not undecided and each.met and round(each.margin_ms, 3) >= 0:
        parts.append(f"margin {margin_text(each)} ms")
    elif not undecided and not each.met and each.margin_ms < 0:
        parts.append(f"{margin_text(each)[1:]} ms too slow")
    return Line(f"{verdict}: {each.label} ({'; '.join(parts)})", tone)


def _slack(each: Outcome) -> tuple[bool, float]:
    if each.latency_ms is None or each.margin_ms is None:
        return each.met, -math.inf
    return each.met, each.margin_ms / (each.latency_ms + each.margin_ms or 1)


def margins(row: Row, undecided: Sequence[str] = ()) -> Iterator[Block]:
    """So few that they fit the first screen. `row_blocks` has them all."""
    shown = row.requirements
    if (more := len(shown) - _TIGHTEST) > 1:
        shown = tuple(sorted(shown, key=lambda x: (x.label not in undecided and x.met, _slack(x)))[:_TIGHTEST])
    yield from (outcome_line(each, each.label in undecided) for each in shown)
    if more > 1:
        yield Line(f"These are the tightest. The other {more} requirements are below.")


def load_text(share: float) -> str:
    """Just short of full never reads as 100%."""
    return f"{apart(100 * share, 100, 0)}%"


def carrier_text(row: Row) -> str:
    """Empty where the bytes of a slot are stated."""
    return joined(carrier([row._config.mode]).values())


def throughput(row: Row) -> Line:
    def load(way: str) -> str:
        return "" if (share := row.load.get(way)) is None else f" (load {load_text(share)})"

    rates = (f"{way} {apart(mbps, 0, 1)} Mbit/s{load(way)}" for way, mbps in row.throughput_mbps.items())
    basis = carrier_text(row)
    more = [f"That is with {basis}."] * bool(basis) + [f"Caution: {text}" for text in unasked_overloads(row)]
    return Line("\n".join([f"Peak throughput: {', '.join(rates)}.", *more]))


def unasked_overloads(row: Row) -> Iterator[str]:
    """Plain `traffic` has figures both ways, though only the directions asked decide a verdict."""
    asked = {way for each in row.requirements for way in ways_of(_direction(each))}
    for way, share in row.load.items() if asked and not row.flows else ():
        if way not in asked and (share or 0) > 1:
            yield f"The same traffic would overload the {WAYS[way]}, which no requirement is about."


def headline(title: str, row: Row, uplink: bool = True) -> Iterator[Block]:
    """What to set, and how well it does."""
    yield Items(title, [cell_text(row.cell, uplink), *(f"Caution: {text}" for text in row.cautions)])
    yield from margins(row)
    yield throughput(row)


def _direction(each: Outcome) -> str:
    return each.text.removeprefix("mean ").split()[0]


def _target_percent(each: Outcome) -> float:
    return float(each.text.rpartition(" ")[2].rstrip("%"))


def reliability_percent(each: Outcome) -> str:
    """A miss never reads as its target."""
    return "-" if each.reliability is None else percent(each.reliability, _target_percent(each) / 100)


def _reliability_text(each: Outcome) -> str:
    if each.reliability is None:
        return "-"
    bound = ("at least " if each.met else "at most ") * (each.method == "bounds" and each.reliability != each.met)
    return (bound or "about " * (each.method == "monte-carlo")) + reliability_percent(each)


def _capped(latency: Latency, outcome: Outcome) -> Latency:
    """By a requirement that an upper bound meets."""
    if outcome.reliability is None:
        names = ["mean_ms"]
    else:
        level = _target_percent(outcome)
        names = [name for name, least in (("p50_ms", 50), ("p99_ms", 99), ("max_ms", 100)) if level >= least]
    figures, most = {name: getattr(latency, name) for name in names}, outcome.latency_ms or math.inf
    return replace(latency, **{name: min(own, most) for name, own in figures.items() if own is not None})


def within_bounds(row: Row) -> Row:
    """A sampled figure may by chance exceed a sure bound that is shown beside it. The bound is then the nearer."""
    flows = {}
    for name, own in row.by_flow().items():
        latency = dict(own.latency)
        for each in (x for x in own.requirements if x.method == "bounds" and x.met):
            if (way := _direction(each)) in latency:
                latency[way] = _capped(latency[way], each)
        flows[name] = FlowFigures(latency, own.requirements)
    return replace(row, flows=flows) if row.flows else replace(row, latency=flows[""].latency)


def row_blocks(row: Row, undecided: Sequence[str] = ()) -> Iterator[Block]:
    row = within_bounds(row)
    by_flow = {f"{name} {way}": each for name, own in row.flows.items() for way, each in own.latency.items()}
    yield figures("Latency in ms", by_flow or row.latency)
    if len(row.requirements) > 1:
        verdicts = ["undecided" if x.label in undecided else "met" if x.met else "not met" for x in row.requirements]
        rows = [
            [x.label, verdict, margin_text(x), _reliability_text(x)] for x, verdict in zip(row.requirements, verdicts)
        ]
        yield Grid("Each requirement", ("", "", "margin in ms", "packets in time"), rows, "llrr")
    elif row.requirements and row.requirements[0].reliability is not None:
        yield Line(f"Packets in time: {_reliability_text(row.requirements[0])}.")


def given_up(before: Row, after: Row) -> Iterator[Block]:
    for way, old in before.throughput_mbps.items():
        if round(old - (new := after.throughput_mbps[way]), 1) > 0:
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
