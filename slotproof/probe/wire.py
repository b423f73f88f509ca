"""The probe's packets, and receiving them with the kernel's timestamp."""

import socket
import struct
import sys
import time
from typing import Any

from slotproof.specs.syntax.errors import InputError, shown

# Kind, run, sequence number, and the server's receive and send times in ns. Padding follows.
HEADER = struct.Struct("!8sIIqq")
# A reply is marked differently, so that two servers can never be made to answer each other.
REQUEST, REPLY = b"slotprb?", b"slotprb!"
LARGEST = 65_507
_SO_TIMESTAMPNS, _TIMESPEC = 35, struct.Struct("@ll")


def open_socket(host: str, port: int) -> tuple[socket.socket, Any]:
    """A socket for that address's family, and the address."""
    try:
        family, _, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)[0]
        link = socket.socket(family, socket.SOCK_DGRAM)
    except (OSError, UnicodeError, OverflowError) as error:
        raise InputError(f"{shown(host)}: no usable address ({getattr(error, 'strerror', error)}).") from None
    link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
    if sys.platform == "linux":
        link.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
    return link, address


def receive(link: socket.socket) -> tuple[bytes, Any, int]:
    """A packet, its sender, and when it arrived in ns."""
    if sys.platform != "linux":
        return *link.recvfrom(LARGEST + 100), time.time_ns()
    packet, extras, _, sender = link.recvmsg(LARGEST + 100, 64)
    for level, kind, data in extras:
        if (level, kind, len(data)) == (socket.SOL_SOCKET, _SO_TIMESTAMPNS, _TIMESPEC.size):
            seconds, nanoseconds = _TIMESPEC.unpack(data)
            return packet, sender, seconds * 10**9 + nanoseconds
    return packet, sender, time.time_ns()
