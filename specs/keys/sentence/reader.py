"""From a sentence's clauses to a layer, with what one clause says of another."""

import re

from slotproof.model.targets import Requirement
from slotproof.specs.keys.layer import Layer, StatedFlows
from slotproof.specs.keys.sentence.examples import hint, outside_the_model
from slotproof.specs.keys.sentence.phrases import Phrase, Unread, phrases_of
from slotproof.specs.keys.sentence.words import WAY, Clause, Fact, clauses_of, words_of
from slotproof.specs.syntax import limits
from slotproof.specs.syntax.errors import InputError, Misread, shown

# Keys that take one more value each time that they are stated.
_LISTS = ("requirements", "limits", "qos", "directions", "ignore_rules")
_LISTED = rf"^(?:\S+ )?(?:ul , dl|dl , ul|{WAY} , (?:{WAY} (?:, )?)?and {WAY})(?![a-z])"


def _is_clause(text: str) -> bool:
    try:
        return bool(phrases_of(words_of(text)))
    except (Unread, Misread):
        return False


def _phrases(clause: Clause, place: str) -> list[Phrase]:
    try:
        return phrases_of(clause.words)
    except Unread as unread:
        text = " ".join(clause.words[unread.start :])
        typed = text if unread.start else clause.typed
        if fault := outside_the_model(text) or unread.fault:
            raise InputError(f'{place}: "{shown(typed)}" {fault}') from None
        raise InputError(
            f'{place}: the clause "{shown(typed)}" is not understood. {hint(typed, text, _is_clause)}'
        ) from None


def _with_lists_joined(clauses: list[Clause]) -> list[Clause]:
    """In "UL, DL <= 4 ms" and in "UL, DL and RTT <= 9 ms", the comma is that of a list of directions."""
    joined: list[Clause] = []
    for clause in reversed(clauses):
        if joined and len(clause.words) <= 2 and clause.words[-1] in ("ul", "dl", "rtt"):
            both = Clause(f"{clause.typed}, {joined[-1].typed}", [*clause.words, ",", *joined[-1].words])
            if re.search(_LISTED, " ".join(both.words[: len(clause.words) + 5])) and _is_one_target(both):
                joined[-1] = both
                continue
        joined.append(clause)
    return joined[::-1]


def _is_one_target(clause: Clause) -> bool:
    try:
        return "target" in phrases_of(clause.words)[0].keys
    except Unread:
        return False


class _Reader:
    def __init__(self, layer: Layer, place: str) -> None:
        self.layer, self.place = layer, place
        self.facts: list[tuple[Clause, Fact]] = []
        self.stated: set[str] = set()
        # Cell keys that share a clause with another, as in "n78 at 30 kHz". A second value would lose the pairing.
        self.tied: set[str] = set()

    def fault(self, clause: Clause, text: str) -> InputError:
        return InputError(f'{self.place}: "{shown(clause.typed)}" {text}')

    def gather(self, clause: Clause) -> None:
        phrases = _phrases(clause, self.place)
        keys = {key for phrase in phrases for key in phrase.keys}
        if "directions" in keys and keys & {"target", "limits", "minimize"}:
            raise self.fault(clause, 'leaves a direction with no target. Write it like "UL and DL <= 4 ms at 99%".')
        facts: list[Fact] = []
        for before, phrase in zip([None, *phrases], phrases):
            if before and before.keys == phrase.keys and {"or", "and"} & set(phrase.joins):
                facts = _with_alternative(facts, phrase.facts)
            else:
                facts += phrase.facts
        if any(not {"or", "and"} & set(phrase.joins) for phrase in phrases[1:]):
            self.tied |= keys
        # In "UL <= 4 ms and DL <= 3 ms at 99.9%", the last reliability is that of both.
        targets = [fact.value for fact in facts if fact.key == "target"]
        if targets and targets[-1].shares:
            facts = [_leveled(fact, targets[-1].level) for fact in facts]
        self.facts += [(clause, fact) for fact in facts]

    def share_levels(self) -> None:
        """A reliability on its own is for the targets before it that have none; if it is the only one, for all."""
        levels = [index for index, (_, fact) in enumerate(self.facts) if fact.key == "level"]
        for index in levels:
            clause, level = self.facts[index]
            reach = index if len(levels) > 1 else len(self.facts)
            filled = [(own, _leveled(fact, level.value)) for own, fact in self.facts[:reach]]
            if filled == self.facts[:reach]:
                raise self.fault(clause, 'is a reliability, and no target lacks one. Write "UL <= 4 ms at 99.9%".')
            self.facts[:reach] = filled

    def add(self, key: str, value: object) -> None:
        self.layer.put(key, tuple(dict.fromkeys((*self.layer.get(key, ()), value))), self.place)

    def set(self, clause: Clause, key: str, value: object) -> None:
        if key in self.stated and self.layer.get(key) != value:
            if not key.startswith("cell."):
                raise self.fault(clause, f"contradicts an earlier clause on {key}.")
            if key in self.tied:
                raise self.fault(
                    clause,
                    f'gives {key} a second value. Each key holds for the whole sentence: join its values with "or", '
                    "or ask one question for each.",
                )
            # Two values for one key, as in "15 kHz, 30 kHz", allow both.
            value = value and isinstance(value, tuple) and tuple(dict.fromkeys((*self.layer.get(key, ()), *value)))
        self.stated.add(key)
        self.layer.put(key, value, self.place)

    def target(self, clause: Clause, fact: Fact) -> None:
        ways, bound_ms, level, is_mean, _ = fact.value
        # A direction on its own, as in "uplink, under 4 ms at 99%", counts only if no target has one.
        if not any(own.key == "target" and own.value.ways for _, own in self.facts):
            ways = [own.value for _, own in self.facts if own.key == "directions"]
        if not ways:
            raise self.fault(clause, "names no direction. Add UL, DL, RTT, or UL and DL.")
        if level is None and not is_mean:
            raise InputError(
                f'{self.place}: the reliability in "{shown(clause.typed)}" is missing. '
                f'Add one, as in "{shown(clause.typed)} at 99.99%", or ask for the mean.'
            )
        for way in ways:
            self.add("requirements", Requirement(way, bound_ms, level))

    def store(self, clause: Clause, fact: Fact) -> None:
        key, value = fact
        if key == "target":
            self.target(clause, fact)
        elif key in _LISTS:
            self.add(key, value)
        elif key == "note":
            self.layer.notes += [value] * (value not in self.layer.notes)
        elif key == "file":
            self.layer.files.update([value])
        elif key == "usual size":
            if "traffic.size" not in self.stated:
                self.layer.put("traffic.size", value, self.place)
        elif key not in ("level", "nothing"):
            self.layer.whole_hardware |= key == "hardware.base"
            self.set(clause, key, value)


def _leveled(fact: Fact, level: object) -> Fact:
    is_open = fact.key == "target" and fact.value.level is None and not fact.value.is_mean
    return Fact("target", fact.value._replace(level=level)) if is_open else fact


def _with_alternative(facts: list[Fact], others: list[Fact]) -> list[Fact]:
    """For "TDD or FDD": the last fact on each key takes the other's values too."""
    merged = list(facts)
    for other in others:
        index = max((at for at, fact in enumerate(merged) if fact.key == other.key), default=None)
        if index is None or not other.key.startswith("cell."):
            merged.append(other)
        else:
            own = merged[index].value
            merged[index] = Fact(other.key, own and other.value and tuple(dict.fromkeys((*own, *other.value))))
    return merged


def _as_flow(layer: Layer, place: str) -> None:
    """A use case is a flow, and the sentence's other clauses on traffic are that flow's."""
    flow = {key: layer.entries.pop(f"traffic.{key}").value for key in layer.section("traffic")}
    if "arrivals" in flow:
        _, flow["arrivals"], _ = flow["arrivals"]
    layer.flows.append(StatedFlows([flow], place, layer.folder, layer.source))


def read_sentence(layer: Layer, sentence: str, place: str) -> None:
    if len(sentence) > limits.SENTENCE_CHARS:
        raise InputError(f"{place}: longer than the limit of {limits.SENTENCE_CHARS:,} characters.")
    try:
        clauses = clauses_of(sentence)
    except Misread as fault:
        raise InputError(f"{place}: {fault}") from None
    if not clauses:
        raise InputError(f'{place}: it is empty. Write a sentence such as "UL <= 1 ms at 99.99%, FR1".')
    reader = _Reader(layer, place)
    for clause in _with_lists_joined(clauses):
        reader.gather(clause)
    reader.share_levels()
    for clause, fact in reader.facts:
        reader.store(clause, fact)
    if "traffic.use_case" in layer.entries:
        _as_flow(layer, place)
    if judged := {each.direction for each in layer.get("requirements", ())}:
        idle = [fact.value for _, fact in reader.facts if fact.key == "directions" and fact.value not in judged]
        layer.notes += [f"{way} is named with no target, so it is shown and not judged." for way in idle]
