"""OAI's grants for an idle UE, by hand."""

from slotproof.model.radio.frame import Pattern
from slotproof.model.radio.stacks.oai import unasked_grants


def test_a_grant_that_slips_into_the_next_radio_frame_makes_the_wait_a_frame_longer():
    pattern = Pattern.of_counts(20, 18, 1)
    assert unasked_grants(10, pattern, [slot >= 18 for slot in range(20)], 20) == (200, [19])
    # The count starts at slot 19. If only slot 18 can be granted, each grant comes 11 frames after the last.
    assert unasked_grants(10, pattern, [slot == 18 for slot in range(20)], 20) == (220, [18])
