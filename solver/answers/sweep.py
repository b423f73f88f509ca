"""`sweep`: feasible counts for a grid of targets, or the optimum along an axis."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product
from typing import TYPE_CHECKING, Any

from slotproof.model.targets import Requirement
from slotproof.solver.answers import reasons
from slotproof.solver.answers.answer import Answer
from slotproof.solver.answers.optimize import least, objective_ms
from slotproof.solver.answers.table import Table
from slotproof.solver.explain.assumptions import assumptions, no_bler_note
from slotproof.solver.methods.choice import method_for
from slotproof.solver.methods.method import Method, Ranked
from slotproof.solver.run.engine import Engine
from slotproof.solver.run.stages import SearchStage, sweeping
from slotproof.solver.single.rows import share_of
from slotproof.solver.single.scorer import Scorer
from slotproof.specs.keys.hardware import profile_notes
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


def _counts(
    spec: Spec,
    direction: str,
    bounds_ms: Sequence[Fraction],
    reliabilities: Sequence[Fraction],
    method: Method,
    stage: SearchStage,
) -> Iterator[dict[str, Any]]:
    # The targets take the place of the spec's own in their direction, and default to it.
    own = [each for each in spec.requirements if each.direction == direction and each.reliability]
    own = [each for each in own if each.flow == spec.focus][:1]
    bounds_ms = bounds_ms or [each.bound_ms for each in own] or BOUNDS_MS
    reliabilities = reliabilities or [each.reliability or Fraction(1) for each in own] or RELIABILITIES
    others = tuple(each for each in spec.requirements if each not in own)
    rest = replace(spec, requirements=others, objective=None, named=(direction,))
    targets = [Requirement(direction, bound, level, spec.focus) for bound, level in product(bounds_ms, reliabilities)]
    for count in method.counts(rest, targets, stage):
        yield {
            "range": count.range,
            "access": count.access,
            "bound_ms": float(count.target.bound_ms),
            "reliability": float(count.target.reliability or 0),
            "valid": count.valid,
            "feasible": count.feasible,
        } | ({"undecided": count.undecided} if method.sampled or count.undecided else {})


def _lost(spec: Spec, found: Ranked, seed: int) -> dict[str, float]:
    """Of the optimum, where blocks fail."""
    direction = spec.objective.direction if spec.objective else ""
    if not (found.cells and spec.link.errs(direction)):
        return {}
    return {"lost": share_of(Scorer(spec, found.cells[0][0], seed).lost(direction))}


def _optima(spec: Spec, method: Method, stage: SearchStage) -> Iterator[dict[str, Any]]:
    for band_range, access in product(spec.space.values("range"), spec.space.values("access")):
        part = spec.with_cell(range=(band_range,), access=(access,))
        found = least(part, 1, method, stage.part(f"{band_range} {access}"))
        yield {
            "range": band_range,
            "access": access,
            "valid": found.funnel.valid,
            "status": found.status,
            "objective_ms": objective_ms(found, part, method.engine.seed),
            "cell": next((cell.to_dict() for cell, _ in found.cells), None),
        } | _lost(part, found, method.engine.seed)


def _shared(specs: Sequence[Spec], parts: Sequence[tuple[str, ...]], end: str = "") -> tuple[str, ...]:
    """What is said of every point. Where only some of its times differ, the hardware keeps its name."""
    name = f"{specs[0].hardware.base} hardware"
    one_base = len({spec.hardware.base for spec in specs}) == 1
    kept = (
        part if all(part in own for own in parts) else (name + end) * (one_base and part.startswith(name))
        for part in parts[0]
    )
    return tuple(filter(None, kept))


def _shared_notes(variants: Sequence[tuple[Mapping[str, str], Spec]]) -> tuple[str, ...]:
    """Those of the first point. A poorly fitted profile may be at any point, and is then named."""
    base = variants[0][1]
    if len({spec.hardware.poor_fit for _, spec in variants}) == 1:
        return base.notes
    doubts = [
        f"With {', '.join(f'{key}={value}' for key, value in point.items() if key.startswith('hardware'))}: {note}"
        for point, spec in variants
        for note in profile_notes(spec.hardware)
    ]
    return (*dict.fromkeys(doubts), *(note for note in base.notes if note not in profile_notes(base.hardware)))


def sweep(
    variants: Sequence[tuple[Mapping[str, str], Spec]],
    bounds_ms: Sequence[Fraction],
    reliabilities: Sequence[Fraction],
    engine: Engine,
) -> Sweep:
    """`variants` has a spec for each point on the axes of `--vary`."""
    base, rows = variants[0][1], []
    direction = base.main.directions[0]
    for number, (point, spec) in enumerate(variants, 1):
        method, stage = method_for(spec, engine), sweeping(number, len(variants))
        if spec.objective and not (bounds_ms or reliabilities):
            found = _optima(spec, method, stage)
        else:
            found = _counts(spec, direction, bounds_ms, reliabilities, method, stage)
        with engine.within(engine.deadline.seconds_left / (len(variants) - number + 1)):
            rows += [{**point, **row} for row in found]
    notes = (*_shared_notes(variants), *no_bler_note(base, max((row.get("reliability", 0) for row in rows), default=0)))
    notes += (f"The targets are those of the flow {base.focus}.",) * (len(base.flows) > 1)
    notes += (reasons.cut_short(engine),) * bool(engine.stopped)
    specs = [spec for _, spec in variants]
    axes = {key: dict.fromkeys(str(point[key]) for point, _ in variants) for key in variants[0][0]}
    varying = [f"{key} = {' or '.join(values)}" for key, values in axes.items() if len(values) > 1]
    reading = _shared(specs, [tuple(re.split("(?<=[,;]) ", f"{spec.reading()},")) for spec in specs], ",")
    return Sweep(
        engine=engine.used,
        direction=direction,
        axes=tuple(variants[0][0]),
        rows=tuple(rows),
        reading="; varying ".join(filter(None, (" ".join(reading).rstrip(",;"), ", ".join(varying)))),
        assumptions=_shared(specs, [assumptions(spec, searched=len(specs) == 1) for spec in specs]),
        notes=notes,
        _spec=base,
    )
