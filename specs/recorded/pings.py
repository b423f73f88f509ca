"""The output of ping (Linux, macOS, BSD, BusyBox, Windows), fping and irtt."""

import json
import re
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from slotproof.specs.syntax.errors import InputError

_MS = r"([0-9]{1,9}(?:[.,][0-9]{1,9})?)"
_STAMP = re.compile(r"\[([0-9]{9,10}[.,][0-9]{1,9})\]")
_PING = re.compile(rf"([0-9]{{1,5}}) bytes from .{{1,300}}?seq=([0-9]{{1,9}}).{{0,60}}?time ?([=<]) ?{_MS} ?ms")
_WINDOWS = re.compile(rf": (?:\w{{1,9}}=([0-9]{{1,5}}) )?\w{{1,9}}([=<]){_MS} ?ms\b")
_FPING = re.compile(rf"(\S+) +: \[([0-9]{{1,9}})\], (?:([0-9]{{1,5}}) bytes, {_MS} ms|timed out)")
_FPING_LIST = re.compile(r"(\S{1,300}) +:((?: +(?:[0-9]{1,9}[.,][0-9]{1,9}|[0-9]{1,9}|-))++)$")
_IRTT = re.compile(rf"seq=([0-9]{{1,9}}) rtt={_MS}(ns|[µμu]s|ms|s)\b")
_SENT = re.compile(
    r"([0-9]{1,9}) packets transmitted|(?:xmt/rcv/%loss =|packets sent/received:|: (?:sent|gesendet) =) ([0-9]{1,9})"
)
_MISSED = re.compile(
    r"(?:timeout for icmp_seq|no answer yet for icmp_seq=|icmp_seq=) ?([0-9]{1,9})|timed out|unreachable"
)
_UNITS_MS = {"ns": 1e-6, "ms": 1.0, "s": 1000.0}
_WRAP = 1 << 16


@dataclass
class Log:
    """The replies received, with the send time of each where the tool gives one."""

    direction: str = "RTT"
    latencies_ms: list[float] = field(default_factory=list)
    sent_ns: list[int] = field(default_factory=list)
    size: int | None = None
    lost: int = 0
    duplicates: int = 0
    notes: list[str] = field(default_factory=list)


class _Run:
    """One run of a tool: the sequence numbers that it has answered and missed."""

    def __init__(self, log: Log) -> None:
        self.log, self.answered, self.missed = log, set[int](), set[int]()
        self.last = self.unnumbered = 0

    def unwrapped(self, number: int) -> int:
        self.last = number + _WRAP * round((self.last - number) / _WRAP) if number < _WRAP and self.last else number
        return self.last

    def reply(self, number: int, ms: float, line: str) -> None:
        if "dup!" in line or number in self.answered:
            self.log.duplicates += 1
            return
        self.answered.add(number)
        self.log.latencies_ms.append(ms)
        if stamp := _STAMP.match(line):
            # The tools stamp the reply's arrival.
            self.log.sent_ns.append(int(Fraction(stamp[1].replace(",", ".")) * 10**9) - round(ms * 1e6))

    def close(self, sent: int | None = None) -> None:
        numbers = self.answered | self.missed
        if sent is None:
            sent = max(numbers) - min(numbers) + 1 if numbers else 0
            sent += self.unnumbered if not self.missed else 0
        self.log.lost += max(sent - len(self.answered), 0)
        self.answered, self.missed, self.last, self.unnumbered = set(), set(), 0, 0


def _number(text: str, sign: str = "=") -> float:
    return float(text.replace(",", ".")) / (2 if sign == "<" else 1)


def read_log(text: str, name: object) -> Log | None:
    """None if the text is no tool's output."""
    if not re.search(
        r"(?i)bytes from|icmp_seq|packets transmitted|ttl=|: \[[0-9]+\],|xmt/rcv| rtt=|pinging|^\S+ +: +[-0-9]",
        text[:20_000],
        re.M,
    ):
        return None
    log, hosts = Log(), set()
    run = _Run(log)
    for whole_line in text.lower().split("\n"):
        line = " ".join(whole_line.split())
        short = line[:600]
        if found := _PING.search(short):
            run.reply(run.unwrapped(int(found[2])), _number(found[4], found[3]), short)
            log.size = int(found[1]) + 20
        elif found := _FPING.search(short):
            hosts.add(found[1])
            if found[4]:
                run.reply(int(found[2]), _number(found[4]), short)
                log.size = int(found[3]) + 20
            run.missed.add(int(found[2]))
        elif found := _IRTT.match(short):
            run.reply(int(found[1]), _number(found[2]) * _UNITS_MS.get(found[3], 1e-3), short)
        elif found := _SENT.search(short):
            run.close(int(found[1] or found[2]))
        elif found := _FPING_LIST.match(line):
            hosts.add(found[1])
            # Without -q the replies were listed before, one on each line.
            for number, value in enumerate(found[2].split() if not run.answered else ()):
                if value != "-":
                    run.reply(number, _number(value), "")
            run.close(len(found[2].split()))
        elif found := _WINDOWS.search(short):
            run.reply(len(run.answered), _number(found[3], found[2]), "")
            log.size = int(found[1] or 32) + 28
        elif "duplicate for" in short or short.startswith("dup! "):
            log.duplicates += 1
        elif found := _MISSED.search(short):
            run.missed |= {run.unwrapped(int(found[1]))} if found[1] else set()
            run.unnumbered += not found[1]
        elif short.startswith("ping ") and "statisti" not in short:
            run.close()
    if run.answered:
        log.notes.append(f"{name}: it has no summary, so losses are counted from the sequence numbers.")
    run.close()
    if len(hosts) > 1:
        raise InputError(f"{name}: it measures {len(hosts)} hosts. Keep the lines of one.")
    return log if log.latencies_ms or log.lost else None


def read_irtt(text: str, name: object, direction: str | None) -> Log:
    try:
        content: Any = json.loads(text)
        one_way = "round_trips" not in content
        log = Log(direction or ("UL" if one_way else "RTT"))
        key, seen = {"UL": "send", "DL": "receive", "RTT": "rtt"}[log.direction], set()
        # A one-way log holds one delay, whichever way its packets went.
        key = "send" if one_way and log.direction != "RTT" else key
        trips = content["oneway_trips" if one_way else "round_trips"]
        for trip in trips:
            if (delay := (trip.get("delay") or {}).get(key)) is not None and trip["seqno"] not in seen:
                seen.add(int(trip["seqno"]))
                log.latencies_ms.append(delay / 1e6)
                stamps = trip.get("timestamps", {}).get("server" if key == "receive" else "client", {})
                log.sent_ns += [int(wall) % (1 << 62)] if (wall := stamps.get("send", {}).get("wall")) else []
        stats = content.get("stats", {})
        log.lost = max(int(stats.get("packets_sent", max(seen, default=len(trips) - 1) + 1)) - len(seen), 0)
        log.duplicates = int(stats.get("duplicates", 0))
        length = content.get("packet_length") or content.get("config", {}).get("params", {}).get("length")
        log.size = min(max(int(length), 0), 65535) + 28 if length else None
    except json.JSONDecodeError as error:
        raise InputError(f"{name}, line {error.lineno}: broken JSON: {error.msg}.") from None
    except (KeyError, TypeError, AttributeError, ValueError, RecursionError, OverflowError):
        raise InputError(f"{name}: not irtt's JSON, which has a list `round_trips` with a delay for each.") from None
    return log
