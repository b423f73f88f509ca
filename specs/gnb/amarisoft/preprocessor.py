"""`#define`, `#if` and `include`: from a file's text to the tokens that the gNB would see.

Where a condition cannot be known, as in a template, every branch is kept and its tokens carry the doubt.
"""

import difflib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from slotproof.specs.gnb.amarisoft.expressions import NoExpression, evaluate
from slotproof.specs.gnb.libconfig import MOST_INCLUDES
from slotproof.specs.gnb.templates import template_of, touching
from slotproof.specs.syntax import limits
from slotproof.specs.syntax.errors import InputError, shown
from slotproof.specs.syntax.text import read_text

_TOKEN = re.compile(
    r"(?P<skip>[^\S\n]+|\\\n|//[^\n]*|/\*.*?(?:\*/|\Z))|(?P<end>\n)"
    r'|"(?:[^"\\\n]|\\.)*+"|`[^`]*+`|[0-9.]++(?:[eE][-+][0-9]+|\w*)|\w+|[=!<>]=|&&|\|\||.',
    re.S,
)
_CONDITIONS = ("if", "ifdef", "ifndef", "elif", "else", "endif")
_DIRECTIVES = (*_CONDITIONS, "define", "undef", "include")
_MOST_TOKENS = 500_000
# These stand for text that is not seen: a template's tag, or a file that is not there.
UNKNOWN, UNSEEN = "_", "\0"


class Token(NamedTuple):
    text: str
    place: str
    # What the file says here, if `text` does not show it.
    written: str = ""
    # The tag or the name that decides whether it is there at all.
    doubt: str = ""


@dataclass
class _Branch:
    place: str
    on: bool = True
    # Whether this branch or an earlier one of its `#if` is sure to be taken.
    settled: bool = False
    doubt: str = ""
    has_else: bool = False


def _lines(text: str, path: Path) -> Iterator[list[Token]]:
    template, line, number = template_of(text), list[Token](), 1
    insertions = template.insertions[::-1]
    for found in _TOKEN.finditer(template.masked + "\n"):
        place = f"{path}, line {number}"
        number += found[0].count("\n")
        if found["end"]:
            while insertions and insertions[-1].start < found.start():
                line.append(Token(UNSEEN, place, insertions.pop().text))
            yield line
            line = []
        elif not found["skip"]:
            tag, branch = (touching(tags, *found.span()) for tags in (template.values, template.branches))
            word, written = (UNKNOWN, text[slice(*found.span())]) if tag else (found[0], "")
            line.append(Token(word, place, written, branch.text if branch else ""))


class Preprocessor:
    def __init__(self) -> None:
        self.tokens: list[Token] = []
        self.files: list[Path] = []
        self.missing: list[Token] = []
        self._macros: dict[str, list[Token]] = {}
        # Names that a doubtful branch defines or undefines, each with the doubt.
        self._doubtful: dict[str, str] = {}
        self._characters = self._expanded = 0

    def read(self, text: str, chain: tuple[Path, ...], doubt: str = "") -> None:
        """`chain` leads from the main file, through each include, to the file that this text is from."""
        self.files.append(chain[-1])
        self._characters += len(text)
        if self._characters > limits.FILE_BYTES or len(self.files) > MOST_INCLUDES:
            raise InputError(f"{chain[0]}: its includes pass the limit of 1 MB, or of {MOST_INCLUDES} files.")
        branches = [_Branch("", doubt=doubt)]
        for line in filter(None, _lines(text, chain[-1])):
            name = line[1].text if line[0].text == "#" and line[1:] else ""
            if name in _CONDITIONS:
                self._condition(name, line, branches)
            elif branches[-1].on:
                line = [each._replace(doubt=each.doubt or branches[-1].doubt) for each in line]
                if line[0].text == "#" and name != "include":
                    self._directive(name, line)
                else:
                    self._text(line[1:] if name else line, chain)
        if branches[1:]:
            raise InputError(f"{branches[-1].place}: this #if has no #endif.")

    def _condition(self, name: str, line: list[Token], branches: list[_Branch]) -> None:
        place = line[0].place
        if name.startswith("if"):
            if len(branches) > limits.NESTING:
                raise InputError(f"{place}: nested deeper than the limit of {limits.NESTING}.")
            branches.append(_Branch(place, settled=not branches[-1].on, doubt=branches[-1].doubt))
        elif not branches[1:] or (branches[-1].has_else and name != "endif"):
            raise InputError(f"{place}: this #{name} has no #if.")
        if name == "endif":
            branches.pop()
            return
        branch = branches[-1]
        branch.has_else, branch.on = name == "else", not branch.settled
        if branch.on:
            holds, doubt = (True, "") if name == "else" else self._holds(name, line)
            branch.on, branch.settled = holds or bool(doubt), holds and not doubt
            branch.doubt = branch.doubt or doubt

    def _undefined(self, token: Token) -> Token:
        """0, as in C, unless a file that is not here may define it."""
        if self.missing:
            return token._replace(text=UNKNOWN, written=f"{token.text}, which {self.missing[0].written} may define")
        return token._replace(text="0")

    def _defined(self, name: Token) -> Token:
        if name.text in self._doubtful:
            return name._replace(text=UNKNOWN, written=self._doubtful[name.text])
        return name._replace(text="1") if name.text in self._macros else self._undefined(name)

    def _holds(self, name: str, line: list[Token]) -> tuple[bool, str]:
        """Whether a condition holds, or else why that is not known."""
        rest, tokens = line[2:], list[Token]()
        if name in ("ifdef", "ifndef"):
            rest = [line[1]._replace(text="defined"), *rest[:1]]
        while rest:
            if rest[0].text != "defined" or not rest[1:]:
                tokens += self._expand(rest.pop(0))
            else:
                bracketed = rest[1].text == "(" and len(rest) > 3
                tokens.append(self._defined(rest[1 + bracketed]))
                del rest[: 4 if bracketed else 2]
        is_name = re.compile(r"(?!(true|false|_|defined)$)[A-Za-z_]\w*").fullmatch
        tokens = [self._undefined(each) if is_name(each.text) else each for each in tokens]
        try:
            value = evaluate([each.text for each in tokens])
        except NoExpression:
            raise InputError(f"{line[0].place}: the condition of this #{name} is not understood.") from None
        unknown = next((each.written for each in tokens if each.text == UNKNOWN), f"the #{name} at {line[0].place}")
        return bool(value) != (name == "ifndef"), line[0].doubt or (unknown if value is None else "")

    def _directive(self, name: str, line: list[Token]) -> None:
        place, doubt = line[0].place, line[0].doubt
        if name in ("define", "undef") and line[2:]:
            macro = line[2].text
            self._macros.pop(macro, None)
            self._doubtful.pop(macro, None)
            if doubt:
                self._doubtful[macro] = doubt
            elif name == "define":
                self._macros[macro] = line[3:]
        elif name == "error" and not doubt:
            said = " ".join(each.written or each.text for each in line[2:])
            raise InputError(f"{place}: the gNB would stop at this #error: {shown(said)}")
        # Any other line is somebody's comment, unless it is a slip that would change what follows.
        elif name != "error" and (near := difflib.get_close_matches(name.lower()[:80], _DIRECTIVES, 1, 0.75)):
            raise InputError(f"{place}: this #{shown(name)} is not understood. Is it a mistyped #{near[0]}?")

    def _expand(self, token: Token, within: tuple[str, ...] = ()) -> list[Token]:
        self._expanded += 1
        if self._expanded > _MOST_TOKENS or len(within) > limits.NESTING:
            raise InputError(
                f"{token.place}: its macros expand past the limit of {_MOST_TOKENS:,} words, or nest too deep."
            )
        if token.text in self._doubtful:
            return [token._replace(text=UNKNOWN, written=token.text, doubt=self._doubtful[token.text])]
        if token.text not in self._macros or token.text in within:
            return [token]
        body = (token._replace(text=each.text, written=each.written) for each in self._macros[token.text])
        return [found for each in body for found in self._expand(each, (*within, token.text))]

    def _text(self, line: Sequence[Token], chain: tuple[Path, ...]) -> None:
        waiting = [found for token in line for found in self._expand(token)][::-1]
        while waiting:
            token = waiting.pop()
            if token.text == "include" and waiting and waiting[-1].text != ":":
                self._include(waiting.pop(), chain)
            else:
                self.tokens.append(token)

    def _include(self, name: Token, chain: tuple[Path, ...]) -> None:
        other = chain[-1].parent / name.text.strip('"')
        try:
            there = name.text[0] == '"' and other.exists()
            text = read_text(other) if there else ""
        except (InputError, OSError) as error:
            raise InputError(f"{name.place}: cannot include {error}") from None
        if not there:
            # The radio's file is seldom passed on with the cell's.
            self.missing.append(name._replace(text=UNSEEN, written=f"include {shown(name.written or name.text)}"))
            self.tokens.append(self.missing[-1])
        elif other.resolve() in (each.resolve() for each in chain):
            raise InputError(f"{name.place}: the include of {shown(name.text)} is circular.")
        else:
            self.read(text, (*chain, other), name.doubt)
