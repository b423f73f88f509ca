"""What all configurations of one range, spacing, duplex mode, access and TTI share."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from slotproof.model.clock import SYMBOLS, slot_ms, ticks
from slotproof.model.radio.drx import Drx
from slotproof.model.radio.frame import Pattern, Special, symbols_by_kind
from slotproof.model.radio.hardware import Times
from slotproof.model.radio.harq import Harq
from slotproof.model.radio.link import Link
from slotproof.model.radio.stack import Stack
from slotproof.model.radio.uses import Carrier, SlotUse, slot_use, tti_uses
from slotproof.model.stats.delay_sum import DelaySum, sum_of
from slotproof.model.stats.distributions import Delay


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
    tti_symbols: int = SYMBOLS
    # The unit of the SR's or the CG's period: a slot, or the 2 or 7 symbols of a period of one TTI.
    period_symbols: int = SYMBOLS
    # Set by `crowded` alone.
    copies_share: bool = False

    @cached_property
    def _hash(self) -> int:
        kind = (self.range, self.scs_khz, self.duplex, self.access, self.tti_symbols, self.period_symbols)
        # Repairs make many modes that differ in one time. A random one may hold a million values, so it is left out.
        fixed = (time for time in getattr(self.times, "__dict__", {}).values() if isinstance(time, Fraction))
        return hash((*kind, *map(float, fixed), self.link, self.written, self.copies_share))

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

    @property
    def sub_slots(self) -> bool:
        return self.tti_symbols < SYMBOLS

    @property
    def ttis_per_slot(self) -> int:
        return SYMBOLS // self.tti_symbols

    @cached_property
    def tti_ms(self) -> Fraction:
        return self.slot_ms / self.ttis_per_slot

    @cached_property
    def tti_ticks(self) -> int:
        return ticks(self.tti_ms)

    def ttis(self, ms: Fraction) -> int:
        return math.ceil(ms / self.tti_ms)

    @property
    def every_tti(self) -> bool:
        """Whether the SR or the CG comes in every TTI. Its period is then 1, and its offset 0."""
        return self.period_symbols < SYMBOLS

    @property
    def period_ttis(self) -> int:
        """In one unit of the period or the offset."""
        return 1 if self.every_tti else self.ttis_per_slot

    def period_value(self, period: int) -> int | str:
        """As a spec states it."""
        return f"{self.period_symbols} symbols" if self.every_tti else period

    def occasion_tti(self, pucch_start: int) -> int:
        """Which TTI of a slot that is due holds the SR or the CG."""
        if self.every_tti or not self.sub_slots:
            return 0
        return pucch_start // self.tti_symbols if self.grant_based else self.ttis_per_slot - 1

    @property
    def follows_stack(self) -> bool:
        """Whether grants and acknowledgements keep to a stack's own timetable, which differs for each k2."""
        return self.grant_based and self.stack.lists_k2 and not self.sub_slots

    def harq(self, direction: str) -> Harq:
        return self._harqs[direction]

    @cached_property
    def _harqs(self) -> dict[str, Harq]:
        return {way: self.link.harq(way) for way in ("UL", "DL")}

    def errs(self, direction: str) -> bool:
        return self.link.errs(direction)

    def is_crowded(self, period: Any) -> Any:
        """Whether a CG's repetitions do not fit between two occasions. For a period, or an array of them."""
        return period * self.period_ttis < self.harq("UL").repetitions

    @cached_property
    def crowded(self) -> "Mode":
        """The mode as such a CG sees it: the copies share each TTI's capacity."""
        return replace(self, copies_share=True)

    @property
    def sr_miss(self) -> float:
        return self.link.sr_miss if self.grant_based else 0.0

    @property
    def prescheduling_ms(self) -> Fraction | None:
        stated = self.link.prescheduling
        return stated.ms(self.scs_khz) if stated and self.grant_based else None

    @property
    def grants_unasked(self) -> bool:
        return (self.follows_stack and self.stack.grants_unasked) or self.prescheduling_ms is not None

    @property
    def drx(self) -> Drx | None:
        """None too where pre-scheduled grants keep the UE awake."""
        drx, every_ms = self.link.drx, self.prescheduling_ms
        return None if drx and every_ms and every_ms <= drx.inactivity_ms else drx

    def keeps_awake(self, direction: str) -> bool:
        """Whether a request's PUSCH starts the inactivity timer, so that the reply may find the UE awake."""
        return direction == "RTT" and self.grant_based and self.drx is not None

    def is_chancy(self, direction: str) -> bool:
        """Whether anything on the air is left to chance."""
        return self.errs(direction) or (direction != "DL" and self.sr_miss > 0)

    @property
    def propagation_ms(self) -> Fraction:
        return self.link.propagation.ms(self.scs_khz) if self.link.propagation else Fraction(0)

    @cached_property
    def koffset_slots(self) -> int:
        """Unless stated, the round trip in whole ms, as a gNB must set it. TS 38.213 4.2."""
        stated = self.link.koffset
        return self.slots(stated.ms(self.scs_khz) if stated else Fraction(math.ceil(2 * self.propagation_ms)))

    @property
    def uncovered_ms(self) -> Fraction:
        """The round trip less Koffset: what k1 and k2 must cover. With no path stated, Koffset covers it exactly."""
        return 2 * self.propagation_ms - self.koffset_slots * self.slot_ms if self.link.propagation else Fraction(0)

    def grant_ms(self, pdcch_symbols: int, processing_ms: Fraction) -> Fraction:
        """From the start of a grant until the UE can send, beyond Koffset."""
        path_ms = self.link.round_trip_ms + self.uncovered_ms
        return max(self.slot_ms * pdcch_symbols / SYMBOLS + processing_ms + path_ms, Fraction(0))

    @property
    def _path(self) -> tuple[Delay, ...]:
        """Slots are counted at the gNB, so a UE sends this much before one, and hears it this much after."""
        return (self.propagation_ms,) if self.propagation_ms else ()

    def before(self, direction: str) -> DelaySum:
        times = self.times
        return sum_of(times.wired, times.gnb_prepare) if direction == "DL" else sum_of(times.ue_prepare, *self._path)

    def after(self, direction: str) -> DelaySum:
        times = self.times
        return sum_of(times.gnb_receive, times.wired) if direction == "UL" else sum_of(times.ue_receive, *self._path)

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
        return self._turnaround

    @cached_property
    def _turnaround(self) -> DelaySum:
        return sum_of(*self.after("UL").parts, *self.before("DL").parts)

    def uses(self, special: Special, pdcch_symbols: int) -> tuple[SlotUse, ...]:
        """What each kind of slot carries in all its TTIs together, indexed as `frame.symbols_by_kind`."""
        if (found := self._tables.by_slot.get((special, pdcch_symbols))) is None:
            found = tuple(slot_use(self._carrier, *pair, pdcch_symbols) for pair in symbols_by_kind(special))
            self._tables.by_slot[special, pdcch_symbols] = found
        return found

    def tti_uses(self, special: Special, pdcch_symbols: int) -> tuple[tuple[SlotUse, ...], ...]:
        """For each kind of slot, what each of its TTIs carries."""
        if (found := self._tables.by_tti.get((special, pdcch_symbols))) is None:
            found = tuple(tti_uses(self._carrier, *pair, pdcch_symbols) for pair in symbols_by_kind(special))
            self._tables.by_tti[special, pdcch_symbols] = found
        return found

    @cached_property
    def _carrier(self) -> Carrier:
        ul_copies = self.harq("UL").repetitions if self.grant_based or self.copies_share else 1
        last_only = self.sub_slots and not (self.grant_based or self.every_tti)
        carrier = Carrier(self.link, self.stack, self.prbs, self.tti_symbols, self.every_tti, ul_copies, last_only)
        return _first_equal(carrier)

    @cached_property
    def _tables(self) -> "_Tables":
        return _shared_tables(self._carrier)


class _Tables(NamedTuple):
    """By special slot and PDCCH length."""

    by_slot: dict[tuple[Special, int], tuple[SlotUse, ...]]
    by_tti: dict[tuple[Special, int], tuple[tuple[SlotUse, ...], ...]]


@lru_cache(maxsize=256)
def _first_equal(carrier: Carrier) -> Carrier:
    """Caches compare the same object at once."""
    return carrier


@lru_cache(maxsize=256)
def _shared_tables(carrier: Carrier) -> _Tables:
    """One for all modes that differ only in what no slot's use depends on."""
    return _Tables({}, {})
