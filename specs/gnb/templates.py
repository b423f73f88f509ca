"""Jinja, Helm and shell templates. No tag is ever run: each is masked, and what it could change is marked."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from slotproof.specs.syntax.errors import InputError, shown
from slotproof.specs.syntax.tree import Map

_TAGS = r"\{\{-? ?/\*.{0,2000}?\*/ ?-?\}\}|\{\{(?:(?!\{\{).){0,400}?\}\}|\{%(?:(?!\{%).){0,400}?%\}|\$\{[^}\n]{0,200}\}"
_TAG = re.compile(rf"{_TAGS}|\{{#[^\n]{{0,400}}?#\}}", re.S)
# "{#" also starts a group and a comment, so it spans lines only in a file that has Jinja's other tags.
_JINJA_TAG = re.compile(rf"{_TAGS}|\{{#.{{0,2000}}?#\}}", re.S)
_OPENS = re.compile(r"\{[{%][-+]?\s*(if|for|range|with|define|block|macro|raw|filter)\b")
_CLOSES = re.compile(r"\{[{%][-+]?\s*end(if|for|with|block|macro|raw|filter)?\s*-?[%}]")
_SILENT = re.compile(r"\{#|\{[{%][-+]?\s*(/\*|(else|elif|set|import|from|do|fail)\b|\$\w+\s*:?=)")
_YAML_KEY = re.compile(r"""(?m)^([ \t-]*+)["']?([\w.-]++)["']? *:""")
_AFTER_KEY = re.compile(r"[:=]\s*[\"']?$")
# The blocks that state a cell, and the parts of them that say nothing of its timing.
_CELL_BLOCKS = {"cell_cfg", "cells", "expert_phy", "ntn", "gnbs", "macrlcs", "rus", "nr_cell_list", "nr_cell_default"}
_ASIDE = re.compile(r"(?i)slic|plmn|nssai|amf|network_interfaces|sctp|sib|paging|neighbou?r|ncell|drb|meas_config")
# Whether this key is there at all sets the lead.
_TELLING_KEY = "ru_sdr"


class Unfilled(str):
    """A value that only the template's user knows. As text it is what the file says."""

    __slots__ = ("why",)
    why: str


def unfilled(text: str, why: str = "") -> Unfilled:
    value = Unfilled(text)
    value.why = why or f"is {shown(text)}, which is not filled in. Fill it in, or give the rendered file."
    return value


def conditional(text: str, tag: str) -> Unfilled:
    return unfilled(f"{text} under {tag}", f"depends on {shown(tag)}, which is not run. Give the rendered file.")


def holds_cell(keys: Sequence[str]) -> bool:
    """Whether unseen text under these nested keys could change the cell."""
    return bool(keys) and keys[0].lower() in _CELL_BLOCKS and not any(map(_ASIDE.search, keys))


class Tag(NamedTuple):
    start: int
    end: int
    text: str


class _Key(NamedTuple):
    start: int
    column: int
    name: str
    # The index of the key that it stands under, or -1.
    parent: int


@dataclass
class Template:
    text: str
    # As long as the text, with underscores for a tag that is a value and spaces for any other.
    masked: str = ""
    values: list[Tag] = field(default_factory=list)
    # From each outermost if or loop to its end, with the tag that opens it.
    branches: list[Tag] = field(default_factory=list)
    # Tags on a line of their own, which may add any keys.
    insertions: list[Tag] = field(default_factory=list)

    @property
    def has_tags(self) -> bool:
        return self.masked != self.text

    def line(self, position: int) -> int:
        return self.text.count("\n", 0, position) + 1

    def mark(self, node: Any) -> None:
        """In a tree parsed from the masked text, put back what the tags leave open."""
        waiting, seen = [node] if self.has_tags else [], set()
        while waiting:
            node = waiting.pop()
            if id(node) in seen or not isinstance(node, list | Map):
                continue
            seen.add(id(node))
            waiting += node if isinstance(node, list) else node.values()
            for key in node.spans if isinstance(node, Map) else ():
                self._mark_key(node, key)

    def _mark_key(self, mapping: Any, key: str) -> None:
        key_start, start, end = mapping.spans[key]
        value, written = mapping[key], self.text[start:end].strip("\"'")
        if key == _TELLING_KEY and (branch := touching(self.branches, key_start, key_start + 1)):
            raise InputError(f"{mapping.places[key]}: {key} {conditional(key, branch.text).why}")
        if isinstance(value, Map) or (isinstance(value, list) and any(isinstance(each, Map) for each in value)):
            # Of a block that both an if and its else state, the parser has kept only the first.
            branch = touching(self.branches, key_start, key_start + 1)
            if branch and re.search(rf"\b{re.escape(key)}\s*[:=]", self.masked[end : branch.end]):
                mapping[key] = conditional(key, branch.text)
        elif branch := touching(self.branches, key_start, end):
            mapping[key] = conditional(written, branch.text)
        elif touching(self.values, start, end):
            mapping[key] = unfilled(written)

    def keys_above(self, tag: Tag) -> list[str]:
        """The YAML keys under which an insertion lands."""
        stated = re.search(r"\bn?indent[ (]+([0-9]{1,3})", tag.text)
        column = int(stated[1]) if stated else tag.start - self.text.rfind("\n", 0, tag.start) - 1
        keys = self._keys
        index = bisect_right(keys, tag.start, key=lambda each: each.start) - 1
        found: list[str] = []
        while index >= 0:
            found = [keys[index].name, *found] if keys[index].column < column else found
            index = keys[index].parent
        return found

    @cached_property
    def _keys(self) -> list[_Key]:
        keys: list[_Key] = []
        for found in _YAML_KEY.finditer(self.masked):
            parent = len(keys) - 1
            while parent >= 0 and keys[parent].column >= len(found[1]):
                parent = keys[parent].parent
            keys.append(_Key(found.start(), len(found[1]), found[2], parent))
        return keys


def may_add_keys(tag: Tag, keys: Sequence[str], place: str) -> InputError:
    return InputError(f"{place}: {shown(tag.text)} may add keys to {keys[-1]}. Give the rendered file.")


def touching(tags: Sequence[Tag], start: int, end: int) -> Tag | None:
    """The first of some tags, in order and apart, that overlaps a stretch of the text."""
    index = bisect_right(tags, start, key=lambda tag: tag.end)
    return tags[index] if index < len(tags) and tags[index].start < end else None


def _masked(text: str, fills: Iterable[tuple[Tag, str]]) -> str:
    parts, done = [], 0
    for tag, fill in fills:
        old = text[tag.start : tag.end]
        first, newline, rest = old.partition("\n")
        parts += [text[done : tag.start], fill * len(first), newline, re.sub("[^\n]", " ", rest)]
        done = tag.end
    return "".join([*parts, text[done:]])


def template_of(text: str) -> Template:
    pattern = _JINJA_TAG if "{%" in text or "{{" in text else _TAG
    tags = [Tag(*found.span(), " ".join(found[0].split())) for found in pattern.finditer(text)]
    bare = _masked(text, ((tag, " ") for tag in tags))
    template, fills, opened = Template(text), list[tuple[Tag, str]](), list[tuple[Tag, int]]()
    for tag in tags:
        fill = " "
        if _OPENS.match(tag.text):
            opened.append((tag, len(fills)))
        elif _CLOSES.match(tag.text):
            first, index = opened.pop() if opened else (None, 0)
            if first and "\n" not in text[first.start : tag.end] and _AFTER_KEY.search(_before(bare, first)):
                # An if that picks among values is one value.
                del fills[index:]
                tag, fill = Tag(first.start, tag.end, text[first.start : tag.end]), "_"
            elif first and not opened:
                template.branches.append(first._replace(end=tag.end))
        elif not _SILENT.match(tag.text):
            alone = not (_before(bare, tag) + bare[tag.end : tag.end + 200].partition("\n")[0]).strip()
            template.insertions += [tag] if alone else []
            fill = " " if alone else "_"
        fills.append((tag, fill))
    template.branches += [first._replace(end=len(text)) for first, _ in opened[:1]]
    template.values = [tag for tag, fill in fills if fill == "_"]
    template.masked = _masked(text, fills)
    return template


def _before(text: str, tag: Tag) -> str:
    return text[max(tag.start - 200, 0) : tag.start].rpartition("\n")[2]


def keys_around(node: Any, position: int) -> list[str]:
    """The nested keys whose brackets hold a position."""
    for mapping in node if isinstance(node, list) else [node]:
        for key, span in mapping.spans.items() if isinstance(mapping, Map) else ():
            if span.value_start <= position < span.end:
                return [key, *keys_around(mapping[key], position)]
    return []
