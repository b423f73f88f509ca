"""The answer of `advise` in words."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from slotproof.solver.answers.advise import Advice, Edit, Fewest
from slotproof.solver.single.rows import Row
from slotproof.wording import cells
from slotproof.wording.blocks import Block, Grid, Items, Line, beside_verdict, closing, joined, ms, opening

_RISKS = {
    "low": "low risk",
    "real-time": "risk: the host must keep up",
    "licence": "risk: neighbours must agree",
}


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


def _changes(title: str, edits: Sequence[Edit]) -> Items:
    lines = []
    for edit in edits:
        first, *more = _key_lines(edit) or [edit.lever]
        lines += [f"{first}  ({_RISKS[edit.risk]})", *(f"  {line}" for line in more)]
    return Items(title, lines)


def _old_cautions(found: Advice, row: Row) -> Iterator[Block]:
    """Those that an edit brings are among its warnings."""
    return (Line(f"Caution: {text}.", "warning") for text in row.cautions if text in found.before.cautions)


def _fewest(found: Advice, fewest: Fewest) -> Iterator[Block]:
    if count := len(fewest.edits):
        levers = joined(edit.lever for edit in fewest.edits)
        yield Line(f"Feasible with {count} change{'s' * (count > 1)}: {levers}.", "good")
    else:
        yield Line("Feasible: the file meets the requirements as it is.", "good")
    yield from beside_verdict(found)
    yield from [_changes("The fewest changes", fewest.edits)] * bool(count)
    yield from cells.margins(fewest.after)
    yield cells.throughput(fewest.after)
    yield from cells.given_up(found.before, fewest.after)
    yield from (Line(f"Warning: {text}", "warning") for edit in fewest.edits for text in edit.warnings)
    yield from _old_cautions(found, fewest.after)
    yield from cells.row_blocks(fewest.after)


def _unmet(found: Advice) -> Line:
    tried = joined(found._levers) or "none"
    if found.status != "infeasible":
        return Line(f"Undecided: no setting that was tried ({tried}) surely qualifies. This is not a no.", "open")
    if found.broken_rules and not found.edits:
        fault = f"the file breaks {joined(found.broken_rules)}, which no single lever ({tried}) mends"
        return Line(f"Infeasible: {fault}. Correct that by hand, and ask again.", "bad")
    return Line(f"Infeasible: no setting of the file's levers ({tried}) qualifies.", "bad")


def _as_it_is(found: Advice) -> Iterator[Block]:
    if found.status == "feasible":
        yield Line(f"As it is, {found.objective} = {ms(found.objective_ms)} ms.", "result")
        yield from beside_verdict(found)
        yield from _alone(found)
    else:
        yield _unmet(found)
        yield from beside_verdict(found)
        if found.closest:
            yield _changes("The closest that was found", found.closest.edits)
            yield from cells.margins(found.closest.after)
            yield from cells.given_up(found.before, found.closest.after)
        yield from _alone(found)
    yield Line("If the gNB ran as it is:" if found.broken_rules else "The file as it is:", "result")
    yield from cells.margins(found.before)
    yield from _old_cautions(found, found.before)
    yield from cells.row_blocks(found.before)


def _whereabouts(found: Advice) -> Iterator[Block]:
    """The lines above name a key from the block that holds the cell."""
    together = [edit for each in (found.fewest, found.closest) if each for edit in each.edits]
    blocks: dict[str, dict[str, None]] = {}
    for key, path in (pair for edit in (*together, *found.edits) for pair in edit._paths.items()):
        if path.lower().endswith(f".{key}".lower()):
            blocks.setdefault(path[: -len(key) - 1], {})[key.partition(".")[0]] = None
    if lines := [f"Under {block}: {', '.join(keys)}" for block, keys in blocks.items()]:
        yield Items("Where these keys lie in the file", lines)


def advice(found: Advice) -> Iterator[Block]:
    yield from opening(found)
    yield from (Line(text, "warning") for text in found._faults)
    if found.fewest:
        yield from _fewest(found, found.fewest)
        yield from _alone(found)
    else:
        yield from _as_it_is(found)
    yield from _whereabouts(found)
    yield from closing(replace(found, notes=tuple(note for note in found.notes if note not in found._faults)))
