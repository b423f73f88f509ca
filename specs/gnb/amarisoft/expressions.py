"""The arithmetic of `#if` lines and of values. It is worked out here, token by token; nothing is handed to Python."""

import operator
import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from slotproof.specs.syntax import limits

# None stands for a value that is not known.
Value = Fraction | str | None

_NUMBER = re.compile(r"0[xX][0-9a-fA-F]{1,16}|(?:[0-9]{1,20}(?:\.[0-9]{0,20})?|\.[0-9]{1,20})(?:[eE][-+]?[0-9]{1,2})?")
_LARGEST = 10**40
# From the loosest to the tightest.
_LEVELS: tuple[dict[str, Callable[[Any, Any], Any]], ...] = (
    {"||": lambda a, b: bool(a or b)},
    {"&&": lambda a, b: bool(a and b)},
    {"|": lambda a, b: int(a) | int(b)},
    {"&": lambda a, b: int(a) & int(b)},
    {"==": operator.eq, "!=": operator.ne},
    {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
    {"+": operator.add, "-": operator.sub},
    {"*": operator.mul, "/": operator.truediv, "%": operator.mod},
)
_RANKS = {sign: rank for rank, level in enumerate(_LEVELS) for sign in level}


class NoExpression(ValueError):
    pass


def _apply(sign: str, left: Value, right: Value) -> Value:
    known = [bool(each) for each in (left, right) if each is not None]
    if sign in ("&&", "||") and (sign == "||") in known:
        return Fraction(sign == "||")
    if left is None or right is None:
        return None
    if sign not in ("==", "!=", "&&", "||") and (isinstance(left, str) or isinstance(right, str)):
        return None
    if sign in ("/", "%") and not right:
        return None
    value = Fraction(_LEVELS[_RANKS[sign]][sign](left, right))
    return value if max(abs(value.numerator), value.denominator) < _LARGEST else None


class _Reader:
    def __init__(self, words: Sequence[str]) -> None:
        self.words = ["", *reversed(words)]

    def skip(self, sign: str) -> bool:
        return self.words[-1] == sign and bool(self.words.pop())

    def demand(self, sign: str) -> None:
        if not self.skip(sign):
            raise NoExpression

    def choice(self, depth: int) -> Value:
        condition = self.binary(0, depth)
        if not self.skip("?"):
            return condition
        first = self.choice(depth + 1)
        self.demand(":")
        second = self.choice(depth + 1)
        return None if condition is None else first if condition else second

    def binary(self, least_rank: int, depth: int) -> Value:
        value = self.single(depth)
        while _RANKS.get(self.words[-1], -1) >= least_rank:
            sign = self.words.pop()
            value = _apply(sign, value, self.binary(_RANKS[sign] + 1, depth))
        return value

    def single(self, depth: int) -> Value:
        if depth > limits.NESTING or not self.words[-1]:
            raise NoExpression
        word = self.words.pop()
        if word == "(":
            value = self.choice(depth + 1)
            self.demand(")")
            return value
        if word in ("-", "+", "!"):
            return _apply(word.replace("!", "=="), Fraction(0), self.single(depth + 1))
        if _NUMBER.fullmatch(word):
            return Fraction(int(word, 16)) if word[:2].lower() == "0x" else Fraction(word)
        if word[0] == '"' and len(word) > 1:
            return word[1:-1]
        if word in ("true", "false"):
            return Fraction(word == "true")
        if re.fullmatch(r"\w+", word):
            return None
        raise NoExpression


def evaluate(words: Sequence[str]) -> Value:
    """A name that is left after the macros are expanded has no known value."""
    reader = _Reader(words)
    value = reader.choice(0)
    if reader.words[-1]:
        raise NoExpression
    return value
