"""The answer of `advise` in words."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from slotproof.solver.answers.advise import Advice, Edit, Fewest
from slotproof.solver.single.rows import Row
from slotproof.wording import cells
from slotproof.wording.blocks import Block, Grid, Items, Line, beside_verdict, closing, joined, ms, opening


def value_text(value: Any) -> str:
    return "-" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def _key_lines(edit: Edit) -> list[str]:
    return [f"{key}: {value_text(old)} → {value_text(new)}" for key, (old, new) in edit.keys.items()]


def _warnings(edits: Sequence[Edit]) -> list[str]:
    by_text: dict[str, list[str]] = {}
    for edit in edits:
        for text in edit.warnings:
            by_text.setdefault(text, []).append(edit.lever)
    return [f"{', '.join(levers)}: {text}" for text, levers in by_text.items()]


def _alone(found: Advice) -> Iterator[Block]:
    if not found.edits:
        yield Line(f"No lever alone {'mends the file' if found.broken_rules else f'lowers the {found.objective}'}.")
        return

    def figures(objective_ms: float | None, of: Edit | Row) -> list[str]:
        return [ms(objective_ms), *(f"{of.throughput_mbps[way]:.1f}" for way in ("UL", "DL"))]

    rows = [["as it is", *figures(found.objective_ms, found.before), ""]]
    for edit in found.edits:
        first, *more = _key_lines(edit)
        rows += [[first, *figures(edit.objective_ms, edit), edit.risk], *([f"  {line}", *[""] * 4] for line in more)]
    title = f"Each lever alone, at its best ({found.objective} in ms, throughput in Mbit/s)"
    yield Grid(title, ("change", "ms", "UL", "DL", "risk"), rows, "lrrrl")
    shown = {edit.lever for edit in found.edits}
    if not found.broken_rules and (idle := [name for name in found._levers if name not in shown]):
        yield Line(f"Alone, these do not lower the {found.objective}: {', '.join(idle)}.")
    told = _warnings(found.fewest.edits if found.fewest else ())
    if warnings := [text for text in _warnings(found.edits) if text not in told]:
        yield Items("Before you use one", warnings)


def _fewest(found: Advice, fewest: Fewest) -> Iterator[Block]:
    count = len(fewest.edits)
    if not count:
        yield Line("Feasible: the file meets the requirements as it is.", "good")
    else:
        levers = joined(edit.lever for edit in fewest.edits)
        yield Line(f"Feasible with {count} change{'s' * (count > 1)}: {levers}.", "good")
        rows = [[line, edit.risk] for edit in fewest.edits for line in _key_lines(edit)]
        yield Grid("The fewest changes", ("change", "risk"), rows, "ll")
        yield from (Line(f"Warning: {text}", "warning") for edit in fewest.edits for text in edit.warnings)
    yield from cells.row_blocks(fewest.after)
    yield from cells.given_up(found.before, fewest.after)


def advice(found: Advice) -> Iterator[Block]:
    yield from opening(found)
    yield from (Line(text, "warning") for text in found._faults)
    tried = joined(found._levers) or "none"
    if found.fewest:
        yield from _fewest(found, found.fewest)
    else:
        if found.status == "feasible":
            yield Line(f"As it is, {found.objective} = {ms(found.objective_ms)} ms.", "result")
        elif found.status == "infeasible" and found.broken_rules and not found.edits:
            fault = f"the file breaks {joined(found.broken_rules)}, which no single lever ({tried}) mends"
            yield Line(f"Infeasible: {fault}. Correct that by hand, and ask again. If the gNB ran as it is:", "bad")
        elif found.status == "infeasible":
            yield Line(f"Infeasible: no setting of the file's levers ({tried}) qualifies. As it is:", "bad")
        else:
            yield Line(f"Undecided: no setting that was tried ({tried}) surely qualifies. This is not a no.", "open")
        yield from cells.row_blocks(found.before)
    yield from beside_verdict(found)
    yield from _alone(found)
    yield from closing(replace(found, notes=tuple(note for note in found.notes if note not in found._faults)))
