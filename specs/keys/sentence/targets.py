"""Targets and objectives. Their parts come in any order, but each only once, and no word may be left over."""

import re
from fractions import Fraction
from typing import NamedTuple

from slotproof.model.clock import decimal
from slotproof.model.targets import Metric
from slotproof.specs.keys.sentence.words import WAYS, Fact, ways_in, words_of
from slotproof.specs.syntax import units
from slotproof.specs.syntax.errors import Misread, shown
from slotproof.specs.syntax.units import NUMBER

AT_LEAST = "(?:>=|=>|>|at least|above|over|more than|no less than|minimum(?: of)?|min)"
_AT_MOST = (
    "(?:<=|=<|<|within|under|below|at most|up to|(?:less|lower|faster|better) than(?: or equal to)?"
    "|not? (?:more|later|greater|higher|longer|worse) than|(?:not|never) (?:to )?exceeds?|not exceeding|sub-?)"
)
_NINES = ["one", "two", "three", "four", "five", "six", "seven", "eight", "nine"]
_SHARE = rf"{NUMBER}(?: ?%)?"
_LEVEL = rf"(?:[1-9]|{'|'.join(_NINES)})[ -](?:nines|9'?s)|1 ?- ?(?:10-[0-9]{{1,2}}|{_SHARE})|{_SHARE}"
_SURE = "(?:reliability|reliable|reliably|probability|success(?: rate| probability)?)"
_MISSES = "(?:(?:packet )?error|(?:deadline )?miss|failure|violation|outage) (?:rate|ratio|probability)|outage"
_OF_PACKETS = "(?: of(?: all)?(?: the)?(?: (?:time|cases|samples))?)?"
_TIME_UNIT = "|".join(sorted((*units.MS_PER_UNIT, "slots?", "symbols?"), key=len, reverse=True))
_IDLE = (
    "latency|latencies|delay|time|packets?|messages?|traffic|data|user[ -]plane|air[ -]interface|direction|budget|bound"
    "|deadline|target|requirement|must|should|shall|needs?|is|are|be|stays?|remains?|arrives?|delivered|[():]"
)
_LEADING = "the|an?|of|for|in|on|with|at|to|has|have|having|[-=@]"
_PARTS = {
    "ways": WAYS,
    "figure": rf"p{NUMBER}|{NUMBER} ?(?:st|nd|rd|th|%)?[ -]?(?:percentile|%ile|quantile)|percentile {NUMBER}"
    r"|mean|average|avg|median|worst(?:[ -]case)?|always|(?:all|every) packets?",
    # Beside a reliability, these only say that the bound is an upper one.
    "most": "maximum|max",
    "least": "minimum|min|best[ -]case",
    "bound": rf"(?:{_AT_MOST} ?(?:in |at )?)?{NUMBER}[ -]?(?:{_TIME_UNIT})(?: or (?:less|lower|better|below))?"
    rf"|{_AT_MOST} ?{NUMBER}(?! ?%)",
    "misses": rf"(?:{_MISSES})(?: of| is| ?[=:])? ?(?:{_AT_MOST} ?)?{_SHARE}"
    rf"|(?:{_AT_MOST} ?)?{_SHARE} (?:{_MISSES}|late)",
    "level": rf"(?:{_SURE}(?: of| is| ?[=:])? ?)?(?:{AT_LEAST} ?|at)?(?:{_LEVEL})(?: or (?:more|better|higher))?"
    rf"(?: {_SURE})?{_OF_PACKETS}",
    "one_way": "one[ -]way",
    "whole_path": "end[ -]to[ -]end|e2e",
    "idle": rf"{_IDLE}|{_SURE}",
    "leading": _LEADING,
}
# A part ends neither inside a word nor inside a number.
_END = r"(?!(?<=[a-z])[a-z]|(?<=[0-9])\.?[0-9]|(?<=[0-9]\.)[0-9])"
_PART = f" ?(?:{'|'.join(f'(?P<{name}>{pattern})' for name, pattern in _PARTS.items())}){_END}"
# A lower reliability is probably a slip.
_LEAST_LIKELY = Fraction(1, 100)
_WHOLE_PATH = 'Latency is counted between the UE and the gNB. For the rest of the path, state it as in "wired 2 ms".'


class Target(NamedTuple):
    """Another clause may still give it its directions or its reliability."""

    ways: tuple[str, ...]
    bound_ms: Fraction
    level: Fraction | None
    is_mean: bool
    # Whether it ends in its reliability, which then holds for the targets before it in the clause too.
    shares: bool


def _parts(text: str) -> dict[str, str] | None:
    """None if a word fits no part, or if a part comes twice."""
    found: dict[str, str] = {}
    pattern, position, name = re.compile(_PART), 0, ""
    while position < len(text):
        if not (part := pattern.match(text, position)):
            return None
        name, position = str(part.lastgroup), part.end()
        if name in found and name not in ("idle", "leading") and not found[name] == part[name] == "rtt":
            return None
        found[name] = part[name]
    return None if name == "leading" or text.endswith(" of") else found


def _number_in(text: str) -> str:
    return str(re.findall(_SHARE, text.replace("sub-", "").replace("%ile", ""))[0])


def reliability(text: str) -> Fraction:
    """From "99.9%", "0.999", "three nines" or "1-1e-3"."""
    if nines := re.fullmatch(f"([1-9]|{'|'.join(_NINES)})[ -](?:nines|9'?s)", text):
        return 1 - Fraction(1, 10 ** (int(nines[1]) if nines[1].isdigit() else _NINES.index(nines[1]) + 1))
    if missed := re.fullmatch("1 ?- ?(.+)", text):
        return _plausible(1 - units.fraction(re.sub("^10-", "1e-", missed[1])), "%" in text)
    level = units.fraction(text)
    if 0 < level <= Fraction(1, 10) and "%" not in text:
        raise Misread(f"gives {text}, which looks like an error rate. Write {decimal(100 - level * 100)}% or 1-{text}.")
    return _plausible(level, "%" in text)


def _meant(level: Fraction) -> str:
    """For a fraction, or an error rate, that was typed as a percentage."""
    if not 0 < level < _LEAST_LIKELY:
        return ""
    return f" Did you mean {decimal(100 * (level * 100 if level >= _LEAST_LIKELY / 2 else 1 - level))}%?"


def _plausible(level: Fraction, is_percentage: bool) -> Fraction:
    """A percentage is taken at its word, since stored specs may hold any."""
    # Below this, the tolerance for ties would let every configuration pass.
    if level < Fraction(1, 10**10):
        raise Misread("gives a reliability of 0%, or next to it. Allowed: above 0%, and up to 100%.")
    if level < _LEAST_LIKELY and not is_percentage:
        raise Misread(f"gives a reliability of {decimal(level * 100)}%.{_meant(level)} Write it as a percentage.")
    return level


def _doubts(level: Fraction | None) -> list[Fact]:
    if level is None or level >= Fraction(1, 2):
        return []
    return [Fact("note", f"A reliability of {decimal(level * 100)}% lets most packets be late.{_meant(level)}")]


def _quantile(figure: str) -> Fraction:
    if figure == "median":
        return Fraction(1, 2)
    number = _number_in(figure).rstrip("% ")
    is_fraction = "quantile" in figure and not re.search("%|st|nd|rd|th", figure)
    if not (level := units.fraction(number if is_fraction else f"{number}%")):
        raise Misread(f"is {figure}. Allowed: above 0%, and up to 100%.")
    return level


def _kind(figure: str) -> str:
    if figure in ("mean", "average", "avg"):
        return "mean"
    return "quantile" if re.search("[0-9]|median", figure) else "max"


def _level(parts: dict[str, str]) -> Fraction | None:
    if "misses" in parts:
        return _plausible(1 - units.fraction(_number_in(parts["misses"])), "%" in parts["misses"])
    if "level" in parts:
        return reliability(re.findall(_LEVEL, parts["level"])[0])
    if "figure" in parts and (kind := _kind(parts["figure"])) != "mean":
        return Fraction(1) if kind == "max" else _quantile(parts["figure"])
    return None


def _lone_level(text: str, parts: dict[str, str]) -> list[Fact] | None:
    """As in "UL <= 4 ms, 99.9%". A stray number must not pass for one."""
    is_named = re.search(f"{_SURE}|^at |nines|9'?s|^1 ?-", text)
    is_high = re.match(r"(?:[5-9][0-9]|100)(?:\.[0-9]*)? ?%|0?\.9", parts.get("level", ""))
    if parts.keys() & {"ways", "most", "least", "one_way", "whole_path"}:
        return None
    if "level" in parts and not (is_named or is_high):
        return None
    level = _level(parts)
    return None if level is None else [Fact("level", level), *_doubts(level)]


def target(text: str) -> list[Fact] | None:
    """None if the text is no target, and no reliability for one."""
    if not (parts := _parts(text)):
        return None
    if len(parts.keys() & {"figure", "level", "misses"}) > 1 or parts.keys() >= {"least", "bound"}:
        raise Misread('is unclear. Write "UL <= 1 ms at 99%", "p99 UL <= 1 ms" or "mean UL <= 1 ms".')
    if "bound" not in parts:
        return _lone_level(text, parts)
    if parts.keys() <= {"bound", "leading"} and not re.match(_AT_MOST, parts["bound"]):
        return None
    amount = re.findall(f"{NUMBER}[ -]?(?:{_TIME_UNIT})?", parts["bound"].replace("sub-", ""))[0]
    if not (bound_ms := units.milliseconds(re.sub("-(?=[a-z])", " ", amount))):
        raise Misread("has a bound of 0. Allowed: a time above 0.")
    ways = ways_in(parts.get("ways", ""))
    if "one_way" in parts and "RTT" in ways:
        raise Misread("is both one-way and a round trip. Write UL, DL or RTT.")
    is_mean, level = _kind(parts.get("figure", "")) == "mean", _level(parts)
    if ("most" in parts or "never" in parts["bound"]) and level is None and not is_mean:
        level = Fraction(1)
    notes = [Fact("note", _WHOLE_PATH)] * ("whole_path" in parts) + _doubts(level)
    shares = text.rfind(parts.get("level") or parts.get("misses") or "?") > text.find(parts["bound"])
    return [Fact("target", Target(ways, bound_ms, level, is_mean, shares)), *notes]


def objective(value: object) -> Metric:
    text = re.sub("^(?:minimi[sz]e|lowest):? ?", "", " ".join(words_of(units.words(value))))
    parts = {name: part for name, part in (_parts(text) or {}).items() if name not in ("idle", "leading", "one_way")}
    ways = ways_in(parts.pop("ways", ""))
    if len(parts) != 1 or not parts.keys() <= {"figure", "most", "least"} or len(ways) != 1:
        raise Misread(
            f'is {shown(value)}. Write mean, min, max or pNN, and one of UL, DL or RTT, as in "minimize p99 UL".'
        )
    kind = _kind(parts["figure"]) if "figure" in parts else "max" if "most" in parts else "min"
    return Metric(ways[0], kind, float(_quantile(parts["figure"])) if kind == "quantile" else 0.0)
