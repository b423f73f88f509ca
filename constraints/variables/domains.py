"""The values that each variable may take in one scope, before any rule."""

from collections.abc import Sequence
from typing import Any

from slotproof.constraints.variables.derived import PRIMARY, fixed_by, spec_key
from slotproof.constraints.variables.hardware import least_k2, least_lead
from slotproof.constraints.variables.scope import Scope
from slotproof.constraints.variables.space import COUNT_KEYS, DEFAULTS, SUB_SLOT_K2, WIDEST, Space
from slotproof.model.radio.mode import Mode
from slotproof.model.radio.throughput import most_k2

Domains = dict[str, Sequence[Any]]


def listed_frames(space: Space, scope: Scope) -> list[tuple[int, int, int]] | None:
    """The slot counts that `pattern` allows together, or None if it allows any."""
    if not scope.tdd or scope.mode.written or "pattern" not in space.stated:
        return None
    return sorted(pattern.counts for pattern in space.values("pattern") if pattern.searchable)


def first_lead(mode: Mode) -> int:
    """No clause bounds the lead. So where the radio needs more than the default has, the search starts there."""
    usual: tuple[int, ...] = DEFAULTS["lead_slots"]
    least = least_lead(mode)
    return min(least, WIDEST["lead_slots"].stop - len(usual)) if least > usual[-1] else usual[0]


def first_k2(mode: Mode) -> int:
    """The same for a UE that needs more than 32 slots, at the spacings where 3GPP allows that."""
    usual: tuple[int, ...] = DEFAULTS["k2"]
    if least_k2(mode, DEFAULTS["pdcch_symbols"][-1]) <= usual[-1]:
        return usual[0]
    return min(least_k2(mode, 1), most_k2(mode.scs_khz) + 1 - len(usual))


def open_domains(space: Space, scope: Scope) -> dict[str, tuple[int, ...]]:
    """The values of the open keys that follow the hardware."""
    firsts = {"lead_slots": scope.first_lead, "k2": scope.first_k2}
    found = {key: tuple(range(n, n + len(DEFAULTS[key]))) for key, n in firsts.items()}
    found |= {"k2": SUB_SLOT_K2} if scope.mode.sub_slots else {}
    return {key: values for key, values in found.items() if key not in space.stated}


def domains(space: Space, scope: Scope) -> Domains:
    scs, fixed, frames = scope.mode.scs_khz, fixed_by(scope), listed_frames(space, scope)
    found: Domains = {
        name: (fixed[name],) if name in fixed else space.numbers(spec_key(scope, name), scs) for name in PRIMARY
    }
    found |= {key: values for key, values in open_domains(space, scope).items() if key not in fixed}
    if not scope.tdd:
        return found
    for index, key in enumerate(COUNT_KEYS):
        if frames is not None:
            found[key] = sorted({counts[index] for counts in frames})
        if key in space.stated:
            stated = set(space.numbers(key, scs))
            found[key] = [value for value in found[key] if value in stated]
    if frames is None and not scope.mode.written and "ul_slots" not in space.stated:
        found["ul_slots"] = range(max(found["period_slots"], default=0) + 1)
    return found
