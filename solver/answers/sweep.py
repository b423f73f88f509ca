"""`sweep`: feasible counts for a grid of targets, or the optimum along an axis."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product
from typing import TYPE_CHECKING, Any

from slotproof.model.targets import Requirement
from slotproof.solver.answers.answer import Answer, check_method
from slotproof.solver.answers.optimize import least
from slotproof.solver.answers.solve import FeasibleSet
from slotproof.solver.answers.table import Table
from slotproof.solver.explain.proof import assumptions
from slotproof.solver.run.engine import Engine
from slotproof.solver.search.feasible import Sampling, sweep_piece
from slotproof.solver.single.sequential import sample_cap
from slotproof.solver.space.pieces import cut
from slotproof.specs.spec import Spec

if TYPE_CHECKING:
    import pandas

BOUNDS_MS = tuple(map(Fraction, ("0.5", "1", "2")))
RELIABILITIES = tuple(map(Fraction, ("0.5", "0.9", "0.9999")))


@dataclass(frozen=True, kw_only=True)
class Sweep(Answer):
    engine: str
    direction: str
    # The keys of `--vary`. Each is a key of every row.
    axes: tuple[str, ...]
    rows: tuple[Mapping[str, Any], ...]

    @property
    def table(self) -> Table:
        return Table._of([{k: v for k, v in row.items() if k != "cell"} | (row.get("cell") or {}) for row in self.rows])

    def to_pandas(self) -> "pandas.DataFrame":
        return self.table.to_pandas()

    def to_dict(self) -> dict[str, Any]:
        head = {"engine": self.engine, "direction": self.direction, "axes": list(self.axes)}
        return head | {"rows": [dict(row) for row in self.rows]} | self._context()


def _modes(spec: Spec) -> Iterator[tuple[dict[str, str], Spec]]:
    for band_range, access in product(spec.space.values("range"), spec.space.values("access")):
        yield {"range": band_range, "access": access}, spec.with_cell(range=(band_range,), access=(access,))


def _counts(spec: Spec, targets: list[Requirement], engine: Engine, title: str) -> Iterator[dict[str, Any]]:
    check_method(spec, engine)
    loosest_first = sorted(targets, key=lambda each: (-each.bound_ms, each.reliability))
    pieces, results = [], []
    if spec.traffic.isolated:
        samples = (
            sample_cap(replace(spec, requirements=tuple(targets)), engine.samples)
            if engine.method == "monte-carlo"
            else 0
        )
        pieces, shared = cut(spec), (spec, loosest_first, Sampling(samples, engine.seed))
        results = engine.map(title, sweep_piece, shared, pieces, [piece.seconds * 2 for piece in pieces])
    for (group, part), target in product(_modes(spec), targets):
        if spec.traffic.isolated:
            own = [
                r
                for piece, r in zip(pieces, results)
                if (piece.scope.mode.range, piece.scope.mode.access) == (*group.values(),)
            ]
            feasible, undecided = (
                sum(int(r[key][loosest_first.index(target)]) for r in own) for key in ("feasible", "undecided")
            )
            valid = sum(int(result["valid"]) for result in own)
        else:
            stage = f"{title}: {' '.join(group.values())}, {target}"
            found = FeasibleSet(replace(part, requirements=(target, *spec.requirements)), engine, stage)
            valid, feasible, undecided = found.valid, found.feasible, found.undecided
        asked = {"bound_ms": float(target.bound_ms), "reliability": float(target.reliability or 0)}
        sampled = {"undecided": undecided} if engine.method == "monte-carlo" or not spec.traffic.isolated else {}
        yield group | asked | {"valid": valid, "feasible": feasible} | sampled


def _optima(spec: Spec, engine: Engine, title: str) -> Iterator[dict[str, Any]]:
    for group, part in _modes(spec):
        found = least(part, 1, engine, f"{title}: {' '.join(group.values())}")
        value = found.objective_ms(part, engine.seed)
        cell = found.cells[0][0].to_dict() if found.cells else None
        yield group | {"valid": found.funnel.valid, "status": found.status, "objective_ms": value, "cell": cell}


def sweep(
    variants: Sequence[tuple[Mapping[str, str], Spec]],
    bounds_ms: Sequence[Fraction],
    reliabilities: Sequence[Fraction],
    engine: Engine,
) -> Sweep:
    """`variants` has a spec for each point on the axes of `--vary`."""
    base, rows = variants[0][1], []
    direction = base.directions[0]
    for number, (point, spec) in enumerate(variants, 1):
        title = "Sweeping" if len(variants) == 1 else f"Sweeping {number} of {len(variants)}"
        if spec.objective and not (bounds_ms or reliabilities):
            rows += [{**point, **row} for row in _optima(spec, engine, title)]
            continue
        # The targets take the place of the spec's own in their direction, and default to it.
        own = [each for each in spec.requirements if each.direction == direction and each.reliability][:1]
        bounds = bounds_ms or [each.bound_ms for each in own] or BOUNDS_MS
        levels = reliabilities or [each.reliability or Fraction(1) for each in own] or RELIABILITIES
        rest = replace(
            spec, requirements=tuple(x for x in spec.requirements if x not in own), objective=None, named=(direction,)
        )
        targets = [Requirement(direction, bound, level) for bound, level in product(bounds, levels)]
        rows += [{**point, **row} for row in _counts(rest, targets, engine, title)]
    return Sweep(
        engine=engine.used,
        direction=direction,
        axes=tuple(variants[0][0]),
        rows=tuple(rows),
        reading=base.reading(),
        assumptions=assumptions(base, searched=len(variants) == 1),
        notes=base.notes,
        _spec=base,
    )
