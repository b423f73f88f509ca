"""YAML as plain lists, mappings and strings that remember their lines.

Every scalar stays text, so `10:2:2` is no base-60 number and `0.3` is an exact decimal.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import yaml

from slotproof.specs.syntax import limits
from slotproof.specs.syntax.errors import InputError, shown

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
# In [UL <= 1,5 ms at 99,9%] YAML parts the list at each comma.
_DECIMAL_COMMA = re.compile(r"\w[^\0]*[<≤][^\0]*\d\0\d+ ?(%|[mµμu]?s\b)[^\0]*")


class Span(NamedTuple):
    """Where a key and its value stand in the text."""

    key_start: int
    value_start: int
    end: int


class Map(dict[str, Any]):
    """A mapping with, for each key, its file and line, and where its key and value stand in the text."""

    def __init__(self) -> None:
        super().__init__()
        self.places: dict[str, str] = {}
        self.spans: dict[str, Span] = {}
        # Whether it is written in braces.
        self.flow = False
        # Whether a key is found only in its own letter case.
        self.exact = False


def make_exact(node: object) -> None:
    if isinstance(node, Map):
        node.exact = True
    for child in node.values() if isinstance(node, Map) else node if isinstance(node, list) else ():
        make_exact(child)


def place_of(mapping: object, key: object, otherwise: str) -> str:
    return mapping.places.get(str(key), otherwise) if isinstance(mapping, Map) else otherwise


class _Anchor(NamedTuple):
    value: Any
    # What each use of it adds to the document's size and to its nesting.
    size: int
    height: int


class _Builder:
    """Values from the parser's events, with a count of size and nesting that includes what aliases expand to."""

    def __init__(self, events: Iterator[Any], name: str, repeats: bool) -> None:
        self.events, self.name, self.repeats = events, name, repeats
        self.anchors: dict[str, _Anchor] = {}
        self.size = self.deepest = 0
        # Where the last value read ends in the text.
        self.end = 0

    def place(self, event: Any) -> str:
        return f"{self.name}, line {event.start_mark.line + 1}"

    def node(self, event: Any, depth: int) -> Any:
        size_before, deepest_before = self.size, self.deepest
        self.deepest = depth
        value: Any
        end = event.end_mark.index
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(f"{self.place(event)}: *{shown(event.anchor)} names no finished anchor.")
            anchor = self.anchors[str(event.anchor)]
            value = anchor.value
            self.size += anchor.size
            self.deepest, self.end = depth + anchor.height, end
        elif isinstance(event, yaml.ScalarEvent):
            empty = not event.style and event.value.lower() in ("", "~", "null")
            value = None if empty else event.value
            self.size += len(event.value) + 1
            self.deepest, self.end = depth - 1, end
        elif depth <= limits.NESTING:
            self.size += 1
            build = self.mapping if isinstance(event, yaml.MappingStartEvent) else self.sequence
            value = build(event, depth)
        if self.deepest > limits.NESTING:
            raise InputError(f"{self.place(event)}: nested deeper than the limit of {limits.NESTING}.")
        if self.size > limits.FILE_BYTES:
            raise InputError(f"{self.place(event)}: its aliases expand past the limit of 1 MB.")
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self.anchors[event.anchor] = _Anchor(value, self.size - size_before, self.deepest - depth)
        self.deepest = max(deepest_before, self.deepest)
        return value

    def children(self, start: Any) -> Iterator[Any]:
        for event in self.events:
            end = event.end_mark.index
            if isinstance(event, yaml.CollectionEndEvent):
                self.end = end if start.flow_style else self.end
                return
            yield event

    def sequence(self, start: Any, depth: int) -> list[Any]:
        found: list[Any] = []
        for event in self.children(start):
            touches = start.flow_style and found and event.start_mark.index == self.end + 1
            value = self.node(event, depth + 1)
            if touches and _DECIMAL_COMMA.fullmatch(joined := f"{found[-1]}\0{value}"):
                found[-1] = joined.replace("\0", ",")
            else:
                found.append(value)
        return found

    def mapping(self, start: Any, depth: int) -> Map:
        found, merged = Map(), []
        found.flow = bool(start.flow_style)
        for event in self.children(start):
            key, first = self.node(event, depth + 1), next(self.events)
            value = self.node(first, depth + 1)
            if not isinstance(key, str) and self.repeats:
                continue
            if not isinstance(key, str):
                raise InputError(f"{self.place(event)}: a key must be a word.")
            if key == "<<":
                merged += [each for each in (value if isinstance(value, list) else [value]) if isinstance(each, Map)]
            elif key not in found:
                found[key], found.places[key] = value, self.place(event)
                found.spans[key] = Span(event.start_mark.index, first.start_mark.index, self.end)
            elif not self.repeats:
                raise InputError(f"{self.place(event)}: {shown(key)} is given twice (first at {found.places[key]}).")
        for other in merged:
            for key in other.keys() - found.keys():
                found[key], found.places[key] = other[key], other.places[key]
        return found


def parse_yaml(text: str, name: str, repeats: bool = False) -> Any:
    """The one document of a text. With `repeats`, the first of two equal keys wins."""
    # Editors indent with tabs, which YAML forbids. One space each keeps every position, if no line has spaces.
    tabbed = re.search(r"(?m)^[ \t]{0,200}\t[^\s#]", text)
    if tabbed and re.search(r"(?m)^ {1,200}[^\s#]", text):
        number = text.count("\n", 0, tabbed.start()) + 1
        raise InputError(f"{name}, line {number}: it is indented with a tab, and other lines with spaces. Use spaces.")
    text = re.sub(r"(?m)^[ \t]+", lambda found: " " * len(found[0]), text)
    events = yaml.parse(text, Loader=_LOADER)
    builder, documents = _Builder(events, name, repeats), []
    try:
        for event in events:
            if isinstance(event, yaml.NodeEvent) and (document := builder.node(event, 1)) is not None:
                documents.append(document)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        if "nesting" in str(error.problem):
            raise InputError(f"{name}{line}: nested deeper than the limit of {limits.NESTING}.") from None
        raise InputError(f"{name}{line}: broken YAML: {error.problem}.") from None
    except (yaml.YAMLError, UnicodeError):
        raise InputError(f"{name}: broken YAML: it holds control characters.") from None
    if len(documents) > 1:
        raise InputError(f"{name}: holds {len(documents)} YAML documents. Keep one in each file.")
    return documents[0] if documents else None
