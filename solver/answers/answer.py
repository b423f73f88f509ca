"""What the answers of all commands share."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from slotproof.constraints.variables.space import COUNT_KEYS, Space
from slotproof.model.radio.cell import Cell
from slotproof.model.stats.confidence import confidence
from slotproof.solver.explain.proof import Proof, prove
from slotproof.solver.explain.repairs import Repair, repairs
from slotproof.solver.run.engine import Engine
from slotproof.solver.single.complete import complete
from slotproof.solver.single.rows import Row, Scorer
from slotproof.solver.verify.certificate import FORMAT
from slotproof.specs.spec import Spec
from slotproof.specs.syntax.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Answer:
    # How the spec was understood, what the verdict rests on, and anything else worth knowing.
    reading: str
    assumptions: tuple[str, ...]
    notes: tuple[str, ...]
    _spec: Spec = field(repr=False, compare=False)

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
    proof: Proof | None = None
    relaxations: tuple[Repair, ...] = ()
    # Of a "no" that rests on sampling.
    confidence: float | None = None
    # For a gNB file: its own configuration, and the best that keeps its TDD pattern if the best overall does not.
    before: Row | None = None
    same_pattern: Row | None = None

    @property
    def certificate(self) -> Mapping[str, Any] | None:
        """What `verify` takes. It embeds any data that the spec names."""
        if not self.proof:
            return None
        return {"format": FORMAT, "spec": self._spec.to_dict(embed=True), "proof": self.proof.to_dict()}

    def _outcome(self) -> dict[str, Any]:
        found: dict[str, Any] = {"best": [row.to_dict() for row in self.best]}
        if self.status == "infeasible":
            found |= {"proof": self.proof and self.proof.to_dict(), "relaxations": list(map(asdict, self.relaxations))}
            found |= {} if self.proof else {"confidence": self.confidence}
        found |= {
            key: row.to_dict() for key, row in (("before", self.before), ("same_pattern", self.same_pattern)) if row
        }
        return found | self._context()


def check_method(spec: Spec, engine: Engine) -> None:
    if engine.method == "exact" and not spec.traffic.isolated:
        raise InputError(
            f"--method exact: no closed form holds for {spec.traffic.kind} arrivals. Allowed: auto, monte-carlo."
        )


def refutation(spec: Spec, valid: int, engine: Engine) -> dict[str, Any]:
    """The fields of a `Search` that found nothing."""
    by_samples_alone = engine.method == "monte-carlo" and valid
    proof = None if by_samples_alone else prove(spec, valid, spec.traffic.isolated, engine)
    return {"proof": proof, "relaxations": repairs(spec, proof, engine), "confidence": None if proof else confidence()}


def as_it_stands(spec: Spec, seed: int) -> Row | None:
    """A gNB file's own configuration, under the spec's hardware and traffic."""
    if not spec.gnb:
        return None
    own = complete(replace(spec, space=Space(spec.gnb.layer.section("cell"))))
    return Scorer(spec, own.cell, seed).row() if own.has_frame else None


def keeping_pattern(spec: Spec, best: Cell) -> Spec | None:
    """The search with the file's own TDD pattern, if the best configuration has another."""
    own = spec.gnb.layer.section("cell") if spec.gnb else {}
    if "pattern" not in own or (own["pattern"], own["special_slot"]) == ((best.pattern,), (best.special,)):
        return None
    return spec.with_cell(pattern=own["pattern"], special_slot=own["special_slot"], **dict.fromkeys(COUNT_KEYS))


PATTERN_WARNING = "The best configuration changes the TDD pattern. A licence often ties it to the neighbours' pattern."
