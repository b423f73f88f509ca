"""Captures against their formats' specifications, as traces and as measurements."""

import struct

import pytest
from capture_files import CORE, ETHERNET, GNB, RAW, SERVER, UE, echo, ethernet, gtp, ip, pcap, section, sized, udp
from helpers import FIXTURES

import slotproof
from slotproof.specs.recorded.measurements import read_measurement
from slotproof.specs.recorded.traces import read_trace

A, B = sized(100), sized(200, identity=2)
V6 = {"src": "fd00::2", "dst": "2600::1"}
N3 = {"src": GNB, "dst": CORE}
REPLY = {"src": SERVER, "dst": UE}
BIG = gtp(sized(1500), "UL")


def trace(tmp_path, data, direction="UL", **flow):
    (tmp_path / "capture").write_bytes(data)
    found = read_trace(tmp_path / "capture", flow, direction, [])
    return list(zip((found.times_ns / 1e6).tolist(), found.sizes.tolist()))


def both(wrap, link=RAW, **options):
    return pcap([(0, wrap(A)), (500, wrap(B))], link, **options)


def without_length(packet):
    return packet[:2] + bytes(2) + packet[4:]


TWO_PACKETS = {
    "big-endian, in ns": both(bytes, order=">", nanoseconds=True),
    "a snap length": both(ethernet, ETHERNET, snap=38),
    "two VLAN tags": both(lambda packet: ethernet(packet, (0x88A8, 0x8100)), ETHERNET),
    "a checksum after each frame": both(lambda packet: ethernet(packet) + bytes(4), ETHERNET | 0x24000000),
    "cooked, with a tag": both(lambda packet: bytes(2) + ethernet(packet, [0x8100]), 113),
    "cooked 2, with a tag": both(lambda packet: b"\x81\0" + bytes(20) + b"\x08\0" + packet, 276),
    "MPLS": both(lambda packet: bytes(12) + b"\x88\x47\0\0\0\0\0\0\1\0" + packet, ETHERNET),
    "PPPoE": both(lambda packet: struct.pack("!12x5H", 0x8864, 0x1100, 1, len(packet) + 2, 0x21) + packet, ETHERNET),
    "loopback": both(lambda packet: b"\2\0\0\0" + packet, 0),
    "offload": both(lambda packet: ethernet(without_length(packet)), ETHERNET, snap=60),
    "GTP-U": both(lambda packet: ip(gtp(packet), **N3)),
    "GTP-U with a container, over IPv6": both(lambda packet: ip(gtp(packet, "UL"), **V6), snap=100),
    "N3 with signalling and a reply": pcap(
        [
            (0, ip(gtp(A, "UL"), **N3)),
            *((ms, ip(bytes(40), 132, identity=ms, **N3)) for ms in range(1, 40)),
            (50, ip(gtp(sized(900, src="10.0.0.5", dst=UE), "DL"), src=CORE, dst=GNB)),
            (500, ip(gtp(B, "UL"), **N3)),
        ]
    ),
    "in the tunnel and after it": pcap([(0, ip(gtp(A), **N3)), (1, A), (500, ip(gtp(B), **N3)), (501, B)]),
    "on two interfaces": section([(RAW, 3, 0)] * 2, [(0, 0, A), (1, 1, A), (0, 500, B), (1, 501, B)]),
    "two links and clocks": section([(RAW, 9, 5), (ETHERNET, 0x81, 0)], [(0, 0, A), (1, 11, ethernet(B))]),
    "two sections": section([(RAW, 6, 0)], [(0, 0, A)]) + section([(ETHERNET, 3, 0)], [(0, 500, ethernet(B))], ">"),
    "an unknown link beside": section([(147, 3, 0), (RAW, 3, 0)], [(0, 0, B), (1, 7, A), (1, 507, B)]),
}


@pytest.mark.parametrize("name", TWO_PACKETS)
def test_the_same_two_packets(tmp_path, name):
    assert trace(tmp_path, TWO_PACKETS[name]) == [(0, 100), (500, 200)]


def test_fragments_belong_to_their_flow_in_any_order(tmp_path):
    for ends, header in (({}, 20), (V6, 48)):
        first, last = ip(udp(bytes(992)), more=True, **ends), ip(bytes(500), offset=1000, **ends)
        other = ip(udp(bytes(992), 9), more=True, **ends)
        frames = [(0, last), (1, first), (5000, other), (5001, last)]
        assert trace(tmp_path, pcap(frames), port=5000) == [(0, 500 + header), (1, 1000 + header)]
    tunnel = [(0, ip(BIG[:1480], more=True, **N3)), (1, ip(BIG[1480:], offset=1480, **N3))]
    assert trace(tmp_path, pcap(tunnel)) == [(0, 1500)]


def test_equal_packets_at_one_point_all_count(tmp_path):
    assert len(trace(tmp_path, pcap([(0, A), (1, A), (2, A)]))) == 3


@pytest.mark.parametrize(
    ("name", "flow", "sizes"),
    [("n3.pcap", {}, {230}), ("offload.pcap", {}, {8040}), ("cooked-vlan.pcap", {}, {100})],
)
def test_sizes_as_tshark_gives_them(name, flow, sizes):
    assert set(read_trace(FIXTURES / "recorded" / name, flow, "UL", []).sizes.tolist()) == sizes


@pytest.mark.parametrize(
    ("data", "says"),
    [
        ((FIXTURES / "recorded/shared-address.pcap").read_bytes(), "the flow is unclear"),
        (pcap([(0, sized(99, src=ue, dst=CORE)) for ue in (UE, GNB)] + [(1, sized(99, src=CORE, dst=UE))]), "unclear"),
        (pcap([(0, A)], 147), "link type 147"),
        (pcap([(0, ip(gtp(b"\x45" + bytes(99)), **N3))]), "1 GTP-U packets are left out"),
        (section([(RAW, 6, 0)], [(1, 0, A)]), "packet 1: the capture is cut short or damaged"),
        (section([(RAW, 6, 0)], []) + struct.pack("<4I", 3, 16, 0, 16), "hold no times"),
    ],
    ids=range(6),
)
def test_what_is_unclear_is_refused(tmp_path, data, says):
    with pytest.raises(slotproof.InputError, match=says):
        trace(tmp_path, data)


def measured(tmp_path, data):
    (tmp_path / "capture").write_bytes(data)
    return read_measurement(tmp_path / "capture")


@pytest.mark.parametrize(
    ("protocol", "asks", "answers", "ends"), [(1, 8, 0, (UE, SERVER)), (58, 128, 129, V6.values())]
)
def test_echoes_are_paired(tmp_path, protocol, asks, answers, ends):
    near, far = ends

    def request(ms, number):
        return ms, ip(echo(asks, number), protocol, near, far)

    def reply(ms, number):
        return ms, ip(echo(answers, number), protocol, far, near)

    # One is overtaken, one is lost, one is answered twice, a number comes again, and the last is not yet due.
    frames = [request(0, 1), request(10, 2), reply(22, 2), reply(30, 1), request(40, 3), request(50, 4), reply(61, 4)]
    frames += [reply(62, 4), request(100, 1), reply(109, 1), request(110, 5)]
    found = measured(tmp_path, pcap(frames))
    assert (found.direction, found.latencies_ms.tolist(), found.lost, found.duplicates) == (
        "RTT",
        [30, 12, 11, 9],
        1,
        1,
    )
    assert (found.trace.times_ns / 1e6).tolist() == [0, 10, 50, 100]
    assert set(found.sizes) == {84 if protocol == 1 else 104}


def test_a_fragmented_echo_ends_with_its_last_fragment(tmp_path):
    frames = []
    for ms, kind, ends in ((0, 8, {}), (20, 0, REPLY)):
        whole = echo(kind, 1, 2000)
        frames += [(ms, ip(whole[:1480], 1, more=True, **ends)), (ms + 2, ip(whole[1480:], 1, offset=1480, **ends))]
    found = measured(tmp_path, pcap(frames))
    assert (found.latencies_ms.tolist(), found.sizes.tolist(), found.duplicates) == ([22], [2028], 0)


@pytest.mark.parametrize(
    ("frames", "says"),
    [
        ([(0, A)], "no ICMP echo request"),
        ([(0, ip(echo(8, 1), 1)), (1, ip(echo(8, 1), 1, dst=CORE))], "pings between several hosts"),
        ([(0, ip(gtp(ip(echo(8, 1), 1), "UL"), **N3))], "leave out the air"),
    ],
)
def test_a_capture_that_is_no_measurement(tmp_path, frames, says):
    with pytest.raises(slotproof.InputError, match=says):
        measured(tmp_path, pcap(frames))
