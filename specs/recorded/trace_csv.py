"""Tables of packets: our own columns, tshark's fields and Wireshark's export."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from slotproof.model.arrays import Bools, Ints
from slotproof.specs.recorded.counters import unwrapped
from slotproof.specs.recorded.directions import row_directions
from slotproof.specs.recorded.flows import Flow, chosen_flows
from slotproof.specs.recorded.log import IP_AND_UDP_BYTES
from slotproof.specs.syntax import limits
from slotproof.specs.syntax.errors import InputError
from slotproof.specs.syntax.sheets import Sheet, column_like, size_column, time_column, unit_of

_GAP_AFTER, _GAP_BEFORE = r"time_?to_?next\w*|(gap|interval)(_[a-z]+)?", r"(inter_?arrival(_time)?|iat|delta)_[a-z]+"
_FLOW_COLUMNS = (
    r"(ip_|ipv6_)?src(_ip|_addr)?|source",
    r"(udp|tcp)_srcport|src_port|source_port",
    r"(ip_|ipv6_)?dst(_ip|_addr)?|destination",
    r"(udp|tcp)_dstport|dst_port|destination_port",
)
_DAY_NS = 86_400 * 10**9


def _gap_column(columns: list[str]) -> int | None:
    return column_like(columns, _GAP_AFTER, _GAP_BEFORE)


def is_header(columns: list[str]) -> bool:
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
        raise InputError(
            f"{sheet.name}, row 1: no header names a time and a size. Start with time_ms,size_bytes, "
            "or give tshark -E header=y."
        )
    notes += [f"{sheet.name}: read as times in ns and UDP payloads in hex; sizes include the IP and UDP headers."]
    return np.array(times, dtype=np.int64), np.array(sizes, dtype=np.int64)


def _field(sheet: Sheet, pattern: str) -> list[str]:
    """For each row, the value of whichever such column it fills. In a tunnel tshark gives two, the inner one last."""
    found = [""] * len(sheet)
    for column in (index for index, name in enumerate(sheet.columns) if re.fullmatch(pattern, name)):
        words, indices = sheet.words(column)
        inner = [word.rpartition(",")[2] for word in words]
        found = [own or inner[index] for own, index in zip(found, indices.tolist())]
    return found


def _by_flow(sheet: Sheet, rows: Bools, choice: Mapping[str, Any], direction: str) -> Bools:
    ends = zip(*(_field(sheet, pattern) for pattern in _FLOW_COLUMNS))
    flows = [Flow(src, _port(src_port), dst, _port(dst_port), "IP") for src, src_port, dst, dst_port in ends]
    counts = Counter(flow for flow, kept in zip(flows, rows) if kept)
    chosen = set(chosen_flows(counts, choice, direction, sheet.name, sheet.notes)) if counts else ()
    return rows & np.array([flow in chosen for flow in flows], dtype=np.bool_)


def _port(text: str) -> int:
    return int(text) if re.fullmatch("[0-9]{1,5}", text) else 0


def _rows(sheet: Sheet, rows: Bools, choice: Mapping[str, Any], direction: str) -> Bools:
    way, each = "DL" if direction == "DL" else "UL", row_directions(sheet)
    if each is not None and len(ways := np.unique(each)) > 1:
        rows = rows & (each == way)
        sheet.notes.append(f"{sheet.name}: of its rows for {' and '.join(ways)}, only those for {way} are used.")
    elif each is not None and len(each) and each[0] not in (way, direction):
        sheet.notes.append(f"{sheet.name}: its rows are for {each[0]}, and are sent {way} here.")
    if column_like(sheet.columns, _FLOW_COLUMNS[0]) is not None and (choice or each is None):
        return _by_flow(sheet, rows, choice, direction)
    if choice:
        raise InputError(f"{sheet.name}: {', '.join(choice)} picks a flow of a capture, or of a table with addresses.")
    if (ue := column_like(sheet.columns, "ue(_id)?")) is not None and (count := len(sheet.words(ue)[0])) > 1:
        sheet.notes.append(f"{sheet.name}: the rows of its {count} UEs are all sent by each UE here.")
    return rows


def read(text: str, name: object, choice: Mapping[str, Any], direction: str, notes: list[str]) -> tuple[Ints, Ints]:
    sheet = Sheet(text, name, is_header)
    size, time = size_column(sheet.columns), time_column(sheet.columns)
    column = _gap_column(sheet.columns) if time is None else time
    if size is None or column is None:
        if choice:
            raise InputError(f"{name}: {', '.join(choice)} picks a flow of a capture, and this is no pcap or pcapng.")
        return _payload_log(sheet, notes)
    # tshark leaves a field empty for a frame without that header.
    lines, (times, sizes) = sheet.numbers([column, size], may_miss=[size] * sheet.is_field(size))
    times_ns = sheet.nanoseconds(lines, column, times)
    if time is None:
        sheet.demand((times_ns >= 0) & (times_ns <= limits.TIME_MS * 10**6), lines, column, times, "0 to one hour")
        times_ns = np.cumsum(times_ns) - times_ns * bool(re.fullmatch(_GAP_AFTER, sheet.columns[column]))
    else:
        tick_ns = int((unit_of(sheet.columns[column]) or 1000) * 10**6)
        moduli = [each for each in (tick_ns << 16, tick_ns << 32, _DAY_NS) if each < limits.SPAN_MS * 10**6]
        times_ns = unwrapped(times_ns, sorted(moduli))
    if empty := np.count_nonzero(np.isnan(sizes)):
        sheet.notes.append(f"{name}: {empty:,} rows have no {sheet.columns[size]}, and are left out.")
    rows = _rows(sheet, ~np.isnan(sizes), choice, direction)
    found = times_ns[rows], sheet.sizes(lines[rows], size, sizes[rows])
    notes += sheet.notes
    return found
