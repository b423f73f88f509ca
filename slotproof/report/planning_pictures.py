"""Pictures for planning: latency against the number of UEs, and a front."""

from collections.abc import Iterator
from itertools import cycle

import numpy as np
from matplotlib.ticker import MaxNLocator, PercentFormatter

from slotproof.report.canvas import BLUE, INK, SERIES, Picture, canvas, literal, picture
from slotproof.solver.fronts.worth import AGAINST
from slotproof.solver.planning.capacity import Capacity
from slotproof.solver.planning.tradeoff import Tradeoff
from slotproof.wording.planning import curves

_MOST_CURVES = 6


def filling(found: Capacity) -> Iterator[Picture]:
    if not (by_label := dict(list(curves(found).items())[:_MOST_CURVES])):
        return
    columns = min(len(by_label), 2)
    rows = -(-len(by_label) // columns)
    figure, panels = canvas(3.0 * rows, columns, rows)
    for axes, (label, points), colour in zip(panels, by_label.items(), cycle(SERIES)):
        ues, latencies, bounds = np.array(points, dtype=np.float64).T
        axes.plot(ues, latencies, "o-", color=colour, markersize=4)
        axes.axhline(bounds[0], color=INK, linestyle="--", linewidth=1)
        axes.axvline(found.ues, color=INK, linestyle=":", linewidth=1)
        axes.annotate("bound", (0, bounds[0]), (3, 3), textcoords="offset points", fontsize=9)
        axes.annotate(f"{found.ues:,} fit", (found.ues, 0), (-3, 3), textcoords="offset points", ha="right", fontsize=9)
        axes.set(
            xlabel="UEs", ylabel="latency at the target (ms)", xlim=(0, ues.max() * 1.03), ylim=(0, 1.5 * bounds[0])
        )
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.set_title(literal(label), fontsize=10)
        axes.grid(alpha=0.3)
    for axes in panels[len(by_label) :]:
        axes.set_visible(False)
    caption = (
        "For the configuration that takes the most. A curve ends where the cell is overloaded, or leaves the picture."
    )
    yield picture("Latency against the number of UEs", caption, figure)


def front(found: Tradeoff) -> Iterator[Picture]:
    if not found.front:
        return
    figure, (axes,) = canvas(3.6)
    (name, unit), values = AGAINST[found.against], [point.value for point in found.front]
    latencies = [point.objective_ms for point in found.front]
    axes.step(values, latencies, where="pre", color=BLUE)
    axes.plot(values, latencies, "o", color=BLUE, markersize=4)
    axes.set(
        xlabel=f"{name}, at least" + f" ({unit})" * bool(unit), ylabel=f"least {found.objective} (ms)", ylim=(0, None)
    )
    if not unit:
        axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(alpha=0.3)
    yield picture(f"Latency against the {name}", "Each dot is a configuration that no other beats in both.", figure)
