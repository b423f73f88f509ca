"""What is constant while the variables of a rule vary."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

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
