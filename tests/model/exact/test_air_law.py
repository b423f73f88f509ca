"""With chance on the air: the closed form, the plain walk and the simulation against each other."""

import math
import random

import numpy as np
import pytest
from air_draws import served_cell, walked_figure
from helpers import seeds

from slotproof.model.plain.stages import stages
from slotproof.model.targets import Metric
from slotproof.solver.single.scorer import Scorer

PACKETS = 40_000


@seeds(18)
def test_the_closed_form_is_the_walk_and_the_simulation(seed):
    spec, cell = served_cell(random.Random(seed))
    exact, sampled = Scorer(spec, cell, 0), Scorer(spec, cell, seed, PACKETS)
    for way in ("UL", "DL", "RTT"):
        bounds = [exact(Metric(way, "quantile", level)) + 1e-4 for level in (0.6, 0.97, 0.99999)]
        missed = [Metric(way, "missed", bound) for bound in bounds]
        for metric in (*(Metric(way, kind) for kind in ("mean", "max", "lost")), *missed):
            assert exact(metric) == pytest.approx(walked_figure(spec, cell, metric), rel=1e-7, abs=1e-13), metric
        mean = exact(Metric(way, "mean"))
        if way != "RTT":
            assert sum(stage.ms for stage in stages(cell, way, spec.traffic.bytes)) == pytest.approx(mean)
        latencies = sampled.latencies_ms(way)
        arrived = latencies[~np.isnan(latencies)]
        if len(arrived) > 100:
            assert arrived.mean() == pytest.approx(mean, abs=5 * arrived.std() / math.sqrt(len(arrived)))
            assert exact(Metric(way, "min")) - 1e-9 <= arrived.min() < arrived.max() <= exact(Metric(way, "max")) + 1e-9
        for metric in missed:
            seen, share = metric.with_loss(np.mean(~(latencies <= metric.at)), spec.link.loss), exact(metric)
            assert seen == pytest.approx(share, abs=5 * math.sqrt(share * (1 - share) / PACKETS) + 3 / PACKETS)
