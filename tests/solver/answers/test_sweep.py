"""Sweeps against single questions."""

from searches import feasible_set

import slotproof
from slotproof.specs.load import load


def test_a_sweep_agrees_with_solve_in_every_cell():
    space = "UL, FR1, 30 kHz, period_slots 4 or 5, lead 0..3"
    found = slotproof.sweep(space, bounds="1.5ms,4ms", reliabilities="50,99", vary={"hardware.radio": "50us,450us"})
    assert len(found.rows) == 16
    for row in found.rows:
        target = f"UL <= {row['bound_ms']} ms at {row['reliability']}, {row['access']}, radio {row['hardware.radio']}"
        alone = feasible_set(load([space, target]))
        assert (row["valid"], row["feasible"]) == (alone.valid, alone.feasible)


def test_a_sweep_with_an_objective_gives_the_optimum_at_each_point():
    found = slotproof.sweep("minimize mean UL, FR1, FDD, grant-free, ideal", vary={"cell.scs_khz": "15,30,60"})
    # Half a slot of waiting, and one on the air.
    assert [row["objective_ms"] for row in found.rows] == [1.5, 0.75, 0.375]
