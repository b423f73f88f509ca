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


def test_the_stages_of_a_round_trip():
    cell = "RTT, 30 kHz, DDDSU, 10:2:2, cg_period 5, cg_offset 4, lead 2, ideal, DL BLER 10%, 2 transmissions"
    found = slotproof.predict(cell)
    # The request ends with slot 4, so the reply is ready for slot 5 and goes in the special slot 8. If it fails, the
    # NACK is in that slot too, and the copy in slot 12. Of the replies that arrive, 1 in 11 needs it.
    assert dict(found.stages["RTT"]) == pytest.approx(
        {
            "request: waits for a configured grant": 1.25,
            "request: data on the air": 0.5,
            "reply: gNB schedules ahead": 1.5,
            "reply: data on the air": 0.5 * 10 / 14,
            "reply: retransmissions": 0.5 * (5 - 10 / 14) / 11,
        }
    )
