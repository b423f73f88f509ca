"""The slot walk, and the stages that it reports."""

import random

import pytest
from draws import small_cell
from helpers import WORKED, cell_for, seeds

import slotproof
from slotproof.model.clock import SYMBOLS
from slotproof.model.plain.walk import Walk


def test_the_worked_example():
    steps = Walk(cell_for({"cell": WORKED, "hardware": "ideal"})).uplink(1)
    assert (steps.sr, steps.grant, steps.last, steps.end / SYMBOLS) == (4, 7, 9, 10)


@seeds(10)
def test_the_stages_add_up_to_the_mean(seed):
    found = slotproof.predict(small_cell(random.Random(200 + seed))[0])
    for way in ("UL", "DL"):
        assert sum(stage.ms for stage in found.stages[way]) == pytest.approx(found.latency[way].mean_ms)
