"""The rules of spectrum and frame."""

import math
from fractions import Fraction

from slotproof.constraints.rules.rule import listed, mode_rule, rule
from slotproof.constraints.standard.values import MOST_PATTERN_SLOTS, SPACINGS, SWITCHING_TC, TDD_PERIODS_MS, Band
from slotproof.constraints.variables.encoder import Encoder, Lit, Term
from slotproof.constraints.variables.scope import Scope, Values
from slotproof.constraints.variables.space import FRAME_KEYS
from slotproof.model.clock import SYMBOLS, TC_PER_MS, decimal
from slotproof.model.radio.frame import special_text
from slotproof.model.radio.link import bandwidths

_LIGHT_KM_PER_MS = Fraction("299.792458")

mode_rule(
    "scs-for-range",
    kind="3GPP",
    says="FR1 has 15, 30 and 60 kHz; FR2 has 60, 120, 480 and 960 kHz.",
    source="TS 38.300 Table 5.1-1",
    keys=("scs_khz", "range"),
    holds=lambda scope: scope.mode.scs_khz in SPACINGS[scope.mode.range],
    why=lambda scope, v: f"{scope.mode.range} carries no data at {scope.mode.scs_khz} kHz.",
)


def _in_band(scope: Scope, band: Band) -> bool:
    mode, duplex = scope.mode, "tdd" if scope.framed else "fdd"
    return (band.range, band.duplex) == (mode.range, duplex) and mode.scs_khz in band.spacings


mode_rule(
    "band",
    kind="3GPP",
    says="A band fixes the range and the duplex mode, and narrows the spacing.",
    source="TS 38.104 5.2, 5.3.5",
    keys=("band", "scs_khz"),
    applies=lambda scope: bool(scope.bands),
    holds=lambda scope: any(_in_band(scope, band) for band in scope.bands),
    why=lambda scope, v: " ".join(
        f"{band.name} is {band.range}, {band.duplex.upper()}, at {listed(band.spacings)} kHz"
        + ("." if band.duplex in ("tdd", "fdd") else ", and carries one direction only.")
        for band in scope.bands
    ),
)

mode_rule(
    "bandwidth",
    kind="3GPP",
    says="A stated bandwidth exists at that spacing.",
    source="TS 38.104 5.3.2",
    keys=("bandwidth_mhz", "scs_khz"),
    applies=lambda scope: scope.mode.link.bandwidth_mhz is not None,
    holds=lambda scope: scope.mode.link.bandwidth_mhz in bandwidths(scope.mode.range, scope.mode.scs_khz),
    why=lambda scope, v: (
        f"At {scope.mode.scs_khz} kHz a channel in {scope.mode.range} has "
        f"{listed(sorted(bandwidths(scope.mode.range, scope.mode.scs_khz)))} MHz, not {scope.mode.link.bandwidth_mhz}."
    ),
)

mode_rule(
    "fdd-needs-fr1",
    kind="3GPP",
    says="FDD exists in FR1 only.",
    source="TS 38.104 5.2",
    keys=("range", "duplex"),
    holds=lambda scope: scope.framed or scope.mode.range == "FR1",
    why=lambda scope, v: "Every FR2 band is TDD.",
)


def periods_of(scope: Scope, period_slots: int) -> tuple[int, ...]:
    """The slots in each pattern."""
    return scope.mode.written.periods if scope.mode.written else (period_slots,)


def lasts(scope: Scope, period_slots: int) -> str:
    periods = periods_of(scope, period_slots)
    ms = " + ".join(decimal(period * scope.mode.slot_ms) for period in periods)
    return f"{' + '.join(map(str, periods))} slots at {scope.mode.scs_khz} kHz last {ms} ms"


def _tdd_period(scope: Scope, period_slots: int) -> bool:
    periods, slot = periods_of(scope, period_slots), scope.mode.slot_ms
    allowed = TDD_PERIODS_MS if len(periods) == 1 else (*TDD_PERIODS_MS, Fraction(3))
    each = all(period * slot in allowed and period <= MOST_PATTERN_SLOTS for period in periods)
    return each and 20 % (period_slots * slot) == 0


@rule(
    "tdd-period",
    kind="3GPP",
    says="A TDD pattern lasts 0.5, 0.625, 1, 1.25, 2, 2.5, 4, 5 or 10 ms, and at most 320 slots. "
    "In a pair 3 ms is allowed too, and the sum divides 20 ms.",
    source="TS 38.213 11.1",
    keys=("pattern", "period_slots", "scs_khz"),
    applies=lambda scope: scope.tdd,
    holds=_tdd_period,
    why=lambda scope, v: f"{lasts(scope, v['period_slots'])}.",
)
def tdd_period(m: Encoder, scope: Scope, period_slots: Term) -> Lit:
    if scope.mode.written:
        return _tdd_period(scope, period_slots)
    slots = (ms / scope.mode.slot_ms for ms in TDD_PERIODS_MS)
    return m.member(period_slots, [int(n) for n in slots if n.denominator == 1 and n <= MOST_PATTERN_SLOTS])


def _slots_fit(scope: Scope, period_slots: int, dl_slots: int, ul_slots: int, specials: int) -> bool:
    if written := scope.mode.written:
        return written.takes(specials) and written.periods == tuple(map(len, written.parts))
    return specials <= 1 and dl_slots + ul_slots + specials == period_slots


def _misfit(scope: Scope, v: Values) -> str:
    written = scope.mode.written
    if written is None:
        special = "a special slot" if v["specials"] else "no special slot"
        slots = v["dl_slots"] + v["ul_slots"] + min(v["specials"], 1)
        if v["specials"] > 1:
            return f"{special_text(v['special'])} has {v['specials']} splits, for a frame with one special slot."
        return (
            f"{v['dl_slots']} DL slots, {special} and {v['ul_slots']} UL slots make {slots} and do not fit "
            f"the period: {lasts(scope, v['period_slots'])}."
        )
    for number, (part, period) in enumerate(zip(written.parts, written.periods), 1):
        if len(part) != period:
            return (
                f"In pattern {number}, {part.count('D')} DL, {part.count('S')} special and {part.count('U')} UL "
                f"slots do not fit a period of {period} slots."
            )
    return f"{written} has {written.letters.count('S')} S slots, but special_slot is {special_text(v['special'])}."


@rule(
    "slots-fit-period",
    kind="3GPP",
    says="The downlink, special and uplink slots add up to the period.",
    source="TS 38.213 11.1",
    keys=FRAME_KEYS,
    applies=lambda scope: scope.framed,
    holds=_slots_fit,
    why=_misfit,
)
def slots_fit(m: Encoder, scope: Scope, period_slots: Term, dl_slots: Term, ul_slots: Term, specials: Term) -> Lit:
    if scope.mode.written:
        return m.member(specials, [n for n in m.values_of(specials) if _slots_fit(scope, 0, 0, 0, n)])
    return m.all_of(m.at_most(specials, 1), m.equal(dl_slots + ul_slots + specials, period_slots))


def _guard_ms(scope: Scope) -> Fraction:
    switching = Fraction(2 * SWITCHING_TC[scope.mode.range], TC_PER_MS)
    return switching + 2 * scope.mode.link.cell_radius_km / _LIGHT_KM_PER_MS


def _guard_symbols(scope: Scope) -> int:
    return math.ceil(_guard_ms(scope) * SYMBOLS / scope.mode.slot_ms)


@rule(
    "guard-time",
    kind="physics",
    says="A special slot's guard covers the UE's switching, the timing-advance offset and the round trip.",
    source="TS 38.211 Table 4.3.2-3",
    keys=("special_slot",),
    applies=lambda scope: scope.framed,
    holds=lambda scope, special: all(s.guard * scope.mode.slot_ms >= _guard_ms(scope) * SYMBOLS for s in special),
    why=lambda scope, v: (
        f"The guard must last {float(_guard_ms(scope)) * 1000:.1f} µs, which is "
        f"{_guard_symbols(scope)} symbols at {scope.mode.scs_khz} kHz; {special_text(v['special'])} has "
        f"{min(split.guard for split in v['special'])}."
    ),
)
def guard_time(m: Encoder, scope: Scope, special: Term) -> Lit:
    guard = m.of_special(lambda splits: min((split.guard for split in splits), default=1 << 20), special)
    return m.at_most(_guard_symbols(scope), guard)


@rule(
    "both-directions",
    kind="sense",
    says="Some slot carries PDSCH, and some slot PUSCH.",
    source="TS 38.214 5.1.2.1, 6.1.2.1",
    keys=FRAME_KEYS,
    applies=lambda scope: scope.framed,
    holds=lambda scope, dl_slots, ul_slots, s_pdsch, s_pusch: bool((dl_slots or s_pdsch) and (ul_slots or s_pusch)),
    why=lambda scope, v: (
        f"No slot of this frame can carry {'up' if v['dl_slots'] or v['s_pdsch'] else 'down'}link data."
    ),
)
def both_directions(m: Encoder, scope: Scope, dl_slots: Term, ul_slots: Term, s_pdsch: Term, s_pusch: Term) -> Lit:
    return m.all_of(m.at_most(1, dl_slots + s_pdsch), m.at_most(1, ul_slots + s_pusch))
