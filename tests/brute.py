"""Right answers the slow way: every configuration, one by one, through the predicates and the slot walk."""

import itertools
import math

from slotproof.constraints.registry import rules_for
from slotproof.constraints.variables.derived import PRIMARY, cell_of, with_derived
from slotproof.constraints.variables.domains import domains, listed_frames
from slotproof.model.plain.law import plain_figure, walked
from slotproof.model.targets import Metric


def brute_valid(spec):
    """Every combination of values, through every predicate."""
    for scope in spec.scopes():
        allowed, rules, frames = (
            domains(spec.space, scope),
            rules_for(scope, spec.ignore_rules),
            listed_frames(spec.space, scope),
        )
        for head in itertools.product(*(allowed[name] for name in ("period_slots", "dl_slots", "ul_slots", "special"))):
            given = with_derived(scope, dict(zip(("period_slots", "dl_slots", "ul_slots", "special"), head)))
            early = [rule for rule in rules if set(rule.variables) <= given.keys()]
            if (frames is not None and head[:3] not in frames) or not all(rule.check(scope, given) for rule in early):
                continue
            rest = [name for name in PRIMARY if name not in given]
            for tail in itertools.product(*(allowed[name] for name in rest)):
                values = with_derived(scope, given | dict(zip(rest, tail)))
                if all(rule.check(scope, values) for rule in rules):
                    yield cell_of(scope, values)


def plain(spec, cell, metric):
    """Any metric by the slot walk; None if packets never arrive."""
    occasions = walked(cell, metric.direction, spec.traffic.bytes)
    if not occasions:
        return None
    if metric.kind == "min":
        return min(pipe for _, _, pipe in occasions) * float(cell.mode.slot_ms) + cell.mode.ends(metric.direction).low
    if metric.kind != "quantile":
        return plain_figure(cell.mode, metric, occasions)
    if metric.at > 1:
        return math.inf
    low, high = 0.0, 1024.0
    while high - low > 1e-7:
        middle = (low + high) / 2
        late = plain_figure(cell.mode, Metric(metric.direction, "late", middle), occasions)
        low, high = (low, middle) if late <= 1 - metric.at + 1e-12 else (middle, high)
    return high


def brute_feasible(spec, cells):
    def meets(cell, requirement):
        kind = "mean" if requirement.reliability is None else "late"
        value = plain(spec, cell, Metric(requirement.direction, kind, float(requirement.bound_ms)))
        if value is None or requirement.reliability is None:
            return value is not None and value <= requirement.bound_ms + 1e-9
        return (1 - spec.link.loss) * (1 - value) >= requirement.reliability - 1e-12

    return [cell for cell in cells if all(meets(cell, each) for each in spec.requirements)]


def brute_least(spec, cells, metric):
    """Infinite if no packet arrives in any of them."""
    least = math.inf
    for cell in cells:
        if metric.kind == "quantile" and least < math.inf:
            # One look at the tail spares most cells the search for their quantile.
            late = plain(spec, cell, Metric(metric.direction, "late", least - 1e-6))
            if late is None or late > 1 - metric.at + 1e-12:
                continue
        if (value := plain(spec, cell, metric)) is not None:
            least = min(least, value)
    return least
