"""The printed form of each kind of proof."""

import pytest
from helpers import FIXTURES, run

FDD = "FR1, grant-based, 60 kHz, FDD"


@pytest.mark.parametrize(
    ("name", "sentence"),
    [
        ("floor", f"UL <= 1 ms at 99.99%, {FDD}"),
        ("exhaustive", f"UL <= 1.3 ms at 99.99%, {FDD}"),
        ("conflict", "DDDSU, 30 kHz, sr_period 10, sr_offset 1"),
    ],
)
def test_the_wording(name, sentence):
    assert run("solve", sentence).stdout == (FIXTURES / "wording" / f"{name}.txt").read_text("utf-8")
