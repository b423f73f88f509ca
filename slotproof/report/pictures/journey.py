"""A picture of one configuration's frame, with a packet's journey on it."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import groupby
from typing import Any

from matplotlib.axes import Axes
from matplotlib.patches import Patch

from slotproof.model.clock import SYMBOLS
from slotproof.model.radio.cell import Cell
from slotproof.report.pictures.canvas import BLUE, GREY, INK, ORANGE, Chart, is_narrow
from slotproof.wording.cells import frame_text
from slotproof.wording.trips import Trip

_LABELLED_SLOTS, _MOST_SLOTS = 60, 3000


def _slots(axes: Axes, cell: Cell, slots: range, narrow: bool) -> None:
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
        for slot in slots if not half and len(slots) <= _LABELLED_SLOTS / (1 + narrow) else ():
            axes.text(slot + 0.5, -0.2, cell.pattern.letters[slot % len(symbols)], ha="center", va="center", fontsize=9)


def _slots_shown(ready: int, last: int, frame_length: int, narrow: bool) -> range:
    """The journey with room for its labels. A short frame is shown whole, from its start."""
    first = ready - 2 - (last - ready) // (3 if narrow else 8)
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


def _draw(cell: Cell, trip: Trip, axes: Axes) -> None:
    mode, per_slot, slot_ms = cell.mode, cell.mode.ttis_per_slot, float(cell.mode.slot_ms)
    ready, narrow = trip.marks["ready"] / per_slot, is_narrow(axes)
    slots = _slots_shown(int(ready), max(trip.marks.values()) // per_slot, len(cell.pattern.letters), narrow)
    ttis = range(slots.start * per_slot, slots.stop * per_slot)
    _slots(axes, cell, slots, narrow)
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
    ticks = [step for step in steps if step % math.ceil(len(slots) / (6 if narrow else 12)) == 0]
    axes.set_xticks([ready + step for step in ticks], [f"{step * slot_ms:g}" for step in ticks])
    axes.set(
        xlim=(slots[0], slots[-1] + 1),
        ylim=(-0.42, 1.4 + 0.3 * len(trip.marks)),
        yticks=[],
        xlabel="ms after the packet is ready",
    )
    axes.spines["left"].set_visible(False)
    below: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.24), "columnspacing": 1}
    axes.legend(handles=[*legend, *dots], ncols=3 if narrow else 5, frameon=False, **below)


def journey(cell: Cell, direction: str, size: int) -> Iterator[Chart]:
    if not (trip := Trip.of(cell, direction, size)):
        return
    frame, unit = f"{frame_text(cell.to_dict())} at {cell.mode.scs_khz} kHz", "TTIs" if cell.mode.sub_slots else "slots"
    caption = (
        f"{frame}, with the {trip.title}. Times are the starts of {unit}{' at the gNB' * bool(trip.path)}{trip.path}."
    )
    yield Chart("The frame, and a packet's journey", caption, partial(_draw, cell, trip), 3.0, wide=True)
