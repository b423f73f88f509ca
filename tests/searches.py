"""The search alone, without the proof and the repairs that `solve` adds to a no."""

from slotproof.solver.methods.choice import method_for
from slotproof.solver.run.engine import Engine
from slotproof.solver.run.stages import SOLVING


def feasible_set(spec, engine=None):
    return method_for(spec, engine or Engine()).feasible(spec, SOLVING)
