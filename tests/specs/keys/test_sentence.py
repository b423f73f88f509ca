"""Requirements as people type them."""

from fractions import Fraction

import pytest

import slotproof
from slotproof.model.targets import Requirement
from slotproof.specs.load import load

CLEAN = "UL <= 0.5 ms at 99.99%, FR1, grant-based, 30 kHz"


@pytest.mark.parametrize(
    "sentence",
    [
        "UL ≤0.5 ms at 99.99%, FR1, grant-based, 30 kHz",
        "ul < 500 µs at 0.9999; fr1; Grant Based; numerology 1",
        "UPLINK WITHIN 500 μs AT 1-1E-4, FR1,GRANT-BASED,30KHZ.",
        "UL\u00a0≤\u202f0,5\u00a0ms at 99,99\u00a0%, FR1,30 kHz, grant\u2011based",
        "30 kHz, grant–based, FR 1, UL<=500us p99.99",
        "p99.99 UL <= 0.0005 s, FR1 and grant-based, scs_khz=30",
        "\ufeffUL <= 500000 ns with four nines, FR1, grant-based, 30 kHz,",
    ],
)
def test_a_sentence_as_people_type_it(sentence):
    assert load([sentence]).to_dict() == load([CLEAN]).to_dict()


def test_named_requirements():
    urllc = load(["URLLC"])
    assert urllc.requirements == tuple(Requirement(way, 1, Fraction("0.99999")) for way in ("UL", "DL"))
    assert urllc.traffic.size == 32
    # 10 ms, of which the core network takes 1.
    qos = load(["5QI 82,255 B, FR2-1"])
    assert (qos.requirements[0], qos.traffic.size) == (Requirement("UL", 9, Fraction("0.9999")), 255)
    assert qos.space.stated == {"range": ("FR2",), "scs_khz": (60, 120)}


@pytest.mark.parametrize(
    ("sentence", "message"),
    [
        ("UL <= 1 ms", "reliability .* is missing"),
        ("UL <= 1 at 99%", "no unit"),
        ("UL <= 1 ms at 101%", "0% to 100%"),
        ("UL <= 1 ms at 99.9", r'Did you mean "99.9%"'),
        ("UL <= -1 ms at 99%", "a time from 0"),
        ("FR1, grant-basd", 'Did you mean "grant-based"'),
        ("n999", "no NR band"),
        ("UL <= 1,000 us at 99%", "thousands or decimals"),
        ("radio 1 ms, radio 2 ms", "contradicts"),
        ("minimize happiness", "mean, min, max or pNN"),
        ("", "empty"),
        ("missing.yaml", "no such file"),
    ],
)
def test_a_bad_sentence_says_what_is_allowed(sentence, message):
    with pytest.raises(slotproof.InputError, match=message):
        load([sentence])
