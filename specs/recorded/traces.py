"""Traffic traces: a table, or a capture."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from slotproof.model.arrays import Ints
from slotproof.model.traffic import Trace
from slotproof.specs.recorded import trace_csv
from slotproof.specs.recorded.capture.packets import packets_of
from slotproof.specs.recorded.capture.records import is_capture
from slotproof.specs.recorded.directions import text_of
from slotproof.specs.recorded.flows import Flow, chosen_flows
from slotproof.specs.syntax import limits
from slotproof.specs.syntax.errors import InputError
from slotproof.specs.syntax.workbooks import read_data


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


def _capture(data: bytes, path: Path, choice: Mapping[str, Any], direction: str, notes: list[str]) -> tuple[Ints, Ints]:
    """Times in ns from the first packet chosen, and IP sizes."""
    by_flow: dict[Flow, list[tuple[int, int]]] = {}
    for packet in packets_of(data, path, notes):
        own = by_flow.setdefault(packet.flow, [])
        own += [] if packet.is_copy else [(packet.time_ns, min(packet.ip.size, limits.SIZE_BYTES))]
    chosen = chosen_flows({flow: len(own) for flow, own in by_flow.items()}, choice, direction, path, notes)
    packets = [packet for flow in chosen for packet in by_flow[flow]]
    times_ns, sizes = np.array(packets, dtype=np.int64).reshape(-1, 2).T
    if len(chosen) > 1:
        order = np.argsort(times_ns, kind="stable")
        times_ns, sizes = times_ns[order], sizes[order]
    return times_ns - times_ns.min(initial=1 << 62), sizes


def read_trace(path: Path, flow: Mapping[str, Any], direction: str, notes: list[str]) -> Trace:
    """`flow` picks packets by their addresses; failing that, `direction` may."""
    data, sheet = read_data(path)
    if is_capture(data):
        return trace_of(*_capture(data, path, flow, direction, notes), path, notes)
    text, _ = text_of(data, path, sheet, trace_csv.is_header, "DL" if direction == "DL" else "UL")
    return trace_of(*trace_csv.read(text, path, flow, direction, notes), path, notes)
