"""Pictures of many configurations: feasible values, latency against DL share, and sweeps."""

import math

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.ticker import PercentFormatter

from slotproof.constraints.variables.space import values_text
from slotproof.model.clock import decimal
from slotproof.report.canvas import BLUE, GREEN, GREY, INK, SERIES, Picture, canvas, literal, picture
from slotproof.solver.answers.sweep import Sweep
from slotproof.solver.search.survey import Survey
from slotproof.wording.searches import sweep_groups

_LABELS = 18


def feasible_values(feasible: Survey, valid: Survey) -> Picture:
    keys = [key for key in valid.values if key in feasible.values]
    figure, (axes,) = canvas(0.4 * len(keys) + 0.3)
    for line, key in enumerate(keys):
        every, good = valid.values[key], set(feasible.values[key])
        width = 1 / len(every)
        spans = [(index * width, width) for index in range(len(every))]
        colours = [GREEN if value in good else GREY for value in every]
        few = len(every) <= 2 * _LABELS
        axes.broken_barh(spans, (line - 0.38, 0.76), facecolors=colours, edgecolor="white", linewidth=1.0 * few)
        if few:
            for (start, _), value in zip(spans, every):
                ink = "white" if value in good else INK
                axes.text(start + width / 2, line, str(value), ha="center", va="center", fontsize=8, color=ink)
        else:
            text = values_text(key, tuple(sorted(good)))
            text = text if len(text) < 50 else f"{len(good)} values from {min(good)} to {max(good)}"
            axes.text(
                0.99,
                line,
                f"{text} (of {every[0]}..{every[-1]})",
                ha="right",
                va="center",
                fontsize=8,
                bbox={"color": "white", "pad": 1.5},
            )
    axes.set_yticks(range(len(keys)), keys)
    axes.set(xlim=(0, 1), ylim=(len(keys) - 0.5, -0.5), xticks=[])
    axes.spines[:].set_visible(False)
    which = (
        "some qualifying configuration" if feasible.complete else "one of the best rows (the others were not surveyed)"
    )
    caption = f"Green: {which} has this value. Grey: others do. Not every mix of green values qualifies."
    return picture("Feasible values of each parameter", caption, figure)


def tradeoff(survey: Survey, direction: str, among: str) -> Picture:
    figure, (axes,) = canvas(3.4)
    for (scs, points), colour in zip(survey.tradeoff.items(), SERIES * 2):
        shares, means_ms = points.T
        # The least latency with at least that share.
        least = np.minimum.accumulate(means_ms[::-1])[::-1]
        corners = np.append(np.diff(least) > 1e-9, True)
        axes.step([0, *shares], [least[0], *least], where="pre", color=colour, label=f"{scs} kHz")
        axes.plot(shares[corners], least[corners], "o", color=colour, markersize=4)
    axes.set(
        xlabel="DL share of the symbols, at least",
        ylabel=f"least mean {direction} latency (ms)",
        xlim=(0, 1.02),
        ylim=(0, None),
    )
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper", frameon=False)
    caption = f"Among the {among} configurations that divide their time. FDD gives up no share, and is left out."
    return picture("Latency against DL share", caption, figure)


def _short(count: int) -> str:
    for size, name in ((1e12, "T"), (1e9, "G"), (1e6, "M")):
        if count >= size:
            return f"{count / size:.3g} {name}"
    return f"{count:,}"


def heat_map(found: Sweep) -> Picture:
    groups = dict(list(sweep_groups(found).items())[:24])
    columns = min(len(groups), 2)
    bounds, levels = (list(dict.fromkeys(row[key] for row in found.rows)) for key in ("bound_ms", "reliability"))
    panel_rows = math.ceil(len(groups) / columns)
    figure, panels = canvas((0.42 * len(bounds) + 1.1) * panel_rows, columns, panel_rows)
    scale = LogNorm(1, max(10, *(row["feasible"] for row in found.rows)))
    for axes, (name, rows) in zip(panels, groups.items()):
        counts = np.zeros((len(bounds), len(levels)))
        for row in rows:
            y, x, count = bounds.index(row["bound_ms"]), levels.index(row["reliability"]), row["feasible"]
            counts[y, x] = count
            text = _short(count) if count else "undecided" if row.get("undecided") else "none"
            axes.text(
                x + 0.5, y + 0.5, text, ha="center", va="center", color="white" if count and scale(count) > 0.6 else INK
            )
        axes.pcolormesh(np.ma.masked_equal(counts, 0), cmap="Greens", norm=scale, edgecolor="white")
        axes.set_xticks(np.arange(len(levels)) + 0.5, [f"{decimal(round(level * 100, 12))}%" for level in levels])
        axes.set_yticks(np.arange(len(bounds)) + 0.5, [f"≤ {decimal(bound)} ms" for bound in bounds])
        axes.set_title(literal(name), fontsize=10)
        axes.set(facecolor="#f1f2f4", ylim=(len(bounds), 0))
    for axes in panels[len(groups) :]:
        axes.set_visible(False)
    return picture(
        f"Configurations that meet each {found.direction} target",
        "Darker is more, on a log scale. M, G and T are million, billion and trillion.",
        figure,
    )


def optima(found: Sweep) -> Picture:
    best = {
        name: row["objective_ms"] for name, (row, *_) in sweep_groups(found).items() if row["objective_ms"] is not None
    }
    figure, (axes,) = canvas(0.32 * len(best) + 1)
    axes.bar_label(axes.barh([literal(name) for name in best], list(best.values()), color=BLUE), fmt="%.3f", padding=3)
    axes.invert_yaxis()
    axes.set(xlabel=f"least {found._spec.objective} (ms)")
    return picture("The optimum at each point", "Points with no qualifying configuration are left out.", figure)
