"""Traces and measurements."""

import gzip
import io
import json
import re
import socket

import dpkt
import pytest
from helpers import OUTSIDE, WORKED, needs_outside_data

import slotproof
from slotproof.specs.recorded.measurements import read_measurement
from slotproof.specs.recorded.traces import read_trace
from slotproof.specs.syntax import limits


def trace(tmp_path, content, direction="UL", **flow):
    path, notes = tmp_path / "trace", []
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    found = read_trace(path, flow, direction, notes)
    return ((found.times_ns + found.origin_ns) / 1e6).tolist(), found.sizes.tolist(), notes


def measured(tmp_path, content, direction=None):
    (tmp_path / "measured").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_measurement(tmp_path / "measured", direction)


@pytest.mark.parametrize(
    "text",
    [
        "time_ms,size_bytes\n1.5,100\n4,200\n",
        "Camera 3, size and time\n\nTime (s);Size (bytes);\n0,0015;100;\n;;\n0,004;200;\n",
        'sep=,\n"SIZE_BYTES","TIME_US"\n"100","1500"\n"200","4000"',
        "time_ms\tsize_bytes\n 1.5 \t100\n4\t200.0\n",
    ],
)
def test_a_csv_trace_as_people_save_it(tmp_path, text):
    assert trace(tmp_path, text) == ([1.5, 4], [100, 200], [])


def test_other_trace_layouts(tmp_path):
    frames = "# CSV Format: burstSizeBytes, timeToNextFrameSeconds\n900,0.03\n800,0.02\n700,0.01\n"
    assert trace(tmp_path, frames)[:2] == ([0, 30, 50], [900, 800, 700])
    assert trace(tmp_path, "1700000000000000000,310a\n1700000000100000000,31300a\n")[1] == [30, 31]
    times, sizes, (note,) = trace(tmp_path, "time_ms,size_bytes\n5,1\n2,9\n")
    assert (times, sizes, "sorted" in note) == ([2, 5], [9, 1], True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("time_ms,size_bytes\n", "empty"),
        ("time_ms,size_bytes\n1,100\n2", "row 3: it is cut short"),
        ("time_ms,size_bytes\n1,100\n\n2,-5\n", "row 4: size_bytes is -5"),
        ("time_ms,size_bytes\nnan,5\n", "row 2: time_ms is nan"),
        ("time,size_bytes\n1,100\n", "no unit"),
        ("1,100\n", "no header"),
        ("time_ms,size_bytes\n#DIV/0!,5\n2,5\n", "row 2: time_ms is #DIV/0!"),
        ('time_ms,size_bytes\n1,"1,000"\n', "may mark thousands"),
        ("time_ms;size_bytes\n0,5;9\n1.500;9\n", "row 3: time_ms is 1.500, which may mark thousands"),
    ],
)
def test_a_bad_trace_names_the_row(tmp_path, text, message):
    with pytest.raises(slotproof.InputError, match=message):
        trace(tmp_path, text)


def test_too_many_packets_are_refused_before_parsing(tmp_path):
    with pytest.raises(slotproof.InputError, match="limit of 10,000,000 packets"):
        trace(tmp_path, "time_ms,size_bytes\n" + "1,1\n" * (limits.PACKETS + 1000))


def capture(writer, server="10.0.0.2"):
    file = io.BytesIO()
    output = writer(file)
    for number in range(6):
        ends = [("10.0.0.1", 5000), (server, 6000)][:: -1 if number % 2 else 1]
        udp = dpkt.udp.UDP(sport=ends[0][1], dport=ends[1][1], data=bytes(100 + number))
        ip = dpkt.ip.IP(src=socket.inet_aton(ends[0][0]), dst=socket.inet_aton(ends[1][0]), p=17, data=udp)
        output.writepkt(bytes(dpkt.ethernet.Ethernet(data=ip)), 1_700_000_000.25 + number / 100)
    return file.getvalue()


@pytest.mark.parametrize("writer", [dpkt.pcap.Writer, dpkt.pcapng.Writer])
def test_a_capture_and_its_flows(tmp_path, writer):
    assert trace(tmp_path, capture(writer), src="10.0.0.1")[:2] == ([0, 20, 40], [128, 130, 132])
    assert trace(tmp_path, capture(writer), dst_port=5000)[1] == [129, 131, 133]
    assert trace(tmp_path, capture(writer, "8.8.4.4"), "DL")[1] == [129, 131, 133]
    with pytest.raises(slotproof.InputError, match=r"flow 2: UDP 10.0.0.2 port 6000 -> 10.0.0.1 port 5000 \(3 packets"):
        trace(tmp_path, capture(writer))
    with pytest.raises(slotproof.InputError, match="packet 6: the capture is cut short"):
        trace(tmp_path, capture(writer)[:-20], src="10.0.0.1")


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


@needs_outside_data
@pytest.mark.parametrize(
    ("name", "way", "packets"),
    [
        ("tsn-periodic/upstream-nocross-10pkt_per_sec.csv", "UL", 1000),
        ("tsn-periodic/upstream-nocross-10pkt_per_sec.pcap", "UL", 1000),
        ("voice-rtp/g711a.pcap", "UL", 236),
        ("vr-game/mc_30mbps_30fps.csv", "DL", 9002 - 6),
    ],
)
def test_real_traces_run_as_they_are(name, way, packets):
    arrivals = {"kind": "trace", "file": OUTSIDE / f"data/traffic-{name}"}
    found = slotproof.predict({"cell": WORKED, "traffic": {"arrivals": arrivals}}, way)
    assert (len(found.packets), found.overloaded) == (packets, {})


@needs_outside_data
def test_a_real_call_splits_into_its_two_directions():
    counts = [len(read_trace(OUTSIDE / "data/traffic-zoom/zoom_test.pcap", {}, way, []).sizes) for way in ("UL", "DL")]
    assert sum(counts) == 64
    assert all(counts)
