"""What a change to a spec is, and the ways to make one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from slotproof.model.radio.cell import Cell
from slotproof.solver.methods.method import Method
from slotproof.specs.spec import Spec

Edit = Callable[[Spec], Spec]


class Amount(NamedTuple):
    text: str
    edit: Edit


def _unchanged(spec: Spec) -> Spec:
    return spec


@dataclass(frozen=True)
class Change:
    # The change at its most generous.
    widest: Edit
    # Given a spec that `widest` makes feasible, and a cell that shows it: the least amount that will do.
    least: Callable[[Spec, Cell], Amount | None]
    # The part of a space in which a cell is sought, where all of it would take too long.
    narrowed: Edit = _unchanged


def whole(text: str, edit: Edit) -> Change:
    return Change(edit, lambda spec, cell: Amount(text, edit))


def ladder(amounts: Sequence[Amount], method: Method, narrowed: Edit = _unchanged) -> Change:
    """`amounts` are ever more generous."""

    def least(spec: Spec, cell: Cell) -> Amount:
        low, high = 0, len(amounts) - 1
        while low < high:
            middle = (low + high) // 2
            low, high = (low, middle) if method.find_any(narrowed(amounts[middle].edit(spec))) else (middle + 1, high)
        return amounts[high]

    return Change(amounts[-1].edit, least, narrowed)


def restated(**keys: tuple[Any, ...] | None) -> Edit:
    """Keeps the modes and the TTIs that a dropped key implied."""

    def ttis(spec: Spec) -> tuple[int, ...]:
        space = spec.space
        return tuple(sorted({each.tti_symbols for access in space.values("access") for each in space.timings(access)}))

    def edit(spec: Spec) -> Spec:
        changed = spec.with_cell(**keys)
        modes = {key: spec.space.values(key) for key in ("access", "duplex") if key not in keys}
        changed = changed.with_cell(**{key: old for key, old in modes.items() if changed.space.values(key) != old})
        same_ttis = "tti_symbols" in keys or ttis(changed) == ttis(spec)
        return changed if same_ttis else changed.with_cell(tti_symbols=ttis(spec))

    return edit
