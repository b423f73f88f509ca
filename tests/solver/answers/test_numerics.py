"""Wide, long and measured hardware times. Each value is worked out by hand, or by quadrature here."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import slotproof
from slotproof.specs.syntax.errors import InputError

# A packet waits up to 0.5 ms for its slot and is 0.5 ms on the air. A reply takes 1 ms once a slot has begun.
FDD = {"range": "FR1", "scs_khz": 30, "duplex": "fdd", "cg_period": 1, "cg_offset": 0}
FDD |= {"pdcch_symbols": 1, "lead_slots": 0}
FAST_TDD = {"range": "FR2", "scs_khz": 960, "period_slots": 32, "dl_slots": 16, "special_slot": "none"}
FAST_TDD |= {"cg_period": 1, "cg_offset": 0, "pdcch_symbols": 1, "lead_slots": 0}


def spec(requirement, cell=FDD, **times):
    return {"requirements": [requirement], "cell": cell, "hardware": {"base": "ideal", **times}}


def lognormal(median, sigma):
    return {"dist": "lognormal", "median": f"{median} ms", "sigma": sigma}


def uniform(low, high):
    return {"dist": "uniform", "min": f"{low} ms", "max": f"{high} ms"}


def measured(values):
    return {"dist": "empirical", "values_ms": list(values)}


def sum_above(first, second, y):
    """Of two lognormals, each as (median, sigma). One of them is below y / 2, or both are above."""

    def tail(law, x):
        return math.erfc(math.log(x / law[0]) / law[1] / math.sqrt(2)) / 2

    def one_below(small, large):
        def term(z):
            return math.exp(-z * z / 2) * tail(large, y - small[0] * math.exp(small[1] * z))

        top = math.log(y / 2 / small[0]) / small[1]
        return integrate.quad(term, -9, top, epsabs=0, epsrel=1e-12)[0] / math.sqrt(2 * math.pi)

    return one_below(first, second) + one_below(second, first) + tail(first, y / 2) * tail(second, y / 2)


def counts(given):
    found = slotproof.solve(given, jobs=1, repairs=False)
    return found.status, found.counts.feasible, found.counts.undecided


def reliability(given):
    return slotproof.predict(given).requirements[0].reliability


def test_a_round_trip_over_a_wide_lognormal():
    truth = 1 - sum_above((1, 1.2), (1, 1.2), 5)
    assert truth == pytest.approx(0.759, abs=5e-4)
    given = spec("RTT <= 7 ms at 70%", wired=lognormal(1, 1.2))
    assert reliability(given) == pytest.approx(truth, abs=1e-12)
    assert counts(given) == ("feasible", 1, 0)


@pytest.mark.parametrize(("bound", "margin"), [(3, 1e-10), (7000, 1e-11)])
def test_two_wide_lognormals_with_targets_just_either_side(bound, margin):
    missed = 2 * integrate.quad(lambda y: sum_above((0.5, 1.5), (1, 1.5), y), bound - 1, bound - 0.5, epsabs=0)[0]
    times = {"ue_prepare": lognormal(0.5, 1.5), "wired": lognormal(1, 1.5)}
    assert counts(spec(f"UL <= {bound} ms at {1 - missed - margin:.14f}", **times)) == ("feasible", 1, 0)
    assert counts(spec(f"UL <= {bound} ms at {1 - missed + margin:.14f}", **times)) == ("infeasible", 0, 0)


def test_an_outlier_does_not_blur_the_other_measured_values():
    given = spec("RTT <= 4 ms at 99%", wired=measured([0.6, *[0.9] * 598, 3000]))
    row = slotproof.solve(given, jobs=1, repairs=False).best[0]
    assert row.requirements[0].reliability == pytest.approx((599 / 600) ** 2, abs=1e-14)
    assert (row.latency["RTT"].min_ms, row.latency["RTT"].max_ms) == (3, 6002)


@pytest.mark.parametrize("values", [[1, 2], [1, 2] * 251, [1.1, 1.9] * 2000])
def test_a_measured_tie_on_a_slot_boundary_is_met(values):
    assert counts(spec("RTT <= 5 ms at 75%", wired=measured(values))) == ("feasible", 1, 0)
    assert counts(spec("RTT <= 5 ms at 75.000000001%", wired=measured(values))) == ("infeasible", 0, 0)


@pytest.mark.parametrize("law", [uniform(1, 2), {"dist": "normal", "mean": "1.5 ms", "sd": "0.1 ms"}])
def test_a_tie_by_symmetry_is_met(law):
    assert counts(spec("UL <= 3.75 ms at 50%", ue_prepare=law, wired=law)) == ("feasible", 1, 0)


def test_a_long_turnaround_is_not_cut_off():
    # Uplink slots are 16 to 31 of 32, and the reply goes one slot after it is ready, in slots 0 to 15.
    slot, turns = 1 / 64, np.arange(641, 7681)
    chance = np.diff(stats.triang(0.5, 10, 110).cdf(np.append(640, turns) * slot))
    in_time = mean = 0.0
    for occasion in range(16, 32):
        gap, earliest = 17 if occasion == 16 else 1, occasion + 2 + turns
        trip = np.where(earliest % 32 < 16, earliest, earliest - earliest % 32 + 32) + 1 - occasion
        in_time += chance @ np.clip(90 / slot - trip, 0, gap) / 32
        mean += chance @ (trip + gap / 2) * gap / 32 * slot
    given = spec("RTT <= 90 ms at 99.99%", FAST_TDD, wired=uniform(5, 60))
    found = slotproof.predict(given)
    assert found.requirements[0].reliability == pytest.approx(in_time, abs=1e-12)
    assert found.latency["RTT"].mean_ms == pytest.approx(mean, abs=1e-9)
    assert 120 < found.latency["RTT"].max_ms < 121
    assert counts(given) == ("infeasible", 0, 0)


def test_a_heavy_tail_keeps_its_mean_and_its_far_quantile():
    found = slotproof.predict(spec("RTT <= 5 ms at 1-1e-7", gnb_receive=lognormal(1, 2)))
    law = stats.lognorm(2)
    slots = law.sf(0.5 * np.arange(200_000))
    beyond = law.mean() * stats.norm.sf(math.log(1e5) / 2 - 2) - 1e5 * law.sf(1e5)
    assert found.latency["RTT"].mean_ms == pytest.approx(1.75 + 0.5 * slots.sum() + beyond, abs=1e-8)
    assert found.requirements[0].latency_ms == pytest.approx(law.isf(1e-7 + 1e-12) + 2, abs=0.1)
    assert found.latency["RTT"].max_ms is None


def test_a_turnaround_with_no_maximum_leaves_none_to_minimize():
    given = {"cell": FDD, "hardware": {"base": "ideal", "gnb_receive": lognormal(0.13, 0.4)}, "minimize": "max RTT"}
    with pytest.raises(InputError, match="no maximum"):
        slotproof.optimize(given, jobs=1)


def test_what_the_error_bound_cannot_settle_is_undecided_everywhere():
    # Two crossings of these take too many values to list, beside a continuous time.
    values = np.random.default_rng(0).uniform(1, 9, 1500).round(6)
    truth = np.clip((10 - np.add.outer(values, values)) / 0.1, 0, 1).mean()
    times = {"wired": measured(values.tolist()), "gnb_receive": uniform(0, 0.1)}
    given = spec(f"RTT <= 12 ms at {truth:.12f}", **times)
    found = slotproof.solve(given, jobs=1, repairs=False)
    assert (found.status, found.counts.undecided, found.proof) == ("undecided", 1, None)
    predicted = slotproof.predict(given)
    assert len(predicted.undecided) == 1
    assert predicted.requirements[0].reliability == pytest.approx(truth, abs=1e-6)
    assert slotproof.optimize(given | {"minimize": "mean RTT"}, jobs=1).status == "undecided"
    assert [(row["feasible"], row["undecided"]) for row in slotproof.sweep(given, jobs=1).rows] == [(0, 1)]
    assert counts(spec(f"RTT <= 12 ms at {truth - 1e-4:.12f}", **times)) == ("feasible", 1, 0)
    assert counts(spec(f"RTT <= 12 ms at {truth + 1e-4:.12f}", **times)) == ("infeasible", 0, 0)
