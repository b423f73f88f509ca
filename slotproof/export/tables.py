"""Tables as CSV, JSON, Markdown, Parquet or xlsx. Each is streamed, and appears whole or not at all."""

import io
import json
import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from importlib.util import find_spec
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from slotproof.solver.answers.table import REMEMBERED, Cells, Table
from slotproof.specs.syntax.errors import InputError, not_installed
from slotproof.specs.syntax.saving import whole_file

_SHEET_ROWS, _BATCH_ROWS = 1_048_575, 50_000
_TEXT_COLUMNS = ("range", "access", "duplex", "pattern", "special_slot", "cautions", "status", "figures")
# Besides dotted keys, a sweep may vary these.
_VARIED_COLUMNS = ("hardware", "stack", "requirements", "minimize", "ignore_rules")
_FRACTIONAL = re.compile(r"(_ms|reliability(_[0-9]+)?|_mbps|_share|_load|lost|^value)$")


@lru_cache(maxsize=4096)
def _csv_text(text: str) -> str:
    # A spreadsheet would run these as formulas.
    text = "'" + text if text.lstrip()[:1] in ("=", "+", "-", "@") or text[:1] in ("\t", "\r") else text
    return '"' + text.replace('"', '""') + '"' if re.search('[",;\n\r]', text) else text


def _csv_cell(name: str, value: Any) -> str:
    if isinstance(value, str):
        return _csv_text(value)
    return "" if value is None else str(value)


def _markdown_cell(name: str, value: Any) -> str:
    if not isinstance(value, str):
        return "" if value is None else str(value)
    return re.sub(r"[\\`*|<>\[\]&~$]|(?<!\w)_|_(?!\w)", r"\\\g<0>", " ".join(value.split()))


def _json_cell(name: str, value: Any) -> str:
    return f"{json.dumps(name)}: {json.dumps(value)}"


def _lines(table: Table, cell: Callable[[str, Any], str], start: str, between: str, end: str) -> Iterator[str]:
    """Many rows at a time. The lists of a run are rendered once, which is what makes `--expand` fast."""
    rendered: dict[int, tuple[Sequence[Cells], list[str]]] = {}

    def text(cells: Cells, first: int, cell: Callable[[str, Any], str] = cell) -> str:
        return between * bool(first and cells) + between.join(map(cell, table.columns[first:], cells))

    def texts(rows: Sequence[Cells], first: int, text: Callable[[Cells, int], str]) -> list[str]:
        if id(rows) not in rendered:
            if len(rendered) >= 2 * REMEMBERED or len(rows) > 20_000:
                rendered.clear()
            # The list is kept too, so that its id stays its own.
            rendered[id(rows)] = rows, [text(row, first) for row in rows]
        return rendered[id(rows)][1]

    # In a table of configurations, which is one with an `end`, most values come back often.
    known = lru_cache(maxsize=1 << 16, typed=True)(cell)
    remembered = lru_cache(maxsize=1 << 14)(partial(text, cell=known))
    for head, middles, tail, seconds, last in table._limited():
        own, place = texts(middles, len(head), text), len(head) + len(middles[0])
        each = known if last else cell
        before, after = start + text(head, 0, each), text(tail, place, each)
        closing = text(last, len(table.columns) - len(last), each) + end
        if not seconds:
            yield before + (after + closing + before).join(own) + after + closing
            continue
        parts = [before, "", after, "", closing] * len(own)
        parts[1::5], parts[3::5] = own, texts(seconds, place + len(tail), remembered)[: len(own)]
        yield "".join(parts)


def _csv(table: Table, file: BinaryIO) -> None:
    file.write((",".join(map(_csv_text, table.columns)) + "\n").encode())
    file.writelines(text.encode(errors="replace") for text in _lines(table, _csv_cell, "", ",", "\n"))


def _markdown(table: Table, file: BinaryIO) -> None:
    header = " | ".join(_markdown_cell("", name) for name in table.columns)
    file.write(f"| {header} |\n|{'---|' * len(table.columns)}\n".encode())
    file.writelines(text.encode(errors="replace") for text in _lines(table, _markdown_cell, "| ", " | ", " |\n"))


def _json(table: Table, file: BinaryIO) -> None:
    lines = _lines(table, _json_cell, ",\n{", ", ", "}")
    file.write(("[" + next(lines, "").removeprefix(",")).encode())
    file.writelines(text.encode() for text in lines)
    file.write(b"\n]\n")


def _parquet(table: Table, file: BinaryIO) -> None:
    import pyarrow
    from pyarrow import parquet

    def kind(name: str) -> Any:
        if name in _TEXT_COLUMNS or name in _VARIED_COLUMNS or name in table._mixed:
            return pyarrow.string()
        if _FRACTIONAL.search(name):
            return pyarrow.float64()
        return pyarrow.string() if "." in name else pyarrow.int64()

    schema, rows = pyarrow.schema([(name, kind(name)) for name in table.columns]), iter(table)
    with parquet.ParquetWriter(file, schema) as writer:
        while batch := list(islice(rows, _BATCH_ROWS)):
            columns = [
                [None if value is None else str(value) for value in column] if name in table._mixed else list(column)
                for name, column in zip(table.columns, zip(*batch))
            ]
            writer.write_batch(pyarrow.record_batch(columns, schema=schema))


def _xlsx(table: Table, file: BinaryIO) -> None:
    import xlsxwriter

    if len(table) > _SHEET_ROWS:
        raise InputError(
            f"--out: a sheet holds {_SHEET_ROWS:,} rows, and the table has {len(table):,}. Use --limit, or CSV."
        )
    # Zipped in memory: an archive on a full disk would fail once more when it is collected.
    packed = io.BytesIO()
    book = xlsxwriter.Workbook(packed, {"constant_memory": True})
    sheet, bold = book.add_worksheet("slotproof"), book.add_format({"bold": True})
    sheet.freeze_panes(1, 0)
    for column, name in enumerate(table.columns):
        sheet.set_column(column, column, max(len(name), 11) + 2)
        sheet.write_string(0, column, name, bold)
    for number, row in enumerate(table, 1):
        for column, value in enumerate(row):
            if value is not None:
                # write() would take some strings for formulas or links.
                (sheet.write_string if isinstance(value, str) else sheet.write_number)(number, column, value)
    try:
        book.close()
    except xlsxwriter.exceptions.FileCreateError as error:
        raise OSError(str(error)) from None
    file.write(packed.getbuffer())


class _Format(NamedTuple):
    write: Callable[[Table, BinaryIO], None]
    # The optional library that it needs.
    library: str = ""


_FORMATS = {
    ".csv": _Format(_csv),
    ".json": _Format(_json),
    ".md": _Format(_markdown),
    ".parquet": _Format(_parquet, library="pyarrow"),
    ".xlsx": _Format(_xlsx, library="xlsxwriter"),
}


def check_format(path: Path) -> None:
    kind = _FORMATS.get(path.suffix.lower())
    if kind is None:
        raise InputError(f"{path}: unknown kind of table. Allowed: {', '.join(_FORMATS)}.")
    if kind.library and not find_spec(kind.library):
        raise not_installed(f"{path}: this kind of table", kind.library)


def save_table(table: Table, path: Path) -> None:
    check_format(path)
    with whole_file(path) as file:
        _FORMATS[path.suffix.lower()].write(table, file)
