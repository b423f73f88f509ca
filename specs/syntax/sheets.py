"""Delimited tables as spreadsheets and scripts save them: any separator, title rows, empty rows, decimal commas."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from slotproof.model.arrays import Ints
from slotproof.specs.syntax import limits, units
from slotproof.specs.syntax.errors import InputError, shown
from slotproof.specs.syntax.text import plain

# Wider than a float where the machine has it, so that epoch times keep their nanoseconds.
Numbers = NDArray[np.longdouble]
_TITLE_ROWS, _CHUNK = 200, 100_000
_MISSING = ("", "nan", "na", "n/a", "-", "lost", "timeout", "null", "none")
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]{3,8}[!?]|#N/A|#{3,}$")
_GROUPED = re.compile(r"\s*[1-9][0-9]{0,2}(?P<mark>[.,])[0-9]{3}\s*")
_LONG_UNITS = "(?:milli|micro|nano)?seconds"


def name_of(cell: str) -> str:
    """A column's name in one spelling: `Latency (ms)` and `latencyMs` give `latency_ms`."""
    words = re.findall("[a-z0-9]+", plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", cell[:200])))
    return re.sub(f"(?<!_)_?({_LONG_UNITS}|bytes)$", r"_\1", "_".join(words), count=1).strip("_")


def unit_of(name: str) -> Fraction | None:
    """In ms."""
    return units.MS_PER_UNIT.get(name.rpartition("_")[2])


def _cells(line: str) -> tuple[list[str], str]:
    line = re.sub(r"""^["']?#\s*(?:[\w ]{1,30}:)?""", "", line[:10_000])
    separator = next((sign for sign in "\t;,|" if sign in line), ";")
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator), [])], separator


def _separator(lines: Sequence[str], otherwise: str) -> str:
    """That of the data, which a header inside a comment may not share."""
    first = next((line for line in lines if re.match(r'[\s"]*[-+.0-9]', line)), "")
    return next((sign for sign in "\t;" if sign in first), otherwise)


def _likeness(names: list[str]) -> tuple[bool, int]:
    """How much a row looks like a header rather than a title."""
    return any(map(unit_of, names)), sum(map(bool, names))


class Sheet:
    def __init__(self, text: str, name: object, is_header: Callable[[list[str]], bool]) -> None:
        if text.count("\n") > limits.PACKETS + _TITLE_ROWS:
            raise InputError(f"{name}: it has more than the limit of {limits.PACKETS:,} packets.")
        self.name, self.lines = name, text.split("\n")
        self.columns: list[str] = []
        # The index of the line after the header.
        self.first, self.separator = 0, ","
        for number, line in enumerate(self.lines[:_TITLE_ROWS]):
            cells, separator = _cells(line)
            names = [name_of(cell) for cell in cells]
            if is_header(names) and not names[0][:1].isdigit() and _likeness(names) >= _likeness(self.columns):
                self.columns, self.first, self.separator = names, number + 1, separator
            elif self.columns and re.match(r'[\s"]*[-+.0-9]', line):
                break
        if self.lines[max(self.first - 1, 0)].lstrip('"').startswith("#") or not self.columns:
            self.separator = _separator(self.lines[self.first : self.first + _TITLE_ROWS], self.separator)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row that holds something, with its line number."""
        reader = csv.reader(islice(self.lines, self.first, None), delimiter=self.separator, skipinitialspace=True)
        try:
            for row in reader:
                comment = row and row[0].startswith("#") and not _SPREADSHEET_ERROR.match(row[0])
                if row and not comment and (row[0].strip() or "".join(row).strip()):
                    yield self.first + reader.line_num, row
        except csv.Error as error:
            raise InputError(f"{self.name}, row {self.first + reader.line_num}: broken CSV: {error}.") from None

    def numbers(self, wanted: Sequence[int], may_miss: Sequence[int] = ()) -> tuple[Ints, list[Numbers]]:
        """The line numbers and some columns. A column in `may_miss` has NaN where a row leaves it empty."""
        lines, rows = [np.zeros(0, dtype=np.int64)], self.rows()
        parts = [[np.zeros(0, dtype=np.longdouble)] for _ in wanted]
        while chunk := list(islice(rows, _CHUNK)):
            lines.append(np.array([number for number, _ in chunk]))
            self._check_widths(chunk, max(wanted) + 1)
            for column, found in zip(wanted, parts):
                found.append(self._column(chunk, column, column in may_miss))
        if sum(map(len, lines)) > limits.PACKETS:
            raise InputError(f"{self.name}: it has more than the limit of {limits.PACKETS:,} packets.")
        return np.concatenate(lines), [np.concatenate(found) for found in parts]

    def _check_widths(self, chunk: list[tuple[int, list[str]]], least: int) -> None:
        for number, row in chunk:
            if len(row) < least:
                raise InputError(
                    f"{self.name}, row {number}: it is cut short, with {len(row)} of {len(self.columns)} values."
                )
            if len(row) > len(self.columns) and any(map(str.strip, row[len(self.columns) :])):
                raise InputError(
                    f"{self.name}, row {number}: it has {len(row)} values, but the header names {len(self.columns)}."
                )

    def _check_marks(self, chunk: list[tuple[int, list[str]]], column: int) -> None:
        """1,500 is a decimal only where nothing suggests that the comma groups thousands; and so for 1.500."""
        text = "".join(cell for _, row in chunk[:_TITLE_ROWS] for cell in row if re.fullmatch(r"[0-9.,\s]+", cell))
        if "," not in text and (self.separator != "," or not any("," in row[column] for _, row in chunk)):
            return
        whole = column == size_column(self.columns) or self.columns[column].startswith("count")
        for number, row in chunk:
            found = _GROUPED.fullmatch(row[column])
            if not found:
                continue
            other_mark = "." if found["mark"] == "," else ","
            if whole or other_mark in text or "," not in text:
                name, value = self.columns[column], shown(row[column].strip())
                raise InputError(
                    f"{self.name}, row {number}: {name} is {value}, which may mark thousands. Save it without."
                )

    def _column(self, chunk: list[tuple[int, list[str]]], column: int, may_miss: bool) -> Numbers:
        cells = [row[column] for _, row in chunk]
        self._check_marks(chunk, column)
        try:
            values = np.array(cells, dtype=np.float64)
            if np.abs(values).max() < 1e8:
                return values.astype(np.longdouble)
        except ValueError:
            pass
        for index, cell in enumerate(cells):
            text = plain(cell).lstrip("'")
            if may_miss and text in _MISSING:
                cells[index] = "nan"
            elif re.fullmatch(units.NUMBER, text):
                cells[index] = text.replace(",", ".")
            else:
                place = f"{self.name}, row {chunk[index][0]}"
                raise InputError(f"{place}: {self.columns[column]} is {shown(cell.strip())}, which is no number.")
        return np.array(cells, dtype=np.longdouble)

    def demand(self, holds: NDArray[np.bool_], lines: Ints, column: int, values: Numbers, allowed: str) -> None:
        if not holds.all():
            bad = int(np.argmin(holds))
            raise InputError(
                f"{self.name}, row {lines[bad]}: {self.columns[column]} is {float(values[bad]):g}. Allowed: {allowed}."
            )

    def nanoseconds(self, lines: Ints, column: int, values: Numbers) -> Ints:
        unit = unit_of(self.columns[column])
        if unit is None:
            name = self.columns[column]
            raise InputError(f"{self.name}: the column {name} has no unit. Name it {name}_ms, {name}_s or {name}_us.")
        scaled = values * int(unit * 10**6)
        self.demand(np.abs(scaled) < 4e18, lines, column, values, "a time within 100 years")
        return np.rint(scaled).astype(np.int64)

    def sizes(self, lines: Ints, column: int, values: Numbers) -> Ints:
        fits = (values >= 1) & (values <= limits.SIZE_BYTES) & (values == np.rint(values))
        self.demand(fits, lines, column, values, "whole bytes, from 1 to 1,000,000,000")
        return values.astype(np.int64)


def column_like(columns: Sequence[str], *patterns: str) -> int | None:
    """The first column that the first fitting pattern matches."""
    return next((i for pattern in patterns for i, name in enumerate(columns) if re.fullmatch(pattern, name)), None)


def size_column(columns: Sequence[str]) -> int | None:
    return column_like(columns, "size_bytes", r"(\w*size|length|len|ip)(_b|_bytes)?|bytes")


def time_column(columns: Sequence[str]) -> int | None:
    return column_like(
        columns, r"(send_time|send|sent|tx_time|arrival|arrival_time|time|timestamp|t)(_[a-z]+s|_s|_sec)?"
    )
