"""Searches where no closed form holds."""

import pytest
from brute import brute_valid

import slotproof
from slotproof.solver.single.scorer import Scorer
from slotproof.specs.load import load

SPACE = {
    "cell": {"range": "FR1", "scs_khz": 30, "pattern": ["DDDSU", "DSUUU"], "special_slot": "10:2:2", "pdcch_symbols": 1}
    | {
        "sr_period": [10, 20],
        "sr_offset": [4, 9],
        "pucch_start": 0,
        "pucch_symbols": 1,
        "k2": [1, 3],
        "lead_slots": [0, 2],
    },
    "traffic": {"size": "1500 B", "arrivals": {"kind": "poisson", "interval": "4 ms"}},
}


def long_run(spec, metric):
    return [Scorer(spec, cell, 99, 300_000)(metric) for cell in brute_valid(spec)]


def test_the_feasible_set_agrees_with_long_runs():
    spec = load([SPACE, "UL <= 10 ms at 90%"])
    counts = slotproof.solve(SPACE, "UL <= 10 ms at 90%").counts
    late = long_run(spec, spec.requirements[0].metric)
    assert 0 < sum(x < 0.09 for x in late) <= counts.feasible <= sum(x < 0.1 for x in late) < counts.valid == len(late)


def test_the_best_found_is_the_best_of_long_runs():
    spec = load([SPACE, "minimize p99 UL"])
    found = slotproof.optimize(SPACE, "minimize p99 UL")
    assert (found.status, found.method) == ("best-found", "monte-carlo")
    assert found.interval_ms[0] <= min(long_run(spec, spec.objective)) <= found.interval_ms[1]


def test_a_wide_space_is_shortlisted_by_capacity():
    traffic = {"size": "10 kB", "arrivals": {"kind": "periodic", "interval": "4 ms"}}
    found = slotproof.optimize({"traffic": traffic}, "minimize mean UL, n78, 30 kHz, grant-free", samples=2000, limit=3)
    assert found.shortlisted < found.funnel.valid
    assert all(row.throughput_mbps["UL"] > 20 for row in found.best)


def test_offsets_differ_once_the_phase_is_fixed():
    spec = {"hardware": "ideal", "traffic": {"arrivals": {"kind": "periodic", "interval": "5 ms", "phase": "1.2 ms"}}}
    found = slotproof.solve(spec, "UL <= 1 ms at 99.999%, FR1, FDD, 30 kHz, cg_period 10, lead 0, pdcch_symbols 1")
    assert [row.cell["cg_offset"] for row in found.best] == [3]


def test_a_sampled_no_has_a_confidence_and_no_proof():
    found = slotproof.solve(SPACE, "UL <= 3 ms at 99%")
    assert (found.status, found.proof, found.confidence) == ("infeasible", None, 0.99)


def test_a_long_search_says_so_before_it_starts():
    class Stop:
        def progress(self, *state):
            pass

        def warn(self, text):
            raise KeyboardInterrupt(text)

    with pytest.raises(KeyboardInterrupt, match=r"minutes .* fix some of: pattern, special_slot, sr_period"):
        slotproof.solve({"traffic": SPACE["traffic"]}, "UL <= 20 ms at 99%, n78, 30 kHz, grant-based", watcher=Stop())
