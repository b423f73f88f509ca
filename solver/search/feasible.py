"""The feasible set of isolated packets, piece by piece: exact counts, and its best classes. Nothing is cut."""

from collections.abc import Iterator, Sequence

import numpy as np

from slotproof.model.arrays import Bools, Ints
from slotproof.model.targets import Metric, Requirement
from slotproof.solver.bounds.period import PeriodBound
from slotproof.solver.run.worker import Result
from slotproof.solver.search.collectors import Best, Count, collect
from slotproof.solver.search.room import Room
from slotproof.solver.space.pieces import Piece, regions_of
from slotproof.solver.space.scan import count_valid, scan
from slotproof.solver.verdicts.criterion import Sampling
from slotproof.solver.verdicts.judge import everything, judge
from slotproof.solver.verdicts.verdict import Verdict
from slotproof.specs.spec import Spec

# A class is judged at best, at worst and exactly.
_OUTLOOKS = 3


def table_metrics(spec: Spec) -> list[Metric]:
    """The figures kept for each class. The first ranks it."""
    asked = [(view.traffic.name, direction) for view in spec.judged for direction in view.directions]
    figures = [Metric(direction, kind, flow=flow) for flow, direction in asked for kind in ("mean", "min", "max")]
    figures += [Metric(direction, "lost", flow=flow) for flow, direction in asked if spec.link.errs(direction)]
    return [*figures, *(each.metric for each in spec.requirements if each.reliability is not None)]


def _most_classes(spec: Spec, piece: Piece) -> int:
    regions = regions_of(spec, piece)
    # Each frame has its own `usable`, so no region has more families than this.
    families = sum(len(classes.period) for classes in regions[0].occasions.values()) if regions else 0
    return sum((families + len(piece.periods)) * each.grid.tracks * each.grid.steps for each in regions)


def verdicts(spec: Spec, piece: Piece, sampling: Sampling) -> Iterator[Verdict]:
    classes = _most_classes(spec, piece) if sampling.samples else 0
    criteria = sampling.criteria(_OUTLOOKS * classes * len(spec.requirements))
    for families in scan(spec, piece, criteria[0].period_test(spec.requirements)):
        yield judge(families, spec.requirements, criteria)


def solve_piece(spec: Spec, keep: float, sampling: Sampling, piece: Piece) -> Result:
    metrics = table_metrics(spec)
    found = collect(verdicts(spec, piece, sampling), Count(), Best(metrics, keep), Room(metrics[0]))
    return found | {"valid": count_valid(spec, piece)}


def sweep_piece(spec: Spec, targets: Sequence[Requirement], sampling: Sampling, piece: Piece) -> Result:
    """The feasible count for each target, beside the spec's own requirements. Targets come loosest first."""
    counts = [Count() for _ in targets]
    criteria = sampling.criteria(_OUTLOOKS * spec.space.size * len(targets))

    def any_may_pass(bound: PeriodBound) -> Bools:
        return np.asarray(np.any([criteria[0].period_test([x, *spec.requirements])(bound) for x in targets], axis=0))

    for families in scan(spec, piece, any_may_pass):
        reaches: dict[Requirement, Ints] = {}
        for target, count in zip(targets, counts):
            looser = [reach for other, reach in reaches.items() if _implies(target, other)]
            upper = np.minimum.reduce(looser) if looser else everything(families)
            verdict = judge(families, [target, *spec.requirements], criteria, upper)
            count.add(verdict)
            if not (sampling.samples or verdict.undecided) and all(map(families.monotonic, spec.directions)):
                reaches[target] = verdict.reach
    return {
        "valid": count_valid(spec, piece),
        "feasible": np.array([count.feasible for count in counts]),
        "undecided": np.array([count.undecided for count in counts]),
    }


def _implies(strict: Requirement, loose: Requirement) -> bool:
    return strict.bound_ms <= loose.bound_ms and (strict.reliability or 0) >= (loose.reliability or 0)
