"""What the answers of all commands share."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from slotproof.solver.run.engine import DEFAULT_SEED, Engine
from slotproof.solver.shown import Shown
from slotproof.solver.single.rows import Row
from slotproof.specs.keys.hardware import POOR_PROFILE
from slotproof.specs.spec import Spec

# One configuration needs none of the search.
if TYPE_CHECKING:
    from slotproof.solver.explain.proof import Proof
    from slotproof.solver.explain.repairs import Repair


def _working_folder() -> str:
    try:
        return os.getcwd()
    except OSError:
        return ""


@dataclass(frozen=True, kw_only=True)
class Answer(Shown):
    # How the spec was understood, what the verdict rests on, and anything else worth knowing.
    reading: str
    assumptions: tuple[str, ...]
    notes: tuple[str, ...]
    _spec: Spec = field(repr=False, compare=False)
    # Where relative names of its inputs start. The user may have gone elsewhere by the time of `report`.
    _folder: str = field(default_factory=_working_folder, repr=False, compare=False)
    # For what is simulated later, such as a picture.
    _seed: int = field(default=DEFAULT_SEED, repr=False, compare=False)

    @property
    def _doubts(self) -> list[str]:
        """The notes on a poorly fitted profile. They stand beside the verdict."""
        return [note for note in self.notes if POOR_PROFILE in note]

    def _context(self) -> dict[str, Any]:
        found = {"reading": self.reading, "assumptions": list(self.assumptions), "notes": list(self.notes)}
        if setup := self._spec.gnb:
            values = [reading._asdict() for reading in setup.readings]
            return found | {"gnb": {"stack": setup.stack, "cell": setup.cell, "cells": setup.cells, "values": values}}
        return found


@dataclass(frozen=True, kw_only=True)
class Search(Answer):
    """The answer of `solve` or `optimize`."""

    status: str
    method: str
    best: tuple[Row, ...]
    proof: "Proof | None" = None
    relaxations: tuple["Repair", ...] = ()
    # Where repairs were skipped, the engine with which they can still be sought.
    _unrepaired: Engine | None = field(default=None, repr=False, compare=False)
    # Of a "no" that rests on sampling.
    confidence: float | None = None
    # Why some configurations are undecided, or a better one may exist, and what would settle it.
    reason: str | None = None
    # For a gNB file: its own configuration, and the best that keeps its TDD pattern if the best overall does not.
    before: Row | None = None
    same_pattern: Row | None = None
    # And the keys that give the best one, in the file's own names and units: each value before and after.
    keys: Mapping[str, tuple[Any, Any]] | None = None

    @property
    def certificate(self) -> Mapping[str, Any] | None:
        """What `verify` takes. It embeds any data that the spec names."""
        if not self.proof:
            return None
        from slotproof.solver.verify.certificate import FORMAT

        return {"format": FORMAT, "spec": self._spec.to_dict(embed=True), "proof": self.proof.to_dict()}

    def _outcome(self) -> dict[str, Any]:
        found: dict[str, Any] = {"best": [row.to_dict() for row in self.best]}
        if self.status == "infeasible":
            found |= {"proof": self.proof and self.proof.to_dict(), "relaxations": list(map(asdict, self.relaxations))}
            found |= {"repairs_skipped": True} if self._unrepaired else {}
            found |= {} if self.proof else {"confidence": self.confidence}
        found |= {
            key: row.to_dict() for key, row in (("before", self.before), ("same_pattern", self.same_pattern)) if row
        }
        found |= {"reason": self.reason} if self.reason else {}
        if self.keys is not None:
            found["keys"] = {key: list(pair) for key, pair in self.keys.items()}
        return found | self._context()
