"""Traffic traces: CSV, or a capture."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from slotproof.model.arrays import Ints
from slotproof.model.traffic import Trace
from slotproof.specs.recorded.log import IP_AND_UDP_BYTES
from slotproof.specs.syntax import limits
from slotproof.specs.syntax.errors import InputError
from slotproof.specs.syntax.sheets import Sheet, column_like, size_column, time_column
from slotproof.specs.syntax.text import decode, read_bytes

_CAPTURE_MARKS = tuple(map(bytes.fromhex, ("a1b2c3d4", "d4c3b2a1", "a1b23c4d", "4d3cb2a1", "0a0d0d0a")))


def trace_of(times_ns: Ints, sizes: Ints, name: object, notes: list[str]) -> Trace:
    if not len(times_ns):
        raise InputError(f"{name}: the trace is empty: no row holds a packet.")
    if (np.diff(times_ns) < 0).any():
        notes.append(f"{name}: its packets were out of order, and have been sorted by time.")
        order = np.argsort(times_ns, kind="stable")
        times_ns, sizes = times_ns[order], sizes[order]
    if int(times_ns[-1]) - int(times_ns[0]) > limits.SPAN_MS * 10**6:
        raise InputError(f"{name}: the trace lasts more than the limit of 200 days. Check the unit of its times.")
    return Trace(times_ns - times_ns[0], sizes, int(times_ns[0]))


def _gap_column(columns: list[str]) -> int | None:
    return column_like(columns, r"time_?to_?next\w*|(gap|interval)(_[a-z]+)?")


def _is_header(columns: list[str]) -> bool:
    return size_column(columns) is not None and (time_column(columns), _gap_column(columns)) != (None, None)


def _payload_log(sheet: Sheet, notes: list[str]) -> tuple[Ints, Ints]:
    """Rows of an epoch time in ns and a UDP payload in hex, with no header."""
    times, sizes = list[int](), list[int]()
    for number, row in sheet.rows():
        line = " ".join(map(str.strip, row)).strip()
        if found := re.fullmatch("(?P<time>[0-3][0-9]{18}) (?P<payload>(?:[0-9a-fA-F]{2})+)", line):
            times.append(int(found["time"]))
            sizes.append(len(found["payload"]) // 2 + IP_AND_UDP_BYTES)
        elif times:
            raise InputError(f"{sheet.name}, row {number}: it is cut short, or is no time in ns with a payload in hex.")
    if not times and next(sheet.rows(), None):
        raise InputError(f"{sheet.name}, row 1: no header names a time and a size. Start with: time_ms,size_bytes")
    notes += [f"{sheet.name}: read as times in ns and UDP payloads in hex; sizes include the IP and UDP headers."]
    return np.array(times, dtype=np.int64), np.array(sizes, dtype=np.int64)


def _csv(text: str, path: Path, notes: list[str]) -> tuple[Ints, Ints]:
    sheet = Sheet(text, path, _is_header)
    size, time = size_column(sheet.columns), time_column(sheet.columns)
    column = _gap_column(sheet.columns) if time is None else time
    if size is None or column is None:
        return _payload_log(sheet, notes)
    lines, (times, sizes) = sheet.numbers([column, size])
    times_ns = sheet.nanoseconds(lines, column, times)
    if time is None:
        sheet.demand((times_ns >= 0) & (times_ns <= limits.TIME_MS * 10**6), lines, column, times, "0 to one hour")
        times_ns = np.cumsum(times_ns) - times_ns
    return times_ns, sheet.sizes(lines, size, sizes)


def read_trace(path: Path, flow: Mapping[str, Any], direction: str, notes: list[str]) -> Trace:
    """`flow` picks packets of a capture; failing that, `direction` may."""
    data = read_bytes(path, limits.DATA_BYTES)
    if data.startswith(_CAPTURE_MARKS):
        from slotproof.specs.recorded.captures import read_capture

        return trace_of(*read_capture(data, path, flow, direction, notes), path, notes)
    if flow:
        raise InputError(f"{path}: {', '.join(flow)} picks a flow of a capture, and this is no pcap or pcapng file.")
    return trace_of(*_csv(decode(data, path), path, notes), path, notes)
