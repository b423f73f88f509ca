"""The one configuration that a result is about."""

from slotproof.solver.answers.advise import Advice
from slotproof.solver.answers.answer import Search
from slotproof.solver.answers.predict import Prediction
from slotproof.solver.answers.solve import Solution
from slotproof.solver.planning.capacity import Capacity
from slotproof.solver.shown import Shown
from slotproof.solver.single.rows import Row


def proposed(found: Shown) -> Row | None:
    if isinstance(found, Solution) and found.recommended:
        return found.recommended
    if isinstance(found, Search | Capacity):
        return next(iter(found.best), None)
    if isinstance(found, Advice):
        return found.fewest.after if found.fewest else found.before
    return found.row if isinstance(found, Prediction) else None
