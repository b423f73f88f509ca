"""The packet that never waits: the plain walk through a cell in which every TTI has every channel."""

from dataclasses import dataclass, replace
from itertools import product

from slotproof.constraints.plain_search import PlainSearch
from slotproof.constraints.registry import rules_for
from slotproof.constraints.variables.scope import Scope, Values
from slotproof.model.plain.chain import koffset, per_slot, ttis_to_answer, ttis_to_hear
from slotproof.model.plain.channels import channels_by_kind
from slotproof.model.plain.law import Outcome, PlainLaw, either, lost
from slotproof.model.plain.replies import Replies
from slotproof.model.plain.walk import Steps, Walk
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.frame import FDD
from slotproof.model.radio.mode import Mode
from slotproof.model.radio.stack import Stack
from slotproof.solver.bounds.shortcuts import shortcuts
from slotproof.specs.spec import Spec


@dataclass(frozen=True)
class Fastest:
    """No packet of a scope does better. Each is ready at the start of TTI 0."""

    mode: Mode
    uplink: Steps
    # The TTIs before the PDSCH's, and the symbols of the shortest PDSCH.
    ahead: int
    pdsch_symbols: int
    # For each direction, the TTIs from a block's first copy to each.
    copies: dict[str, list[int]]

    def retries(self, direction: str) -> list[tuple[int, float]]:
        """The TTIs that a packet which arrives may spend on further copies, each with its chance."""
        up, down = (list(zip(self.copies[way], self.mode.harq(way).chances)) for way in ("UL", "DL"))
        if direction != "RTT":
            return up if direction == "UL" else down
        return [(first + second, chance * other) for (first, chance), (second, other) in product(up, down)]

    def law(self, direction: str, gap: int) -> PlainLaw:
        """If it first waits for the one occasion in `gap` TTIs. With 0 it does not even wait for a TTI to start."""
        mode, way = self.mode, "DL" if direction == "DL" else "UL"
        up, down = self.uplink.last + 1, self.ahead + self.pdsch_symbols / mode.tti_symbols
        outcomes = [Outcome(chance, gap, (down if way == "DL" else up) + ttis) for ttis, chance in self.retries(way)]
        if direction != "RTT":
            return PlainLaw(mode, direction, outcomes, lost(mode, direction))
        harq = mode.harq("DL")
        replies = Replies.alike([down + ttis for ttis in self.copies["DL"]], list(harq.chances), harq.lost)
        return PlainLaw(mode, direction, outcomes, either(mode.link.loss, mode.harq("UL").lost), replies)


def _without_waits(mode: Mode, access: str, values: Values) -> Walk:
    link = replace(mode.link, drx=None, prescheduling=None)
    ideal = replace(mode, duplex="fdd", access=access, link=link, stack=Stack(), written=None)
    delays = {name: values[name] for name in ("pucch_start", "pucch_symbols", "k2", "lead_slots")}
    every_tti = replace(ideal, period_symbols=mode.tti_symbols)
    return Walk(Cell(every_tti, FDD, (), period=1, offset=0, pdcch_symbols=1, **delays))


def with_delays(spec: Spec, mode: Mode, values: Values, pdsch_symbols: int) -> Fastest:
    """With the delays in `values`. A packet that may ride another grant needs no request."""
    asks = shortcuts(mode, spec.traffic, "UL").needs_own_grant
    walk = _without_waits(mode, mode.access, values)
    uplink = (walk if asks else _without_waits(mode, "grant-free", values)).uplink(0)
    # A short PDSCH can be answered sooner than the walk's, which fills its TTI.
    harq, down = mode.harq("DL"), [0]
    next_round = ttis_to_answer(mode, pdsch_symbols, mode.link.k1) + walk.chain.failure_to_retry
    while len(down) < len(harq.chances):
        down.append(down[-1] + (1 if len(down) % harq.repetitions else next_round))
    return Fastest(mode, uplink, walk.downlink(0).first, pdsch_symbols, {"UL": walk.copies("UL", 0), "DL": down})


def granted_at_once(packet: Fastest, k2: int) -> Fastest:
    """As if the TTI after its SR carried the grant."""
    mode = packet.mode
    data = 1 + koffset(mode) + k2 * per_slot(mode)
    return replace(packet, uplink=Steps(sr=0, grant=1, blocks=[data], end=(data + 1) * mode.tti_symbols))


def _allowed(spec: Spec, scope: Scope, *names: str) -> list[Values]:
    """The combinations of some variables that the rules on them alone allow."""
    rules = [rule for rule in rules_for(scope, spec.ignore_rules) if set(rule.variables) <= set(names)]
    return list(PlainSearch(spec.space, scope, rules).each({}, *names))


def fastest(spec: Spec, scope: Scope) -> Fastest | None:
    """Each delay at its least. None if the rules on those settings alone leave nothing."""
    groups = (("lead_slots",), ("pdcch_symbols", "k2"), ("pucch_start", "pucch_symbols"), ("special",))
    mode, allowed = scope.mode, []
    for names in (*groups, ("pdcch_symbols",)):
        allowed.append(_allowed(spec, scope, *names))
        if not allowed[-1]:
            return None
    leads, grants, pucchs, specials, pdcchs = allowed
    least = dict(min(pucchs, key=lambda each: ttis_to_hear(mode, each["pucch_start"], each["pucch_symbols"])))
    least |= {"lead_slots": min(each["lead_slots"] for each in leads), "k2": min(each["k2"] for each in grants)}
    pdcch_symbols = min(each["pdcch_symbols"] for each in pdcchs)
    kinds = (channels_by_kind(mode.stack.name, each["special"], pdcch_symbols, mode.tti_symbols) for each in specials)
    ends = (tti.pdsch_end for slots in kinds for slot in slots for tti in slot if tti.pdsch_end)
    return with_delays(spec, mode, least, min(ends, default=mode.tti_symbols))
