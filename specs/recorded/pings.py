"""What ping (Linux, macOS, BSD, BusyBox, Windows), fping and irtt print."""

import re
from fractions import Fraction
from pathlib import Path

from slotproof.specs.recorded.log import Log, Replies
from slotproof.specs.syntax.errors import InputError

# A tool's output shows itself within this much of the text.
HEAD_CHARACTERS = 20_000
_SIGN = re.compile(
    r"(?im)bytes from|icmp_seq|packets transmitted|ttl=|: \[[0-9]+\],|xmt/rcv| rtt=|pinging|^\S+ +: +[-0-9]"
)

_TIME = r"(?P<time>[0-9]{1,9}(?:[.,][0-9]{1,9})?)"
_SEQ = r"(?P<seq>[0-9]{1,9})"
_BYTES = r"(?P<bytes>[0-9]{1,5})"
_STAMP = re.compile(r"\[(?P<seconds>[0-9]{9,10}[.,][0-9]{1,9})\]")
_PING = re.compile(rf"{_BYTES} bytes from .{{1,300}}?seq={_SEQ}.{{0,60}}?time ?(?P<sign>[=<]) ?{_TIME} ?ms")
_WINDOWS = re.compile(rf": (?:\w{{1,9}}={_BYTES} )?\w{{1,9}}(?P<sign>[=<]){_TIME} ?ms\b")
_FPING = re.compile(rf"(?P<host>\S+) +: \[{_SEQ}\], (?:{_BYTES} bytes, {_TIME} ms|timed out)")
_FPING_LIST = re.compile(r"(?P<host>\S{1,300}) +:(?P<times>(?: +(?:[0-9]{1,9}[.,][0-9]{1,9}|[0-9]{1,9}|-))++)$")
_IRTT = re.compile(rf"seq={_SEQ} rtt={_TIME}(?P<unit>ns|[µμu]s|ms|s)\b")
_SUMMARY = re.compile(
    r"(?P<transmitted>[0-9]{1,9}) packets transmitted"
    r"|(?:xmt/rcv/%loss =|packets sent/received:|: (?:sent|gesendet) =) (?P<sent>[0-9]{1,9})"
)
_RECEIVED = re.compile(
    r"(?:transmitted, |(?:xmt/rcv/%loss =|packets sent/received:) [0-9]+/|(?:received|empfangen) = )([0-9]{1,9})"
)
_MISSED = re.compile(rf"(?:timeout for icmp_seq|no answer yet for icmp_seq=|icmp_seq=) ?{_SEQ}|timed out|unreachable")
_MS_PER_UNIT = {"ns": 1e-6, **dict.fromkeys(("µs", "μs", "us"), 1e-3), "ms": 1.0, "s": 1000.0}
_IP_BYTES, _ICMP_BYTES = 20, 8
_WRAP = 1 << 16


def _number(text: str, sign: str = "=") -> float:
    """A time given as "<1 ms" counts as half of that."""
    return float(text.replace(",", ".")) / (2 if sign == "<" else 1)


class _Reader:
    """A file may hold several runs of a tool, each with sequence numbers of its own."""

    def __init__(self) -> None:
        self.replies, self.hosts = Replies(), set[str]()
        # Replies that a summary counts, in runs that list none: those of ping -q.
        self.unlisted = 0
        self.start_run()

    def start_run(self) -> None:
        self.answered, self.missed = set[int](), set[int]()
        self.last_number = self.unnumbered_misses = 0

    def end_run(self, sent: int | None = None) -> None:
        if sent is None:
            numbers = self.answered | self.missed
            sent = max(numbers) - min(numbers) + 1 if numbers else 0
            if not self.missed:
                sent += self.unnumbered_misses
        self.replies.lost += max(sent - len(self.answered), 0)
        self.start_run()

    def unwrapped(self, number: int) -> int:
        """ICMP counts in 16 bits, so this takes the value that lies nearest to the last."""
        if number < _WRAP and self.last_number:
            number += _WRAP * round((self.last_number - number) / _WRAP)
        self.last_number = number
        return number

    def reply(self, number: int, ms: float, line: str = "") -> None:
        if "dup!" in line or number in self.answered:
            self.replies.duplicates += 1
            return
        self.answered.add(number)
        self.replies.latencies_ms.append(ms)
        if stamp := _STAMP.match(line):
            # The tools stamp the reply's arrival.
            arrived_ns = int(Fraction(stamp["seconds"].replace(",", ".")) * 10**9)
            self.replies.sent_ns.append(arrived_ns - round(ms * 1e6))

    def whole_run(self, times: list[str]) -> None:
        # Without -q, fping has listed the replies already, one on each line.
        if not self.answered:
            for number, time in enumerate(times):
                if time != "-":
                    self.reply(number, _number(time))
        self.end_run(len(times))

    def read(self, whole_line: str) -> None:
        line = whole_line[:600]
        if found := _PING.search(line):
            self.reply(self.unwrapped(int(found["seq"])), _number(found["time"], found["sign"]), line)
            self.replies.size = int(found["bytes"]) + _IP_BYTES
        elif found := _FPING.search(line):
            self.hosts.add(found["host"])
            if found["time"]:
                self.reply(int(found["seq"]), _number(found["time"]), line)
                self.replies.size = int(found["bytes"]) + _IP_BYTES
            self.missed.add(int(found["seq"]))
        elif found := _IRTT.match(line):
            self.reply(int(found["seq"]), _number(found["time"]) * _MS_PER_UNIT[found["unit"]], line)
        elif found := _SUMMARY.search(line):
            received = _RECEIVED.search(line)
            if received and int(received[1]) and not self.answered:
                self.unlisted += int(received[1])
                self.start_run()
            else:
                self.end_run(int(found["transmitted"] or found["sent"]))
        elif found := _FPING_LIST.match(whole_line):
            self.hosts.add(found["host"])
            self.whole_run(found["times"].split())
        elif found := _WINDOWS.search(line):
            self.reply(len(self.answered), _number(found["time"], found["sign"]))
            self.replies.size = int(found["bytes"] or 32) + _IP_BYTES + _ICMP_BYTES
        elif "duplicate for" in line or line.startswith("dup! "):
            self.replies.duplicates += 1
        elif found := _MISSED.search(line):
            if found["seq"]:
                self.missed.add(self.unwrapped(int(found["seq"])))
            else:
                self.unnumbered_misses += 1
        elif line.startswith("ping ") and "statisti" not in line:
            self.end_run()


def read(text: str, path: Path, direction: str | None) -> Log | None:
    """Round trips, whichever direction is asked for. None if the text is no tool's output."""
    if not _SIGN.search(text[:HEAD_CHARACTERS]):
        return None
    reader = _Reader()
    for line in text.lower().split("\n"):
        reader.read(" ".join(line.split()))
    no_summary = f"{path}: it has no summary, so losses are counted from the sequence numbers."
    notes = [no_summary] if reader.answered else []
    reader.end_run()
    if len(reader.hosts) > 1:
        raise InputError(f"{path}: it measures {len(reader.hosts)} hosts. Keep the lines of one.")
    replies = reader.replies
    if reader.unlisted and not replies.latencies_ms:
        raise InputError(
            f"{path}: it has only the summary of {reader.unlisted:,} replies, and not the time of each. "
            "Measure again without -q (ping, fping) or -Q, and keep every line."
        )
    if reader.unlisted:
        notes.append(f"{path}: {reader.unlisted:,} replies are only in a summary, so their runs are left out.")
    return replies.log("RTT", tuple(notes)) if replies.latencies_ms or replies.lost else None
