"""The changes to the air interface that may make a spec feasible."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

from slotproof.constraints.variables.space import ACCESS_KEYS, is_one_tti
from slotproof.model.clock import Time, decimal
from slotproof.model.radio.link import Link
from slotproof.solver.explain.change import Amount, Change, Edit, ladder, whole
from slotproof.solver.methods.method import Method
from slotproof.solver.space.blocks import blocks_of
from slotproof.specs.keys.air import percent_text
from slotproof.specs.spec import Spec

_BLERS = (*(float(f"{digit}e-{power}") for power in range(1, 8) for digit in (5, 2, 1)), 0.0)
_PRESCHEDULING_MS = tuple(map(Fraction, ("20", "10", "5", "2", "1", "0.5", "0.25", "0.125")))
# drx-LongCycle, in part. TS 38.331 6.3.2.
_DRX_CYCLES_MS = tuple(map(Fraction, (5120, 2560, 1280, 640, 320, 160, 80, 40, 20, 10)))


def _linked(**keys: Any) -> Edit:
    return lambda spec: replace(spec, link=replace(spec.link, **keys))


def _tti_change(symbols: int) -> Amount:
    def edit(spec: Spec) -> Spec:
        """A period of one TTI stays one."""
        stated, one_tti = spec.space.stated, Time(Fraction(symbols), "symbols")
        keys = (key for key, *_ in ACCESS_KEYS.values() if key in stated)
        periods = {key: tuple(dict.fromkeys(one_tti if is_one_tti(x) else x for x in stated[key])) for key in keys}
        return spec.with_cell(tti_symbols=(symbols,), **periods)

    return Amount(f"a {symbols}-symbol TTI" if symbols < 14 else "whole slots", edit)


def _tti_changes(spec: Spec, method: Method) -> Iterator[Change]:
    ttis = {scope.mode.tti_symbols for scope in spec.scopes()}
    if not spec.stack.name and (shorter := [_tti_change(each) for each in (7, 2) if each < min(ttis)]):
        yield ladder(shorter, method)
    if longer := [_tti_change(each) for each in (7, 14) if each > max(ttis)]:
        yield ladder(longer, method)


def _each_way(link: Link, ways: list[str], key: str, values: list[Any]) -> Edit:
    """Through the key for both directions, unless they differ or the link tells them apart."""
    keys = [f"{way.lower()}_{key}" for way in ways]
    shared = len(set(values)) == 1 and all(getattr(link, each) is None for each in keys)
    return _linked(**({key: values[0]} if shared else dict(zip(keys, values))))


def _harq_changes(spec: Spec, method: Method) -> Iterator[Change]:
    link = spec.link
    if not (ways := sorted(filter(link.errs, spec.ways))):
        return
    harqs = [link.harq(way) for way in ways]

    def lower(most: float) -> Amount:
        blers = [tuple(min(each, most) for each in harq.bler) for harq in harqs]
        return Amount(f"a BLER of {percent_text(most)}", _each_way(link, ways, "bler", blers))

    def more(key: str, noun: str, now: list[int], counts: tuple[int, ...]) -> list[Amount]:
        edits = {n: _each_way(link, ways, key, [max(n, each) for each in now]) for n in counts if n > min(now)}
        return [Amount(f"{count} {noun}", edit) for count, edit in edits.items()]

    yield ladder([lower(each) for each in _BLERS if each < max(max(harq.bler) for harq in harqs)], method)
    if rounds := more("max_transmissions", "transmissions", [harq.rounds for harq in harqs], tuple(range(2, 17))):
        yield ladder(rounds, method)
    repeated = more("repetitions", "repetitions", [harq.repetitions for harq in harqs], (2, 4, 8))
    if spec.traffic.size or not spec.traffic.isolated:
        # They cost capacity, so more need not be better.
        yield from (whole(*amount) for amount in repeated)
    elif repeated:
        yield ladder(repeated, method)
    if link.k1:
        yield whole("k1: 0", _linked(k1=0))


def _shortest_periods(spec: Spec) -> Spec:
    """Pre-scheduling leaves no bound on the SR's period, and the shortest are the likeliest to do."""
    scopes = [scope for scope in spec.scopes() if scope.mode.grant_based and not scope.mode.every_tti]
    periods = sorted({period for scope in scopes for period in blocks_of(spec, scope).periods})[:2]
    one_tti = filter(is_one_tti, spec.space.values("sr_period"))
    return spec.with_cell(access=("grant-based",), sr_period=(*periods, *one_tti) or None)


def _grant_changes(spec: Spec, method: Method) -> Iterator[Change]:
    link = spec.link
    if spec.directions == ("DL",) or "grant-based" not in spec.space.values("access"):
        return
    if link.sr_miss:
        yield whole("no missed SRs", _linked(sr_miss=0.0))
    times = [ms for ms in _PRESCHEDULING_MS if not link.drx or ms <= link.drx.inactivity_ms]
    # Grants that are rarer than this reach too few packets in time to be worth a search.
    useful = [
        each.bound_ms / (each.reliability or Fraction(1, 2)) for each in spec.requirements if each.direction != "DL"
    ]
    times = [ms for ms in times if useful and ms <= min(useful)]
    if link.prescheduling:
        times = [ms for ms in times if ms < link.prescheduling.ms(max(spec.space.values("scs_khz")))]
    # The files of srsRAN and OAI have no key for it.
    if times and (link.prescheduling or not spec.stack.lists_k2):
        amounts = [Amount(f"pre-scheduling every {decimal(ms)} ms", _linked(prescheduling=Time(ms))) for ms in times]
        yield ladder(amounts, method, _shortest_periods)


def _drx_changes(spec: Spec, method: Method) -> Iterator[Change]:
    if not (drx := spec.link.drx) or spec.directions == ("UL",):
        return
    yield whole("DRX off", _linked(drx=None))
    cycles = [ms for ms in _DRX_CYCLES_MS if drx.on_duration_ms < ms < drx.cycle_ms]
    shorter = {ms: replace(drx, cycle_ms=ms, offset_ms=drx.offset_ms % ms) for ms in cycles}
    if shorter:
        yield ladder([Amount(f"a DRX cycle of {ms} ms", _linked(drx=own)) for ms, own in shorter.items()], method)


def air_changes(spec: Spec, method: Method) -> Iterator[Change]:
    for kind in (_harq_changes, _drx_changes, _grant_changes, _tti_changes):
        yield from kind(spec, method)
