"""The JSON of irtt, and of its forks that log one-way trips."""

import json
from collections import Counter
from typing import Any

from slotproof.specs.recorded.log import IP_AND_UDP_BYTES, Log, Replies, with_losses
from slotproof.specs.syntax.errors import InputError
from slotproof.specs.syntax.text import without_json_comments

_DELAY_KEYS = {"UL": "send", "DL": "receive", "RTT": "rtt"}


def is_json(text: str) -> bool:
    return text.lstrip()[:1] == "{"


def _replies(content: Any, trips: Any, delay_key: str) -> Replies:
    replies, seen = Replies(), set[int]()
    sender = "server" if delay_key == "receive" else "client"
    length = content.get("packet_length") or content.get("config", {}).get("params", {}).get("length")
    size = min(max(int(length), 0), 65535) + IP_AND_UDP_BYTES if length else None
    for trip in trips:
        delay_ns = (trip.get("delay") or {}).get(delay_key)
        if delay_ns is None or trip["seqno"] in seen:
            continue
        seen.add(int(trip["seqno"]))
        sent_ns = trip.get("timestamps", {}).get(sender, {}).get("send", {}).get("wall")
        replies.add(delay_ns / 1e6, int(sent_ns) % (1 << 62) if sent_ns else None, size)
    stats = content.get("stats", {})
    last_number = max([*seen, len(trips) - 1]) if "round_trips" in content else max(seen, default=len(trips) - 1)
    replies.lost = min(max(int(stats.get("packets_sent", last_number + 1)) - len(seen), 0), 1 << 62)
    replies.duplicates = min(max(int(stats.get("duplicates", 0)), 0), 1 << 62)
    return replies


def _lost_uplink(content: Any, lost: int, received: int) -> int | None:
    """By the server's own count, or else by the marks on the trips. None if it cannot be told."""
    marks = Counter(trip.get("lost") for trip in content["round_trips"])
    if reached := int(content.get("stats", {}).get("server_packets_received") or 0):
        return min(max(lost + received - reached, marks["true_up"]), max(lost - marks["true_down"], 0))
    return marks["true_up"] if marks["true_up"] + marks["true_down"] == lost else None


def _round_trips(content: Any, path: object, direction: str) -> Log:
    trips = content["round_trips"]
    replies = _replies(content, trips, _DELAY_KEYS[direction])
    if not replies.latencies_ms and any(trip.get("delay") for trip in trips):
        raise InputError(f"{path}: it has no {direction} times, which need the server's wall clock (irtt --clock).")
    if (up := _lost_uplink(content, replies.lost, len(replies.latencies_ms))) is not None:
        return with_losses(replies.log(direction), (up, replies.lost - up))
    unsure = f"{path}: it does not say which way its packets were lost, so all count as lost in the {direction}."
    return replies.log(direction, (unsure,) * (direction != "RTT"))


def read(text: str, path: object, direction: str | None) -> Log | None:
    if not is_json(text := without_json_comments(text)):
        return None
    try:
        content = json.loads(text)
        if "round_trips" in content:
            return _round_trips(content, path, direction or "RTT")
        # A one-way log holds one delay, whichever way its packets went.
        trips = _replies(content, content["oneway_trips"], "rtt" if direction == "RTT" else "send")
        return trips.log(direction or "UL")
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: broken JSON: {error.msg}.") from None
    except (KeyError, TypeError, AttributeError, ValueError, RecursionError, OverflowError):
        raise InputError(f"{path}: not irtt's JSON, which has a list `round_trips` with a delay for each.") from None
