"""A sentence's clauses, each in one spelling, and what a clause can state."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from slotproof.specs.syntax import units
from slotproof.specs.syntax.errors import Misread
from slotproof.specs.syntax.text import plain

WAY = "(?:ul|dl|rtt)"
WAYS = f"{WAY}(?:(?:/| and | , and | , ){WAY}){{0,2}}"
IS = "(?: ?[=:] ?| of | is | )"

_SPELLINGS = (
    (r"\bup[ -]?link\b|\bupstream\b", "ul"),
    (r"\bdown[ -]?link\b|\bdownstream\b", "dl"),
    (r"\bround[ -]?trips?(?: times?)?\b|\bpings?(?: times?)?\b", "rtt"),
    (r"\b(ul|dl|rtt) \(\1\)", r"\1"),
    (r"\bas well as\b|\bsubject to\b", "and"),
    (r"\bboth (?:directions|ways)\b|\b(?:each|either) (?:direction|way)\b", "ul/dl"),
    (rf"\b(?:the |both (?:the )?(?=\S+ (?:latency )?(?:and|&) ))(?={WAY}\b)", ""),
    (rf"\b({WAY}) ?[/&] ?(?={WAY}\b)", r"\1/"),
    (rf"\b({WAY})(?: latency)? and (?:in |for )?(?={WAY}\b)", r"\1 and "),
    (r" ?\b(?:per ?cent|pct)\b|(?<=[0-9])per ?cent\b", "%"),
    (r"\bscheduling[ -]request", "sr"),
    (r"\bperiodicity\b", "period"),
    (r"(?<=[0-9]) ?[x×*·] ?10(?:\^|\*\*) ?\(?(-[0-9]+)\)?", r"e\1"),
    (r"(?<![0-9.])10(?:\^|\*\*) ?(?:\((-[0-9]+)\)|(-[0-9]+))", r"1e\1\2"),
    (r"(?<=[dsu0-9]) ?\+ ?(?=[dsu0-9])", "+"),
    (r"(?<=[0-9]) ?(k)ilo(?=bit|byte)|(?<=[0-9]) ?(m)ega(?=bit|byte)|(?<=[0-9]) ?(g)iga(?=bit|byte)", r" \1\2\3"),
    (r"\bp99(9+)\b(?!\.[0-9])", r"p99.\1"),
    (r"\bsl([0-9]+)\b", r"\1 slots"),
    (r"\[([^][]*)\]", r"(\1)"),
    (r"([(),])", r" \1 "),
)
_PATH = re.compile(r'''(?i)(?<=\bfile )"((?:[^"]|"")*)"''')
_BRACKETS = re.compile(r"\([^()]*\)")
# A comma between digits is a decimal comma, unless the digits before it end a name, as in "FR1,30 kHz".
_DECIMAL_COMMA = r"(?i)((?<![\w:.+])(?<!5qi )(?<!numerology )(?<!fr2-)p?[0-9]+),(?=[0-9])"
_GROUPED = r"(?i)(?<!5qi )(?<![\w.:])[1-9][0-9]{0,2}(?:,[0-9]{3})+(?![0-9])\s?"


class Fact(NamedTuple):
    """One thing that a clause states: mostly a dotted key of the spec, with its value."""

    key: str
    value: Any


# A pattern for a whole phrase, and what its groups state.
Form = tuple[str, Callable[..., list[Fact]]]


class Clause(NamedTuple):
    typed: str
    words: list[str]


def ways_in(text: str) -> tuple[str, ...]:
    """The directions that a match of `WAYS` names."""
    return tuple(dict.fromkeys(re.findall(WAY.upper(), text.upper())))


def words_of(text: str) -> list[str]:
    text = plain(re.sub("10⁻", "10^-", units.with_case_spelt_out(text)))
    for pattern, spelling in _SPELLINGS:
        text = re.sub(pattern, spelling, text)
    return text.split()


def path_of(word: str) -> str:
    """A file's name travels in hex, since a sentence keeps neither case nor commas."""
    if not re.fullmatch("@(?:[0-9a-f]{2})+", word):
        raise Misread('needs its file in double quotes, as in file "call.pcap".')
    return bytes.fromhex(word[1:]).decode("utf-8", "replace")


def _without_digit_commas(text: str) -> str:
    # Bytes and UEs are whole, so there a comma can only group thousands.
    text = re.sub(rf"{_GROUPED}(?=(?:b|bytes?|ues)\b(?!/))", lambda found: found[0].replace(",", ""), text)
    if unclear := re.search(rf"{_GROUPED}(?:[uµμnm]?s|\w*seconds?|\w?sec|[kmg]i?b\w*|[km]?hz|pps|packets|k?m)\b", text):
        raise Misread(f'the comma in "{unclear[0]}" may mark thousands or decimals. Write it without.')
    return re.sub(_DECIMAL_COMMA, r"\1.", text)


def clauses_of(sentence: str) -> list[Clause]:
    text = _PATH.sub(lambda found: "@" + found[1].replace('""', '"').encode("utf-8", "replace").hex(), sentence)
    text = _without_digit_commas(re.sub(r"(?i)\b(max|min|avg|rel)\.(?=\s)", r"\1", text))
    text = re.sub(r"(?i),\s*(?=every\b)", " ", text).strip().rstrip(".?!")
    # Only a comma outside brackets ends a clause.
    outside = _BRACKETS.sub(lambda found: "_" * len(found[0]), text)
    ends = [found.start() for found in re.finditer(r"[,;，\n]|(?<![.0-9])\.\s|(?<=[0-9])\.\s+[A-Z]", outside)]
    typed = (text[start + 1 : end].strip() for start, end in zip([-1, *ends], [*ends, len(text)]))
    return [clause for each in typed if (clause := Clause(each, words_of(each))).words]
