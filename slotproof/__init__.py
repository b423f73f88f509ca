"""Find every 5G cell configuration that meets a latency requirement, or prove that none does.

What this module exports is the public API. Everything else may change.
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "1.0.0"

# In a checkout, model/, constraints/, specs/ and solver/ lie beside this folder, not in it.
if not os.path.isdir(os.path.join(__path__[0], "solver")):
    __path__.append(os.path.dirname(__path__[0]))

from slotproof.display import Reports
from slotproof.solver.shown import Brief

Brief._display = Reports()

if TYPE_CHECKING:
    from slotproof.api.advice import advise
    from slotproof.api.measured import compare, fit
    from slotproof.api.planning import capacity, tradeoff
    from slotproof.api.proofs import verify
    from slotproof.api.searches import optimize, solve, sweep
    from slotproof.api.single import check, predict
    from slotproof.solver.answers.advise import Advice
    from slotproof.solver.answers.optimize import Optimum
    from slotproof.solver.answers.predict import Check, Prediction
    from slotproof.solver.answers.solve import Solution
    from slotproof.solver.answers.sweep import Sweep
    from slotproof.solver.answers.table import Table
    from slotproof.solver.calibrate.compare import Comparison, Survey
    from slotproof.solver.calibrate.fit import Fit
    from slotproof.solver.planning.capacity import Capacity
    from slotproof.solver.planning.tradeoff import Tradeoff
    from slotproof.solver.verify.certificate import Verification
    from slotproof.specs.syntax.errors import InputError

__all__ = [
    "Advice",
    "Capacity",
    "Check",
    "Comparison",
    "Fit",
    "InputError",
    "Optimum",
    "Prediction",
    "Solution",
    "Survey",
    "Sweep",
    "Table",
    "Tradeoff",
    "Verification",
    "advise",
    "capacity",
    "check",
    "compare",
    "fit",
    "optimize",
    "predict",
    "solve",
    "sweep",
    "tradeoff",
    "verify",
]
_HOMES = {
    "api.advice": ("advise",),
    "api.measured": ("compare", "fit"),
    "api.planning": ("capacity", "tradeoff"),
    "api.proofs": ("verify",),
    "api.searches": ("optimize", "solve", "sweep"),
    "api.single": ("check", "predict"),
    "solver.answers.advise": ("Advice",),
    "solver.answers.optimize": ("Optimum",),
    "solver.answers.predict": ("Check", "Prediction"),
    "solver.answers.solve": ("Solution",),
    "solver.answers.sweep": ("Sweep",),
    "solver.answers.table": ("Table",),
    "solver.calibrate.compare": ("Comparison", "Survey"),
    "solver.calibrate.fit": ("Fit",),
    "solver.planning.capacity": ("Capacity",),
    "solver.planning.tradeoff": ("Tradeoff",),
    "solver.verify.certificate": ("Verification",),
    "specs.syntax.errors": ("InputError",),
}


def __getattr__(name: str) -> Any:
    # On first use, so that a question loads only what it needs, and `slotproof --help` not even numpy.
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"slotproof.{module}"), name)
    raise AttributeError(f"module 'slotproof' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
