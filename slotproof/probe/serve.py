"""The far end: it answers the probe's own packets, each with as many bytes as it got."""

import socket
import time
from contextlib import suppress

from slotproof.probe.wire import HEADER, REPLY, REQUEST, open_socket, receive
from slotproof.specs.syntax.errors import InputError, shown


def listen(host: str, port: int) -> socket.socket:
    link, address = open_socket(host, port)
    try:
        link.bind(address)
    except OSError as error:
        link.close()
        raise InputError(f"{shown(host)}, port {port}: cannot listen there: {error.strerror}.") from None
    return link


def serve(link: socket.socket, count: int | None) -> None:
    """Until `count` packets are answered, or for ever."""
    while count != 0:
        with suppress(ConnectionError):
            packet, sender, arrived = receive(link)
            if len(packet) >= HEADER.size and packet.startswith(REQUEST):
                _, run, number, _, _ = HEADER.unpack_from(packet)
                # A sender that cannot be reached must not stop the others' measurements.
                with suppress(OSError):
                    link.sendto(
                        HEADER.pack(REPLY, run, number, arrived, time.time_ns()) + packet[HEADER.size :], sender
                    )
                if count is not None:
                    count -= 1
