"""The best setting of each lever, and the fewest levers that meet the requirements."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import combinations, groupby, islice
from typing import Any, NamedTuple

import numpy as np

from slotproof.model.radio.cell import Cell
from slotproof.model.radio.mode import Mode
from slotproof.model.radio.throughput import frame_mbps
from slotproof.model.targets import Metric
from slotproof.solver.advice.levers import FIRST_GRANT, FRAME, LEAD, MENDING, RISKS
from slotproof.solver.advice.rewrite import Rewrite, read_back, rewrite
from slotproof.solver.advice.scores import figures, floors
from slotproof.solver.advice.trials import Group, Trial, Trials
from slotproof.solver.bounds.shortcuts import shortcuts_for
from slotproof.solver.run.engine import Engine
from slotproof.solver.single.scorer import Scorer
from slotproof.solver.single.sequential import SequentialTest, log_risk_of
from slotproof.specs.spec import Spec
from slotproof.specs.syntax.errors import InputError

# Figures closer than this are equal.
_TIE = 1e-9
# For each set of levers: the trials that are simulated, and the texts that may fail when they are read back.
_MOST_SIMULATED, _MOST_REFUSED = 12, 20
_FIRST_BATCH = 16


class Choice(NamedTuple):
    trial: Trial
    new: Rewrite
    # Of the configuration that the new text gives.
    scorer: Scorer


class Chooser:
    def __init__(self, trials: Trials, objective: Metric, engine: Engine) -> None:
        self.trials, self.objective, self.engine, self.spec = trials, objective, engine, trials.spec
        self.exact, self.size = self.spec.traffic.isolated, self.spec.traffic.median_bytes
        self._metrics = [each.metric for each in self.spec.requirements]
        self._most = np.array([each.most for each in self.spec.requirements])
        verdicts = _MOST_SIMULATED * 2 ** len(trials.levers) * max(len(self._metrics), 1)
        self._test = SequentialTest(engine.seed, engine.samples, log_risk_of(verdicts))
        self._own_mbps = _mbps(trials.own)
        self._reachable: dict[Hashable, bool] = {}
        # The sets of levers that no lead and no first grant can help.
        self._out_of_reach: set[tuple[str, ...]] = set()
        # Whether something was passed over that may meet the requirements.
        self.unsure = False

    def scorer(self, cell: Cell) -> Scorer:
        return Scorer(self.spec, cell, self.engine.seed, 0 if self.exact else self.engine.samples or 0)

    def _kept(self, cell: Cell) -> tuple[float, float]:
        """Of the file's throughput: the share in the direction that loses more, and then both shares together."""
        shares = [min(new / old, 1.0) if old else 1.0 for new, old in zip(_mbps(cell), self._own_mbps)]
        return round(min(shares), 9), round(sum(shares), 9)

    def _preference(self, trial: Trial) -> tuple[Any, ...]:
        """The most throughput kept, then the largest lead, then the smallest steps, then the most throughput."""
        least, both = self._kept(trial.cell)
        return -least, -both, -trial.cell.lead_slots, sum(trial.group.moves.values()), -sum(_mbps(trial.cell))

    def _written(self, trial: Trial) -> Choice | None:
        try:
            new = rewrite(self.spec, trial.cell)
            back = read_back(self.spec, trial.cell, new)
        except InputError:
            return None
        return Choice(trial, new, self.scorer(back.completed.cell)) if new.keys else None

    def _valid_members(self, groups: Iterable[Group]) -> list[Trial]:
        return [each for group in groups for each in self.trials.members(group) if self.trials.is_valid(each)]

    def _fastest_first(self, groups: Sequence[Group], metric: Metric) -> Iterator[Trial]:
        """For isolated packets. A group is opened only when its floor is reached."""
        floor = floors(groups, [metric], self.size)[:, 0]
        closed, batch = np.argsort(floor, kind="stable").tolist(), 1
        waiting: list[tuple[float, Trial]] = []
        while closed or waiting:
            least = min((value for value, _ in waiting), default=math.inf)
            if closed and floor[closed[0]] <= least + _TIE:
                members = self._valid_members(groups[index] for index in closed[:batch])
                waiting += zip(figures([each.cell for each in members], [metric], self.size)[:, 0], members)
                closed, batch = closed[batch:], min(2 * batch, _FIRST_BATCH)
                continue
            yield from sorted((each for value, each in waiting if value <= least + _TIE), key=self._preference)
            waiting = [pair for pair in waiting if pair[0] > least + _TIE]

    def _shortlist(self, groups: Sequence[Group], metric: Metric) -> list[Trial]:
        """For queues: those that carry the load and are the fastest for isolated packets."""
        ways = self.spec.directions
        steady = (x for x in self._fastest_first(groups, metric) if all(map(self.scorer(x.cell).steady, ways)))
        return list(islice(steady, _MOST_SIMULATED + 1))

    def _eased(self, choice: Choice, suffices: Callable[[Cell], bool]) -> Choice:
        """A lever of which only the fastest settings were searched goes back as far as it can."""
        for name in choice.trial.group.moves:
            trial = choice.trial
            low, high = 0, trial.group.moves[name] if self.trials.levers[name].fastest else 0
            while low < high:
                middle = (low + high) // 2
                nearer = self.trials.moved(trial, {**trial.group.moves, name: middle})
                if self.trials.is_valid(nearer) and suffices(nearer.cell):
                    trial, high = nearer, middle
                else:
                    low = middle + 1
            choice = (trial is not choice.trial and self._written(trial)) or choice
        return choice

    def best_of(self, name: str) -> Choice | None:
        """The lever's best setting, whether or not it beats the file's."""
        groups, objective = list(self.trials.groups([name])), self.objective
        ranked: Iterable[Trial] = self._fastest_first(groups, objective)
        if not self.exact:
            ranked = sorted(self._shortlist(groups, objective), key=lambda each: self.scorer(each.cell)(objective))
        choice = next(filter(None, map(self._written, islice(ranked, _MOST_REFUSED))), None)
        if not choice:
            return None
        best = choice.scorer(objective)
        return self._eased(choice, lambda cell: self.scorer(cell)(objective) <= best + _TIE)

    def closest(self) -> Choice | None:
        """For requirements that nothing meets: lever by lever, the fastest for the one that is furthest off."""
        own = self.scorer(self.trials.own)
        metric = max(self.spec.requirements, key=lambda x: own(x.latency_metric) / float(x.bound_ms)).latency_metric
        levers = [name for name in self.trials.levers if name not in (MENDING.name, FRAME.name)]
        steps: list[tuple[str, ...]] = [(name,) for name in levers]
        if FRAME.name in self.trials.levers:
            # What suits one frame may not be valid in another.
            steps += [(FRAME.name,), *((name, FRAME.name) for name in levers if name not in (LEAD, FIRST_GRANT))]
        best: Choice | None = None
        least = own(metric)
        for names in steps:
            held = {name: n for name, n in best.trial.group.moves.items() if name not in names} if best else {}
            ranked = self._fastest_first(list(self.trials.groups(names, held)), metric)
            choice = next(filter(None, map(self._written, islice(ranked, _MOST_REFUSED))), None)
            if choice and (value := choice.scorer(metric)) < least - _TIE:
                best, least = choice, value
        return best

    def meets(self, cell: Cell) -> bool:
        """Surely."""
        if not self.exact:
            status = self._test.judge(self.spec, cell)
            self.unsure |= status == "undecided"
            return status == "feasible"
        scorer = self.scorer(cell)
        close = [each for each in self.spec.requirements if scorer.too_close(each)]
        met = all(scorer(each.metric) <= each.most for each in self.spec.requirements if each not in close)
        self.unsure |= met and bool(close)
        return met and not close

    def _may_meet(self, values: Any) -> Any:
        # With room for the numerics, so that `meets` sees the close calls.
        return (values <= self._most * 1.001 + _TIE).all(axis=1)

    def _within_reach(self, groups: list[Group]) -> list[Group]:
        """Those in which a small packet at the least lead may meet the requirements.

        Neither the lead nor the first grant moves that bound, so many sets of levers share it.
        """
        if not groups or not self._metrics or not _small_packet_bounds(self.spec, self.trials.own.mode):
            return groups
        keys = [group.timing for group in groups]
        new = {key: group for key, group in zip(keys, groups) if key not in self._reachable}
        least = {"lead_slots": self.trials.least_lead}
        soonest = [group._replace(values={**group.values, **least}) for group in new.values()]
        self._reachable.update(zip(new, self._may_meet(floors(soonest, self._metrics, 1))))
        return [group for key, group in zip(keys, groups) if self._reachable[key]]

    def _hopeful(self, names: Sequence[str]) -> Iterator[Trial]:
        """The trials that may meet the requirements, the most preferred first."""
        if tuple(name for name in names if name not in (LEAD, FIRST_GRANT)) in self._out_of_reach:
            return
        groups = list(self.trials.groups(names))
        if not self.exact and self._metrics:
            shortlist = self._shortlist(groups, Metric(self._metrics[0].direction, "mean"))
            self.unsure |= len(shortlist) > _MOST_SIMULATED
            yield from sorted(shortlist[:_MOST_SIMULATED], key=self._preference)
            return
        near = self._within_reach(groups)
        if groups and not near:
            self._out_of_reach.add(tuple(names))
        kept = [group for group, may in zip(near, self._may_meet(floors(near, self._metrics, self.size))) if may]
        left = sorted((each for group in kept for each in self.trials.members(group)), key=self._preference)
        valid, batch = filter(self.trials.is_valid, left), _FIRST_BATCH
        while some := list(islice(valid, batch)):
            passing = self._may_meet(figures([each.cell for each in some], self._metrics, self.size))
            yield from (each for each, may in zip(some, passing) if may)
            batch *= 4

    def _meeting(self, names: Sequence[str]) -> Choice | None:
        refused = 0
        for trial in (each for each in self._hopeful(names) if self.meets(each.cell)):
            choice = self._written(trial)
            if choice and (choice.scorer.cell == trial.cell or self.meets(choice.scorer.cell)):
                return self._eased(choice, self.meets)
            if (refused := refused + 1) >= _MOST_REFUSED:
                self.unsure = True
                break
        return None

    def fewest(self) -> Choice | None:
        """The smallest set of levers, then the least risk, then the most throughput kept."""
        levers = self.trials.levers

        def cost(names: Sequence[str]) -> tuple[int, list[int]]:
            return len(names), sorted((RISKS.index(levers[name].risk) for name in names), reverse=True)

        def merit(choice: Choice) -> tuple[Any, ...]:
            return *self._preference(choice.trial)[:3], len(choice.new.keys), choice.scorer(self.objective)

        every = (names for count in range(len(levers)) for names in combinations(levers, count + 1))
        sets = sorted((names for names in every if MENDING.name not in names or len(names) == 1), key=cost)
        for _, equals in groupby(enumerate(sets), key=lambda pair: cost(pair[1])):
            found = []
            for number, names in equals:
                self.engine.watcher.progress("Trying sets of levers", number, len(sets))
                found.append(self._meeting(names))
            if choices := list(filter(None, found)):
                return min(choices, key=merit)
        return None


def _small_packet_bounds(spec: Spec, mode: Mode) -> bool:
    """Whether it bounds every requirement, and is never slower at a shorter lead."""
    allowed = shortcuts_for(mode, spec.traffic, spec.directions)
    return not mode.drx and all(map(allowed.bounds, spec.requirements))


def _mbps(cell: Cell) -> list[float]:
    return [frame_mbps(cell.mode, cell.pattern, cell.special, cell.pdcch_symbols, cell.k2, way) for way in ("UL", "DL")]
