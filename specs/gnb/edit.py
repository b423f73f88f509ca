"""Changing single keys of a file's text, and nothing else in it."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from slotproof.specs.gnb.document import Document, Key, find, parse_gnb_yaml, spelt
from slotproof.specs.gnb.libconfig import Include, Pasted, parse_libconfig
from slotproof.specs.syntax.tree import Map


class Rewritten(NamedTuple):
    text: str
    # What the change drags along.
    warnings: list[str]


def flow(value: Any) -> str:
    """A parsed value as YAML on one line."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {flow(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(flow, value)) + "]"
    if value is None:
        return "null"
    return str(value) if re.fullmatch(r"[\w./+-]+", str(value)) else json.dumps(value)


def _deepest_mapping(tree: Map, path: Sequence[Key]) -> tuple[Map, Sequence[Key]]:
    """The last mapping on the way to a key that has keys written in it, and the rest of the way."""
    for depth in range(len(path) - 1, 0, -1):
        node = find(tree, *path[:depth])
        if node and isinstance(node.value, Map) and node.value.spans:
            return node.value, path[depth:]
    return tree, path


class Editor:
    """For YAML and for libconfig."""

    def __init__(self, document: Document) -> None:
        self.path, self.text, self.pasted = document.path, document.text, document.pasted
        # The includes that no edit has touched.
        self.includes = list(self.pasted.includes) if self.pasted else []

    @property
    def tree(self) -> Map:
        if self.pasted:
            return parse_libconfig(Pasted(self.text, self.pasted.stretches[:1]))
        return parse_gnb_yaml(self.text, "the file")

    def _splice(self, start: int, end: int, new: str) -> None:
        self.text = self.text[:start] + new + self.text[end:]
        shift = len(new) - (end - start)
        before = [each for each in self.includes if each.end < start]
        after = [each for each in self.includes if each.start > end]
        self.includes = before + [Include(each.start + shift, each.end + shift, each.directive) for each in after]

    def _line_start(self, position: int) -> int:
        return self.text.rfind("\n", 0, position) + 1

    def _line_end(self, position: int) -> int:
        end = self.text.find("\n", position)
        return len(self.text) if end < 0 else end

    def _indent(self, position: int) -> str:
        return re.sub(r"\S", " ", self.text[self._line_start(position) : position])

    def _entry(self, keys: Sequence[Key], value: str, indent: str, inline: bool) -> str:
        """The text of a value under keys that nest."""
        if len(keys) == 1:
            return f"{keys[0]} = {value};" if self.pasted else f"{keys[0]}: {value}"
        inner = self._entry(keys[1:], value, indent + "  ", inline)
        if self.pasted:
            return f"{keys[0]} = {{\n{indent}  {inner}\n{indent}}};"
        return f"{keys[0]}: {{{inner}}}" if inline else f"{keys[0]}:\n{indent}  {inner}"

    def _append(self, mapping: Map, keys: Sequence[Key], value: str) -> None:
        last = max(mapping.spans.values())
        start, end = last.key_start, last.end
        indent = self._indent(start)
        entry = self._entry(keys, value, indent, mapping.flow)
        if self.pasted:
            # Before the last setting, whose own ending (";", "," or none) then needs no care.
            shares_line = self.text[self._line_start(start) : start].strip() and "\n" not in entry
            self._splice(start, start, f"{entry} " if shares_line else f"{entry}\n{indent}")
        elif mapping.flow:
            self._splice(end, end, f", {entry}")
        else:
            line_end = self._line_end(end - 1)
            self._splice(line_end, line_end, f"\n{indent}{entry}")

    def set(self, path: Sequence[Key], value: str) -> None:
        mapping, rest = _deepest_mapping(self.tree, path)
        own = spelt(mapping, str(rest[0]))
        if own is None or own not in mapping.spans:
            self._append(mapping, rest, value)
            return
        key_start, start, end = mapping.spans[own]
        if len(rest) == 1 and isinstance(mapping[own], str):
            # An equal value keeps its quotes.
            self._splice(start, end, value if self.pasted or mapping[own] != value else self.text[start:end])
        elif len(rest) > 1 and start == end and not mapping.flow:
            # A YAML key with nothing under it yet.
            indent, line_end = self._indent(key_start) + "  ", self._line_end(end)
            self._splice(line_end, line_end, f"\n{indent}{self._entry(rest[1:], value, indent, inline=False)}")
        else:
            entry = self._entry(rest, value, self._indent(key_start), mapping.flow)
            self._splice(key_start, end, entry.removesuffix(";"))

    def remove(self, path: Sequence[Key]) -> None:
        parent = find(self.tree, *path[:-1])
        own = spelt(parent.value, str(path[-1])) if parent else None
        if not parent or not own or own not in parent.value.spans:
            return
        span = parent.value.spans[own]
        ending = re.findall(r"^[ \t]*[;,]?", self.text[span.end : span.end + 200])[0]
        start, end = span.key_start, span.end + len(ending)
        line_start, line_end = self._line_start(start), self._line_end(end)
        beside = self.text[line_start:start] + self.text[end:line_end]
        if not beside.strip():
            start, end = line_start, min(line_end + 1, len(self.text))
        self._splice(start, end, "")

    def text_for(self, target: Path) -> str:
        """An include is relative to the main file's folder, so in any other folder it stays pasted in."""
        text = self.text
        if target.resolve().parent == self.path.resolve().parent:
            for include in reversed(self.includes):
                text = text[: include.start] + include.directive + text[include.end :]
        return text
