"""Stand-ins that let a plain predicate answer for many values at once.

Each takes part in a calculation only as far as all the values behind it would behave alike. Anything else
raises one of `UNSURE`. So a predicate that returns at all has given its answer for every one of them.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NoReturn

Number = int | Fraction


class Unsure(TypeError):
    """The values behind a stand-in do not all behave alike."""


# An operation that a stand-in lacks raises one of these too.
UNSURE = (TypeError, AttributeError)


class Hidden:
    """Any value at all."""

    def _refuse(self, *others: object) -> NoReturn:
        raise Unsure

    __eq__ = __ne__ = __bool__ = __hash__ = __str__ = __format__ = _refuse


@dataclass(frozen=True, eq=False, slots=True)
class Span:
    """Any number from `low` to `high`."""

    low: Number
    high: Number

    def __add__(self, other: Any) -> "Span":
        low, high = _ends(other)
        return Span(self.low + low, self.high + high)

    def __sub__(self, other: Any) -> "Span":
        low, high = _ends(other)
        return Span(self.low - high, self.high - low)

    def __rsub__(self, other: Any) -> "Span":
        return Span(*_ends(other)) - self

    def __mul__(self, other: Any) -> "Span":
        low, high = _ends(other)
        if self.low >= 0 and low >= 0:
            return Span(self.low * low, self.high * high)
        corners = (self.low * low, self.low * high, self.high * low, self.high * high)
        return Span(min(corners), max(corners))

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Any) -> "Span":
        low, high = _ends(other)
        # A quotient of two ints would be a rounded float.
        if self.low < 0 or low <= 0 or not isinstance(low, Fraction):
            raise Unsure
        return Span(Fraction(self.low / high), self.high / low)

    def __rtruediv__(self, other: Any) -> "Span":
        return Span(*_ends(other)) / self

    def __lt__(self, other: Any) -> bool:
        low, high = _ends(other)
        return _decided(always=self.high < low, never=self.low >= high)

    def __le__(self, other: Any) -> bool:
        low, high = _ends(other)
        return _decided(always=self.high <= low, never=self.low > high)

    def __gt__(self, other: Any) -> bool:
        return not self <= other

    def __ge__(self, other: Any) -> bool:
        return not self < other

    def __eq__(self, other: object) -> bool:
        low, high = _ends(other)
        return _decided(always=self.low == self.high == low == high, never=self.high < low or self.low > high)

    def __bool__(self) -> bool:
        return self != 0

    def __str__(self) -> NoReturn:
        raise Unsure


def between(low: Number, high: Number) -> Span | Number:
    return low if low == high else Span(low, high)


def _ends(value: object) -> tuple[Number, Number]:
    if isinstance(value, Span):
        return value.low, value.high
    if isinstance(value, int | Fraction):
        return value, value
    raise Unsure


def _decided(always: bool, never: bool) -> bool:
    if not (always or never):
        raise Unsure
    return always
