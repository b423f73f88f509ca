"""The queues with known answers that the coverage benchmark uses, and their runs."""

import runpy
from types import SimpleNamespace

from helpers import ROOT

from slotproof.solver.single.complete import complete
from slotproof.solver.single.scorer import Scorer
from slotproof.specs.load import load

queues = SimpleNamespace(**runpy.run_path(str(ROOT / "benchmarks" / "known_queues.py")))


def runs_of(*sources):
    spec = load(sources)
    return Scorer(spec, complete(spec).cell, seed=1).replications("UL")


def periodic(interval, phase="0 ms", **more):
    return queues.spec_of({"kind": "periodic", "interval": interval, "phase": phase}, **more)
