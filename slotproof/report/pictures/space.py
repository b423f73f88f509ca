"""Pictures of many configurations: feasible values, and sweeps."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from slotproof.constraints.variables.space import values_text
from slotproof.model.clock import decimal
from slotproof.report.files import without_folders
from slotproof.report.pictures.canvas import BLUE, GREEN, GREY, INK, Chart, is_narrow, literal
from slotproof.report.pictures.planning import bars
from slotproof.solver.answers.sweep import Sweep
from slotproof.wording.searches import sweep_groups


def feasible_values(feasible: Mapping[str, Sequence[int]], valid: Mapping[str, Sequence[int]]) -> Chart:
    keys = [key for key in valid if key in feasible]

    def draw(axes: Axes) -> None:
        most_labels, most_letters = (14, 24) if is_narrow(axes) else (36, 50)
        for line, key in enumerate(keys):
            every, good = valid[key], set(feasible[key])
            width, few = 1 / len(every), len(every) <= most_labels
            spans = [(index * width, width) for index in range(len(every))]
            colours = [GREEN if value in good else GREY for value in every]
            axes.broken_barh(spans, (line - 0.38, 0.76), facecolors=colours, edgecolor="white", linewidth=1.0 * few)
            for (start, _), value in zip(spans, every) if few else ():
                ink = "white" if value in good else INK
                axes.text(start + width / 2, line, str(value), ha="center", va="center", fontsize=8, color=ink)
            if not few:
                text = values_text(key, tuple(sorted(good)))
                text = text if len(text) < most_letters else f"{len(good)} values, {min(good)} to {max(good)}"
                text, box = f"{text} (of {every[0]}..{every[-1]})", {"color": "white", "pad": 1.5}
                axes.text(0.99, line, text, ha="right", va="center", fontsize=8, bbox=box)
        axes.set_yticks(range(len(keys)), [key.replace(" ", "\n", 1) for key in keys], fontsize=9)
        axes.set(xlim=(0, 1), ylim=(len(keys) - 0.5, -0.5), xticks=[])
        axes.spines[:].set_visible(False)

    caption = "Green: some qualifying configuration has this value. Not every mix of green values qualifies."
    return Chart("Feasible values of each parameter", caption, draw, 0.33 * len(keys) + 0.3, wide=True)


def _count_text(row: Mapping[str, Any]) -> str:
    if not (count := row["feasible"]):
        return "undecided" if row.get("undecided") else "none"
    sizes = ((1e12, "T"), (1e9, "G"), (1e6, "M"))
    text = next((f"{count / size:.3g} {name}" for size, name in sizes if count >= size), f"{count:,}")
    return "≥ " * bool(row.get("undecided")) + text


def heat_map(found: Sweep, groups: Mapping[str, Sequence[Mapping[str, Any]]]) -> Chart:
    rows = [
        (f"{name}: " * (len(groups) > 1) + f"≤ {decimal(row['bound_ms'])} ms", row)
        for name, own in groups.items()
        for row in own
    ]
    lines, levels = list(dict(rows)), list(dict.fromkeys(row["reliability"] for _, row in rows))

    def draw(axes: Axes) -> None:
        scale = LogNorm(1, max(10, *(row["feasible"] for row in found.rows)))
        counts = np.zeros((len(lines), len(levels)))
        for line, row in rows:
            y, x, count = lines.index(line), levels.index(row["reliability"]), row["feasible"]
            counts[y, x], ink = count, "white" if count and scale(count) > 0.6 else INK
            axes.text(x + 0.5, y + 0.5, _count_text(row), ha="center", va="center", color=ink, fontsize=9)
        axes.pcolormesh(np.ma.masked_equal(counts, 0), cmap="Greens", norm=scale, edgecolor="white")
        axes.set_xticks(np.arange(len(levels)) + 0.5, [f"{decimal(round(level * 100, 12))}%" for level in levels])
        axes.set_yticks(np.arange(len(lines)) + 0.5, [literal(line) for line in lines])
        axes.set(facecolor="#f1f2f4", ylim=(len(lines), 0), xlabel="reliability")

    whose = f": {next(iter(groups))}" if len(groups) == 1 else ""
    caption = "Darker is more, on a log scale. M, G and T are million, billion and trillion."
    title = f"Configurations that meet each {found.direction} target{whose}"
    return Chart(title, caption, draw, 0.4 * len(lines) + 0.8, wide=len(levels) > 4)


def optima(found: Sweep) -> Iterator[Chart]:
    plain = without_folders(found)
    firsts = ((plain(name), row["objective_ms"]) for name, (row, *_) in sweep_groups(found).items())
    if times := [(name, time, BLUE) for name, time in firsts if time is not None]:
        caption = "Points with no qualifying configuration are left out."
        yield bars("The optimum at each point", caption, f"least {found._spec.objective} (ms)", times)
