"""One clause as a row of phrases, such as "UL <= 4 ms at 99% | on | FR1 | with | 32 B packets".

Every word must be part of a phrase or join two of them, and two readings that are equally good are an error.
"""

import re
from functools import cache
from typing import NamedTuple

from slotproof.specs.keys.sentence import radio, service
from slotproof.specs.keys.sentence.targets import target
from slotproof.specs.keys.sentence.words import WAY, WAYS, Fact, Form, ways_in
from slotproof.specs.syntax.errors import InputError, Misread

_JOINS = {
    *("and", "or", "with", "on", "in", "for", "at", "from", "a", "an", "the", "each", "(", ")", ","),
    *("using", "use", "assuming", "assume", "sending", "sends"),
    *("i", "we", "can", "get", "need", "want", "require", "keep", "guarantee"),
}
_ENDINGS = frozenset((")", "only", "please"))
_MOST_WORDS, _PHRASE_WORDS = 80, 32


class Phrase(NamedTuple):
    # The words between it and the phrase before.
    joins: tuple[str, ...]
    text: str
    facts: list[Fact]

    @property
    def keys(self) -> set[str]:
        return {fact.key for fact in self.facts} - {"note"}


class Unread(Exception):
    """`start` is the first word that could not be read, and `fault` says why if a form fitted it."""

    def __init__(self, start: int, fault: str | None) -> None:
        self.start, self.fault = start, fault


@cache
def _forms() -> list[Form]:
    directions: Form = (f"({WAYS})(?: latency)?", lambda ways: [Fact("directions", way) for way in ways_in(ways)])
    groups = (service.target_forms, service.traffic_forms, service.equipment_forms, radio.air_forms, radio.cell_forms)
    return [directions, *(form for group in groups for form in group())]


def _meaning(text: str) -> list[Fact] | str | None:
    """What the first form that takes the text states; else the fault that the first to fit it found; else None."""
    faults = []
    for pattern, state in (*_forms(), ("(.+)", target)):
        if found := re.fullmatch(pattern, text):
            try:
                if facts := state(*found.groups()):
                    return facts
            except Misread as fault:
                faults.append(str(fault))
            except InputError as fault:
                faults.append(f"cannot be used: {str(fault).removeprefix(': ')}")
    return faults[0] if faults else None


def _names_a_way(phrase: Phrase) -> bool:
    return any(re.match(r"link\.[ud]l_", key) for key in phrase.keys)


def _may_follow(before: Phrase, phrase: Phrase) -> bool:
    """Whether two phrases mean side by side what each means alone."""
    if "or" in phrase.joins:
        return before.keys == phrase.keys and all(key.startswith("cell.") for key in phrase.keys)
    if "and" in phrase.joins or "," in phrase.joins:
        # In "DL and UL MCS 10", the first direction is no clause of its own.
        return not ("directions" in before.keys and re.match(rf"{WAY}(?![a-z])", phrase.text))
    if "directions" in before.keys | phrase.keys:
        return False
    # "UL MCS 10 with 2 layers" may mean the uplink's layers.
    return not (_names_a_way(before) and not _names_a_way(phrase) and any("link." in key for key in phrase.keys))


def _stands_among_others(phrase: Phrase, is_first: bool, after: list[str]) -> bool:
    """Short runs of D, S and U are also units and words, as in "lead 1 us"."""
    if "directions" in phrase.keys:
        return set(phrase.joins) <= {"and", "a", "an"}
    is_listed = {"or", "and"} & set(phrase.joins or after * is_first)
    return bool(is_listed) or not re.fullmatch("[dsu]{1,2}|[0-9]+(?:s|us)", phrase.text)


def _cost(row: list[Phrase]) -> tuple[int, int, int]:
    """Phrases are cut at "and" first, then as seldom as can be, and a target keeps a direction beside it."""
    aimless = sum(fact.key == "target" and not fact.value.ways for phrase in row for fact in phrase.facts)
    return sum("and" not in phrase.joins for phrase in row[1:]), len(row), aimless


def _facts(row: list[Phrase]) -> list[Fact]:
    return [fact for phrase in row for fact in phrase.facts]


def _best(rows: list[list[Phrase]]) -> list[list[Phrase]]:
    """The best row, and a second one if it is as good and means something else."""
    first = min(rows, key=_cost)
    return [first, *[row for row in rows if _cost(row) == _cost(first) and _facts(row) != _facts(first)][:1]]


def _rows_by_end(words: list[str]) -> dict[int, list[list[Phrase]]]:
    rows: dict[int, list[list[Phrase]]] = {0: [[]]}
    meaning = cache(_meaning)
    for done in range(len(words)):
        if done not in rows:
            continue
        rows[done] = _best(rows[done])
        for start in range(done, len(words)):
            for end in range(start + 1, min(start + _PHRASE_WORDS, len(words)) + 1):
                text = " ".join(words[start:end])
                if not isinstance(facts := meaning(text), list):
                    continue
                phrase = Phrase(tuple(words[done:start]), text, facts)
                for row in rows[done]:
                    fits = _may_follow(row[-1], phrase) if row else "or" not in phrase.joins
                    if fits and _stands_among_others(phrase, not row, words[end : end + 1]):
                        rows.setdefault(end, []).append([*row, phrase])
            if words[start] not in _JOINS:
                break
    return rows


def phrases_of(words: list[str]) -> list[Phrase]:
    whole = _meaning(" ".join(words))
    if isinstance(whole, list):
        return [Phrase((), " ".join(words), whole)]
    rows = _rows_by_end(words[:_MOST_WORDS])
    complete = [row for end in rows if end and set(words[end:]) <= _ENDINGS for row in rows[end]]
    if complete:
        best, *other = _best(complete)
        if other:
            raise Unread(0, "can be read in two ways. Put commas between its parts.")
        return best
    # The fault lies after the last "and" or "with" up to which all is well.
    start = max((end + 1 for end in rows if words[end : end + 1] in (["and"], ["with"])), default=0)
    while start < len(words) - 1 and words[start] in ("a", "an"):
        start += 1
    rest = _meaning(" ".join(words[start:]))
    if isinstance(rest, list):
        raise Unread(0, "is unclear: a direction may hold for one part of it or for more. Put commas between them.")
    raise Unread(start if start < len(words) else 0, rest)
