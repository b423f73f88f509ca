"""The answers of `compare` and `fit` in words."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from slotproof.solver.calibrate.compare import Comparison, Survey
from slotproof.solver.calibrate.diagnosis import Diagnosis
from slotproof.solver.calibrate.fit import POOR_FIT, Fit
from slotproof.solver.calibrate.free import BLER_KEYS, WHOLE_KEYS
from slotproof.wording import cells
from slotproof.wording.blocks import Block, Drawing, Grid, Line, beside_verdict, closing, ms, opening, signed

_BINS, _BAR = 14, 28
# No processing time varies by so much.
_WIDE_MS = 2
_TONES = {"as-predicted": "good", "slower": "bad", "faster": "result", "undecided": "open", "no-cell": "result"}
BASELINES = {
    "two_slots": "a fixed two slots of processing",
    "no_hardware": "no hardware time",
    "means_only": "each random time at its mean",
}


def _side_by_side(found: Comparison) -> Drawing:
    ends = np.array([np.quantile(each, (0.002, 0.99)) for each in found._samples])
    edges = np.linspace(ends.min(), ends.max() + 1e-6, _BINS + 1)
    shares = [np.histogram(each, edges)[0] / len(each) for each in found._samples]
    bars = [np.ceil(each / max(np.max(shares), 1e-12) * _BAR).astype(int) for each in shares]
    lines = [f"{'#' * left:>{_BAR}} {edge:8.2f} {'*' * right}" for edge, left, right in zip(edges, *bars)]
    return Drawing(
        "The two distributions, each bar as long as its share of the packets",
        [f"{'measured':>{_BAR}} {'ms':>8} predicted", *lines],
    )


def _figures(found: Survey) -> Iterator[Block]:
    yield Line(
        f"{found.direction}: {found.packets:,} packets received, {found.lost:,} lost, {found.duplicates:,} duplicates."
    )
    if not isinstance(found, Comparison):
        yield cells.figures("Latency in ms", {"measured": found.measured})
        return
    yield cells.figures("Latency in ms", {"measured": found.measured, "predicted": found.predicted})
    errors = [[signed(x) for x in found.errors_ms.values()]]
    yield Grid("Predicted less measured, in ms", tuple(found.errors_ms), errors, "rrrr")
    yield _side_by_side(found)
    rows = [["this prediction", ms(found.wasserstein_ms), ms(found.wasserstein_normalized)]]
    rows += [[BASELINES[name], *map(ms, own.values())] for name, own in found.baselines.items()]
    yield Grid(
        "The mean gap to the data (Wasserstein distance), beside that of simpler models",
        ("", "ms", "normalised"),
        rows,
        "lrr",
    )
    yield Line("Normalised: the distance from p5 to p95, over the range that both distributions span there.", "quiet")


def cause_rows(found: Diagnosis) -> list[list[str]]:
    """Each cause with what it adds to the mean, then the rest and the total. The printed figures add up."""
    parts = [None if each.part_ms is None else round(each.part_ms, 2) for each in found.causes]
    rows = [(each.kind, part, each.text) for each, part in zip(found.causes, parts)]
    if found.difference_ms is not None and (rows or found.verdict != "as-predicted"):
        total = round(found.difference_ms, 2)
        rest = "No cause above accounts for this." if rows else "None of the usual causes was found."
        if (locked := found.cause("locked")) and locked.mean_ms is None and found.verdict != "no-cell":
            rest = "No figure above accounts for this. The lock may, in part or in full."
        whole = "The measured mean." if found.verdict == "no-cell" else "The measured mean less the predicted one."
        rows += [("unexplained", total - sum(filter(None, parts)), rest), ("total", total, whole)]
    return [[name, "" if part is None else f"{signed(part, 2)} ms", text] for name, part, text in rows]


def comparison(found: Survey) -> Iterator[Block]:
    diagnosis = found.diagnosis
    yield from opening(found)
    yield Line(diagnosis.text, _TONES[diagnosis.verdict])
    yield from beside_verdict(found) if isinstance(found, Comparison) else ()
    if rows := cause_rows(diagnosis):
        title = "What the data suggest" if diagnosis.verdict == "no-cell" else "Where the difference is"
        yield Grid(title, ("", "mean", ""), rows, "lrl")
    yield from _figures(found)
    yield from closing(found)
    yield Line(f"Next: {diagnosis.next_reason}:", "command")
    yield Line(f"  {diagnosis.next_command}", "command")


def _number(name: str, value: float) -> str:
    key = name.partition(".")[0]
    return (
        f"{100 * value:.3g}%"
        if key in (*BLER_KEYS, "sr_miss")
        else f"{value:g}"
        if key in WHOLE_KEYS
        else f"{ms(value)} ms"
    )


def interval_rows(found: Fit) -> list[list[str]]:
    return [
        [name, _number(name, value), f"{_number(name, low)} to {_number(name, high)}"]
        for name, (value, low, high) in found.intervals.items()
    ]


def fit(found: Fit) -> Iterator[Block]:
    yield from opening(found)
    compared, told = found.comparison, (*found._worsened, POOR_FIT)
    if found.poor_fit:
        yield Line(f"Poor fit: {found.poor_fit}.", "bad")
        yield from (Line(text, "warning") for text in told)
    else:
        gap = f"the prediction is {ms(compared.wasserstein_ms)} ms from the {compared.packets:,} packets, on average"
        yield Line(f"Fitted: {gap}.", "result")
        yield Line("This assumes that the times that were not fitted are right: a fitted time absorbs their errors.")
    for name, (spread, *_) in found.intervals.items():
        key = name.removesuffix(".sd")
        if key != name and spread > max(found.intervals[f"{key}.mean"][0], _WIDE_MS):
            hint = "" if any("bler" in each for each in found.intervals) else f" Try --free {key},bler."
            yield Line(f"{key} spreads wider than its mean, so it may stand in for retransmissions.{hint}", "warning")
    yield Grid("What was fitted", ("", "value", "range that fits as well"), interval_rows(found), "lrl")
    yield from _figures(found.comparison)
    yield from closing(replace(found, notes=tuple(note for note in found.notes if note not in told)))
