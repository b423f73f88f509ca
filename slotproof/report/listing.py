"""A result's table, made narrow enough to read, for the reader to sort and filter."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from slotproof.constraints.variables.space import COUNT_KEYS
from slotproof.report.parts import Bullets, Listing, Part, Sheet
from slotproof.solver.answers.class_table import figure_names
from slotproof.solver.answers.solve import Solution
from slotproof.solver.answers.table import Table, flat
from slotproof.solver.single.rows import Row
from slotproof.wording.blocks import ms, percent
from slotproof.wording.cells import lost_text, short_pattern, within_bounds

# The pattern says the first, and the others would crowd out what is chosen by.
_LEFT_OUT = re.compile(rf"{'|'.join(COUNT_KEYS)}|(.*\.)?(ul|dl|rtt)_(min|p50|max)_ms")
_WORDS = {
    "ul": "UL",
    "dl": "DL",
    "rtt": "RTT",
    "sr": "SR",
    "cg": "CG",
    "pucch": "PUCCH",
    "pdcch": "PDCCH",
    "tti": "TTI",
}
_WORDS |= {"ms": "(ms)", "mbps": "(Mbit/s)", "khz": "(kHz)", "scs": "spacing", "ue": "UE", "ues": "UEs"}
_WORDS |= {"equivalent": "stands for"}


def _heading(column: str) -> str:
    *flow, name = re.split(r"\.(?=[a-z][^.]*$)", column)
    return " ".join([*flow, *(_WORDS.get(word, word) for word in name.split("_"))])


def _text(column: str, value: Any) -> str:
    if value is None:
        return ""
    if column == "pattern":
        return short_pattern(value)
    if isinstance(value, str | bool):
        return value.upper() if value in ("tdd", "fdd") else str(value)
    if "reliability" in column:
        return percent(value)
    if column.endswith(("_share", "_load")):
        return f"{value:.1%}"
    if column.endswith("lost"):
        return lost_text(value)
    if column.endswith("_mbps"):
        return f"{value:.1f}"
    return ms(value) if isinstance(value, float) else f"{value:,}" if column == "equivalent" else str(value)


def _worth_showing(columns: Sequence[str]) -> list[str]:
    """So many as fit on paper. A reliability counts the lost packets too, and rows are ranked by the first mean."""
    spare = [name for name in columns if name.endswith("_mean_ms")][1:]
    spare += [name for name in columns if name.endswith("_lost") and f"{name[:-4]}reliability" in columns]
    return [name for name in columns if name not in spare and not _LEFT_OUT.fullmatch(name)]


def _lettered(cautions: Sequence[str]) -> tuple[list[str], dict[str, str]]:
    """Each row's cautions as letters, and the letter of each."""
    each = [list(filter(None, text.split("; "))) for text in cautions]
    texts = dict.fromkeys(text for own in each for text in own)
    letters = {text: chr(ord("A") + number) for number, text in enumerate(texts)}
    return [" ".join(letters[text] for text in own) for own in each], letters


def _mark(found: Solution, row: Row) -> str:
    named = (("Recommended", found.recommended), ("Fastest", found.best[0]), ("Most room", found.roomiest))
    return next((name for name, own in named if own and own.cell == row.cell), "Other choice")


def with_choices(found: Solution, most: int) -> Table:
    """Its first rows, after those that the terminal shows: the fastest hundred seldom hold the recommended one."""
    table, chosen = found.tabulate(most), [found.recommended or found.best[0], *found._others]
    names = figure_names([each.metric for each in found._spec.requirements if each.reliability is not None])
    marked = []
    for row in chosen:
        reliabilities = (each.reliability for each in row.requirements if each.reliability is not None)
        cells = flat(within_bounds(row)) | dict(zip(names, reliabilities))
        marked.append({"choice": _mark(found, row)} | {name: cells.get(name) for name in table.columns})
    others = (dict(zip(table.columns, cells)) for cells in table)
    rest = [own for own in others if not any(_is_of(own, row) for row in chosen)]
    return Table._of([*marked, *rest])


def _is_of(cells: Mapping[str, Any], row: Row) -> bool:
    return all(cells[key] == value for key, value in row.cell.items() if key in cells)


def listing(table: Table, most: int, total: int, renamed: Mapping[str, str] | None = None) -> Iterator[Part]:
    """The first rows of a table of `total`. Of two columns with one name, the first is kept."""
    rows, renamed = list(islice(table, most)), renamed or {}
    named = {renamed.get(name, name): own for name, own in reversed(list(zip(table.columns, zip(*rows))))}
    values = {name: named[name] for name in (renamed.get(x, x) for x in table.columns) if name in named}
    columns = {name: [_text(name.rpartition(".")[2], x) for x in values[name]] for name in _worth_showing(list(values))}
    same = {name: own[0] for name, own in columns.items() if len(set(own)) == 1 and (len(rows) > 1 or not own[0])}
    # Figures and cautions stay in view even where all rows agree.
    same = {name: x for name, x in same.items() if not (x and (name == "cautions" or name.endswith("_ms")))}
    letters: dict[str, str] = {}
    if "cautions" in columns:
        columns["cautions"], letters = _lettered(columns["cautions"])
    if not (columns := {name: own for name, own in columns.items() if name not in same}):
        return
    align = "".join("l" if any(isinstance(x, str) for x in values[name]) else "r" for name in columns)
    lines = [[str(number), *line] for number, line in enumerate(zip(*columns.values()), 1)]
    shared = [(_heading(name), text) for name, text in same.items() if text]
    yield Listing(Sheet("", ("#", *map(_heading, columns)), lines, "r" + align), total, shared)
    if letters:
        yield Bullets("", [f"Caution {letter}: {text}." for text, letter in letters.items()])
