"""The smallest changes that make a spec feasible. Each is solved before it is offered."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations, islice
from typing import Any

from slotproof.constraints.variables.space import WIDEST
from slotproof.model.clock import OutOfTimeError
from slotproof.solver.explain.change import Amount, Change
from slotproof.solver.explain.changes import changes
from slotproof.solver.explain.proof import Proof
from slotproof.solver.methods.choice import method_for
from slotproof.solver.methods.method import Method
from slotproof.solver.run.engine import Engine, Watcher
from slotproof.solver.shown import Brief
from slotproof.specs.spec import Spec

_MOST_PAIRS_TRIED, _MOST_PAIRS_OFFERED = 120, 3
# Where each try is a simulation.
_MOST_PAIRS_SIMULATED = 10


@dataclass(frozen=True)
class Repair(Brief):
    text: str
    # A whole spec, which `solve` accepts when saved.
    spec: Mapping[str, Any]


def _solved(change: Change, spec: Spec, method: Method) -> Amount | None:
    cell = method.find_any(change.narrowed(change.widest(spec)))
    amount = change.least(spec, cell) if cell else None
    return amount if amount and method.find_any(change.narrowed(amount.edit(spec))) else None


def _pairs(spec: Spec, options: list[Change], method: Method, watcher: Watcher) -> Iterator[Repair]:
    pairs = list(islice(combinations(options, 2), _MOST_PAIRS_TRIED if method.closed_form else _MOST_PAIRS_SIMULATED))
    for number, (first, second) in enumerate(pairs):
        method.engine.deadline.check()
        watcher.progress("Trying pairs of repairs", number, len(pairs))
        later = _solved(second, first.narrowed(first.widest(spec)), method)
        if later and (earlier := _solved(first, second.narrowed(later.edit(spec)), method)):
            yield Repair(f"{earlier.text} and {later.text}", earlier.edit(later.edit(spec)).to_dict())


def _each_repair(spec: Spec, options: list[Change], method: Method, watcher: Watcher) -> Iterator[Repair]:
    found = False
    for number, change in enumerate(options):
        method.engine.deadline.check()
        watcher.progress("Trying repairs", number, len(options))
        if amount := _solved(change, spec, method):
            found = True
            yield Repair(amount.text, amount.edit(spec).to_dict())
    if not found:
        yield from islice(_pairs(spec, options, method, watcher), _MOST_PAIRS_OFFERED)


def repairs(spec: Spec, proof: Proof | None, engine: Engine) -> Iterator[Repair]:
    """Each as soon as it is found."""
    # These many small searches need no workers, and must not pass for stages of a resumable run.
    method = method_for(spec, Engine(seed=engine.seed, samples=engine.samples, jobs=1, deadline=engine.deadline))
    narrow_defaults = tuple(key for key in (proof.settings if proof else ()) if key in WIDEST)
    try:
        yield from _each_repair(spec, list(changes(spec, narrow_defaults, method)), method, engine.watcher)
    except OutOfTimeError:
        engine.stopped = engine.stopped or "time"
