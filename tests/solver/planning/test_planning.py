"""`capacity` by hand, and `tradeoff` against every configuration."""

import random

import numpy as np
import pytest
from brute import plain
from draws import populated_space
from helpers import seeds

import slotproof
from slotproof.model.targets import Metric
from slotproof.report.page import page
from slotproof.solver.fronts.worth import AGAINST
from slotproof.solver.run.engine import Engine
from slotproof.solver.single.scorer import Scorer
from slotproof.specs.load import load

FDD = "FR1, FDD, 15 kHz, lead 0, pdcch_symbols 1, ideal"
FLOW = {"name": "$a$ <b>", "size": 100, "arrivals": {"kind": "periodic", "interval": "10 ms"}}


def filled(target, access="cg_period 1 or 2", link=None, more=(), **options):
    flows = [FLOW | {"requirements": target}, *more]
    return slotproof.capacity({"flows": flows, "link": {"ul_slot_bytes": 1000} | (link or {})}, FDD, access, **options)


def test_capacity_is_limited_by_a_target_the_load_or_a_rule():
    # A slot's wait, and then three slots of ten packets.
    found = filled("UL <= 4 ms at 100%")
    assert (found.status, found.method, found.ues, found.too_many) == ("found", "exact", 30, 31)
    assert found.limit == "the target $a$ <b>: UL ≤ 4 ms at 100%"
    assert {x["ues"]: x["latency_ms"] for x in found.curve if x["ues"] in (1, 30, 31)} == {1: 2, 30: 4, 31: 5}
    html = page(found, Engine())
    assert "<b>:" not in html
    assert "Latency against the number of UEs" in html
    by_load = filled("UL <= 50 ms at 100%")
    assert (by_load.ues, by_load.limit[:8]) == (100, "the load")
    by_rule = filled(
        "UL <= 50 ms at 100%",
        "sr_period 2 or 4, k2 1, pucch_start 0, pucch_symbols 1",
        {"sr_resources": 3, "initial_grant": 100},
    )
    assert (by_rule.status, by_rule.ues, by_rule.limit[:20]) == ("found", 12, "the rule sr-capacity")
    assert filled("UL <= 0.5 ms at 100%").status == "infeasible"


def test_capacity_counts_one_flow_and_keeps_the_others_targets():
    other = FLOW | {"name": "other", "priority": 2, "requirements": "UL <= 4 ms at 100%"}
    with pytest.raises(slotproof.InputError, match="--flow"):
        filled("UL <= 50 ms at 100%", more=[other])
    # The other's one packet may come just after all of these, and must still be within three slots.
    found = filled("UL <= 50 ms at 100%", "cg_period 1", more=[other], flow=FLOW["name"], samples=20_000)
    assert (found.status, found.ues) == ("found", 29)
    assert found.limit.startswith("the target other")


def test_maximize_ues_asks_the_same():
    site = {"traffic": {key: FLOW[key] for key in ("size", "arrivals")}, "link": {"ul_slot_bytes": 1000}}
    assert slotproof.optimize(site, FDD, "cg_period 1, UL <= 3 ms at 100%, maximize UEs").ues == 20


def worth(spec, cell, against):
    row, way = Scorer(spec, cell, 1), against[:2].upper()
    if against == "period":
        return cell.period * 15 / cell.mode.scs_khz
    return round(cell.share(way) if "share" in against else row.simulator.capacity_mbps(way), 6)


def front_of(pairs):
    return sorted({a for a in pairs if not any(b != a and b[0] <= a[0] and b[1] >= a[1] for b in pairs)})


@seeds(10)
def test_the_front_is_that_of_every_configuration(seed):
    rng, against = random.Random(seed), list(AGAINST)[seed % len(AGAINST)]
    while True:
        source, valid = populated_space(rng)
        metric = Metric(rng.choice(["UL", "UL", "DL", "RTT"]), *rng.choice([("mean",), ("quantile", 0.99)]))
        if len(valid) > 120:
            continue
        spec = load([source])
        figures = [(plain(spec, cell, metric), cell) for cell in valid]
        expected = front_of({(round(ms, 4), worth(spec, cell, against)) for ms, cell in figures if ms is not None})
        if len(expected) > 1 and not spec.ignore_rules:
            break
    found = slotproof.tradeoff(source, f"minimize {metric}", against=against)
    assert found.status == "optimal"
    pairs = front_of({(round(x.objective_ms, 4), round(x.value, 6)) for x in found.front})
    np.testing.assert_allclose(pairs, expected, atol=2e-4)
    assert all(x.row._config in valid for x in found.front)


def test_a_short_frame_can_have_the_longest_period_of_the_front():
    # 40 slots are 10 ms at 60 kHz, which is the faster at every period that it has, and 40 ms at 15 kHz.
    space = "FR1, 15 or 60 kHz, period_slots 10, grant-based, sr_period 10 or 20 or 40, pdcch_symbols 1"
    front = slotproof.tradeoff(space, "minimize mean UL", against="period").front
    assert [(point.value, point.row.cell["scs_khz"]) for point in front][-3:] == [(10, 60), (20, 15), (40, 15)]


def test_the_front_of_a_periodic_flow_is_exact():
    site = {"flows": [FLOW | {"ues": 25, "direction": "UL"}], "link": {"ul_slot_bytes": 1000}}
    found = slotproof.tradeoff(site, FDD, "minimize max UL, cg_period 1 or 2 or 4 or 5", against="period")
    # Three occasions for the burst: a period's wait, two more periods, and the slot. A period of 5 is overloaded.
    assert [(x.objective_ms, x.value) for x in found.front[:2]] == [(4, 1), (7, 2)]
    assert (found.status, len(found.front)) == ("optimal", 3)
    assert "Latency against the SR or CG period" in page(found, Engine())


def test_a_point_shows_the_least_lead_where_the_lead_has_no_bearing():
    found = slotproof.tradeoff("minimize mean UL, n78, 30 kHz, DDDSU, grant-free", against="dl-share")
    assert {point.row.cell["lead_slots"] for point in found.front} == {0}
