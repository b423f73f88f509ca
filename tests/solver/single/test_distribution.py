"""`Prediction.cdf` and `quantile`."""

import math
from fractions import Fraction

import numpy as np
import pandas
import pytest
from helpers import WORKED

import slotproof

CELL = {"cell": WORKED}
PERIODIC = {"size": "300 B", "ues": 3, "arrivals": {"kind": "periodic", "interval": "7 ms"}}
POISSON = {"size": "300 B", "arrivals": {"kind": "poisson", "interval": "5 ms"}}
FLOWS = {
    "flows": [
        {"name": "a", **PERIODIC, "direction": "UL", "requirements": "UL <= 7 ms at 90%"},
        {"name": "b", **POISSON, "priority": 2},
    ]
}


@pytest.fixture(scope="module")
def worked():
    return slotproof.predict(CELL)


def test_the_wait_for_an_sr_is_uniform_over_its_period(worked):
    least = worked.latency["UL"].min_ms
    bounds = [-math.inf, -1, 0, least, least + 1, least + 4.5, least + 5, 1e300, math.inf]
    assert worked.cdf("UL", bounds) == pytest.approx([0, 0, 0, 0, 0.2, 0.9, 1, 1, 1], abs=1e-9)
    assert worked.quantile("uplink", [0, 0.2, 0.999999, 1]) - least == pytest.approx([0, 1, 4.999995, 5], abs=2e-9)


def test_a_lost_packet_is_never_in_time_unless_it_is_left_out(worked):
    lossy, least = slotproof.predict(CELL, {"link": {"loss": "10%"}}), worked.latency["UL"].min_ms
    assert lossy.cdf("UL", [least + 1, math.inf]) == pytest.approx([0.18, 0.9])
    assert lossy.quantile("UL", [0.45, 0.9, 0.91, 1]) - least == pytest.approx([2.5, 5, math.inf, math.inf])
    assert lossy.cdf("UL", least + 1, of_arrivals=True) == pytest.approx(0.2)
    assert lossy.quantile("UL", 1, of_arrivals=True) == pytest.approx(least + 5)


@pytest.mark.parametrize(
    "more",
    [
        ("BLER 20%, SR miss 5%",),
        ("DRX 40 ms",),
        ("3000 B",),
        ({"hardware": {"wired": {"dist": "uniform", "min": "1 ms", "max": "2 ms"}}},),
        ({"traffic": PERIODIC},),
    ],
)
@pytest.mark.parametrize("way", ["UL", "DL", "RTT"])
def test_they_agree_with_the_row_even_in_a_direction_that_was_not_asked(more, way):
    # They serve only the best and the worst phase.
    samples = 1000
    asked = slotproof.predict(CELL, f"{way} <= 9 ms at 97%", *more, samples=samples)
    other = slotproof.predict(CELL, "DL" if way == "UL" else "UL", *more, samples=samples)
    (outcome,), latency = asked.requirements, asked.latency[way]
    assert outcome.method == "exact"
    assert other.cdf(way, 9) == pytest.approx(outcome.reliability, abs=1e-12)
    assert other.quantile(way, 0.97) == pytest.approx(outcome.latency_ms, abs=2e-9)
    times = other.quantile(way, [0, 0.5, 0.99, 1], of_arrivals=True)
    assert times == pytest.approx([latency.min_ms, latency.p50_ms, latency.p99_ms, latency.max_ms or math.inf])
    assert other.cdf(way, math.inf) == pytest.approx(1 - latency.lost)


def test_where_a_bound_gave_the_verdict_they_come_from_samples():
    found = slotproof.predict(CELL, "UL <= 60 ms at 99%, BLER 10%", {"traffic": PERIODIC}, samples=40_000)
    (bound,) = found.requirements
    assert bound.method == "bounds"
    assert found.quantile("UL", 0.99) < bound.latency_ms
    assert found.quantile("UL", 0.99, of_arrivals=True) == found.latency["UL"].p99_ms
    seen = found.packets.to_pandas().latency_ms
    assert found.cdf("UL", [5, 8, 12]) == pytest.approx([(seen <= ms).mean() for ms in (5, 8, 12)], abs=0.05)


@pytest.mark.parametrize(
    "more",
    [("BLER 2%, 200 B",), ("testbed",), ({"traffic": PERIODIC},), ("BLER 1%", {"traffic": PERIODIC})],
)
def test_the_cdf_reaches_each_level_at_its_quantile(more):
    found, levels = slotproof.predict(CELL, "UL", *more, samples=3000), np.array([0, 1e-13, 1 / 3, 0.5, 0.99, 0.99999])
    for of_arrivals in (False, True):
        bounds = found.quantile("UL", levels, of_arrivals=of_arrivals)
        assert np.isfinite(bounds).all()
        assert (found.cdf("UL", bounds, of_arrivals=of_arrivals) >= levels).all()
        assert (found.cdf("UL", bounds[2:] - 1e-3, of_arrivals=of_arrivals) < levels[2:]).all()


def test_each_flow_has_its_own():
    found = slotproof.predict(CELL, FLOWS, samples=20_000)
    assert found.cdf("UL", 7) == found.requirements[0].reliability
    assert found.quantile("UL", 0.5, flow="b") == found.row.flows["b"].latency["UL"].p50_ms
    assert found.quantile("DL", 0.5) == found.row.flows["b"].latency["DL"].p50_ms
    for way, flow, message in (("DL", "a", "a has no DL"), ("RTT", None, "no flow has"), ("UL", "c", "unknown flow")):
        with pytest.raises(slotproof.InputError, match=message):
            found.cdf(way, 5, flow=flow)


def test_nothing_is_in_time_in_an_overloaded_cell():
    found = slotproof.predict(CELL, "UL", {"traffic": PERIODIC | {"size": "1 MB"}}, samples=1000)
    assert (found.cdf("UL", 1000), found.quantile("UL", 0.5)) == (0, math.inf)


def test_what_comes_back_is_shaped_like_what_was_given(worked):
    one = worked.cdf("UL", 5)
    assert {(type(x), x) for x in (one, worked.cdf("ul", np.int32(5)), worked.cdf("UL", Fraction(5)))} == {(float, one)}
    assert worked.cdf("UL", np.full((2, 3), 5)).tolist() == [[one] * 3] * 2
    assert worked.cdf("UL", pandas.Series({"b": 5, "a": 0})).to_dict() == {"b": one, "a": 0}
    assert (worked.cdf("UL", range(5, 6)).tolist(), worked.quantile("UL", []).tolist()) == ([one], [])


@pytest.mark.parametrize(
    ("method", "way", "value", "message"),
    [
        ("quantile", "UL", 99, r"write 0\.99"),
        ("quantile", "UL", [0.5, -0.1], "from 0 to 1"),
        ("quantile", "UL", math.nan, "NaN"),
        ("cdf", "UL", [1, math.nan], "NaN"),
        ("cdf", "sideways", 1, "Allowed: UL, DL, RTT"),
        *(("cdf", "UL", x, "a number") for x in ("5", None, True, [1, [2]], {}, np.timedelta64(5, "s"))),
    ],
)
def test_bad_arguments_are_refused(worked, method, way, value, message):
    with pytest.raises(slotproof.InputError, match=message):
        getattr(worked, method)(way, value)


def test_a_cell_that_has_no_such_latency_is_refused():
    with pytest.raises(slotproof.InputError, match=r"invalid\. sr-lands-in-uplink"):
        slotproof.predict(CELL, "sr_offset 1").cdf("UL", 5)
    with pytest.raises(slotproof.InputError, match="needs an sr_period"):
        slotproof.predict("30 kHz, DDDSU").quantile("RTT", 0.5)
