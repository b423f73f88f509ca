"""The one configuration that a result is about, and what it would cost a gNB file."""

from contextlib import suppress

from slotproof.solver.advice.rewrite import rewrite, tied_change
from slotproof.solver.answers.advise import Advice
from slotproof.solver.answers.answer import Search
from slotproof.solver.answers.own_cell import keeping_pattern
from slotproof.solver.answers.predict import Prediction
from slotproof.solver.answers.solve import Solution
from slotproof.solver.planning.capacity import Capacity
from slotproof.solver.shown import Shown
from slotproof.solver.single.rows import Row
from slotproof.specs.spec import Spec
from slotproof.specs.syntax.errors import InputError
from slotproof.wording.cells import within_bounds

FRAME_WARNING = "This changes the TDD pattern. A licence often ties it to the neighbours' pattern."


def _proposed(found: Shown) -> Row | None:
    if isinstance(found, Solution) and found.recommended:
        return found.recommended
    if isinstance(found, Search | Capacity):
        return next(iter(found.best), None)
    if isinstance(found, Advice):
        return found.fewest.after if found.fewest else found.before
    return found.row if isinstance(found, Prediction) else None


def proposed(found: Shown) -> Row | None:
    row = _proposed(found)
    return row and within_bounds(row)


def file_warnings(spec: Spec, row: Row) -> list[str]:
    """What putting this configuration into the spec's gNB file drags along."""
    warnings = [FRAME_WARNING] if keeping_pattern(spec, row._config) else []
    if spec.gnb and not tied_change(spec):
        with suppress(InputError):
            warnings += rewrite(spec, row._config).warnings
    return warnings
