"""The rule that gives every UE an SR resource."""

from functools import partial

from slotproof.constraints.rules.rule import rule
from slotproof.constraints.rules.uplink import period_text
from slotproof.constraints.variables.derived import usable_codes, usable_positions
from slotproof.constraints.variables.encoder import Encoder, Lit, Term
from slotproof.constraints.variables.scope import Scope, Values


def _remainders(scope: Scope, period_slots: int, usable: int, step: int) -> int:
    return len({position % step for position in usable_positions(scope, period_slots, usable)})


def _offsets(scope: Scope, period_slots: int, usable: int, period: int, step: int) -> int:
    """Those that pass `sr-lands-in-uplink`. Where none does, that rule is the one to say so."""
    return period // step * max(_remainders(scope, period_slots, usable, step), 1)


def _too_few(scope: Scope, v: Values) -> str:
    offsets, each = (
        _offsets(scope, v["period_slots"], v["usable"], v["period"], v["step"]),
        scope.mode.link.sr_resources,
    )
    return (
        f"A period of {period_text(scope, v['period'])} has {offsets} offset{'s' * (offsets > 1)} in the uplink, "
        f"for {offsets * (each or 0):,} UEs at {each} on each. The UEs need {scope.sr_offsets:,} offsets."
    )


_rule = partial(
    rule,
    "sr-capacity",
    kind="sense",
    says="Every UE has an SR resource: there are at most sr_resources UEs for each offset that lands in the uplink.",
    source="TS 38.213 9.2.4",
    keys=("sr_period", "sr_resources"),
    applies=lambda scope: scope.sr_offsets > 1,
    why=_too_few,
)


# This part follows from the next, and spares every search the periods that are too short for any frame.
@_rule(holds=lambda scope, period: period >= scope.sr_offsets)
def long_enough(m: Encoder, scope: Scope, period: Term) -> Lit:
    return m.at_most(scope.sr_offsets, period)


@_rule(
    holds=lambda scope, period_slots, usable, period, step: (
        _offsets(scope, period_slots, usable, period, step) >= scope.sr_offsets
    )
)
def sr_capacity(m: Encoder, scope: Scope, period_slots: Term, usable: Term, period: Term, step: Term) -> Lit:
    """Both sides are multiplied by `step`, so that nothing is divided."""
    needed = scope.sr_offsets
    if scope.mode.written is None:
        # The usable slots are one run, so they have min(usable, step) remainders.
        run = m.named(usable, max(m.values_of(period_slots)) + 1)
        by_run = m.any_of(m.at_most(needed * step, period), m.at_most(needed * step, m.product(period, run)))
        return m.all_of(m.at_most(needed, period), by_run)
    cases = []
    for code in usable_codes(scope):
        for divisor in m.values_of(step):
            enough = m.at_most(needed * divisor, period * max(_remainders(scope, period_slots, code, divisor), 1))
            cases.append(m.all_of(m.equal(usable, code), m.equal(step, divisor), enough))
    return m.any_of(*cases)
