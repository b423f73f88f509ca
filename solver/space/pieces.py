"""The one way in which every search is cut into independent pieces. It never depends on the workers."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

from slotproof.constraints.variables.scope import Scope
from slotproof.solver.space.blocks import blocks_of
from slotproof.solver.space.cutting import cut_regions
from slotproof.solver.space.regions import Region
from slotproof.specs.spec import Spec

# Work grows with the square of a frame's length.
_MOST_WORK = 30_000
_SECONDS_PER_WORK = 1.5e-5


@dataclass(frozen=True)
class Piece:
    number: int
    scope: Scope
    lengths: tuple[int, ...]
    periods: tuple[int, ...]
    # How many times more regions it has than for a small packet in the uplink, roughly.
    effort: int = 1
    # Of its regions, it has every `parts`-th from `part` on.
    part: int = 0
    parts: int = 1

    def __hash__(self) -> int:
        return self.number

    @property
    def seconds(self) -> float:
        """A rough guess at its cost, to decide whether workers pay."""
        return self.effort / self.parts * (0.06 + _SECONDS_PER_WORK * sum(length**2 for length in self.lengths))


def _grouped(lengths: list[int]) -> list[tuple[int, ...]]:
    groups: list[list[int]] = []
    for length in lengths:
        if not groups or sum(n * n for n in (*groups[-1], length)) > _MOST_WORK:
            groups.append([])
        groups[-1].append(length)
    return list(map(tuple, groups))


def _effort(spec: Spec, scope: Scope) -> int:
    if not scope.tdd or len(blocks_of(spec, scope).specials) <= 20:
        return 1
    both_ways = spec.directions not in (("UL",), ("DL",))
    return int(3 ** (both_ways + bool(spec.traffic.size) + scope.mode.stack.lists_k2))


def cut(spec: Spec, worth: Callable[[Scope], list[int]] | None = None) -> list[Piece]:
    """With `worth`, only the SR or CG periods that it keeps are enumerated.

    A resume directory stores pieces by their number, so the cut of an existing kind of spec must not change.
    """
    pieces: list[Piece] = []
    for scope in spec.scopes():
        blocks = blocks_of(spec, scope)
        if not blocks.possible or not (periods := worth(scope) if worth else blocks.periods):
            continue
        effort = _effort(spec, scope)
        parts = 2 if effort >= 9 and scope.mode.grant_based and not scope.mode.stack.lists_k2 else 1
        for lengths, part in product(_grouped(blocks.frame_lengths), range(parts)):
            pieces.append(Piece(len(pieces), scope, lengths, tuple(periods), effort, part, parts))
    return pieces


def regions_of(spec: Spec, piece: Piece) -> list[Region]:
    return cut_regions(spec, piece.scope, piece.lengths, piece.periods)[piece.part :: piece.parts]
