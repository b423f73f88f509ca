"""The one way in which every search is cut into independent pieces. It never depends on the workers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

from slotproof.constraints.variables.scope import Scope
from slotproof.solver.space.regions import Region, blocks_of, cut_regions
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


def cut(spec: Spec, worth: Callable[[Scope], list[int]] | None = None) -> list[Piece]:
    """With `worth`, only the SR or CG periods that it keeps are enumerated."""
    pieces: list[Piece] = []
    for scope in spec.scopes():
        blocks = blocks_of(spec, scope)
        if not blocks.possible or not (periods := worth(scope) if worth else blocks.periods):
            continue
        groups: list[list[int]] = []
        both_ways = spec.directions not in (("UL",), ("DL",))
        effort = 1 if not scope.tdd else 3 ** (both_ways + bool(spec.traffic.size) + scope.mode.stack.lists_k2)
        effort = effort if len(blocks.specials) > 20 else 1
        for length in blocks.frame_lengths:
            if not groups or sum(n * n for n in (*groups[-1], length)) > _MOST_WORK:
                groups.append([])
            groups[-1].append(length)
        parts = 2 if effort >= 9 and scope.mode.grant_based and not scope.mode.stack.lists_k2 else 1
        for group, part in product(groups, range(parts)):
            pieces.append(Piece(len(pieces), scope, tuple(group), tuple(periods), effort, part, parts))
    return pieces


@lru_cache(maxsize=12)
def regions_of(spec: Spec, piece: Piece) -> list[Region]:
    return cut_regions(spec, piece.scope, piece.lengths, piece.periods)[piece.part :: piece.parts]
