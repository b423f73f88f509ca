"""Exact time. Slot boundaries are decided in fractions or ticks, never in floats."""

from dataclasses import dataclass
from fractions import Fraction

SYMBOLS = 14
# Nanoseconds and eighths of a 960 kHz symbol are both whole numbers of ticks.
TICKS_PER_NS = 112
TICKS_PER_MS = TICKS_PER_NS * 10**6
TC_PER_MS = 1_966_080


class OutOfTimeError(Exception):
    """The user's time limit has passed, by the clock on the wall."""


def slot_ms(scs_khz: int) -> Fraction:
    return Fraction(15, scs_khz)


def ticks(ms: Fraction) -> int:
    return round(ms * TICKS_PER_MS)


def decimal(value: Fraction | float) -> str:
    """A number as users write it: no exponent, no trailing zeros."""
    if isinstance(value, float):
        value = Fraction(repr(float(value)))
    whole, rest = divmod(round(abs(value) * 10**15), 10**15)
    return ("-" if value < 0 else "") + f"{whole}.{rest:015d}".rstrip("0").rstrip(".")


@dataclass(frozen=True)
class Time:
    """A duration. One given in slots or symbols gets its length from the spacing."""

    amount: Fraction
    unit: str = "ms"

    def ms(self, scs_khz: int) -> Fraction:
        if self.unit == "ms":
            return self.amount
        return self.amount * slot_ms(scs_khz) / (SYMBOLS if self.unit == "symbols" else 1)

    def slots(self, scs_khz: int) -> Fraction:
        return self.ms(scs_khz) / slot_ms(scs_khz)

    def __str__(self) -> str:
        return f"{decimal(self.amount)} {self.unit}"


ZERO = Time(Fraction(0))
