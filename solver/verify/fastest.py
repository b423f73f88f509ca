"""The packet that never waits: the plain walk through a cell in which every slot has every channel."""

from dataclasses import dataclass, replace

from slotproof.constraints.plain_search import PlainSearch
from slotproof.constraints.registry import rules_for
from slotproof.constraints.variables.scope import Scope, Values
from slotproof.model.clock import SYMBOLS
from slotproof.model.plain.channels import channels_by_kind
from slotproof.model.plain.law import Outcome, PlainLaw, lost
from slotproof.model.plain.walk import Steps, Walk
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.frame import FDD
from slotproof.model.radio.mode import Mode
from slotproof.model.radio.stack import Stack
from slotproof.solver.bounds.shortcuts import shortcuts
from slotproof.specs.spec import Spec


@dataclass(frozen=True)
class Fastest:
    """No packet of a scope does better. Each is ready at the start of slot 0."""

    mode: Mode
    uplink: Steps
    # The slots before the PDSCH's, and the symbols of the shortest PDSCH.
    ahead: int
    pdsch_symbols: int

    def law(self, direction: str, gap: int) -> PlainLaw:
        """If it first waits for the one occasion in `gap` slots. With 0 it does not even wait for a slot to start."""
        up, down = self.uplink.end / SYMBOLS, self.ahead + self.pdsch_symbols / SYMBOLS
        outcome = Outcome(1, gap, down if direction == "DL" else up)
        return PlainLaw(self.mode, direction, [outcome], lost(self.mode), [down] if direction == "RTT" else [])


def without_waits(spec: Spec, mode: Mode, values: Values) -> Walk:
    """With the delays in `values`. A packet that may ride another grant needs no request."""
    asks = shortcuts(mode, spec.traffic, "UL").needs_own_grant
    ideal = replace(mode, duplex="fdd", access="grant-based" if asks else "grant-free", stack=Stack(), written=None)
    delays = {name: values[name] for name in ("pucch_start", "pucch_symbols", "k2", "lead_slots")}
    return Walk(Cell(ideal, FDD, (), period=1, offset=0, pdcch_symbols=1, **delays))


def _allowed(spec: Spec, scope: Scope, *names: str) -> list[Values]:
    """The combinations of some variables that the rules on them alone allow."""
    rules = [rule for rule in rules_for(scope, spec.ignore_rules) if set(rule.variables) <= set(names)]
    return list(PlainSearch(spec.space, scope, rules).each({}, *names))


def fastest(spec: Spec, scope: Scope) -> Fastest | None:
    """Each delay at its least. None if the rules on those settings alone leave nothing."""
    groups = (("lead_slots",), ("pdcch_symbols", "k2"), ("pucch_start", "pucch_symbols"), ("special",))
    allowed = []
    for names in (*groups, ("pdcch_symbols",)):
        allowed.append(_allowed(spec, scope, *names))
        if not allowed[-1]:
            return None
    leads, grants, pucchs, specials, pdcchs = allowed
    least = dict(min(pucchs, key=lambda each: each["pucch_start"] + each["pucch_symbols"]))
    least |= {"lead_slots": min(each["lead_slots"] for each in leads), "k2": min(each["k2"] for each in grants)}
    pdcch_symbols = min(each["pdcch_symbols"] for each in pdcchs)
    slots = (
        slot for each in specials for slot in channels_by_kind(scope.mode.stack.name, each["special"], pdcch_symbols)
    )
    pdsch_symbols = min((slot.pdsch_end for slot in slots if slot.pdsch_end), default=SYMBOLS)
    walk = without_waits(spec, scope.mode, least)
    return Fastest(scope.mode, walk.uplink(0), walk.downlink(0).first, pdsch_symbols)
