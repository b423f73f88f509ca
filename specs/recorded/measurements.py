"""Measured latencies: tables, histograms, captures, and the output of ping, fping and irtt.

A new kind of text is one module, and one row of `_READERS`.
"""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from slotproof.model.arrays import Floats, Ints
from slotproof.model.traffic import Trace
from slotproof.specs.recorded import arrays, irtt, latency_csv, pings
from slotproof.specs.recorded.capture.echoes import read_echoes
from slotproof.specs.recorded.capture.records import is_capture
from slotproof.specs.recorded.directions import text_of
from slotproof.specs.recorded.log import Log
from slotproof.specs.syntax import limits
from slotproof.specs.syntax.errors import InputError
from slotproof.specs.syntax.sheets import Sheet, unit_of
from slotproof.specs.syntax.workbooks import read_data

# A file, or latencies in ms.
Measured: TypeAlias = str | os.PathLike[str] | Iterable[Any]
# Each takes a text, its name and the direction asked for, and gives None for a file of another kind.
# The last takes whatever is left.
_READERS: tuple[Callable[[str, object, str | None], Log | None], ...] = (
    irtt.read,
    pings.read,
    latency_csv.read,
)
# No real link has a median below this.
_LEAST_MEDIAN_MS = 0.1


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
    # Packets lost in the UL and in the DL, where a file of round trips tells them apart.
    lost_each_way: tuple[int, int] | None = None

    @property
    def trace(self) -> Trace | None:
        """The packets as they were sent, to replay them."""
        if self.sent_ns is None or not 0 < int(self.sent_ns[-1]) - int(self.sent_ns[0]) <= limits.SPAN_MS * 10**6:
            return None
        sizes = np.ones(len(self.sent_ns), dtype=np.int64) if self.sizes is None else self.sizes
        return Trace(self.sent_ns - self.sent_ns[0], sizes, int(self.sent_ns[0]))


def _in_order(path: object, log: Log) -> Measurement:
    latencies = log.latencies_ms
    if not len(latencies):
        cause = f"all {log.lost} packets were lost (0 received)" if log.lost else "it holds no packet"
        raise InputError(f"{path}: {cause}, so there is no latency to work with.")
    if not ((latencies >= 0) & (latencies <= limits.TIME_MS)).all():
        raise InputError(f"{path}: it has latencies below 0 or above one hour. Were the two clocks synchronised?")
    notes = log.notes
    if (median_ms := float(np.median(latencies))) < _LEAST_MEDIAN_MS:
        doubt = "Are the values in seconds, or did the packets take another path?"
        notes = (*notes, f"{path}: its median of {median_ms:.2g} ms is too short for a radio link. {doubt}")
    order = np.arange(len(latencies)) if log.sent_ns is None else np.argsort(log.sent_ns, kind="stable")
    return Measurement(
        name=str(path),
        direction=log.direction,
        latencies_ms=latencies[order],
        lost=log.lost,
        duplicates=log.duplicates,
        sent_ns=None if log.sent_ns is None else log.sent_ns[order],
        sizes=None if log.sizes is None else log.sizes[order],
        notes=notes,
        lost_each_way=log.lost_each_way,
    )


def _has_unit(names: list[str]) -> bool:
    return any(map(unit_of, names))


def _log(path: Path, direction: str | None) -> Log:
    data, sheet = read_data(path)
    if is_capture(data):
        return read_echoes(data, path)
    text, titled = text_of(data, path, sheet, latency_csv.is_header, direction)
    if direction and titled not in (None, direction, "RTT"):
        raise InputError(f"{path}: its sheet is for the {titled}, so it cannot be read as {direction}.")
    logs = (read(text, path, direction or titled) for read in _READERS)
    return next(each for each in logs if each is not None)


def read_measurement(measured: Measured, direction: str | None = None) -> Measurement:
    if isinstance(measured, str | os.PathLike):
        name, log = str(Path(measured)), _log(Path(measured), direction)
    else:
        name, log = arrays.NAME, arrays.read(measured, direction)
    if direction not in (None, log.direction):
        held = "round trips" if log.direction == "RTT" else f"{log.direction} latencies"
        raise InputError(f"{name}: it holds {held}, so it cannot be read as {direction}.")
    return _in_order(name, log)


def read_delays(path: Path) -> Floats:
    """The values of an empirical hardware time. Any one column with a unit of time will do."""
    data, title = read_data(path)
    text = "" if is_capture(data) else text_of(data, path, title, latency_csv.is_header, None)[0]
    sheet = Sheet(text, path, _has_unit)
    timed = [index for index, name in enumerate(sheet.columns) if unit_of(name)]
    one_plain_column = len(timed) == 1 and latency_csv.bin_column(sheet.columns) is None
    if not one_plain_column or pings.read(text[: pings.HEAD_CHARACTERS], path, None) or irtt.is_json(text):
        return read_measurement(path).latencies_ms
    lines, (values,) = sheet.numbers(timed)
    sheet.demand(values >= 0, lines, timed[0], values, "a time from 0")
    return _in_order(path, Log("RTT", sheet.nanoseconds(lines, timed[0], values) / 1e6)).latencies_ms
