"""Searches over periodic traffic and flows, against each configuration judged alone."""

import random

import pytest
from brute import brute_valid
from draws import populated_space
from helpers import seeds

import slotproof
from slotproof.solver.queued import settling
from slotproof.solver.single.scorer import Scorer
from slotproof.specs.load import load

EVERY = {"kind": "periodic", "interval": "10 ms"}
CELL = "FR1, 30 kHz, DDDSU or DDSUU, 10:2:2, pdcch_symbols 1, lead 0..1"
AGV = {"name": "=agv <b>", "ues": 12, "size": 100, "arrivals": EVERY, "requirements": "UL <= 20 ms at 99.99%"}
CAMERA = {"name": "camera", "direction": "UL", "size": 5000, "arrivals": EVERY, "priority": 2}


def room(row):
    return -len(row.cautions), row.share["DL"], row._config.period_ttis * row._config.mode.tti_ms


@seeds(6)
def test_counts_the_best_and_the_recommended_row_are_those_of_every_configuration_alone(seed):
    rng = random.Random(seed)
    while True:
        source, _ = populated_space(rng)
        link = source["link"] | {"sr_resources": rng.choice([None, 2]), "ul_slot_bytes": 900, "loss": 0}
        traffic = {
            "ues": 5,
            "size": rng.choice([60, 300]),
            "arrivals": EVERY,
            "stagger": rng.choice(["together", "evenly"]),
        }
        source |= {"link": link, "traffic": traffic, "hardware": "reference", "ignore_rules": []}
        spec, way = load([source]), rng.choice(["UL", "UL", "DL", "RTT"])
        if not 4 <= len(valid := list(brute_valid(spec))) <= 60:
            continue
        scorers = [Scorer(load([source, way]), cell, 1) for cell in valid]
        slowest = sorted({x.latency(way).max_ms for x in scorers if x.law(way)})
        if len(slowest) > 1 and all(x.law(way) or not x.steady(way) for x in scorers):
            break
    bound = round(slowest[(len(slowest) - 1) // 2] + 1e-4, 5)
    source["requirements"] = [f"{way} <= {bound} ms at 100%", *source["requirements"]]
    rows = [Scorer(load([source]), x.cell, 1).row() for x in scorers if x.law(way) and x.latency(way).max_ms <= bound]
    found = slotproof.solve(source)
    assert (found.method, found.counts.valid, found.counts.feasible) == ("exact", len(valid), len(rows))
    assert found.best[0].latency[way].mean_ms == pytest.approx(min(row.latency[way].mean_ms for row in rows))
    assert room(found.recommended) == max(map(room, rows))
    best = slotproof.optimize(source, f"minimize p99 {way}")
    assert (best.status, best.objective_ms) == ("optimal", pytest.approx(min(x.latency[way].p99_ms for x in rows)))


def test_bounds_settle_flows_with_a_bler_and_predict_agrees():
    site = {"flows": [AGV, CAMERA | {"requirements": "UL <= 60 ms at 99%"}], "link": {"bler": "1%"}}
    found = slotproof.solve(site, CELL, "cg_period 1 or 5 or 40")
    assert (found.status, found.method, found.counts.undecided) == ("feasible", "bounds", 0)
    assert found.counts.feasible < found.counts.valid
    row = found.recommended
    assert [(x.flow, x.met, x.method) for x in row.requirements] == [
        (AGV["name"], True, "bounds"),
        ("camera", True, "bounds"),
    ]
    assert row.requirements[0].margin_ms == pytest.approx(20 - row.requirements[0].latency_ms)
    assert row.load["UL"] == pytest.approx((12 * 100 + 5000) * 0.8 / 1000 / row.throughput_mbps["UL"])
    assert slotproof.predict(site, {"cell": row.cell}).requirements == row.requirements
    assert f"{AGV['name']}.ul_reliability" in found.table.columns


def test_a_lower_priority_changes_nothing_even_if_it_is_overloaded():
    cell = "30 kHz, DDDSU, sr_period 10"
    alone = slotproof.predict({"flows": [AGV]}, cell)
    crowded = slotproof.predict({"flows": [AGV, CAMERA | {"size": 10**6}]}, cell)
    assert (crowded.method, crowded.overloaded, crowded.requirements) == ("exact", {}, alone.requirements)
    assert crowded.row.flows["camera"].latency["UL"].mean_ms is None
    above = slotproof.predict({"flows": [AGV, CAMERA | {"size": 10**6, "priority": 1}]}, cell)
    assert not above.requirements[0].met
    assert above.overloaded["UL"]["flows"] == [AGV["name"]]


def test_sr_capacity_counts_the_offsets_that_land_in_the_uplink():
    def broken(ues, cell):
        site = {"flows": [{"ues": ues - 1, "direction": "UL"}, {"direction": "DL"}], "link": {"sr_resources": 4}}
        return slotproof.check(site, f"30 kHz, DDSUU, 10:2:2, {cell}").broken_rules

    # Slots 3, 4, 8 and 9; and with a PUCCH at the end, slots 2 and 7 too.
    assert broken(16, "sr_period 10, pucch_start 0") == broken(24, "sr_period 10, pucch_start 13") == ()
    assert broken(17, "sr_period 10, pucch_start 0") == broken(25, "sr_period 10") == ("sr-capacity",)
    site = {"flows": [AGV], "link": {"sr_resources": 1}}
    refused = slotproof.solve(site, "FR1, 30 kHz, DDSUU, 10:2:2, sr_period 10, k2 2, lead 0")
    assert "sr-capacity" in refused.proof.rules
    assert slotproof.verify(refused.certificate).status == "verified"


def test_a_floor_names_the_flow_and_is_verified():
    site = {"flows": [AGV, CAMERA | {"requirements": "UL <= 0.3 ms at 99%"}]}
    refused = slotproof.solve(site, "FR1, 30 kHz, FDD, cg_period 1, lead 0, pdcch_symbols 1")
    assert refused.proof.requirements == ("camera: UL ≤ 0.3 ms at 99%",)
    assert slotproof.verify(refused.certificate).status == "verified"


def test_an_overload_names_the_offset_that_would_carry_the_load():
    found = slotproof.predict({"flows": [AGV | {"ues": 30}]}, "30 kHz, DDDSU, 10:2:2, cg_period 5")
    assert found.overloaded
    assert any("With cg_offset 4" in note for note in found.notes)


def test_a_search_that_is_cut_short_counts_the_rest_as_undecided(monkeypatch):
    question = (
        {"flows": [AGV | {"requirements": "UL <= 4 ms at 99%"}]},
        CELL.replace("10:2:2", "10:2:2 or 6:4:4"),
        "grant-free",
    )
    whole, late = slotproof.solve(*question), slotproof.solve(*question, time_limit="1 us")
    assert (late.status, late.counts.undecided, late.counts.valid) == ("undecided", *[whole.counts.valid] * 2)
    assert "--time-limit" in late.reason
    add = settling._Piece.add

    def add_until_ctrl_c(piece, *chunk):
        if piece.tally.chunks:
            raise KeyboardInterrupt
        add(piece, *chunk)

    monkeypatch.setattr(settling._Piece, "add", add_until_ctrl_c)
    with pytest.raises(KeyboardInterrupt) as stop:
        slotproof.solve(*question)
    counts = stop.value.answer.counts
    assert 0 < counts.feasible < whole.counts.feasible <= counts.feasible + counts.undecided < counts.valid
