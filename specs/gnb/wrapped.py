"""A gNB's file inside Helm values or a Kubernetes ConfigMap: taken out to be read, and put back when written."""

import difflib
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass

import yaml

_KEY = r"""["']?(?P<key>[\w./-]{1,200})["']?[ \t]*:[ \t]*"""
_BLOCK = re.compile(rf"(?P<lead>[ \t-]*){_KEY}(?:&\w+ +)?(?P<text>\|[-+0-9]{{0,2}})?[ \t]*(?:#.*)?")
_QUOTED = re.compile(rf'(?<![\w./-]){_KEY}(?P<text>"(?:[^"\\]|\\.)*+")', re.S)
_TAG_LINE = re.compile(r"[ \t]*\{[{%].*[%}]\}[ \t]*")
_CELL_KEY = re.compile(r"""["']?(cell_cfg|gNBs)["']?[ \t]*:""")
# With one of these at its top level, a file is a gNB's own, and a cell further in is a slip.
_OWN_KEY = re.compile(r"""(?m)^["']?(cell_cfg|cells|gNBs|Active_gNBs|ru_sdr|ru_ofh|ru_dummy|cu_cp)["']?[ \t]*[:=]""")


@dataclass(frozen=True)
class Wrapped:
    outer: str
    key: str
    start: int
    end: int
    # None for a quoted string.
    indent: int | None

    @property
    def line(self) -> int:
        """That of its key."""
        return self.outer.count("\n", 0, self.start) + (self.indent is None)

    def _dedented(self) -> list[str]:
        lines = self.outer[self.start : self.end].split("\n")
        return [line[min(_indent(line), self.indent or 0) :] for line in lines]

    @property
    def text(self) -> str:
        """A block comes after empty lines, so that a message gives the outer file's line."""
        if self.indent is not None:
            return "\n" * self.line + "\n".join(self._dedented()) + "\n"
        try:
            return str(yaml.load(self.outer[self.start : self.end], yaml.BaseLoader)).replace("\r\n", "\n")
        except yaml.YAMLError:
            return ""

    def holding(self, text: str) -> str:
        """The outer file with a new text in place of this one."""
        if self.indent is None:
            return self.outer[: self.start] + json.dumps(text) + self.outer[self.end :]
        old, new = self.outer[self.start : self.end].split("\n"), text[self.line :].removesuffix("\n").split("\n")
        lines = []
        for kind, *ends in difflib.SequenceMatcher(None, self._dedented(), new).get_opcodes():
            added = [line and " " * self.indent + line for line in new[ends[2] : ends[3]]]
            lines += old[ends[0] : ends[1]] if kind == "equal" else added
        return self.outer[: self.start] + "\n".join(lines) + self.outer[self.end :]


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip(" \t"))


def _blocks(text: str) -> Iterator[Wrapped]:
    """Each block of text, and each mapping that has a cell among its own keys."""
    lines, starts = text.split("\n"), [0, *(found.end() for found in re.finditer("\n", text))]
    # A template's tags and YAML's comments may stand further left than the block that they are in.
    filled = [bool(line.strip()) and not _TAG_LINE.fullmatch(line) and line.strip()[0] != "#" for line in lines]
    parents: list[int] = []
    done = 0
    for number, line in enumerate(lines):
        if number < done or not filled[number]:
            continue
        while parents and _indent(lines[parents[-1]]) >= _indent(line):
            parents.pop()
        at = parents[-1] if parents and _CELL_KEY.match(line.lstrip()) else number
        parents.append(number)
        header = _BLOCK.fullmatch(lines[at])
        if not header or (at == number and not header["text"]):
            continue
        inside, last = len(header["lead"]), at
        for later in range(at + 1, len(lines)):
            if lines[later].strip() and _indent(lines[later]) > inside:
                last = later
            elif filled[later]:
                break
        if indents := [_indent(lines[each]) for each in range(at + 1, last + 1) if filled[each]]:
            yield Wrapped(text, header["key"], starts[at + 1], starts[last] + len(lines[last]), min(indents))
            done = last + 1


def wrapped_texts(text: str) -> list[Wrapped]:
    """All that could be a file within this one."""
    if _OWN_KEY.search(text):
        return []
    found = list(_blocks(text))
    # kubectl quotes a file that has a tab or a space at the end of a line, and JSON quotes every file.
    for quoted in _QUOTED.finditer(text) if "\\n" in text else ():
        is_copy = quoted["key"].endswith("last-applied-configuration")
        if "\\n" in quoted["text"] and not is_copy and not any(x.start <= quoted.start() < x.end for x in found):
            found.append(Wrapped(text, quoted["key"], *quoted.span("text"), None))
    return found
