"""Each flow as the model takes it: with the rivals that can delay it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from slotproof.model.targets import Requirement
from slotproof.model.traffic import Traffic

# Every SR and DRX period that is in common use divides it.
_PROBE_STEP_MS = 320


def _probe(flow: Traffic, asked: Sequence[Requirement], path_ms: Fraction) -> Traffic:
    """Isolated packets among other traffic: one at a time, long after the last, from each UE in turn."""
    longest_ms = max((each.bound_ms for each in asked), default=Fraction(0)) + 8 * path_ms
    gap_ms = _PROBE_STEP_MS * min(max(math.ceil(2 * longest_ms / _PROBE_STEP_MS), 1), 32)
    return replace(flow, kind="periodic", interval_ms=Fraction(gap_ms * flow.ues), stagger="evenly", probes=True)


def with_rivals(flow: Traffic, flows: Sequence[Traffic], asked: Sequence[Requirement], path_ms: Fraction) -> Traffic:
    """`path_ms` is the one-way time to a satellite, if there is one."""
    others = [each for each in flows if each is not flow and not each.isolated and each.priority <= flow.priority]
    echoes = any(each.echo for each in others)
    rivals = tuple(each for each in others if echoes or set(each.ways) & set(flow.ways))
    own = _probe(flow, asked, path_ms) if flow.isolated else flow
    spans_ms = [each.run_length * each.gap_ms for each in rivals if each.run_length]
    if spans_ms and not own.finite:
        # Once a rival has ended, the cell is no longer the one that was asked about.
        own = replace(own, packets=max(math.ceil(min(spans_ms) / own.gap_ms), 1))
    return replace(own, rivals=rivals)
