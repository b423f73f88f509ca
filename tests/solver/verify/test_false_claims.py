"""Certificates that are false but agree with themselves, so that only a real search can reject them."""

import pytest
from brute import brute_least, brute_valid

import slotproof
from slotproof.model.targets import Metric
from slotproof.specs.load import load

ONE_PUCCH = "FR1, 15 kHz, ideal, pucch_start 0, pucch_symbols 1, pdcch_symbols 1"
TWO_SPLITS = {"special_slot": ["4:8:2+10:2:2", "10:2:2+4:8:2"], "sr_period": 1, "k2": 1, "lead_slots": 0}


@pytest.mark.parametrize(
    ("way", "space"),
    [
        pytest.param("UL", "DDSUU, 10:2:2, sr_period 5, k2 1, lead 0", id="a later offset"),
        pytest.param("UL", "DDDDU, sr_period 2 or 4 or 5, k2 1, lead 0", id="a longer period"),
        pytest.param("UL", "DDUU, 1000 B, sr_period 1, k2 1..2, lead 0 or 12", id="a larger k2"),
        pytest.param("DL", {"cell": TWO_SPLITS | {"pattern": "SUU+SU"}}, id="a shorter second PDSCH"),
        pytest.param("DL", {"cell": TWO_SPLITS | {"pattern": "SU+SUU"}}, id="a shorter first PDSCH"),
    ],
)
def test_the_best_configuration_is_found_wherever_it_hides(way, space):
    spec = load([ONE_PUCCH, space])
    least = brute_least(spec, list(brute_valid(spec)), Metric(way, "mean"))
    certificate = slotproof.solve(ONE_PUCCH, space, f"mean {way} <= {least - 0.001:.4f} ms", repairs=False).certificate
    assert slotproof.verify(certificate).status == "verified"
    # Every figure stays true. Only the verdict does not.
    met = [f"mean {way} ≤ {round(least + 0.001, 3)} ms"]
    certificate["spec"]["requirements"] = certificate["proof"]["requirements"] = met
    assert slotproof.verify(certificate).status == "rejected"


@pytest.mark.parametrize("keys", [("closest", "least_bound_ms"), ("most_reliable", "best_reliability")])
@pytest.mark.parametrize(
    ("own", "other"), [("2 or 4", "4"), ("4", "2 or 4")], ids=["not the best", "outside the space"]
)
def test_a_configuration_and_its_figure_cannot_be_borrowed(keys, own, other):
    question = f"UL <= 5 ms at 99%, {ONE_PUCCH}, FDD, k2 1, lead 0"
    certificate, lender = (
        slotproof.solve(question, f"sr_period {each}", repairs=False).certificate for each in (own, other)
    )
    assert slotproof.verify(certificate).status == "verified"
    certificate["proof"].update({key: lender["proof"][key] for key in keys})
    assert slotproof.verify(certificate).status == "rejected"


def test_a_true_conflict_in_one_access_mode_says_nothing_of_the_other():
    certificate = slotproof.solve("FR1, 30 kHz, FDD, sr_period 3", repairs=False).certificate
    assert slotproof.verify(certificate).status == "verified"
    certificate["spec"]["cell"]["access"] = ["grant-based", "grant-free"]
    assert slotproof.verify(certificate).status == "rejected"
