import pytest

from slotproof.constraints.standard.prach import prach_table


@pytest.mark.parametrize(
    ("frequency_range", "index", "scs_khz", "spans"),
    [
        # B4 in subframe 9, and in its second slot where there are two.
        ("FR1", 159, 30, [(19, 0, 12)]),
        ("FR1", 159, 15, [(9, 0, 12)]),
        # A2: three occasions of 4 symbols.
        ("FR1", 98, 30, [(19, 0, 12)]),
        # Format 0 lasts 0.903 ms, which is 25.3 symbols.
        ("FR1", 0, 30, [(18, 0, 14), (19, 0, 12)]),
        # Format 1 lasts 2.284 ms from subframe 7.
        ("FR1", 28, 15, [(7, 0, 14), (8, 0, 14), (9, 0, 4)]),
        ("FR2", 2, 120, [(slot, 0, 12) for slot in (18, 19, 38, 39, 58, 59, 78, 79)]),
    ],
)
def test_occasions_by_hand(frequency_range, index, scs_khz, spans):
    assert prach_table(frequency_range)[index].spans(scs_khz) == spans
