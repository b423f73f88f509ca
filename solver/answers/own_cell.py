"""For a gNB file: its own configuration, to set beside what a search found."""

from collections.abc import Sequence
from dataclasses import replace

from slotproof.constraints.variables.space import COUNT_KEYS, Space
from slotproof.model.radio.cell import Cell
from slotproof.solver.advice.rewrite import LEAD_WARNING, rewrite, shortens_lead, tied_change
from slotproof.solver.single.complete import complete
from slotproof.solver.single.rows import Row
from slotproof.solver.single.scorer import Scorer
from slotproof.specs.gnb.changes import Changes
from slotproof.specs.spec import Spec
from slotproof.specs.syntax.errors import InputError

PATTERN_WARNING = "The best configuration changes the TDD pattern. A licence often ties it to the neighbours' pattern."


def as_it_stands(spec: Spec, seed: int) -> Row | None:
    """A gNB file's own configuration, under the spec's hardware and traffic."""
    if not spec.gnb:
        return None
    stack = replace(spec.stack, k2_by_slot=spec.gnb.layer.get("stack.k2_by_slot", ()))
    if spec.gnb.stack == "oai" and stack.grants_unasked:
        # What a later source says of the grants is an edit, which `--write` makes.
        stated = spec.gnb.layer.section("stack")
        stack = replace(stack, **{key: stated[key] for key in ("inactivity_frames", "min_grant_prb")})
    own = complete(replace(spec, space=Space(spec.gnb.layer.section("cell")), stack=stack))
    return Scorer(spec, own.cell, seed).row() if own.has_frame else None


def file_changes(spec: Spec, cell: Cell) -> Changes | None:
    """The keys that `--write` would change, or None if the file cannot state this configuration."""
    if not spec.gnb or tied_change(spec):
        return None
    try:
        return rewrite(spec, cell).keys
    except InputError:
        return None


def lead_notes(spec: Spec, best: Sequence[Row]) -> tuple[str, ...]:
    return (LEAD_WARNING,) if spec.gnb and best and shortens_lead(spec.gnb, best[0]._config) else ()


def keeping_pattern(spec: Spec, best: Cell) -> Spec | None:
    """The search with the file's own TDD pattern, if the best configuration has another."""
    own = spec.gnb.layer.section("cell") if spec.gnb else {}
    if "pattern" not in own or (own["pattern"], own["special_slot"]) == ((best.pattern,), (best.special,)):
        return None
    return spec.with_cell(pattern=own["pattern"], special_slot=own["special_slot"], **dict.fromkeys(COUNT_KEYS))
