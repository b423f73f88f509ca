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
    from slotproof.api import (
        Advice,
        Capacity,
        Check,
        Comparison,
        Fit,
        InputError,
        Optimum,
        Prediction,
        Solution,
        Survey,
        Sweep,
        Table,
        Tradeoff,
        Verification,
        advise,
        capacity,
        check,
        compare,
        fit,
        optimize,
        predict,
        solve,
        sweep,
        tradeoff,
        verify,
    )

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


def __getattr__(name: str) -> Any:
    # On first use, so that `slotproof --help` need not load numpy.
    if name in __all__:
        return getattr(import_module("slotproof.api"), name)
    raise AttributeError(f"module 'slotproof' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
