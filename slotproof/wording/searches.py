"""The answers of `solve`, `optimize` and `sweep` in words."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from slotproof.constraints.cautions import frame_cautions
from slotproof.model.clock import decimal
from slotproof.model.targets import Metric
from slotproof.solver.answers.answer import Search
from slotproof.solver.answers.optimize import Optimum
from slotproof.solver.answers.own_cell import file_changes
from slotproof.solver.answers.solve import Solution
from slotproof.solver.answers.sweep import Sweep
from slotproof.solver.explain.assumptions import NO_BLER
from slotproof.solver.explain.carrier import WIDTH
from slotproof.solver.single.choices import Option, varied
from slotproof.solver.single.rows import Row
from slotproof.wording import cells, trips
from slotproof.wording.advice import value_text
from slotproof.wording.blocks import Block, Grid, Items, Line, apart, beside_verdict, closing, ms, opening
from slotproof.wording.proofs import advice, refusal

_RUNNERS_UP = 5
_SLOW_UPLINK_MS = 20

_HOW = {"monte-carlo": " (by sampling, at 99% confidence)", "bounds": " (by bounds, with no sampling)"}


def _key_lines(search: Search, rows: Sequence[Row]) -> list[list[str]]:
    """In the file's keys, unless it cannot state one of the rows after the first."""
    if None in (each := [file_changes(search._spec, row._config) for row in rows[1:]]):
        keys = ("sr_period", "k2", "pucch_symbols", "lead_slots")
        return [[key, *(str(row.cell.get(key, "-")) for row in rows)] for key in keys]
    old = {key: pair[0] for changes in each for key, pair in (changes or {}).items()}
    return [
        [key, *map(value_text, (value, *((changes or {}).get(key, (value, value))[1] for changes in each)))]
        for key, value in old.items()
    ]


def _before_and_after(search: Search, before: Row, after: str) -> Iterator[Block]:
    rows = {"before": before, after: search.best[0]} | (
        {"same pattern": search.same_pattern} if search.same_pattern else {}
    )

    def line(name: str, texts: Iterator[str]) -> list[str]:
        return [name, *texts]

    lines = [line("frame", (cells.frame_text(row.cell) for row in rows.values()))]
    lines += _key_lines(search, list(rows.values()))
    for way in before.latency:
        lines += [
            line(f"{way} {n} (ms)", (ms(getattr(row.latency[way], f"{n}_ms")) for row in rows.values()))
            for n in ("mean", "p99")
        ]
    lines += [
        line(f"{way} Mbit/s", (f"{row.throughput_mbps[way]:.1f}" for row in rows.values())) for way in ("UL", "DL")
    ]
    yield Grid(
        f'Your file, before and after (--write saves the column "{after}")', ("", *rows), lines, "l" + "r" * len(rows)
    )
    yield from cells.given_up(before, search.best[0])


def _figure(row: Row, metric: Metric) -> float | None:
    """None where a row does not hold it."""
    return getattr(row.latency[metric.direction], f"{str(metric).split()[0]}_ms", None)


def _side_by_side(search: Search, title: str, rows: Sequence[Row]) -> Iterator[Block]:
    spec = search._spec
    way, uplink = spec.main.directions[0], spec.directions != ("DL",)
    columns = {"mean": [ms(row.latency[way].mean_ms) for row in rows]}
    if isinstance(search, Optimum) and (goal := spec.objective) and _figure(rows[0], goal) is not None:
        columns = {str(goal).split()[0]: [ms(_figure(row, goal)) for row in rows]} | columns
    if spec.requirements:
        least = (min(row.requirements, key=lambda each: each.margin_ms or 0) for row in rows)
        columns["margin"] = list(map(cells.margin_text, least))
    else:
        columns["p99"] = [ms(row.latency[way].p99_ms) for row in rows]
    other = "DL" if uplink else "UL"
    columns[f"{other} share"] = [f"{apart(100 * row.share[other], 100, 0)}%" for row in rows]
    whose = f"{spec.focus}'s " * bool(spec.flows)
    what = f"{whose}{way} latency" + " and the least margin," * (len(spec.requirements) > 1)
    yield cells.with_figures(cells.settings(f"{title} ({what} in ms)", rows, uplink), columns)
    yield from cells.cautions(rows)


def _in_full(search: Search, row: Row) -> Iterator[Block]:
    yield from cells.row_blocks(row)
    spec = search._spec
    yield from trips.drawing(row._config, spec.main.directions[0], spec.traffic.bytes, queued=bool(row.load))


def _undecided(search: Search) -> Line:
    return Line(f"Undecided. This is not a no. {search.reason}", "open")


def _ending(search: Search) -> Iterator[Block]:
    yield from closing(search)
    if search.status == "infeasible":
        yield from advice(search)


def _verdict(search: Search) -> Iterator[Block]:
    """Where nothing was found. A "no" needs no warning that real hardware is slower."""
    yield from refusal(search) if search.status == "infeasible" else [_undecided(search)]
    yield from (line for line in beside_verdict(search) if isinstance(line, Line) and line.tone == "warning")


def _choices(found: Solution, recommended: Row) -> Iterator[Block]:
    fastest, others = found.best[0], found._others
    if others:
        yield from _side_by_side(found, "The recommended one, then other choices", [recommended, *others])
    for title, row in (("The fastest, which is first in --out", fastest), ("The one with most room", found.roomiest)):
        if row and row in others:
            yield Items(f"{title} (#{others.index(row) + 2})", [cells.cell_text(row.cell)])


def _neglected(found: Solution, row: Row) -> Iterator[Block]:
    """Most room means the longest period, which nothing limits if only the downlink is asked about."""
    mean_ms = row.latency["UL"].mean_ms if "UL" in row.latency else None
    if found._spec.directions == ("DL",) and mean_ms and mean_ms > _SLOW_UPLINK_MS:
        yield Line(f"The uplink has no target, and takes {mean_ms:.0f} ms on average here. Give it one.", "warning")


def solution(found: Solution) -> Iterator[Block]:
    counts = found.counts
    yield from opening(found)
    if found.status == "feasible":
        how = _HOW.get(found.method, "")
        more = f" Another {counts.undecided:,} are undecided." * bool(counts.undecided)
        yield Line(
            f"Feasible: {counts.feasible:,} of {counts.valid:,} valid configurations qualify{how}.{more}", "good"
        )
        yield from beside_verdict(found)
    else:
        yield from _verdict(found)
        yield from [Line(f"{counts.undecided:,} configurations are undecided.", "open")] * bool(counts.undecided)
    if found.best:
        row = found.recommended or found.best[0]
        yield from cells.headline("Recommended (fewest cautions, then most room for the downlink)", row)
        yield from _neglected(found, row)
        if found.before:
            yield from _before_and_after(found, found.before, "fastest")
        yield from _choices(found, row)
        yield Line("The recommended configuration in full.", "result")
        yield from _in_full(found, row)
        rows = [[x["range"], f"{x['scs_khz']} kHz", x["duplex"].upper(), f"{x['feasible']:,}"] for x in found.breakdown]
        yield Grid("How many qualify", (), rows, "lrlr")
        yield from [Line(f"Why some are undecided: {found.reason}", "open")] * bool(counts.undecided)
    yield from _ending(found)


def _runners_up(found: Optimum) -> list[Row]:
    """Fewest cautions first. Where rows do not hold the objective, their ranks stand in for it."""
    spec = found._spec
    figures = [_figure(row, spec.objective) if spec.objective else None for row in found.best]
    first, *options = (
        Option(row._config, len(row.cautions), rank if figure is None else figure)
        for rank, (row, figure) in enumerate(zip(found.best, figures))
    )
    chosen = {each.cell for each in varied(options, [first], _RUNNERS_UP, spec.directions != ("DL",))}
    return sorted((row for row in found.best[1:] if row._config in chosen), key=lambda row: len(row.cautions))


def _calmer(found: Optimum, others: Sequence[Row]) -> Iterator[Block]:
    """For an optimum that has a caution."""
    spec, calmest = found._spec, min([found.best[0], *others], key=lambda row: len(row.cautions))
    frame_is_open = not (spec.gnb or {"scs_khz", "pattern"} <= spec.space.stated.keys())
    if calmest is not found.best[0]:
        figure = _figure(calmest, spec.objective) if spec.objective else None
        title = f"With {'fewer cautions' if calmest.cautions else 'no caution'}"
        yield Items(title + f", {found.objective} = {ms(figure)} ms" * bool(figure), [cells.cell_text(calmest.cell)])
    if frame_is_open and frame_cautions(calmest._config.mode, calmest._config.pattern):
        yield Line('For a usual cell, add clauses such as "30 kHz, DDDSU".')


def optimum(found: Optimum) -> Iterator[Block]:
    yield from opening(found)
    if found.best:
        interval = (
            f" (99% interval {ms(found.interval_ms[0])} to {ms(found.interval_ms[1])})" if found.interval_ms else ""
        )
        whose = f"{found._spec.focus}'s " * bool(found._spec.flows)
        verdict = "Optimal" if found.status == "optimal" else "Best found"
        how = "Certified: no configuration does better." if found.status == "optimal" else "By sampling."
        if found.status == "optimal" and not found._spec.isolated:
            how = "Certified by exact laws: no configuration does better."
        elif found.status != "optimal" and (found.method == "exact" or found.reason):
            how = f"A better one may qualify. {found.reason or 'Only a shortlist was scored.'}"
        lost = found.best[0].latency[found.objective.split()[-1]].lost
        arriving = f", with {cells.lost_text(lost)} of packets lost" if lost else ""
        yield Line(
            f"{verdict}: {whose}{found.objective} = {ms(found.objective_ms)} ms{interval}{arriving}. {how}", "good"
        )
        yield from beside_verdict(found)
        yield from cells.headline("The configuration", found.best[0])
        others = _runners_up(found)
        yield from _calmer(found, others)
        if found.before:
            yield from _before_and_after(found, found.before, "after")
        yield from _in_full(found, found.best[0])
        if others:
            yield from _side_by_side(found, "The best one, then other choices", [found.best[0], *others])
    else:
        yield from _verdict(found)
    funnel = found.funnel
    stages: list[tuple[str, int | None]] = [("before any rule", funnel.space), ("valid", funnel.valid)]
    stages += [("with k2, the lead and the PUCCH at their fastest", funnel.after_fixing)]
    stages += [("shortlisted", found.shortlisted)] * (found.shortlisted is not None)
    stages += [("after coarse Monte Carlo", funnel.coarse), ("after fine Monte Carlo", funnel.fine)]
    rows = [[name, "skipped" if count is None else f"{count:,}"] for name, count in stages]
    yield from [Grid("Funnel: the configurations left at each stage", (), rows, "lr")] * bool(found.best)
    yield from _ending(found)


def _point(found: Sweep, row: Mapping[str, Any]) -> tuple[str, ...]:
    return tuple(f"{key}={row[key]}" for key in found.axes)


def sweep_groups(found: Sweep) -> dict[str, list[Mapping[str, Any]]]:
    """A band or a spacing has no configuration in the other range, which is no news."""
    valid = {(_point(found, row), row["range"]) for row in found.rows if row["valid"]}
    points = {point for point, _ in valid}
    groups: dict[str, list[Mapping[str, Any]]] = {}
    for row in found.rows:
        point = _point(found, row)
        if (point, row["range"]) in valid:
            groups.setdefault(", ".join([*point, row["range"], row["access"]]), []).append(row)
        elif point not in points and (row["range"], row["access"]) == _first_mode(found, point):
            groups.setdefault(", ".join(point) or "As stated", []).append(row)
    return groups


def _first_mode(found: Sweep, point: tuple[str, ...]) -> tuple[str, str]:
    return next((row["range"], row["access"]) for row in found.rows if _point(found, row) == point)


def _level(reliability: float) -> str:
    return f"{decimal(round(reliability * 100, 12))}%"


def _sets_width(key: str) -> bool:
    return key.rpartition(".")[2] in ("prbs", "band", "range", "scs_khz")


def _caveat(found: Sweep) -> Iterator[Block]:
    """What the first point assumes of the hardware or the link may not hold at the others."""
    if not any(key.startswith(("hardware", "stack")) or "bler" in key for key in found.axes):
        yield from beside_verdict(found, varied=[*found.axes, *[WIDTH] * any(map(_sets_width, found.axes))])
    elif NO_BLER in found.notes:
        yield Line(NO_BLER, "warning")


def _optima(found: Sweep, rows: Mapping[str, Mapping[str, Any]]) -> Iterator[Block]:
    if reached := {name: row for name, row in rows.items() if row["objective_ms"] is not None}:
        name, least = min(reached.items(), key=lambda pair: pair[1]["objective_ms"])
        sure = all(row["status"] in ("optimal", "infeasible") for row in rows.values())
        yield Line(
            f"The least {found._spec.objective}{' found' * (not sure)} is {ms(least['objective_ms'])} ms.", "result"
        )
        yield from _caveat(found)
        yield Items(f"It is at {name}", [cells.cell_text(least["cell"])])
    else:
        yield Line("No configuration was found at any point.", "result")
    lines = [
        [name, ms(row["objective_ms"]), cells.frame_text(row["cell"]) if row["cell"] else row["status"]]
        for name, row in rows.items()
    ]
    grid = Grid(f"The least {found._spec.objective}", ("", "ms", "frame"), lines, "lrl")
    lost = [cells.lost_text(row.get("lost", 0 if row["cell"] else None)) for row in rows.values()]
    yield cells.with_figures(grid, {"lost": lost}) if any("lost" in row for row in rows.values()) else grid


def _tightest(found: Sweep, groups: Mapping[str, Sequence[Mapping[str, Any]]]) -> Line:
    met = [(name, row) for name, own in groups.items() for row in own if row["feasible"]]
    if not met:
        unsure = any(row.get("undecided") for row in found.rows)
        return Line(f"No configuration {'was shown to meet' if unsure else 'meets'} any of these targets.", "result")
    name, row = min(met, key=lambda pair: (-pair[1]["reliability"], pair[1]["bound_ms"], -pair[1]["feasible"]))
    target = f"{found.direction} ≤ {decimal(row['bound_ms'])} ms at {_level(row['reliability'])}"
    return Line(
        f"The strictest target that is met: {target}, by {row['feasible']:,} configurations ({name}).", "result"
    )


def _counts(found: Sweep, name: str, rows: Sequence[Mapping[str, Any]]) -> Block:
    if not rows[0]["valid"]:
        return Line(f"{name}: no configuration is valid. `solve` says why.")
    levels, lines = dict.fromkeys(row["reliability"] for row in rows), dict[float, list[str]]()
    for row in rows:
        unsure = f" (+{row['undecided']:,}?)" if row.get("undecided") else ""
        lines.setdefault(row["bound_ms"], [f"≤ {decimal(row['bound_ms'])} ms"]).append(f"{row['feasible']:,}{unsure}")
    title, header = f"{name}: feasible of {rows[0]['valid']:,} valid", (found.direction, *map(_level, levels))
    return Grid(title, header, list(lines.values()), "l" + "r" * len(levels))


def sweep(found: Sweep) -> Iterator[Block]:
    yield from opening(found)
    groups = sweep_groups(found)
    if "objective_ms" in found.rows[0]:
        yield from _optima(found, {name: own[0] for name, own in groups.items()})
    else:
        yield _tightest(found, groups)
        yield from _caveat(found)
        yield from (_counts(found, name, own) for name, own in groups.items())
    yield from closing(found)
