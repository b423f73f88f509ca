"""Measured latencies, from tables and from ping tools."""

import gzip
import json
import re

import pytest
from helpers import OUTSIDE, WORKED, needs_outside_data

import slotproof
from slotproof.specs.recorded.measurements import read_measurement


def measured(tmp_path, content, direction=None):
    (tmp_path / "measured").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_measurement(tmp_path / "measured", direction)


LINUX = """PING 10.0.0.1 (10.0.0.1) 56(84) bytes of data.
[1700000000.112000] 64 bytes from 10.0.0.1: icmp_seq=65535 ttl=64 time=12.0 ms
[1700000000.113000] 64 bytes from 10.0.0.1: icmp_seq=65535 ttl=64 time=13.0 ms (DUP!)
[1700000002.120500] 64 bytes from 10.0.0.1: icmp_seq=1 ttl=64 time=20,5 ms
"""
WINDOWS = """Pinging 10.0.0.1 with 32 bytes of data:
Reply from 10.0.0.1: bytes=32 time=12ms TTL=64
Request timed out.
Reply from 10.0.0.9: Destination host unreachable.
Reply from 10.0.0.1: bytes=32 time<1ms TTL=64

Ping statistics for 10.0.0.1:
    Packets: Sent = 4, Received = 3, Lost = 1 (25% loss),
Approximate round trip times in milli-seconds:
    Minimum = 0ms, Maximum = 12ms, Average = 6ms
"""
IRTT = {
    "stats": {"packets_sent": 2},
    "round_trips": [{"seqno": 0, "delay": {"rtt": 12_000_000, "send": 7_000_000}}, {"seqno": 1, "delay": {}}],
}


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (LINUX, ("RTT", [12, 20.5], 1, 1)),
        (WINDOWS.replace("\n", "\r\n").encode("utf-16"), ("RTT", [12, 0.5], 2, 0)),
        ("host : 1.50 - 2.50\n", ("RTT", [1.5, 2.5], 1, 0)),
        (
            "h : [0], 64 bytes, 1.5 ms (1.5 avg, 0% loss)\nh : [1], timed out (1.5 avg, 50% loss)\n",
            ("RTT", [1.5], 1, 0),
        ),
        (gzip.compress(json.dumps(IRTT).encode()), ("RTT", [12], 1, 0)),
        ("seq,latency_us\n0,1500\n1,\n3,2500\n3,2600\n", ("UL", [1.5, 2.5], 2, 1)),
        ("Latency test\nRTT (ms)\n1,5\n2,5\n", ("RTT", [1.5, 2.5], 0, 0)),
        ("bin_low_ms,count\n4,2\n5,0\n6,1\n", ("UL", [4.25, 4.75, 6.5], 0, 0)),
    ],
)
def test_a_measurement(tmp_path, content, expected):
    found = measured(tmp_path, content)
    assert (found.direction, found.latencies_ms.tolist(), found.lost, found.duplicates) == expected


def test_send_times_and_directions(tmp_path):
    assert measured(tmp_path, LINUX).trace.times_ns.tolist() == [0, 2_000_000_000]
    assert measured(tmp_path, json.dumps(IRTT), "UL").latencies_ms.tolist() == [7]
    assert measured(tmp_path, "rtt_ms,ul_ms,dl_ms\n9,6,3\n", "DL").latencies_ms.tolist() == [3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("latency\n" + "5\n" * 100, "latency has no unit"),
        ("5\n6\n", "no header names a latency with its unit"),
        ("latency_ms\n5\n6\n", "too few packets to fit: 2 received"),
        ("PING h\n3 packets transmitted, 0 received, 100% packet loss\n", "all 3 packets were lost"),
    ],
)
def test_a_measurement_that_cannot_be_fitted(tmp_path, text, message):
    (tmp_path / "measured.csv").write_text(text)
    with pytest.raises(slotproof.InputError, match=message):
        slotproof.fit({"cell": WORKED}, measured=tmp_path / "measured.csv")


@needs_outside_data
@pytest.mark.parametrize(
    "path", sorted(OUTSIDE.glob("data/ping-*/*.txt")) + sorted(OUTSIDE.glob("data/tool-*/[fip]*")), ids=str
)
def test_real_tool_output_has_the_counts_of_its_own_summary(path):
    text = path.read_text()
    forms = (
        r"(\d+) packets transmitted, (\d+)",
        r"= (\d+)/(\d+)/\d+%",
        r"received: (\d+)/(\d+)",
        r'(?s)"packets_sent": (\d+).*?_received": (\d+)',
    )
    summary = next(filter(None, (re.search(form, text) for form in forms)), None)
    # One file is cut off before its summary, and one is a bare list.
    received = int(summary[2]) if summary else text.count(" time=") or len(text.split()) - 2
    if not received:
        with pytest.raises(slotproof.InputError, match=f"all {summary[1]} packets were lost"):
            read_measurement(path)
        return
    found = slotproof.compare({"cell": WORKED}, measured=path, samples=2000)
    assert found.packets == received
    assert not summary or found.lost == int(summary[1]) - received
    assert found.duplicates == text.count("DUP!")


@pytest.mark.parametrize(
    "summary",
    [
        "500 packets transmitted, 498 received, 0.4% packet loss",
        "10.0.0.1 : xmt/rcv/%loss = 500/498/0%, min/avg/max = 18.2/28.9/39.8",
        "Pinging 10.0.0.1\n    Packets: Sent = 500, Received = 498, Lost = 2 (0% loss),",
    ],
)
def test_a_summary_alone_is_no_total_loss(tmp_path, summary):
    path = tmp_path / "quiet.txt"
    path.write_text(summary + "\n")
    with pytest.raises(slotproof.InputError, match="only the summary of 498 replies"):
        read_measurement(path)
    path.write_text(summary + "\n64 bytes from a: icmp_seq=1 ttl=64 time=20.0 ms\n1 packets transmitted, 1 received\n")
    assert read_measurement(path).lost == 0
