"""The single changes that may make a spec feasible. Each finds its least useful amount by solving."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

from slotproof.constraints.standard.values import SPACINGS
from slotproof.constraints.variables.space import (
    ACCESS_KEYS,
    COUNT_KEYS,
    DEFAULTS,
    FRAME_KEYS,
    KEYS,
    WIDEST,
    value_text,
)
from slotproof.model.clock import Time, decimal
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.hardware import Stated
from slotproof.model.stats.delay_sum import sum_of
from slotproof.model.targets import Metric
from slotproof.solver.explain.air_changes import air_changes
from slotproof.solver.explain.change import Amount, Change, Edit, restated, whole
from slotproof.solver.methods.method import Method
from slotproof.specs.spec import Spec
from slotproof.specs.syntax import limits

_PARTS = {
    "UL": ("ue_prepare", "gnb_control", "radio", "gnb_mac", "gnb_phy", "ue_grant", "gnb_receive", "wired"),
    "DL": ("gnb_prepare", "radio", "gnb_mac", "gnb_phy", "ue_receive", "wired"),
}
_RETRY_PARTS = {"UL": ("gnb_harq", "ue_grant"), "DL": ("gnb_harq", "ue_feedback")}
_NEAR_VALUES = 8


def _figures(value: float, digits: int, up: bool) -> Fraction:
    unit = Fraction(10) ** (math.floor(math.log10(value)) + 1 - digits)
    steps = round(value / unit, 6)
    return unit * (math.ceil(steps) if up else math.floor(steps))


def _requirement_changes(spec: Spec, index: int, method: Method) -> Iterator[Change]:
    old = spec.requirements[index]
    which = f" for {old.direction}" if len(spec.requirements) > 1 else ""

    def edit(**fields: Any) -> Edit:
        return lambda s: replace(
            s, requirements=tuple(replace(r, **fields) if i == index else r for i, r in enumerate(s.requirements))
        )

    def least(s: Spec, metric: Metric) -> float:
        return method.least(s, metric, s.requirements[:index] + s.requirements[index + 1 :])

    def bound(s: Spec, cell: Cell) -> Amount | None:
        ms = least(s, s.requirements[index].latency_metric)
        new = _figures(ms, 3, up=True) if 0 < ms < math.inf else None
        return Amount(f"a bound of {decimal(new)} ms{which}", edit(bound_ms=new)) if new else None

    def reliability(s: Spec, cell: Cell) -> Amount | None:
        missed = least(s, s.requirements[index].metric)
        new = 1 - _figures(max(missed, 1e-12), 2, up=True)
        return Amount(f"a reliability of {decimal(new * 100)}%{which}", edit(reliability=new)) if new > 0 else None

    yield Change(edit(bound_ms=Fraction(limits.TIME_MS // 100)), bound)
    if old.reliability is not None:
        yield Change(edit(reliability=Fraction(1, 100)), reliability)


def _bisect(holds: Callable[[Fraction], object], high: float) -> Fraction:
    """The greatest amount below `high`, to about two figures, at which something holds that holds at 0."""
    unit = Fraction(10) ** (math.floor(math.log10(high * 0.999)) - 1)
    low, top = 0, math.ceil(high / unit)
    for _ in range(3):
        while top - low > 1:
            middle = (low + top) // 2
            low, top = (middle, top) if holds(middle * unit) else (low, middle)
        if low >= 10:
            break
        low, top, unit = 10 * low, 10 * top, unit / 10
    return low * unit


def _limit_change(spec: Spec, index: int, method: Method) -> Change:
    def edit(least: Fraction) -> Edit:
        return lambda s: replace(
            s, limits=tuple(replace(x, least=least) if i == index else x for i, x in enumerate(s.limits))
        )

    def least(s: Spec, cell: Cell) -> Amount:
        amount = _bisect(lambda each: method.find_any(edit(each)(s)), float(spec.limits[index].least) or 1)
        return Amount(str(replace(spec.limits[index], least=amount)), edit(amount))

    return Change(edit(Fraction(0)), least)


def _scaled(time: Stated, factor: Fraction) -> Stated:
    if isinstance(time, Time):
        return replace(time, amount=time.amount * factor)
    times = tuple((name, replace(each, amount=each.amount * factor)) for name, each in time.times)
    return replace(time, times=times, values_ms=tuple(round(value * float(factor), 9) for value in time.values_ms))


def _hardware_change(spec: Spec, part: str, slowest_ms: float, method: Method) -> Change:
    stated = spec.hardware.stated("FR1", 30)[part]

    def edit(amount: Fraction) -> Edit:
        time = Time(amount) if isinstance(stated, Time) or not amount else _scaled(stated, amount)
        files = {key: file for key, file in spec.files.items() if key != f"hardware.{part}"}
        return lambda s: replace(s, hardware=s.hardware.changed(**{part: time}), files=files)

    def least(s: Spec, cell: Cell) -> Amount:
        amount = _bisect(lambda each: method.find_any(edit(each)(s)), slowest_ms if isinstance(stated, Time) else 1)
        mode = (method.find_any(edit(amount)(s)) or cell).mode
        now = sum_of(getattr(spec.hardware.at(mode.range, mode.scs_khz), part)).mean
        new = f"{decimal(amount)} ms" if isinstance(stated, Time) else f"a mean of {now * float(amount):.3g} ms"
        return Amount(f"a faster {part}: {new} instead of {now:.3g} ms", edit(amount))

    return Change(edit(Fraction(0)), least)


def _nearest_frame(spec: Spec, method: Method) -> Cell | None:
    """With a frame as long as the stated one, and about as many DL slots."""
    period_slots, dl_slots, _ = spec.space.values("pattern")[0].counts
    nearest = sorted(range(period_slots), key=lambda count: abs(count - dl_slots - 0.1))[:_NEAR_VALUES]
    tries = (restated(pattern=None, period_slots=(period_slots,), dl_slots=(count,))(spec) for count in nearest)
    return next(filter(None, map(method.find_any, tries)), None)


def _setting_change(spec: Spec, key: str, method: Method) -> Change:
    def least(s: Spec, cell: Cell) -> Amount:
        counts = dict(zip(COUNT_KEYS, cell.pattern.counts))
        own = {**cell.to_dict(), **counts, "pattern": cell.pattern, "special_slot": cell.special}
        if key not in own or (key in FRAME_KEYS and cell.mode.duplex != "tdd"):
            return Amount(f"any {key}", restated(**{key: None}))
        found, scs = own[key], cell.mode.scs_khz
        if key.endswith("_period") and cell.mode.every_tti:
            found = Time(Fraction(cell.mode.period_symbols), "symbols")
        if isinstance(found, int) and (stated := s.space.numbers(key, scs)):

            def distance(value: int) -> int:
                return min(abs(value - stated[0]), abs(value - stated[-1]))

            nearer = (v for v in WIDEST.get(key, DEFAULTS[key]) if v not in stated and distance(v) < distance(found))
            tries = sorted(nearer, key=distance)[:_NEAR_VALUES]
            found = next((value for value in tries if method.find_any(restated(**{key: (value,)})(s))), found)
        if key == "pattern":
            cell = _nearest_frame(s, method) or cell
            found = cell.pattern
        extra = {"special_slot": (cell.special,)} if key == "pattern" and "special_slot" in s.space.stated else {}
        return Amount(f"{key}: {value_text(key, found)}", restated(**{key: (found,)}, **extra))

    return Change(restated(**{key: tuple(WIDEST[key]) if key in WIDEST else None}), least)


def _mode_changes(spec: Spec) -> Iterator[Change]:
    space = spec.space
    for access in DEFAULTS["access"]:
        if access not in space.values("access"):
            others = dict.fromkeys(
                key for keys in ACCESS_KEYS.values() for key in keys if key not in ACCESS_KEYS[access]
            )
            yield whole(f"{access} access", restated(access=(access,), **others))
    for name in DEFAULTS["range"]:
        if name not in space.values("range") or "band" in space.stated:
            spacing = {} if set(space.values("scs_khz")) & set(SPACINGS[name]) else {"scs_khz": None}
            text = f"another band in {name}" if "band" in space.stated else f"the range {name}"
            yield whole(text + " at its own spacings" * bool(spacing), restated(range=(name,), band=None, **spacing))
    for duplex, text in (("tdd", "TDD"), ("fdd", "FDD"), ("mini-slot", "mini-slots")):
        if duplex not in space.values("duplex"):
            yield whole(text, restated(duplex=(duplex,), **dict.fromkeys(FRAME_KEYS if duplex != "tdd" else ())))


def changes(spec: Spec, defaults: tuple[str, ...], method: Method) -> Iterator[Change]:
    """`defaults` are keys whose default domain is worth widening."""
    for index in range(len(spec.requirements)):
        yield from _requirement_changes(spec, index, method)
    yield from (_limit_change(spec, index, method) for index in range(len(spec.limits)))
    for key in KEYS:
        if key in (*spec.space.stated, *defaults) and key not in ("range", "band", "access", "duplex", "tti_symbols"):
            yield _setting_change(spec, key, method)
    yield from _mode_changes(spec)
    yield from air_changes(spec, method)
    if spec.link.loss:
        yield whole("a link with no loss", lambda s: replace(s, link=replace(s.link, loss=0.0)))
    if spec.link.bandwidth_mhz or spec.link.prbs:
        yield whole("the usual bandwidth", lambda s: replace(s, link=replace(s.link, bandwidth_mhz=None, prbs=None)))
    if spec.link.standalone:
        yield whole("a non-standalone cell", lambda s: replace(s, link=replace(s.link, standalone=False)))
    if spec.link.cell_radius_km:
        yield whole("a small cell", lambda s: replace(s, link=replace(s.link, cell_radius_km=Fraction(0))))
    ways = ("UL", "DL") if "RTT" in spec.directions else spec.directions
    parts = (part for way in ways for part in _PARTS[way] + _RETRY_PARTS[way] * spec.link.harq(way).retries)
    for part in dict.fromkeys(parts):
        if slowest := max(sum_of(getattr(scope.mode.times, part)).mean for scope in spec.scopes()):
            yield _hardware_change(spec, part, slowest, method)
