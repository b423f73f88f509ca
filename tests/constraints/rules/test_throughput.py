"""One figure for throughput: in a limit, in a row and in the test for overload."""

import itertools
import random

import pytest
from brute import brute_feasible, brute_valid
from draws import small_cell, small_space
from helpers import seeds
from outcomes import assert_verifies, members
from searches import feasible_set

import slotproof
from slotproof.constraints.registry import rules_for
from slotproof.constraints.variables import encoder
from slotproof.constraints.variables.derived import DERIVED, PRIMARY, encode_derived, with_derived
from slotproof.constraints.variables.domains import domains
from slotproof.constraints.variables.encoder import Encoder
from slotproof.solver.answers.solve import tabulate
from slotproof.solver.space.pieces import cut, regions_of
from slotproof.specs.load import load

# A full slot carries 1,400 B, and a part of one 100 B a symbol.
EVEN = "ul_slot_bytes 1400 B, dl_slot_bytes 1400 B"


@pytest.mark.parametrize(
    ("cell", "way", "payload", "ms"),
    [
        ("30 kHz, FDD, cg_period 20", "UL", 1400, 10),
        # Of the five occasions in 20 slots, one falls on the U slot and one on the special slot.
        ("30 kHz, DDDSU, 10:2:2, cg_period 4", "UL", 1600, 10),
        ("30 kHz, DDDSU, 10:2:2, cg_period 10, cg_offset 3", "UL", 200, 5),
        ("30 kHz, DDDSU+DDSUU, 10:2:2+6:4:4, cg_period 5, cg_offset 2", "UL", 400, 5),
        ("120 kHz, 1D1S78U, 10:2:2, sr_period 40", "UL", 200 + 39 * 1400, 10),
        ("120 kHz, 1D1S78U, 0:2:12, sr_period 40", "UL", 1200 + 38 * 1400, 10),
        ("120 kHz, 1D1S78U, 10:2:2, cg_period 1", "UL", 200 + 78 * 1400, 10),
        ("120 kHz, 1D39U+40U, sr_period 40", "UL", 39 * 1400, 10),
        ("480 kHz, 1D159U, sr_period 40", "UL", 135 * 1400, 5),
        ("30 kHz, DDDDU, sr_period 10", "DL", 5600, 2.5),
        # 100 km need 20 symbols, and 10 km 3.
        ("30 kHz, DDDDU, sr_period 10, cell_radius 100 km", "DL", 3600, 2.5),
        ("30 kHz, DDDDU+DDDUU, sr_period 10, cell_radius 10 km", "DL", 9800 - 600, 5),
    ],
)
def test_limit_row_and_overload_agree_with_a_count_by_hand(cell, way, payload, ms):
    mbps = payload * 8 / ms / 1000
    assert slotproof.predict(cell, EVEN).row.throughput_mbps[way] == pytest.approx(mbps, abs=1e-6)
    assert slotproof.check(cell, EVEN, f"{way} >= {mbps:.6f} Mbit/s").broken_rules == ()
    assert slotproof.check(cell, EVEN, f"{way} >= {mbps + 1e-5:.6f} Mbit/s", {"cell": _fixed(cell)}).broken_rules == (
        f"{way.lower()}-throughput",
    )
    flood = {"traffic": {"size": payload + 10, "arrivals": {"kind": "periodic", "interval": f"{ms} ms"}}}
    assert slotproof.predict(cell, EVEN, way, flood).overloaded[way]["capacity_mbps"] == pytest.approx(mbps, abs=1e-6)


def _fixed(cell):
    return dict(slotproof.check(cell, EVEN).cell)


def test_a_band_and_a_release_narrow_the_channel():
    def peak(sentence):
        return dict(slotproof.predict(f"15 kHz, FDD, sr_period 10, {sentence}").row.throughput_mbps)

    assert peak("n100") == peak("5 MHz")
    assert peak("n100, n13") == peak("10 MHz")
    assert peak("n70, 25 MHz") == {"UL": peak("15 MHz")["UL"], "DL": peak("25 MHz")["DL"]}
    assert peak("layers 8") == {"UL": peak("layers 4")["UL"], "DL": peak("layers 8, release 18")["DL"]}
    assert peak("layers 8, release 18")["UL"] > 1.9 * peak("layers 4")["UL"]


def test_an_idle_guard_slows_a_large_packet_and_no_small_one():
    def worst(sentence):
        return slotproof.predict(f"DL, 30 kHz, DU, sr_period 2, ideal, {EVEN}, {sentence}").row.latency["DL"].max_ms

    assert worst("cell_radius 10 km") == worst("cell_radius 0")
    assert worst("cell_radius 10 km, 1101 B") == worst("cell_radius 10 km, 1100 B") + 1


@seeds(10)
def test_any_cell_meets_its_own_figure_and_no_more(seed):
    rng = random.Random(seed)
    source, _ = small_cell(rng, link={"cell_radius": rng.choice(["0 km", "1 km"])})
    for way, mbps in slotproof.predict(source).row.throughput_mbps.items():
        assert slotproof.check(source, f"{way} >= {mbps:.6f} Mbit/s").broken_rules == ()
        broken = slotproof.check(source, f"{way} >= {mbps + 2e-6:.6f} Mbit/s").broken_rules
        assert broken == (f"{way.lower()}-throughput",)


def _demanding_space(rng):
    source = small_space(rng)
    cell = source["cell"]
    if rng.random() < 0.6 and "stack" not in source:
        cell = {key: value for key, value in cell.items() if key[:2] not in ("sr", "pu", "k2")}
        cell |= {"cg_period": [1, 2, 4, 5], "cg_offset": "0..4"}
    cell["special_slot"] = sorted({*cell["special_slot"], "none"})
    link = {"cell_radius": rng.choice(["0 km", "1 km", "60 km"]), "standalone": rng.random() < 0.5}
    limits = [f"UL >= {rng.choice([2, 6, 12])} Mbit/s", rng.choice(["DL share >= 35%", "DL >= 15 Mbit/s"])]
    return source | {"cell": cell, "link": source.get("link", {}) | link, "requirements": limits}


@seeds(8)
def test_the_search_keeps_what_the_predicates_keep(seed):
    rng = random.Random(seed)
    while True:
        source = _demanding_space(rng)
        valid = list(brute_valid(load([source])))
        if 4 <= len(valid) <= 1000:
            break
    target = f"{rng.choice(['UL', 'DL'])} <= {rng.choice([3, 6, 12])} ms at 90%"
    source["requirements"].append(target)
    spec = load([source])
    found, expected = feasible_set(spec), brute_feasible(spec, valid)
    assert sum(region.valid for piece in cut(spec) for region in regions_of(spec, piece)) == len(valid)
    assert sorted(members(tabulate(found, None, True))) == sorted(sorted(cell.to_dict().items()) for cell in expected)


def _reads(name, primary):
    return name == primary or (name in DERIVED and any(_reads(each, primary) for each in DERIVED[name].inputs))


@pytest.mark.parametrize(
    "sentence",
    [
        "UL >= 9 Mbit/s, 30 kHz, period_slots 4 or 10, dl_slots 0..2, ul_slots 0..3, cg_period 1..5, cg_offset 0..3",
        "UL >= 5 Mbit/s, 30 kHz, DDSU+DSUU, cg_period 1..6, cg_offset 0..3",
        "UL >= 9 Mbit/s, 30 kHz, FDD, cg_period 1..9, cg_offset 0..1",
        "UL >= 132 Mbit/s, FR2, 120 kHz, period_slots 40 or 80, dl_slots 1, ul_slots 37..41, sr_period 40",
        "DL >= 20 Mbit/s, DL share >= 40%, cell_radius 60 km, 30 kHz, period_slots 4..5, dl_slots 0..3, ul_slots 0..2",
        "DL >= 26 Mbit/s, DL share >= 55%, cell_radius 10 km, 30 kHz, DDDDU+DDSUU",
        "DL >= 20 Mbit/s, oai, cell_radius 60 km, 30 kHz, period_slots 4..5, dl_slots 2..4, ul_slots 1, k2 2..3",
        "standalone, n78, 60 kHz, period_slots 1..5, dl_slots 0, ul_slots 0..4",
        "standalone, n78, 60 kHz, SUUU+SUUU",
        "30 kHz, FDD, k2 30..34, ue_grant 14.9 ms, cell_radius 20 km",
    ],
)
def test_each_encoding_is_its_predicate(sentence):
    spec = load([sentence] if "FDD" in sentence else [sentence, "special_slot none or 10:2:2 or 0:4:10"])
    scope, split = spec.scopes()[0], 0
    allowed = domains(spec.space, scope)
    changed = ("throughput", "share", "guard-time", "ssb-room", "k2-range", "k2-processing")
    for rule in (rule for rule in rules_for(scope) if rule.name.endswith(changed)):
        m = Encoder(allowed["special"])
        needed = [name for name in PRIMARY if any(_reads(each, name) for each in rule.variables)]
        terms = {name: m.variable(range(len(m.specials)) if name == "special" else allowed[name]) for name in needed}
        encode_derived(m, scope, terms, set(rule.variables))
        m.require(rule.literal(m, scope, terms))
        rows, kept = list(itertools.product(*(m.values_of(terms[name]) for name in needed))), []
        for row in rows:
            values = {name: m.specials[value] if name == "special" else value for name, value in zip(needed, row)}
            kept += [row] if rule.check(scope, with_derived(scope, values)) else []
        assert m.solutions([terms[name] for name in needed]) == sorted(kept), rule.name
        split += 0 < len(kept) < len(rows) and rule.name.endswith(changed[:5])
    assert split


def test_no_limit_welds_the_blocks_together():
    encoder._LISTED.clear()
    spec = load(["UL <= 4 ms at 99%, UL >= 5 Mbit/s, FR1, grant-free, standalone, cell_radius 2 km"])
    assert sum(region.valid for piece in cut(spec) for region in regions_of(spec, piece)) > 10**6
    assert max(map(len, encoder._LISTED.values())) < 1000


def test_a_limit_that_no_configured_grant_meets_is_a_conflict_that_verifies():
    # Each period is short enough by itself, but only one occasion in five is usable.
    found = slotproof.solve(
        "UL <= 20 ms at 99%, UL >= 8 Mbit/s, FR1, 30 kHz, DDDSU, 10:2:2, cg_period 2 or 4", repairs=False
    )
    assert (found.status, found.counts.valid) == ("infeasible", 0)
    assert "ul-throughput" in found.proof.rules
    assert_verifies(found)
