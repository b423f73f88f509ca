"""The search for the most UEs: fill one configuration, then ask the whole space for one that takes one more."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from slotproof.constraints.registry import rules_for
from slotproof.constraints.variables.derived import PRIMARY, with_derived
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.throughput import counts_of
from slotproof.solver.queued.search import QueuedSearch
from slotproof.solver.run.engine import Engine
from slotproof.solver.run.stages import FILLING
from slotproof.solver.search.feasible import table_metrics
from slotproof.solver.search.feasible_set import FeasibleSet
from slotproof.solver.search.ranking import Ranking
from slotproof.solver.single.scorer import Scorer
from slotproof.solver.single.sequential import SequentialTest, log_risk_of
from slotproof.specs.spec import Spec
from slotproof.specs.syntax import limits

# Of one search's classes, how many are filled; and the verdicts on single configurations that share the risk.
_FILLED, _VERDICTS = 100, 2000
# Of the time, what the search for one more may take. The rest is for a number that surely does not fit.
_CLIMBING_SHARE = 0.7


def with_ues(spec: Spec, ues: int) -> Spec:
    return spec.with_flows(tuple(replace(x, ues=ues) if x.name == spec.focus else x for x in spec.stated_flows))


def has_sr_resources(spec: Spec, cell: Cell) -> bool:
    """The one rule that depends on the number of UEs."""
    if not (cell.mode.grant_based and spec.link.sr_resources):
        return True
    scope = next(each for each in spec.scopes() if each.mode == cell.mode)
    own = vars(cell) | counts_of(cell.mode, cell.pattern)._asdict()
    values = with_derived(scope, {name: own[name] for name in PRIMARY})
    return all(rule.check(scope, values) for rule in rules_for(scope, spec.ignore_rules) if rule.name == "sr-capacity")


def last_true(holds: Callable[[int], bool], low: int, most: int) -> int:
    """For a test that holds at `low`, and for no number above one at which it fails."""
    step = 1
    while low + step <= most and holds(low + step):
        low, step = low + step, 2 * step
    high = min(low + step, most + 1)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


@dataclass
class Filling:
    spec: Spec
    engine: Engine
    # The most that surely fit, and where; and the least that surely do not.
    ues: int = 0
    cell: Cell | None = None
    too_many: int | None = None
    # The search with one more.
    beyond: FeasibleSet | None = None

    @property
    def most(self) -> int:
        return limits.UES - (self.spec.ues - self.spec.traffic.ues)

    def fits(self, cell: Cell, ues: int, sample: bool) -> bool:
        spec, engine = with_ues(self.spec, ues), self.engine
        scorer, test = (
            Scorer(spec, cell, engine.seed),
            SequentialTest(engine.seed, engine.samples, log_risk_of(_VERDICTS)),
        )
        if not (all(map(scorer.steady, scorer.spec.directions)) and has_sr_resources(spec, cell)):
            return False
        return test.judge_with(scorer, spec.requirements, sample and not engine.deadline.passed) == "feasible"

    def _search(self, ues: int, sample: bool) -> FeasibleSet:
        spec, stage = with_ues(self.spec, ues), FILLING.part(f"{ues} UEs, {sample}", f"{ues:,} UEs")
        return QueuedSearch(spec, table_metrics(spec), self.engine, stage, first_only=True, sample=sample).run()

    def _fill(self, found: FeasibleSet) -> None:
        """Each of some that take one more, the fastest first, if it beats the best so far."""
        rows = [
            row for row, _ in Ranking.merged((x for _, x in found.results), _FILLED, len(table_metrics(found.spec)))
        ]
        cells = list(map(found.cell, rows))
        self.ues, self.cell = self.ues + 1, cells[0]
        for cell in cells:
            if self.engine.deadline.passed:
                return
            if (ues := last_true(partial(self.fits, cell, sample=False), self.ues, self.most)) > self.ues:
                self.ues, self.cell = ues, cell
        self.ues = last_true(partial(self.fits, self.cell, sample=True), self.ues, self.most)

    def _bound(self) -> None:
        """With no samples, from above: the further a number is from fitting, the sooner that shows."""
        low, high = self.ues + 1, self.most + 1
        while high - low > 1 and not self.engine.deadline.passed:
            ues = high - 1 if high > self.most else (low + high) // 2
            if self._search(ues, sample=False).status == "infeasible":
                high = self.too_many = ues
            else:
                low = ues

    def run(self) -> None:
        engine = self.engine
        try:
            with engine.within(engine.deadline.seconds_left * _CLIMBING_SHARE):
                while self.ues < self.most:
                    self.beyond = self._search(self.ues + 1, sample=True)
                    if not self.beyond.feasible:
                        break
                    self._fill(self.beyond)
                    engine.announce(f"UEs that surely fit: {self.ues:,}. More are being tried; Ctrl-C ends that.")
            if self.beyond and self.beyond.status == "infeasible":
                self.too_many = self.ues + 1
            else:
                self._bound()
        except KeyboardInterrupt:
            engine.stopped = "interrupt"
