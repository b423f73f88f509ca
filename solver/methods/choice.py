"""The choice of method. It is made once for each question."""

from typing import TYPE_CHECKING

from slotproof.model.sure.periodic import has_exact_law
from slotproof.solver.run.engine import Engine
from slotproof.specs.spec import Spec
from slotproof.specs.syntax.errors import InputError

if TYPE_CHECKING:
    from slotproof.solver.methods.method import Method


def is_sampled(spec: Spec, engine: Engine) -> bool:
    """Whether samples may be needed. It refuses `--method exact` where no closed form holds."""
    if spec.isolated:
        return engine.method == "monte-carlo"
    asked = [(view.traffic, direction) for view in spec.judged for direction in view.directions]
    for traffic, direction in asked if engine.method == "exact" else ():
        if not all(has_exact_law(scope.mode, traffic, direction) for scope in spec.scopes()):
            raise InputError(
                f"--method exact: no closed form holds for these {traffic.kind} arrivals. One does for a periodic flow "
                "that is alone at the highest priority and meets nothing random. Allowed: auto, monte-carlo."
            )
    return True


def method_for(spec: Spec, engine: Engine) -> "Method":
    # Each is loaded only for a question that needs it.
    if not is_sampled(spec, engine):
        from slotproof.solver.methods.exact import Exact

        return Exact(engine)
    if spec.isolated:
        from slotproof.solver.methods.sampled import Sampled

        return Sampled(engine)
    from slotproof.solver.methods.queued import Queued

    return Queued(engine)
