"""The feasible set against brute force, on random small spaces."""

import random

import pytest
from brute import brute_feasible, plain
from draws import split_question
from helpers import seeds
from outcomes import members
from searches import feasible_set

from slotproof.model.targets import Metric
from slotproof.solver.answers.solve import tabulate
from slotproof.specs.load import load


@seeds(24)
def test_the_feasible_set_is_brute_forces_with_no_row_twice(seed):
    source, valid = split_question(random.Random(seed))
    spec = load([source])
    feasible = brute_feasible(spec, valid)
    assert 0 < len(feasible) < len(valid)
    found = feasible_set(spec)
    assert (found.valid, found.feasible) == (len(valid), len(feasible))
    assert sorted(members(tabulate(found, None, True))) == sorted(sorted(cell.to_dict().items()) for cell in feasible)
    rows = tabulate(found, None, False).to_dict()["rows"]
    assert sum(row["equivalent"] for row in rows) == len(feasible)
    means = [row[f"{spec.directions[0].lower()}_mean_ms"] for row in rows]
    assert means == sorted(means)
    assert tabulate(found, 3, False).to_dict()["rows"] == rows[:3]
    by_keys = {tuple(sorted(cell.to_dict().items())): cell for cell in feasible}
    for keys, mean in zip(members(tabulate(found, 50, False)), means):
        assert plain(spec, by_keys[tuple(keys)], Metric(spec.directions[0], "mean")) == pytest.approx(mean, abs=1e-6)
