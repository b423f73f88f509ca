"""A sheet of an Excel workbook, as the text of a table."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from itertools import islice, repeat
from pathlib import Path
from typing import Any

from slotproof.specs.syntax import limits
from slotproof.specs.syntax.errors import InputError, shown, unknown
from slotproof.specs.syntax.text import read_bytes

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_ROWS, _MOST_COLUMNS, _UNPACKED_BYTES = 1 << 20, 200, 512 << 20
# A script that writes a formula stores no value. That must not pass for an empty cell.
_UNCALCULATED = "#UNCALC!"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def read_data(path: Path) -> tuple[bytes, str | None]:
    """A file of packets, and the sheet that `book.xlsx#Sheet2` names."""
    named = re.fullmatch(r"(?is)(.+\.xls[xm])#(.+)", path.name)
    return read_bytes(path.with_name(named[1]) if named else path, limits.DATA_BYTES), named and named[2]


def _cell(value: Any, formula: Any) -> str:
    if value is None:
        return _UNCALCULATED if formula is not None else ""
    return " ".join(str(value).split())


def _text(sheet: Any, formulas: Any) -> str:
    def rows(own: Any) -> Iterator[Any]:
        # A sheet may understate its extent.
        own.reset_dimensions()
        return islice(own.iter_rows(values_only=True), _MOST_ROWS)

    cells = [
        list(map(_cell, row[:_MOST_COLUMNS], written or repeat(None)))
        for row, written in zip(rows(sheet), rows(formulas) if formulas else repeat(()))
    ]
    width, text = max([2, *map(len, cells)]), io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(row + [""] * (width - len(row)) for row in cells)
    return text.getvalue()


def _sheets(data: bytes, name: object) -> dict[str, str]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"{name}: it is an archive, and no .xlsx workbook. Unpack it, or save it as .xlsx or CSV.")
        if sum(part.file_size for part in archive.infolist()) > _UNPACKED_BYTES:
            raise InputError(f"{name}: unpacked, it is larger than the limit of {_UNPACKED_BYTES >> 20} MB.")
        parts = (part for part in archive.namelist() if part.startswith("xl/worksheets/"))
        lacks_values = any(re.search(rb"</f>(<v ?/>|<v></v>)?</c>", archive.read(part)) for part in parts)
    with warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        written = lacks_values and openpyxl.load_workbook(io.BytesIO(data), read_only=True)
        return {sheet.title: _text(sheet, written and written[sheet.title]) for sheet in book.worksheets}


def sheet_texts(data: bytes, name: object, sheet: str | None, has_table: Callable[[str], bool]) -> dict[str, str]:
    """By name, the sheets that hold such a table; or the first, if none does."""
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{name}: it is an old .xls workbook, or has a password. Save it as a plain .xlsx or as CSV.")
    try:
        sheets = _sheets(data, name)
    except InputError:
        raise
    except Exception:
        # openpyxl passes on whatever its zip and XML readers raise.
        raise InputError(f"{name}: the workbook is damaged or cut short.") from None
    if sheet is not None and sheet not in sheets:
        raise unknown(str(name), "sheet", sheet, map(shown, sheets))
    if sheet is not None:
        return {sheet: sheets[sheet]}
    return {title: text for title, text in sheets.items() if has_table(text)} or dict(islice(sheets.items(), 1))
