"""Looking for a counterexample with the plain predicates and the plain walk only."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import islice

from slotproof.constraints.plain_search import ORDER, PlainSearch
from slotproof.constraints.registry import rules_for
from slotproof.constraints.variables.derived import cell_of
from slotproof.constraints.variables.scope import Scope, Values
from slotproof.model.clock import SYMBOLS
from slotproof.model.plain.chain import chain, slots_to_fill, slots_to_hear
from slotproof.model.plain.law import Outcome, lost, plain_figure
from slotproof.model.radio.cell import Cell
from slotproof.solver.bounds.floor import least_settings
from slotproof.solver.bounds.shortcuts import shortcuts
from slotproof.solver.run.engine import Watcher
from slotproof.solver.verify.asks import Ask, meets
from slotproof.specs.spec import Spec


class _Hunt:
    def __init__(self, spec: Spec, scope: Scope, asks: Sequence[Ask]) -> None:
        self.scope, self.mode, self.asks, self.size = scope, scope.mode, asks, spec.traffic.bytes
        self.search = PlainSearch(spec.space, scope, rules_for(scope, spec.ignore_rules))
        self.uplink = any(ask.metric.direction != "DL" for ask in asks)
        self.downlink = any(ask.metric.direction != "UL" for ask in asks)
        self.allowed = shortcuts(self.mode, spec.traffic, "UL" if self.uplink else "DL")
        self.seen: dict[Hashable, bool] = {}

    def carried(self, values: Values) -> Hashable:
        """All that the walk can see of the symbol settings."""
        mode, size, seen = self.mode, self.size, list[Hashable]()
        for use in mode.uses(values["special"], values["pdcch_symbols"]):
            seen += [use.pdcch, use.pucch_from < SYMBOLS, values["pucch_start"] >= use.pucch_from]
            seen += [min(use.ul_bytes, size), min(use.initial_bytes, size)]
            seen += [use.pdsch_end, min(use.dl_bytes, size)] if self.downlink else []
        large_k2 = size > 1 and slots_to_fill(mode, values["pdcch_symbols"])
        return (*seen, large_k2, slots_to_hear(mode, values["pucch_start"] + values["pucch_symbols"]))

    def one_wait_may_do(self, values: Values, period: int) -> bool:
        """The period bound: a single occasion in each period, and no other wait."""
        if not self.allowed.period_bound:
            return True
        pucch_end = values["pucch_start"] + values["pucch_symbols"]
        least = chain(self.mode, pucch_end, values["pdcch_symbols"], values["lead_slots"], values["k2"])
        pipe = least.sr_to_grant + least.grant_to_data + 1 if self.mode.grant_based else 1
        uplink = (ask for ask in self.asks if ask.metric.direction != "DL")
        key = ("bound", pipe, period)
        if key not in self.seen:
            self.seen[key] = all(
                ask.holds(plain_figure(self.mode, ask.metric, [Outcome(1, period, pipe)]), lost(self.mode))
                for ask in uplink
            )
        return self.seen[key]

    def occasions(self, frame: Values) -> Iterator[Values]:
        for with_period in self.search.extend(frame, "period"):
            if not self.one_wait_may_do(frame, with_period["period"]):
                return
            remainders = set()
            for values in self.search.extend(with_period, "offset"):
                if not self.allowed.offset_classes or values["remainder"] not in remainders:
                    remainders.add(values["remainder"])
                    yield values

    def passes(self, values: Values, carried: Hashable, size: int) -> bool:
        key = (carried, size, *(values[name] for name in ORDER[4:]))
        if key not in self.seen:
            self.seen[key] = meets(cell_of(self.scope, values), size, self.asks)
        return self.seen[key]

    def with_knobs(self, values: Values, carried: Hashable, knobs: Sequence[Sequence[Values]]) -> Cell | None:
        """`knobs` has a list of leads for each k2. Where a small packet fails, later ones need no try."""
        for leads in knobs:
            for number, pair in enumerate(leads):
                tried = {**values, "k2": pair["k2"], "lead_slots": pair["lead_slots"]}
                if not self.passes(tried, carried, 1):
                    if not number:
                        return None
                    break
                if self.passes(tried, carried, self.size):
                    return cell_of(self.scope, tried)
        return None

    def run(self) -> Cell | None:
        search, heads = self.search, dict[Hashable, Values]()
        for values in search.each({}, *ORDER[:4]):
            heads.setdefault((search.seen_later(values, 4), self.carried(values)), values)
        for head in heads.values():
            carried = self.carried(head)
            knobs = [leads for k2 in search.extend(head, "k2") if (leads := list(search.extend(k2, "lead_slots")))]
            # Under a stack's own timetable k2 bears on the later rules, so each has its own search.
            for some in [knobs] if self.allowed.monotonic else [[leads] for leads in knobs]:
                if not some or not self.one_wait_may_do(some[0][0], search.domains["period"][0]):
                    continue
                for frame in search.each(some[0][0], *ORDER[6:9]):
                    for values in islice(self.occasions(frame), None if self.uplink else 1):
                        if cell := self.with_knobs(values, carried, some):
                            return cell
        return None


def counterexample(spec: Spec, asks: Sequence[Ask], watcher: Watcher, title: str) -> Cell | None:
    """A valid configuration of which every ask holds, for isolated packets."""
    scopes = [scope for scope in spec.scopes() if least_settings(spec, scope)]
    scopes = [scope for scope in scopes if all(ask.holds(0.0, lost(scope.mode)) for ask in asks)]
    for number, scope in enumerate(scopes):
        watcher.progress(title, number, len(scopes))
        if cell := _Hunt(spec, scope, asks).run():
            return cell
    return None


def count_valid(spec: Spec, watcher: Watcher) -> int:
    scopes, total = spec.scopes(), 0
    for number, scope in enumerate(scopes):
        watcher.progress("Counting valid configurations", number, len(scopes))
        total += PlainSearch(spec.space, scope, rules_for(scope, spec.ignore_rules)).count()
    return total
