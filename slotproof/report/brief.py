"""A result, or a part of one, in a line: its `repr`."""

from collections.abc import Iterator, Mapping

from slotproof.solver.answers.advise import Advice, Edit
from slotproof.solver.answers.answer import Answer
from slotproof.solver.answers.optimize import Optimum
from slotproof.solver.answers.predict import Check, Prediction
from slotproof.solver.answers.solve import Solution
from slotproof.solver.answers.sweep import Sweep
from slotproof.solver.answers.table import Table
from slotproof.solver.calibrate.compare import Comparison, Survey
from slotproof.solver.calibrate.fit import Fit
from slotproof.solver.explain.proof import Proof
from slotproof.solver.explain.repairs import Repair
from slotproof.solver.planning.capacity import Capacity
from slotproof.solver.planning.tradeoff import Tradeoff
from slotproof.solver.shown import Brief
from slotproof.solver.single.rows import Latency, Row
from slotproof.solver.verify.certificate import Verification
from slotproof.wording.blocks import ms
from slotproof.wording.cells import cell_text

_LONGEST = 280


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _latencies(by_way: Mapping[str, Latency]) -> Iterator[str]:
    for way, own in by_way.items():
        if own.mean_ms is not None:
            yield f"{way} mean {ms(own.mean_ms)} ms, p99 {ms(own.p99_ms)} ms"


def _of_check(found: Check) -> Iterator[str]:
    yield ", breaks ".join(filter(None, (found.status, ", ".join(found.broken_rules))))
    if isinstance(found, Prediction):
        yield from (f"{way} overloaded" for way in found.overloaded)
        unmet = sum(not each.met and each.label not in found.undecided for each in found.requirements)
        yield from [f"{counted(unmet, 'requirement')} not met"] * bool(unmet)
        yield from [f"{counted(len(found.undecided), 'requirement')} undecided"] * bool(found.undecided)
        yield from _latencies(found.latency)
    else:
        yield cell_text(found.cell)
    yield from [counted(len(found.cautions), "caution")] * bool(found.cautions)


def _facts(found: Brief) -> Iterator[str]:
    match found:
        case Solution(counts=counts):
            yield f"{found.status}, {counts.feasible:,} of {counts.valid:,} valid configurations qualify"
            yield from [f"{counts.undecided:,} undecided"] * bool(counts.undecided)
            yield from [f"{found.proof.kind} proof"] if found.proof else []
        case Optimum():
            yield found.status + f", {found.objective} = {ms(found.objective_ms)} ms" * bool(found.best)
            yield from (cell_text(row.cell) for row in found.best[:1])
        case Check():
            yield from _of_check(found)
        case Sweep():
            yield f"{found.direction}, {counted(len(found.rows), 'row')}"
            yield from (f"varies {key}" for key in found.axes)
        case Capacity():
            least = "at least " * (found.status == "undecided")
            yield f"{found.status}, {least}{counted(found.ues, 'UE')}" + f" of {found.flow}" * bool(found.flow)
            yield from [f"limited by {found.limit}"] * bool(found.limit)
        case Tradeoff():
            yield f"{found.status}, {found.objective} against {found.against}, {counted(len(found.front), 'point')}"
        case Advice(fewest=fewest):
            yield f"{found.status}, {found.objective} = {ms(found.objective_ms)} ms as it is"
            yield f"{counted(len(fewest.edits), 'change')} needed" if fewest else counted(len(found.edits), "edit")
        case Survey():
            yield f"{found.diagnosis.verdict}, {counted(found.packets, 'packet')} of {found.direction}"
            yield from _latencies({"measured": found.measured})
            yield from _latencies({"predicted": found.predicted} if isinstance(found, Comparison) else {})
        case Fit():
            yield from ["poor fit"] * bool(found.poor_fit)
            yield f"{', '.join(found.fitted)} to {counted(found.comparison.packets, 'packet')}"
            yield f"Wasserstein distance {ms(found.comparison.wasserstein_ms)} ms"
        case Verification():
            yield f"{found.status}, {found.reason}"
        case Table():
            yield f"{counted(len(found), 'row')}, {counted(len(found.columns), 'column')}"
        case Row():
            yield cell_text(found.cell, "UL" in found.throughput_mbps)
            yield from [counted(len(found.cautions), "caution")] * bool(found.cautions)
            yield from _latencies(found.latency)
        case Edit():
            yield f"{found.lever}, {ms(found.objective_ms)} ms, {found.risk} risk"
            yield from (f"{key}: {old} → {new}" for key, (old, new) in found.keys.items())
        case Proof():
            yield ", ".join((found.kind, *found.rules, *found.requirements))
            yield from [f"at least {ms(found.floor_ms)} ms"] * (found.floor_ms is not None)
        case Repair():
            yield found.text


def brief(found: Brief) -> str:
    doubt = ["from a poorly fitted profile"] * bool(isinstance(found, Answer) and found._doubts)
    text = " ".join("; ".join([*doubt, *_facts(found)]).split())
    return f"<{type(found).__name__}: {text if len(text) <= _LONGEST else text[: _LONGEST - 1] + '…'}>"
