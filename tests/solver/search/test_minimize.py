"""The optimum against brute force, on random small spaces."""

import math
import random

import pytest
from brute import brute_feasible, brute_least, plain
from draws import populated_space, split_question
from helpers import seeds

import slotproof
from slotproof.solver.answers.optimize import least, objective_ms
from slotproof.solver.methods.choice import method_for
from slotproof.solver.run.engine import Engine
from slotproof.solver.run.stages import OPTIMISING
from slotproof.specs.load import load


@seeds(14)
def test_fixing_never_changes_the_optimum(seed):
    rng = random.Random(1000 + seed)
    while True:
        source, valid = split_question(rng) if seed % 2 else populated_space(rng)
        kind = rng.choice(["mean", "mean", "p90", "p99.9", "min"] + ["max"] * (source["hardware"] != "testbed"))
        spec = load([source, f"minimize {kind} {rng.choice(['UL', 'UL', 'DL', 'RTT'])}"])
        cells = brute_feasible(spec, valid)
        expected = brute_least(spec, cells, spec.objective)
        others = (plain(spec, cell, spec.objective) or math.inf for cell in rng.sample(cells, min(len(cells), 8)))
        # Where all are equally good, any answer would pass.
        if any(value > expected + 1e-3 for value in others):
            break
    found = least(spec, 3, method_for(spec, Engine()), OPTIMISING)
    assert found.cells[0][0] in cells
    assert plain(spec, found.cells[0][0], spec.objective) == pytest.approx(expected, abs=1e-6)
    assert objective_ms(found, spec, 0) == pytest.approx(expected, abs=1e-6)


def test_the_funnel_narrows_and_the_roomiest_row_has_the_largest_share():
    funnel = slotproof.optimize("minimize p99 UL, n78, 30 kHz, grant-based, testbed").funnel
    assert funnel.space > funnel.valid > funnel.after_fixing > funnel.coarse >= funnel.fine > 0
    question = "UL <= 4 ms at 99%, n78, 30 kHz, grant-based"
    share = slotproof.solve(question).roomiest.share["DL"]
    assert slotproof.sweep(f"{question}, DL share >= {share - 1e-6}").rows[0]["feasible"] > 0
    assert slotproof.sweep(f"{question}, DL share >= {share + 1e-6}").rows[0]["feasible"] == 0
