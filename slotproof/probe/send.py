"""The near end: packets built beforehand, sent on absolute deadlines."""

import gc
import os
import secrets
import select
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Ints
from slotproof.model.clock import TICKS_PER_NS
from slotproof.model.traffic import Traffic
from slotproof.probe.wire import HEADER, LARGEST, REPLY, REQUEST, open_socket, receive
from slotproof.solver.answers.table import RowGroup, Table
from slotproof.specs.syntax.errors import InputError, shown

# Sleeping wakes late by up to about this long, so the rest of a wait is spent spinning.
_SPIN_NS = 1_500_000
_LEAD_NS = 20_000_000


class _Reply(NamedTuple):
    """In ns. The first two are by the server's clock."""

    reached_server: int
    left_server: int
    arrived: int


@contextmanager
def _undisturbed() -> Iterator[list[str]]:
    """Pinned to a core and at real-time priority, where the system allows. Yields what it got."""
    got = []
    with ExitStack() as restore:
        if sys.platform == "linux":
            with suppress(OSError):
                cores = os.sched_getaffinity(0)
                os.sched_setaffinity(0, {max(cores)})
                restore.callback(os.sched_setaffinity, 0, cores)
                got.append("pinned to a core")
            with suppress(OSError):
                policy = os.sched_getscheduler(0), os.sched_getparam(0)
                os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(10))
                restore.callback(os.sched_setscheduler, 0, *policy)
                got.append("real-time priority")
        gc.disable()
        restore.callback(gc.enable)
        yield got


def schedule(traffic: Traffic, count: int, seed: int) -> tuple[Ints, Ints]:
    """Send times in ns from the first, and IP sizes. What no datagram can hold goes as several."""
    # The first UE of a single run.
    times, sizes = (each[0, 0] for each in traffic.draw(np.random.default_rng(seed), 1, count))
    parts = -(-sizes // LARGEST)
    return np.repeat((times - times[0]) // TICKS_PER_NS, parts), np.repeat(sizes // parts, parts)


class Sender:
    def __init__(self, host: str, port: int, times_ns: Ints, sizes: Ints) -> None:
        self.link, address = open_socket(host, port)
        try:
            self.link.connect(address)
        except OSError as error:
            self.link.close()
            raise InputError(f"{shown(host)}, port {port}: cannot send there: {error.strerror}.") from None
        self.link.setblocking(False)
        self.run, self.deadlines = secrets.randbits(32), times_ns.tolist()
        self.overhead = 28 if self.link.family == socket.AF_INET else 48
        self.sizes: list[int] = np.maximum(sizes, self.overhead + HEADER.size).tolist()
        self.headers = [HEADER.pack(REQUEST, self.run, number, 0, 0) for number in range(len(self.sizes))]
        self.sent: list[int] = []
        # By sequence number.
        self.replies: dict[int, _Reply] = {}
        self.duplicates, self.privileges = 0, list[str]()

    def _collect(self, until_ns: int, all_sent: bool = False) -> None:
        while not (all_sent and len(self.replies) == len(self.sent)):
            left = until_ns - time.monotonic_ns()
            if not select.select([self.link], [], [], max(left, 0) / 1e9)[0] or left < -_SPIN_NS // 2:
                return
            # An earlier packet that found no server is reported here. It counts as lost.
            with suppress(OSError):
                packet, _, arrived = receive(self.link)
                kind, run, number, reached_server, left_server = HEADER.unpack_from(packet.ljust(HEADER.size))
                if (kind, run) == (REPLY, self.run) and number < len(self.sent):
                    self.duplicates += number in self.replies
                    self.replies.setdefault(number, _Reply(reached_server, left_server, arrived))

    def send(self, timeout_ns: int) -> None:
        padding = bytes(LARGEST)
        with self.link, _undisturbed() as self.privileges:
            start = time.monotonic_ns() + _LEAD_NS
            for offset, header, size in zip(self.deadlines, self.headers, self.sizes):
                deadline, packet = start + offset, header + padding[: size - self.overhead - HEADER.size]
                self._collect(max(deadline - _SPIN_NS, time.monotonic_ns() - _SPIN_NS // 2 + 50_000))
                while time.monotonic_ns() < deadline:
                    pass
                self.sent.append(time.time_ns())
                with suppress(OSError):
                    self.link.send(packet)
            self._collect(time.monotonic_ns() + timeout_ns, all_sent=True)

    @property
    def gap_error_ms(self) -> float:
        """The standard deviation of the real gaps about the planned ones."""
        errors = np.diff(np.array(self.sent)) - np.diff(self.deadlines[: len(self.sent)])
        return float(errors.std()) / 1e6 if len(errors) else 0.0

    def table(self, one_way: bool) -> Table:
        """A lost packet keeps its row, with no latency."""
        latency_columns = ("rtt_ms", "ul_ms", "dl_ms") if one_way else ("rtt_ms",)

        def row(number: int) -> RowGroup:
            sent = self.sent[number]
            figures: list[float | None] = [None] * 3
            if reply := self.replies.get(number):
                up, down = reply.reached_server - sent, reply.arrived - reply.left_server
                figures = [(up + down) / 1e6, up / 1e6, down / 1e6]
            send_time_s = (sent - self.sent[0]) / 1e9
            return RowGroup((number, send_time_s, self.sizes[number], *figures[: len(latency_columns)]))

        columns = ("seq", "send_time_s", "size_bytes", *latency_columns)
        return Table(columns, len(self.sent), lambda: map(row, range(len(self.sent))))
