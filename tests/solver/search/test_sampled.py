"""Searches that sample where a closed form also holds."""

import random

from draws import split_question
from helpers import seeds
from outcomes import members
from searches import feasible_set

import slotproof
from slotproof.model.stats import confidence
from slotproof.solver.answers.solve import tabulate
from slotproof.solver.run.engine import Engine
from slotproof.specs.load import load


@seeds(8)
def test_sampling_never_contradicts_the_closed_form(seed):
    spec = load([split_question(random.Random(2000 + seed))[0]])
    exact, sampled = (feasible_set(spec, Engine(method, samples=30_000)) for method in ("exact", "monte-carlo"))
    assert sampled.feasible <= exact.feasible <= sampled.feasible + sampled.undecided
    sure = members(tabulate(sampled, None, True))
    assert not set(map(tuple, sure)) - set(map(tuple, members(tabulate(exact, None, True))))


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
