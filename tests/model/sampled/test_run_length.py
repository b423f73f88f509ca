"""Runs are long enough to show the steady state, or say that they are not."""

import math

import pytest
from known import periodic, queues, runs_of


@pytest.mark.parametrize("load", [0.3, 0.9, 0.99])
def test_the_load_is_rounded_up_and_the_warm_up_outlasts_the_memory(load):
    runs = runs_of(queues.poisson(load).spec)
    assert load - 1e-6 <= runs.service.load < load + 0.1 * (1 - load)
    assert runs.length.steady
    # The relaxation time of M/D/1, in packets.
    assert runs.length.warm_up > 5 * -1 / (math.log(load) + 1 - load)


def test_the_last_length_shows_the_true_mean_and_the_first_too_little():
    queue = queues.poisson(0.98)
    runs = runs_of(queue.spec)
    assert not runs.lengths[0].steady
    assert runs.latencies_ms(runs.lengths[0], 0, 200).mean() < 0.85 * queue.mean_ms
    assert runs.latencies_ms(runs.length, 0, 30).mean() == pytest.approx(queue.mean_ms, rel=0.12)


def test_a_memory_that_no_run_can_outlast_is_not_steady():
    assert not runs_of(queues.spec_of({"kind": "poisson", "interval": "0.50001 ms"})).length.steady


def test_the_warm_up_outlasts_a_stall():
    assert runs_of(queues.rare_stall(2000, 900).spec).length.warm_up >= 900


def test_a_run_visits_each_of_a_few_phases_equally_often():
    # 11 ms steps through a cycle of 6.5 ms in 13 phases.
    assert runs_of(periodic("11 ms", period=13, size=1)).length.counted % 13 == 0


def test_a_finite_run_is_counted_whole():
    length = runs_of(queues.spec_of({"kind": "poisson", "interval": "1 ms", "packets": 70})).length
    assert (length.total, length.counted) == (70, 70)
