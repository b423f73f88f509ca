"""Changing single keys of a file's text, and nothing else in it."""

import json
import re
from collections.abc import Sequence
from typing import Any

from slotproof.specs.gnb.document import Key, find, parse_gnb_yaml, spelt
from slotproof.specs.gnb.libconfig import Pasted, parse_libconfig
from slotproof.specs.syntax.tree import Map


def flow(value: Any) -> str:
    """A parsed value as YAML on one line."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {flow(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(flow, value)) + "]"
    return "null" if value is None else str(value) if re.fullmatch(r"[\w./+-]+", str(value)) else json.dumps(value)


class Editor:
    def __init__(self, text: str, pasted: Pasted | None) -> None:
        self.text, self.pasted = text, pasted
        # The includes that no edit has touched, as in `Pasted.includes`.
        self.includes = list(pasted.includes) if pasted else []

    @property
    def tree(self) -> Map:
        if self.pasted:
            return parse_libconfig(Pasted(self.text, self.pasted.stretches[:1]))
        return parse_gnb_yaml(self.text, "the file")

    def _splice(self, start: int, end: int, new: str) -> None:
        self.text, shift = self.text[:start] + new + self.text[end:], len(new) - (end - start)
        before = [each for each in self.includes if each[1] < start]
        self.includes = before + [(a + shift, b + shift, line) for a, b, line in self.includes if a > end]

    def _line_start(self, position: int) -> int:
        return self.text.rfind("\n", 0, position) + 1

    def _line_end(self, position: int) -> int:
        return len(self.text) if (end := self.text.find("\n", position)) < 0 else end

    def _indent(self, position: int) -> str:
        return re.sub(r"\S", " ", self.text[self._line_start(position) : position])

    def _entry(self, keys: Sequence[Key], value: str, indent: str, inline: bool) -> str:
        if len(keys) == 1:
            return f"{keys[0]} = {value};" if self.pasted else f"{keys[0]}: {value}"
        inner = self._entry(keys[1:], value, indent + "  ", inline)
        if self.pasted:
            return f"{keys[0]} = {{\n{indent}  {inner}\n{indent}}};"
        return f"{keys[0]}: {{{inner}}}" if inline else f"{keys[0]}:\n{indent}  {inner}"

    def _append(self, mapping: Map, keys: Sequence[Key], value: str) -> None:
        start, _, end = max(mapping.spans.values())
        indent = self._indent(start)
        entry = self._entry(keys, value, indent, mapping.flow)
        if self.pasted:
            # Before the last setting, whose own ending (";", "," or none) then needs no care.
            self._splice(start, start, f"{entry}\n{indent}")
        elif mapping.flow:
            self._splice(end, end, f", {entry}")
        else:
            line_end = self._line_end(end - 1)
            self._splice(line_end, line_end, f"\n{indent}{entry}")

    def set(self, path: Sequence[Key], value: str) -> None:
        tree, depth = self.tree, len(path) - 1
        while depth and not (
            isinstance((node := find(tree, *path[:depth])) and node.value, Map) and node and node.value.spans
        ):
            depth -= 1
        parent = find(tree, *path[:depth])
        mapping, rest = parent.value if parent else tree, path[depth:]
        own = spelt(mapping, str(rest[0]))
        if own is None or own not in mapping.spans:
            self._append(mapping, rest, value)
            return
        key_start, start, end = mapping.spans[own]
        if len(rest) == 1 and isinstance(mapping[own], str):
            self._splice(start, end, value if mapping[own] != value else self.text[start:end])
        elif len(rest) > 1 and start == end and not mapping.flow:
            indent, line_end = self._indent(key_start) + "  ", self._line_end(end)
            self._splice(line_end, line_end, f"\n{indent}{self._entry(rest[1:], value, indent, False)}")
        else:
            self._splice(
                key_start, end, self._entry(rest, value, self._indent(key_start), mapping.flow).removesuffix(";")
            )

    def remove(self, path: Sequence[Key]) -> None:
        parent = find(self.tree, *path[:-1])
        if parent and (own := spelt(parent.value, str(path[-1]))) and own in parent.value.spans:
            start, _, end = parent.value.spans[own]
            end += len(re.findall(r"^[ \t]*[;,]?", self.text[end : end + 200])[0])
            if (
                not self.text[self._line_start(start) : start].strip()
                and not self.text[end : self._line_end(end)].strip()
            ):
                start, end = self._line_start(start), min(self._line_end(end) + 1, len(self.text))
            self._splice(start, end, "")

    def finished(self, keep_includes: bool) -> str:
        text = self.text
        for start, end, directive in reversed(self.includes if keep_includes else []):
            text = text[:start] + directive + text[end:]
        return text
