"""A spec's `traffic`."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from slotproof.model.clock import decimal
from slotproof.model.traffic import ARRIVALS, STAGGERS, Trace, Traffic
from slotproof.specs.keys.layer import Layer, items, tag_of
from slotproof.specs.keys.qos import burst_bytes
from slotproof.specs.syntax import limits, units
from slotproof.specs.syntax.errors import InputError, at

TRAFFIC_KEYS = ("size", "rate", "arrivals", "ues", "packets", "stagger")
FLOW_KEYS = ("src", "dst", "host", "port", "src_port", "dst_port", "flow")
_RECORDED = ("file", *FLOW_KEYS, "times_ns", "sizes")
# Each kind's required and optional keys.
KINDS = {
    "random": ((), ()),
    "periodic": (("interval",), ("phase", "packets")),
    "poisson": (("interval",), ("phase", "packets")),
    "gaussian": (("interval", "sd"), ("phase", "packets")),
    "trace": ((), ("phase", *_RECORDED)),
    "empirical": ((), ("phase", "packets", *_RECORDED)),
}


def _trace(layer: Layer, folder: Path, given: dict[str, Any], place: str, direction: str) -> Trace:
    from slotproof.specs.recorded.traces import read_trace, trace_of

    if "file" in given:
        path, flow = folder / str(given["file"]), {key: given[key] for key in FLOW_KEYS if key in given}
        layer.files["traffic.arrivals"] = {"file": str(path.resolve()), **flow}
        return read_trace(path, flow, direction, layer.notes)
    times, sizes = given.get("times_ns"), given.get("sizes")
    if not (isinstance(times, list) and isinstance(sizes, list) and len(times) == len(sizes)):
        raise InputError(f"{place}: traffic.arrivals needs a file, or times_ns and sizes as lists of one length.")
    with at(place, "a value of traffic.arrivals"):
        times_ns = np.array([units.whole(time, -(1 << 62), 1 << 62) for time in times], dtype=np.int64)
        return trace_of(times_ns, np.array(list(map(units.size, sizes)), dtype=np.int64), place, layer.notes)


def interval_ms(value: object) -> Fraction:
    """A time, or how many there are in a second."""
    if found := re.fullmatch(rf"({units.NUMBER}) ?(fps|hz|pps|/s)", units.words(value)):
        return 1000 / units.number(found[1], 0.001, 10**9)
    return units.milliseconds(value)


def interval_text(ms: Fraction) -> str:
    """One such as 1/30 s has no exact decimal."""
    return f"{decimal(ms)} ms" if Fraction(decimal(ms)) == ms else f"{decimal(1000 / ms)} Hz"


def _arrivals(value: object, place: str) -> tuple[Traffic, dict[str, Any]]:
    """All but the trace, which is read once the direction is known."""
    mapping = value if isinstance(value, Mapping) else {"kind": value}
    with at(place, "traffic.arrivals.kind"):
        kind = units.choice(tag_of(mapping, "kind"), ARRIVALS)
    required, optional = KINDS[kind]
    name = f"traffic.arrivals ({kind})"
    given = {key: stated for key, stated, _ in items(mapping, name, ("kind", *required, *optional), place)}
    if missing := [key for key in required if key not in given]:
        raise InputError(f"{place}: {name} needs {' and '.join(missing)}, as in {{kind: {kind}, {missing[0]}: 10 ms}}.")
    found: dict[str, Any] = {"kind": kind}
    for key in ("interval", "sd", "phase"):
        if given.get(key) is not None:
            with at(place, f"traffic.arrivals.{key}"):
                stated = given[key]
                found[f"{key}_ms"] = (
                    interval_ms(stated) if key == "interval" else units.milliseconds(stated, signed=key == "phase")
                )
    if required and found.get("interval_ms", 0) < Fraction(1, 10**6):
        raise InputError(f"{place}: traffic.arrivals.interval must be at least 1 ns.")
    if "packets" in given:
        with at(place, "traffic.arrivals.packets"):
            found["packets"] = units.whole(given["packets"], 1, limits.PACKETS)
    return Traffic(**found), given


def read_traffic(layer: Layer, mapping: object, place: str, name: str = "traffic") -> None:
    """`name` is what messages call it."""
    entries = list(items(mapping, name, TRAFFIC_KEYS, place))
    if {"size", "rate"} <= {key for key, value, _ in entries if value is not None}:
        here = next(here for key, _, here in entries if key == "rate")
        raise InputError(f"{here}: {name} has both a rate and a size. Give one: the size is rate × interval.")
    for key, value, here in entries:
        with at(here, f"{name}.{key}"):
            if value is None:
                layer.put(f"traffic.{key}", None, here)
            elif key == "arrivals":
                layer.put("traffic.arrivals", (*_arrivals(value, here), layer.folder), here)
            elif key in ("size", "rate"):
                layer.put(
                    "traffic.size",
                    units.size(value) if key == "size" else _Rate(units.megabits_per_second(value)),
                    here,
                )
            elif key == "stagger":
                layer.put("traffic.stagger", units.choice(value, STAGGERS), here)
            else:
                layer.put(f"traffic.{key}", units.whole(value, 1, limits.UES if key == "ues" else limits.PACKETS), here)


class _Rate(NamedTuple):
    """It stands in the place of a size, so that a later source's size or rate replaces either."""

    mbps: Fraction

    def size(self, arrivals: Traffic, place: str) -> int:
        if not arrivals.interval_ms:
            raise InputError(
                f"{place}: a rate needs arrivals with an interval, as in {{kind: periodic, interval: 30 fps}}. "
                f"These are {arrivals.kind}."
            )
        size = math.ceil(self.mbps * 125 * (Fraction(arrivals.gap_ms) if arrivals.sd_ms else arrivals.interval_ms))
        if not 0 < size <= limits.SIZE_BYTES:
            raise InputError(f"{place}: that rate gives packets of {size:,} B. Allowed: 1 B to 1000 MB.")
        return size


def _is_two_way(folder: Path, given: dict[str, Any], place: str, read: dict[str, Trace]) -> bool:
    """`read` has what is already read, by direction."""
    try:
        up, down = (read[way] if way in read else _trace(Layer(), folder, given, place, way) for way in ("UL", "DL"))
    except InputError:
        return False
    return not (np.array_equal(up.times_ns, down.times_ns) and np.array_equal(up.sizes, down.sizes))


def traffic_of(layer: Layer, directions: Sequence[str]) -> Traffic:
    """The first of `directions` picks a trace's packets."""
    stated = layer.section("traffic")
    arrivals, given, folder = stated.pop("arrivals", (Traffic(), {}, None))
    if isinstance(rate := stated.get("size"), _Rate):
        stated["size"] = rate.size(arrivals, layer.entries["traffic.size"].place)
    traffic: Traffic = replace(arrivals, **stated)
    if "file" in KINDS[traffic.kind][1]:
        here = layer.entries["traffic.arrivals"].place
        trace = _trace(layer, folder, given, here, directions[0])
        traffic, both_ways = replace(traffic, trace=trace), {"UL", "DL"} <= set(directions)
        if both_ways and "file" in given and _is_two_way(folder, given, here, {directions[0]: trace}):
            raise InputError(
                f"{here}: {given['file']} has other packets going up than going down, and both directions are asked "
                "about. State it as two `flows`, one with direction: UL and one with direction: DL."
            )
        if traffic.kind == "empirical" and not traffic.gap_ms:
            raise InputError(f"{here}: gaps cannot be drawn from a trace whose packets all have one time.")
    if not traffic.size and not traffic.trace:
        traffic = replace(traffic, size=burst_bytes(layer))
    if traffic.isolated and traffic.ues > 1:
        layer.notes.append("Random arrivals are isolated packets, so the UEs never meet. Give traffic.arrivals a rate.")
    if traffic.trace and traffic.size:
        layer.notes.append("The trace's own sizes are used, not traffic.size.")
    count = traffic.run_length or 0
    if count * traffic.ues > 5 * limits.PACKETS or count * traffic.gap_ms > limits.SPAN_MS:
        place = layer.entries.get("traffic.arrivals", layer.entries.get("traffic.packets"))
        raise InputError(
            f"{place and place.place}: a run may hold {5 * limits.PACKETS:,} packets from all UEs, and last 200 days."
        )
    return replace(traffic, packets=None) if traffic.isolated else traffic


def traffic_to_spec(traffic: Traffic, file: Mapping[str, Any] | None) -> dict[str, Any]:
    stated: dict[str, Any] = {"size": f"{traffic.size} B"} if traffic.size else {}
    if traffic.ues > 1:
        stated["ues"] = traffic.ues
    if traffic.stagger != Traffic.stagger:
        stated["stagger"] = traffic.stagger
    if traffic.isolated:
        return stated
    arrivals: dict[str, Any] = {"kind": traffic.kind}
    for key in (*KINDS[traffic.kind][0], "phase"):
        if (ms := getattr(traffic, f"{key}_ms")) is not None:
            arrivals[key] = interval_text(ms) if key == "interval" else f"{decimal(ms)} ms"
    if trace := traffic.trace:
        arrivals |= file or {"times_ns": (trace.times_ns + trace.origin_ns).tolist(), "sizes": trace.sizes.tolist()}
    return stated | {"arrivals": arrivals} | ({"packets": traffic.packets} if traffic.packets else {})
