"""The fast search against brute force, on random small spaces."""

import math
import random

import pytest
from brute import brute_feasible, brute_least, brute_valid, plain
from draws import populated_space, split_question
from helpers import seeds

import slotproof
from slotproof.constraints.variables import encoder
from slotproof.constraints.variables.space import COUNT_KEYS, KEYS
from slotproof.model.stats import confidence
from slotproof.model.targets import Metric
from slotproof.solver.answers.optimize import least
from slotproof.solver.answers.solve import FeasibleSet
from slotproof.solver.run.engine import Engine
from slotproof.solver.space.pieces import cut, regions_of
from slotproof.specs.load import load


def members(table):
    keys = [key for key in table.columns if key in KEYS and key not in COUNT_KEYS]
    return [sorted((key, row[key]) for key in keys if row[key] is not None) for row in table.to_dict()["rows"]]


@seeds(70)
def test_the_feasible_set_is_brute_forces_with_no_row_twice(seed):
    source, valid = split_question(random.Random(seed))
    spec = load([source])
    feasible = brute_feasible(spec, valid)
    assert 0 < len(feasible) < len(valid)
    found = FeasibleSet(spec, Engine())
    assert (found.valid, found.feasible) == (len(valid), len(feasible))
    assert sorted(members(found.tabulate(None, True))) == sorted(sorted(cell.to_dict().items()) for cell in feasible)
    rows = found.tabulate(None, False).to_dict()["rows"]
    assert sum(row["equivalent"] for row in rows) == len(feasible)
    means = [row[f"{spec.directions[0].lower()}_mean_ms"] for row in rows]
    assert means == sorted(means)
    assert found.tabulate(3, False).to_dict()["rows"] == rows[:3]
    by_keys = {tuple(sorted(cell.to_dict().items())): cell for cell in feasible}
    for keys, mean in zip(members(found.tabulate(50, False)), means):
        assert plain(spec, by_keys[tuple(keys)], Metric(spec.directions[0], "mean")) == pytest.approx(mean, abs=1e-6)


@seeds(40)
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
    found = least(spec, 3, Engine())
    assert found.cells[0][0] in cells
    assert plain(spec, found.cells[0][0], spec.objective) == pytest.approx(expected, abs=1e-6)
    assert found.objective_ms(spec, 0) == pytest.approx(expected, abs=1e-6)


@seeds(12)
def test_sampling_never_contradicts_the_closed_form(seed):
    spec = load([split_question(random.Random(2000 + seed))[0]])
    exact, sampled = (FeasibleSet(spec, Engine(method, samples=30_000)) for method in ("exact", "monte-carlo"))
    assert sampled.feasible <= exact.feasible <= sampled.feasible + sampled.undecided
    sure = members(sampled.tabulate(None, True))
    assert not set(map(tuple, sure)) - set(map(tuple, members(exact.tabulate(None, True))))


def test_too_few_samples_are_undecided_and_enough_settle():
    question = "UL <= 2 ms at 99.99%, FR1, grant-based, 60 kHz, FDD"
    few = slotproof.solve(question, method="monte-carlo", samples=1000)
    assert (few.status, few.counts.feasible) == ("undecided", 0)
    assert slotproof.solve(question, method="monte-carlo").counts.feasible == slotproof.solve(question).counts.feasible


def test_a_sampled_no_is_not_a_proof():
    found = slotproof.solve("UL <= 1 ms at 99.99%, FR1, grant-based, FDD", method="monte-carlo").to_dict()
    assert (found["status"], found["proof"], found["confidence"]) == ("infeasible", None, 0.99)


def test_the_stated_confidence_is_that_of_the_risk_taken(monkeypatch):
    monkeypatch.setattr(confidence, "RISK", 0.05)
    found = slotproof.solve("UL <= 1 ms at 99.99%, FR1, grant-based, FDD", method="monte-carlo")
    assert found.confidence == 0.95


def test_a_share_does_not_weld_the_blocks_together():
    encoder._LISTED.clear()
    spec = load(["UL <= 4 ms at 99%, DL share >= 60%, FR1, grant-based"])
    assert sum(region.valid for piece in cut(spec) for region in regions_of(spec, piece)) > 10**10
    assert max(map(len, encoder._LISTED.values())) < 1000


def test_the_funnel_narrows_and_the_roomiest_row_has_the_largest_share():
    funnel = slotproof.optimize("minimize p99 UL, n78, 30 kHz, grant-based, testbed").funnel
    assert funnel.space > funnel.valid > funnel.after_fixing > funnel.coarse >= funnel.fine > 0
    question = "UL <= 4 ms at 99%, n78, 30 kHz, grant-based"
    share = slotproof.solve(question).roomiest.share["DL"]
    assert slotproof.sweep(f"{question}, DL share >= {share - 1e-6}").rows[0]["feasible"] > 0
    assert slotproof.sweep(f"{question}, DL share >= {share + 1e-6}").rows[0]["feasible"] == 0


def test_a_sweep_agrees_with_solve_in_every_cell():
    space = "UL, FR1, 30 kHz, period_slots 4 or 5, lead 0..3"
    found = slotproof.sweep(space, bounds="1.5ms,4ms", reliabilities="50,99", vary={"hardware.radio": "50us,450us"})
    assert len(found.rows) == 16
    for row in found.rows:
        target = f"UL <= {row['bound_ms']} ms at {row['reliability']}, {row['access']}, radio {row['hardware.radio']}"
        alone = FeasibleSet(load([space, target]), Engine())
        assert (row["valid"], row["feasible"]) == (alone.valid, alone.feasible)


def test_a_sweep_with_an_objective_gives_the_optimum_at_each_point():
    found = slotproof.sweep("minimize mean UL, FR1, FDD, grant-free, ideal", vary={"cell.scs_khz": "15,30,60"})
    # Half a slot of waiting, and one on the air.
    assert [row["objective_ms"] for row in found.rows] == [1.5, 0.75, 0.375]


def test_pieces_that_share_a_frame_length_miss_and_repeat_nothing():
    cell = "FR1, 30 kHz, DDSU, sr_period 2, sr_offset 0..1, pucch_start 0 or 12, pucch_symbols 1, k2 1..2, lead 1"
    spec = load([f"UL <= 5 ms at 90%, DL <= 2.5 ms at 90%, 300 B, {cell}"])
    found, valid = FeasibleSet(spec, Engine()), list(brute_valid(spec))
    assert len(found.pieces) == 2
    expected = sorted(sorted(cell.to_dict().items()) for cell in brute_feasible(spec, valid))
    assert (found.valid, sorted(members(found.tabulate(None, True)))) == (len(valid), expected)
    assert 0 < len(expected) < len(valid)
