"""The answers of `solve`, `optimize` and `sweep` in words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from slotproof.model.clock import decimal
from slotproof.solver.answers.answer import Search
from slotproof.solver.answers.optimize import Optimum
from slotproof.solver.answers.own_cell import file_changes
from slotproof.solver.answers.solve import Solution
from slotproof.solver.answers.sweep import Sweep
from slotproof.solver.single.rows import Row
from slotproof.wording import cells, trips
from slotproof.wording.advice import value_text
from slotproof.wording.blocks import Block, Grid, Items, Line, beside_verdict, closing, ms, opening
from slotproof.wording.proofs import advice, refusal

_SHOWN = 10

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


def _before_and_after(search: Search, before: Row) -> Iterator[Block]:
    rows = {"before": before, "after": search.best[0]} | (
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
    yield Grid("Your file, before and after", ("", *rows), lines, "l" + "r" * len(rows))
    yield from cells.given_up(before, search.best[0])


def _one_line_each(rows: Sequence[Row], direction: str) -> list[Row]:
    """Rows with the same figures that differ only in the lead or the PDCCH are one line: that of the first."""
    lines: dict[str, Row] = {}
    for row in rows:
        key = repr(({**row.cell, "lead_slots": None, "pdcch_symbols": None}, row.latency[direction]))
        first = lines.get(key)
        lines[key] = replace(first, equivalent=first.equivalent + row.equivalent) if first else row
    return list(lines.values())


def _in_full(title: str, row: Row, direction: str, size: int) -> Iterator[Block]:
    yield Items(title, [cells.cell_text(row.cell), *(f"Caution: {text}" for text in row.cautions)])
    yield from cells.row_blocks(row)
    yield from trips.drawing(row._config, direction, size, queued=bool(row.load))


def _found(search: Search, recommended: Row | None = None) -> Iterator[Block]:
    spec, direction = search._spec, search._spec.main.directions[0]
    best = _one_line_each(search.best, direction)[:_SHOWN]
    if recommended:
        title = f"Recommended (fewest cautions, then most room: DL share {recommended.share['DL']:.0%})"
        yield from _in_full(title, recommended, direction, spec.traffic.bytes)
    grid = cells.ranking(f"Best first for {spec.focus}" if spec.flows else "Best first", best, direction)
    # Where the list of rows ends among equals, more of them may follow.
    last = search.best[-1].latency[direction] if len(best) < len(search.best) >= _SHOWN else None
    marks = ["+" * (row.latency[direction] == last) for row in best]
    yield grid._replace(rows=[[*line[:-1], line[-1] + mark] for line, mark in zip(grid.rows, marks)])
    yield from cells.cautions(best)
    if recommended:
        yield Items("Row 1 in full", [cells.cell_text(best[0].cell)])
    else:
        yield from _in_full("Row 1 in full", replace(best[0], cautions=()), direction, spec.traffic.bytes)
    if search.before:
        yield from _before_and_after(search, search.before)


def _undecided(search: Search) -> Line:
    return Line(f"Undecided. This is not a no. {search.reason}", "open")


def _ending(search: Search) -> Iterator[Block]:
    yield from closing(search)
    if search.status == "infeasible":
        yield from advice(search)


def solution(found: Solution) -> Iterator[Block]:
    counts = found.counts
    yield from opening(found)
    if found.status == "feasible":
        sampled = _HOW.get(found.method, "")
        yield Line(f"Feasible: {counts.feasible:,} of {counts.valid:,} valid configurations qualify{sampled}.", "good")
    else:
        yield from refusal(found) if found.status == "infeasible" else [_undecided(found)]
    yield from beside_verdict(found)
    if counts.undecided:
        why = f" {found.reason}" * (found.status == "feasible")
        yield Line(f"{counts.undecided:,} configurations are undecided.{why}", "open")
    if found.best:
        rows = [[x["range"], f"{x['scs_khz']} kHz", x["duplex"].upper(), f"{x['feasible']:,}"] for x in found.breakdown]
        yield Grid("", (), rows, "lrlr")
        yield from _found(found, found.recommended)
    if (roomy := found.roomiest) and roomy != found.recommended:
        latency = roomy.latency[found._spec.main.directions[0]]
        room = f"DL share {roomy.share['DL']:.0%}, mean {ms(latency.mean_ms)} ms, p99 {ms(latency.p99_ms)} ms"
        yield Items(
            f"Leaves most room ({room})", [cells.cell_text(roomy.cell), *(f"Caution: {x}" for x in roomy.cautions)]
        )
    yield from _ending(found)


def optimum(found: Optimum) -> Iterator[Block]:
    yield from opening(found)
    if found.best:
        interval = (
            f" (99% interval {ms(found.interval_ms[0])} to {ms(found.interval_ms[1])})" if found.interval_ms else ""
        )
        whose = f"{found._spec.focus}'s " * bool(found._spec.flows)
        verdict = "Optimal" if found.status == "optimal" else "Best found"
        how = "Certified by the closed form against every class." if found.status == "optimal" else "By sampling."
        if found.status == "optimal" and not found._spec.isolated:
            how = "Certified by the exact law of every class."
        elif found.status != "optimal" and (found.method == "exact" or found.reason):
            how = f"A better one may qualify. {found.reason or 'Only a shortlist was scored.'}"
        lost = found.best[0].latency[found.objective.split()[-1]].lost
        arriving = f", with {cells.lost_text(lost)} of packets lost" if lost else ""
        yield Line(
            f"{verdict}: {whose}{found.objective} = {ms(found.objective_ms)} ms{interval}{arriving}. {how}", "good"
        )
    else:
        yield from refusal(found) if found.status == "infeasible" else [_undecided(found)]
    yield from beside_verdict(found)
    funnel = found.funnel
    stages = [
        ("before any rule", funnel.space),
        ("valid", funnel.valid),
        ("after monotonic fixing", funnel.after_fixing),
    ]
    stages += [("shortlisted", found.shortlisted)] * (found.shortlisted is not None)
    stages += [("after coarse Monte Carlo", funnel.coarse), ("after fine Monte Carlo", funnel.fine)]
    yield Grid("Funnel", (), [[name, "skipped" if count is None else f"{count:,}"] for name, count in stages], "lr")
    if found.best:
        yield from _found(found)
    yield from _ending(found)


def sweep_groups(found: Sweep) -> dict[str, list[Mapping[str, Any]]]:
    groups: dict[str, list[Mapping[str, Any]]] = {}
    for row in found.rows:
        name = ", ".join([*(f"{key}={row[key]}" for key in found.axes), row["range"], row["access"]])
        groups.setdefault(name, []).append(row)
    # A band has no configuration in the other range, which is no news.
    ranges = {row["range"] for row in found.rows if row["valid"] or "band" not in found._spec.space.stated}
    return {name: own for name, own in groups.items() if own[0]["range"] in ranges} or groups


def sweep(found: Sweep) -> Iterator[Block]:
    yield from opening(found)
    groups = sweep_groups(found)
    if "objective_ms" in found.rows[0]:
        rows = [
            [name, ms(row["objective_ms"]), cells.frame_text(row["cell"]) if row["cell"] else row["status"]]
            for name, (row, *_) in groups.items()
        ]
        loses = any("lost" in row for row in found.rows)
        for line, (row, *_) in zip(rows, groups.values()):
            line += [cells.lost_text(row.get("lost", 0 if row["cell"] else None))] * loses
        yield Grid(
            f"The least {found._spec.objective}", ("", "ms", "frame", *["lost"] * loses), rows, "lrl" + "r" * loses
        )
        groups = {}
    for name, own in groups.items():
        levels, lines = dict.fromkeys(row["reliability"] for row in own), dict[float, list[str]]()
        for row in own:
            unsure = f" (+{row['undecided']:,}?)" if row.get("undecided") else ""
            lines.setdefault(row["bound_ms"], [f"≤ {decimal(row['bound_ms'])} ms"]).append(
                f"{row['feasible']:,}{unsure}"
            )
        header = (found.direction, *(f"{decimal(round(level * 100, 12))}%" for level in levels))
        yield Grid(
            f"{name}: feasible of {own[0]['valid']:,} valid", header, list(lines.values()), "l" + "r" * len(levels)
        )
    yield from beside_verdict(found)
    yield from closing(found)
