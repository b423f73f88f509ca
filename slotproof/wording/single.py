"""The answers of `check`, `predict`, `compare` and `fit` in words."""

from collections.abc import Iterator

import numpy as np

from slotproof.model.radio.stack import TITLES
from slotproof.solver.answers.predict import Check, Prediction
from slotproof.solver.calibrate.compare import Comparison
from slotproof.solver.calibrate.fit import Fit
from slotproof.solver.single.rows import Latency
from slotproof.wording import cells, trips
from slotproof.wording.blocks import Block, Drawing, Grid, Items, Line, beside_verdict, closing, ms, opening

_SHOWN_UES, _BINS, _BAR = 20, 14, 28
_BASELINES = {
    "two_slots": "a fixed two slots of processing",
    "no_hardware": "no hardware time",
    "means_only": "each random time at its mean",
}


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
        yield Line(f"Overloaded: {rates}.{finite}", "bad")
    if found.row:
        yield from cells.row_blocks(found.row, found.undecided)
        yield from beside_verdict(found)
        way = found._spec.directions[0] if "UL" in found.latency else "DL"
        for own, stages in found.stages.items():
            yield Grid(
                f"Where the {own} time goes (mean)", (), [[name, f"{ms(time)} ms"] for name, time in stages], "lr"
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
        yield from trips.drawing(found.row._config, way, found._spec.traffic.bytes)
    yield from closing(found)


def _side_by_side(found: Comparison) -> Drawing:
    ends = np.array([np.quantile(each, (0.002, 0.99)) for each in found._samples])
    edges = np.linspace(ends.min(), ends.max() + 1e-6, _BINS + 1)
    shares = [np.histogram(each, edges)[0] / len(each) for each in found._samples]
    bars = [np.ceil(each / max(np.max(shares), 1e-12) * _BAR).astype(int) for each in shares]
    lines = [f"{'#' * left:>{_BAR}} {edge:8.2f} {'*' * right}" for edge, left, right in zip(edges, *bars)]
    return Drawing("The two distributions", [f"{'measured':>{_BAR}} {'ms':>8} predicted", *lines])


def _distances(found: Comparison) -> Iterator[Block]:
    yield Line(
        f"{found.direction}: {found.packets:,} packets received, {found.lost:,} lost, {found.duplicates:,} duplicates."
    )
    yield Line(
        f"Wasserstein distance: {ms(found.wasserstein_ms)} ms; normalised {ms(found.wasserstein_normalized)}.", "result"
    )
    yield Line("Normalised: the distance from p5 to p95, over the range that both distributions span there.", "quiet")
    yield cells.figures("Latency in ms", {"measured": found.measured, "predicted": found.predicted})
    yield Grid(
        "Predicted less measured, in ms",
        tuple(found.errors_ms),
        [[f"{x:+.3f}" for x in found.errors_ms.values()]],
        "rrrr",
    )
    yield _side_by_side(found)
    rows = [[_BASELINES[name], *map(ms, own.values())] for name, own in found.baselines.items()]
    yield Grid("Simpler models, for reference", ("", "ms", "normalised"), rows, "lrr")


def comparison(found: Comparison) -> Iterator[Block]:
    yield from opening(found)
    yield from _distances(found)
    yield from closing(found)


def fit(found: Fit) -> Iterator[Block]:
    yield from opening(found)
    texts = {
        key: ", ".join(f"{k} {v}" for k, v in own.items()).removeprefix("dist ") if isinstance(own, dict) else own
        for key, own in found.fitted.items()
    }
    yield Items("Fitted", [f"{key}: {text}" for key, text in texts.items()])
    yield from _distances(found.comparison)
    yield from closing(found)
