"""Captures built byte by byte from their specifications."""

import ipaddress
import struct

UE, SERVER, GNB, CORE = "10.45.0.2", "8.8.4.4", "192.168.1.2", "192.168.1.3"
ETHERNET, RAW = 1, 101


def ip(payload, protocol=17, src=UE, dst=SERVER, identity=1, offset=0, more=False):
    ends = ipaddress.ip_address(src).packed + ipaddress.ip_address(dst).packed
    if len(ends) == 8:
        fields = (0x45, 20 + len(payload), identity, offset // 8 | more << 13, 64, protocol)
        return struct.pack("!BxHHHBB2x", *fields) + ends + payload
    if offset or more:
        payload, protocol = struct.pack("!BxHI", protocol, offset | more, identity) + payload, 44
    return struct.pack("!IHBB", 6 << 28, len(payload), protocol, 64) + ends + payload


def udp(payload, port=5000):
    return struct.pack("!HHH2x", port, port, 8 + len(payload)) + payload


def sized(size, **header):
    return ip(udp(bytes(size - 28)), **header)


def echo(kind, number, size=56):
    return struct.pack("!B3xHH", kind, 7, number) + bytes(size)


def gtp(inner, way=None):
    """With a way, it has a PDU session container."""
    more = b"" if way is None else bytes([0, 0, 0, 0x85, 1, 0x10 if way == "UL" else 0, 9, 0])
    return udp(struct.pack("!BBHI", 0x34 if more else 0x30, 255, len(more + inner), 1) + more + inner, 2152)


def ethernet(packet, tags=()):
    kind = 0x0800 if packet[0] >> 4 == 4 else 0x86DD
    return bytes(12) + b"".join(struct.pack("!HH", tag, 5) for tag in tags) + struct.pack("!H", kind) + packet


def pcap(frames, link=RAW, order="<", snap=None, nanoseconds=False):
    """`frames` has a time in ms and the bytes of each."""
    data = struct.pack(f"{order}IHH8xII", 0xA1B23C4D if nanoseconds else 0xA1B2C3D4, 2, 4, 65535, link)
    for ms, frame in frames:
        seconds, fraction = divmod(round(ms * (10**6 if nanoseconds else 1000)), 10 ** (9 if nanoseconds else 6))
        data += struct.pack(f"{order}4I", 1_700_000_000 + seconds, fraction, len(frame[:snap]), len(frame))
        data += frame[:snap]
    return data


def section(interfaces, packets, order="<"):
    """Of pcapng. An interface is (link type, resolution, offset in s), and a packet (interface, ticks, bytes)."""

    def block(kind, body):
        size = struct.pack(f"{order}I", 12 + len(body) + -len(body) % 4)
        return struct.pack(f"{order}I", kind) + size + body + bytes(-len(body) % 4) + size

    data = block(0x0A0D0D0A, struct.pack(f"{order}IHHq", 0x1A2B3C4D, 1, 0, -1))
    for link, resolution, offset in interfaces:
        data += block(1, struct.pack(f"{order}H6xHHB3xHHq4x", link, 9, 1, resolution, 14, 8, offset))
    data += block(4, bytes(4))
    for index, ticks, frame in packets:
        data += block(6, struct.pack(f"{order}5I", index, *divmod(ticks, 1 << 32), len(frame), len(frame)) + frame)
    return data
