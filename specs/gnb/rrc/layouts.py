"""The ways in which tools print a message: ASN.1 value notation, JSON, XER and Wireshark's text tree.

Each parser picks its messages out of whatever a log holds around them.
"""

import json
import re
from bisect import bisect_left
from collections.abc import Callable, Iterator
from typing import Any

from slotproof.specs.gnb.rrc.node import Node, key_of
from slotproof.specs.syntax.errors import InputError

# A field that only a message with some part of an NR cell has.
_FIELD = (
    r"(?:tdd[-_]UL[-_]DL[-_]ConfigurationCommon|frequencyInfoDL|spCellConfig(?:Dedicated)?"
    r"|schedulingRequestResourceToAddModList|ntn[-_]Config[-_]r17)"
)
_COLOUR = re.compile(r"(?:\x1b|\^\[)\[[0-9;]{0,20}m")
# A message inside F1AP or an LTE message is about 50 deep in Wireshark's JSON.
_DEEPEST = 150
_VALUE_TOKEN = re.compile(r"""--[^\n]*|'[^']{0,20000}'[BH]|"[^"\n]*"|::=|[{},:]|[^\s{},:]+""")
_XML_TAG = re.compile(r"<(?P<closes>/?)(?P<name>[A-Za-z][\w.-]*)[^<>]*?(?P<empty>/?)>(?P<text>[^<]*)")
_JSON_STRING = re.compile(r'"(?:[^"\\]|\\.)*+"(\s*:)?')
_TREE_LINE = re.compile(r"(?P<indent>[ \t]*)(?:[01. ]{4,200} )?(?P<name>[A-Za-z][\w -]*)(?::\s*(?P<text>\S*))?")

Place = Callable[[int], str]


def _cut_short(place: str) -> InputError:
    return InputError(f"{place}: the RRC message that starts here is cut short, or its brackets do not match.")


def _shallow(depth: int, place: str) -> None:
    if depth > _DEEPEST:
        raise InputError(f"{place}: nested deeper than the limit of {_DEEPEST} for an RRC message.")


def _field(parent: Node, words: list[re.Match[str]], place: Place, opens: bool) -> Node:
    """`a b : c 1` is the field a, with the choice b, and so on. With `opens`, braces follow in place of a value."""
    names = [word for word in words if word[0] not in (":", "::=", "CONTAINING")]
    value = names.pop() if names and not opens else None
    if not names:
        return parent.add("", place(value.start()) if value else parent.place, value[0] if value else "")
    node = parent
    for name in names[-8:]:
        node = node.add(name[0], place(name.start()))
    node.text = value[0] if value else ""
    return node


def _value_notation(text: str, root: Node, place: Place) -> None:
    opened, words = [(root, 0)], list[re.Match[str]]()
    for token in _VALUE_TOKEN.finditer(text):
        sign, parent = token[0], opened[-1][0]
        if sign == "{":
            # Outside a message, only the last word can be its name.
            opened.append((_field(parent, words if opened[1:] else words[-1:], place, opens=True), token.start()))
            _shallow(len(opened), place(token.start()))
        elif sign in ",}":
            if words and opened[1:]:
                _refuse_lost_comma(words, place)
                _field(parent, words, place, opens=False)
            if sign == "}" and opened[1:]:
                opened.pop()
        else:
            words += [] if sign.startswith("--") else [token]
            continue
        words = []
    if opened[1:] and re.search(_FIELD, text[opened[1][1] :]):
        raise _cut_short(place(opened[1][1]))


def _refuse_lost_comma(words: list[re.Match[str]], place: Place) -> None:
    """`k2 1 mappingType typeA` would read as a k2 with no value."""
    if len(words) > 3 and re.fullmatch(r"[a-z][\w-]* \w+ [a-z][\w-]* \w+", " ".join(word[0] for word in words[:4])):
        raise InputError(f"{place(words[2].start())}: a comma is missing before {words[2][0]}.")


class _Pairs(list[tuple[str, Any]]):
    """A JSON object, with its repeated keys."""


def _json_value(node: Node, value: Any, places: Iterator[str], depth: int) -> None:
    _shallow(depth, node.place)
    if isinstance(value, _Pairs):
        # Wireshark gives a choice or a list twice: as a number, and then as a tree.
        trees = {key.removesuffix("_tree") for key, _ in value if key.endswith("_tree")}
        for key, inner in value:
            child = Node(key, next(places))
            _json_value(child, inner, places, depth + 1)
            node.children += [] if key in trees or key.startswith(("per.", "_ws.")) else [child]
    elif isinstance(value, list):
        for inner in value:
            _json_value(node.add("", node.place), inner, places, depth + 1)
    elif value is not None and not str(value).startswith("NR Radio Resource Control"):
        node.text = str(value)


def _json(text: str, root: Node, place: Place) -> None:
    # Some programs write every number with a point.
    decoder = json.JSONDecoder(
        object_pairs_hook=_Pairs, parse_int=str, parse_float=lambda number: number.removesuffix(".0"), strict=False
    )
    done = 0
    for start in (found.start() for found in re.finditer(r'\{\s*"', text)):
        if start < done:
            continue
        try:
            value, done = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            cause = f"the JSON of this RRC message is damaged or cut short: {error.msg.lower()}"
            raise InputError(f"{place(min(error.pos, len(text) - 1))}: {cause}.") from None
        except RecursionError:
            _shallow(_DEEPEST + 1, place(start))
        places = (place(found.start()) for found in _JSON_STRING.finditer(text, start, done) if found[1])
        _json_value(root.add("", place(start)), value, places, 1)


def _xer(text: str, root: Node, place: Place) -> None:
    """Not by an XML parser: a log is no XML document, and no entity is to be expanded."""
    opened = [root]
    for tag in _XML_TAG.finditer(text):
        if not tag["closes"]:
            node = opened[-1].add(tag["name"], place(tag.start()), "" if tag["empty"] else tag["text"].strip())
            # A log's own words in angle brackets are never closed.
            if not tag["empty"] and (opened[1:] or re.match(r"\s*<", text[tag.start("text") : tag.end() + 1])):
                opened.append(node)
                _shallow(len(opened), node.place)
        elif opened[1:] and opened[-1].name != tag["name"]:
            raise _cut_short(opened[-1].place)
        elif opened[1:]:
            opened.pop()
    if opened[1:]:
        raise _cut_short(opened[1].place)


def _text_tree(text: str, root: Node, place: Place) -> None:
    opened = [(-1, root)]
    for line in re.finditer(r"(?m)^.+", text):
        if found := _TREE_LINE.match(line[0]):
            while opened[-1][0] >= len(found["indent"]):
                opened.pop()
            node = opened[-1][1].add(found["name"].strip(), place(line.start()), found["text"] or "")
            opened.append((len(found["indent"]), node))
            _shallow(len(opened), node.place)


_LAYOUTS = (
    (re.compile(rf'"(?:nr-rrc\.)?{_FIELD}(?:_element)?"\s*:'), _json),
    (re.compile(rf"<{_FIELD}>"), _xer),
    (re.compile(rf"(?<![\w-]){_FIELD}\s*\{{"), _value_notation),
    (re.compile(rf"(?m)^[ \t]*+{_FIELD}(?:: [0-9]+ items?)?[ \t]*$(?!\s*\{{)"), _text_tree),
)


def is_message(text: str) -> bool:
    return any(sign.search(text) for sign, _ in _LAYOUTS)


def parse(text: str, name: str) -> Node:
    text = _COLOUR.sub("", text)
    line_ends = [found.start() for found in re.finditer("\n", text)]
    root = Node("", name)
    parsers = [parser for sign, parser in _LAYOUTS if sign.search(text)]
    if len(parsers) > 1:
        raise InputError(f"{name}: it has RRC messages in {len(parsers)} layouts. Give each in a file of its own.")
    for parser in parsers:
        parser(text, root, lambda position: f"{name}, line {bisect_left(line_ends, position) + 1}")
    return root


def messages(root: Node) -> list[Node]:
    """Each SIB1, SIB19, cell group and measurement setting, in order. An extract with none counts as one."""
    signs = {"servingcellconfigcommon", "cellgroupid", "spcellconfig", "ntnconfig", "measgapconfig"}
    found = [node for node in (root, *root.walk()) if any(key_of(each.name) in signs for each in node.children)]
    return found or [root]
