"""Pictures of one configuration: its frame with a packet's journey, and its latency distribution."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from slotproof.model.arrays import Floats
from slotproof.model.clock import SYMBOLS
from slotproof.model.radio.cell import Cell
from slotproof.model.sampled.replications import arrived
from slotproof.model.targets import Metric, Requirement
from slotproof.report.canvas import BLUE, GREY, INK, ORANGE, RED, SERIES, Picture, canvas, picture
from slotproof.solver.single.scorer import Scorer
from slotproof.wording.cells import frame_text
from slotproof.wording.trips import Trip

_LABELLED_SLOTS, _MOST_SLOTS, _POINTS = 60, 3000, 240


def _slots(axes: Axes, cell: Cell, slots: range) -> None:
    symbols = cell.pattern.symbols(cell.special)
    downlink, uplink = [], []
    for slot in slots:
        dl, ul = symbols[slot % len(symbols)]
        if dl:
            downlink.append((slot, dl / SYMBOLS))
        if ul:
            uplink.append((slot + 1 - ul / SYMBOLS, ul / SYMBOLS))
    # FDD has both directions at once, one above the other.
    half = 0.5 if cell.mode.duplex == "fdd" else 0.0
    axes.broken_barh([(slots[0], len(slots))], (0, 1), color=GREY)
    axes.broken_barh(downlink, (half, 1 - half), color=BLUE, linewidth=0)
    axes.broken_barh(uplink, (0, 1 - half), color=ORANGE, linewidth=0)
    if len(slots) <= _LABELLED_SLOTS:
        axes.vlines(list(slots), 0, 1, color="white", linewidth=1.5)
        for slot in slots if not half else ():
            axes.text(slot + 0.5, -0.2, cell.pattern.letters[slot % len(symbols)], ha="center", va="center", fontsize=9)


def _slots_shown(ready: int, last: int, frame_length: int) -> range:
    """The journey with room for its labels. A short frame is shown whole, from its start."""
    first = ready - 2 - (last - ready) // 8
    if frame_length <= 20:
        first -= first % frame_length
    end = max(last + 3, first + min(frame_length, 40))
    return range(first, min(end, first + _MOST_SLOTS))


def _middle(cell: Cell, tti: int, uplink: bool) -> float:
    """In slots: of a sub-slot, or of a slot's symbols in one direction."""
    if cell.mode.sub_slots:
        return (tti + 0.5) / cell.mode.ttis_per_slot
    dl, ul = cell.pattern.symbols(cell.special)[tti % len(cell.pattern.letters)]
    return tti + (1 - ul / SYMBOLS / 2 if uplink else dl / SYMBOLS / 2)


def _sleep(axes: Axes, trip: Trip, ttis: range, per_slot: int) -> list[Patch]:
    runs = [list(run) for asleep, run in groupby(ttis, trip.sleeps) if asleep]
    veil: dict[str, Any] = {"facecolor": "white", "alpha": 0.7, "hatch": "//", "edgecolor": INK, "linewidth": 0}
    axes.broken_barh([(run[0] / per_slot, len(run) / per_slot) for run in runs], (0, 1), **veil)
    return [Patch(**veil, label="UE asleep")] if runs else []


def journey(cell: Cell, direction: str, size: int) -> Iterator[Picture]:
    if not (trip := Trip.of(cell, direction, size)):
        return
    mode, per_slot, slot_ms = cell.mode, cell.mode.ttis_per_slot, float(cell.mode.slot_ms)
    ready = trip.marks["ready"] / per_slot
    slots = _slots_shown(int(ready), max(trip.marks.values()) // per_slot, len(cell.pattern.letters))
    ttis = range(slots.start * per_slot, slots.stop * per_slot)
    figure, (axes,) = canvas(2.9)
    _slots(axes, cell, slots)
    if mode.sub_slots and len(ttis) <= 2 * _LABELLED_SLOTS:
        axes.vlines([tti / per_slot for tti in ttis], 0, 1, color="white", linewidth=0.4)
    legend = [Patch(color=BLUE, label="downlink"), Patch(color=ORANGE, label="uplink")]
    legend += [Patch(color=GREY, label="guard")] * bool(cell.special) + _sleep(axes, trip, ttis, per_slot)
    occasions = [_middle(cell, tti, True) for tti in ttis if trip.direction == "UL" and trip.walk.is_occasion(tti)]
    name = "SR occasion" if mode.grant_based else "configured grant"
    dots = axes.plot(occasions, [0.25] * len(occasions), "o", color=INK, markersize=4, label=name) if occasions else []
    for level, (name, tti) in enumerate(trip.marks.items()):
        place = ready if name == "ready" else min(_middle(cell, tti, trip.is_uplink(name)), slots[-1])
        height = 1.3 + 0.3 * level
        axes.annotate("", (place, 1), (place, height), arrowprops={"arrowstyle": "->", "color": INK})
        # Later labels stand higher and end at their arrow, so no arrow crosses a label.
        label = name if name == "ready" else f"{name}, {round((tti / per_slot - ready) * slot_ms, 4):g} ms"
        axes.text(place, height, label, ha="right", va="bottom", fontsize=9)
    steps = (slot - int(ready) for slot in slots[: -1 if mode.sub_slots else None])
    ticks = [step for step in steps if step % math.ceil(len(slots) / 12) == 0]
    axes.set_xticks([ready + step for step in ticks], [f"{step * slot_ms:g}" for step in ticks])
    axes.set(
        xlim=(slots[0], slots[-1] + 1),
        ylim=(-0.42, 1.4 + 0.3 * len(trip.marks)),
        yticks=[],
        xlabel="ms after the packet is ready",
    )
    axes.spines["left"].set_visible(False)
    figure.legend(handles=[*legend, *dots], loc="outside lower center", ncols=4, frameon=False)
    frame, unit = f"{frame_text(cell.to_dict())} at {mode.scs_khz} kHz", "TTIs" if mode.sub_slots else "slots"
    caption = (
        f"{frame}, with the {trip.title}. Times are the starts of {unit}{' at the gNB' * bool(trip.path)}{trip.path}."
    )
    yield picture("The frame, and a packet's journey", caption, figure)


def _curves(
    title: str, caption: str, bounds: Floats, late: Mapping[str, Floats], least: float, targets: Sequence[Requirement]
) -> Picture:
    figure, (body, tail) = canvas(3.3, 2)
    for (name, values), colour in zip(late.items(), SERIES):
        edges = slice(None, None, 4)
        body.stairs(
            np.maximum(-np.diff(values[edges]), 0) / np.diff(bounds[edges]),
            bounds[edges],
            fill=True,
            color=colour,
            alpha=0.65,
            label=name,
        )
        tail.plot(bounds, np.maximum(values, least / 10), color=colour, label=name)
    for target in targets:
        bound = float(target.bound_ms)
        tail.axvline(bound, color=RED, linestyle=":", linewidth=1)
        if target.reliability is not None:
            tail.plot(
                [bound],
                [max(float(1 - target.reliability), least)],
                "X",
                color=RED,
                markersize=9,
                label=f"target: {target}",
                clip_on=False,
            )
    body.set(xlabel="latency (ms)", ylabel="share of packets per ms")
    tail.set(xlabel="latency (ms)", ylabel="share of packets that are later", yscale="log", ylim=(least, 1.5))
    tail.grid(alpha=0.3)
    figure.legend(*tail.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    return picture(title, caption, figure)


def distributions(scorer: Scorer, directions: Sequence[str]) -> Iterator[Picture]:
    for way in filter(scorer.steady, directions):
        targets = [each for each in scorer.spec.requirements if each.direction == way]
        least = max(min([1e-5, *(float(1 - each.reliability) / 30 for each in targets if each.reliability)]), 1e-9)
        low, high = scorer(Metric(way, "min")), scorer(Metric(way, "quantile", 1 - least))
        ends = [low, high, *(float(each.bound_ms) for each in targets)]
        margin = 0.06 * (max(ends) - min(ends)) + 0.01
        bounds = np.linspace(min(ends) - margin, max(ends) + margin, _POINTS + 1)
        if scorer.samples:
            late = _beyond(arrived(scorer.latencies_ms(way)), bounds)
            caption = f"From {scorer.latencies_ms(way).size:,} simulated packets."
        else:
            late = np.array([scorer(Metric(way, "late", float(bound))) for bound in bounds])
            caption = "By the closed form."
        if lost := scorer.lost(way):
            late, caption = lost + (1 - lost) * late, f"{caption} A packet that is lost counts as later than any bound."
        if targets:
            caption += " A target is met if the curve passes below or to the left of its cross."
        yield _curves(f"{way} latency, and its tail", caption, bounds, {way: late}, least, targets)


def _beyond(sample: Floats, bounds: Floats) -> Floats:
    return 1 - np.searchsorted(sample, bounds, side="right") / len(sample)


def overlay(measured: Floats, predicted: Floats) -> Picture:
    # A few very late packets would squeeze the rest into a corner.
    high = max(min(measured[-1], 2 * float(np.quantile(measured, 0.98))), float(np.quantile(predicted, 0.9999)))
    bounds = np.linspace(0.95 * min(measured[0], predicted[0]), high * 1.03 + 0.01, _POINTS + 1)
    late = {"measured": _beyond(measured, bounds), "predicted": _beyond(predicted, bounds)}
    beyond = int((measured > bounds[-1]).sum())
    caption = f"{len(measured):,} measured packets."
    if beyond:
        caption += f" {beyond} of them lie beyond the right edge."
    return _curves("Measured and predicted", caption, bounds, late, 0.5 / len(measured), ())
