"""How evenly `probe`, ping and fping space their packets on loopback. It needs Linux, and the right to capture.

One observer times all three, by the kernel's stamps on the packets as they pass.
"""

import socket
import statistics
import struct
import subprocess
import tempfile
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from benchmarks.timing import COMMAND, machine, table
from slotproof.probe.wire import REQUEST

COUNT, GAP_MS, ROUNDS = 400, 20, 3
_IP, _SO_TIMESTAMPNS, _ECHO_REQUEST = 0x0800, 35, 8


def gaps_ms(command: Sequence[str], folder: str) -> list[float]:
    with socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM, socket.htons(_IP)) as observer:
        observer.bind(("lo", _IP))
        observer.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
        observer.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
        observer.settimeout(10)
        stamps: list[int] = []
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, cwd=folder):
            while len(stamps) < COUNT:
                packet, extras, _, _ = observer.recvmsg(64, 64)
                if packet[28:36] == REQUEST or (packet[9], packet[20]) == (socket.IPPROTO_ICMP, _ECHO_REQUEST):
                    seconds, nanoseconds = struct.unpack("@ll", extras[0][2])
                    stamps.append(seconds * 10**9 + nanoseconds)
    return [(later - earlier) / 1e6 for earlier, later in pairwise(stamps)]


def main() -> None:
    serve = [*COMMAND, "probe", "serve", "--port", "0", "--count", str(COUNT * ROUNDS)]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(serve, stderr=subprocess.PIPE, text=True, cwd=folder) as server,
    ):
        port = server.stderr.readline().split()[4].rstrip(".") if server.stderr else ""
        tools = {
            "probe": [*COMMAND, *f"probe send --port {port} --count {COUNT} --interval {GAP_MS}ms --out p.csv".split()],
            "ping": f"ping -c {COUNT} -i {GAP_MS / 1000} 127.0.0.1".split(),
            "fping": f"fping -c {COUNT} -p {GAP_MS} 127.0.0.1".split(),
        }
        gaps: dict[str, list[float]] = {name: [] for name in tools}
        # In turns, so that all meet the same noise.
        for name in [*tools] * ROUNDS:
            gaps[name] += gaps_ms(tools[name], folder)
        server.terminate()
    print(f"{machine()}. {ROUNDS} rounds of {COUNT} packets, {GAP_MS} ms apart. All figures in ms.")
    spreads = {
        name: (statistics.mean(own), statistics.stdev(own), np.ptp(np.quantile(own, (0.05, 0.95))))
        for name, own in gaps.items()
    }
    table(
        "Gaps",
        ("tool", "mean gap", "standard deviation", "p5 to p95"),
        ((name, *(f"{x:.4f}" for x in own)) for name, own in spreads.items()),
    )


if __name__ == "__main__":
    main()
