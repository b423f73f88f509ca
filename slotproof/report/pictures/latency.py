"""Pictures of latency distributions: predicted, measured, or both."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from slotproof.model.arrays import Floats
from slotproof.model.sampled.replications import arrived
from slotproof.model.targets import Metric, Requirement
from slotproof.report.pictures.canvas import RED, SERIES, Chart, literal
from slotproof.solver.single.scorer import Scorer

_POINTS = 240


class Curves(NamedTuple):
    bounds_ms: Floats
    # For each curve, the share of packets beyond each bound.
    late: Mapping[str, Floats]
    # The least share that is worth showing.
    least: float
    targets: Sequence[Requirement]
    source: str
    # For each curve from samples, the share of one of them.
    finest: Mapping[str, float]


def _beyond(sample: Floats, bounds: Floats) -> Floats:
    return 1 - np.searchsorted(sample, bounds, side="right") / max(len(sample), 1)


def _is_sampled(scorer: Scorer, way: str) -> bool:
    return bool(scorer.samples) and not scorer.law(way)


def _late(scorer: Scorer, way: str, bounds: Floats) -> Floats:
    if _is_sampled(scorer, way):
        late = _beyond(arrived(scorer.latencies_ms(way)), bounds)
    else:
        late = np.array([scorer(Metric(way, "late", float(bound))) for bound in bounds])
    lost = scorer.lost(way)
    return lost + (1 - lost) * late


def predicted(named: Mapping[str, tuple[Scorer, str]], with_targets: bool = True) -> Curves | None:
    """A curve for each scorer and direction that has a latency."""
    named = {name: (scorer, way) for name, (scorer, way) in named.items() if scorer.steady(way)}
    asked = (each for scorer, way in named.values() for each in scorer.spec.requirements if each.direction == way)
    targets = list(dict.fromkeys(asked)) if with_targets else []
    least = max(min([1e-5, *(float(1 - each.reliability) / 30 for each in targets if each.reliability)]), 1e-9)
    last = 1 - (least if with_targets else 1e-4)
    ends = [own(Metric(way, *kind)) for own, way in named.values() for kind in (("min", 0), ("quantile", last))]
    if not (ends := [each for each in ends if np.isfinite(each)]):
        return None
    # A bound far from the curve would squeeze it into a line.
    targets = [each for each in targets if each.bound_ms < 12 * max(ends)]
    ends += [float(each.bound_ms) for each in targets]
    margin = 0.06 * (max(ends) - min(ends)) + 0.01
    bounds = np.linspace(max(min(ends) - margin, 0), max(ends) + margin, _POINTS + 1)
    counts = {name: own.latencies_ms(way).size for name, (own, way) in named.items() if _is_sampled(own, way)}
    source = f"From {min(counts.values()):,} simulated packets." if counts else "Exact, with no sampling."
    if any(scorer.lost(way) for scorer, way in named.values()):
        source += " A packet that is lost counts as later than any bound."
    late = {name: _late(*own, bounds) for name, own in named.items()}
    return Curves(bounds, late, least, targets, source, {name: 1 / count for name, count in counts.items()})


def measured(sample: Floats, prediction: Floats | None = None) -> Curves:
    """Both samples are sorted."""
    samples = {"measured": sample} | ({} if prediction is None else {"predicted": prediction})
    # A few very late packets would squeeze the rest into a corner.
    high = min(sample[-1], 2 * float(np.quantile(sample, 0.98)))
    high = high if prediction is None else max(high, float(np.quantile(prediction, 0.9999)))
    bounds = np.linspace(0.95 * min(own[0] for own in samples.values()), high * 1.03 + 0.01, _POINTS + 1)
    source = f"{len(sample):,} measured packets."
    if beyond := int((sample > bounds[-1]).sum()):
        source += f" {beyond:,} of them lie beyond the right edge."
    late = {name: _beyond(own, bounds) for name, own in samples.items()}
    return Curves(bounds, late, 0.5 / len(sample), (), source, {})


def _finish(axes: Axes, curves: Curves, label: str) -> None:
    for target in curves.targets:
        axes.axvline(float(target.bound_ms), color=RED, linestyle=":", linewidth=1)
    axes.set(xlabel="latency (ms)", ylabel=label)
    axes.grid(alpha=0.3)
    axes.legend()


def cdf(title: str, curves: Curves) -> Chart:
    def draw(axes: Axes) -> None:
        for (name, late), colour in zip(curves.late.items(), cycle(SERIES)):
            axes.plot(curves.bounds_ms, np.clip(1 - late, 0, 1), color=colour, label=literal(name))
        axes.set(ylim=(0, 1.03))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        _finish(axes, curves, "packets that have arrived (CDF)")

    return Chart(title, curves.source + " A dotted line is a bound." * bool(curves.targets), draw)


def density(title: str, curves: Curves) -> Chart:
    def draw(axes: Axes) -> None:
        edges = curves.bounds_ms[::4]
        for (name, late), colour in zip(curves.late.items(), cycle(SERIES)):
            heights = np.maximum(-np.diff(late[::4]), 0) / np.diff(edges)
            axes.stairs(heights, edges, fill=True, color=colour, alpha=0.6, label=literal(name))
        _finish(axes, curves, "share of packets per ms")

    return Chart(title, curves.source, draw)


def tail(title: str, curves: Curves) -> Chart:
    crossed = [each for each in curves.targets if each.reliability is not None]

    def draw(axes: Axes) -> None:
        for (name, late), colour in zip(curves.late.items(), cycle(SERIES)):
            # Samples say nothing of what is rarer than one of them.
            seen = np.where(late < 0.9 * curves.finest[name], np.nan, late) if name in curves.finest else late
            axes.plot(curves.bounds_ms, np.maximum(seen, curves.least / 10), color=colour, label=literal(name))
        for each in crossed:
            place = float(each.bound_ms), max(float(1 - (each.reliability or 0)), curves.least)
            axes.plot(*place, "X", color=RED, markersize=9, label=str(each), clip_on=False)
        axes.set(yscale="log", ylim=(curves.least, 1.5))
        axes.yaxis.set_major_formatter(lambda share, _: f"1 in {1 / share:,.0f}" if share < 1 else "all")
        axes.minorticks_off()
        _finish(axes, curves, "packets that are later")

    hint = " A target is met if the curve passes below or to the left of its cross." * bool(crossed)
    hint += " A simulated curve ends with its last sample." * bool(curves.finest)
    return Chart(title, f"The rare late packets, on a log scale.{hint}", draw)


def body_and_tail(name: str, named: Mapping[str, tuple[Scorer, str]]) -> Iterator[Chart]:
    if curves := predicted(named):
        yield cdf(f"{name} latency", curves)
        yield tail(f"{name} latency: the tail", curves)
