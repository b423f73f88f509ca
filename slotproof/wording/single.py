"""The answers of `check` and `predict` in words."""

from collections.abc import Iterator

from slotproof.model.radio.stack import TITLES
from slotproof.solver.answers.predict import Check, Prediction
from slotproof.solver.single.rows import Latency
from slotproof.wording import cells, trips
from slotproof.wording.blocks import Block, Grid, Items, Line, beside_verdict, closing, joined, ms, opening

_SHOWN_UES = 20


def _validity(found: Check, uplink: bool) -> Iterator[Block]:
    yield from opening(found)
    if setup := found._spec.gnb:
        rows = [[key, value, origin.rpartition("/")[2]] for key, value, origin in setup.readings]
        if setup.title and len(setup.documents) == 1:
            # The names of logs are long.
            rows = [[key, value, origin.rpartition(", ")[2]] for key, value, origin in rows]
        title = setup.title or f"{TITLES[setup.stack]} file, and from its defaults"
        yield Grid(f"From the {title}", (), rows, "lll")
    count = len(found.explanation)
    yield (
        Line(f"Invalid: it breaks {count} rule{'s' * (count > 1)}.", "bad")
        if count
        else Line("Valid: it keeps every rule.", "good")
    )
    for each in found.explanation:
        yield Items("", [cells.broken_text(each), *(f"At {place}" for place in each.places)])
    lines = [cells.cell_text(found.cell, uplink)]
    if assumed := [f"{key}={found.cell[key]}" for key in found.assumed]:
        lines.append(f"Left open, so assumed: {', '.join(assumed)}")
    yield Items("Configuration", lines)
    yield from (Line(f"Caution: {text}.", "warning") for text in found.cautions)


def check(found: Check) -> Iterator[Block]:
    yield from _validity(found, True)
    yield from closing(found)


def prediction(found: Prediction) -> Iterator[Block]:
    yield from _validity(found, "UL" in found.latency or not found.row)
    for way, load in found.overloaded.items():
        finite = " The figures are those of this finite run." * found._spec.traffic.finite
        rates = f"the {way} load is {load['load_mbps']:.2f} Mbit/s, and the capacity {load['capacity_mbps']:.2f} Mbit/s"
        whose = f" for {joined(load['flows'])}" if "flows" in load else ""
        yield Line(f"Overloaded{whose}: {rates}.{finite}", "bad")
    if found.row:
        yield from cells.row_blocks(found.row, found.undecided)
        yield from [Line(found.reason, "open")] if found.reason else []
        yield from beside_verdict(found)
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
        if by_ue := {f"UE {ue}": own[way] for ue, own in enumerate(found.ues[:_SHOWN_UES]) if way in own}:
            yield cells.figures(
                f"{way} latency of each UE" + f" (the first {_SHOWN_UES})" * (len(found.ues) > _SHOWN_UES), by_ue
            )
        if phases := found.phases.get(way):
            by_phase = {
                f"{name} phase, {own['phase_ms']:.4f} ms": Latency(*list(own.values())[1:])
                for name, own in phases.items()
            }
            yield cells.figures(f"Periodic traffic can lock to the frame. {way} latency", by_phase)
        yield from trips.drawing(found.row._config, way, found._spec.traffic.bytes, not found._spec.isolated)
    yield from closing(found)
