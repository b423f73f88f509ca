"""Pictures of one configuration: its frame with a packet's journey, and its latency distribution."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from slotproof.model.arrays import Floats
from slotproof.model.clock import SYMBOLS
from slotproof.model.plain.walk import Walk
from slotproof.model.radio.cell import Cell
from slotproof.model.targets import Metric, Requirement
from slotproof.report.canvas import BLUE, GREY, INK, ORANGE, RED, SERIES, Picture, canvas, picture
from slotproof.solver.single.rows import Scorer
from slotproof.wording.cells import Trip, frame_text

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


def journey(cell: Cell, direction: str, size: int) -> Iterator[Picture]:
    if not (trip := Trip.of(cell, direction, size)):
        return
    ready, length = trip.marks["ready"], len(cell.pattern.letters)
    slots = _slots_shown(ready, max(trip.marks.values()), length)
    figure, (axes,) = canvas(2.9)
    _slots(axes, cell, slots)
    walk, slot_ms = Walk(cell), float(cell.mode.slot_ms)
    legend = [Patch(color=BLUE, label="downlink"), Patch(color=ORANGE, label="uplink")]
    if cell.special:
        legend.append(Patch(color=GREY, label="guard"))
    symbols = cell.pattern.symbols(cell.special)

    def middle(slot: int, uplink: bool) -> float:
        """Of the slot's symbols in one direction."""
        dl, ul = symbols[slot % length]
        return slot + (1 - ul / SYMBOLS / 2 if uplink else dl / SYMBOLS / 2)

    occasions = [middle(slot, uplink=True) for slot in slots if trip.direction == "UL" and walk.is_occasion(slot)]
    name = "SR occasion" if cell.mode.grant_based else "configured grant"
    dots = axes.plot(occasions, [0.25] * len(occasions), "o", color=INK, markersize=4, label=name) if occasions else []
    for level, (name, slot) in enumerate(trip.marks.items()):
        place = slot if name == "ready" else min(middle(slot, trip.direction == "UL" and name != "grant"), slots[-1])
        height = 1.3 + 0.3 * level
        axes.annotate("", (place, 1), (place, height), arrowprops={"arrowstyle": "->", "color": INK})
        # Later labels stand higher and end at their arrow, so no arrow crosses a label.
        label = name if name == "ready" else f"{name}, {(slot - ready) * slot_ms:g} ms"
        axes.text(place, height, label, ha="right", va="bottom", fontsize=9)
    ticks = [slot for slot in slots if (slot - ready) % math.ceil(len(slots) / 12) == 0]
    axes.set_xticks(ticks, [f"{(slot - ready) * slot_ms:g}" for slot in ticks])
    axes.set(
        xlim=(slots[0], slots[-1] + 1),
        ylim=(-0.42, 1.4 + 0.3 * len(trip.marks)),
        yticks=[],
        xlabel="ms after the packet is ready",
    )
    axes.spines["left"].set_visible(False)
    figure.legend(handles=[*legend, *dots], loc="outside lower center", ncols=4, frameon=False)
    frame = f"{frame_text(cell.to_dict())} at {cell.mode.scs_khz} kHz"
    caption = f"{frame}, with the {trip.direction} packet that waits longest. Times are the starts of slots."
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
            late = _beyond(np.sort(scorer.latencies_ms(way), axis=None), bounds)
            caption = f"From {scorer.latencies_ms(way).size:,} simulated packets."
        else:
            late = np.array([scorer(Metric(way, "late", float(bound))) for bound in bounds])
            caption = "By the closed form."
        if targets:
            caption += " A target is met if the curve passes below or to the left of its cross. Loss is not drawn."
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
