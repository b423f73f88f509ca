"""libconfig as OAI's files use it, with bare-word placeholders allowed. Scalars stay text."""

import re
from bisect import bisect_right
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from slotproof.specs.syntax import limits
from slotproof.specs.syntax.errors import InputError, shown
from slotproof.specs.syntax.text import read_text
from slotproof.specs.syntax.tree import Map

_STRING = r'"(?:[^"\\]|\\.)*+"'
_COMMENT = r"#[^\n]*|//[^\n]*|/\*.*?(?:\*/|\Z)"
_INCLUDE = re.compile(rf'^[ \t]*@include[ \t]+"(?P<name>[^"\n]*)"|{_STRING}|{_COMMENT}', re.M | re.S | re.I)
_TOKEN = re.compile(
    rf"(?P<skip>\s+|{_COMMENT})|(?P<text>{_STRING})"
    r'|(?P<word>(?:\$\{[^}\n]{0,200}\}|\{\{[^}\n]{0,200}\}\}|(?!//|/\*)[^\s=:;,(){}\[\]"#])+)|(?P<sign>.)',
    re.S,
)
_CLOSERS = {"{": "}", "(": ")", "[": "]"}
_MOST_INCLUDES = 100


@dataclass
class Pasted:
    """A file with its includes pasted in."""

    text: str = ""
    # Where each stretch of the text starts, with its file and first line.
    stretches: list[tuple[int, Path, int]] = field(default_factory=list)
    # For each of the main file's own includes: its extent in the text, and the directive.
    includes: list[tuple[int, int, str]] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)

    def add(self, text: str, chain: tuple[Path, ...]) -> None:
        path, done = chain[-1], 0
        self.files.append(path)
        for found in (*(each for each in _INCLUDE.finditer(text) if each["name"] is not None), None):
            self.stretches.append((len(self.text), path, text.count("\n", 0, done) + 1))
            self.text += text[done : found.start() if found else len(text)]
            if len(self.text) > limits.FILE_BYTES or len(self.files) > _MOST_INCLUDES:
                raise InputError(f"{chain[0]}: its includes pass the limit of 1 MB, or of {_MOST_INCLUDES} files.")
            if found:
                start, done, other = len(self.text), found.end(), chain[0].parent / found["name"]
                place = f"{path}, line {text.count(chr(10), 0, found.start()) + 1}"
                try:
                    included = read_text(other)
                except InputError as error:
                    raise InputError(f"{place}: cannot include {error}") from None
                if other.resolve() in (each.resolve() for each in chain):
                    raise InputError(f"{place}: the include of {shown(found['name'])} is circular.")
                self.add(included + "\n", (*chain, other))
                self.includes += [(start, len(self.text), found[0])] if len(chain) == 1 else []


class _Parser:
    def __init__(self, pasted: Pasted) -> None:
        self.pasted, self.at = pasted, 0
        self.tokens = [token for token in _TOKEN.finditer(pasted.text) if token.lastgroup != "skip"]
        self.line_ends = [found.start() for found in re.finditer("\n", pasted.text)]

    def place(self, token: re.Match[str] | None) -> str:
        position = token.start() if token else max(len(self.pasted.text.rstrip()) - 1, 0)
        start, path, line = self.pasted.stretches[bisect_right(self.pasted.stretches, position, key=lambda s: s[0]) - 1]
        below = bisect_right(self.line_ends, position - 1) - bisect_right(self.line_ends, start - 1)
        return f"{path}, line {line + below}"

    def peek(self) -> re.Match[str] | None:
        return self.tokens[self.at] if self.at < len(self.tokens) else None

    def skip(self, signs: str) -> bool:
        found = (token := self.peek()) is not None and token.lastgroup == "sign" and token[0] in signs
        self.at += found
        return found

    def fail(self, wanted: str) -> InputError:
        token = self.peek()
        found = f'"{shown(token[0])}"' if token else "the end of the file"
        return InputError(f"{self.place(token)}: broken syntax: expected {wanted}, but found {found}.")

    def group(self, closer: str, depth: int) -> Map:
        found = Map()
        while not (self.skip(closer) if closer else self.peek() is None):
            if self.skip(";,"):
                continue
            if (name := self.peek()) is None or name.lastgroup != "word":
                raise self.fail(f'a name or "{closer}"' if closer else "a name")
            self.at += 1
            if not self.skip("=:"):
                raise self.fail(f'"=" after {shown(name[0])}')
            first, value = self.peek(), self.value(depth)
            if first and name[0] not in found:
                found[name[0]], found.places[name[0]] = value, self.place(name)
                found.spans[name[0]] = name.start(), first.start(), self.tokens[self.at - 1].end()
        return found

    def value(self, depth: int) -> Any:
        token = self.peek()
        if token is None or (token.lastgroup == "sign" and token[0] not in _CLOSERS):
            raise self.fail("a value")
        self.at += 1
        if token.lastgroup == "word":
            return token[0]
        if token.lastgroup == "text":
            while (more := self.peek()) and more.lastgroup == "text":
                self.at += 1
            return token[0][1:-1]
        if depth >= limits.NESTING:
            raise InputError(f"{self.place(token)}: nested deeper than the limit of {limits.NESTING}.")
        if token[0] == "{":
            return self.group("}", depth + 1)
        values = []
        while not self.skip(_CLOSERS[token[0]]):
            if not self.skip(",;"):
                values.append(self.value(depth + 1))
        return values


def paste(text: str, path: Path) -> Pasted:
    pasted = Pasted()
    pasted.add(text, (path,))
    return pasted


def parse_libconfig(pasted: Pasted) -> Map:
    return _Parser(pasted).group("", 1)
