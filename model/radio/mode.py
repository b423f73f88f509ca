"""What all configurations of one range, spacing, duplex mode and access share."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple

from slotproof.model.clock import SYMBOLS, slot_ms, ticks
from slotproof.model.radio.frame import Pattern, Special, symbols_by_kind
from slotproof.model.radio.hardware import Times
from slotproof.model.radio.link import Link
from slotproof.model.radio.stack import Stack
from slotproof.model.stats.delay_sum import DelaySum, sum_of

INITIAL_GRANT_BYTES = 512


class SlotUse(NamedTuple):
    """What one kind of slot carries. A size of 0 means that it lacks the channel."""

    pdcch: bool
    pdsch_end: int
    dl_bytes: int
    ul_bytes: int
    initial_bytes: int
    # The first symbol on which a PUCCH may start.
    pucch_from: int


@dataclass(frozen=True)
class Mode:
    range: str
    scs_khz: int
    duplex: str
    access: str
    times: Times
    link: Link
    stack: Stack
    # A frame that is written out instead of searched.
    written: Pattern | None = None

    @cached_property
    def _hash(self) -> int:
        return hash((self.range, self.scs_khz, self.duplex, self.access, self.link, self.written))

    def __hash__(self) -> int:
        return self._hash

    def __getstate__(self) -> dict[str, object]:
        # Hashes of strings differ between processes.
        return {key: value for key, value in self.__dict__.items() if key in self.__dataclass_fields__}

    @property
    def grant_based(self) -> bool:
        return self.access == "grant-based"

    @cached_property
    def slot_ms(self) -> Fraction:
        return slot_ms(self.scs_khz)

    @cached_property
    def slot_ticks(self) -> int:
        return ticks(self.slot_ms)

    @cached_property
    def prbs(self) -> int:
        return self.link.prbs_at(self.range, self.scs_khz)

    @property
    def slots_per_frame(self) -> int:
        """In the 10 ms radio frame."""
        return -(-10 * self.scs_khz // 15)

    def slots(self, ms: Fraction) -> int:
        return math.ceil(ms / self.slot_ms)

    def before(self, direction: str) -> DelaySum:
        times = self.times
        return sum_of(times.wired, times.gnb_prepare) if direction == "DL" else sum_of(times.ue_prepare)

    def after(self, direction: str) -> DelaySum:
        times = self.times
        return sum_of(times.gnb_receive, times.wired) if direction == "UL" else sum_of(times.ue_receive)

    def ends(self, direction: str) -> DelaySum:
        """N: the hardware times before and after the air."""
        if direction not in self._ends:
            self._ends[direction] = sum_of(*self.before(direction).parts, *self.after(direction).parts)
        return self._ends[direction]

    @cached_property
    def _ends(self) -> dict[str, DelaySum]:
        return {}

    def turnaround(self) -> DelaySum:
        """In a round trip, from the end of the PUSCH until the reply is ready."""
        return sum_of(*self.after("UL").parts, *self.before("DL").parts)

    def uses(self, special: Special, pdcch_symbols: int) -> tuple[SlotUse, ...]:
        """What each kind of slot carries, indexed as `frame.symbols_by_kind`."""
        if (found := self._uses.get((special, pdcch_symbols))) is None:
            found = tuple(
                _use(self.link, self.stack, self.prbs, *pair, pdcch_symbols) for pair in symbols_by_kind(special)
            )
            self._uses[special, pdcch_symbols] = found
        return found

    @cached_property
    def _uses(self) -> dict[tuple[Special, int], tuple[SlotUse, ...]]:
        return _shared_uses(self.link, self.stack, self.prbs)


@lru_cache(maxsize=64)
def _shared_uses(link: Link, stack: Stack, prbs: int) -> dict[tuple[Special, int], tuple[SlotUse, ...]]:
    """One table for all modes that differ only in what no slot's use depends on."""
    return {}


@lru_cache(maxsize=1 << 14)
def _use(link: Link, stack: Stack, prbs: int, dl: int, ul: int, pdcch_symbols: int) -> SlotUse:
    if stack.name == "srsran" and ul < SYMBOLS:
        ul = 0
    oai = stack.name == "oai"
    dl_bytes = ul_bytes = initial = 0
    if dl >= pdcch_symbols + (1 if oai else 2):
        dl_bytes = link.slot_bytes("DL", prbs, dl - pdcch_symbols, dl)
    if ul >= 2:
        # OAI keeps the last symbol for the PUCCH.
        symbols = ul - oai
        ul_bytes = link.slot_bytes("UL", prbs, symbols, ul)
        usual = link.payload(stack.min_grant_prb, symbols) if oai else INITIAL_GRANT_BYTES
        initial = max(1, min(link.initial_grant or usual, ul_bytes))
    return SlotUse(dl >= pdcch_symbols, dl if dl_bytes else 0, dl_bytes, ul_bytes, initial, SYMBOLS - ul)
