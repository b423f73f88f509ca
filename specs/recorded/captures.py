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
_ETHERNET = 1
_PROTOCOLS = {1: "ICMP", 6: "TCP", 17: "UDP", 58: "ICMP"}
_IPV6_HEADER_BYTES = 40
_LISTED_FLOWS = 12
# A flow with this share of the packets is taken to be the one meant.
_DOMINANT_SHARE = 0.9
_DAMAGE = (dpkt.Error, struct.error, ValueError, IndexError, AttributeError, EOFError, OverflowError)


class Flow(NamedTuple):
    src: str
    src_port: int
    dst: str
    dst_port: int
    protocol: str

    def __str__(self) -> str:
        ends = ((self.src, self.src_port), (self.dst, self.dst_port))
        source, destination = (f"{address} port {port}" if port else address for address, port in ends)
        return f"{self.protocol} {source} -> {destination}"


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
    count = 0
    ports_of_datagram: dict[tuple[bytes, int], tuple[int, int]] = {}
    try:
        reader = (dpkt.pcapng if data.startswith(b"\n") else dpkt.pcap).Reader(_Whole(data))
        if (link_type := reader.datalink()) not in (_ETHERNET, *_LINK_BYTES):
            raise InputError(f"{path}: its link type {link_type} is not Ethernet, raw IP, loopback or Linux cooked.")
        for seconds, frame in reader:
            count += 1
            if count > limits.PACKETS:
                raise InputError(f"{path}: it has more than the limit of {limits.PACKETS:,} packets.")
            if not isinstance(ip := _ip(link_type, frame), dpkt.ip.IP | dpkt.ip6.IP6):
                continue
            ports = getattr(ip.data, "sport", 0), getattr(ip.data, "dport", 0)
            is_v4 = isinstance(ip, dpkt.ip.IP)
            if is_v4 and (ip.mf or ip.offset):
                # Only the first fragment has the ports.
                ports = ports_of_datagram.setdefault((ip.src, ip.id), ports)
            src, dst = (str(ipaddress.ip_address(address)) for address in (ip.src, ip.dst))
            src_port, dst_port = ports
            flow = Flow(src, src_port, dst, dst_port, _PROTOCOLS.get(getattr(ip, "p", 0), "IP"))
            # A float holds an epoch time only to the microsecond.
            time_ns = round(seconds * 10**6) * 1000 if isinstance(seconds, float) else int(seconds * 10**9)
            size = (ip.len or len(ip)) if is_v4 else ip.plen + _IPV6_HEADER_BYTES
            yield flow, time_ns % (1 << 62), size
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
        f"\n  flow {n}: {flow} ({len(by_flow[flow])} packets)" for n, flow in enumerate(flows[:_LISTED_FLOWS], 1)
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
        counts = [len(by_flow[flow]) for flow in chosen]
        dominant = chosen[:1] if counts[0] >= _DOMINANT_SHARE * sum(counts) else []
        chosen = _one_way(chosen, direction) or dominant
        if not chosen:
            raise InputError(f"{path}: it holds packets from several hosts, so the flow is unclear. {advice}")
        notes.append(f"{path}: using {'; '.join(map(str, chosen[:3]))}{'; …' * (len(chosen) > 3)}. {advice}")
    times_ns, sizes = np.array([packet for flow in chosen for packet in by_flow[flow]], dtype=np.int64).T
    if len(chosen) > 1:
        order = np.argsort(times_ns, kind="stable")
        times_ns, sizes = times_ns[order], sizes[order]
    return times_ns - times_ns.min(), sizes
