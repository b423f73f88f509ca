"""What a verdict rests on, in words."""

from slotproof.model.clock import decimal
from slotproof.model.radio.harq import ways_of
from slotproof.model.radio.stack import TITLES
from slotproof.solver.explain.carrier import carrier_of, sizes_count
from slotproof.specs.keys.air import air_texts, harq_texts, states_bler
from slotproof.specs.spec import Spec, setting_text

NO_BLER = 'This assumes that no block is lost. If some are, state it, as in "BLER 1%".'
_STRICT = 0.999
_INDEPENDENT = "This assumes that blocks fail independently. Fades give longer tails."
_PROFILES = {
    "reference": "the fastest UE that 3GPP defines",
    "reference-cap1": "a UE with 3GPP's baseline speed",
    "testbed": "the hardware of one SDR testbed",
    "ideal": "hardware that takes no time",
}


def _strict_ways(spec: Spec, swept: float = 0.0) -> set[str]:
    levels = [(each.direction, float(each.reliability or 0)) for each in spec.requirements]
    levels += [(spec.directions[0], swept)]
    if goal := spec.objective:
        levels.append((goal.direction, 1.0 if goal.kind == "max" else goal.at))
    return {way for direction, level in levels if level >= _STRICT for way in ways_of(direction)}


def no_bler_note(spec: Spec, swept: float = 0.0) -> tuple[str, ...]:
    """For a strict target in a direction that has no BLER stated. `swept` is a sweep's strictest."""
    return () if all(states_bler(spec.link, way) for way in _strict_ways(spec, swept)) else (NO_BLER,)


def weightiest(spec: Spec) -> str:
    """Where no BLER is missing, the assumption that is likeliest to be wrong by much: in a far tail, that on errors."""
    if any(map(spec.link.errs, _strict_ways(spec))):
        return _INDEPENDENT
    if all(key in ("radio", "wired") for key, _ in spec.hardware.changes):
        return f"This assumes {_PROFILES[spec.hardware.base]}. `fit` learns your own times."
    if spec.isolated:
        return "This assumes an empty cell: no packet waits for another."
    return _INDEPENDENT if spec.link.errs("RTT") else NO_BLER


def _air(spec: Spec) -> list[str]:
    link = spec.link
    found = ["scheduling by TTIs of the stated lengths" if spec.space.has_sub_slots else "whole-slot scheduling"]
    found += [] if harq_texts(link) else ["no block errors" if spec.gnb else "one transmission (no HARQ)"]
    found += air_texts(link)
    if link.errs("RTT"):
        found += ["blocks that fail independently", "spare resources for retransmissions"]
    elif harq_texts(link):
        found += ["no block errors"]
    if link.loss:
        return [*found, f"a loss of {decimal(link.loss)}"]
    return [*found, "no other loss" if link.errs("RTT") else "no loss"]


def assumptions(spec: Spec, searched: bool = True, rates: bool = False) -> tuple[str, ...]:
    """`rates` is for an answer that compares throughputs."""
    traffic = spec.traffic
    packets = f"{traffic.size} B packets" if traffic.size else "small packets"
    stated = ", ".join(setting_text(key, values) for key, values in spec.space.stated.items())
    found = [*_air(spec), str(spec.hardware)]
    if spec.flows and not spec.isolated:
        found += ["slots filled by priority, and by round robin within one", "a phase of its own for each flow"]
    else:
        isolated = traffic.isolated or traffic.probes
        found += [f"isolated {packets} at random moments" if isolated else f"{traffic.kind} arrivals"]
    found += carrier_of(spec).values() if rates or sizes_count(spec) else ()
    found += [f"the limits of {TITLES[spec.stack.name]}"] if spec.stack.name else []
    found += [f"waived rules: {', '.join(spec.ignore_rules)}"] if spec.ignore_rules else []
    if searched:
        rest = f"{stated}; other keys" if stated else "all keys"
        found.append(f"a space of {spec.space.size:,} configurations ({rest} over their default domains)")
    return tuple(found)
