"""Tables of latencies: a row for each packet, or for each bin of a histogram."""

from pathlib import Path

import numpy as np

from slotproof.model.arrays import Floats, ranges
from slotproof.specs.recorded.log import Log
from slotproof.specs.syntax import limits
from slotproof.specs.syntax.errors import InputError
from slotproof.specs.syntax.sheets import Sheet, column_like, size_column, time_column, unit_of

# Patterns for the names of columns.
_DIRECTIONS = {"UL": "ul|uplink", "DL": "dl|downlink", "RTT": "rtt|round_trip"}
_LATENCY = r"(latency|delay|owd|one_way)(_[a-z]+)?"
_LATENCY_LIKE = r"\w*(latency|delay|owd|wired|value)\w*"
_BIN = r"(bin|bin_low|low|lower|from|bin_start|bin_cent[er]+)(_[a-z]+)?"
_COUNT = "count|counts|frequency|packets"


def bin_column(columns: list[str]) -> int | None:
    """None if the table is no histogram."""
    if column_like(columns, _COUNT) is None:
        return None
    return column_like(columns, _BIN, _LATENCY, _LATENCY_LIKE)


def _latency_column(columns: list[str], direction: str | None) -> int | None:
    own = {way: f"({words})(_latency|_delay)?(_[a-z]+)?" for way, words in _DIRECTIONS.items()}
    if direction:
        return column_like(columns, own[direction], _LATENCY, _LATENCY_LIKE)
    return column_like(columns, _LATENCY, own["RTT"], own["DL"], own["UL"], _LATENCY_LIKE)


def _is_header(columns: list[str]) -> bool:
    return bin_column(columns) is not None or _latency_column(columns, None) is not None


def _direction_of(column_name: str) -> str:
    for way, words in _DIRECTIONS.items():
        if column_like([column_name], f"({words})_.*") is not None:
            return way
    return "UL"


def _histogram(sheet: Sheet, column: int) -> Floats:
    """Each bin's packets, spread evenly over it."""
    count_column = column_like(sheet.columns, _COUNT) or 0
    lines, (edges, counts) = sheet.numbers([column, count_column])
    sheet.demand((counts >= 0) & (counts == np.rint(counts)), lines, count_column, counts, "a whole number from 0")
    if counts.sum() > limits.PACKETS:
        raise InputError(f"{sheet.name}: it counts more than the limit of {limits.PACKETS:,} packets.")
    order = np.argsort(edges)
    low_ms = sheet.nanoseconds(lines, column, edges)[order] / 1e6
    in_bin = counts[order].astype(np.int64)
    name = sheet.columns[column]
    is_edge = len(low_ms) > 1 and name.startswith(("bin", "low", "from")) and "cent" not in name
    # Empty bins may be left out, so the narrowest step is the width.
    width = float(np.diff(low_ms).min()) if is_edge else 0.0
    rank_in_bin = ranges(np.zeros_like(in_bin), in_bin)
    return np.asarray(np.repeat(low_ms, in_bin) + width * (rank_in_bin + 0.5) / np.repeat(in_bin, in_bin))


def _packets(sheet: Sheet, latency: int, direction: str) -> Log:
    """`latency` is a column. A row that leaves it empty is a lost packet."""
    columns = sheet.columns
    time, size = time_column(columns), size_column(columns)
    if time is not None and not unit_of(columns[time]):
        time = None
    sequence, ue = column_like(columns, "seq|seqno|sequence|icmp_seq"), column_like(columns, "ue")
    wanted = [column for column in (latency, time, size, sequence, ue) if column is not None]
    lines, found = sheet.numbers(wanted, may_miss=[latency])
    values = dict(zip(wanted, found))
    # Several UEs each have their own sequence numbers and their own queue.
    several_ues = ue is not None and len(np.unique(values[ue])) > 1
    received = np.flatnonzero(~np.isnan(found[0]))
    sent_count, duplicates = len(lines), 0
    if sequence is not None and len(lines) and not several_ues:
        _, firsts = np.unique(values[sequence][received], return_index=True)
        duplicates = len(received) - len(firsts)
        received = received[np.sort(firsts)]
        sent_count = int(min(1e12, float(np.ptp(values[sequence])))) + 1
    lines = lines[received]
    latencies_ms = sheet.nanoseconds(lines, latency, values[latency][received]) / 1e6
    sheet.demand(latencies_ms >= 0, lines, latency, values[latency][received], "a latency from 0")
    sent_ns = None if time is None or several_ues else sheet.nanoseconds(lines, time, values[time][received])
    sizes = None if size is None else sheet.sizes(lines, size, values[size][received])
    return Log(direction, latencies_ms, sent_ns, sizes, lost=sent_count - len(received), duplicates=duplicates)


def read(text: str, path: Path, direction: str | None) -> Log:
    sheet = Sheet(text, path, _is_header)
    bins = bin_column(sheet.columns)
    column = _latency_column(sheet.columns, direction) if bins is None else bins
    if column is None:
        raise InputError(
            f"{path}: no header names {f'the {direction}' if sheet.columns else 'a'} latency with its unit, "
            "such as latency_ms, and it is not the output of ping, fping or irtt."
        )
    direction = direction or _direction_of(sheet.columns[column])
    return _packets(sheet, column, direction) if bins is None else Log(direction, _histogram(sheet, column))
