"""This product beside two other ways to search the paper's space, in one run. Both others are extrapolated."""

import random
import tempfile
import time
from pathlib import Path

from ortools.sat.python import cp_model

from benchmarks.timing import ROOT, duration, machine, process, table
from slotproof.constraints.registry import rules_for
from slotproof.constraints.variables.cp_sat import parameters
from slotproof.constraints.variables.derived import cell_of, encode_derived
from slotproof.constraints.variables.domains import domains
from slotproof.constraints.variables.encoder import Encoder
from slotproof.model.radio.cell import Cell
from slotproof.model.sampled.simulate import Packets, Simulator
from slotproof.specs.load import load
from slotproof.specs.spec import Spec

SPACE, TARGET = ROOT / "specs/examples/paper-space.yaml", "UL <= 10 ms at 99%"
LISTING_SECONDS, SAMPLED_CELLS, PACKETS, CORES = 4, 2000, 10_000, 2


def listing(spec: Spec) -> tuple[float, list[Cell]]:
    """Solutions a second from one model of all rules for each spacing, and some of the cells listed."""
    count, seconds, cells = 0, 0.0, list[Cell]()
    for scope in spec.scopes():
        allowed, rules = domains(spec.space, scope), rules_for(scope)
        m = Encoder(allowed["special"])
        terms = {name: m.variable(range(len(own)) if name == "special" else own) for name, own in allowed.items()}
        encode_derived(m, scope, terms, {name for rule in rules for name in rule.variables})
        for rule in rules:
            m.require(rule.literal(m, scope, terms))
        rows, solver = _Rows([terms[name] for name in allowed]), cp_model.CpSolver()
        solver.parameters.merge_from(parameters())
        solver.parameters.enumerate_all_solutions = True
        solver.parameters.max_time_in_seconds = LISTING_SECONDS
        solver.solve(cp_model.CpModel(m.model.proto), rows)
        count, seconds = count + len(rows.found), seconds + solver.wall_time
        some = random.Random(0).sample(rows.found, min(SAMPLED_CELLS, len(rows.found)))
        cells += [cell_of(scope, dict(zip(allowed, row)) | {"special": ()}) for row in some]
    return count / seconds, cells


class _Rows(cp_model.CpSolverSolutionCallback):
    def __init__(self, terms: list[cp_model.IntVar]) -> None:
        super().__init__()
        self.terms, self.found = terms, list[tuple[int, ...]]()

    def on_solution_callback(self) -> None:
        self.found.append(tuple(map(self.value, self.terms)))


def monte_carlo(spec: Spec, cells: list[Cell]) -> float:
    """Seconds for each configuration. The random numbers are drawn once, which favours this method."""
    packets = {mode: Packets.draw(mode, spec.traffic, "UL", 1, PACKETS, 0) for mode in {cell.mode for cell in cells}}
    start = time.perf_counter()
    for cell in cells:
        (Simulator(cell).latencies_ms(packets[cell.mode]) <= 10).mean()
    return (time.perf_counter() - start) / len(cells)


def main() -> None:
    spec = load([SPACE, TARGET])
    with tempfile.TemporaryDirectory() as scratch:
        ours = process(Path(scratch), "solve", SPACE, TARGET, "--json")
        best = process(Path(scratch), "optimize", SPACE, "--json")
    valid, fixed = ours.answer["counts"]["valid"], best.answer["funnel"]["after_fixing"]
    rate, cells = listing(spec)
    each = monte_carlo(spec, cells)
    print(f"{machine()}. {valid:,} valid configurations; the extrapolations assume that {CORES} cores scale perfectly.")
    rows = [
        ("feasible set", "slotproof, whole process", ours.seconds, ours.seconds),
        (
            "feasible set",
            f"Monte Carlo on each, extrapolated from {duration(each)} each",
            valid * each / CORES,
            ours.seconds,
        ),
        (
            "feasible set",
            f"CP-SAT lists each, unscored, extrapolated from {rate:,.0f} a second",
            valid / rate / CORES,
            ours.seconds,
        ),
        ("optimum", "slotproof, whole process", best.seconds, best.seconds),
        (
            "optimum",
            f"Monte Carlo on each of {fixed:,} left by fixing, extrapolated",
            fixed * each / CORES,
            best.seconds,
        ),
    ]
    lines = ((question, method, duration(seconds), f"{seconds / own:,.0f}") for question, method, seconds, own in rows)
    table("Methods", ("question", "method", "time", "ratio"), lines)


if __name__ == "__main__":
    main()
