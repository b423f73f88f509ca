"""What a rare long delay does, by hand: one packet in 20,000 stalls for 400 ms, and they come 1 ms apart."""

import pytest
from known import queues, runs_of

from slotproof.model.sampled.shocks import shocks_of

STALL = {"dist": "empirical", "values_ms": [0] * 19_999 + [400]}


def shocks(load=0.0, **times):
    runs = runs_of(queues.spec_of({"kind": "poisson", "interval": "1 ms"}, size=1, **times))
    return shocks_of(runs.mode, runs.traffic, "UL", load)


@pytest.mark.parametrize(("load", "held"), [(0, 400), (0.75, 1600)])
def test_a_stall_holds_up_those_that_come_until_the_backlog_is_gone(load, held):
    found = shocks(load, ue_prepare=STALL)
    assert (*found.chance, *found.delay_ms, *found.held, *found.span_ms) == pytest.approx((5e-5, 400, held, held))
    assert (*found.effects(399), *found.effects(401)) == pytest.approx((held, 0))


def test_a_stall_after_the_air_holds_up_no_other_packet():
    found = shocks(gnb_receive=STALL)
    assert (*found.held, *found.effects(None)) == pytest.approx((0, 400))


def test_the_effect_on_the_mean_is_the_true_one():
    found = shocks(ue_prepare=STALL)
    assert found.chance @ found.effects(None) == pytest.approx(queues.rare_stall(20_000, 400).mean_ms - 1, rel=0.02)


def test_a_short_warm_up_cuts_off_part_of_the_effect():
    found = shocks(ue_prepare=STALL)
    # Stalls make 2 % late. One before the start would have reached 300 ms into the 1000 that count.
    assert found.cut_off(5, 100, 1000) == pytest.approx(0.02 * 0.3)
    assert found.cut_off(5, 400, 1000) == 0


def test_an_effect_is_known_to_a_twentieth_after_400_stalls():
    assert shocks(ue_prepare=STALL).samples(5, 0) == pytest.approx(400 * 20_000)


def test_a_large_packet_is_a_stall_of_its_time_on_the_air():
    runs = runs_of(queues.recorded("", {(2, 1): 99, (2, 41): 1}, 500).spec)
    # 1.4 slots of data come every 2 slots, and the large packet takes 40 slots more than the others.
    found = shocks_of(runs.mode, runs.traffic, "UL", 0.7)
    assert (*found.chance, *found.delay_ms) == pytest.approx((0.01, 20))
