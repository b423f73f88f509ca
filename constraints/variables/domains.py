"""The values that each variable may take in one scope, before any rule."""

from collections.abc import Sequence
from typing import Any

from slotproof.constraints.variables.derived import PRIMARY, fixed_by, spec_key
from slotproof.constraints.variables.scope import Scope
from slotproof.constraints.variables.space import COUNT_KEYS, Space

Domains = dict[str, Sequence[Any]]


def listed_frames(space: Space, scope: Scope) -> list[tuple[int, int, int]] | None:
    """The slot counts that `pattern` allows together, or None if it allows any."""
    if not scope.tdd or scope.mode.written or "pattern" not in space.stated:
        return None
    return sorted(pattern.counts for pattern in space.values("pattern") if pattern.searchable)


def domains(space: Space, scope: Scope) -> Domains:
    scs, fixed, frames = scope.mode.scs_khz, fixed_by(scope), listed_frames(space, scope)
    found: Domains = {
        name: (fixed[name],) if name in fixed else space.numbers(spec_key(scope, name), scs) for name in PRIMARY
    }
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
