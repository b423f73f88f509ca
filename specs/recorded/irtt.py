"""The JSON of irtt, and of its forks that log one-way trips."""

import json
from pathlib import Path
from typing import Any

from slotproof.specs.recorded.log import IP_AND_UDP_BYTES, Log, Replies
from slotproof.specs.syntax.errors import InputError

_DELAY_KEYS = {"UL": "send", "DL": "receive", "RTT": "rtt"}


def is_json(text: str) -> bool:
    return text.lstrip()[:1] == "{"


def _replies(content: Any, trips: Any, delay_key: str) -> Replies:
    replies, seen = Replies(), set[int]()
    sender = "server" if delay_key == "receive" else "client"
    for trip in trips:
        delay_ns = (trip.get("delay") or {}).get(delay_key)
        if delay_ns is None or trip["seqno"] in seen:
            continue
        seen.add(int(trip["seqno"]))
        replies.latencies_ms.append(delay_ns / 1e6)
        if sent_ns := trip.get("timestamps", {}).get(sender, {}).get("send", {}).get("wall"):
            replies.sent_ns.append(int(sent_ns) % (1 << 62))
    stats = content.get("stats", {})
    last_number = max(seen, default=len(trips) - 1)
    replies.lost = max(int(stats.get("packets_sent", last_number + 1)) - len(seen), 0)
    replies.duplicates = int(stats.get("duplicates", 0))
    if length := content.get("packet_length") or content.get("config", {}).get("params", {}).get("length"):
        replies.size = min(max(int(length), 0), 65535) + IP_AND_UDP_BYTES
    return replies


def read(text: str, path: Path, direction: str | None) -> Log | None:
    if not is_json(text):
        return None
    try:
        content = json.loads(text)
        if "round_trips" in content:
            direction = direction or "RTT"
            replies = _replies(content, content["round_trips"], _DELAY_KEYS[direction])
        else:
            # A one-way log holds one delay, whichever way its packets went.
            direction = direction or "UL"
            replies = _replies(content, content["oneway_trips"], "rtt" if direction == "RTT" else "send")
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: broken JSON: {error.msg}.") from None
    except (KeyError, TypeError, AttributeError, ValueError, RecursionError, OverflowError):
        raise InputError(f"{path}: not irtt's JSON, which has a list `round_trips` with a delay for each.") from None
    return replies.log(direction)
