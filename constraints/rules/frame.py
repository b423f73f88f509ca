"""The rules of spectrum and frame."""

from fractions import Fraction
from typing import Any

from slotproof.constraints.rules.rule import listed, mode_rule, rule
from slotproof.constraints.standard.channels import channels
from slotproof.constraints.standard.values import MOST_PATTERN_SLOTS, SPACINGS, TDD_PERIODS_MS, Band
from slotproof.constraints.variables.encoder import Encoder, Lit, Term
from slotproof.constraints.variables.scope import Scope, Values
from slotproof.constraints.variables.space import FRAME_KEYS
from slotproof.model.clock import SYMBOLS, decimal
from slotproof.model.radio.frame import Special, special_text
from slotproof.model.radio.guard import guard_ms, guard_symbols, idle_symbols, idled_slots
from slotproof.model.radio.throughput import Counts, downlink_slots_bytes, frame_bytes

mode_rule(
    "scs-for-range",
    kind="3GPP",
    says="FR1 has 15, 30 and 60 kHz; FR2 has 60, 120, 480 and 960 kHz.",
    source="TS 38.300 Table 5.1-1",
    keys=("scs_khz", "range"),
    holds=lambda scope: scope.mode.scs_khz in SPACINGS[scope.range_part],
    why=lambda scope, v: f"{scope.range_part} carries no data at {scope.mode.scs_khz} kHz.",
)

mode_rule(
    "sub-slot-spacing",
    kind="3GPP",
    says="A TTI of 2 or 7 symbols needs a spacing of 120 kHz or less: above it no period is so short.",
    source="TS 38.331 6.3.2",
    keys=("tti_symbols", "scs_khz"),
    applies=lambda scope: scope.mode.sub_slots,
    holds=lambda scope: scope.mode.scs_khz <= 120,
    why=lambda scope, v: f"The TTI has {scope.mode.tti_symbols} symbols, at {scope.mode.scs_khz} kHz.",
)


def _described(scope: Scope, band: Band) -> str:
    part = band.part if scope.fr2_part else band.range
    ending = "." if band.duplex in ("tdd", "fdd") else ", and carries one direction only."
    return f"{band.name} is {part}, {band.duplex.upper()}, at {listed(band.spacings)} kHz{ending}"


mode_rule(
    "band",
    kind="3GPP",
    says="A band fixes the range and the duplex mode, and narrows the spacing.",
    source="TS 38.104 5.2, 5.3.5",
    keys=("band", "scs_khz"),
    applies=lambda scope: bool(scope.bands),
    holds=lambda scope: bool(scope.serving_bands),
    why=lambda scope, v: " ".join(_described(scope, band) for band in scope.bands),
)


def _channels(scope: Scope, release: int) -> dict[int, int]:
    return channels(scope.serving_bands, scope.range_part, not scope.framed, scope.mode.scs_khz, release)


def _has_channel(scope: Scope, release: int) -> bool:
    link = scope.mode.link
    sizes = (prbs for mhz, prbs in _channels(scope, release).items() if link.bandwidth_mhz in (None, mhz))
    return any(prbs >= (link.prbs or 0) for prbs in sizes)


def _no_channel(scope: Scope, v: Values) -> str:
    link = scope.mode.link
    known, mhz = _channels(scope, link.release), link.bandwidth_mhz
    where = listed(band.name for band in scope.serving_bands) if scope.serving_bands else scope.range_part
    start = f"At {scope.mode.scs_khz} kHz a channel in {where} has"
    newer = " Release 18 adds what you need: set link.release to 18." if _has_channel(scope, 18) else ""
    if not known:
        return f"{where} has no channel at {scope.mode.scs_khz} kHz.{newer}"
    if mhz is None:
        return f"{start} {max(known.values())} PRBs at most ({max(known)} MHz), not {link.prbs}.{newer}"
    if mhz in known:
        return f"At {scope.mode.scs_khz} kHz a channel of {mhz} MHz has {known[mhz]} PRBs at most, not {link.prbs}."
    return f"{start} {listed(sorted(known))} MHz, not {mhz}.{newer}"


mode_rule(
    "bandwidth",
    kind="3GPP",
    says="A stated bandwidth exists in that band or range at that spacing, and holds the stated PRBs.",
    source="TS 38.104 5.3.2, 5.3.5",
    keys=("bandwidth_mhz", "prbs", "scs_khz"),
    applies=lambda scope: bool(scope.mode.link.bandwidth_mhz or scope.mode.link.prbs or scope.serving_bands),
    holds=lambda scope: _has_channel(scope, scope.mode.link.release),
    why=_no_channel,
)

mode_rule(
    "fdd-needs-fr1",
    kind="3GPP",
    says="FDD exists in FR1 only, satellite bands aside.",
    source="TS 38.104 5.2",
    keys=("range", "duplex"),
    holds=lambda scope: scope.framed or scope.mode.range == "FR1" or bool(scope.serving_bands),
    why=lambda scope, v: "Every terrestrial FR2 band is TDD.",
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


def _guards(scope: Scope, special: Special) -> list[int]:
    """The length of each guard. One runs on through special slots in a row until a DL or UL symbol comes."""
    written = scope.mode.written
    if written is None or not written.takes(len(special)):
        return [split.guard for split in special]
    slots, guards = written.symbols(special), []
    for first, (dl, ul) in enumerate(slots):
        continues = not dl and written.letters[first - 1] == "S" and not slots[first - 1][1]
        if written.letters[first] != "S" or continues:
            continue
        length = SYMBOLS - dl - ul
        for later in range(first + 1, first + len(slots)):
            next_dl, next_ul = slots[later % len(slots)]
            if ul or next_dl or next_ul == SYMBOLS:
                break
            length, ul = length + SYMBOLS - next_ul, next_ul
        guards.append(length)
    return guards


def _can_idle(scope: Scope, dl_slots: int, ul_slots: int, specials: int, pdcch_symbols: int) -> bool:
    """Whether the D slots right before a U slot can give up the guard, and leave the frame some PDSCH."""
    mode, written = scope.mode, scope.mode.written
    if written is None:
        meets_uplink = dl_slots > 0 and ul_slots > 0 and not specials
        return not meets_uplink or downlink_slots_bytes(mode, dl_slots, meets_uplink, pdcch_symbols) > 0
    switches = (written.letters + written.letters[0]).count("DU")
    if sum(SYMBOLS - kept for kept in idled_slots(mode, written).values()) < switches * idle_symbols(mode):
        return False
    return bool(specials or not switches or frame_bytes(mode, Counts(*written.counts), (), pdcch_symbols, "DL"))


def _short_guard(scope: Scope, v: Values) -> str:
    needed, shortest = guard_symbols(scope.mode), min(_guards(scope, v["special"]), default=None)
    start = (
        f"The guard must last {float(guard_ms(scope.mode)) * 1000:.1f} µs, which is "
        f"{needed} symbols at {scope.mode.scs_khz} kHz"
    )
    if shortest is not None and shortest < needed:
        return f"{start}; {special_text(v['special'])} has {shortest}."
    return f"{start}. With no special slot it is taken from the DL slots, which are too few to give it and carry data."


_GUARD_TIME: dict[str, Any] = {
    "name": "guard-time",
    "kind": "physics",
    "says": "The guard before the uplink covers the UE's switching, the timing-advance offset and the round trip.",
    "source": "TS 38.211 4.3.1, Table 4.3.2-3",
    "keys": ("special_slot",),
    "why": _short_guard,
}


@rule(
    **_GUARD_TIME,
    applies=lambda scope: scope.framed,
    holds=lambda scope, special: all(guard >= guard_symbols(scope.mode) for guard in _guards(scope, special)),
)
def guard_time(m: Encoder, scope: Scope, special: Term) -> Lit:
    needed = guard_symbols(scope.mode)
    return m.equal(m.of_special(lambda splits: min(_guards(scope, splits), default=needed) >= needed, special), 1)


@rule(**_GUARD_TIME, applies=lambda scope: idle_symbols(scope.mode) > 0, holds=_can_idle)
def idle_guard(m: Encoder, scope: Scope, dl_slots: Term, ul_slots: Term, specials: Term, pdcch_symbols: Term) -> Lit:
    has_uplink = m.flag(m.at_most(1, ul_slots))
    fits = m.lookup(lambda *values: _can_idle(scope, *values), dl_slots, has_uplink, specials, pdcch_symbols)
    return m.equal(fits, 1)


def _one_way(scope: Scope, v: Values) -> str:
    if v["pdcch_symbols"] > scope.mode.tti_symbols:
        return f"A PDCCH of {v['pdcch_symbols']} symbols fits no TTI of {scope.mode.tti_symbols}."
    return f"No slot of this frame can carry {'up' if v['dl_slots'] or v['s_pdsch'] else 'down'}link data."


_BOTH_DIRECTIONS: dict[str, Any] = {
    "name": "both-directions",
    "kind": "sense",
    "says": "Some slot carries PDSCH, and some slot PUSCH.",
    "source": "TS 38.214 5.1.2.1, 6.1.2.1",
    "keys": FRAME_KEYS,
    "why": _one_way,
}


@rule(
    **_BOTH_DIRECTIONS,
    applies=lambda scope: scope.mode.sub_slots,
    holds=lambda scope, pdcch_symbols: pdcch_symbols <= scope.mode.tti_symbols,
)
def pdcch_fits_tti(m: Encoder, scope: Scope, pdcch_symbols: Term) -> Lit:
    return m.at_most(pdcch_symbols, scope.mode.tti_symbols)


@rule(
    **_BOTH_DIRECTIONS,
    applies=lambda scope: scope.framed,
    holds=lambda scope, dl_slots, ul_slots, s_pdsch, s_pusch: bool((dl_slots or s_pdsch) and (ul_slots or s_pusch)),
)
def both_directions(m: Encoder, scope: Scope, dl_slots: Term, ul_slots: Term, s_pdsch: Term, s_pusch: Term) -> Lit:
    return m.all_of(m.at_most(1, dl_slots + s_pdsch), m.at_most(1, ul_slots + s_pusch))
