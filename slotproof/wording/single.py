"""The answers of `check` and `predict` in words."""

from collections.abc import Iterator
from itertools import groupby

from slotproof.model.radio.stack import TITLES
from slotproof.solver.answers.predict import Check, Prediction
from slotproof.solver.single.rows import Latency
from slotproof.wording import cells, trips
from slotproof.wording.blocks import Block, Grid, Items, Line, apart, beside_verdict, closing, joined, ms, opening

_SHOWN_UES = 20


def _from_file(found: Check) -> Iterator[Block]:
    if setup := found._spec.gnb:
        rows = [[key, value, origin.rpartition("/")[2]] for key, value, origin in setup.readings]
        if setup.title and len(setup.documents) == 1:
            # The names of logs are long.
            rows = [[key, value, origin.rpartition(", ")[2]] for key, value, origin in rows]
        title = setup.title or f"{TITLES[setup.stack]} file, and from its defaults"
        yield Grid(f"From the {title}", (), rows, "lll")


def _validity(found: Check) -> Iterator[Block]:
    yield from opening(found)
    if count := len(found.explanation):
        yield Line(f"Invalid: it breaks {count} rule{'s' * (count > 1)}.", "bad")
    else:
        yield Line("Valid: it keeps every rule.", "good")
    for each in found.explanation:
        yield Items("", [cells.broken_text(each), *(f"At {place}" for place in each.places)])


def _configuration(found: Check, uplink: bool) -> Iterator[Block]:
    lines = [cells.cell_text(found.cell, uplink)]
    if assumed := [f"{key}={found.cell[key]}" for key in found.assumed]:
        lines.append(f"Left open, so assumed: {', '.join(assumed)}")
    yield Items("Configuration", lines)
    yield from (Line(f"Caution: {text}.", "warning") for text in found.cautions)


def check(found: Check) -> Iterator[Block]:
    yield from _validity(found)
    yield from _configuration(found, True)
    yield from _from_file(found)
    yield from closing(found)


def _by_ue(found: Prediction, way: str) -> Iterator[Block]:
    """Neighbours with the same figures share a line."""
    latencies = [(ue, own[way]) for ue, own in enumerate(found.ues) if way in own]
    runs = [list(run) for _, run in groupby(latencies, key=lambda pair: pair[1])]
    names = [f"UE {run[0][0]}" if len(run) == 1 else f"UEs {run[0][0]} to {run[-1][0]}" for run in runs]
    if runs:
        title = f"{way} latency of each UE" + " (the first ones)" * (len(runs) > _SHOWN_UES)
        yield cells.figures(title, {name: run[0][1] for name, run in zip(names[:_SHOWN_UES], runs)})


def prediction(found: Prediction) -> Iterator[Block]:
    yield from _validity(found)
    for way, load in found.overloaded.items():
        finite = " The figures are those of this finite run." * found._spec.traffic.finite
        offered, carried = load["load_mbps"], load["capacity_mbps"]
        rates = f"the {way} load is {apart(offered, carried, 2)} Mbit/s, and the capacity {apart(carried, offered, 2)}"
        whose = f" for {joined(load['flows'])}" if "flows" in load else ""
        yield Line(f"Overloaded{whose}: {rates} Mbit/s.{finite}", "bad")
    if found.row:
        yield from [Line("If it ran all the same:")] * bool(found.explanation)
        yield from cells.margins(found.row, found.undecided)
        means = [f"{way} {ms(own.mean_ms)} ms" for way, own in found.latency.items() if own.mean_ms is not None]
        if means and not (found.requirements or found.row.flows):
            yield Line(f"Mean latency: {', '.join(means)}.", "result")
        yield from beside_verdict(found)
    yield from _configuration(found, "UL" in found.latency or not found.row)
    if found.row:
        yield from [Line(found.reason, "open")] if found.reason else []
        yield cells.throughput(found.row)
        yield from cells.row_blocks(found.row, found.undecided)
        whose = f" of {found._spec.focus}" * bool(found._spec.flows)
        way = found._spec.main.directions[0] if "UL" in found.latency else "DL"
        # A round trip's stages hold those of both ways.
        shown = found._spec.directions if "RTT" in found.stages else found.stages
        for own, stages in ((own, found.stages[own]) for own in shown if own in found.stages):
            yield Grid(
                f"Where the {own} time{whose} goes (mean)",
                (),
                [[name, f"{ms(time)} ms"] for name, time in stages],
                "lr",
            )
        yield from _by_ue(found, way)
        if phases := found.phases.get(way):
            by_phase = {
                f"{name} phase, {own['phase_ms']:.4f} ms": Latency(*list(own.values())[1:])
                for name, own in phases.items()
            }
            yield cells.figures(f"{way} latency by phase, the time in the frame at which the traffic starts", by_phase)
        yield from trips.drawing(found.row._config, way, found._spec.traffic.bytes, not found._spec.isolated)
    yield from _from_file(found)
    yield from closing(found)
