"""The choice of method. It is made once for each question."""

from slotproof.solver.methods.exact import Exact
from slotproof.solver.methods.method import Method
from slotproof.solver.methods.queued import Queued
from slotproof.solver.methods.sampled import Sampled
from slotproof.solver.run.engine import Engine
from slotproof.specs.spec import Spec
from slotproof.specs.syntax.errors import InputError


def method_for(spec: Spec, engine: Engine) -> Method:
    if spec.traffic.isolated:
        return Sampled(engine) if engine.method == "monte-carlo" else Exact(engine)
    if engine.method == "exact":
        raise InputError(
            f"--method exact: no closed form holds for {spec.traffic.kind} arrivals. Allowed: auto, monte-carlo."
        )
    return Queued(engine)
