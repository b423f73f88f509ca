"""A frame's headers: the link's, IP's and GTP-U's. A snap length may end the frame anywhere."""

import struct
from typing import NamedTuple

ETHERNET = 1
# By link type: where the type of the payload stands, if anywhere, and where the payload starts.
LINKS: dict[int, tuple[int | None, int]] = {
    ETHERNET: (12, 14),
    113: (14, 16),  # Linux cooked
    276: (0, 20),  # Linux cooked, version 2
    **dict.fromkeys((0, 108), (None, 4)),  # loopback
    **dict.fromkeys((12, 14, 101, 228, 229), (None, 0)),  # raw IP
}
_IP_TYPES, _VLAN_TYPES, _MPLS, _PPPOE = (0x0800, 0x86DD), (0x8100, 0x88A8, 0x9100), 0x8847, 0x8864
_PPP_IP = (b"\x00\x21", b"\x00\x57")
_IPV6_BYTES, _FRAGMENT, _AUTHENTICATION, _NO_PAYLOAD = 40, 44, 51, 59
_IPV6_OPTIONS = (0, 43, 60)
UDP, _GTP_PORT, _GTP_DATA, _SESSION_CONTAINER = 17, 2152, 255, 0x85


class Ip(NamedTuple):
    src: bytes
    dst: bytes
    protocol: int
    size: int
    # Its place in its datagram, in bytes, and whether more fragments follow.
    identity: int
    offset: int
    more: bool
    header_bytes: int
    payload: bytes
    # Whether its own length was 0, as where the network card is to cut it into segments.
    offloaded: bool


def ip_start(link_type: int, frame: bytes) -> int | None:
    type_at, start = LINKS[link_type]
    if type_at is None:
        return start
    kind = int.from_bytes(frame[type_at : type_at + 2])
    while kind in _VLAN_TYPES:
        kind, start = int.from_bytes(frame[start + 2 : start + 4]), start + 4
    if kind == _MPLS:
        while start + 4 < len(frame) and not frame[start + 2] & 1:
            start += 4
        return start + 4
    if kind == _PPPOE:
        return start + 8 if frame[start + 6 : start + 8] in _PPP_IP else None
    return start if kind in _IP_TYPES else None


def _ipv4(packet: bytes, length: int) -> Ip | None:
    first, size, identity, fragment, protocol, src, dst = struct.unpack_from("!BxHHHxB2x4s4s", packet)
    header = (first & 15) * 4
    if not 20 <= header <= (size or length):
        return None
    offset, more = (fragment & 0x1FFF) * 8, bool(fragment & 0x2000)
    return Ip(src, dst, protocol, size or length, identity, offset, more, header, packet[header:], not size)


def _ipv6(packet: bytes, length: int) -> Ip:
    payload_bytes, protocol, src, dst = struct.unpack_from("!4xHBx16s16s", packet)
    offloaded = not payload_bytes and protocol != _NO_PAYLOAD
    header, identity, fragment = _IPV6_BYTES, 0, 0
    while protocol in (*_IPV6_OPTIONS, _FRAGMENT, _AUTHENTICATION) and header + 8 <= len(packet) and fragment < 8:
        if protocol == _FRAGMENT:
            fragment, identity = struct.unpack_from("!2xHI", packet, header)
            extent = 8
        else:
            extent = (packet[header + 1] + 2) * 4 if protocol == _AUTHENTICATION else (packet[header + 1] + 1) * 8
        protocol, header = packet[header], header + extent
    size = max(length, _IPV6_BYTES) if offloaded else payload_bytes + _IPV6_BYTES
    return Ip(src, dst, protocol, size, identity, fragment & ~7, bool(fragment & 1), header, packet[header:], offloaded)


def ip_of(packet: bytes, length: int) -> Ip | None:
    """`length` is the packet's before a snap length cut it."""
    version = packet[0] >> 4 if packet else 0
    if version == 4 and len(packet) >= 20:
        return _ipv4(packet, length)
    return _ipv6(packet, length) if version == 6 and len(packet) >= _IPV6_BYTES else None


class Tunnelled(NamedTuple):
    # None for the tunnel's own messages, and for a payload that is no IP or is cut off.
    inner: Ip | None
    is_data: bool
    # UL or DL, where a PDU session container says so (TS 38.415 5.5.2).
    direction: str = ""


def tunnelled(ip: Ip) -> Tunnelled | None:
    """What a GTP-U packet carries (TS 29.281 5.1). None for any other packet."""
    udp = ip.payload
    if ip.protocol != UDP or len(udp) < 16 or _GTP_PORT not in struct.unpack_from("!HH", udp):
        return None
    flags, kind, length = struct.unpack_from("!8xBBH", udp)
    if flags >> 4 != 3:
        return None
    start, direction = 20 if flags & 7 else 16, ""
    while flags & 4 and start + 2 <= len(udp) and udp[start - 1] and udp[start]:
        if udp[start - 1] == _SESSION_CONTAINER:
            direction = {0: "DL", 1: "UL"}.get(udp[start + 1] >> 4, "")
        start += udp[start] * 4
    inner = ip_of(udp[start:], length + 16 - start) if kind == _GTP_DATA else None
    # An Ethernet frame or a PDCP PDU may begin like IP, but will not have its length.
    is_ip = inner and not inner.offloaded and inner.size == length + 16 - start
    return Tunnelled(inner if is_ip else None, kind == _GTP_DATA, direction)
