"""What some runs of one configuration show about a target, once what they may have missed is allowed for."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from slotproof.model.arrays import Floats
from slotproof.model.sampled.replications import Replications
from slotproof.model.sampled.run_length import RunLength, collision_ms
from slotproof.model.stats.confidence import deviations, effective_samples, half_width, shortfall, thresholds
from slotproof.model.targets import Metric

Status = Literal["feasible", "infeasible", "undecided"]
# An event that is expected this many times the log risk shows in how much the runs differ.
_WELL_SEEN = 5
# Among n runs, this many are expected to start within any stretch of phases that is _NEAR / n of the hyperperiod.
_NEAR = 24
# Late at a bound that is so much shorter, or longer, that no untried phase can change it.
_NEARLY, _CLEARLY = -1, 1
# Late once the grants have settled.
_SETTLED = 0


class Target(NamedTuple):
    """The most that a mean may be, or the share of packets that are late or lose a block."""

    metric: Metric
    most: float


class Evidence:
    """Figures of each run so far."""

    def __init__(self, runs: Replications, length: RunLength, targets: Sequence[Target]) -> None:
        self.runs, self.length, self.targets = runs, length, targets
        self.per_run, self.count = runs.counted(length), 0
        self._columns: dict[object, list[Floats]] = {}
        self._phase_lingers = runs.phase_cluster > runs.queue_cluster
        # Runs that are too short can show that a target is missed, but never that it is met.
        self._steady = length.steady and length == runs.length
        # Bytes that piled up while the first grants were awaited may still delay their packets.
        self._start_ms = runs.service.start_ms if runs.service.granted and not self._steady else 0.0

    @property
    def packets(self) -> int:
        return self.count * self.per_run

    def add(self, number: int, count: int) -> None:
        latencies = self.runs.latencies_ms(self.length, number, count).reshape(count, -1)
        self.count += count
        lost = np.isnan(latencies)
        # A lost packet has no latency. Where it counts at a mean, or at a mean's limit, it moves nothing across that.
        usual = np.where(lost, np.nansum(latencies) / max((~lost).sum(), 1), latencies) if lost.any() else latencies
        found: dict[object, Floats] = {name: getattr(usual, name)(axis=1) for name in ("mean", "var", "max")}
        for target in self.targets:
            if target.metric.kind == "mean":
                found[target] = np.where(lost, target.most, latencies).mean(axis=1) if lost.any() else found["mean"]
            else:
                found[target] = _late(latencies, target.metric, self._start_ms)
                if unsettled_ms := self.runs.unsettled_ms:
                    found[target, _SETTLED] = _late(latencies, target.metric, self._start_ms - unsettled_ms)
                for side in (_NEARLY, _CLEARLY) if self._phase_lingers else ():
                    extra_ms = self._start_ms + side * self._unseen_phase_ms() - unsettled_ms * (side == _NEARLY)
                    found[target, side] = _late(latencies, target.metric, extra_ms)
        for name, values in found.items():
            self._columns.setdefault(name, []).append(values)

    def status(self, target: Target, log_risk: float) -> Status:
        if target.metric.kind == "mean":
            return self._mean_status(target, log_risk)
        views = self._views(target, _CLEARLY, log_risk)
        if any(seen > thresholds(target.most, samples, log_risk)[1] for seen, samples in views):
            return "infeasible"
        return "feasible" if self._steady and self._seldom_late(target, log_risk) else "undecided"

    def _column(self, name: object) -> Floats:
        return np.concatenate(self._columns[name])

    def _collision_ms(self) -> float:
        """What it costs a packet that all UEs send at once, where they can keep apart for long."""
        runs, traffic = self.runs, self.runs.traffic
        drifts = traffic.collides_by_chance or (traffic.ues > 1 and traffic.fluctuates)
        return collision_ms(traffic, runs.service) if drifts and self._phase_lingers else 0.0

    def _unseen_phase_ms(self) -> float:
        """How much slower a phase that no run had can be: a packet that comes earlier waits that much longer."""
        return float(self.runs.service.cycle_ms) * min(_NEAR / self.count, 1) + self._collision_ms()

    def _samples(self, late: Floats, cluster: float, log_risk: float) -> int:
        """The independent packets that these are worth: by the known size of a cluster, and by how the runs differ."""
        seen, means = float(late.mean()), self._column("mean")
        by_late = effective_samples(late, seen * (1 - seen), self.per_run, log_risk)
        # With no late packet seen, only the latencies themselves show how alike a run's packets are.
        by_latency = effective_samples(means, float(self._column("var").mean() + means.var()), self.per_run, log_risk)
        return math.floor(min(by_late, by_latency, max(self.packets / cluster, self.count)))

    def _unseen_shocks(self, slack_ms: float | None, log_risk: float) -> float:
        """How much stalls may add that were too rare for so few runs, or too long for so short ones."""
        shocks, traffic = self.runs.shocks, self.runs.traffic
        if not len(shocks.chance):
            return 0.0
        rare = shocks.rarity * self.packets < _WELL_SEEN * log_risk
        unseen = shortfall(shocks.chance[rare], shocks.effects(slack_ms)[rare], self.packets, log_risk)
        if traffic.finite or traffic.isolated:
            return unseen
        return unseen + shocks.cut_off(
            slack_ms, self.length.warm_up * traffic.gap_ms, self.length.counted * traffic.gap_ms
        )

    def _views(self, target: Target, side: int, log_risk: float) -> Iterator[tuple[float, int]]:
        """Shares of late packets, each with the samples that it is worth. Any one of them may decide."""
        runs = self.runs
        late = self._column((target, _SETTLED) if side == _NEARLY and runs.unsettled_ms else target)
        yield float(late.mean()), self._samples(late, max(runs.queue_cluster, runs.phase_cluster), log_risk)
        if self._phase_lingers:
            # Few phases are enough if the bound is so far off that the untried ones do not matter.
            late = self._column((target, side))
            yield float(late.mean()), self._samples(late, runs.queue_cluster, log_risk)

    def _seldom_late(self, target: Target, log_risk: float) -> bool:
        slowest = self._column("max")
        ordinary_ms = min(float(slowest.max()), float(np.median(slowest)) + float(self.runs.service.cycle_ms))
        most = target.most - self._unseen_shocks(
            max(target.metric.at - ordinary_ms - self.runs.unsettled_ms, 0), log_risk
        )
        views = self._views(target, _NEARLY, log_risk)
        return any(seen <= thresholds(most, samples, log_risk)[0] for seen, samples in views)

    def _mean_status(self, target: Target, log_risk: float) -> Status:
        means, most, runs = self._column(target), target.most, self.runs
        seen, width = float(means.mean()), half_width(means, log_risk)
        # Runs that met no long backlog are both too fast and too much alike, so the queue's law sets a least width.
        width = max(width, deviations(log_risk) * runs.backlog.depth_ms * math.sqrt(runs.queue_cluster / self.packets))
        if seen - width - self._start_ms > most:
            return "infeasible"
        unseen = self._unseen_shocks(None, log_risk) + self._collision_ms() * min(log_risk / self.count, 1)
        return "feasible" if self._steady and seen + width + unseen + runs.unsettled_ms <= most else "undecided"


def _late(latencies_ms: Floats, metric: Metric, extra_ms: float) -> Floats:
    """Each run's share of packets that are lost, or beyond a bound that is longer by `extra_ms`."""
    return np.asarray(np.mean(~(latencies_ms <= metric.at + extra_ms + 1e-9), axis=1))
