"""What ping (Linux, macOS, BSD, BusyBox, Windows), fping and irtt print. Translations are known by their shape."""

import re
from fractions import Fraction

from slotproof.specs.recorded.log import Log, Replies, with_losses
from slotproof.specs.syntax.errors import InputError

# A tool's output shows itself within this much of the text.
HEAD_CHARACTERS = 20_000
_SIGN = re.compile(
    r"(?im)bytes from|icmp_seq|packets transmitted|ttl ?=|: \[[0-9]+\],|xmt/rcv| rtt=|pinging|^\S+ +: +[-0-9]"
    r"|[=<] ?[0-9]+ ?[^\s0-9]{1,8} *$|= [0-9]+ \([^0-9]{0,12}[0-9]+ ?%"
)

_TIME = r"(?P<time>[0-9]{1,9}(?:[.,][0-9]{1,9})?)"
_SEQ = r"(?P<seq>[0-9]{1,9})"
_BYTES = r"(?P<bytes>[0-9]{1,5})"
_STAMP = re.compile(r"\[(?P<seconds>[0-9]{9,10}[.,][0-9]{1,9})\]")
_PING = re.compile(rf"{_BYTES} bytes from .{{1,300}}?seq={_SEQ}.{{0,60}}?time ?(?P<sign>[=<]) ?{_TIME} ?ms")
_UNIT = r" ?[^\s0-9,/.]{1,8}"
# iputils gives the TTL before the time, and Windows after it. Over IPv6, Windows gives only the time.
_TRANSLATED = re.compile(
    rf"(?<![\w.:]){_BYTES} [^=]{{1,300}}= ?{_SEQ} (?:\S+=[0-9]+ )?ttl ?=[0-9]+ \S{{1,24}}(?P<sign>=){_TIME} "
)
_WINDOWS = re.compile(
    rf"[:：][^=<:]{{1,32}}(?:= ?{_BYTES} [^=<:]{{1,32}})?(?P<sign>[=<]) ?{_TIME}{_UNIT}(?: ttl ?= ?[0-9]| ?$)"
)
_WINDOWS_START = re.compile(r"^pinging |(?:^|\s)[0-9]{1,5} \D[^=]*[:：]$")
_WINDOWS_TOTALS = re.compile(r"[:：]\D{1,40}= ?([0-9]{1,9})\D{1,40}= ?([0-9]{1,9})\D{1,40}= ?([0-9]{1,9})")
# From its first line to its totals, Windows prints only replies and failures.
_WINDOWS_MISS = re.compile(r"(?!control|ctrl|strg)[^=>]*[^\s0-9:./=>-]{4}[^=>]*(?<![:：])")
_FPING = re.compile(rf"(?P<host>\S+) +: \[{_SEQ}\], (?:{_BYTES} bytes, {_TIME} ms|timed out)")
_FPING_LIST = re.compile(r"(?P<host>\S{1,300}) +:(?P<times>(?: +(?:[0-9]{1,9}[.,][0-9]{1,9}|[0-9]{1,9}|-))++)$")
_IRTT_UNIT = r"(?P<unit>ns|[µμu]s|ms|s)\b"
_IRTT = re.compile(rf"seq={_SEQ} rtt={_TIME}{_IRTT_UNIT}")
_IRTT_WAYS = {way: re.compile(rf" {key}=(?P<minus>-?){_TIME}{_IRTT_UNIT}") for way, key in (("UL", "sd"), ("DL", "rd"))}
_IRTT_SERVER = re.compile(r"server packets received: ([0-9]{1,9})/([0-9]{1,9})")
_SUMMARY = re.compile(
    r"([0-9]{1,9}) packets transmitted(?:, ([0-9]{1,9}))?"
    r"|(?:xmt/rcv/%loss =|packets sent/received:) ([0-9]{1,9})(?:/([0-9]{1,9}))?"
    r"|^[^0-9=:]{0,40}([0-9]{1,9})[^0-9=:/]{0,40}[,，] ?[^0-9=:]{0,40}([0-9]{1,9})(?:[ ,，][^=]*)?[,，][^=]*%"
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

    def __init__(self, direction: str) -> None:
        self.replies, self.hosts, self.direction = Replies(), set[str](), direction
        # Replies that a summary counts, in runs that list none: those of ping -q.
        self.unlisted = 0
        self.is_windows = self.is_one_way = False
        # What the last summary of this Windows run has sent and received.
        self.totals = (0, 0)
        self.lost_uplink: int | None = None
        self.start_run()

    def start_run(self) -> None:
        self.answered, self.missed = set[int](), set[int]()
        self.last_number = self.unnumbered_misses = 0

    def end_run(self, sent: int | None = None, received: int = 0) -> None:
        if received and not self.answered and not self.unnumbered_misses:
            self.unlisted += received
            sent = 0
        if sent is None:
            numbers = self.answered | self.missed
            sent = max(numbers) - min(numbers) + 1 if numbers else 0
            if not self.missed:
                sent += self.unnumbered_misses
        self.replies.lost += max(sent - len(self.answered), 0)
        self.start_run()

    def windows_totals(self, sent: int, received: int) -> None:
        """After Control-Break the run goes on, and so do its totals."""
        goes_on = sent >= self.totals[0] and received - self.totals[1] >= len(self.answered)
        before = self.totals if goes_on else (0, 0)
        self.totals, self.is_windows = (sent, received), False
        self.end_run(sent - before[0], received - before[1])

    def unwrapped(self, number: int) -> int:
        """ICMP counts in 16 bits, so this takes the value that lies nearest to the last."""
        if number < _WRAP and self.last_number:
            number += _WRAP * round((self.last_number - number) / _WRAP)
        self.last_number = number
        return number

    def reply(self, number: int, ms: float, line: str = "", size: int | None = None) -> None:
        if "dup!" in line or number in self.answered:
            self.replies.duplicates += 1
            return
        self.answered.add(number)
        # The tools stamp the reply's arrival.
        stamp = _STAMP.match(line)
        arrived_ns = stamp and int(Fraction(stamp["seconds"].replace(",", ".")) * 10**9)
        self.replies.add(ms, arrived_ns - round(ms * 1e6) if arrived_ns else None, size)

    def irtt_reply(self, found: re.Match[str], line: str) -> None:
        own = self.direction in _IRTT_WAYS and _IRTT_WAYS[self.direction].search(line)
        self.is_one_way |= bool(own)
        time = own or found
        sign = -1 if own and own["minus"] else 1
        self.reply(int(found["seq"]), sign * _number(time["time"]) * _MS_PER_UNIT[time["unit"]], line)

    def whole_run(self, times: list[str]) -> None:
        # Without -q, fping has listed the replies already, one on each line.
        if not self.answered:
            for number, time in enumerate(times):
                if time != "-":
                    self.reply(number, _number(time))
        self.end_run(len(times))

    def read(self, whole_line: str) -> None:
        line = whole_line[:600]
        if found := _PING.search(line) or ("ttl" in line and _TRANSLATED.search(line)):
            ms, size = _number(found["time"], found["sign"]), int(found["bytes"]) + _IP_BYTES
            self.reply(self.unwrapped(int(found["seq"])), ms, line, size)
        elif found := _FPING.search(line):
            self.hosts.add(found["host"])
            if found["time"]:
                self.reply(int(found["seq"]), _number(found["time"]), line, int(found["bytes"]) + _IP_BYTES)
            self.missed.add(int(found["seq"]))
        elif found := _IRTT.match(line):
            self.irtt_reply(found, line)
        elif found := _IRTT_SERVER.search(line):
            self.lost_uplink = (self.lost_uplink or 0) + max(int(found[2]) - int(found[1]), 0)
        elif found := _SUMMARY.search(line):
            self.end_run(*(int(count) for count in found.groups() if count))
        elif (found := _WINDOWS_TOTALS.search(line)) and int(found[1]) == int(found[2]) + int(found[3]):
            self.windows_totals(int(found[1]), int(found[2]))
        elif found := _FPING_LIST.match(whole_line):
            self.hosts.add(found["host"])
            self.whole_run(found["times"].split())
        elif found := _WINDOWS.search(line):
            size, self.is_windows = int(found["bytes"] or 32) + _IP_BYTES + _ICMP_BYTES, True
            self.reply(len(self.answered), _number(found["time"], found["sign"]), "", size)
        elif "duplicate for" in line or line.startswith("dup! "):
            self.replies.duplicates += 1
        elif found := _MISSED.search(line):
            if found["seq"]:
                self.missed.add(self.unwrapped(int(found["seq"])))
            else:
                self.unnumbered_misses += 1
        elif line.startswith("ping ") and "statisti" not in line:
            self.end_run()
        elif _WINDOWS_START.search(line):
            self.end_run()
            self.is_windows, self.totals = True, (0, 0)
        elif self.is_windows and _WINDOWS_MISS.fullmatch(line):
            self.unnumbered_misses += 1


def read(text: str, path: object, direction: str | None) -> Log | None:
    """Round trips, unless irtt has the direction asked for. None if the text is no tool's output."""
    if not _SIGN.search(text[:HEAD_CHARACTERS]):
        return None
    reader = _Reader(direction or "RTT")
    for line in text.lower().split("\n"):
        reader.read(" ".join(line.split()))
    no_summary = f"{path}: it has no summary, so losses are counted from its lines."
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
    log = replies.log(reader.direction if reader.is_one_way else "RTT", tuple(notes))
    if reader.lost_uplink is not None and (up := reader.lost_uplink) <= replies.lost:
        log = with_losses(log, (up, replies.lost - up))
    return log if replies.latencies_ms or replies.lost else None
