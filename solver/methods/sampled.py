"""Isolated packets, by samples alone: `--method monte-carlo`."""

from slotproof.model.targets import Metric
from slotproof.solver.methods.exact import Exact
from slotproof.solver.methods.method import Ranked
from slotproof.solver.methods.queued import minimize_by_simulation
from slotproof.solver.run.stages import SearchStage
from slotproof.solver.single.sequential import sample_cap
from slotproof.solver.verdicts.criterion import Sampling
from slotproof.specs.spec import Spec


class Sampled(Exact):
    """It scans the same classes, with the law's sampled twin."""

    sampled = True

    def sampling(self, spec: Spec, pieces: int) -> Sampling:
        return Sampling(sample_cap(spec, self.engine.samples), self.engine.seed, pieces)

    def minimize(self, spec: Spec, metric: Metric, keep: int, stage: SearchStage) -> Ranked:
        return minimize_by_simulation(self, spec, metric, keep, stage)
