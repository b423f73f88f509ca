"""The one place that says which shortcuts a spec allows. Search, proofs and `verify` all obey it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from slotproof.model.radio.harq import ways_of
from slotproof.model.radio.mode import Mode
from slotproof.model.targets import Requirement
from slotproof.model.traffic import Traffic


@dataclass(frozen=True)
class Shortcuts:
    # The closed form of an isolated small packet never misses a bound more often than the real traffic.
    small_packet_bound: bool
    # The same for the mean. That is of the packets that arrive, and in a queue lost blocks change which those are.
    small_packet_mean: bool
    # DRX may stay on in that bound and the next. If not, both hold only for a UE that never sleeps.
    sleep_is_fixed: bool
    # A small packet's latency never falls as `heard`, the lead or k2 grows.
    monotonic: bool
    # Offsets with the same remainder have the same law. The frame must be taken in multiples of `beat_slots`.
    offset_classes: bool
    beat_slots: int
    # A packet waits for an SR or CG occasion, and these lie at least one period apart.
    period_bound: bool
    # No uplink packet leaves without an SR and its grant. A queued one can ride an earlier grant.
    needs_own_grant: bool
    # No block is sent in a second round. So the lead acts once, beside `heard` or as a shift of the downlink;
    # the uplink's symbols do not bear on the downlink; and the PDCCH does not bear on a configured grant.
    one_round: bool

    def bounds(self, requirement: Requirement) -> bool:
        """Whether the real traffic fails it wherever an isolated small packet does."""
        return self.small_packet_mean if requirement.reliability is None else self.small_packet_bound


def _beat_slots(mode: Mode, direction: str) -> int:
    """After how many slots all that the uplink meets comes again, beside the frame."""
    periods = [mode.prescheduling_ms, mode.drx.cycle_ms if mode.drx and direction == "RTT" else None]
    return math.lcm(*((ms / mode.slot_ms).numerator for ms in periods if ms and direction != "DL"))


def shortcuts(mode: Mode, traffic: Traffic, direction: str) -> Shortcuts:
    asks = mode.grant_based and direction != "DL"
    unasked = asks and mode.grants_unasked
    random_phase = traffic.phase_ms is None
    bounded = traffic.isolated or (random_phase and not asks)
    sleeps = mode.drx is not None and direction != "UL"
    return Shortcuts(
        small_packet_bound=bounded,
        small_packet_mean=bounded and not (mode.errs(direction) and (traffic.size or not traffic.isolated)),
        sleep_is_fixed=not sleeps or (traffic.isolated and not mode.keeps_awake(direction)),
        # A stack's acknowledgements tie even the downlink to k2.
        monotonic=not mode.follows_stack,
        offset_classes=random_phase and not (asks and mode.follows_stack and mode.stack.grants_unasked),
        beat_slots=_beat_slots(mode, direction),
        period_bound=bounded and direction != "DL" and not unasked,
        needs_own_grant=asks and traffic.isolated and not unasked,
        one_round=not any(mode.harq(way).retries for way in ways_of(direction)),
    )


def shortcuts_for(mode: Mode, traffic: Traffic, directions: Iterable[str]) -> Shortcuts:
    """Those that hold in all of some directions."""
    asked = set(directions)
    if len(asked) == 1 or "RTT" in asked:
        return shortcuts(mode, traffic, "RTT" if "RTT" in asked else asked.pop())
    # Unlike in a round trip, the uplink does not meet DRX.
    sleep_is_fixed, beat = shortcuts(mode, traffic, "DL").sleep_is_fixed, _beat_slots(mode, "UL")
    return replace(shortcuts(mode, traffic, "RTT"), sleep_is_fixed=sleep_is_fixed, beat_slots=beat)
