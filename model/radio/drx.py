"""Discontinuous reception: when a UE listens for new downlink data."""

from dataclasses import dataclass
from fractions import Fraction

from slotproof.model.clock import decimal


@dataclass(frozen=True)
class Drx:
    cycle_ms: Fraction
    on_duration_ms: Fraction
    inactivity_ms: Fraction
    offset_ms: Fraction = Fraction(0)

    def cycle_ttis(self, tti_ms: Fraction) -> int:
        """After this many TTIs the on-durations fall on the same ones again."""
        return (self.cycle_ms / tti_ms).numerator

    def on(self, tti: int, tti_ms: Fraction) -> bool:
        """Whether a TTI starts within an on-duration."""
        return (tti * tti_ms - self.offset_ms) % self.cycle_ms < self.on_duration_ms

    def __str__(self) -> str:
        offset = f", offset {decimal(self.offset_ms)} ms" * bool(self.offset_ms)
        timers = f"on {decimal(self.on_duration_ms)} ms, inactivity {decimal(self.inactivity_ms)} ms{offset}"
        return f"DRX {decimal(self.cycle_ms)} ms ({timers})"
