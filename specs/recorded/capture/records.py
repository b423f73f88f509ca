"""The records of pcap and pcapng files."""

import struct
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from slotproof.specs.syntax import limits
from slotproof.specs.syntax.errors import InputError

# By magic number: the ns in a unit of the time's fraction, and the bytes of a record's header.
_PCAP = {0xA1B2C3D4: (1000, 16), 0xA1B23C4D: (1, 16), 0xA1B2CD34: (1000, 24)}
_SECTION = b"\n\r\r\n"
_BYTE_ORDERS = {b"\x1a\x2b\x3c\x4d": ">", b"\x4d\x3c\x2b\x1a": "<"}
_INTERFACE, _OLD_PACKET, _SIMPLE_PACKET, _PACKET = 1, 2, 3, 6
_RESOLUTION, _OFFSET = 9, 14


class Record(NamedTuple):
    time_ns: int
    interface: int
    link_type: int
    frame: bytes
    # The frame's length before a snap length cut it.
    length: int


class _Interface(NamedTuple):
    number: int
    link_type: int
    tick_ns: Fraction
    offset_ns: int


class _DamagedError(Exception):
    pass


def is_capture(data: bytes) -> bool:
    return data.startswith(_SECTION) or any(int.from_bytes(data[:4], order) in _PCAP for order in ("big", "little"))


def _pcap(data: bytes) -> Iterator[Record]:
    order = ">" if int.from_bytes(data[:4], "big") in _PCAP else "<"
    magic, link = struct.unpack_from(f"{order}I16xI", data)
    (tick_ns, header_bytes), header, position = _PCAP[magic], struct.Struct(f"{order}4I"), 24
    while position < len(data):
        seconds, ticks, kept, length = header.unpack_from(data, position)
        position += header_bytes + kept
        if position > len(data):
            raise _DamagedError
        # The upper bits of the link type tell of a checksum.
        yield Record(seconds * 10**9 + ticks * tick_ns, 0, link & 0xFFFF, data[position - kept : position], length)


def _interface(body: bytes, order: str, number: int) -> _Interface:
    options, position = {}, 8
    while position + 4 <= len(body):
        code, size = struct.unpack_from(f"{order}HH", body, position)
        if not code:
            break
        options[code] = body[position + 4 : position + 4 + size]
        position += 4 + size + -size % 4
    (resolution,) = struct.unpack("B", options.get(_RESOLUTION, b"\6"))
    (offset_s,) = struct.unpack(f"{order}q", options.get(_OFFSET, bytes(8)))
    tick_ns = Fraction(10**9, (2 if resolution & 0x80 else 10) ** (resolution & 0x7F))
    return _Interface(number, struct.unpack_from(f"{order}H", body)[0], tick_ns, offset_s * 10**9)


def _pcapng(data: bytes, name: object) -> Iterator[Record]:
    order, position, described = "<", 0, 0
    interfaces: list[_Interface] = []
    while position < len(data):
        if data.startswith(_SECTION, position):
            # A section has its own byte order, and numbers its interfaces afresh.
            order, interfaces = _BYTE_ORDERS[data[position + 8 : position + 12]], []
        kind, size = struct.unpack_from(f"{order}II", data, position)
        if size < 12 or struct.unpack_from(f"{order}I", data, position + size - 4) != (size,):
            raise _DamagedError
        body, position = data[position + 8 : position + size - 4], position + size
        if kind == _INTERFACE:
            interfaces.append(_interface(body, order, described))
            described += 1
        elif kind == _SIMPLE_PACKET:
            raise InputError(f"{name}: it has simple packet blocks, which hold no times.")
        elif kind in (_PACKET, _OLD_PACKET):
            index, high, low, kept, length = struct.unpack_from(order + ("5I" if kind == _PACKET else "H2x4I"), body)
            if 20 + kept > len(body):
                raise _DamagedError
            number, link_type, tick_ns, offset_ns = interfaces[index]
            time_ns = (high << 32 | low) * tick_ns.numerator // tick_ns.denominator + offset_ns
            yield Record(time_ns, number, link_type, body[20 : 20 + kept], length)


def records_of(data: bytes, name: object) -> Iterator[Record]:
    count = 0
    try:
        for record in _pcapng(data, name) if data.startswith(_SECTION) else _pcap(data):
            if count == limits.PACKETS:
                raise InputError(f"{name}: it has more than the limit of {limits.PACKETS:,} packets.")
            if not 0 <= record.time_ns < 1 << 62:
                raise _DamagedError
            count += 1
            yield record
    except (_DamagedError, struct.error, LookupError):
        raise InputError(f"{name}, packet {count + 1}: the capture is cut short or damaged there.") from None
