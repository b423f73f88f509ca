"""How a space is cut into blocks and pieces."""

from brute import brute_feasible, brute_valid
from outcomes import members
from searches import feasible_set

from slotproof.constraints.variables import encoder
from slotproof.solver.answers.solve import tabulate
from slotproof.solver.space.pieces import cut, regions_of
from slotproof.specs.load import load


def test_a_share_does_not_weld_the_blocks_together():
    encoder._LISTED.clear()
    spec = load(["UL <= 4 ms at 99%, DL share >= 60%, FR1, grant-based"])
    assert sum(region.valid for piece in cut(spec) for region in regions_of(spec, piece)) > 10**10
    assert max(map(len, encoder._LISTED.values())) < 1000


def test_pieces_that_share_a_frame_length_miss_and_repeat_nothing():
    cell = "FR1, 30 kHz, DDSU, sr_period 2, sr_offset 0..1, pucch_start 0 or 12, pucch_symbols 1, k2 1..2, lead 1"
    spec = load([f"UL <= 5 ms at 90%, DL <= 2.5 ms at 90%, 300 B, {cell}"])
    found, valid = feasible_set(spec), list(brute_valid(spec))
    assert len(found.pieces) == 2
    expected = sorted(sorted(cell.to_dict().items()) for cell in brute_feasible(spec, valid))
    assert (found.valid, sorted(members(tabulate(found, None, True)))) == (len(valid), expected)
    assert 0 < len(expected) < len(valid)
