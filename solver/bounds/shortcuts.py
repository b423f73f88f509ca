"""The one place that says which shortcuts a spec allows. Search, proofs and `verify` all obey it."""

from dataclasses import dataclass

from slotproof.model.radio.mode import Mode
from slotproof.model.traffic import Traffic


@dataclass(frozen=True)
class Shortcuts:
    # The closed form of an isolated small packet is never above the true latency.
    small_packet_bound: bool
    # A small packet's latency never falls as `heard`, the lead or k2 grows.
    monotonic: bool
    # Offsets with the same remainder have the same law.
    offset_classes: bool
    # A packet waits for an SR or CG occasion, and these lie at least one period apart.
    period_bound: bool
    # No uplink packet leaves without an SR and its grant. A queued one can ride an earlier grant.
    needs_own_grant: bool


def shortcuts(mode: Mode, traffic: Traffic, direction: str) -> Shortcuts:
    asks = mode.grant_based and direction != "DL"
    unasked = asks and mode.stack.grants_unasked
    random_phase = traffic.phase_ms is None
    bounded = traffic.isolated or (random_phase and not asks)
    return Shortcuts(
        small_packet_bound=bounded,
        # OAI's acknowledgements tie even the downlink to k2.
        monotonic=not (mode.grant_based and mode.stack.lists_k2),
        offset_classes=random_phase and not unasked,
        period_bound=bounded and direction != "DL" and not unasked,
        needs_own_grant=asks and traffic.isolated and not unasked,
    )
