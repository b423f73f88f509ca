"""Measured latencies: CSV, histograms, and the output of ping, fping and irtt."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from slotproof.model.arrays import Floats, Ints, ranges
from slotproof.model.traffic import Trace
from slotproof.specs.recorded.pings import Log, read_irtt, read_log
from slotproof.specs.syntax import limits
from slotproof.specs.syntax.errors import InputError
from slotproof.specs.syntax.sheets import Sheet, column_like, size_column, time_column, unit_of
from slotproof.specs.syntax.text import read_text

_NAMES = {"UL": "ul|uplink", "DL": "dl|downlink", "RTT": "rtt|round_trip"}
_ANY = (r"(latency|delay|owd|one_way)(_[a-z]+)?", r"\w*(latency|delay|owd|wired|value)\w*")


@dataclass(frozen=True, eq=False)
class Measurement:
    name: str
    direction: str
    # Of the distinct packets received, in the order in which they were sent.
    latencies_ms: Floats
    lost: int = 0
    duplicates: int = 0
    sent_ns: Ints | None = None
    sizes: Ints | None = None
    notes: tuple[str, ...] = ()

    @property
    def trace(self) -> Trace | None:
        """The packets as they were sent, to replay them."""
        if self.sent_ns is None or not 0 < int(self.sent_ns[-1]) - int(self.sent_ns[0]) <= limits.SPAN_MS * 10**6:
            return None
        sizes = np.ones(len(self.sent_ns), dtype=np.int64) if self.sizes is None else self.sizes
        return Trace(self.sent_ns - self.sent_ns[0], sizes, int(self.sent_ns[0]))


def _in_order(name: Path, log: Log, latencies: Floats, sent: Ints | None, sizes: Ints | None) -> Measurement:
    if not len(latencies):
        cause = f"all {log.lost} packets were lost (0 received)" if log.lost else "it holds no packet"
        raise InputError(f"{name}: {cause}, so there is no latency to work with.")
    if not ((latencies >= 0) & (latencies <= limits.TIME_MS)).all():
        raise InputError(f"{name}: it has latencies below 0 or above one hour. Were the two clocks synchronised?")
    order = np.arange(len(latencies)) if sent is None else np.argsort(sent, kind="stable")
    sent, sizes = (None if each is None else each[order] for each in (sent, sizes))
    return Measurement(
        str(name), log.direction, latencies[order], log.lost, log.duplicates, sent, sizes, tuple(log.notes)
    )


def _bin_column(columns: list[str]) -> int | None:
    counted = column_like(columns, "count|counts|frequency|packets") is not None
    return (
        column_like(columns, r"(bin|bin_low|low|lower|from|bin_start|bin_cent[er]+)(_[a-z]+)?", *_ANY)
        if counted
        else None
    )


def _latency_column(columns: list[str], direction: str | None) -> int | None:
    own = [f"({_NAMES[way]})(_latency|_delay)?(_[a-z]+)?" for way in ([direction] if direction else _NAMES)]
    return column_like(columns, *((*own, *_ANY) if direction else (_ANY[0], *own[::-1], _ANY[1])))


def _histogram(sheet: Sheet, column: int) -> Floats:
    """Each bin's packets, spread evenly over it."""
    count = column_like(sheet.columns, "count|counts|frequency|packets") or 0
    lines, (edges, counts) = sheet.numbers([column, count])
    sheet.demand((counts >= 0) & (counts == np.rint(counts)), lines, count, counts, "a whole number from 0")
    if counts.sum() > limits.PACKETS:
        raise InputError(f"{sheet.name}: it counts more than the limit of {limits.PACKETS:,} packets.")
    order = np.argsort(edges)
    low, each = sheet.nanoseconds(lines, column, edges)[order] / 1e6, counts[order].astype(np.int64)
    is_edge = (
        len(low) > 1
        and sheet.columns[column].startswith(("bin", "low", "from"))
        and "cent" not in sheet.columns[column]
    )
    # Empty bins may be left out, so the narrowest step is the width.
    width = float(np.diff(low).min()) if is_edge else 0.0
    return np.asarray(np.repeat(low, each) + width * (ranges(np.zeros_like(each), each) + 0.5) / np.repeat(each, each))


def _csv(text: str, path: Path, direction: str | None) -> Measurement:
    sheet = Sheet(text, path, lambda names: (_bin_column(names), _latency_column(names, None)) != (None, None))
    columns = sheet.columns
    column = _latency_column(columns, direction) if (binned := _bin_column(columns)) is None else binned
    if column is None:
        raise InputError(
            f"{path}: no header names {f'the {direction}' if columns else 'a'} latency with its unit, "
            "such as latency_ms, and it is not the output of ping, fping or irtt."
        )
    named = (way for way, words in _NAMES.items() if column_like([columns[column]], f"({words})_.*") is not None)
    log = Log(direction or next(named, "UL"))
    if binned is not None:
        return _in_order(path, log, _histogram(sheet, column), None, None)
    time, size = time_column(columns), size_column(columns)
    time = time if time is not None and unit_of(columns[time]) else None
    number, ue = column_like(columns, "seq|seqno|sequence|icmp_seq"), column_like(columns, "ue")
    wanted = [each for each in (column, time, size, number, ue) if each is not None]
    lines, found = sheet.numbers(wanted, may_miss=[column])
    values, keep = dict(zip(wanted, found)), np.flatnonzero(~np.isnan(found[0]))
    several, sent_count = ue is not None and len(np.unique(values[ue])) > 1, len(lines)
    if number is not None and len(lines) and not several:
        distinct = keep[np.sort(np.unique(values[number][keep], return_index=True)[1])]
        log.duplicates, keep = len(keep) - len(distinct), distinct
        sent_count = int(min(1e12, float(np.ptp(values[number])))) + 1
    log.lost, lines = sent_count - len(keep), lines[keep]
    latencies = sheet.nanoseconds(lines, column, values[column][keep]) / 1e6
    sheet.demand(latencies >= 0, lines, column, values[column][keep], "a latency from 0")
    sent = None if time is None or several else sheet.nanoseconds(lines, time, values[time][keep])
    return _in_order(path, log, latencies, sent, None if size is None else sheet.sizes(lines, size, values[size][keep]))


def read_measurement(path: Path, direction: str | None = None) -> Measurement:
    text = read_text(path, limits.DATA_BYTES)
    log = read_irtt(text, path, direction) if text.lstrip()[:1] == "{" else read_log(text, path)
    if log is None:
        return _csv(text, path, direction)
    if direction not in (None, log.direction):
        raise InputError(f"{path}: it holds round trips, so it cannot be read as {direction}.")
    count = len(log.latencies_ms)
    sent = np.array(log.sent_ns, dtype=np.int64) if len(log.sent_ns) == count else None
    return _in_order(path, log, np.array(log.latencies_ms), sent, np.full(count, log.size) if log.size else None)


def read_delays(path: Path) -> Floats:
    """The values of an empirical hardware time. Any one column with a unit of time will do."""
    text = read_text(path, limits.DATA_BYTES)
    sheet = Sheet(text, path, lambda names: any(map(unit_of, names)))
    timed = [index for index, name in enumerate(sheet.columns) if unit_of(name)]
    if (
        len(timed) != 1
        or _bin_column(sheet.columns) is not None
        or read_log(text[:20_000], path)
        or text.lstrip()[:1] == "{"
    ):
        return read_measurement(path).latencies_ms
    lines, (values,) = sheet.numbers(timed)
    sheet.demand(values >= 0, lines, timed[0], values, "a time from 0")
    return _in_order(path, Log(), sheet.nanoseconds(lines, timed[0], values) / 1e6, None, None).latencies_ms
