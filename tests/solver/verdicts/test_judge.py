"""Judging by bounds, in compiled loops and among twins, against scoring every class on its own."""

import gc
import random
import weakref

import numpy as np
from helpers import seeds

from slotproof.model.targets import Metric
from slotproof.solver.search.feasible import verdicts
from slotproof.solver.space.pieces import cut
from slotproof.solver.space.scan import scan
from slotproof.solver.verdicts.criterion import EXACT, Sampling
from slotproof.solver.verdicts.judge import judge
from slotproof.specs.load import load

EXTRAS = ["", "pre-scheduling every 4 ms", "sr_prohibit 2 ms", "7-symbol TTI", "testbed", "BLER 1%", "loss 0.1%"]
TARGETS = ["mean {} <= {:.3f} ms", "{} <= {:.3f} ms at 50%", "{} <= {:.3f} ms at 90%"]


def families_of(spec):
    return [each for piece in cut(spec) for each in scan(spec, piece, lambda bound: bound.periods > 0)]


def listed(classes):
    return sorted(np.transpose(classes).tolist())


@seeds(21)
def test_the_verdict_is_that_of_each_class_and_the_outlooks_bound_it(seed):
    rng, extra = random.Random(seed), EXTRAS[seed % len(EXTRAS)]
    slots = 40 if seed % 5 == 4 else rng.choice([5, 10])
    space = (
        f"FR1, {60 if slots == 40 else 30} kHz, period_slots {slots}, special_slot 6:4:4 or 10:2:2, sr_period 1..20, "
        f"pucch_start 0 or 12, pucch_symbols 1, pdcch_symbols 1, lead 0..{7 if 'testbed' in extra else 4}, k2 1..5, "
        f"{1 if slots == 40 else rng.choice([600, 1100, 1600, 9000])} B"
    )
    sources, ways = [space, *filter(None, [extra])], [["UL"], ["UL", "DL"], ["RTT"]][seed % 3]
    first = max(families_of(load([*sources, ways[0]])), key=len)
    means = [np.quantile(first.score(Metric(way, "mean"), first.whole(first.served)), 0.6) for way in ways]
    spec = load(
        [*sources, ", ".join(rng.choice(TARGETS[: 3 - (way == "DL")]).format(way, ms) for way, ms in zip(ways, means))]
    )
    passed = tried = 0
    for families in families_of(spec):
        every, verdict = families.whole(families.served), judge(families, spec.requirements, [EXACT])
        expected = EXACT.meeting(families, spec.requirements, every)
        assert listed(verdict.of(np.arange(len(families)))) == listed(expected)
        assert (verdict.feasible, verdict.classes) == (families.equivalent(expected).sum(), len(expected.family))
        passed, tried = passed + len(expected.family), tried + len(every.family)
        best, exact, worst = (families.score(Metric("UL", "mean"), every, x) for x in ("at-best", "exact", "at-worst"))
        assert (best <= exact + 1e-9).all() and (exact <= worst + 1e-9).all()
        grid = best.reshape(-1, families.grid.tracks, families.grid.steps)
        assert (np.diff(grid) >= -1e-9).all() and (grid[:, 1:] >= grid[:, families.grid.parent[1:]] - 1e-9).all()
    assert 0 < passed < tried


def test_shared_verdicts_are_freed_without_the_garbage_collector():
    spec = load(["UL <= 9 ms at 99%, DL <= 9 ms at 99%, FR1, 30 kHz, DDDSU, grant-based"])
    gc.disable()
    try:
        seen = [weakref.ref(each.families) for piece in cut(spec) for each in verdicts(spec, piece, Sampling())]
        assert len(seen) > 1 and not any(each() for each in seen)
    finally:
        gc.enable()
