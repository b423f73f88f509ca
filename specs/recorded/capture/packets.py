"""A capture's IP packets as the UE sends or receives them: out of their tunnels, and each with its flow."""

import ipaddress
import struct
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from slotproof.specs.recorded.capture.headers import LINKS, Ip, ip_of, ip_start, tunnelled
from slotproof.specs.recorded.capture.records import Record, records_of
from slotproof.specs.recorded.flows import Flow
from slotproof.specs.syntax.errors import InputError

_PROTOCOLS = {1: "ICMP", 6: "TCP", 17: "UDP", 58: "ICMP", 132: "SCTP"}
_WITH_PORTS = (6, 17, 132)
# Fragments of one datagram, and copies of one packet, lie no further apart.
_NEAR_NS = 10**9
_NOTES = {
    "tunnelled": "{} packets were taken out of GTP-U, whose headers are not sent over the air.",
    "opaque": "{} GTP-U packets are left out, since no whole IP header shows in them.",
    "offloaded": "{} packets were captured before segmentation, so each stands for a burst, less its headers.",
    "copies": "{} packets were captured more than once on their way, and count once.",
    "unknown link": "{} packets are left out, since their link is not Ethernet, raw IP, loopback or Linux cooked.",
}


class Packet(NamedTuple):
    time_ns: int
    flow: Flow
    ip: Ip
    # The start of its datagram's payload, which only the first fragment has.
    head: bytes
    # Whether it was seen before, at another point of its path.
    is_copy: bool


class _Seen(NamedTuple):
    time_ns: int
    ip: Ip
    # What tells one point of its path from another: the interface, the link's header and any tunnel.
    point: tuple[object, ...]
    tunnel: str = ""


@lru_cache(4096)
def _address(packed: bytes) -> str:
    return str(ipaddress.ip_address(packed))


class _Reader:
    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.link_types: set[int] = set()
        # By datagram: its first fragment's time and head, and the later ones that overtook it.
        self.heads: dict[tuple[object, ...], tuple[int, bytes | None]] = {}
        self.early: dict[tuple[object, ...], list[_Seen]] = {}
        self.recent: dict[tuple[object, ...], _Seen] = {}
        self.older, self.recent_since = dict(self.recent), 0

    def record(self, record: Record) -> Iterator[Packet]:
        if record.link_type not in LINKS:
            self.counts["unknown link"] += 1
            self.link_types.add(record.link_type)
            return
        start = ip_start(record.link_type, record.frame)
        if start is not None and (ip := ip_of(record.frame[start:], record.length - start)):
            yield from self.datagram(_Seen(record.time_ns, ip, (record.interface, record.frame[:start])))

    def datagram(self, seen: _Seen) -> Iterator[Packet]:
        ip = seen.ip
        key = (ip.src, ip.dst, ip.protocol, ip.identity)
        if ip.offset:
            time_ns, head = self.heads.get(key, (-2 * _NEAR_NS, None))
            if abs(seen.time_ns - time_ns) > _NEAR_NS:
                self.early.setdefault(key, []).append(seen)
            elif head is not None:
                yield self.packet(seen, head)
            return
        inside = None if seen.tunnel else tunnelled(ip)
        head = None if inside else ip.payload[:8]
        if ip.more:
            # The inner header gives a tunnelled packet's whole size, so the tunnel's other fragments add nothing.
            self.heads[key] = (seen.time_ns, head)
            early = self.early.pop(key, [])
            yield from (self.packet(each, head) for each in early if head is not None)
        if not inside:
            yield self.packet(seen, ip.payload[:8])
        elif inside.inner:
            self.counts["tunnelled"] += 1
            point = (*seen.point, ip.src, ip.dst)
            yield from self.datagram(_Seen(seen.time_ns, inside.inner, point, inside.direction or "GTP-U"))
        else:
            self.counts["opaque"] += inside.is_data

    def is_copy(self, seen: _Seen) -> bool:
        if abs(seen.time_ns - self.recent_since) > _NEAR_NS:
            self.older, self.recent, self.recent_since = self.recent, {}, seen.time_ns
        ip = seen.ip
        key = (ip.src, ip.dst, ip.size, ip.identity, ip.offset, ip.payload[:12])
        first = self.recent.get(key) or self.older.get(key)
        if first and first.point != seen.point and abs(seen.time_ns - first.time_ns) <= _NEAR_NS:
            return True
        self.recent[key] = seen
        return False

    def packet(self, seen: _Seen, head: bytes) -> Packet:
        ip, is_copy = seen.ip, self.is_copy(seen)
        self.counts["copies"] += is_copy
        self.counts["offloaded"] += ip.offloaded
        ports = struct.unpack_from("!HH", head) if ip.protocol in _WITH_PORTS and len(head) >= 4 else (0, 0)
        name = _PROTOCOLS.get(ip.protocol, "IP")
        flow = Flow(_address(ip.src), ports[0], _address(ip.dst), ports[1], name, seen.tunnel)
        return Packet(seen.time_ns, flow, ip, head, is_copy)


def packets_of(data: bytes, name: object, notes: list[str]) -> Iterator[Packet]:
    reader, count = _Reader(), 0
    for record in records_of(data, name):
        for packet in reader.record(record):
            count += 1
            yield packet
    yield from (reader.packet(seen, b"") for orphans in reader.early.values() for seen in orphans)
    found = [text.format(f"{reader.counts[kind]:,}") for kind, text in _NOTES.items() if reader.counts[kind]]
    if not count and reader.link_types:
        link_type = min(reader.link_types)
        raise InputError(f"{name}: its link type {link_type} is not Ethernet, raw IP, loopback or Linux cooked.")
    if not count and not reader.early:
        raise InputError(f"{name}: it is empty: the capture holds no IP packet. {' '.join(found)}".strip())
    notes += [f"{name}: {text}" for text in found]
