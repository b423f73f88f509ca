"""Traffic traces and packet captures."""

import io
import socket

import dpkt
import pytest
from helpers import OUTSIDE, WORKED, needs_outside_data

import slotproof
from slotproof.specs.recorded.traces import read_trace
from slotproof.specs.syntax import limits


def trace(tmp_path, content, direction="UL", **flow):
    path, notes = tmp_path / "trace", []
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    found = read_trace(path, flow, direction, notes)
    return ((found.times_ns + found.origin_ns) / 1e6).tolist(), found.sizes.tolist(), notes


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
