"""Delimited tables as spreadsheets and scripts save them: any separator, title rows, empty rows, decimal commas."""

import csv
import re
from array import array
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from functools import cached_property
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from slotproof.model.arrays import Ints
from slotproof.specs.syntax import limits, summaries, units
from slotproof.specs.syntax.errors import InputError, shown
from slotproof.specs.syntax.text import plain

# Wider than a float where the machine has it, so that epoch times keep their nanoseconds.
Numbers = NDArray[np.longdouble]
_TITLE_ROWS, _CHUNK = 200, 100_000
_MISSING = ("", "nan", "na", "n/a", "-", "lost", "timeout", "timed out", "null", "none")
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]{3,8}[!?]|#N/A|#{3,}$")
_GROUPED = re.compile(r"\s*[1-9][0-9]{0,2}(?P<mark>[.,])[0-9]{3}\s*")
_LONG_UNITS = "(?:milli|micro|nano)?seconds"
# tshark's fields, under our names for them.
_FIELDS = {
    **dict.fromkeys(("frame_time_relative", "frame_time_epoch"), "time_s"),
    **dict.fromkeys(("frame_time_delta", "frame_time_delta_displayed"), "delta_s"),
    **dict.fromkeys(("icmp_resptime", "icmpv6_resptime"), "icmp_rtt_ms"),
    "tcp_analysis_ack_rtt": "ack_rtt_s",
}
# Its lengths, the best first: the bytes that make each an IP packet's, and what that assumes.
_LENGTHS = {
    "ip_len": (0, ""),
    "ipv6_plen": (40, ""),
    "udp_length": (20, "with 20 B added for IPv4"),
    "tcp_len": (40, "with 40 B added for TCP and IPv4"),
    "frame_len": (0, "which counts the link's header too"),
}
_UNIT_WORDS = ("", "b", "byte", "bytes", "count", "packets")
# By decimal mark: numbers whose thousands are grouped beyond doubt.
_BOTH_MARKS = {".": r"[0-9]{1,3}(?:,[0-9]{3})+\.[0-9]+", ",": r"[0-9]{1,3}(?:\.[0-9]{3})+,[0-9]+"}
_WIRESHARK = {"time", "source", "destination", "protocol", "length"}
_CLOCK = re.compile(
    r"\s*(?:(?P<day>[0-9]{4}-[0-9]{2}-[0-9]{2})[T ])?(?P<time>[0-9]{2}:[0-9]{2}:[0-9]{2})"
    r"(?P<fraction>[.,][0-9]{1,9})? ?(?P<zone>Z|[-+][0-9]{2}:?[0-9]{2})?\s*"
)
# Stands for a cell that its row does not reach. No text that we read holds it.
_CUT = "\ufeff"
Row = tuple[int, list[str]]


def name_of(cell: str) -> str:
    """A column's name in one spelling: `Latency (ms)` and `latencyMs` give `latency_ms`."""
    words = re.findall("[a-z0-9]+", plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", cell[:200])))
    return re.sub(f"(?<!_)_?({_LONG_UNITS}|bytes)$", r"_\1", "_".join(words), count=1).strip("_")


def _names(cells: list[str]) -> list[str]:
    names = [name_of(cell) for cell in cells]
    if _WIRESHARK.issubset(names):
        return [{"time": "time_s", "length": "frame_len"}.get(name, name) for name in names]
    return [_FIELDS.get(name, name) for name in names]


def _clock_seconds(found: re.Match[str]) -> str:
    """A date and time, or a time of day, as seconds since 1970."""
    moment = datetime.fromisoformat(f"{found['day'] or '1970-01-01'}T{found['time']}{found['zone'] or 'Z'}")
    seconds = (moment - datetime.fromtimestamp(0, UTC)) // timedelta(seconds=1)
    return f"{seconds}{(found['fraction'] or '').replace(',', '.')}"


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
        self.name, self.lines = name, text.replace("\0", "").split("\n")
        self.columns: list[str] = []
        self.notes: list[str] = []
        # The index of the line after the header.
        self.first, self.separator = 0, ","
        for number, line in enumerate(self.lines[:_TITLE_ROWS]):
            cells, separator = _cells(line)
            names = _names(cells)
            if is_header(names) and not names[0][:1].isdigit() and _likeness(names) >= _likeness(self.columns):
                self.columns, self._header, self.first, self.separator = names, cells, number + 1, separator
            elif self.columns and re.match(r'[\s"]*[-+.0-9]', line):
                break
        if self.lines[max(self.first - 1, 0)].lstrip('"').startswith("#") or not self.columns:
            self.separator = _separator(self.lines[self.first : self.first + _TITLE_ROWS], self.separator)

        self._take_units()

    def _take_units(self) -> None:
        """A row under the header may hold the columns' units."""
        number, row = next(self.rows(), (0, []))
        stated = [name_of(cell) for cell in row]
        if not self.columns or not any(stated) or not all(x in (*_UNIT_WORDS, *units.MS_PER_UNIT) for x in stated):
            return
        for index, (name, unit) in enumerate(zip(self.columns, stated)):
            if unit_of(unit) and unit_of(name) not in (None, unit_of(unit)):
                raise InputError(f"{self.name}, row {number}: it gives {name} the unit {unit}.")
            self.columns[index] += f"_{unit}" if unit_of(unit) and not unit_of(name) else ""
        self.first = number

    def rows(self) -> Iterator[Row]:
        """Each row that holds something, with its line number."""
        reader = csv.reader(islice(self.lines, self.first, None), delimiter=self.separator, skipinitialspace=True)
        try:
            for row in reader:
                comment = row and row[0].startswith("#") and not _SPREADSHEET_ERROR.match(row[0])
                if row and not comment and (row[0].strip() or "".join(row).strip()):
                    yield self.first + reader.line_num, row
        except csv.Error as error:
            raise InputError(f"{self.name}, row {self.first + reader.line_num}: broken CSV: {error}.") from None

    def _is_aside(self, row: list[str]) -> bool:
        """A labelled summary, or the header again, as where files were joined. A label to the right is a remark."""
        filled = next(index for index, cell in enumerate(row) if cell.strip())
        labels = row[:2] if filled == 0 and any(self.columns[1:2]) else row[filled : filled + 1]
        is_label = any(summaries.LABEL.fullmatch(cell) and cell not in self._usual_words for cell in labels)
        return is_label or (name_of(row[0]) == self._first_name and _names(row)[: len(self.columns)] == self.columns)

    @cached_property
    def _first_name(self) -> str:
        return name_of(self._header[0]) if self.columns else ""

    @cached_property
    def _usual_words(self) -> set[str]:
        """A word that several rows have, such as a setting called "max", labels no summary."""
        counts = Counter(cell for _, row in islice(self.rows(), _TITLE_ROWS) for cell in row[:2])
        return {cell for cell, count in counts.items() if count > 3}

    @cached_property
    def _packet_rows(self) -> tuple[Ints, list[str]]:
        """The line numbers and the columns, without the rows that are no packets. Each column is one text."""
        rows, width, aside = self.rows(), len(self.columns), list[int]()
        lines, parts = array("q"), [list[str]() for _ in self.columns]
        while chunk := list(islice(rows, _CHUNK)):
            # Only a row that starts with a word or a gap needs a closer look.
            words = {cell for _, row in chunk for cell in row[:2] if not cell.replace(".", "").isdigit()}
            odd = {x for x in words if summaries.LABEL.fullmatch(x) or name_of(x) in ("", self._first_name)}
            left_out = {number for number, row in chunk if not odd.isdisjoint(row[:2]) and self._is_aside(row)}
            chunk = [each for each in chunk if each[0] not in left_out] if left_out else chunk
            aside += sorted(left_out)
            self._check_widths(chunk)
            lines.extend(number for number, _ in chunk)
            for index, part in enumerate(parts if chunk else ()):
                part.append("\0".join([row[index] if index < len(row) else _CUT for _, row in chunk]))
        columns = ["\0".join(part) for part in parts]
        if len(lines) > limits.PACKETS:
            raise InputError(f"{self.name}: it has more than the limit of {limits.PACKETS:,} packets.")
        if aside and len(aside) > len(lines):
            raise InputError(f"{self.name}, row {aside[0]}: it holds statistics, where each row must be a packet.")
        kept = len(lines) - (self._tail(columns) if width and lines else 0)
        if aside := sorted([*aside, *lines[kept:]]):
            listed = ", ".join(map(str, aside[:6])) + ", …" * (len(aside) > 6)
            self.notes.append(f"{self.name}: left out as a summary or a header: row{'s' * (len(aside) > 1)} {listed}.")
        return np.array(lines[:kept], dtype=np.int64), [column.rsplit("\0", len(lines) - kept)[0] for column in columns]

    def _tail(self, columns: list[str]) -> int:
        """How many of the last rows are summaries with no label that we know."""
        if sum(map(bool, self.columns)) > 1:
            last = columns[0].rsplit("\0", _TITLE_ROWS)[-_TITLE_ROWS:]
            return 0 if unit_of(self.columns[0]) else summaries.unnamed_tail(last)
        cells = columns[next((index for index, name in enumerate(self.columns) if name), 0)].split("\0")
        try:
            return summaries.summed_tail(np.array([x.replace(",", ".") for x in cells], dtype=np.float64))
        except ValueError:
            return 0

    def __len__(self) -> int:
        return len(self._packet_rows[0])

    def line_of(self, index: int) -> int:
        return int(self._packet_rows[0][index])

    def _values(self, column: int, most: int = -1) -> list[str]:
        return self._packet_rows[1][column].split("\0", most)[: len(self) if most < 0 else min(most, len(self))]

    def first_cells(self, column: int) -> set[str]:
        return {cell.strip() for cell in self._values(column, _TITLE_ROWS)} - {"", _CUT}

    def words(self, column: int) -> tuple[list[str], Ints]:
        """A column's distinct values, and for each row the index of its own."""
        found: dict[str, int] = {}
        indices = [found.setdefault(cell.strip(f" {_CUT}"), len(found)) for cell in self._values(column)]
        return list(found), np.array(indices, dtype=np.int64)

    def is_field(self, column: int) -> bool:
        return self.columns[column] in _LENGTHS

    def has_times(self, column: int) -> bool:
        """Whether it has a unit, or holds times of day."""
        cells = self.first_cells(column)
        return bool(unit_of(self.columns[column]) or (cells and all(map(_CLOCK.fullmatch, cells))))

    def numbers(self, wanted: Sequence[int], may_miss: Sequence[int] = ()) -> tuple[Ints, list[Numbers]]:
        """The line numbers and some columns. A column in `may_miss` has NaN where a row leaves it empty."""
        found = [self._column(column, column in may_miss) for column in wanted]
        for values, column in zip(found, wanted):
            if self.columns[column] == "ip_len" and "ipv6_plen" in self.columns:
                other = self._column(self.columns.index("ipv6_plen"), True) + _LENGTHS["ipv6_plen"][0]
                np.copyto(values, other, where=np.isnan(values))
        return self._packet_rows[0], found

    def _check_widths(self, chunk: list[Row]) -> None:
        for number, row in chunk:
            if len(row) > len(self.columns) and any(map(str.strip, row[len(self.columns) :])):
                raise InputError(
                    f"{self.name}, row {number}: it has {len(row)} values, but the header names {len(self.columns)}."
                )

    def _ungrouped(self, cells: list[str], column: int) -> list[str]:
        """Thousands are taken out where a space groups them, or where a number in the table has both marks."""
        text = self._packet_rows[1][column]
        if " " in text and len(self.columns) > 1:
            spaced = re.compile(r"\s*[0-9]{1,3}(?: [0-9]{3})+(?:[.,][0-9]+)?\s*")
            cells = [cell.replace(" ", "") if spaced.fullmatch(cell) else cell for cell in cells]
        table = "\0".join(own for own in self._packet_rows[1] if "," in own and "." in own)
        marks = [mark for mark, form in _BOTH_MARKS.items() if re.search(f"(?<![^\0 ]){form}(?![^\0 ])", table)]
        if len(marks) != 1:
            self._check_marks(cells, column)
            return cells
        other = "," if marks == ["."] else "."
        grouped = re.compile(rf"\s*[1-9][0-9]{{0,2}}(?:[{other}][0-9]{{3}})+(?:[{marks[0]}][0-9]+)?\s*")
        return [cell.replace(other, "") if grouped.fullmatch(cell) else cell for cell in cells]

    def _check_marks(self, cells: list[str], column: int) -> None:
        """1,500 is a decimal only where nothing suggests that the comma groups thousands; and so for 1.500."""
        first = (cell for own in range(len(self.columns)) for cell in self._values(own, _TITLE_ROWS))
        text = "".join(cell for cell in first if re.fullmatch(r"[0-9.,\s]+", cell) and cell.count(".") < 3)
        whole = column == size_column(self.columns) or re.match(r"count|(\w+_)?seq", self.columns[column])
        if not whole and "," not in text and (self.separator != "," or "," not in self._packet_rows[1][column]):
            return
        for index, cell in enumerate(cells):
            if cell.isdigit() or not (found := _GROUPED.fullmatch(cell)):
                continue
            if whole or ("." if found["mark"] == "," else ",") in text or "," not in text:
                raise InputError(
                    f"{self.name}, row {self.line_of(index)}: {self.columns[column]} is {shown(cell.strip())}, "
                    "which may mark thousands. Save it without."
                )

    def _number(self, cell: str, column: int, may_miss: bool) -> str | None:
        name, text = self.columns[column], plain(cell).lstrip("'")
        if may_miss and text in _MISSING:
            return "nan"
        if found := re.fullmatch(f"({units.NUMBER}) ?([a-z]*)", text):
            # A cell may repeat its column's unit.
            fits = not found[2] or units.MS_PER_UNIT.get(found[2], 0) == unit_of(name)
            is_size = found[2] in ("b", "bytes") and column == size_column(self.columns)
            return found[1].replace(",", ".") if fits or (is_size and not _GROUPED.fullmatch(found[1])) else None
        clock = _CLOCK.fullmatch(cell)
        with suppress(ValueError, OverflowError):
            return _clock_seconds(clock) if clock and column == time_column(self.columns) else None
        return None

    def _column(self, column: int, may_miss: bool) -> Numbers:
        cells, name = self._values(column), self.columns[column]
        if _CUT in cells:
            index = cells.index(_CUT)
            count = sum(self._values(own)[index] != _CUT for own in range(len(self.columns)))
            raise InputError(
                f"{self.name}, row {self.line_of(index)}: it is cut short, with {count} of {len(self.columns)} values."
            )
        if name in _LENGTHS:
            # In a tunnel tshark gives a length for each header, the inner one last.
            cells = [cell if _GROUPED.fullmatch(cell) and cell[1] == "," else cell.rpartition(",")[2] for cell in cells]
        cells = self._ungrouped(cells, column)
        with suppress(ValueError):
            values = np.array(cells, dtype=np.float64)
            if np.abs(values).max(initial=0) < 1e8:
                return values.astype(np.longdouble)
        texts = [self._number(cell, column, may_miss) for cell in cells]
        if None in texts:
            index = texts.index(None)
            hint = " Open the workbook and save it, so that its formulas get values." * ("#UNCALC" in cells[index])
            raise InputError(
                f"{self.name}, row {self.line_of(index)}: {name} is {shown(cells[index].strip())}, "
                f"which is no number.{hint}"
            )
        return np.array(texts, dtype=np.longdouble)

    def demand(self, holds: NDArray[np.bool_], lines: Ints, column: int, values: Numbers, allowed: str) -> None:
        if not holds.all():
            bad = int(np.argmin(holds))
            value = "nan, or empty" if np.isnan(values[bad]) else f"{float(values[bad]):g}"
            raise InputError(f"{self.name}, row {lines[bad]}: {self.columns[column]} is {value}. Allowed: {allowed}.")

    def nanoseconds(self, lines: Ints, column: int, values: Numbers) -> Ints:
        cells = self.first_cells(column)
        unit = Fraction(1000) if cells and all(map(_CLOCK.fullmatch, cells)) else unit_of(self.columns[column])
        if unit is None:
            name = self.columns[column]
            raise InputError(f"{self.name}: the column {name} has no unit. Name it {name}_ms, {name}_s or {name}_us.")
        scaled = values * int(unit * 10**6)
        self.demand(np.abs(scaled) < 4e18, lines, column, values, "a time within 100 years")
        return np.rint(scaled).astype(np.int64)

    def sizes(self, lines: Ints, column: int, values: Numbers) -> Ints:
        added, assumption = _LENGTHS.get(self.columns[column], (0, ""))
        self.notes += [f"{self.name}: sizes are {self.columns[column]}, {assumption}."] * bool(assumption)
        values = values + added
        fits = (values >= 1) & (values <= limits.SIZE_BYTES) & (values == np.rint(values))
        self.demand(fits, lines, column, values, "whole bytes, from 1 to 1,000,000,000")
        return values.astype(np.int64)


def column_like(columns: Sequence[str], *patterns: str) -> int | None:
    """The first column that the first fitting pattern matches."""
    return next((i for pattern in patterns for i, name in enumerate(columns) if re.fullmatch(pattern, name)), None)


def size_column(columns: Sequence[str]) -> int | None:
    return column_like(columns, "size_bytes", *_LENGTHS, r"(\w*size|(packet_|pkt_)?(length|len)|ip)(_b|_bytes)?|bytes")


def time_column(columns: Sequence[str]) -> int | None:
    return column_like(
        columns, r"(send_time|send|sent|tx_time|arrival|arrival_time|time|timestamp|t)(_[a-z]+s|_s|_sec)?"
    )
