"""The choice of method. It is made once for each question."""

from slotproof.model.sure.periodic import has_exact_law
from slotproof.solver.methods.exact import Exact
from slotproof.solver.methods.method import Method
from slotproof.solver.methods.queued import Queued
from slotproof.solver.methods.sampled import Sampled
from slotproof.solver.run.engine import Engine
from slotproof.specs.spec import Spec
from slotproof.specs.syntax.errors import InputError


def method_for(spec: Spec, engine: Engine) -> Method:
    if spec.isolated:
        return Sampled(engine) if engine.method == "monte-carlo" else Exact(engine)
    asked = [(view.traffic, direction) for view in spec.judged for direction in view.directions]
    for traffic, direction in asked if engine.method == "exact" else ():
        if not all(has_exact_law(scope.mode, traffic, direction) for scope in spec.scopes()):
            raise InputError(
                f"--method exact: no closed form holds for these {traffic.kind} arrivals. One does for a periodic flow "
                "that is alone at the highest priority and meets nothing random. Allowed: auto, monte-carlo."
            )
    return Queued(engine)
