"""pcap and pcapng files: their IP packets by flow, and the choice among the flows."""

import io
import ipaddress
import struct
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import dpkt
import numpy as np

from slotproof.model.arrays import Ints
from slotproof.specs.syntax import limits, units
from slotproof.specs.syntax.errors import InputError, Misread, at, shown

# By link type, the bytes before the IP header. Ethernet's vary, so dpkt unwraps them.
_LINK_BYTES = {0: 4, 108: 4, 12: 0, 14: 0, 101: 0, 228: 0, 229: 0, 113: 16, 276: 20}
_ETHERNET, _LISTED, _DOMINANT = 1, 12, 0.9
_DAMAGE = (dpkt.Error, struct.error, ValueError, IndexError, AttributeError, EOFError, OverflowError)


class Flow(NamedTuple):
    src: str
    src_port: int
    dst: str
    dst_port: int
    protocol: str

    def __str__(self) -> str:
        ends = (f"{address} port {port}" if port else address for address, port in (self[:2], self[2:4]))
        return f"{self.protocol} {' -> '.join(ends)}"


class _Whole(io.BytesIO):
    """dpkt would take a cut-off record for a short packet."""

    def read(self, size: int | None = -1, /) -> bytes:
        found = super().read(size)
        if size and len(found) < size and (found or size > 16):
            raise EOFError
        return found


def _ip(link_type: int, frame: bytes) -> Any:
    try:
        if link_type == _ETHERNET:
            return dpkt.ethernet.Ethernet(frame).data
        packet = frame[_LINK_BYTES[link_type] :]
        return {4: dpkt.ip.IP, 6: dpkt.ip6.IP6}.get(packet[0] >> 4, bytes)(packet)
    except _DAMAGE:
        return None


def _packets(data: bytes, path: Path) -> Iterator[tuple[Flow, int, int]]:
    """Each IP packet's flow, time in ns and size."""
    count, fragments = 0, dict[tuple[bytes, int], tuple[int, int]]()
    try:
        reader = (dpkt.pcapng if data.startswith(b"\n") else dpkt.pcap).Reader(_Whole(data))
        if (link_type := reader.datalink()) not in (_ETHERNET, *_LINK_BYTES):
            raise InputError(f"{path}: its link type {link_type} is not Ethernet, raw IP, loopback or Linux cooked.")
        for seconds, frame in reader:
            if (count := count + 1) > limits.PACKETS:
                raise InputError(f"{path}: it has more than the limit of {limits.PACKETS:,} packets.")
            if not isinstance(ip := _ip(link_type, frame), dpkt.ip.IP | dpkt.ip6.IP6):
                continue
            ports, old = ((getattr(ip.data, "sport", 0), getattr(ip.data, "dport", 0)), isinstance(ip, dpkt.ip.IP))
            if old and (ip.mf or ip.offset):
                # Only the first fragment has the ports.
                ports = fragments.setdefault((ip.src, ip.id), ports)
            src, dst = (str(ipaddress.ip_address(address)) for address in (ip.src, ip.dst))
            protocol = {1: "ICMP", 6: "TCP", 17: "UDP", 58: "ICMP"}.get(getattr(ip, "p", 0), "IP")
            # A float holds an epoch time only to the microsecond.
            time_ns = round(seconds * 10**6) * 1000 if isinstance(seconds, float) else int(seconds * 10**9)
            yield (
                Flow(src, ports[0], dst, ports[1], protocol),
                time_ns % (1 << 62),
                (ip.len or len(ip)) if old else ip.plen + 40,
            )
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(f"{path}, packet {count + 1}: the capture is cut short or damaged there.") from None


def _wanted(key: str, value: object) -> str | int:
    if "port" in key or key == "flow":
        return units.whole(value, 0, 1 << 20)
    try:
        return str(ipaddress.ip_address(str(value).strip()))
    except ValueError:
        raise Misread(f"is {shown(value)}, which is no IP address.") from None


def _matches(flow: Flow, number: int, key: str, value: str | int) -> bool:
    either = {"host": (flow.src, flow.dst), "port": (flow.src_port, flow.dst_port), "flow": (number,)}
    return value in either.get(key, (getattr(flow, key, None),))


def _one_way(flows: list[Flow], direction: str) -> list[Flow]:
    """Where one private host takes part in every flow, it is the UE."""
    common = set.intersection(*({flow.src, flow.dst} for flow in flows))
    hosts = {host for host in common if ipaddress.ip_address(host).is_private}
    return [flow for flow in flows if (flow.dst if direction == "DL" else flow.src) in hosts] if len(hosts) == 1 else []


def read_capture(
    data: bytes, path: Path, choice: Mapping[str, Any], direction: str, notes: list[str]
) -> tuple[Ints, Ints]:
    """Times in ns from the first packet chosen, and IP sizes."""
    by_flow: dict[Flow, list[tuple[int, int]]] = {}
    for flow, time_ns, size in _packets(data, path):
        by_flow.setdefault(flow, []).append((time_ns, size))
    if not by_flow:
        raise InputError(f"{path}: the trace is empty: the capture holds no IP packet.")
    flows = sorted(by_flow, key=lambda flow: -len(by_flow[flow]))
    listing = "".join(
        f"\n  flow {n}: {flow} ({len(by_flow[flow])} packets)" for n, flow in enumerate(flows[:_LISTED], 1)
    )
    advice = f"Pick in traffic.arrivals with src, dst, host, port, src_port, dst_port or flow:{listing}"
    chosen = flows
    for key, stated in choice.items():
        with at(str(path), f"traffic.arrivals.{key}"):
            value = _wanted(key, stated)
        chosen = [flow for flow in chosen if _matches(flow, flows.index(flow) + 1, key, value)]
    if not chosen:
        raise InputError(f"{path}: no flow matches. {advice}")
    if len({flow.src for flow in chosen}) > 1 and not choice.keys() & {"dst", "dst_port", "src_port"}:
        dominant = len(by_flow[chosen[0]]) >= _DOMINANT * sum(len(by_flow[flow]) for flow in chosen)
        if not (chosen := _one_way(chosen, direction) or chosen[:dominant]):
            raise InputError(f"{path}: it holds packets from several hosts, so the flow is unclear. {advice}")
        notes.append(f"{path}: using {'; '.join(map(str, chosen[:3]))}{'; …' * (len(chosen) > 3)}. {advice}")
    packets = np.array([packet for flow in chosen for packet in by_flow[flow]], dtype=np.int64)
    packets = packets[np.argsort(packets[:, 0], kind="stable")] if len(chosen) > 1 else packets
    return packets[:, 0] - packets[:, 0].min(), packets[:, 1]
