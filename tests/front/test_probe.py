import socket
import subprocess
import sys

import numpy as np
import pytest
from helpers import FIXTURES, run_json

import slotproof
from slotproof.model.traffic import Trace, Traffic
from slotproof.probe.send import schedule
from slotproof.probe.wire import HEADER, REPLY, REQUEST
from slotproof.specs.recorded.measurements import read_measurement


@pytest.fixture
def port():
    command = [sys.executable, "-m", "slotproof", "probe", "serve", "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, cwd=FIXTURES) as server:
        words = server.stderr.readline().split()
        assert words[2] == "127.0.0.1"
        yield int(words[4].rstrip("."))
        server.terminate()


@pytest.mark.parametrize("gaps", ["constant", "gaussian", "poisson"])
def test_what_is_sent_is_read_back(tmp_path, port, gaps):
    path = tmp_path / "measured.csv"
    code, found = run_json(
        "probe",
        "send",
        "--port",
        port,
        "--count",
        60,
        "--interval",
        "3ms",
        "--gaps",
        gaps,
        "--synchronized",
        "--out",
        path,
    )
    assert (code, found["sent"], found["received"]) == (0, 60, 60)
    both, up, down = (read_measurement(path, way) for way in (None, "UL", "DL"))
    assert (both.direction, both.sizes.tolist()) == ("RTT", [84] * 60)
    assert both.latencies_ms == pytest.approx(up.latencies_ms + down.latencies_ms)
    assert slotproof.compare("30 kHz, DDDSU, sr_period 10", measured=path, samples=1000).packets == 60


def test_a_trace_is_replayed(tmp_path, port):
    (tmp_path / "trace.csv").write_text("time_ms,size_bytes\n0,100\n5,1400\n")
    run_json("probe", "send", f"127.0.0.1:{port}", "--trace", "trace.csv", "--out", "out.csv", cwd=tmp_path)
    assert read_measurement(tmp_path / "out.csv").sizes.tolist() == [100, 1400]
    times, sizes = schedule(Traffic("trace", trace=Trace(np.array([0, 7]), np.array([90_000, 80]))), 2, 0)
    assert (times.tolist(), sizes.tolist()) == ([0, 0, 7], [45_000, 45_000, 80])


def test_the_server_answers_only_our_packets_and_never_with_more(port):
    ours = HEADER.pack(REQUEST, 1, 7, 0, 0) + b"padding"
    with socket.socket(type=socket.SOCK_DGRAM) as link:
        link.settimeout(20)
        for packet in (b"hello" * 20, REQUEST, HEADER.pack(REPLY, 1, 1, 0, 0), ours):
            link.sendto(packet, ("127.0.0.1", port))
        reply = link.recv(2000)
    assert (HEADER.unpack_from(reply)[:3], len(reply)) == ((REPLY, 1, 7), len(ours))


def test_with_no_answer_every_packet_is_lost(tmp_path):
    with socket.socket(type=socket.SOCK_DGRAM) as silent:
        silent.bind(("127.0.0.1", 0))
        arguments = [
            "--port",
            silent.getsockname()[1],
            "--count",
            3,
            "--timeout",
            "50ms",
            "--out",
            tmp_path / "out.csv",
        ]
        code, found = run_json("probe", "send", *arguments)
    assert (code, found["lost"]) == (1, 3)
