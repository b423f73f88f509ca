"""The feasible set of isolated packets: exact counts, and its best classes. Nothing is fixed or cut."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from slotproof.model.arrays import Floats, Ints
from slotproof.model.targets import Metric, Requirement
from slotproof.solver.run.worker import Result
from slotproof.solver.search.ranking import Ranking, rounded
from slotproof.solver.search.verdict import Criterion, Verdict, everything, judge, least_knobs, sampled_tests
from slotproof.solver.space.families import COLUMNS, Classes, Families, families_of
from slotproof.solver.space.pieces import Piece, regions_of
from slotproof.specs.spec import Spec


@dataclass(frozen=True)
class Sampling:
    """With no samples, the closed form decides."""

    samples: int = 0
    seed: int = 0
    pieces: int = 1


def table_metrics(spec: Spec) -> list[Metric]:
    """The figures kept for each class. The first ranks it."""
    figures = [Metric(direction, kind) for direction in spec.directions for kind in ("mean", "min", "max")]
    return [*figures, *(each.metric for each in spec.requirements if each.reliability is not None)]


def verdicts(spec: Spec, piece: Piece, sampling: Sampling) -> Iterator[Verdict]:
    regions = regions_of(spec, piece)
    tests = [Criterion()]
    if sampling.samples:
        settings = sum(len(classes.period) for classes in regions[0].occasions.values()) if regions else 0
        # Each frame has its own `usable`, so no region has more families than this.
        classes = sum((settings + len(piece.periods)) * each.grid.tracks * each.grid.steps for each in regions)
        tests = sampled_tests(sampling.samples, sampling.seed, 3 * sampling.pieces * classes * len(spec.requirements))
    for number, region in enumerate(regions):
        most = tests[0].longest_period(spec, piece.scope.mode, spec.requirements, piece.periods, least_knobs(region))
        for families in families_of(spec, piece, number, region, most) if most else ():
            yield judge(families, spec.requirements, tests)


def batches(order: Ints, per_family: int) -> Iterator[Ints]:
    """Few families at first, since the best may settle the rest."""
    start, size = 0, 8
    while start < len(order):
        yield order[start : start + size]
        start, size = start + size, min(4 * size, max(200_000 // per_family, 1))


def _rank(verdict: Verdict, family: Ints, metrics: Sequence[Metric], board: Ranking) -> None:
    families = verdict.families
    lower = np.full(len(families), -np.inf)
    if families.bounded(metrics[0].direction):
        lower[family] = rounded(families.score(metrics[0], Classes.at(family), "at-best"))
    family = family[np.argsort(lower[family], kind="stable")]
    for some in batches(family, families.grid.tracks * families.grid.steps):
        if not len(some := some[lower[some] <= board.ceiling]):
            return
        classes = verdict.of(some)
        means = rounded(families.score(metrics[0], classes))
        limit = board.ceiling if len(means) <= board.keep else min(board.ceiling, np.sort(means)[int(board.keep) - 1])
        classes, means = classes.only(means <= limit), means[means <= limit]
        board.add(families.rows(classes), np.column_stack([means, *(families.score(m, classes) for m in metrics[1:])]))


def room(families: Families, classes: Classes, means: Floats) -> tuple[Ints, Floats]:
    """Rows with figures that sort by the largest DL share, then the longest period, then the mean."""
    rows, family = families.rows(classes), classes.family
    rows[:, COLUMNS.index("period")] = families.longest[family]
    rows[:, COLUMNS.index("offset")] = families.longest_offset[family]
    period_ms = families.longest[family] * float(families.mode.slot_ms)
    return rows, np.column_stack([-np.round(families.dl_share(classes), 12), -period_ms, rounded(means)])


def roomiest(candidates: Sequence[tuple[Ints, Floats]]) -> tuple[Ints, Floats]:
    rows = np.concatenate([np.zeros((0, len(COLUMNS)), dtype=np.int64), *(each[0] for each in candidates)])
    figures = np.concatenate([np.zeros((0, 3)), *(each[1] for each in candidates)])
    best = np.lexsort(figures.T[::-1])[:1]
    return rows[best], figures[best]


def solve_piece(spec: Spec, keep: float, sampling: Sampling, piece: Piece) -> Result:
    metrics = table_metrics(spec)
    board, roomy = Ranking(keep, len(metrics)), []
    feasible = undecided = classes = 0
    for verdict in verdicts(spec, piece, sampling):
        feasible, undecided = feasible + verdict.feasible, undecided + verdict.undecided
        classes += verdict.classes
        firsts, families = verdict.firsts(), verdict.families
        if len(firsts.family):
            _rank(verdict, firsts.family, metrics, board)
            widest = verdict.roomiest()
            roomy.append(roomiest([room(families, widest, families.score(metrics[0], widest))]))
    counts = {"feasible": feasible, "undecided": undecided, "classes": classes}
    valid = sum(region.valid for region in regions_of(spec, piece))
    return counts | {"valid": valid} | board.result("best") | dict(zip(("room_rows", "room_figures"), roomiest(roomy)))


def sweep_piece(spec: Spec, targets: Sequence[Requirement], sampling: Sampling, piece: Piece) -> Result:
    """The feasible count for each target, beside the spec's own requirements. Targets come loosest first."""
    counts, regions = np.zeros((2, len(targets)), dtype=np.int64), regions_of(spec, piece)
    tests = [Criterion()]
    if sampling.samples:
        tests = sampled_tests(sampling.samples, sampling.seed, 3 * spec.space.size * len(targets))
    for number, region in enumerate(regions):
        longest = partial(
            tests[0].longest_period, spec, piece.scope.mode, periods=piece.periods, knobs=least_knobs(region)
        )
        most = max(longest([target, *spec.requirements]) for target in targets)
        for families in families_of(spec, piece, number, region, most) if most else ():
            reaches: dict[Requirement, Ints] = {}
            for index, target in enumerate(targets):
                looser = [reach for other, reach in reaches.items() if _implies(target, other)]
                upper = np.minimum.reduce(looser) if looser else everything(families)
                verdict = judge(families, [target, *spec.requirements], tests, upper)
                counts[:, index] += (verdict.feasible, verdict.undecided)
                if not sampling.samples and families.monotonic("RTT"):
                    reaches[target] = verdict.reach
    return {"valid": sum(region.valid for region in regions), "feasible": counts[0], "undecided": counts[1]}


def _implies(strict: Requirement, loose: Requirement) -> bool:
    return strict.bound_ms <= loose.bound_ms and (strict.reliability or 0) >= (loose.reliability or 0)
