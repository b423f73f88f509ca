"""What is constant while the variables of a rule vary."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from slotproof.constraints.standard.channels import serving
from slotproof.constraints.standard.values import Band
from slotproof.model.radio.frame import FDD, Pattern
from slotproof.model.radio.mode import Mode
from slotproof.model.targets import Limit

Values = Mapping[str, Any]


@dataclass(frozen=True)
class Scope:
    """What is constant while the variables of a rule vary."""

    mode: Mode
    bands: tuple[Band, ...] = ()
    limits: tuple[Limit, ...] = ()
    # How many splits each `special_slot` of the spec has, at most. A spec may not mix counts above 0.
    splits: int = 1
    # FR2-1 or FR2-2, where the spec names one and that makes a difference.
    fr2_part: str = ""
    # Where the values of these two keys begin, if they are left open.
    first_lead: int = 0
    first_k2: int = 1
    # How many SR offsets the UEs need, with `link.sr_resources` on each.
    sr_offsets: int = 1

    @property
    def range_part(self) -> str:
        return self.fr2_part if self.fr2_part and self.mode.range == "FR2" else self.mode.range

    @cached_property
    def serving_bands(self) -> list[Band]:
        """The named bands that have this range, duplex mode and spacing."""
        return serving(self.bands, self.range_part, not self.framed, self.mode.scs_khz)

    @property
    def carrying_bands(self) -> list[Band]:
        """Those of them that also have the stated bandwidth, if any has."""
        scs, link = self.mode.scs_khz, self.mode.link
        wide_enough = [band for band in self.serving_bands if band.has(scs, link.bandwidth_mhz or 0, link.release)]
        return wide_enough or self.serving_bands

    @cached_property
    def least(self) -> dict[tuple[str, str], Fraction]:
        """The strictest limit of each direction and kind."""
        return {(x.direction, x.kind): x.least for x in sorted(self.limits, key=lambda limit: limit.least)}

    @cached_property
    def least_slot_bytes(self) -> dict[str, Fraction]:
        """What a limit on throughput asks of the average slot. A row's figure is in whole bit/s, and meets itself."""
        found = {}
        for (direction, kind), mbps in self.least.items():
            if kind == "throughput":
                bits_per_second = max(math.ceil(mbps * 10**6) - Fraction(1, 2), Fraction(0))
                # With its retransmissions, and again in half bits, so that CP-SAT's integers stay small.
                sent = Fraction(math.floor(2 * bits_per_second * Fraction(self.mode.harq(direction).mean_rounds)), 2)
                found[direction] = sent * self.mode.slot_ms / 8000
        return found

    @property
    def tdd(self) -> bool:
        return self.mode.duplex == "tdd"

    @property
    def framed(self) -> bool:
        return self.mode.duplex != "fdd"

    @property
    def searches_frames(self) -> bool:
        """Whether the three slot counts are variables."""
        return self.tdd and self.mode.written is None

    def pattern(self, period_slots: int, dl_slots: int, ul_slots: int) -> Pattern:
        if not self.framed:
            return FDD
        return self.mode.written or Pattern.of_counts(period_slots, dl_slots, ul_slots)


def parameters(function: Callable[..., Any]) -> tuple[str, ...]:
    """The variables that a predicate reads: its parameters after the scope."""
    return tuple(inspect.signature(function).parameters)[1:]
