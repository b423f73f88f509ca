"""Looking for a counterexample with the plain predicates and the plain walk only."""

import math
from collections.abc import Hashable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from slotproof.constraints.plain_search import DELAY_KEYS, ORDER, SYMBOL_KEYS, PlainSearch
from slotproof.constraints.registry import rules_for
from slotproof.constraints.variables.derived import cell_of
from slotproof.constraints.variables.scope import Scope, Values
from slotproof.constraints.variables.space import COUNT_KEYS
from slotproof.model.plain.chain import per_slot, ttis_to_hear, ttis_to_send
from slotproof.model.plain.channels import channels_by_kind
from slotproof.model.plain.law import PlainLaw, plain_law
from slotproof.model.radio.cell import Cell
from slotproof.solver.bounds.shortcuts import shortcuts_for
from slotproof.solver.verify.asks import Ask, Met, met_by_all
from slotproof.solver.verify.fastest import Fastest, granted_at_once, with_delays
from slotproof.specs.spec import Spec

_AFTER_SYMBOLS = len(SYMBOL_KEYS)
_AFTER_DELAYS = _AFTER_SYMBOLS + len(DELAY_KEYS)
_AFTER_FRAME = _AFTER_DELAYS + len(COUNT_KEYS)
# That are kept for the next hunt: some 300 MB at most.
_MOST_LAWS, _MOST_OUTCOMES = 30_000, 50


class Memory:
    """What hunts may share, if their specs differ only in limits and their asks are in the same directions."""

    def __init__(self) -> None:
        self.laws: dict[Hashable, PlainLaw | None] = {}
        self._searches: dict[Scope, PlainSearch] = {}

    def search(self, spec: Spec, scope: Scope) -> PlainSearch:
        if scope not in self._searches:
            search = self._searches[scope] = PlainSearch(spec.space, scope, rules_for(scope, spec.ignore_rules))
            search.domains |= {name: sorted(search.domains[name]) for name in ORDER[_AFTER_SYMBOLS:]}
        return self._searches[scope]


class Found(NamedTuple):
    cell: Cell
    met: Met


class _Delays(NamedTuple):
    """Each k2 with each lead, in rising order. The rules on frames and occasions cannot tell them apart."""

    k2s: list[int]
    leads: tuple[int, ...]
    # The values so far, with the least of both.
    least: Values


class Hunt:
    """The valid configurations of one scope, for isolated packets."""

    def __init__(self, spec: Spec, scope: Scope, packet: Fastest, asks: Sequence[Ask], memory: Memory) -> None:
        self._laws, self._search = memory.laws, memory.search(spec, scope)
        self._spec, self._scope, self._packet, self._asks = spec, scope, packet, asks
        self._mode, self._size = scope.mode, spec.traffic.bytes
        self._uplink = any(ask.metric.direction != "DL" for ask in asks)
        self._downlink = any(ask.metric.direction != "UL" for ask in asks)
        self._allowed = shortcuts_for(self._mode, spec.traffic, (ask.metric.direction for ask in asks))
        # Those that the real packet fails wherever a small one does.
        self._bounded = [ask for ask in asks if self._allowed.small_packet_mean or ask.metric.kind != "mean"]
        self._met: dict[Hashable, Met] = {}
        self._may_do: dict[Hashable, bool] = {}

    def __iter__(self) -> Iterator[Found]:
        """Those that the plain law cannot rule out, one of each class."""
        if self._allowed.small_packet_bound and not self._could_meet(self._packet, period_ttis=1):
            return
        search, done = self._search, set[Hashable]()
        for symbols in self._distinct_symbols():
            carried = self._carried(symbols)
            for delays in self._delays(symbols):
                if not self._one_wait_may_do(delays.least, search.domains["period"][0]):
                    continue
                for frame in self._frames(delays.least):
                    # Symbols that only the rules on frames tell apart give the same classes in a frame that both allow.
                    alike = (carried, *delays.k2s, delays.leads, *(frame[key] for key in COUNT_KEYS))
                    if (alike := (*alike, search.seen_later(frame, _AFTER_FRAME))) in done:
                        continue
                    done.add(alike)
                    # The downlink is the same whatever the uplink's occasions are.
                    for values in islice(self._occasions(frame), None if self._uplink else 1):
                        yield from self._with_delays(values, carried, delays)

    def _distinct_symbols(self) -> list[Values]:
        """One of all the settings within a slot that neither the later rules nor the walk can tell apart."""
        found: dict[Hashable, Values] = {}
        for values in self._search.each({}, *SYMBOL_KEYS):
            found.setdefault((self._search.seen_later(values, _AFTER_SYMBOLS), self._carried(values)), values)
        return list(found.values())

    def _carried(self, values: Values) -> Hashable:
        """All that the walk can see of the settings within a slot."""
        mode, size, special, pdcch_symbols = self._mode, self._size, values["special"], values["pdcch_symbols"]
        seen: list[Hashable] = [self._heard(values)]
        for tti in chain(*channels_by_kind(mode.stack.name, special, pdcch_symbols, mode.tti_symbols)):
            seen += [tti.pdcch, tti.pusch, tti.ul_symbols > 0, tti.holds_pucch(values["pucch_start"])]
            seen += [tti.pdsch_end] if self._downlink else []
        if mode.sub_slots or not self._allowed.one_round:
            seen += [values["pucch_start"] // mode.tti_symbols, ttis_to_send(mode, pdcch_symbols, mode.times.ue_grant)]
        if size > 1:
            seen.append(ttis_to_send(mode, pdcch_symbols, mode.times.ue_grant_large))
            for use in chain(*mode.tti_uses(special, pdcch_symbols)):
                seen += [min(use.ul_bytes, size * mode.harq("UL").repetitions), min(use.initial_bytes, size)]
                seen += [min(use.dl_bytes, size)] if self._downlink else []
            # What a D slot still holds when it gives up symbols for a cell's radius depends on its PDCCH.
            seen += [pdcch_symbols] if self._downlink and mode.link.cell_radius_km else []
        return tuple(seen)

    def _heard(self, values: Values) -> int:
        return ttis_to_hear(self._mode, values["pucch_start"], values["pucch_symbols"])

    def _delays(self, symbols: Values) -> list[_Delays]:
        search, groups = self._search, dict[Hashable, _Delays]()
        for with_k2 in search.extend(symbols, "k2"):
            alike: dict[Hashable, list[Values]] = {}
            for values in search.extend(with_k2, "lead_slots"):
                alike.setdefault(search.seen_later(values, _AFTER_DELAYS), []).append(values)
            for seen, some in alike.items():
                leads = tuple(values["lead_slots"] for values in some)
                # Under a stack's own timetable a greater k2 may be faster, so each stands alone.
                key = (seen, leads, None if self._allowed.monotonic else with_k2["k2"])
                groups.setdefault(key, _Delays([], leads, some[0])).k2s.append(with_k2["k2"])
        return list(groups.values())

    def _could_meet(self, packet: Fastest, period_ttis: int) -> bool:
        """With one wait for an occasion, and no other. The downlink has one in every TTI."""
        for ask in self._asks:
            direction = ask.metric.direction
            if ask.met_by(packet.law(direction, gap=1 if direction == "DL" else period_ttis)) is Met.NO:
                return False
        return True

    def _one_wait_may_do(self, values: Values, period: int) -> bool:
        """The period bound. If it fails, it fails for every longer period."""
        if not self._allowed.period_bound:
            return True
        mode, key = self._mode, (self._heard(values), values["lead_slots"], values["k2"], period)
        if key not in self._may_do:
            packet = with_delays(self._spec, mode, values, self._packet.pdsch_symbols)
            self._may_do[key] = self._could_meet(packet, period * (1 if mode.every_tti else per_slot(mode)))
        return self._may_do[key]

    def _frames(self, values: Values) -> Iterator[Values]:
        for with_length in self._search.extend(values, COUNT_KEYS[0]):
            if not self._one_frame_may_do(values["k2"], with_length["period_slots"]):
                return
            yield from self._search.splits(with_length)

    def _one_frame_may_do(self, k2: int, period_slots: int) -> bool:
        """The frame bound. If it fails, it fails for every longer frame.

        A searched frame ends with its uplink, so no SR is answered before the next frame begins.
        """
        allowed = self._allowed
        if not (self._scope.searches_frames and allowed.needs_own_grant and allowed.small_packet_mean):
            return True
        if (key := (k2, period_slots)) not in self._may_do:
            packet = granted_at_once(self._packet, k2)
            self._may_do[key] = self._could_meet(packet, period_slots * per_slot(self._mode))
        return self._may_do[key]

    def _occasions(self, frame: Values) -> Iterator[Values]:
        for with_period in self._search.extend(frame, "period"):
            period = with_period["period"]
            if not self._one_wait_may_do(frame, period):
                return
            step, remainders = math.gcd(math.lcm(frame["period_slots"], self._allowed.beat_slots), period), set()
            for values in self._search.extend(with_period, "offset"):
                if not self._allowed.offset_classes or values["offset"] % step not in remainders:
                    remainders.add(values["offset"] % step)
                    yield values

    def _with_delays(self, values: Values, carried: Hashable, delays: _Delays) -> Iterator[Found]:
        """Where a small packet fails, it fails with any greater lead and k2, and so does a large one."""
        for k2 in delays.k2s:
            for lead in delays.leads:
                tried = {**values, "k2": k2, "lead_slots": lead}
                if self._allowed.small_packet_bound and self._meets(tried, carried, as_bound=True) is Met.NO:
                    if lead == delays.leads[0]:
                        return
                    break
                if (met := self._meets(tried, carried, as_bound=False)) is not Met.NO:
                    yield Found(cell_of(self._scope, tried), met)

    def _meets(self, values: Values, carried: Hashable, as_bound: bool) -> Met:
        """`as_bound` is for a small packet, and where the shortcuts demand it a UE that never sleeps."""
        size, asks = (1, self._bounded) if as_bound else (self._size, self._asks)
        awake = as_bound and not self._allowed.sleep_is_fixed
        alike = (carried, size, awake, *(values[name] for name in ORDER[_AFTER_SYMBOLS:]))

        def law(direction: str) -> PlainLaw | None:
            if (key := (self._mode, alike, direction)) in self._laws:
                return self._laws[key]
            found = plain_law(cell_of(self._scope, values), direction, size, awake)
            if len(self._laws) < _MOST_LAWS and (not found or len(found.outcomes) <= _MOST_OUTCOMES):
                self._laws[key] = found
            return found

        if (key := (alike, len(asks))) not in self._met:
            self._met[key] = met_by_all(asks, law)
        return self._met[key]
