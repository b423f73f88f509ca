"""What srsRAN, OpenAirInterface and commercial UEs refuse although 3GPP allows it."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from slotproof.constraints.derived import usable_positions
from slotproof.constraints.encoder import Encoder, Lit, Term
from slotproof.constraints.frame_rules import lasts, periods_of
from slotproof.constraints.rule import Scope, Values, listed, rule, site_rule
from slotproof.constraints.space import FRAME_KEYS
from slotproof.constraints.standard import TDD_PERIODS_MS
from slotproof.constraints.tabulated import frame_of, tabulated
from slotproof.model.clock import decimal
from slotproof.model.frame import Special, special_text
from slotproof.model.throughput import frame_bytes

_SOURCES = {"srsran": "srsRAN Project 25.10", "oai": "OAI 2025.w36", "commercial": "common UE capabilities"}


def _facts(name: str, says: str, keys: tuple[str, ...], when: Callable[[Scope], bool] | None = None) -> dict[str, Any]:
    stack = name.split("-")[0]
    return {
        "name": name,
        "kind": stack,
        "says": says,
        "source": _SOURCES[stack],
        "keys": keys,
        "applies": lambda scope: scope.site.stack.name == stack and (when is None or when(scope)),
    }


def _listing_rule(facts: dict[str, Any], holds: Callable[..., bool], why: Callable[[Scope, Values], str]) -> None:
    """A rule over one or two variables with small domains, encoded as the table of what it allows."""

    @rule(**facts, holds=holds, why=why)
    def encode(m: Encoder, scope: Scope, *terms: Term) -> Lit:
        return m.equal(m.lookup(lambda *values: holds(scope, *values), *terms), 1)


def _symbols_rule(facts: dict[str, Any], holds: Callable[..., bool]) -> None:
    @rule(**facts, holds=holds, why=lambda scope, v: f"The special slot is {special_text(v['special'])}.")
    def encode(m: Encoder, scope: Scope, special: Term, *terms: Term) -> Lit:
        return m.equal(m.of_special(lambda *values: holds(scope, *values), special, *terms), 1)


def _tdd(scope: Scope) -> bool:
    return scope.tdd


def _asks(scope: Scope) -> bool:
    return scope.site.grant_based


def _is(key: str) -> Callable[[Scope, Values], str]:
    return lambda scope, v: f"{key} is {v[key]}."


def _spacing(scope: Scope, v: Values) -> str:
    return f"The spacing is {scope.site.scs_khz} kHz in {scope.site.range}."


def _pucch(scope: Scope, v: Values) -> str:
    return f"The PUCCH has {v['pucch_symbols']} symbols from symbol {v['pucch_start']}."


def _frame(scope: Scope, v: Values) -> str:
    return f"The frame is {scope.site.written or 'D' * v['dl_slots'] + 'S' * v['specials'] + 'U' * v['ul_slots']}."


def _lasts(scope: Scope, v: Values) -> str:
    return f"{lasts(scope, v['period_slots'])}."


def first_occasion(scope: Scope, period_slots: int, usable: int) -> int:
    """Where both stacks put the first UE's SR: the first slot that can hold it."""
    if not scope.framed:
        return int(scope.site.stack.name == "oai")
    return min(usable_positions(scope, period_slots, usable), default=period_slots)


def _encode_first(m: Encoder, scope: Scope, period_slots: Term, usable: Term) -> Term:
    written = scope.site.written
    if written is None:
        return period_slots - usable if scope.framed else first_occasion(scope, 1, 1)
    counts = range(written.counts[2], written.counts[2] + (1 << scope.splits))
    return sum(m.equal(usable, count) * first_occasion(scope, period_slots, count) for count in counts)


for _stack in ("srsran", "oai"):
    site_rule(
        **_facts(f"{_stack}-modes", "It has no mini-slots and no configured grant.", ("duplex", "access")),
        holds=lambda scope: scope.site.grant_based and scope.site.duplex != "mini-slot",
        why=lambda scope, v: f"This is {scope.site.duplex}, {scope.site.access}.",
    )
    rule(
        **_facts(
            f"{_stack}-sr-offset",
            "It puts the first UE's SR in the first slot that can hold it; the file cannot move it.",
            ("sr_offset",),
            _asks,
        ),
        holds=lambda scope, period_slots, usable, offset: offset == first_occasion(scope, period_slots, usable),
        why=lambda scope, v: f"That is slot {first_occasion(scope, v['period_slots'], v['usable'])}, "
        f"not {v['offset']}.",
    )(lambda m, scope, period_slots, usable, offset: m.equal(offset, _encode_first(m, scope, period_slots, usable)))

# srsRAN

_ONLY_30_KHZ_SSB = ("n48", "n77", "n78", "n79")
_SRSRAN_MHZ = (5, 10, 15, 20, 25, *range(30, 101, 10), 200, 400)
_SRSRAN_SR_MS = {15: (1, 2, 4, 5, 8, 10, 16, 20, 40, 80), 30: (1, 2, 4, 5, 8, 10, 20, 40, 80)}

site_rule(
    **_facts("srsran-spacing", "Its spacing is that of the band's SSB: 15, 30 or 120 kHz.", ("scs_khz", "band")),
    holds=lambda scope: scope.site.scs_khz
    in ((30,) if scope.bands and all(band.name in _ONLY_30_KHZ_SSB for band in scope.bands) else (15, 30, 120)),
    why=_spacing,
)
site_rule(
    **_facts(
        "srsran-bandwidth",
        "It takes 5 to 25 MHz by 5, 30 to 100 by 10, 200 and 400; at 30 kHz at least 10.",
        ("bandwidth_mhz",),
        lambda scope: scope.site.link.bandwidth_mhz is not None,
    ),
    holds=lambda scope: scope.site.link.bandwidth_mhz in _SRSRAN_MHZ[scope.site.scs_khz == 30 :],
    why=lambda scope, v: f"The bandwidth is {scope.site.link.bandwidth_mhz} MHz.",
)
_listing_rule(
    _facts(
        "srsran-pattern-period",
        "Each pattern has 2 to 80 slots and lasts, rounded down, 1, 2, 3, 4, 5 or 10 ms.",
        ("pattern", "period_slots"),
        _tdd,
    ),
    lambda scope, period_slots: all(
        2 <= n <= 80 and math.floor(n * scope.site.slot_ms) in (1, 2, 3, 4, 5, 10)
        for n in periods_of(scope, period_slots)
    ),
    _lasts,
)
_listing_rule(
    _facts("srsran-frame", "The whole TDD period divides the 10 ms frame.", ("pattern", "period_slots"), _tdd),
    lambda scope, period_slots: 10 % (period_slots * scope.site.slot_ms) == 0,
    _lasts,
)


def _keeps_special_slot(scope: Scope, ul_slots: int, specials: int) -> bool:
    if written := scope.site.written:
        return all("S" in part if "U" in part else part.count("S") <= 1 for part in written.parts)
    return bool(specials or not ul_slots)


_listing_rule(
    _facts("srsran-special-slot", "A pattern with UL slots sets one slot aside as special.", FRAME_KEYS, _tdd),
    _keeps_special_slot,
    _frame,
)
_symbols_rule(
    _facts(
        "srsran-symbols",
        "DL and UL symbols add up to 12 at most, and DL symbols are 0 or at least the CORESET's plus 3.",
        ("special_slot",),
        _tdd,
    ),
    lambda scope, special, pdcch_symbols: all(
        split.dl + split.ul <= 12 and not 0 < split.dl < pdcch_symbols + 3 for split in special
    ),
)


def _room_for_csi_rs(scope: Scope, dl_slots: int, special: Special) -> bool:
    first = scope.site.written.parts[0].count("D") if scope.site.written else dl_slots
    return first >= 2 or any(split.dl >= 9 for split in special[:1])


@rule(
    **_facts(
        "srsran-csi-rs",
        "With CSI-RS on, the first pattern has 2 DL slots, or 9 DL symbols in its special slot.",
        FRAME_KEYS,
        lambda scope: scope.tdd and scope.site.stack.csi_rs,
    ),
    holds=_room_for_csi_rs,
    why=_frame,
)
def srsran_csi_rs(m: Encoder, scope: Scope, dl_slots: Term, special: Term) -> Lit:
    first = scope.site.written.parts[0].count("D") if scope.site.written else dl_slots
    return m.any_of(m.at_most(2, first), m.at_most(9, m.of_special(lambda s: s[0].dl if s else 0, special)))


def _srsran_sr_periods(scope: Scope) -> list[int]:
    ms = _SRSRAN_SR_MS.get(scope.site.scs_khz, (1, 2, 5, 10, 20, 40, 80))
    satellite = (160, 320) if any(band.satellite for band in scope.bands) else ()
    return [scope.site.slots(Fraction(each)) for each in (*ms, *satellite)]


@rule(
    **_facts("srsran-sr-period", "sr_period_ms is one of the values that it lists.", ("sr_period",), _asks),
    holds=lambda scope, period: period in _srsran_sr_periods(scope),
    why=lambda scope, v: f"It takes {listed(decimal(n * scope.site.slot_ms) for n in _srsran_sr_periods(scope))} ms "
    f"at {scope.site.scs_khz} kHz, not {decimal(v['period'] * scope.site.slot_ms)}.",
)
def srsran_sr_period(m: Encoder, scope: Scope, period: Term) -> Lit:
    return m.member(period, _srsran_sr_periods(scope))


@rule(
    **_facts(
        "srsran-sr-multiple", "The SR period is a whole multiple of the TDD period.", ("sr_period", "pattern"), _asks
    ),
    holds=lambda scope, period_slots, period: period % period_slots == 0,
    why=lambda scope, v: f"{v['period']} slots is no multiple of {v['period_slots']}.",
)
def srsran_sr_multiple(m: Encoder, scope: Scope, period_slots: Term, period: Term) -> Lit:
    return m.equal(m.modulo(period, period_slots), 0)


_listing_rule(
    _facts("srsran-pucch", "Its SR starts the slot and takes 14 symbols, or 2.", ("pucch_symbols",), _asks),
    lambda scope, pucch_start, pucch_symbols: pucch_start == 0 and pucch_symbols in (2, 14),
    _pucch,
)
_listing_rule(
    _facts("srsran-k2", "min_k2 is 1 to 4.", ("k2",), _asks), lambda scope, k2: 1 <= k2 <= 4, _is("k2")
)
site_rule(
    **_facts("srsran-k1", "min_k1 is 1 to 4.", ("min_k1",), _asks),
    holds=lambda scope: scope.site.stack.min_k1 in (None, 1, 2, 3, 4),
    why=lambda scope, v: f"min_k1 is {scope.site.stack.min_k1}.",
)
_listing_rule(
    _facts(
        "srsran-k2-within-k1",
        "min_k2 is not above min_k1.",
        ("k2", "min_k1"),
        lambda scope: scope.site.grant_based and scope.site.stack.min_k1 is not None,
    ),
    lambda scope, k2: k2 <= scope.site.stack.min_k1,
    lambda scope, v: f"min_k2 is {v['k2']} and min_k1 is {scope.site.stack.min_k1}.",
)
_listing_rule(
    _facts("srsran-coreset", "A CORESET has 1 or 2 symbols.", ("pdcch_symbols",)),
    lambda scope, pdcch_symbols: pdcch_symbols <= 2,
    _is("pdcch_symbols"),
)


def _srsran_leads(scope: Scope) -> range:
    extra = scope.site.stack.radio_lead_slots
    return range(1, 31 + scope.site.slots(Fraction(1))) if extra is None else range(1 + extra, 31 + extra)


_listing_rule(
    _facts("srsran-lead", "max_proc_delay is 1 to 30; an SDR adds 1 ms.", ("lead_slots",)),
    lambda scope, lead_slots: lead_slots in _srsran_leads(scope),
    lambda scope, v: f"So lead_slots is {_srsran_leads(scope)[0]} to {_srsran_leads(scope)[-1]}, "
    f"not {v['lead_slots']}.",
)

# OpenAirInterface

site_rule(
    **_facts("oai-spacing", "It has 15, 30, 60 and 120 kHz.", ("scs_khz",)),
    holds=lambda scope: scope.site.scs_khz in (15, 30, 60, 120),
    why=_spacing,
)
_listing_rule(
    _facts(
        "oai-period",
        "The whole TDD period is 0.5, 0.625, 1, 1.25, 2, 2.5, 5 or 10 ms.",
        ("pattern", "period_slots"),
        _tdd,
    ),
    lambda scope, period_slots: period_slots * scope.site.slot_ms in set(TDD_PERIODS_MS) - {4},
    _lasts,
)
_symbols_rule(
    _facts(
        "oai-symbols",
        "A special slot has 1 to 13 DL and UL symbols, never exactly 1 UL symbol, and one split in both patterns.",
        ("special_slot",),
        _tdd,
    ),
    lambda scope, special: all(0 < s.dl + s.ul < 14 and s.ul != 1 for s in special)
    and all(len({split[end] for split in special} - {0}) <= 1 for end in (0, 2)),
)
site_rule(
    **_facts(
        "oai-pattern2",
        "Each pattern has one special slot at most, and the second no more UL than DL slots.",
        ("pattern",),
        lambda scope: scope.site.written is not None,
    ),
    holds=lambda scope: scope.site.written is None
    or (
        all(part.count("S") <= 1 for part in scope.site.written.parts)
        and all(part.count("U") <= part.count("D") for part in scope.site.written.parts[1:])
    ),
    why=_frame,
)


def _first_pattern(scope: Scope, dl_slots: Term, ul_slots: Term) -> tuple[Term, Term]:
    written = scope.site.written
    return (written.parts[0].count("D"), written.parts[0].count("U")) if written else (dl_slots, ul_slots)


def _oai_k2(scope: Scope, dl_slots: int, ul_slots: int, k2: int) -> bool:
    dl, ul = _first_pattern(scope, dl_slots, ul_slots)
    return k2 <= 32 and not (ul > k2 and dl < k2 - 1) and ul - k2 <= 14


@rule(
    **_facts(
        "oai-k2",
        "With more UL slots than min_rxtxtime it needs min_rxtxtime − 1 DL slots, and its k2 list has 16 places.",
        ("k2", "pattern"),
        _asks,
    ),
    holds=_oai_k2,
    why=lambda scope, v: f"{_frame(scope, v)} min_rxtxtime is {v['k2']}.",
)
def oai_k2(m: Encoder, scope: Scope, dl_slots: Term, ul_slots: Term, k2: Term) -> Lit:
    dl, ul = _first_pattern(scope, dl_slots, ul_slots)
    return m.all_of(m.at_most(k2, 32), m.any_of(m.at_most(ul, k2), m.at_most(k2 - 1, dl)), m.at_most(ul - k2, 14))


def _oai_schedules(
    scope: Scope, period_slots: int, dl_slots: int, ul_slots: int, special: Special, pdcch_symbols: int, k2: int
) -> bool:
    pattern = frame_of(scope, period_slots, dl_slots, ul_slots, len(special))
    if pattern is None:
        return True
    return all(frame_bytes(scope.site, pattern, special, pdcch_symbols, k2, way) for way in ("UL", "DL"))


rule(
    **_facts("oai-timetable", "Its k2 and k1 lists reach an uplink slot.", ("k2", "pattern"), _asks),
    holds=_oai_schedules,
    why=lambda scope, v: f"{_frame(scope, v)} With min_rxtxtime {v['k2']} one direction is never scheduled.",
)(lambda m, scope, *terms: tabulated(m, scope, _oai_schedules, *terms))


def _oai_sr_periods(scope: Scope) -> tuple[int, ...]:
    return {60: (20, 40), 120: (40, 80)}.get(scope.site.scs_khz, (10, 20))


def _oai_sr_period(scope: Scope, period_slots: int, usable: int) -> int:
    short, long = _oai_sr_periods(scope)
    return short if first_occasion(scope, period_slots, usable) < short else long


@rule(
    **_facts("oai-sr-period", "It computes the SR period from spacing and pattern.", ("sr_period",), _asks),
    holds=lambda scope, period_slots, usable, period: period == _oai_sr_period(scope, period_slots, usable),
    why=lambda scope, v: f"That gives {_oai_sr_period(scope, v['period_slots'], v['usable'])} slots, "
    f"not {v['period']}.",
)
def oai_sr_period(m: Encoder, scope: Scope, period_slots: Term, usable: Term, period: Term) -> Lit:
    short, long = _oai_sr_periods(scope)
    early = m.at_most(_encode_first(m, scope, period_slots, usable), short - 1)
    return m.equal(period, long + (short - long) * early)


_listing_rule(
    _facts("oai-pucch", "Its SR takes symbol 13 alone.", ("pucch_start", "pucch_symbols"), _asks),
    lambda scope, pucch_start, pucch_symbols: (pucch_start, pucch_symbols) == (13, 1),
    _pucch,
)
_listing_rule(
    _facts("oai-coreset", "Its CORESET has 1 symbol, or 2 below 48 PRBs.", ("pdcch_symbols",)),
    lambda scope, pdcch_symbols: pdcch_symbols == (2 if scope.site.prbs < 48 else 1),
    lambda scope, v: f"The cell has {scope.site.prbs} PRBs, and pdcch_symbols is {v['pdcch_symbols']}.",
)

# Ordinary phones and modems

site_rule(
    **_facts("commercial-spacing", "Phones and modems use 15 or 30 kHz in FR1, and 120 kHz in FR2.", ("scs_khz",)),
    holds=lambda scope: scope.site.scs_khz in ((15, 30) if scope.site.range == "FR1" else (120,)),
    why=_spacing,
)
_listing_rule(
    _facts("commercial-guard", "A special slot stands between downlink and uplink.", FRAME_KEYS, lambda s: s.framed),
    lambda scope, specials: specials > 0 and not (scope.site.written and "DU" in scope.site.written.letters * 2),
    _frame,
)
_listing_rule(
    _facts("commercial-dl-slot", "A full DL slot holds the SSB.", FRAME_KEYS, lambda scope: scope.framed),
    lambda scope, dl_slots: dl_slots > 0,
    _frame,
)
