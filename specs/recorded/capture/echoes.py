"""A capture as a measurement: ICMP echo requests, paired with their replies."""

import statistics
from dataclasses import dataclass

from slotproof.specs.recorded.capture.packets import Packet, packets_of
from slotproof.specs.recorded.flows import DOMINANT_SHARE
from slotproof.specs.recorded.log import Log, Replies
from slotproof.specs.syntax.errors import InputError

# By IP protocol: the ICMP types of a request and of its reply.
_ECHO_TYPES = {1: (8, 0), 58: (128, 129)}
# No radio link answers sooner.
_LEAST_MS = 0.2


@dataclass
class _Trip:
    sent_ns: int
    size: int = 0
    answered_ns: int | None = None
    duplicates: int = 0


def _request(packet: Packet, trip: _Trip | None) -> _Trip:
    """A datagram's fragments add up to one packet."""
    ip = packet.ip
    is_part = (ip.offset or ip.more) and trip and trip.answered_ns is None and packet.time_ns - trip.sent_ns < 10**8
    own = trip if trip and is_part else _Trip(packet.time_ns)
    own.size += ip.size - ip.header_bytes * bool(ip.offset)
    return own


def _reply(packet: Packet, trip: _Trip) -> None:
    if trip.answered_ns is not None and not (packet.is_copy or packet.ip.offset or packet.ip.more):
        trip.duplicates += 1
    elif packet.time_ns >= trip.sent_ns and not trip.duplicates:
        # The last copy is the one nearest to the sender, and the last fragment completes the reply.
        trip.answered_ns = max(trip.answered_ns or 0, packet.time_ns)


def _busiest(trips: dict[tuple[str, str], list[_Trip]], name: object, notes: list[str]) -> list[_Trip]:
    if not trips:
        raise InputError(f"{name}: the capture holds no ICMP echo request. Only pings are paired into round trips.")
    pairs = sorted(trips, key=lambda pair: -len(trips[pair]))
    listing = "; ".join(f"{src} -> {dst} ({len(trips[src, dst]):,})" for src, dst in pairs[:4])
    if len(trips[pairs[0]]) < DOMINANT_SHARE * sum(map(len, trips.values())):
        raise InputError(
            f"{name}: it holds pings between several hosts: {listing}. "
            f"Keep one pair, as with: tcpdump -r FILE -w one.pcap host {pairs[0][0]} and host {pairs[0][1]}"
        )
    notes += [f"{name}: of its pings, {listing}, the first are used."] * (len(pairs) > 1)
    return trips[pairs[0]]


def read_echoes(data: bytes, name: object) -> Log:
    notes: list[str] = []
    trips: dict[tuple[str, str], list[_Trip]] = {}
    # An identifier and a sequence number stand for the last request that had them, since counters wrap.
    latest: dict[tuple[str, str, bytes], _Trip] = {}
    echoes, end_ns = [], 0
    for packet in packets_of(data, name, notes):
        end_ns = max(end_ns, packet.time_ns)
        if len(packet.head) == 8 and packet.head[0] in _ECHO_TYPES.get(packet.ip.protocol, ()):
            echoes.append(packet._replace(ip=packet.ip._replace(payload=b"")))
    # The records of several interfaces may be out of order.
    for packet in sorted(echoes, key=lambda packet: packet.time_ns):
        src, dst, number = packet.flow.src, packet.flow.dst, packet.head[4:]
        if packet.head[0] != _ECHO_TYPES[packet.ip.protocol][0]:
            if trip := latest.get((dst, src, number)):
                _reply(packet, trip)
        elif not packet.is_copy:
            if packet.flow.tunnel == "UL":
                raise InputError(
                    f"{name}: its pings come from the UE and were captured behind the gNB, "
                    "so their round trips leave out the air. Capture on the host that sends them."
                )
            earlier = latest.get((src, dst, number))
            if (trip := _request(packet, earlier)) is not earlier:
                latest[src, dst, number] = trip
                trips.setdefault((src, dst), []).append(trip)
    chosen, replies = _busiest(trips, name, notes), Replies()
    for trip in chosen:
        if trip.answered_ns is not None:
            replies.add((trip.answered_ns - trip.sent_ns) / 1e6, trip.sent_ns, trip.size)
            replies.duplicates += trip.duplicates
    # The capture may have ended before the last replies were due.
    due_ns = end_ns - max(replies.latencies_ms, default=0) * 1e6
    replies.lost = sum(trip.answered_ns is None and trip.sent_ns <= due_ns for trip in chosen)
    if replies.latencies_ms and statistics.median(replies.latencies_ms) < _LEAST_MS:
        notes.append(
            f"{name}: its round trips are too short for a radio link. Was it captured at the host that answers?"
        )
    return replies.log("RTT", tuple(notes))
