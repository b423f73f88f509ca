"""Pictures for planning: latency against the number of UEs, fronts, levers and floors."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from slotproof.report.parts import Spot
from slotproof.report.pictures.canvas import BLUE, GREEN, GREY, INK, RED, SERIES, Chart, literal
from slotproof.solver.answers.advise import Advice
from slotproof.solver.answers.answer import Search
from slotproof.solver.fronts.worth import AGAINST
from slotproof.solver.planning.capacity import Capacity
from slotproof.solver.planning.tradeoff import Point, Tradeoff
from slotproof.wording.blocks import ms
from slotproof.wording.cells import cell_text
from slotproof.wording.planning import curves, is_rough, value_text


def filling(found: Capacity, labels: Sequence[str]) -> Chart:
    """A curve for each of these requirements. With none, for the load."""

    def draw(axes: Axes) -> None:
        by_label, top = curves(found), 0.0
        for label, colour in zip(labels, cycle(SERIES)):
            ues, latencies, bounds = np.array(by_label[label], dtype=np.float64).T
            axes.plot(ues, latencies, "o-", color=colour, markersize=4, label=literal(label))
            axes.axhline(bounds[0], color=colour, linestyle="--", linewidth=1)
            top = max(top, bounds[0])
        for way in () if labels else ("UL", "DL"):
            axes.plot(*zip(*((x["ues"], 100 * x[f"{way.lower()}_load"]) for x in found.curve)), "o-", label=way)
        axes.axvline(found.ues, color=INK, linestyle=":", linewidth=1)
        axes.annotate(f"{found.ues:,} fit", (found.ues, 0), (-3, 3), textcoords="offset points", ha="right", fontsize=9)
        axes.set(xlabel="UEs", xlim=(0, found.curve[-1]["ues"] * 1.03), ylim=(0, 1.5 * (top or 100)))
        axes.set(ylabel="latency at the target (ms)" if labels else "load (% of the capacity)")
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.grid(alpha=0.3)
        axes.legend(loc="upper left")

    caption = "For the configuration that takes the most."
    caption += " The dashed line is the bound. A curve ends where the cell is overloaded." * bool(labels)
    caption += " It comes from few samples, so it is no verdict." * (bool(labels) and is_rough(found))
    return Chart(f"{'Latency' if labels else 'Load'} against the number of UEs", caption, draw)


def _spot(point: Point, objective: str, against: str) -> Spot:
    figures = f"{objective} {ms(point.objective_ms)} ms, {AGAINST[against][0]} {value_text(against, point.value)}"
    lines = (figures, cell_text(point.row.cell), *(f"Caution: {text}." for text in point.row.cautions))
    return Spot(point.value, point.objective_ms, "\n".join(lines))


def fronts(by_name: Mapping[str, Sequence[Point]], objective: str, against: str, caption: str) -> Chart:
    name, unit = AGAINST[against]

    def draw(axes: Axes) -> None:
        for (label, points), colour in zip(by_name.items(), cycle(SERIES)):
            values, latencies = [point.value for point in points], [point.objective_ms for point in points]
            axes.plot(values, latencies, "o-", drawstyle="steps-pre", color=colour, markersize=4, label=label)
        top = max(point.objective_ms for points in by_name.values() for point in points)
        axes.set(xlabel=f"{name}, at least" + f" ({unit})" * bool(unit), ylabel=f"least {objective} (ms)")
        # A front often ends in a few very slow points, which would flatten the rest.
        if top > 30 * min(points[0].objective_ms for points in by_name.values()):
            axes.set(yscale="log")
            axes.yaxis.set_major_formatter("{x:g}")
        else:
            axes.set(ylim=(0, 1.15 * top))
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        if not unit:
            axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.grid(alpha=0.3)
        if any(by_name):
            axes.legend()

    spots = [_spot(point, objective, against) for points in by_name.values() for point in points]
    return Chart(f"Latency against the {name}", caption, draw, spots=spots)


def front(found: Tradeoff) -> Iterator[Chart]:
    if found.front:
        whose = "no other" if found.status == "optimal" else "no other that was tried"
        caption = f"Each dot is a configuration that {whose} beats in both."
        yield fronts({"": found.front}, found.objective, found.against, caption)


def bars(
    title: str, caption: str, label: str, times_ms: Sequence[tuple[str, float, str]], bound_ms: float = 0
) -> Chart:
    """Each bar has a name, a time and a colour."""
    names = [literal(textwrap.fill(name, 26)) for name, _, _ in times_ms]

    def draw(axes: Axes) -> None:
        _, times, colours = zip(*times_ms)
        axes.bar_label(axes.barh(range(len(times)), times, color=colours), fmt="%.3f", padding=3, fontsize=9)
        axes.set_yticks(range(len(times)), names, fontsize=9)
        axes.set(xlabel=label, xlim=(0, 1.25 * max(*times, bound_ms)), ylim=(len(times) - 0.4, -0.6))
        if bound_ms:
            axes.axvline(bound_ms, color=RED, linestyle=":")

    lines = max(name.count("\n") for name in names) + 1
    return Chart(title, caption, draw, max((0.16 + 0.15 * lines) * len(names) + 0.8, 1.8))


def levers(found: Advice) -> Iterator[Chart]:
    times = [("as it is", found.objective_ms, GREY), *((x.lever, x.objective_ms, BLUE) for x in found.edits)]
    times += [("the proposal", x.objective_ms, GREEN) for x in (found.fewest.edits[:1] if found.fewest else ())]
    if len(shown := [(name, time, colour) for name, time, colour in times if time is not None]) > 1:
        yield bars("What each lever gains", "Each alone, at its best setting.", f"{found.objective} (ms)", shown)


def floor(found: Search) -> Iterator[Chart]:
    proof = found.proof
    if proof and proof.chain and proof.floor_ms is not None:
        bounds = (float(x.bound_ms) for x in found._spec.requirements if proof.requirements[0] in (x.label, str(x)))
        times = [*((name, time, BLUE) for name, time in proof.chain), ("in all", proof.floor_ms, INK)]
        bound_ms = next(bounds, 0)
        caption = "With the fastest valid settings." + " The dotted line is the bound." * bool(bound_ms)
        yield bars("A packet that never waits", caption, "ms", times, bound_ms)
