"""What a scan gathers from its verdicts. A result is plain arrays, so that it can be stored and merged."""

from collections.abc import Iterable, Sequence
from typing import Protocol

import numpy as np

from slotproof.model.arrays import Bools, Floats
from slotproof.model.targets import Metric
from slotproof.solver.run.worker import Result
from slotproof.solver.search.ranking import Ranking, growing_batches, rounded
from slotproof.solver.space.families import Classes, Families
from slotproof.solver.verdicts.verdict import Verdict

# Families that are held in memory for the classes that wait. For a long table, none wait.
_MOST_WAITING, _FEW_KEPT = 100_000, 1000


class Collector(Protocol):
    def add(self, verdict: Verdict) -> None: ...

    def result(self) -> Result: ...


def collect(verdicts: Iterable[Verdict], *collectors: Collector) -> Result:
    for verdict in verdicts:
        for collector in collectors:
            collector.add(verdict)
    return {key: value for collector in collectors for key, value in collector.result().items()}


class Count:
    def __init__(self) -> None:
        self.feasible = self.undecided = self.classes = 0

    def add(self, verdict: Verdict) -> None:
        self.feasible += verdict.feasible
        self.undecided += verdict.undecided
        self.classes += verdict.classes

    def result(self) -> Result:
        return {"feasible": self.feasible, "undecided": self.undecided, "classes": self.classes}


class Best:
    """The `keep` feasible classes that are least in the first metric, with all the metrics of each."""

    def __init__(self, metrics: Sequence[Metric], keep: float) -> None:
        self.metric, *self.others = metrics
        self._ranks, self._scored = Ranking(keep), Ranking(keep, len(metrics))
        # Most that enter are pushed out again, so their other figures wait.
        self._waiting: list[tuple[Families, Classes, Floats]] = []
        self._most_waiting = _MOST_WAITING if keep <= _FEW_KEPT else 0
        # The region at hand, and the ceiling before it. A tie with that goes to the earlier region.
        self._region, self._bar = -1, np.inf

    def _may_enter(self, ranks: Floats) -> Bools:
        return (ranks <= self._ranks.ceiling) & ((ranks < self._bar) | (self._bar == np.inf))

    def add(self, verdict: Verdict) -> None:
        families, family, keep = verdict.families, verdict.some, self._ranks.keep
        if not len(family):
            return
        if families.region_number != self._region:
            self._region, self._bar = families.region_number, self._ranks.ceiling
        at_best = np.full(len(families), -np.inf)
        if families.bounded(self.metric.direction):
            at_best[family] = rounded(families.score(self.metric, Classes.at(family), "at-best"), self.metric)
        family = family[self._may_enter(at_best[family])]
        likeliest_first = family[np.argsort(at_best[family], kind="stable")]
        for batch in growing_batches(likeliest_first, families.grid.tracks * families.grid.steps):
            if not len(hopeful := batch[self._may_enter(at_best[batch])]):
                return
            classes = verdict.of(hopeful)
            ranks = rounded(families.score(self.metric, classes), self.metric)
            enter = self._may_enter(ranks)
            if enter.sum() > keep:
                enter &= ranks <= np.sort(ranks)[int(keep) - 1]
            if enter.any():
                self._enter(families, classes.only(enter), ranks[enter])

    def _enter(self, families: Families, classes: Classes, ranks: Floats) -> None:
        self._waiting.append((families, classes, ranks))
        if self._most_waiting:
            self._ranks.add(families.rows(classes), [ranks])
        if sum(len(each[0]) for each in self._waiting) > self._most_waiting:
            self._score_waiting()

    def _score_waiting(self) -> None:
        for families, classes, ranks in self._waiting:
            if (kept := ranks <= self._ranks.ceiling).any():
                others = families.scores(self.others, classes.only(kept))
                self._scored.add(families.rows(classes.only(kept)), [ranks[kept], *others])
        self._ranks.ceiling, self._waiting = min(self._ranks.ceiling, self._scored.ceiling), []

    def result(self) -> Result:
        self._score_waiting()
        return self._scored.result()
