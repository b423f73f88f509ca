"""Why a search found nothing, and what would help."""

from typing import Any

from slotproof.model.stats.confidence import confidence
from slotproof.solver.explain.proof import prove
from slotproof.solver.explain.repairs import repairs
from slotproof.solver.methods.method import Method
from slotproof.specs.spec import Spec


def refutation(spec: Spec, valid: int, method: Method, sampled: bool) -> dict[str, Any]:
    """The fields of an answer that says no. `sampled` is whether the search drew any samples."""
    by_samples_alone = method.engine.method == "monte-carlo" and valid
    proof = None if by_samples_alone else prove(spec, valid, method)
    return {
        "proof": proof,
        "relaxations": tuple(repairs(spec, proof, method.engine)) if method.engine.repairs else (),
        "_unrepaired": None if method.engine.repairs else method.engine,
        "confidence": None if proof else confidence() if sampled else 1.0,
    }
