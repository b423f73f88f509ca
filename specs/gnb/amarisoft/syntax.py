"""Amarisoft's JSON: bare keys, trailing commas, arithmetic, and objects that merge when a key is repeated."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from slotproof.model.clock import decimal
from slotproof.specs.gnb.amarisoft.expressions import NoExpression, evaluate
from slotproof.specs.gnb.amarisoft.preprocessor import UNKNOWN, UNSEEN, Token
from slotproof.specs.gnb.templates import Unfilled, holds_cell, unfilled
from slotproof.specs.syntax import limits
from slotproof.specs.syntax.errors import InputError, shown
from slotproof.specs.syntax.tree import Map

_CLOSERS = {"{": "}", "[": "]"}


def _doubtful(text: str, doubt: str) -> Unfilled:
    return unfilled(text, f"depends on {shown(doubt)}, whose value is not known. Fill it in, or give the whole file.")


def merged(earlier: Any, later: Any) -> Any:
    """Objects merge key by key, and any other value is replaced."""
    if not (isinstance(earlier, Map) and isinstance(later, Map)):
        return later
    both = Map()
    both.update(earlier | {key: merged(earlier.get(key), value) for key, value in later.items()})
    both.places = earlier.places | later.places
    return both


def _scalar(tokens: Sequence[Token]) -> str | None:
    written = " ".join(token.written or token.text for token in tokens)
    if doubt := next((token.doubt for token in tokens if token.doubt), ""):
        return _doubtful(written, doubt)
    if written in ("true", "false", "null"):
        return None if written == "null" else written
    try:
        value = evaluate([token.text for token in tokens])
    except NoExpression:
        value = None
    if value is not None:
        return decimal(value) if isinstance(value, Fraction) else value
    if any(token.text == UNKNOWN for token in tokens):
        return unfilled(written)
    return unfilled(written, f"is {shown(written)}, which cannot be worked out. Is a #define missing?")


class _Parser:
    def __init__(self, tokens: Sequence[Token], name: str) -> None:
        self.waiting = [Token("", tokens[-1].place if tokens else name), *reversed(tokens)]

    def fail(self, wanted: str) -> InputError:
        token = self.waiting[-1]
        found = f'"{shown(token.written or token.text)}"' if token.text else "the end of the file"
        why = f" This part depends on {shown(token.doubt)}, whose value is not known." if token.doubt else ""
        return InputError(f"{token.place}: broken syntax: expected {wanted}, but found {found}.{why}")

    def more(self, closer: str, keys: tuple[str, ...]) -> bool:
        """Step to the next member of an object or a list, or else past its end."""
        while self.waiting[-1].text in (",", UNSEEN):
            token = self.waiting.pop()
            if token.text == UNSEEN and holds_cell(keys):
                advice = "That file is not there." if token.written.startswith("include") else "Give the rendered file."
                raise InputError(f"{token.place}: {shown(token.written)} may add keys to {keys[-1]}. {advice}")
        if self.waiting[-1].text != closer:
            return True
        del self.waiting[len(self.waiting) - bool(closer) :]
        return False

    def members(self, closer: str, keys: tuple[str, ...], depth: int) -> Map:
        found = Map()
        while self.more(closer, keys):
            # An included file may have braces of its own.
            if self.waiting[-1].text == "{":
                found = merged(found, self.value(keys, depth))
                continue
            if len(self.waiting) < 3 or self.waiting[-2].text != ":":
                raise self.fail(f'a key or "{closer}"' if closer else "a key")
            name, _ = self.waiting.pop(), self.waiting.pop()
            key = name.text.strip('"')
            value = self.value((*keys, key), depth)
            if isinstance(value, list) and isinstance(found.get(key), list | Unfilled):
                twice = unfilled(key, f"is a list that is given twice (first at {found.places[key]}). Keep one.")
                value = _doubtful(key, name.doubt) if name.doubt else twice
            found[key], found.places[key] = merged(found.get(key), value), name.place
        return found

    def value(self, keys: tuple[str, ...], depth: int) -> Any:
        token = self.waiting[-1]
        if token.text in _CLOSERS:
            if depth >= limits.NESTING:
                raise InputError(f"{token.place}: nested deeper than the limit of {limits.NESTING}.")
            self.waiting.pop()
            if token.text == "{":
                return self.members("}", keys, depth + 1)
            values = []
            while self.more("]", keys):
                values.append(self.value(keys, depth + 1))
            return values
        tokens, asked = list[Token](), False
        while self.waiting[-1].text not in ("", ",", "{", "}", "[", "]"):
            # The next key, where a comma is missing.
            if tokens and not asked and self.waiting[-2].text == ":":
                break
            tokens.append(self.waiting.pop())
            asked = asked or tokens[-1].text == "?"
        if not tokens:
            raise self.fail("a value")
        return _scalar(tokens)


def parse(tokens: Sequence[Token], name: str) -> Map:
    return _Parser(tokens, name).members("", (), 0)
