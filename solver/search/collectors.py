"""What a scan gathers from its verdicts. A result is plain arrays, so that it can be stored and merged."""

from collections.abc import Iterable, Sequence
from typing import Protocol

import numpy as np

from slotproof.model.targets import Metric
from slotproof.solver.run.worker import Result
from slotproof.solver.search.ranking import Ranking, growing_batches, rounded
from slotproof.solver.search.verdict import Verdict
from slotproof.solver.space.families import Classes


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
        self.ranking = Ranking(keep, len(metrics))

    def add(self, verdict: Verdict) -> None:
        families, family, ranking = verdict.families, verdict.firsts.family, self.ranking
        if not len(family):
            return
        at_best = np.full(len(families), -np.inf)
        if families.bounded(self.metric.direction):
            at_best[family] = rounded(families.score(self.metric, Classes.at(family), "at-best"), self.metric)
        likeliest_first = family[np.argsort(at_best[family], kind="stable")]
        for batch in growing_batches(likeliest_first, families.grid.tracks * families.grid.steps):
            hopeful = batch[at_best[batch] <= ranking.ceiling]
            if not len(hopeful):
                return
            classes = verdict.of(hopeful)
            ranks, limit = rounded(families.score(self.metric, classes), self.metric), ranking.ceiling
            if len(ranks) > ranking.keep:
                limit = min(limit, np.sort(ranks)[int(ranking.keep) - 1])
            classes, ranks = classes.only(ranks <= limit), ranks[ranks <= limit]
            ranking.add(families.rows(classes), [ranks, *(families.score(each, classes) for each in self.others)])

    def result(self) -> Result:
        return self.ranking.result()
