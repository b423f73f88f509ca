"""What srsRAN refuses."""

import math
from collections.abc import Callable
from fractions import Fraction

from slotproof.constraints.rules.frame import periods_of
from slotproof.constraints.rules.rule import listed, mode_rule, rule
from slotproof.constraints.rules.stacks import (
    facts_of,
    is_tdd,
    listing_rule,
    symbols_rule,
    why_frame,
    why_lasts,
    why_pucch,
    why_spacing,
    why_value,
)
from slotproof.constraints.rules.tabulated import carried, frame_of, has_timetable, tabulated
from slotproof.constraints.rules.uplink import grant_based
from slotproof.constraints.standard.carrier import in_band, mhz_of_arfcn, on_raster, raster_step
from slotproof.constraints.standard.ssb import ssb_cases
from slotproof.constraints.standard.values import Band
from slotproof.constraints.variables.encoder import Encoder, Lit, Term
from slotproof.constraints.variables.scope import Scope, Values, parameters
from slotproof.constraints.variables.space import FRAME_KEYS
from slotproof.model.clock import decimal
from slotproof.model.radio.frame import Special
from slotproof.model.radio.stack import Stack
from slotproof.model.radio.stacks.srsran import NTN_SR_MS, ungranted_slots

_ONLY_15_KHZ = ("n53", "n254", "n255", "n256")
_SRSRAN_MHZ = (5, 10, 15, 20, 25, *range(30, 101, 10), 200, 400)
_SRSRAN_SR_MS = {15: (1, 2, 4, 5, 8, 10, 16, 20, 40, 80), 30: (1, 2, 4, 5, 8, 10, 20, 40, 80)}


def _ssb_spacings(scope: Scope) -> list[int]:
    """It lacks the 30 kHz SSB that later releases of 3GPP give some bands."""
    spacings = set[int]()
    for band in scope.bands:
        spacings |= {15} if band.name in _ONLY_15_KHZ else {case.scs_khz for case in ssb_cases([band], band.part)}
    return [scs for scs in (15, 30, 120) if scs in spacings or not scope.bands]


def _srsran_bandwidth(scope: Scope) -> bool:
    mhz = scope.mode.link.bandwidth_mhz
    return mhz in _SRSRAN_MHZ and (scope.mode.scs_khz, mhz) != (30, 5)


mode_rule(
    **facts_of("srsran-spacing", "Its spacing is that of the band's SSB: 15, 30 or 120 kHz.", ("scs_khz", "band")),
    holds=lambda scope: scope.mode.scs_khz in _ssb_spacings(scope),
    why=lambda scope, v: (
        f"{why_spacing(scope, v)} The SSB there has {listed(f'{scs} kHz' for scs in _ssb_spacings(scope))}."
    ),
)


def _carrier_fault(scope: Scope, band: Band) -> str:
    arfcn, scs = scope.mode.stack.dl_arfcn or 0, scope.mode.scs_khz
    mhz = mhz_of_arfcn(arfcn)
    start = f"dl_arfcn is {arfcn}, or {decimal(mhz)} MHz"
    if not band.dl_mhz:
        return f"{start}, but {band.name} has no downlink."
    low, high = band.dl_mhz
    if not in_band(band, mhz):
        return f"{start}, and {band.name}'s downlink is {low:g} to {high:g} MHz."
    if not on_raster(band, arfcn, scs):
        nearest = [each for each in range(arfcn - 19, arfcn + 20) if on_raster(band, each, scs)]
        best = min(nearest, key=lambda each: abs(each - arfcn))
        return f"{start}, but {band.name}'s channels lie {raster_step(band, scs)} apart, as at {best}."
    if band.duplex == "fdd" and float(mhz) - low > band.ul_width_mhz:
        return f"{start}. Its uplink would lie above {band.name}'s, which is only {band.ul_width_mhz:g} MHz wide."
    return ""


mode_rule(
    **facts_of(
        "srsran-carrier",
        "The carrier's centre must lie in its band, on the band's raster.",
        ("dl_arfcn", "band"),
        lambda scope: scope.mode.stack.dl_arfcn is not None and bool(scope.bands),
    ),
    holds=lambda scope: not all(_carrier_fault(scope, band) for band in scope.bands),
    why=lambda scope, v: _carrier_fault(scope, scope.bands[0]),
)


def _refusal_rule(name: str, says: str, sentences: Callable[[Stack], tuple[str, ...]]) -> None:
    """For faults that a file's reader has already put into words."""
    mode_rule(
        **facts_of(name, says, (), lambda scope: bool(sentences(scope.mode.stack))),
        holds=lambda scope: not sentences(scope.mode.stack),
        why=lambda scope, v: " ".join(sentences(scope.mode.stack)),
    )


_refusal_rule("srsran-keys", "It stops at a key that is misspelt, misplaced or obsolete.", lambda x: x.refused_keys)
_refusal_rule(
    "srsran-values", "It stops where a file's other settings do not suit each other.", lambda x: x.refused_values
)
mode_rule(
    **facts_of(
        "srsran-bandwidth",
        "It takes 5 to 25 MHz by 5, 30 to 100 by 10, 200 and 400; at 30 kHz at least 10.",
        ("bandwidth_mhz",),
        lambda scope: scope.mode.link.bandwidth_mhz is not None,
    ),
    holds=_srsran_bandwidth,
    why=lambda scope, v: f"The bandwidth is {scope.mode.link.bandwidth_mhz} MHz.",
)
listing_rule(
    facts_of(
        "srsran-pattern-period",
        "Each pattern has 2 to 80 slots and lasts, rounded down, 1, 2, 3, 4, 5 or 10 ms.",
        ("pattern", "period_slots"),
        is_tdd,
    ),
    lambda scope, period_slots: all(
        2 <= n <= 80 and math.floor(n * scope.mode.slot_ms) in (1, 2, 3, 4, 5, 10)
        for n in periods_of(scope, period_slots)
    ),
    why_lasts,
)
listing_rule(
    facts_of("srsran-frame", "The whole TDD period divides the 10 ms frame.", ("pattern", "period_slots"), is_tdd),
    lambda scope, period_slots: 10 % (period_slots * scope.mode.slot_ms) == 0,
    why_lasts,
)


def _keeps_special_slot(scope: Scope, ul_slots: int, specials: int) -> bool:
    if written := scope.mode.written:
        return all("S" in part if "U" in part else part.count("S") <= 1 for part in written.parts)
    return bool(specials or not ul_slots)


listing_rule(
    facts_of("srsran-special-slot", "A pattern with UL slots sets one slot aside as special.", FRAME_KEYS, is_tdd),
    _keeps_special_slot,
    why_frame,
)
symbols_rule(
    facts_of(
        "srsran-symbols",
        "DL and UL symbols add up to 12 at most, and DL symbols are 0 or at least each CORESET's plus 3.",
        ("special_slot",),
        is_tdd,
    ),
    lambda scope, special, pdcch_symbols: all(
        split.dl + split.ul <= 12 and not 0 < split.dl < max(pdcch_symbols, scope.mode.stack.common_pdcch_symbols) + 3
        for split in special
    ),
)


def _room_for_csi_rs(scope: Scope, dl_slots: int, special: Special) -> bool:
    first = scope.mode.written.parts[0].count("D") if scope.mode.written else dl_slots
    return first >= 2 or any(split.dl >= scope.mode.stack.csi_symbols for split in special[:1])


@rule(
    **facts_of(
        "srsran-csi-rs",
        "With CSI-RS on, the first pattern has 2 DL slots, or 9 DL symbols in its special slot.",
        FRAME_KEYS,
        lambda scope: scope.tdd and scope.mode.stack.csi_rs,
    ),
    holds=_room_for_csi_rs,
    why=lambda scope, v: f"{why_frame(scope, v)} The CSI-RS needs {scope.mode.stack.csi_symbols} DL symbols.",
)
def srsran_csi_rs(m: Encoder, scope: Scope, dl_slots: Term, special: Term) -> Lit:
    first = scope.mode.written.parts[0].count("D") if scope.mode.written else dl_slots
    dl_symbols = m.of_special(lambda splits: splits[0].dl if splits else 0, special)
    return m.any_of(m.at_most(2, first), m.at_most(scope.mode.stack.csi_symbols, dl_symbols))


def _srsran_sr_periods(scope: Scope) -> list[int]:
    ms = _SRSRAN_SR_MS.get(scope.mode.scs_khz, (1, 2, 5, 10, 20, 40, 80))
    return [scope.mode.slots(Fraction(each)) for each in (NTN_SR_MS if scope.mode.stack.ntn else ms)]


@rule(
    **facts_of("srsran-sr-period", "sr_period_ms is one of the values that it lists.", ("sr_period",), grant_based),
    holds=lambda scope, period: period in _srsran_sr_periods(scope),
    why=lambda scope, v: (
        f"It takes {listed(decimal(n * scope.mode.slot_ms) for n in _srsran_sr_periods(scope))} ms "
        f"at {scope.mode.scs_khz} kHz, not {decimal(v['period'] * scope.mode.slot_ms)}."
    ),
)
def srsran_sr_period(m: Encoder, scope: Scope, period: Term) -> Lit:
    return m.member(period, _srsran_sr_periods(scope))


@rule(
    **facts_of(
        "srsran-sr-multiple",
        "The SR period is a whole multiple of the TDD period.",
        ("sr_period", "pattern"),
        grant_based,
    ),
    holds=lambda scope, period_slots, period: period % period_slots == 0,
    why=lambda scope, v: f"{v['period']} slots is no multiple of {v['period_slots']}.",
)
def srsran_sr_multiple(m: Encoder, scope: Scope, period_slots: Term, period: Term) -> Lit:
    return m.equal(m.modulo(period, period_slots), 0)


listing_rule(
    facts_of("srsran-pucch", "Its SR starts the slot and takes 14 symbols, or 2.", ("pucch_symbols",), grant_based),
    lambda scope, pucch_start, pucch_symbols: pucch_start == 0 and pucch_symbols in (2, 14),
    why_pucch,
)


def _pucch_prbs(scope: Scope, pucch_symbols: int) -> int:
    stack = scope.mode.stack
    return (stack.short_pucch_prbs if pucch_symbols <= 2 else stack.long_pucch_prbs) or 0


listing_rule(
    facts_of(
        "srsran-pucch-share",
        "The PUCCH must take under half of the PRBs.",
        ("long_pucch_prbs", "bandwidth_mhz"),
        lambda scope: scope.mode.grant_based and bool(_pucch_prbs(scope, 2) or _pucch_prbs(scope, 14)),
    ),
    lambda scope, pucch_symbols: 2 * _pucch_prbs(scope, pucch_symbols) < scope.mode.prbs,
    lambda scope, v: (
        f"The PUCCH's resources take {_pucch_prbs(scope, v['pucch_symbols'])} of {scope.mode.prbs} PRBs. "
        + ("Give it fewer." if v["pucch_symbols"] <= 2 else "Give it fewer, or set pucch.f1_enable_occ to true.")
    ),
)
listing_rule(
    facts_of("srsran-k2", "min_k2 is 1 to 4.", ("k2",), grant_based), lambda scope, k2: 1 <= k2 <= 4, why_value("k2")
)
mode_rule(
    **facts_of("srsran-k1", "min_k1 is 1 to 4.", ("min_k1",), grant_based),
    holds=lambda scope: scope.mode.stack.min_k1 in (None, 1, 2, 3, 4),
    why=lambda scope, v: f"min_k1 is {scope.mode.stack.min_k1}.",
)
listing_rule(
    facts_of(
        "srsran-k2-within-k1",
        "min_k2 is not above min_k1.",
        ("k2", "min_k1"),
        lambda scope: scope.mode.grant_based and scope.mode.stack.min_k1 is not None,
    ),
    lambda scope, k2: k2 <= scope.mode.stack.min_k1,
    lambda scope, v: f"min_k2 is {v['k2']} and min_k1 is {scope.mode.stack.min_k1}.",
)


def _ungranted(
    scope: Scope, period_slots: int, dl_slots: int, ul_slots: int, special: Special, pdcch_symbols: int, k2: int
) -> list[int]:
    pattern = frame_of(scope, period_slots, dl_slots, ul_slots, len(special))
    if pattern is None or not has_timetable(scope, period_slots, k2):
        return []
    by_kind = scope.mode.uses(special, pdcch_symbols)
    grants = tuple(slot for slot, kind in enumerate(pattern.kinds(len(special))) if by_kind[kind].pdcch)
    uplinks = tuple(slot for slot, letter in enumerate(pattern.letters) if letter == "U")
    return ungranted_slots(len(pattern.letters), grants, uplinks, k2)


def _grants_all(
    scope: Scope, period_slots: int, dl_slots: int, ul_slots: int, special: Special, pdcch_symbols: int, k2: int
) -> bool:
    return not _ungranted(scope, period_slots, dl_slots, ul_slots, special, pdcch_symbols, k2)


def _why_ungranted(scope: Scope, v: Values) -> str:
    slot = _ungranted(scope, *(v[name] for name in parameters(_ungranted)))[0]
    return f"{why_frame(scope, v)} With min_k2 {v['k2']}, no grant reaches slot {slot}."


rule(
    **facts_of(
        "srsran-k2-reach",
        "Each U slot lies a listed k2, of 11 at most, after a slot with DL symbols.",
        ("k2", "pattern"),
        lambda scope: scope.tdd and scope.mode.follows_stack,
    ),
    holds=_grants_all,
    sees=carried,
    why=_why_ungranted,
)(lambda m, scope, *terms: tabulated(m, scope, _grants_all, "", *terms))
listing_rule(
    facts_of("srsran-coreset", "A CORESET has 1 or 2 symbols.", ("pdcch_symbols",)),
    lambda scope, pdcch_symbols: pdcch_symbols <= 2,
    why_value("pdcch_symbols"),
)


def _srsran_leads(scope: Scope) -> range:
    extra = scope.mode.stack.radio_lead_slots
    return range(1, 31 + scope.mode.slots(Fraction(1))) if extra is None else range(1 + extra, 31 + extra)


listing_rule(
    facts_of("srsran-lead", "max_proc_delay is 1 to 30; an SDR adds 1 ms.", ("lead_slots",)),
    lambda scope, lead_slots: lead_slots in _srsran_leads(scope),
    lambda scope, v: (
        f"So lead_slots is {_srsran_leads(scope)[0]} to {_srsran_leads(scope)[-1]}, not {v['lead_slots']}."
    ),
)
