"""Why something is undecided, and what would settle it."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from slotproof.model.targets import Requirement
from slotproof.solver.run.engine import Engine
from slotproof.solver.single.rows import Row, finite
from slotproof.solver.single.scorer import Scorer
from slotproof.solver.single.steps import LEVEL, p99_step

if TYPE_CHECKING:
    from slotproof.solver.search.feasible_set import FeasibleSet

TOO_CLOSE = (
    "A figure is closer to its target than the error bound of the numerics. Move the bound or the target a little."
)
BOUNDED_FIGURES = (
    "Some rows were settled by an upper bound. The table has that bound's figures, and is ranked by them. "
    "`predict` on a row samples its own."
)
FEW_SAMPLES = "No bound settles them, and the samples were too few. Raise --samples, or move the bound or the target."
ROUGH = (
    "The {} figures may be far too low: the load is too near the capacity, a long delay too rare, or the grants "
    "too slow to settle, for the packets that were simulated. The verdicts allow for that."
)


def cut_short(engine: Engine) -> str:
    if engine.stopped == "interrupt":
        return "The search was interrupted. With --resume, it goes on from the pieces that it has finished."
    return "The time ran out. Raise --time-limit, or fix more of the cell's keys."


def of_search(found: "FeasibleSet", engine: Engine) -> str | None:
    if not found.undecided:
        return None
    if not found.untried:
        return TOO_CLOSE if found.method == "exact" else FEW_SAMPLES
    if engine.stopped:
        return cut_short(engine)
    return (
        "Settling them all would take too long, so the search ended once it had sure rows. State a --time-limit to "
        "spend it on the likeliest of them, or fix more of the cell's keys."
    )


def of_methods(found: "FeasibleSet") -> tuple[str, ...]:
    by_samples = (
        f"No law or bound settles {found.rejected:,} of the configurations that fail. Samples ruled them out, at 99% "
        "confidence."
    )
    return (*[BOUNDED_FIGURES] * found.bounded, *[by_samples] * (found.rejected > 0 and found.method != "monte-carlo"))


def of_requirement(scorer: Scorer, requirement: Requirement) -> str:
    own = scorer.of_flow(requirement.flow)
    if not own.samples or own.law(requirement.direction):
        return f"{requirement.label}: {TOO_CLOSE}"
    sure = own.sure(requirement.direction)
    upper_ms = finite(float(sure.bounds[0].figure(requirement.latency_metric)[0])) if sure and sure.bounds else None
    by_bound = (
        f"A bound of {upper_ms + 0.0005:.3f} ms would surely be met" if upper_ms else "No bound holds for this load"
    )
    lingers = own.replications(requirement.direction).phase_cluster > 1
    why = (
        "each run has one set of phases, so runs count for more than packets" if lingers else "the target is too close"
    )
    return f"{requirement.label}: {by_bound}, and the samples were too few, since {why}. Raise --samples."


def of_steps(scorer: Scorer, row: Row) -> Iterator[str]:
    for name, way in ((name, way) for name, own in row.by_flow().items() for way in own.latency):
        if step := p99_step(own := scorer.of_flow(name), way):
            # Where nothing is asked, no bound has been worked out.
            sure = own.sure(way) if any(each.direction == way for each in own.spec.requirements) else None
            most_ms = float(sure.bounds[0].at_most(LEVEL)[0]) if sure and sure.bounds else math.inf
            by_bound = f" A bound shows that it is at most {most_ms:.3f} ms." * (most_ms < step.high_ms)
            yield (
                f"{name}: "
                * bool(name)
                + f"The sampled {way} p99 sits on a step: about 1% of the packets take clearly longer than the rest, "
                f"so samples may put it anywhere from {step.low_ms:.3f} to {step.high_ms:.3f} ms.{by_bound}"
            )


def of_repairs(status: str, engine: Engine) -> tuple[str, ...]:
    late = status == "infeasible" and engine.deadline.passed
    return ("The time ran out before every repair was tried. Raise --time-limit.",) * late
