"""Suggestions for a clause that is not understood, and the terms of the field that lie outside the model."""

import difflib
import re
from collections.abc import Callable

from slotproof.constraints.variables.space import KEYS as CELL_KEYS
from slotproof.model.radio.hardware import KEYS as HARDWARE_KEYS
from slotproof.specs.keys.link import LINK
from slotproof.specs.syntax.clauses import CLAUSES
from slotproof.specs.syntax.errors import shown

_WORDS = (
    "uplink downlink latency reliability percentile packets within under below average median worst-case minimize "
    "throughput bandwidth periodicity configured dynamic grant special slot bytes poisson periodic arrivals nines"
)
# Each term as a pattern, with what comes nearest to it.
_OUTSIDE = {
    r"carrier aggregation|ca|dual connectivity|(?:en|nr)-dc|supplementary ul|sul|bandwidth parts?|bwps?": (
        "It has one carrier: state the one that carries this traffic."
    ),
    r"(?:network )?slic(?:es?|ing)|pre-?emption|tsn": "",
    r"hand-?overs?|mobility|km/h|roaming|p?rach|random access|paging|idle mode|rrc[ _]inactive": (
        "Its UE stays connected to one cell."
    ),
    r"(?:massive |[ms]u-|[0-9]+x[0-9]+ ?)?mimo(?! layers)|beam ?forming|beams?|multi-trp|comp": (
        'State what it gives, as in "2 layers" or "BLER 1%".'
    ),
    r"link adaptation|si?nr|rsrp|cqi|fading|interference|path ?loss|coverage|dbm|[0-9]* ?-?qam|qpsk|power control": (
        'State what the channel gives, as in "MCS 10" and "BLER 1%".'
    ),
    r"rlc(?: [au]m)?|pdcp(?: duplication)?|packet duplication": 'Only HARQ sends again, as in "4 transmissions".',
    r"sps|semi-persistent(?: scheduling)?": 'In the uplink, write "grant-free".',
    r"dynamic tdd|sbfd|(?:sub-?band )?full[ -]duplex|half[ -]duplex": 'Frames are fixed: write "DDDSU" or "FDD".',
    r"jitter|survival time|availability": 'Bound the latency instead, as in "UL <= 4 ms at 99.9%".',
    r"lte|[46]g|wi-?fi|nb-iot|redcap|sidelink|v2x|nr-u|unlicensed|iab": "It covers one NR cell and its UEs.",
    r"[0-9.]* ?ghz": 'Name the band, as in "n78", or the range, as in "FR1".',
}
_LONE_NUMBER = r"(?<![\w.])[0-9.]+(?![\w.])"


def outside_the_model(text: str) -> str | None:
    for terms, advice in _OUTSIDE.items():
        if found := re.search(rf"(?<![\w-])(?:{terms})(?![\w-])", text):
            return f'names "{found[0].strip()}", which is outside the model. {advice}'.strip()
    return None


def _respelt(text: str) -> str:
    examples = " ".join(clause for clauses in CLAUSES.values() for clause in clauses)
    known = {word.lower(): word for word in (*f"{_WORDS} {examples}".split(), *CELL_KEYS, *LINK, *HARDWARE_KEYS)}

    def nearest(word: re.Match[str]) -> str:
        close = difflib.get_close_matches(word[0].lower(), known, 1, 0.75)
        return known[close[0]] if close and close[0] != word[0].lower() else word[0]

    return re.sub(r"[A-Za-z][A-Za-z_-]{3,}", nearest, text)


def _masked(text: str) -> str:
    return re.sub(_LONE_NUMBER, "0", text.lower())


def hint(typed: str, text: str, is_clause: Callable[[str], bool]) -> str:
    """The clause with its spelling mended, or else the nearest example, with the clause's own numbers if they fit."""
    if len(typed) <= 60 and is_clause(respelt := _respelt(typed)):
        return f'Did you mean "{shown(respelt)}"?'
    if re.match(r"(?:not?|without|except) ", text):
        return 'Name what is allowed instead, as in "TDD" or "15 or 30 kHz".'
    if re.search("%.*retransmi|retransmi.*%", text):
        return 'State the share of blocks that fail, as in "BLER 10%".'
    examples = {_masked(clause): clause for clauses in CLAUSES.values() for clause in clauses}
    if not (close := difflib.get_close_matches(_masked(text[:80]), examples, 1, 0.55)):
        return 'Clauses look like "UL <= 1 ms at 99.99%", "FR1" or "30 kHz", with commas between them.'
    example, own = examples[close[0]], re.findall(_LONE_NUMBER, text)
    if len(own) == len(re.findall(_LONE_NUMBER, example)):
        numbers = iter(own)
        with_own = re.sub(_LONE_NUMBER, lambda _: next(numbers), example)
        example = with_own if is_clause(with_own) else example
    return f'The nearest clause is "{example}".'
