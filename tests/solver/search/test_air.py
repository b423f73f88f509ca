"""Searches and proofs with HARQ, sub-slots, DRX and pre-scheduling, against one-by-one walks."""

import json
import math
import random

import pytest
from air_draws import populated, split_question, target, walked_feasible, walked_figure
from helpers import seeds
from outcomes import members
from searches import feasible_set

import slotproof
from slotproof.model.targets import Metric
from slotproof.solver.answers.solve import tabulate
from slotproof.solver.explain.proof import prove
from slotproof.solver.methods.choice import method_for
from slotproof.solver.run.engine import Engine
from slotproof.solver.search.find_any import find_any
from slotproof.specs.load import load


@seeds(8)
def test_the_feasible_set_and_its_optimum_are_those_of_the_walk(seed):
    rng = random.Random(seed)
    spec, valid = split_question(rng)
    feasible = walked_feasible(spec, valid)
    assert 0 < len(feasible) < len(valid)
    found = feasible_set(spec)
    assert (found.valid, found.feasible) == (len(valid), len(feasible))
    listed = [
        {**dict(row), "tti_symbols": dict(row).get("tti_symbols", 14)} for row in members(tabulate(found, None, True))
    ]
    expected = [{"tti_symbols": 14} | cell.to_dict() for cell in feasible]
    assert sorted(json.dumps(x, sort_keys=True) for x in listed) == sorted(
        json.dumps(x, sort_keys=True) for x in expected
    )
    assert find_any(spec) in feasible
    mean = Metric(rng.choice(spec.directions), "mean")
    best = slotproof.optimize(spec.to_dict(), f"minimize {mean}")
    assert best.objective_ms == pytest.approx(min(walked_figure(spec, cell, mean) for cell in feasible), abs=1e-6)


@seeds(6)
def test_a_bound_out_of_reach_gets_a_proof_that_verifies(seed):
    rng = random.Random(500 + seed)
    while True:
        source, spec, valid = populated(rng, 40)
        text, metric = target(rng)
        if (least := min(walked_figure(spec, cell, metric) for cell in valid)) < math.inf or seed % 5 == 4:
            break
    bound = round(min(least, 50) * rng.choice([1, 1, 0.6]) - 0.001, 3)
    spec = load([source | {"requirements": [text.format(bound), *source["requirements"]]}])
    assert not feasible_set(spec).feasible
    proof = prove(spec, len(valid), method_for(spec, Engine()))
    if proof.kind == "floor":
        assert proof.loss or bound < proof.floor_ms <= least + 1e-6
    else:
        assert (proof.least_bound_ms or math.inf) == pytest.approx(least, abs=1e-5)
    certificate = {"format": 1, "spec": spec.to_dict(embed=True), "proof": proof.to_dict()}
    checked = slotproof.verify(json.loads(json.dumps(certificate)))
    assert checked.status == "verified", checked.reason
    if least < math.inf:
        # The same claim about a bound that can be met.
        loose = load([source | {"requirements": [text.format(round(least + 0.002, 3)), *source["requirements"]]}])
        false = proof.to_dict() | {"requirements": [str(loose.requirements[0]), *proof.requirements[1:]]}
        assert slotproof.verify({"format": 1, "spec": loose.to_dict(embed=True), "proof": false}).status == "rejected"
