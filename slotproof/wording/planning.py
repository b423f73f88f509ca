"""The answers of `capacity` and `tradeoff` in words."""

from collections.abc import Iterator

from slotproof.model.clock import decimal
from slotproof.solver.fronts.worth import AGAINST
from slotproof.solver.planning.capacity import Capacity
from slotproof.solver.planning.tradeoff import Tradeoff
from slotproof.wording import cells
from slotproof.wording.blocks import WAYS, Block, Grid, Line, beside_verdict, closing, joined, ms, opening

_SHOWN_POINTS = 24
# Loads from which a cell is all but full, and up to which it has room.
_FULL, _ROOMY = 0.9, 0.8


def curves(found: Capacity) -> dict[str, list[tuple[int, float | None, float]]]:
    """For each requirement: the UEs, the latency at its target, and its bound."""
    by_label: dict[str, list[tuple[int, float | None, float]]] = {}
    for point in (point for point in found.curve if "requirement" in point):
        label = f"{point['flow']}: {point['requirement']}" if "flow" in point else point["requirement"]
        by_label.setdefault(label, []).append((point["ues"], point["latency_ms"], point["bound_ms"]))
    return by_label


def _loads(found: Capacity) -> dict[str, float]:
    """Of plain `traffic`, only the directions asked bear on the count."""
    spec = found._spec
    return {way: x for row in found.best for way, x in row.load.items() if x and (spec.flows or way in spec.ways)}


def what_it_takes(found: Capacity) -> Iterator[str]:
    """The frame and the load at which so many fit."""
    for row in found.best:
        frame = f"That takes {cells.frame_text(row.cell)} at {row.cell['scs_khz']} kHz"
        loads = [f"the {WAYS[way]} to {cells.load_text(share)}" for way, share in _loads(found).items()]
        yield frame + f", and loads {joined(loads)}" * bool(loads) + "."


def all_but_full(found: Capacity) -> Iterator[str]:
    for way, share in _loads(found).items():
        if _FULL <= share <= 1:
            column = f"{way.lower()}_load"
            roomy = [
                f" With {x['ues']:,} the load is {cells.load_text(x[column])}."
                for x in found.curve
                if x[column] <= _ROOMY
            ]
            yield (
                f"The {WAYS[way]} is all but full, so a weaker signal or a little more traffic would overload it. "
                f"Plan for fewer UEs.{''.join(roomy[-1:])}"
            )


def is_rough(found: Capacity) -> bool:
    """Whether its curve is simulated."""
    return any(point.get("method", "exact") != "exact" for point in found.curve)


def _verdict(found: Capacity) -> Line:
    whose = f" of {found.flow}" if found.flow else ""
    fit = f"{found.ues:,} UE{'s' * (found.ues != 1)}{whose} {'fits' if found.ues == 1 else 'fit'}"
    sampled = " This rests on sampling, at 99% confidence." * (found.method == "monte-carlo")
    if found.status == "found":
        return Line(f"Found: {fit}, and no configuration takes one more. The limit is {found.limit}.{sampled}", "good")
    if found.status == "infeasible":
        return Line(f"Infeasible: not one UE{whose} fits. The limit is {found.limit}.{sampled}", "bad")
    known = [f"at least {fit}" if found.ues else "no number was shown to fit"]
    known += [f"{found.too_many:,} surely do not"] if found.too_many else []
    return Line(f"Undecided: {', and '.join(known)}. {found.reason}", "open")


def capacity(found: Capacity) -> Iterator[Block]:
    yield from opening(found)
    yield _verdict(found)
    yield from map(Line, what_it_takes(found))
    yield from (Line(f"Caution: {text}", "warning") for text in all_but_full(found))
    yield from beside_verdict(found)
    for row in found.best:
        yield from cells.headline(f"With {found.ues:,}", row)
        yield from cells.row_blocks(row)
    if by_label := curves(found):
        rows = [[f"{points[0][0]:,}", *(ms(latency) for _, latency, _ in points)] for points in zip(*by_label.values())]
        rough = " (from few samples, so no verdict)" * is_rough(found)
        title = f"Latency in ms at each target, in that configuration{rough}"
        yield Grid(title, ("UEs", *by_label), rows, "r" * len(rows[0]))
    yield from closing(found)


def value_text(against: str, value: float) -> str:
    unit = AGAINST[against][1]
    return f"{value:.1%}" if not unit else f"{decimal(round(value, 4 if unit == 'ms' else 1))} {unit}"


def tradeoff(found: Tradeoff) -> Iterator[Block]:
    yield from opening(found)
    front, name = found.front, AGAINST[found.against][0]
    if not front:
        if found.status == "infeasible":
            yield Line("Infeasible: no valid configuration meets the requirements. `solve` says why.", "bad")
        else:
            yield Line(f"Undecided: no configuration was shown to qualify. This is not a no. {found.reason}", "open")
        yield from closing(found)
        return
    ends = [
        f"{ms(point.objective_ms)} ms at {value_text(found.against, point.value)}" for point in (front[0], front[-1])
    ]
    span = f"it goes from {ends[0]} to {ends[1]}, in {len(front):,} points"
    span = span if len(front) > 1 else f"one configuration is best in both, with {ends[0]}"
    verdict = "Optimal" if found.status == "optimal" else "Best found"
    yield Line(f"{verdict}: {found.objective} against the {name}: {span}.", "good")
    yield from [Line(found.reason, "open")] if found.reason else []
    if len(front) == 1 and front[0].row.cell["duplex"] == "fdd":
        yield Line('FDD has a carrier for each direction, so it gives up nothing. Add "TDD" to see what a frame costs.')
    yield from beside_verdict(found, rates=found.against.endswith("throughput"))
    step = -(-len(front) // _SHOWN_POINTS)
    shown = [*front[:-1:step], front[-1]]
    title = "The front: each point is slower, and leaves more"
    title = title if step == 1 else f"{len(shown)} points of the front (--out has all)"
    columns = {
        "ms": [ms(point.objective_ms) for point in shown],
        name.removeprefix("peak "): [value_text(found.against, point.value) for point in shown],
    }
    uplink = found._spec.directions != ("DL",) or found.against in ("period", "ul-throughput")
    yield cells.with_figures(cells.settings(title, [point.row for point in shown], uplink), columns)
    yield from cells.cautions([point.row for point in shown])
    yield from closing(found)
