"""Endless periodic traffic with nothing random has an exact law. The slot is 0.5 ms, and carries 1000 B."""

import math

import numpy as np
import pytest
from known import periodic, runs_of


def law(runs):
    (stretch,) = runs.only_run
    values, counts = np.unique(stretch, return_counts=True)
    return dict(zip(values.tolist(), (counts / counts.sum()).tolist()))


def test_each_phase_counts_once():
    # Packets come 1, 3, 5, 7 and 9 ms after a grant, and the grants are 5 ms apart.
    runs = runs_of(periodic("2 ms", "1 ms", period=10, size=1))
    assert law(runs) == dict.fromkeys((0.5, 1.5, 2.5, 3.5, 4.5), 0.2)


def test_a_queue_at_exactly_the_capacity_keeps_its_backlog():
    # The packet at 1.5 ms leaves with the grant at 5 ms, and the one at 4 ms too; 6.5 and 9 ms wait for 10 ms.
    assert law(runs_of(periodic("2.5 ms", "1.5 ms", period=10, size=500))) == {1.5: 0.5, 4: 0.5}


def test_ues_that_take_turns_have_one_law():
    # Three packets come at once and each fills a slot.
    assert law(runs_of(periodic("5 ms", ues=3))) == pytest.approx(dict.fromkeys((0.5, 1, 1.5), 1 / 3))


def test_too_many_phases_are_not_followed():
    assert runs_of(periodic("10.000001 ms", period=10, size=1)).certain_cost == math.inf
    assert runs_of(periodic("10.0001 ms", period=10, size=1)).certain_cost < math.inf
