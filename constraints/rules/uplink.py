"""The rules of scheduling requests, configured grants and processing times."""

from collections.abc import Callable
from fractions import Fraction

from slotproof.constraints.rules.rule import listed, rule
from slotproof.constraints.standard.values import PUCCH_LENGTHS, cg_periods, most_extended_cg_period, sr_periods
from slotproof.constraints.variables.derived import usable_codes, usable_positions
from slotproof.constraints.variables.encoder import Encoder, Lit, Term
from slotproof.constraints.variables.hardware import grant_ms, lead_ms, least_k2, least_lead
from slotproof.constraints.variables.scope import Scope, Values
from slotproof.model.clock import SYMBOLS, decimal
from slotproof.model.radio.stacks.srsran import NTN_SR_MS
from slotproof.model.radio.throughput import most_k2


def grant_based(scope: Scope) -> bool:
    return scope.mode.grant_based


def _lands(scope: Scope, period_slots: int, usable: int, step: int, remainder: int) -> bool:
    if scope.mode.written is None and usable > 0:
        # The usable slots are the frame's last, so the last visit tells.
        visits = range(remainder, period_slots, step)
        return remainder < step and bool(visits) and visits[-1] >= period_slots - usable
    return any(position % step == remainder for position in usable_positions(scope, period_slots, usable))


def _encode_lands(m: Encoder, scope: Scope, period_slots: Term, usable: Term, step: Term, remainder: Term) -> Lit:
    if scope.mode.written is None:
        # The lemma: T − n + remainder ≥ f, where the usable positions are f = T − usable and later.
        return m.at_most(step - remainder, usable)
    cases = []
    for count in usable_codes(scope):
        positions = usable_positions(scope, period_slots, count)
        for divisor in m.values_of(step):
            visited = m.member(remainder, {position % divisor for position in positions})
            cases.append(m.all_of(m.equal(usable, count), m.equal(step, divisor), visited))
    return m.any_of(*cases)


def _misses(name: str, scope: Scope, v: Values) -> str:
    letters = scope.pattern(v["period_slots"], v["dl_slots"], v["ul_slots"]).letters
    visited = range(v["remainder"], min(v["period_slots"], len(letters)), v["step"])
    places = listed(visited) if len(visited) <= 6 else f"{visited[0]}, {visited[1]}, … {visited[-1]}"
    every = period_text(scope, v["period"])
    start = f"Every {every} from offset {v['offset']}, those {name}s always fall on slot {places}"
    if all(letters[slot] == "D" for slot in visited):
        return f"{start} of the pattern, which is downlink."
    lacks = f"symbol {v['pucch_start']} is not uplink" if scope.mode.grant_based else "no PUSCH fits"
    return f"{start} of the pattern, where {lacks}."


def _way_out(scope: Scope, period: int) -> str:
    """For a period outside its list: the option of 3GPP's that would allow it."""
    scs = scope.mode.scs_khz
    if scope.mode.grant_based:
        return " Release 18 adds it: set link.release to 18." if period in sr_periods(scs, 18) else ""
    if period > most_extended_cg_period(scs):
        return ""
    return " The optional periodicityExt allows it: if your UE has that, add cg-period to ignore_rules."


def _no_period(name: str, scope: Scope, period: int, periods: tuple[int, ...]) -> str:
    mode = scope.mode
    if mode.every_tti:
        return f"A period of {mode.period_symbols} symbols needs a TTI as long, but tti_symbols is {mode.tti_symbols}."
    return (
        f"{period} slots ({decimal(period * mode.slot_ms)} ms) is no {name} period at {mode.scs_khz} kHz, "
        f"which has {listed(periods)} slots.{_way_out(scope, period)}"
    )


def period_text(scope: Scope, period: int) -> str:
    return "1 TTI" if scope.mode.every_tti else f"{period} slots"


def _occasion_rules(name: str, applies: Callable[[Scope], bool], periods: Callable[[Scope], tuple[int, ...]]) -> None:
    """The same three rules hold for an SR and for a configured grant."""
    prefix = name.lower()
    keys = (f"{prefix}_period", f"{prefix}_offset")

    def allowed(scope: Scope) -> tuple[int, ...]:
        mode = scope.mode
        if mode.every_tti:
            return (1,) if mode.period_symbols == mode.tti_symbols else ()
        return periods(scope)

    rule(
        f"{prefix}-period",
        kind="3GPP",
        says=f"The {name} period is in the list for its spacing, or is one TTI of 2 or 7 symbols.",
        source="TS 38.331 6.3.2",
        keys=keys[:1],
        applies=applies,
        holds=lambda scope, period: period in allowed(scope),
        why=lambda scope, v: _no_period(name, scope, v["period"], allowed(scope)),
    )(lambda m, scope, period: m.member(period, allowed(scope)))
    rule(
        f"{prefix}-offset",
        kind="3GPP",
        says=f"The {name} offset is less than its period.",
        source="TS 38.331 6.3.2",
        keys=keys,
        applies=applies,
        bounds="offset",
        holds=lambda scope, period, offset: offset < period,
        why=lambda scope, v: f"Offset {v['offset']} does not lie within a period of {period_text(scope, v['period'])}.",
    )(lambda m, scope, period, offset: m.at_most(offset + 1, period))
    rule(
        f"{prefix}-lands-in-uplink",
        kind="3GPP",
        says=f"Some {name} occasion must be usable, since one on downlink symbols is never sent.",
        source="TS 38.213 9.2.4" if name == "SR" else "TS 38.213 11.1",
        keys=(*keys, "pattern"),
        applies=applies,
        bounds="remainder",
        holds=_lands,
        why=lambda scope, v: _misses(name, scope, v),
    )(_encode_lands)


def _sr_periods(scope: Scope) -> tuple[int, ...]:
    """srsRAN goes beyond the list in a satellite cell."""
    mode = scope.mode
    listed_ones = sr_periods(mode.scs_khz, mode.link.release)
    if mode.stack.name == "srsran" and mode.stack.ntn:
        return tuple(sorted({*listed_ones, *(mode.slots(Fraction(ms)) for ms in NTN_SR_MS)}))
    return listed_ones


_occasion_rules("SR", grant_based, _sr_periods)
_occasion_rules("CG", lambda scope: not scope.mode.grant_based, lambda scope: cg_periods(scope.mode.scs_khz))


@rule(
    "pucch-format",
    kind="3GPP",
    says="An SR takes 1 or 2 symbols (format 0) or 4 to 14 (format 1).",
    source="TS 38.213 9.2.4",
    keys=("pucch_symbols",),
    applies=grant_based,
    holds=lambda scope, pucch_symbols: 1 <= pucch_symbols <= SYMBOLS and pucch_symbols != 3,
    why=lambda scope, v: f"No PUCCH format for an SR has {v['pucch_symbols']} symbols.",
)
def pucch_format(m: Encoder, scope: Scope, pucch_symbols: Term) -> Lit:
    return m.member(pucch_symbols, PUCCH_LENGTHS)


@rule(
    "pucch-fits-slot",
    kind="3GPP",
    says="The PUCCH ends inside its slot; with a period of one TTI, inside the TTI.",
    source="TS 38.213 9.2.4",
    keys=("pucch_start", "pucch_symbols"),
    applies=grant_based,
    holds=lambda scope, pucch_start, pucch_symbols: pucch_start + pucch_symbols <= scope.mode.period_symbols,
    why=lambda scope, v: (
        f"{v['pucch_symbols']} symbols from symbol {v['pucch_start']} run past the "
        f"{'TTI' if scope.mode.every_tti else 'slot'}'s {scope.mode.period_symbols}."
    ),
)
def pucch_fits_slot(m: Encoder, scope: Scope, pucch_start: Term, pucch_symbols: Term) -> Lit:
    return m.at_most(pucch_start + pucch_symbols, scope.mode.period_symbols)


@rule(
    "k2-range",
    kind="3GPP",
    says="k2 is at most 32, or 128 at 480 and 960 kHz.",
    source="TS 38.331 6.3.2",
    keys=("k2",),
    applies=grant_based,
    holds=lambda scope, k2: k2 <= most_k2(scope.mode.scs_khz),
    why=lambda scope, v: f"At {scope.mode.scs_khz} kHz k2 stops at {most_k2(scope.mode.scs_khz)}, below {v['k2']}.",
)
def k2_range(m: Encoder, scope: Scope, k2: Term) -> Lit:
    return m.at_most(k2, most_k2(scope.mode.scs_khz))


def _too_soon(scope: Scope, v: Values) -> str:
    mode, symbols = scope.mode, v["pdcch_symbols"]
    steps = "The PDCCH, ue_grant and the round trip" if mode.link.cell_radius_km else "The PDCCH and ue_grant"
    steps = "The PDCCH, ue_grant and the round trip beyond Koffset" if mode.uncovered_ms else steps
    return (
        f"{steps} take {float(grant_ms(mode, symbols)):.3f} ms, which "
        f"needs k2 ≥ {least_k2(mode, symbols)} at {mode.scs_khz} kHz, not {v['k2']}."
    )


@rule(
    "k2-processing",
    kind="hardware",
    says="k2 leaves the UE time to receive the grant and prepare the PUSCH, and covers the round trip.",
    source="TS 38.214 6.4",
    keys=("k2",),
    applies=grant_based,
    holds=lambda scope, pdcch_symbols, k2: k2 >= least_k2(scope.mode, pdcch_symbols),
    why=_too_soon,
)
def k2_processing(m: Encoder, scope: Scope, pdcch_symbols: Term, k2: Term) -> Lit:
    return m.at_most(m.lookup(lambda symbols: least_k2(scope.mode, symbols), pdcch_symbols), k2)


@rule(
    "radio-lead",
    kind="hardware",
    says="The gNB schedules far enough ahead for its MAC, its PHY and the radio.",
    source="LatencyScope, arXiv 2511.21277",
    keys=("lead_slots",),
    holds=lambda scope, lead_slots: lead_ms(scope.mode) < (lead_slots + 1) * scope.mode.slot_ms,
    why=lambda scope, v: (
        f"radio, gnb_mac and gnb_phy take {float(lead_ms(scope.mode)):.3f} ms, which needs lead_slots "
        f"≥ {least_lead(scope.mode)} at {scope.mode.scs_khz} kHz, not {v['lead_slots']}."
    ),
)
def radio_lead(m: Encoder, scope: Scope, lead_slots: Term) -> Lit:
    return m.at_most(least_lead(scope.mode), lead_slots)
