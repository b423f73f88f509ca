"""libconfig as OAI's files use it, with placeholders allowed. Scalars stay text.

What libconfig refuses is refused, unless the file is a template. A list may end in a comma, as newer releases allow.
"""

import re
from bisect import bisect_right
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from slotproof.specs.gnb.templates import holds_cell, keys_around, may_add_keys, template_of, touching
from slotproof.specs.syntax import limits
from slotproof.specs.syntax.errors import InputError, shown
from slotproof.specs.syntax.text import read_text
from slotproof.specs.syntax.tree import Map, Span

_STRING = r'"(?:[^"\\]|\\.)*+"'
_COMMENT = r"#[^\n]*|//[^\n]*|/\*.*?(?:\*/|\Z)"
_INCLUDE = re.compile(rf'^[ \t]*@include[ \t]+"(?P<name>[^"\n]*)"|{_STRING}|{_COMMENT}', re.M | re.S | re.I)
_TOKEN = re.compile(
    rf"(?P<skip>\s+|{_COMMENT})|(?P<text>{_STRING})"
    r'|(?P<word>(?:(?!//|/\*)[^\s=:;,(){}\[\]"#])+)|(?P<sign>.)',
    re.S,
)
_CLOSERS = {"{": "}", "(": ")", "[": "]"}
_NAME = re.compile(r"[A-Za-z*][-A-Za-z0-9_*]*")
_TYPES = {
    "an integer": r"[-+]?[0-9]+|0[xX][0-9A-Fa-f]+|0[bB][01]+|0[oOqQ][0-7]+",
    "a long integer": r"(?:[-+]?[0-9]+|0[xX][0-9A-Fa-f]+|0[bB][01]+|0[oOqQ][0-7]+)LL?",
    "a float": r"[-+]?(?:[0-9]*\.[0-9]*(?:[eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+)",
    "a boolean": "(?i:true|false)",
}
MOST_INCLUDES = 100


class NoNumber(str):
    """A boolean, or a number in quotes. libconfig's look-up of a number fails on it, so the default holds."""

    __slots__ = ()


def _type(token: re.Match[str]) -> str | None:
    """None for a placeholder."""
    if token.lastgroup == "text":
        return "a string"
    return next((name for name, pattern in _TYPES.items() if re.fullmatch(pattern, token[0])), None)


class Stretch(NamedTuple):
    """A part of the pasted text that comes from one file."""

    start: int
    path: Path
    first_line: int


class Include(NamedTuple):
    """An @include directive, and the extent of the text that took its place."""

    start: int
    end: int
    directive: str


@dataclass
class Pasted:
    """A file with its includes pasted in."""

    text: str = ""
    stretches: list[Stretch] = field(default_factory=list)
    # The main file's own, not those of the files that it includes.
    includes: list[Include] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)

    def add(self, text: str, chain: tuple[Path, ...]) -> None:
        """`chain` leads from the main file, through each include, to the file that this text is from."""
        self.files.append(chain[-1])
        done = 0
        for found in _INCLUDE.finditer(text):
            # The pattern matches strings and comments too, to step over them.
            if found["name"] is not None:
                self._copy(text, done, found.start(), chain)
                self._include(found, chain)
                done = found.end()
        self._copy(text, done, len(text), chain)

    def _copy(self, text: str, start: int, end: int, chain: tuple[Path, ...]) -> None:
        self.stretches.append(Stretch(len(self.text), chain[-1], text.count("\n", 0, start) + 1))
        self.text += text[start:end]
        if len(self.text) > limits.FILE_BYTES or len(self.files) > MOST_INCLUDES:
            raise InputError(f"{chain[0]}: its includes pass the limit of 1 MB, or of {MOST_INCLUDES} files.")

    def _include(self, directive: re.Match[str], chain: tuple[Path, ...]) -> None:
        line = directive.string.count("\n", 0, directive.start()) + 1
        place, other = f"{chain[-1]}, line {line}", chain[0].parent / directive["name"]
        try:
            included = read_text(other)
        except InputError as error:
            raise InputError(f"{place}: cannot include {error}") from None
        if other.resolve() in (each.resolve() for each in chain):
            raise InputError(f"{place}: the include of {shown(directive['name'])} is circular.")
        start = len(self.text)
        self.add(included + "\n", (*chain, other))
        if len(chain) == 1:
            self.includes.append(Include(start, len(self.text), directive[0]))


class _Parser:
    def __init__(self, pasted: Pasted) -> None:
        self.pasted, self.at, self.template = pasted, 0, template_of(pasted.text)
        self.tokens = [token for token in _TOKEN.finditer(self.template.masked) if token.lastgroup != "skip"]
        self.is_strict = not self.template.has_tags
        self.line_ends = [found.start() for found in re.finditer("\n", pasted.text)]

    def place(self, token: re.Match[str] | None) -> str:
        return self.place_at(token.start() if token else max(len(self.pasted.text.rstrip()) - 1, 0))

    def place_at(self, position: int) -> str:
        stretches = self.pasted.stretches
        stretch = stretches[bisect_right(stretches, position, key=lambda each: each.start) - 1]
        lines_down = bisect_right(self.line_ends, position - 1) - bisect_right(self.line_ends, stretch.start - 1)
        return f"{stretch.path}, line {stretch.first_line + lines_down}"

    def peek(self) -> re.Match[str] | None:
        return self.tokens[self.at] if self.at < len(self.tokens) else None

    def skip(self, signs: str) -> bool:
        """Step over the next token, if it is one of these signs."""
        token = self.peek()
        if token is None or token.lastgroup != "sign" or token[0] not in signs:
            return False
        self.at += 1
        return True

    def fail(self, wanted: str) -> InputError:
        token = self.peek()
        found = f'"{shown(token[0])}"' if token else "the end of the file"
        return InputError(f"{self.place(token)}: broken syntax: expected {wanted}, but found {found}.")

    def refuse(self, token: re.Match[str], cause: str) -> None:
        if self.is_strict:
            raise InputError(f"{self.place(token)}: {cause}, so libconfig refuses the file.")

    def group(self, closer: str, depth: int) -> Map:
        found = Map()
        found.exact = True
        while not (self.skip(closer) if closer else self.peek() is None):
            if not self.is_strict and self.skip(";,"):
                continue
            if (name := self.peek()) is None or name.lastgroup != "word":
                raise self.fail(f'a name or "{closer}"' if closer else "a name")
            self.at += 1
            if not self.skip("=:"):
                raise self.fail(f'"=" after {shown(name[0])}')
            if not _NAME.fullmatch(name[0]):
                self.refuse(name, f"{shown(name[0])} is no name: a letter, then letters, digits, - and _")
            first, value = self.peek(), self.value(depth)
            if first and name[0] not in found:
                found[name[0]], found.places[name[0]] = value, self.place(name)
                found.spans[name[0]] = Span(name.start(), first.start(), self.tokens[self.at - 1].end())
            elif not touching(self.template.branches, found.spans[name[0]].key_start, name.end()):
                raise InputError(
                    f"{self.place(name)}: {shown(name[0])} is given twice (first at {found.places[name[0]]}), "
                    "so libconfig refuses the file."
                )
            self.skip(";,")
        return found

    def scalar(self, token: re.Match[str]) -> str:
        if token.lastgroup == "word":
            if not _type(token) and re.match(r"[-+]?[0-9]|'", token[0]):
                self.refuse(token, f"{shown(token[0])} is no number, and no text in double quotes")
            return NoNumber(token[0]) if _type(token) == "a boolean" else token[0]
        parts = [token[0][1:-1]]
        while (more := self.peek()) and more.lastgroup == "text":
            parts.append(more[0][1:-1])
            self.at += 1
        text = "".join(parts)
        return NoNumber(text) if any(re.fullmatch(pattern, text.strip()) for pattern in _TYPES.values()) else text

    def members(self, opener: re.Match[str], depth: int) -> list[Any]:
        """Of a list, or of an array, which takes scalars of one type."""
        closer, values, types = _CLOSERS[opener[0]], [], set()
        while not self.skip(closer):
            if not self.is_strict and self.skip(",;"):
                continue
            first = self.peek()
            values.append(self.value(depth))
            if first and closer == "]":
                types |= {"a group or list" if first.lastgroup == "sign" else _type(first)} - {None}
                if len(types) > 1 or first.lastgroup == "sign":
                    self.refuse(first, f"an array in [ ] holds {' and '.join(sorted(map(str, types)))}")
            if self.is_strict and not self.skip(",") and not ((after := self.peek()) and after[0] == closer):
                raise self.fail(f'"," or "{closer}"')
        return values

    def value(self, depth: int) -> Any:
        token = self.peek()
        if token is None or (token.lastgroup == "sign" and token[0] not in _CLOSERS):
            raise self.fail("a value")
        self.at += 1
        if token.lastgroup != "sign":
            return self.scalar(token)
        if depth >= limits.NESTING:
            raise InputError(f"{self.place(token)}: nested deeper than the limit of {limits.NESTING}.")
        return self.group("}", depth + 1) if token[0] == "{" else self.members(token, depth + 1)


def paste(text: str, path: Path) -> Pasted:
    pasted = Pasted()
    pasted.add(text, (path,))
    return pasted


def parse_libconfig(pasted: Pasted) -> Map:
    parser = _Parser(pasted)
    tree, template = parser.group("", 1), parser.template
    for tag in template.insertions:
        if holds_cell(keys := keys_around(tree, tag.start)):
            raise may_add_keys(tag, keys, parser.place_at(tag.start))
    template.mark(tree)
    return tree
